// SPDX-License-Identifier: GPL-2.0
/*
 * The parts of the XDR cursors that deal in offsets: moving between the head
 * and the pages of a call, and growing, patching and draining a reply.
 */
#include <linux/errno.h>
#include <linux/export.h>
#include <linux/minmax.h>
#include <linux/slab.h>

#include <nfsrv/xdr.h>

static void show_window(struct xdr_reader *in, const u8 *next, u32 position, u32 end_position)
{
	in->next = next;
	in->end = next + (end_position - position);
	in->end_position = end_position;
}

/* @pages is NULL if the head is the whole message. */
void xdr_reader_init(struct xdr_reader *in, const void *head, u32 head_length,
		     const struct xdr_pages *pages)
{
	in->error = 0;
	in->length = pages ? pages->length : head_length;
	in->head = head;
	in->head_length = head_length;
	in->pages = pages;
	in->rest = NULL;
	show_window(in, head, 0, head_length);
}
EXPORT_SYMBOL_GPL(xdr_reader_init);

void xdr_reader_release(struct xdr_reader *in)
{
	if (in->rest)
		kvfree(in->rest);
	in->rest = NULL;
}

/* An empty window sends every later read down the slow path, which sees the error. */
void xdr_reader_fail(struct xdr_reader *in, int error)
{
	if (!in->error)
		in->error = error;
	show_window(in, in->head, in->length, in->length);
}
EXPORT_SYMBOL_GPL(xdr_reader_fail);

static void move_to(struct xdr_reader *in, u32 position)
{
	if (position <= in->head_length)
		show_window(in, in->head + position, position, in->head_length);
	else
		show_window(in, in->head, position, position);
}

/* Goes back to a position that xdr_position() gave, and forgets any error. */
void xdr_seek(struct xdr_reader *in, u32 position)
{
	in->error = 0;
	move_to(in, position);
}

const void *xdr_take_slow(struct xdr_reader *in, u32 length)
{
	u32 position = xdr_position(in);
	const u8 *item;

	if (in->error || length > in->length - position ||
	    (in->rest && position < in->rest_position)) {
		xdr_reader_fail(in, -EBADMSG);
		return NULL;
	}
	if (!in->rest) {
		in->rest = kvmalloc(in->length - position, GFP_KERNEL);
		if (!in->rest) {
			xdr_reader_fail(in, -ENOMEM);
			return NULL;
		}
		in->rest_position = position;
		xdr_pages_read(in->pages, position, in->rest, in->length - position);
	}
	item = in->rest + (position - in->rest_position);
	show_window(in, item + length, position + length, in->length);
	return item;
}
EXPORT_SYMBOL_GPL(xdr_take_slow);

void xdr_get_fixed(struct xdr_reader *in, void *to, u32 length)
{
	const void *data = xdr_take(in, xdr_padded(length));

	if (data)
		memcpy(to, data, length);
	else
		memset(to, 0, length);
}

/* A variable-length opaque that stays where the transport put it. */
void xdr_get_payload(struct xdr_reader *in, struct xdr_payload *payload)
{
	u32 length = xdr_get_bounded(in, in->length);
	u32 position = xdr_position(in);

	if (xdr_padded(length) > in->length - position) {
		xdr_reader_fail(in, -EBADMSG);
		length = 0;
	}
	if (in->pages && length) {
		xdr_pages_iter(in->pages, position, length, &payload->iter);
		move_to(in, position + xdr_padded(length));
		return;
	}
	payload->flat.iov_base = (void *)xdr_take(in, xdr_padded(length));
	payload->flat.iov_len = length;
	iov_iter_kvec(&payload->iter, ITER_SOURCE, &payload->flat, 1, length);
}

/* Lets the fast path write as far as both the buffer and the limit allow. */
static void open_window(struct xdr_writer *out)
{
	out->end = out->base + min(out->capacity, out->limit - xdr_padded(out->payload.length));
}

static bool writer_fail(struct xdr_writer *out, int error)
{
	if (!out->error)
		out->error = error;
	out->end = out->next;
	return false;
}

/* Starts in the caller's @buffer. A message longer than @limit is -EMSGSIZE. */
void xdr_writer_init(struct xdr_writer *out, void *buffer, u32 capacity, u32 limit)
{
	out->base = buffer;
	out->next = buffer;
	out->error = 0;
	out->limit = limit;
	out->capacity = capacity;
	out->allocated = false;
	out->payload_offset = 0;
	xdr_pages_init(&out->payload);
	open_window(out);
}
EXPORT_SYMBOL_GPL(xdr_writer_init);

void xdr_writer_release(struct xdr_writer *out)
{
	if (!xdr_pages_unused(&out->payload))
		xdr_pages_release(&out->payload);
	if (out->allocated)
		kvfree(out->base);
}

