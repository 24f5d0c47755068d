// SPDX-License-Identifier: GPL-2.0
/*
 * Checks a transport header, works out where each chunk's bytes belong, and
 * writes the header of the reply. Sections are those of RFC 8166.
 */
#include <linux/minmax.h>

#include "header.h"

#define MESSAGE_IS_REPLY 1
#define SEGMENT_SIZE 16

static const u8 private_data_start[] = { 0xf6, 0xab, 0x0e, 0x18, 1 };

static bool fail(struct header *header, const char *fault)
{
	header->fault = fault;
	return false;
}

/* Reads a segment into the next free place, without counting it. */
static struct segment *get_segment(struct header *header, struct xdr_reader *in)
{
	struct chunk_lists *lists = &header->lists;
	struct segment *segment = &header->segments[segment_count(lists)];

	if (segment_count(lists) >= SEGMENTS_MAX) {
		fail(header, "too many segments");
		return NULL;
	}
	segment->handle = xdr_get_u32(in);
	segment->length = xdr_get_u32(in);
	segment->offset = xdr_get_u64(in);
	if (segment->offset + segment->length < segment->offset) {
		fail(header, "segment wraps around");
		return NULL;
	}
	if (segment->length && !lists->has_key) {
		lists->key = segment->handle;
		lists->has_key = true;
	}
	return segment;
}

/* Segments at one position are one chunk (section 3.4.5). Chunks must come in order. */
static struct gap *gap_at(struct header *header, u32 position, u32 call_limit)
{
	struct gap *gap = header->gaps + header->gap_count;

	if (header->gap_count && position == gap[-1].position)
		return gap - 1;
	if (header->gap_count && position < gap[-1].position + gap[-1].length)
		fail(header, "Read chunks overlap");
	else if (position % XDR_WORD || position > call_limit)
		fail(header, "bad position of a Read chunk");
	else if (header->gap_count == READ_CHUNKS_MAX)
		fail(header, "too many Read chunks");
	if (header->fault)
		return NULL;
	header->gap_count++;
	*gap = (struct gap){ .position = position };
	return gap;
}

/* @zero becomes the Position Zero chunk, whose segments are the first @zero_count. */
static bool get_read_list(struct header *header, struct xdr_reader *in, u32 call_limit,
			  struct gap *zero, u32 *zero_count)
{
	u32 total = 0;

	while (xdr_get_bool(in)) {
		u32 position = xdr_get_u32(in);
		struct segment *segment = get_segment(header, in);
		struct gap *gap = zero;

		if (!segment)
			return false;
		if (position || header->gap_count)
			gap = gap_at(header, position, call_limit);
		if (!gap)
			return false;
		if (segment->length > call_limit - total)
			return fail(header, "call too long");
		if (!segment->length)
			continue;
		segment->position = gap->position + gap->length;
		gap->length += segment->length;
		total += segment->length;
		header->lists.read_count++;
		*zero_count += gap == zero;
	}
	return true;
}

static bool get_write_chunk(struct header *header, struct xdr_reader *in, u16 *count)
{
	u32 left = xdr_get_u32(in);

	for (; left && !xdr_failed(in); left--) {
		if (!get_segment(header, in))
			return false;
		++*count;
	}
	return true;
}

static bool overlap(const struct segment *a, const struct segment *b)
{
	return a->handle == b->handle &&
	       max(a->offset, b->offset) < min(a->offset + a->length, b->offset + b->length);
}

/* RFC 8267 section 6.4.2 lets a server stop at one Write chunk. */
static bool get_targets(struct header *header, struct xdr_reader *in)
{
	struct chunk_lists *lists = &header->lists;
	u32 i, j;

	lists->has_write = xdr_get_bool(in);
	if (lists->has_write && !get_write_chunk(header, in, &lists->write_count))
		return false;
	if (lists->has_write && xdr_get_bool(in))
		return fail(header, "more than one Write chunk");
	lists->has_reply = xdr_get_bool(in);
	if (lists->has_reply && !get_write_chunk(header, in, &lists->reply_count))
		return false;

	for (i = lists->read_count; i < segment_count(lists); i++)
		for (j = lists->read_count; j < i; j++)
			if (overlap(&header->segments[i], &header->segments[j]))
				return fail(header, "Write segments overlap");
	return true;
}

