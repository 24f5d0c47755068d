// SPDX-License-Identifier: GPL-2.0
/*
 * Byte strings made of page references, which carry bulk data between the
 * page cache and the network without copying it.
 */
#include <linux/highmem.h>
#include <linux/mm.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <net/sock.h>

#include <nfsrv/compat.h>
#include <nfsrv/xdr.h>

#include "internal.h"

static void free_vector(struct xdr_pages *pages)
{
	if (pages->vec != pages->first)
		kvfree(pages->vec);
}

/* Makes room for @more vectors. */
int xdr_pages_expect(struct xdr_pages *pages, u32 more)
{
	u32 capacity = max(pages->count + more, 2 * pages->capacity);
	struct bio_vec *vec;

	if (more <= pages->capacity - pages->count)
		return 0;
	vec = kvmalloc_array(capacity, sizeof(*vec), GFP_KERNEL);
	if (!vec)
		return -ENOMEM;
	memcpy(vec, pages->vec, pages->count * sizeof(*vec));
	free_vector(pages);
	pages->vec = vec;
	pages->capacity = capacity;
	return 0;
}
EXPORT_SYMBOL_GPL(xdr_pages_expect);

/* A vector may span the pages of one folio, since one reference holds them all. */
static bool continues(const struct bio_vec *last, struct page *page, u32 offset)
{
	if (last->bv_page == page)
		return last->bv_offset + last->bv_len == offset;
	if (compound_head(last->bv_page) != compound_head(page))
		return false;
	return page_to_phys(last->bv_page) + last->bv_offset + last->bv_len ==
	       page_to_phys(page) + offset;
}

/* Appends part of a page, and takes a reference of its own. */
int xdr_pages_add(struct xdr_pages *pages, struct page *page, u32 offset, u32 length)
{
	struct bio_vec *next = pages->vec + pages->count;

	if (pages->count && continues(next - 1, page, offset)) {
		next[-1].bv_len += length;
	} else {
		if (unlikely(pages->count == pages->capacity) && xdr_pages_expect(pages, 1))
			return -ENOMEM;
		next = &pages->vec[pages->count++];
		get_page(page);
		next->bv_page = page;
		next->bv_offset = offset;
		next->bv_len = length;
	}
	pages->length += length;
	return 0;
}
EXPORT_SYMBOL_GPL(xdr_pages_add);

void xdr_frag_release(struct page_frag *frag)
{
	if (frag->page)
		put_page(frag->page);
	frag->page = NULL;
}

/*
 * Makes room for the first @together of @length bytes. Any byte that a socket still holds keeps
 * its whole page, so the network's pages of 32 KiB are only for a copy that fills one.
 */
static bool make_room(struct page_frag *frag, u32 together, u32 length)
{
	if (length >= SZ_32K)
		return skb_page_frag_refill(together, frag, GFP_KERNEL);
	if (frag->page && frag->size == PAGE_SIZE) {
		if (page_ref_count(frag->page) == 1)
			frag->offset = 0;
		if (frag->offset + together <= PAGE_SIZE)
			return true;
	}
	xdr_frag_release(frag);
	*frag = (struct page_frag){ .page = alloc_page(GFP_KERNEL), .size = PAGE_SIZE };
	return frag->page;
}

/* Appends a copy of @data, packed into @frag behind earlier copies. */
int xdr_pages_add_copy(struct xdr_pages *pages, struct page_frag *frag, const void *data,
		       u32 length)
{
	while (length) {
		u32 part;

		if (!make_room(frag, 1, length))
			return -ENOMEM;
		part = min_t(u32, length, frag->size - frag->offset);
		memcpy(page_address(frag->page) + frag->offset, data, part);
		if (xdr_pages_add(pages, frag->page, frag->offset, part))
			return -ENOMEM;
		frag->offset += part;
		data += part;
		length -= part;
	}
	return 0;
}

/* Appends @length bytes of @frag, a page at most, for the caller to fill. NULL if it cannot. */
void *xdr_pages_claim(struct xdr_pages *pages, struct page_frag *frag, u32 length)
{
	if (!make_room(frag, length, length) ||
	    xdr_pages_add(pages, frag->page, frag->offset, length))
		return NULL;
	frag->offset += length;
	return page_address(frag->page) + frag->offset - length;
}

/* Appends all of @from, which is left empty. On failure neither changes. */
int xdr_pages_move(struct xdr_pages *to, struct xdr_pages *from)
{
	u32 i;

	if (!to->count && from->vec != from->first && to->capacity < from->count) {
		free_vector(to);
		*to = *from;
		xdr_pages_init(from);
		return 0;
	}
	if (xdr_pages_expect(to, from->count))
		return -ENOMEM;
	for (i = 0; i < from->count; i++)
		to->vec[to->count++] = from->vec[i];
	to->length += from->length;
	from->count = 0;
	from->length = 0;
	return 0;
}
EXPORT_SYMBOL_GPL(xdr_pages_move);

/* Replaces the pages with a copy, which later changes to the originals do not reach. */
int xdr_pages_unshare(struct xdr_pages *pages, struct page_frag *frag)
{
	struct xdr_pages copy;
	struct bvec_iter iter = { .bi_size = pages->length };
	struct bio_vec piece;
	int err = 0;

	xdr_pages_init(&copy);
	for_each_bvec(piece, pages->vec, iter, iter) {
		void *bytes = bvec_kmap_local(&piece);

		err = err ?: xdr_pages_add_copy(&copy, frag, bytes, piece.bv_len);
		kunmap_local(bytes);
	}
	xdr_pages_release(pages);
	err = err ?: xdr_pages_move(pages, &copy);
	xdr_pages_release(&copy);
	return err;
}

void xdr_pages_iter(const struct xdr_pages *pages, u32 offset, u32 length, struct iov_iter *iter)
{
	iov_iter_bvec(iter, ITER_SOURCE, pages->vec, pages->count, offset + length);
	if (offset)
		iov_iter_advance(iter, offset);
}

/* The range must lie inside @pages. */
void xdr_pages_read(const struct xdr_pages *pages, u32 offset, void *to, u32 length)
{
	struct iov_iter iter;

	xdr_pages_iter(pages, offset, length, &iter);
	WARN_ON_ONCE(_copy_from_iter(to, length, &iter) != length);
}

/* Drops the pages, and keeps the vector for the next use. */
void xdr_pages_clear(struct xdr_pages *pages)
{
	while (pages->count)
		put_page(pages->vec[--pages->count].bv_page);
	pages->length = 0;
}

/* Leaves @pages empty and usable. */
void xdr_pages_release(struct xdr_pages *pages)
{
	xdr_pages_clear(pages);
	free_vector(pages);
	xdr_pages_init(pages);
}
EXPORT_SYMBOL_GPL(xdr_pages_release);
