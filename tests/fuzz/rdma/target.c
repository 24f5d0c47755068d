// SPDX-License-Identifier: GPL-2.0
/*
 * RPC-over-RDMA headers and private data. The chunks of an accepted call must
 * tile it, and its reply must stay inside what the peer offered.
 */
#include <nfsrv/rpc.h>

#include "../../../rdma/header.h"
#include "fuzz.h"

static struct header header;

/* How many of the bytes from @start to @end lie in the @length bytes at @position. */
static u32 shared(u64 start, u64 end, u64 position, u32 length)
{
	start = max(start, position);
	end = min(end, position + length);
	return start < end ? end - start : 0;
}

/* Every byte of the call comes from one place: the body, a segment, or padding. */
static void check_layout(u32 call_limit)
{
	const struct segment *segments = header.segments;
	u64 total = header.body_length, end = 0;

	REQUIRE(header.call_length <= call_limit);
	fuzz_read(header.body, header.body_length);
	for (u32 i = 0; i < header.lists.read_count; i++) {
		u64 start = segments[i].position, stop = start + segments[i].length;

		REQUIRE(start < stop && stop <= header.call_length);
		for (u32 j = 0; j < i; j++)
			REQUIRE(!shared(start, stop, segments[j].position, segments[j].length));
		total += segments[i].length;
	}
	for (const struct gap *gap = header.gaps; gap < header.gaps + header.gap_count; gap++) {
		u32 filled = 0;

		REQUIRE(gap->position >= end && gap->position % XDR_WORD == 0);
		end = (u64)gap->position + xdr_padded(gap->length);
		for (u32 i = 0; i < header.lists.read_count; i++)
			filled += shared(gap->position, end, segments[i].position,
					 segments[i].length);
		REQUIRE(filled == gap->length && end <= header.call_length);
		total += xdr_padded(gap->length) - gap->length;
	}
	REQUIRE(total == header.call_length);
}

/* Returns the bytes that the reply writes to the peer's memory. */
static u32 check_targets(const struct segment *offered)
{
	u32 position = 0;

	for (u32 i = header.lists.read_count; i < segment_count(&header.lists); i++) {
		const struct segment *used = &header.segments[i];

		REQUIRE(used->handle == offered[i].handle && used->offset == offered[i].offset);
		REQUIRE(used->length <= offered[i].length && used->position == position);
		position += used->length;
	}
	return position;
}

static void reply(enum header_verdict verdict)
{
	u32 inline_size = fuzz_pick(4096, INLINE_SIZE_MIN, 16384);
	u32 payload = fuzz_number() % (RPC_PAYLOAD_MAX + 1);
	u32 length = 24 + xdr_padded(payload) + xdr_padded(fuzz_number() % RPC_OVERHEAD_MAX);
	struct segment *offered = fuzz_copy(header.segments,
					    segment_count(&header.lists) * sizeof(*offered));
	u8 *buffer = fuzz_alloc(inline_size);
	enum header_type type = RDMA_ERROR;
	struct xdr_writer out;

	if (verdict == HEADER_CALL)
		type = header_plan_reply(&header.lists, length, payload, inline_size);
	xdr_writer_init(&out, buffer, inline_size, inline_size);
	if (type == RDMA_ERROR) {
		header_put_error(&out, &header.lists, verdict ?: HEADER_ERR_CHUNK, 1);
	} else {
		u32 placed = places_payload(&header.lists) ? payload : 0;

		length -= xdr_padded(placed);
		header_put(&out, &header.lists, type, 1);
		REQUIRE(check_targets(offered) == placed + (type == RDMA_NOMSG ? length : 0));
		REQUIRE(type == RDMA_NOMSG || xdr_written(&out) + length <= inline_size);
	}
	REQUIRE(!out.error);
	fuzz_read(buffer, xdr_written(&out));
	kfree(buffer);
	kfree(offered);
}

static void check_private_data(const u8 *data, u32 length)
{
	struct private_data peer = private_data_parse(data, min_t(u32, length, U8_MAX)), again;
	u8 bytes[PRIVATE_DATA_SIZE];

	REQUIRE(min(peer.send_size, peer.receive_size) >= INLINE_SIZE_MIN);
	private_data_put(bytes, &peer);
	again = private_data_parse(bytes, sizeof(bytes));
	REQUIRE(again.send_size == peer.send_size && again.receive_size == peer.receive_size &&
		again.invalidate == peer.invalidate);
}

void fuzz_setup(void)
{
}

void fuzz_one(const u8 *data, u32 length)
{
	u32 call_limit = fuzz_pick(RPC_PAYLOAD_MAX, 32768) + RPC_OVERHEAD_MAX;
	enum header_verdict verdict = header_parse(&header, data, length, call_limit);
	bool accepted = verdict == HEADER_CALL || verdict == HEADER_CALLBACK_REPLY;

	REQUIRE(accepted == !header.fault);
	REQUIRE(verdict == HEADER_CALL || !segment_count(&header.lists));
	if (accepted)
		check_layout(call_limit);
	if (verdict != HEADER_DISCARD && verdict != HEADER_CALLBACK_REPLY)
		reply(verdict);
	check_private_data(data, length);
}
