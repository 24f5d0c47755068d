/* SPDX-License-Identifier: GPL-2.0 */
/*
 * XDR (RFC 4506) cursors. An error sticks: after the first one, reads give
 * zeros and writes do nothing, so a caller runs straight through a message and
 * checks xdr_failed() once, before it acts on what it read.
 */
#ifndef NFSRV_XDR_H
#define NFSRV_XDR_H

#include <linux/bvec.h>
#include <linux/string.h>
#include <linux/types.h>
#include <linux/uio.h>

#define XDR_WORD 4U
#define xdr_padded(length) (((length) + (XDR_WORD - 1)) & ~(XDR_WORD - 1))
#define xdr_failed(cursor) unlikely((cursor)->error)

/* A byte string in pages. It holds one page reference for each vector. */
struct xdr_pages {
	struct bio_vec *vec;
	u32 count;
	u32 capacity;
	u32 length;
	struct bio_vec first[2];
};

static inline void xdr_pages_init(struct xdr_pages *pages)
{
	pages->vec = pages->first;
	pages->count = 0;
	pages->capacity = ARRAY_SIZE(pages->first);
	pages->length = 0;
}

/* Is there nothing to release? */
static inline bool xdr_pages_unused(const struct xdr_pages *pages)
{
	return !pages->count && pages->vec == pages->first;
}

int xdr_pages_expect(struct xdr_pages *pages, u32 more);
int xdr_pages_add(struct xdr_pages *pages, struct page *page, u32 offset, u32 length);
int xdr_pages_add_copy(struct xdr_pages *pages, struct page_frag *frag, const void *data,
		       u32 length);
void *xdr_pages_claim(struct xdr_pages *pages, struct page_frag *frag, u32 length);
int xdr_pages_move(struct xdr_pages *to, struct xdr_pages *from);
int xdr_pages_unshare(struct xdr_pages *pages, struct page_frag *frag);
void xdr_pages_iter(const struct xdr_pages *pages, u32 offset, u32 length, struct iov_iter *iter);
void xdr_pages_read(const struct xdr_pages *pages, u32 offset, void *to, u32 length);
void xdr_pages_clear(struct xdr_pages *pages);
void xdr_pages_release(struct xdr_pages *pages);

/*
 * Reads a message whose first bytes, the head, are contiguous. A longer message
 * is also in @pages, whole. Bulk data is left there; other items past the head
 * are read from @rest, a copy made on first need. Pointers into the message
 * stay valid until xdr_reader_release().
 */
struct xdr_reader {
	const u8 *next;
	const u8 *end;
	u32 end_position;
	int error;
	u32 length;
	u32 head_length;
	const u8 *head;
	const struct xdr_pages *pages;
	u8 *rest;
	u32 rest_position;
};

/* Counted bytes inside a message. They are not terminated. */
struct xdr_bytes {
	const u8 *data;
	u32 length;
};

/* Bulk data inside a message. @iter may point at @flat, so do not copy this. */
struct xdr_payload {
	struct iov_iter iter;
	struct kvec flat;
};

void xdr_reader_init(struct xdr_reader *in, const void *head, u32 head_length,
		     const struct xdr_pages *pages);
void xdr_reader_release(struct xdr_reader *in);
void xdr_reader_fail(struct xdr_reader *in, int error);
void xdr_seek(struct xdr_reader *in, u32 position);
const void *xdr_take_slow(struct xdr_reader *in, u32 length);
void xdr_get_fixed(struct xdr_reader *in, void *to, u32 length);
void xdr_get_payload(struct xdr_reader *in, struct xdr_payload *payload);

static inline u32 xdr_position(const struct xdr_reader *in)
{
	return in->end_position - (in->end - in->next);
}

static inline u32 xdr_remaining(const struct xdr_reader *in)
{
	return in->length - xdr_position(in);
}

/* The bytes that it has allocated. */
static inline u32 xdr_reader_memory(const struct xdr_reader *in)
{
	return in->rest ? in->length - in->rest_position : 0;
}

/* The next @length bytes, a multiple of XDR_WORD, or NULL after an error. */
static inline const void *xdr_take(struct xdr_reader *in, u32 length)
{
	const u8 *item = in->next;

	if (unlikely((size_t)(in->end - item) < length))
		return xdr_take_slow(in, length);
	in->next = item + length;
	return item;
}

