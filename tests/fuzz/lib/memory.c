// SPDX-License-Identifier: GPL-2.0
/*
 * The kernel's allocators, pages and iterators, on top of malloc(). Every object
 * has its exact size, and the input may fail any one allocation.
 */
#include <linux/mm.h>
#include <linux/slab.h>
#include <net/sock.h>

#include "fuzz.h"
#include "libc.h"

/* No message justifies more in one piece. */
#define ALLOCATION_MAX (4 << 20)

struct kmem_cache {
	size_t size;
	void (*construct)(void *object);
};

kmem_buckets kmalloc_caches[NR_KMALLOC_TYPES];
unsigned long vmemmap_base;

void *fuzz_alloc(size_t size)
{
	return malloc(size);
}

void *fuzz_zeros(size_t size)
{
	return memset(malloc(size), 0, size);
}

void *fuzz_copy(const void *data, size_t size)
{
	return memcpy(malloc(size), data, size);
}

void *__kmalloc_noprof(size_t size, gfp_t flags)
{
	REQUIRE(size <= ALLOCATION_MAX);
	if (!(flags & __GFP_NOFAIL) && fuzz_allocation_fails())
		return NULL;
	return flags & __GFP_ZERO ? fuzz_zeros(size) : malloc(size);
}

void *__kmalloc_cache_noprof(struct kmem_cache *cache, gfp_t flags, size_t size)
{
	return __kmalloc_noprof(size, flags);
}

void *__kmalloc_large_noprof(size_t size, gfp_t flags)
{
	return __kmalloc_noprof(size, flags);
}

void *__kvmalloc_node_noprof(DECL_BUCKET_PARAMS(size, buckets), gfp_t flags, int node)
{
	return __kmalloc_noprof(size, flags);
}

void *kmemdup_noprof(const void *data, size_t size, gfp_t flags)
{
	void *copy = kmalloc(size, flags);

	return copy ? memcpy(copy, data, size) : NULL;
}

char *kmemdup_nul(const char *text, size_t length, gfp_t flags)
{
	char *copy = kzalloc(length + 1, flags);

	return copy ? memcpy(copy, text, length) : NULL;
}

char *kstrdup(const char *text, gfp_t flags)
{
	return text ? kmemdup_nul(text, strlen(text), flags) : NULL;
}

void kfree(const void *memory)
{
	free((void *)memory);
}

void kvfree(const void *memory) __alias(kfree);
void kfree_sensitive(const void *memory) __alias(kfree);

void kvfree_call_rcu(struct rcu_head *head, void *memory)
{
	free(memory);
}

struct kmem_cache *__kmem_cache_create_args(const char *name, unsigned int size,
					    struct kmem_cache_args *args, slab_flags_t flags)
{
	return fuzz_copy(&(struct kmem_cache){ size, args->ctor }, sizeof(struct kmem_cache));
}

void *kmem_cache_alloc_noprof(struct kmem_cache *cache, gfp_t flags)
{
	void *object = kmalloc(cache->size, flags);

	if (object && cache->construct)
		cache->construct(object);
	return object;
}

void kmem_cache_free(struct kmem_cache *cache, void *object)
{
	free(object);
}

void kmem_cache_free_bulk(struct kmem_cache *cache, size_t count, void **objects)
{
	while (count)
		free(objects[--count]);
}

/* More than PAGE_SIZE bytes make a compound page. */
struct page *fuzz_page(u32 size)
{
	u32 count = DIV_ROUND_UP(size, PAGE_SIZE) ?: 1;
	struct page *pages = malloc(max(count * sizeof(*pages), sizeof(struct folio)));
	u8 *bytes = malloc(size);

	for (u32 i = 0; i < count; i++)
		pages[i] = (struct page){
			.compound_head = i ? (unsigned long)pages + 1 : 0,
			.virtual = bytes + i * PAGE_SIZE,
		};
	if (count > 1) {
		__SetPageHead(pages);
		page_folio(pages)->_flags_1 = get_order(size);
	}
	set_page_count(pages, 1);
	return pages;
}