static void split_segment(struct header *header, struct segment *segment, u32 head_length)
{
	struct segment *end = header->segments + segment_count(&header->lists);

	memmove(segment + 1, segment, (end - segment) * sizeof(*segment));
	header->lists.read_count++;
	segment[0].length = head_length;
	segment[1].length -= head_length;
	segment[1].offset += head_length;
	segment[1].position += head_length;
}

/* Moves what follows each gap out of its way, be that the body or the first @zero_count segments. */
static bool open_gaps(struct header *header, u32 zero_count, u32 call_limit)
{
	u32 i, j;

	for (i = 0; i < header->gap_count; i++) {
		const struct gap *gap = &header->gaps[i];

		if (gap->position > header->call_length)
			return fail(header, "Read chunk is past the end");
		header->call_length += xdr_padded(gap->length);
		for (j = 0; j < zero_count; j++) {
			struct segment *segment = &header->segments[j];

			if (segment->position >= gap->position) {
				segment->position += xdr_padded(gap->length);
			} else if (segment->position + segment->length > gap->position) {
				split_segment(header, segment, gap->position - segment->position);
				zero_count++;
			}
		}
	}
	return header->call_length <= call_limit || fail(header, "call too long");
}

static bool get_lists(struct header *header, struct xdr_reader *in, u32 type, u32 call_limit)
{
	struct gap zero = {};
	u32 zero_count = 0;

	if (!get_read_list(header, in, call_limit, &zero, &zero_count) || !get_targets(header, in))
		return false;
	if (xdr_failed(in))
		return fail(header, "chunk list is truncated or malformed");
	if (type == RDMA_MSG && zero_count)
		return fail(header, "short call has a Position Zero chunk");

	if (type == RDMA_MSG) {
		header->body = in->head + xdr_position(in);
		header->body_length = xdr_remaining(in);
	}
	header->call_length = header->body_length + zero.length;
	if (header->call_length < 2 * XDR_WORD)
		return fail(header, "no RPC message");
	if (type == RDMA_MSG && xdr_get_u32(in) != header->lists.xid)
		return fail(header, "XIDs differ");
	return open_gaps(header, zero_count, call_limit);
}

static enum header_verdict verdict(struct header *header, enum header_verdict result,
				   const char *fault)
{
	header->fault = fault;
	header->lists.read_count = 0;
	header->lists.write_count = 0;
	header->lists.reply_count = 0;
	return result;
}

/* @message is aligned to a word, and @header points into it. Errors are as in section 4.5. */
enum header_verdict header_parse(struct header *header, const void *message, u32 length,
				 u32 call_limit)
{
	struct xdr_reader in;
	u32 type;

	memset(header, 0, offsetof(struct header, segments));
	header->lists.segments = header->segments;
	if (length < HEADER_SIZE_MIN)
		return verdict(header, HEADER_DISCARD, "header too short");

	xdr_reader_init(&in, message, length, NULL);
	header->lists.xid = xdr_get_u32(&in);
	header->lists.version = xdr_get_u32(&in);
	header->credits = xdr_get_u32(&in);
	type = xdr_get_u32(&in);
	if (header->lists.version != HEADER_VERSION)
		return verdict(header, HEADER_ERR_VERS, "wrong RPC-over-RDMA version");
	/* Sections 4.2.4 and 4.6.2. */
	if (type == RDMA_ERROR || type == RDMA_DONE)
		return verdict(header, HEADER_DISCARD, "RDMA_ERROR or RDMA_DONE");
	if (type != RDMA_MSG && type != RDMA_NOMSG)
		return verdict(header, HEADER_ERR_CHUNK, "unknown or withdrawn header type");
	if (!get_lists(header, &in, type, call_limit))
		return verdict(header, HEADER_ERR_CHUNK, header->fault);

	if (type == RDMA_NOMSG || xdr_get_u32(&in) != MESSAGE_IS_REPLY)
		return HEADER_CALL;
	/* Callbacks are short messages, and so must their replies be (RFC 8267 section 6.5.2). */
	if (length - header->body_length != HEADER_SIZE_MIN)
		return verdict(header, HEADER_ERR_CHUNK, "reply offers chunks");
	return HEADER_CALLBACK_REPLY;
}