/* Makes room for @length more bytes. Calling it ahead saves growing in steps. */
bool xdr_expect(struct xdr_writer *out, u32 length)
{
	u32 used = out->next - out->base;
	u32 capacity;
	u8 *buffer;

	if (out->error || length > out->limit - xdr_written(out))
		return writer_fail(out, -EMSGSIZE);
	if (length <= out->capacity - used)
		return true;

	capacity = min(max(used + length, 2 * out->capacity), out->limit);
	buffer = kvmalloc(capacity, GFP_KERNEL);
	if (!buffer)
		return writer_fail(out, -ENOMEM);
	memcpy(buffer, out->base, used);
	if (out->allocated)
		kvfree(out->base);
	out->allocated = true;
	out->capacity = capacity;
	out->base = buffer;
	out->next = buffer + used;
	open_window(out);
	return true;
}
EXPORT_SYMBOL_GPL(xdr_expect);

static u32 buffer_offset(const struct xdr_writer *out, u32 position)
{
	if (position <= out->payload_offset)
		return position;
	return position - xdr_padded(out->payload.length);
}

/* Takes back all that came after a position that xdr_written() gave, and any error. */
void xdr_rewind(struct xdr_writer *out, u32 position)
{
	if (position < out->payload_offset) {
		xdr_pages_release(&out->payload);
		out->payload_offset = 0;
	}
	out->next = out->base + buffer_offset(out, position);
	out->error = 0;
	open_window(out);
}

/* Replaces the word that was written at @position. */
void xdr_patch_u32(struct xdr_writer *out, u32 position, u32 value)
{
	if (position >= xdr_written(out))
		return;
	*(__be32 *)(out->base + buffer_offset(out, position)) = cpu_to_be32(value);
}

static __always_inline void *claim_padded(struct xdr_writer *out, u32 length)
{
	u8 *item = xdr_claim(out, xdr_padded(length));

	if (item && length % XDR_WORD)
		memset(item + xdr_padded(length) - XDR_WORD, 0, XDR_WORD);
	return item;
}

void xdr_put_fixed(struct xdr_writer *out, const void *data, u32 length)
{
	void *item = claim_padded(out, length);

	if (item && length)
		memcpy(item, data, length);
}

/*
 * Writes @pages as a variable-length opaque, and releases them. The first in a
 * message is sent from where it lies; later ones are copied. That holds even if the
 * first is empty, since a Write chunk is for it alone (RFC 8267 section 6.4.1).
 */
void xdr_put_payload(struct xdr_writer *out, struct xdr_pages *pages)
{
	void *item;

	xdr_put_u32(out, pages->length);
	if (out->error || xdr_padded(pages->length) > out->limit - xdr_written(out)) {
		writer_fail(out, -EMSGSIZE);
	} else if (out->payload_offset) {
		item = claim_padded(out, pages->length);
		if (item)
			xdr_pages_read(pages, 0, item, pages->length);
	} else if (xdr_pages_move(&out->payload, pages)) {
		writer_fail(out, -ENOMEM);
	} else {
		out->payload_offset = out->next - out->base;
		open_window(out);
	}
	xdr_pages_release(pages);
}

/* Copies the message from @position to its end. */
void xdr_writer_read(const struct xdr_writer *out, u32 position, void *to)
{
	u32 offset = buffer_offset(out, position);
	u32 bulk = out->payload.length;
	u8 *next = to;

	if (bulk && position <= out->payload_offset) {
		memcpy(next, out->base + offset, out->payload_offset - offset);
		next += out->payload_offset - offset;
		xdr_pages_read(&out->payload, 0, next, bulk);
		memset(next + bulk, 0, xdr_padded(bulk) - bulk);
		next += xdr_padded(bulk);
		offset = out->payload_offset;
	}
	memcpy(next, out->base + offset, out->next - out->base - offset);
}
EXPORT_SYMBOL_GPL(xdr_writer_read);

/* Appends the message to @to: bulk data changes owner, the rest is copied into @frag. */
int xdr_writer_drain(struct xdr_writer *out, struct xdr_pages *to, struct page_frag *frag)
{
	static const u8 zeros[XDR_WORD];
	u32 bulk = out->payload.length;
	const u8 *next = out->base;
	int err;

	if (bulk) {
		next += out->payload_offset;
		err = xdr_pages_add_copy(to, frag, out->base, out->payload_offset);
		if (!err)
			err = xdr_pages_move(to, &out->payload);
		if (!err)
			err = xdr_pages_add_copy(to, frag, zeros, xdr_padded(bulk) - bulk);
		if (err)
			return err;
	}
	return xdr_pages_add_copy(to, frag, next, out->next - next);
}
EXPORT_SYMBOL_GPL(xdr_writer_drain);