static inline u32 xdr_get_u32(struct xdr_reader *in)
{
	const __be32 *word = (const __be32 *)in->next;

	if (unlikely(in->next + XDR_WORD > in->end)) {
		word = xdr_take_slow(in, XDR_WORD);
		return word ? be32_to_cpup(word) : 0;
	}
	in->next += XDR_WORD;
	return be32_to_cpup(word);
}

static inline u64 xdr_get_u64(struct xdr_reader *in)
{
	u64 high = xdr_get_u32(in);

	return high << 32 | xdr_get_u32(in);
}

/* An enum or a count: a value above @max is an error. */
static inline u32 xdr_get_bounded(struct xdr_reader *in, u32 max)
{
	u32 value = xdr_get_u32(in);

	if (likely(value <= max))
		return value;
	xdr_reader_fail(in, -EBADMSG);
	return 0;
}

static inline bool xdr_get_bool(struct xdr_reader *in)
{
	return xdr_get_bounded(in, 1);
}

/* A variable-length opaque or string. After an error it is empty. */
static __always_inline struct xdr_bytes xdr_get_bytes(struct xdr_reader *in, u32 max)
{
	u32 length = xdr_get_bounded(in, max < in->length ? max : in->length);
	const u8 *data = xdr_take(in, xdr_padded(length));

	if (unlikely(!data))
		return (struct xdr_bytes){ .data = in->head };
	return (struct xdr_bytes){ .data = data, .length = length };
}

/*
 * Builds a message in a buffer that moves as it grows, so keep positions, not
 * pointers. One range of bulk data may stay in pages: @payload belongs at
 * @payload_offset of the buffer, which holds neither it nor its padding. Until
 * there is one, that offset is 0. Positions count every byte, bulk data included.
 */
struct xdr_writer {
	u8 *next;
	u8 *end;
	u8 *base;
	int error;
	u32 limit;
	u32 capacity;
	bool allocated;
	u32 payload_offset;
	struct xdr_pages payload;
};

void xdr_writer_init(struct xdr_writer *out, void *buffer, u32 capacity, u32 limit);
void xdr_writer_release(struct xdr_writer *out);
bool xdr_expect(struct xdr_writer *out, u32 length);
void xdr_rewind(struct xdr_writer *out, u32 position);
void xdr_patch_u32(struct xdr_writer *out, u32 position, u32 value);
void xdr_put_fixed(struct xdr_writer *out, const void *data, u32 length);
void xdr_put_payload(struct xdr_writer *out, struct xdr_pages *pages);
void xdr_writer_read(const struct xdr_writer *out, u32 position, void *to);
int xdr_writer_drain(struct xdr_writer *out, struct xdr_pages *to, struct page_frag *frag);

static inline u32 xdr_written(const struct xdr_writer *out)
{
	return out->next - out->base + xdr_padded(out->payload.length);
}

/* The bytes that it holds beyond the caller's buffer. */
static inline u32 xdr_writer_memory(const struct xdr_writer *out)
{
	return out->payload.length + (out->allocated ? out->capacity : 0);
}

/* Room for @length bytes, a multiple of XDR_WORD, or NULL. Fill all of it. */
static inline void *xdr_claim(struct xdr_writer *out, u32 length)
{
	u8 *item;

	if (unlikely((size_t)(out->end - out->next) < length) && !xdr_expect(out, length))
		return NULL;
	item = out->next;
	out->next = item + length;
	return item;
}

static inline void xdr_put_u32(struct xdr_writer *out, u32 value)
{
	u8 *word;

	if (unlikely(out->next + XDR_WORD > out->end) && !xdr_expect(out, XDR_WORD))
		return;
	word = out->next;
	out->next = word + XDR_WORD;
	*(__be32 *)word = cpu_to_be32(value);
}

static inline void xdr_put_u64(struct xdr_writer *out, u64 value)
{
	xdr_put_u32(out, value >> 32);
	xdr_put_u32(out, value);
}

static inline void xdr_put_bool(struct xdr_writer *out, bool value)
{
	xdr_put_u32(out, value);
}

static inline void xdr_put_bytes(struct xdr_writer *out, const void *data, u32 length)
{
	xdr_put_u32(out, length);
	xdr_put_fixed(out, data, length);
}

#endif