/* Cuts the segments down to the @length bytes from @position. False if those do not fit. */
static bool fill_chunk(struct segment *segment, u32 count, u32 position, u32 length)
{
	for (; count; count--, segment++) {
		segment->length = min(segment->length, length);
		segment->position = position;
		position += segment->length;
		length -= segment->length;
	}
	return !length;
}

static u32 reply_header_size(const struct chunk_lists *lists)
{
	return HEADER_SIZE_MIN + (2 * lists->has_write + lists->has_reply) * XDR_WORD +
	       (lists->write_count + lists->reply_count) * SEGMENT_SIZE;
}

/*
 * Chooses the form of a reply of @length bytes, its padded payload included.
 * Afterwards the segments say what to write: from the payload if the Write chunk
 * takes it, followed by the rest of the message if that is long. Returns
 * RDMA_ERROR if the peer has left too little room.
 */
enum header_type header_plan_reply(struct chunk_lists *lists, u32 length, u32 payload_length,
				   u32 inline_size)
{
	struct segment *write = lists->segments + lists->read_count;
	struct segment *reply = write + lists->write_count;
	u32 placed = places_payload(lists) ? payload_length : 0;
	u32 size = reply_header_size(lists);
	bool fits;

	if (size > inline_size || !fill_chunk(write, lists->write_count, 0, placed))
		return RDMA_ERROR;
	length -= xdr_padded(placed);
	fits = length <= inline_size - size;
	if (!fill_chunk(reply, lists->reply_count, placed, fits ? 0 : length))
		return RDMA_ERROR;
	return fits ? RDMA_MSG : RDMA_NOMSG;
}

static void put_fixed_fields(struct xdr_writer *out, const struct chunk_lists *lists,
			     enum header_type type, u32 credits)
{
	xdr_put_u32(out, lists->xid);
	xdr_put_u32(out, lists->version);
	xdr_put_u32(out, credits);
	xdr_put_u32(out, type);
}

static void put_chunk(struct xdr_writer *out, const struct segment *segments, u32 first, u32 count)
{
	u32 i;

	xdr_put_bool(out, true);
	xdr_put_u32(out, count);
	for (i = first; i < first + count; i++) {
		xdr_put_u32(out, segments[i].handle);
		xdr_put_u32(out, segments[i].length);
		xdr_put_u64(out, segments[i].offset);
	}
}

/* Every chunk that was offered goes back, used or not (sections 4.3.2.2 and 4.3.3). */
void header_put(struct xdr_writer *out, const struct chunk_lists *lists, enum header_type type,
		u32 credits)
{
	put_fixed_fields(out, lists, type, credits);
	xdr_put_bool(out, false);
	if (lists->has_write)
		put_chunk(out, lists->segments, lists->read_count, lists->write_count);
	xdr_put_bool(out, false);
	if (lists->has_reply)
		put_chunk(out, lists->segments, lists->read_count + lists->write_count,
			  lists->reply_count);
	else
		xdr_put_bool(out, false);
}

void header_put_error(struct xdr_writer *out, const struct chunk_lists *lists,
		      enum header_verdict error, u32 credits)
{
	put_fixed_fields(out, lists, RDMA_ERROR, credits);
	xdr_put_u32(out, error);
	if (error == HEADER_ERR_VERS) {
		xdr_put_u32(out, HEADER_VERSION);
		xdr_put_u32(out, HEADER_VERSION);
	}
}

/* It may start at any byte, or be missing (RFC 8797 section 5). */
struct private_data private_data_parse(const u8 *data, u32 length)
{
	for (; length >= PRIVATE_DATA_SIZE; data++, length--)
		if (!memcmp(data, private_data_start, sizeof(private_data_start)))
			return (struct private_data){
				.invalidate = data[5] & 1,
				.send_size = (data[6] + 1) * INLINE_SIZE_MIN,
				.receive_size = (data[7] + 1) * INLINE_SIZE_MIN,
			};
	return (struct private_data){ INLINE_SIZE_MIN, INLINE_SIZE_MIN };
}

void private_data_put(u8 *data, const struct private_data *own)
{
	memcpy(data, private_data_start, sizeof(private_data_start));
	data[5] = own->invalidate;
	data[6] = own->send_size / INLINE_SIZE_MIN - 1;
	data[7] = own->receive_size / INLINE_SIZE_MIN - 1;
}