struct page *alloc_pages_noprof(gfp_t flags, unsigned int order)
{
	struct page *page = fuzz_allocation_fails() ? NULL : fuzz_page(PAGE_SIZE << order);

	if (page && flags & __GFP_ZERO)
		memset(page_address(page), 0, PAGE_SIZE << order);
	return page;
}

void __folio_put(struct folio *folio)
{
	free(folio->page.virtual);
	free(folio);
}

bool fuzz_fill_pages(struct xdr_pages *pages, const u8 *data, u32 length)
{
	u32 step = fuzz_pick(PAGE_SIZE, 1 << 15, 1448, 61, 3);
	int err = 0;

	step = max(step, length / 64);
	while (length && !err) {
		u32 part = min(step, length);
		struct page *page = fuzz_page(part);

		memcpy(page_address(page), data, part);
		err = xdr_pages_add(pages, page, 0, part);
		put_page(page);
		data += part;
		length -= part;
	}
	return !err;
}

bool skb_page_frag_refill(unsigned int size, struct page_frag *frag, gfp_t flags)
{
	if (frag->page && frag->offset + size <= frag->size)
		return true;
	if (frag->page)
		put_page(frag->page);
	*frag = (struct page_frag){ .page = alloc_page(flags), .size = PAGE_SIZE };
	return frag->page;
}

void iov_iter_kvec(struct iov_iter *iter, unsigned int direction, const struct kvec *vectors,
		   unsigned long count, size_t length)
{
	*iter = (struct iov_iter){ .iter_type = ITER_KVEC, .data_source = direction };
	iter->kvec = vectors;
	iter->nr_segs = count;
	iter->count = length;
}

void iov_iter_bvec(struct iov_iter *iter, unsigned int direction, const struct bio_vec *vectors,
		   unsigned long count, size_t length)
{
	iov_iter_kvec(iter, direction, NULL, count, length);
	iter->iter_type = ITER_BVEC;
	iter->bvec = vectors;
}

/* Takes up to *@length contiguous bytes. An iterator must not promise more than its vectors. */
static u8 *take_piece(struct iov_iter *iter, size_t *length)
{
	bool paged = iov_iter_is_bvec(iter);
	size_t size;
	u8 *piece;

	REQUIRE(iter->nr_segs);
	size = paged ? iter->bvec->bv_len : iter->kvec->iov_len;
	piece = paged ? bvec_virt((struct bio_vec *)iter->bvec) : iter->kvec->iov_base;
	piece += iter->iov_offset;
	*length = min(*length, size - iter->iov_offset);
	iter->count -= *length;
	iter->iov_offset += *length;
	if (iter->iov_offset < size)
		return piece;
	iter->iov_offset = 0;
	iter->nr_segs--;
	if (paged)
		iter->bvec++;
	else
		iter->kvec++;
	return piece;
}

/* With neither @to nor @from it only advances. */
static size_t transfer(struct iov_iter *iter, u8 *to, const u8 *from, size_t length)
{
	size_t done, part;

	length = min(length, iter->count);
	for (done = 0; done < length; done += part) {
		u8 *piece;

		part = length - done;
		piece = take_piece(iter, &part);
		if (to)
			memcpy(to + done, piece, part);
		if (from)
			memcpy(piece, from + done, part);
	}
	return done;
}

void iov_iter_advance(struct iov_iter *iter, size_t length)
{
	transfer(iter, NULL, NULL, length);
}

size_t _copy_from_iter(void *to, size_t length, struct iov_iter *iter)
{
	return transfer(iter, to, NULL, length);
}

size_t _copy_to_iter(const void *from, size_t length, struct iov_iter *iter)
{
	return transfer(iter, NULL, from, length);
}
