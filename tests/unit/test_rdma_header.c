// SPDX-License-Identifier: GPL-2.0
/*
 * The RPC-over-RDMA header: verdicts, where each chunk's bytes go, the form of
 * the reply, and private data.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/types.h>

#include "../../net/sunrpc/xdr.c"
#include "../../rdma/header.c"

/* Last, since its macros take names that the files above use. */
#include <cmocka.h>

#define XID 0x1234
#define LIMIT 100000
#define LIST(...) __VA_ARGS__
#define START(type) LIST(XID, 1, 32, type)
#define SEGMENT(handle, length, offset) LIST(handle, length, 0, offset)
#define READ(position, handle, length, offset) LIST(1, position, SEGMENT(handle, length, offset))
#define NO_LISTS LIST(0, 0, 0)
#define BODY LIST(XID, 0, 2, 3)

#define WORDS(...) LIST((const u32[]){ __VA_ARGS__ }, sizeof((u32[]){ __VA_ARGS__ }))
#define PARSE(...) parse(WORDS(__VA_ARGS__))
#define ASSERT_REFUSED(why, ...)                                        \
	do {                                                            \
		assert_int_equal(PARSE(__VA_ARGS__), HEADER_ERR_CHUNK); \
		assert_string_equal(header.fault, why);                 \
	} while (0)

/* A header never has pages. */
void xdr_pages_release(struct xdr_pages *pages)
{
	fail();
}

void xdr_pages_read(const struct xdr_pages *pages, u32 offset, void *to, u32 length)
{
	fail();
}

void xdr_pages_iter(const struct xdr_pages *pages, u32 offset, u32 length, struct iov_iter *iter)
{
	fail();
}

int xdr_pages_move(struct xdr_pages *to, struct xdr_pages *from)
{
	abort();
}

int xdr_pages_add_copy(struct xdr_pages *pages, struct page_frag *frag, const void *data,
		       u32 length)
{
	abort();
}

static struct header header;

/* The message is exactly @size bytes long, so that reading past it is caught. */
static enum header_verdict parse(const u32 *words, size_t size)
{
	static u8 *message;

	message = realloc(message, size);
	for (size_t i = 0; i < size; i++)
		message[i] = words[i / 4] >> (24 - i % 4 * 8);
	return header_parse(&header, message, size, LIMIT);
}

static void assert_segment(u32 index, u32 handle, u32 length, u64 offset, u32 position)
{
	assert_int_equal(header.segments[index].handle, handle);
	assert_int_equal(header.segments[index].length, length);
	assert_int_equal(header.segments[index].offset, offset);
	assert_int_equal(header.segments[index].position, position);
}

/* Checks the header that answers the last one parsed. */
static void assert_answer(enum header_type type, enum header_verdict error, const u32 *words,
			  size_t size)
{
	u32 buffer[64];
	struct xdr_writer out;

	xdr_writer_init(&out, buffer, sizeof(buffer), sizeof(buffer));
	if (type == RDMA_ERROR)
		header_put_error(&out, &header.lists, error, 7);
	else
		header_put(&out, &header.lists, type, 7);
	assert_int_equal(xdr_written(&out), size);
	assert_true(type == RDMA_ERROR || size == reply_header_size(&header.lists));
	for (size_t i = 0; i < size / 4; i++)
		assert_int_equal(ntohl(buffer[i]), words[i]);
}

static void short_call_has_only_a_body(void **unused)
{
	assert_int_equal(PARSE(START(RDMA_MSG), NO_LISTS, BODY), HEADER_CALL);
	assert_int_equal(header.call_length, 16);
	assert_int_equal(header.body_length, 16);
	assert_int_equal(be32_to_cpup((u32 *)header.body), XID);
	assert_false(header.lists.has_key);
}

static void reply_belongs_to_a_callback(void **unused)
{
	assert_int_equal(PARSE(START(RDMA_MSG), NO_LISTS, XID, 1, 0), HEADER_CALLBACK_REPLY);
	assert_int_equal(header.credits, 32);
	ASSERT_REFUSED("reply offers chunks", START(RDMA_MSG), READ(8, 5, 4, 0), NO_LISTS, XID, 1);
}

static void other_versions_and_types_are_refused(void **unused)
{
	assert_int_equal(PARSE(XID, 2, 32, RDMA_MSG, NO_LISTS, BODY), HEADER_ERR_VERS);
	assert_answer(RDMA_ERROR, HEADER_ERR_VERS, WORDS(XID, 2, 7, RDMA_ERROR, 1, 1, 1));
	assert_int_equal(PARSE(START(RDMA_MSGP), 0, 0, NO_LISTS, BODY), HEADER_ERR_CHUNK);
	assert_answer(RDMA_ERROR, HEADER_ERR_CHUNK, WORDS(XID, 1, 7, RDMA_ERROR, 2));
	assert_int_equal(PARSE(START(RDMA_DONE), NO_LISTS), HEADER_DISCARD);
	assert_int_equal(PARSE(START(RDMA_ERROR), 1, 1, 1), HEADER_DISCARD);
}

static void read_chunks_are_padded_and_placed(void **unused)
{
	assert_int_equal(PARSE(START(RDMA_MSG), READ(8, 5, 3, 100), READ(8, 9, 0, 0),
			       READ(8, 6, 2, 200), READ(20, 7, 9, 300), NO_LISTS, BODY),
			 HEADER_CALL);
	assert_int_equal(header.call_length, 16 + 8 + 12);
	assert_int_equal(header.lists.read_count, 3);
	assert_segment(0, 5, 3, 100, 8);
	assert_segment(1, 6, 2, 200, 11);
	assert_segment(2, 7, 9, 300, 20);
	assert_int_equal(header.lists.key, 5);
}

static void long_call_is_cut_around_a_read_chunk(void **unused)
{
	assert_int_equal(PARSE(START(RDMA_NOMSG), READ(0, 5, 30, 100), READ(0, 6, 10, 200),
			       READ(12, 7, 5, 300), 0, 1, 1, SEGMENT(8, 50, 400), 0, 0),
			 HEADER_CALL);
	assert_null(header.body);
	assert_int_equal(header.call_length, 48);
	assert_int_equal(header.lists.read_count, 4);
	assert_segment(0, 5, 12, 100, 0);
	assert_segment(1, 5, 18, 112, 20);
	assert_segment(2, 6, 10, 200, 38);
	assert_segment(3, 7, 5, 300, 12);
	assert_int_equal(header.segments[4].handle, 8);
}

static void bad_read_lists_are_refused(void **unused)
{
	ASSERT_REFUSED("Read chunks overlap", START(RDMA_MSG), READ(8, 5, 5, 0), READ(12, 6, 4, 0),
		       NO_LISTS, BODY);
	ASSERT_REFUSED("Read chunks overlap", START(RDMA_NOMSG), READ(8, 5, 4, 0),
		       READ(0, 6, 40, 0), NO_LISTS);
	ASSERT_REFUSED("bad position of a Read chunk", START(RDMA_MSG), READ(9, 5, 4, 0), NO_LISTS,
		       BODY);
	ASSERT_REFUSED("Read chunk is past the end", START(RDMA_MSG), READ(20, 5, 4, 0), NO_LISTS,
		       BODY);
	ASSERT_REFUSED("short call has a Position Zero chunk", START(RDMA_MSG), READ(0, 5, 40, 0),
		       NO_LISTS, BODY);
	ASSERT_REFUSED("no RPC message", START(RDMA_NOMSG), NO_LISTS);
	ASSERT_REFUSED("XIDs differ", START(RDMA_MSG), NO_LISTS, XID + 1, 0);
	ASSERT_REFUSED("chunk list is truncated or malformed", START(RDMA_MSG), 2, 0, 0, BODY);
}

static void call_may_be_as_long_as_the_limit(void **unused)
{
	assert_int_equal(PARSE(START(RDMA_MSG), READ(16, 5, LIMIT - 16, 0), NO_LISTS, BODY),
			 HEADER_CALL);
	ASSERT_REFUSED("call too long", START(RDMA_MSG), READ(16, 5, LIMIT - 15, 0), NO_LISTS,
		       BODY);
	ASSERT_REFUSED("call too long", START(RDMA_MSG), READ(16, 5, 8, 0),
		       READ(16, 5, UINT32_MAX, 0), NO_LISTS, BODY);
}

static void bad_write_lists_are_refused(void **unused)
{
	ASSERT_REFUSED("more than one Write chunk", START(RDMA_MSG), 0, 1, 0, 1, 0, 0, 0, BODY);
	ASSERT_REFUSED("Write segments overlap", START(RDMA_MSG), 0, 1, 1, SEGMENT(5, 10, 100), 0,
		       1, 1, SEGMENT(5, 10, 109), BODY);
	ASSERT_REFUSED("segment wraps around", START(RDMA_MSG), 0, 0, 1, 1, 5, 10, ~0U, ~0U, BODY);
	ASSERT_REFUSED("chunk list is truncated or malformed", START(RDMA_MSG), 0, 1, ~0U, BODY);
}

static enum header_verdict parse_reads(u32 count, u32 step)
{
	u32 words[6 * (SEGMENTS_MAX + 4)] = { START(RDMA_MSG) }, *next = words + 4;

	for (u32 i = 0; i < count; i++, next += 6)
		memcpy(next, WORDS(READ(8 + i * step, 5, 4, 0)));
	memcpy(next, WORDS(NO_LISTS, BODY));
	return parse(words, (next + 7 - words) * 4);
}

static void segments_and_chunks_are_bounded(void **unused)
{
	assert_int_equal(parse_reads(SEGMENTS_MAX, 0), HEADER_CALL);
	assert_int_equal(parse_reads(SEGMENTS_MAX + 1, 0), HEADER_ERR_CHUNK);
	assert_int_equal(parse_reads(READ_CHUNKS_MAX, 4), HEADER_CALL);
	assert_int_equal(parse_reads(READ_CHUNKS_MAX + 1, 4), HEADER_ERR_CHUNK);
}

static const u32 full[] = { START(RDMA_MSG),
			    READ(8, 4, 4, 0),
			    0,
			    1,
			    2,
			    SEGMENT(5, 100, 0),
			    SEGMENT(5, 100, 100),
			    0,
			    1,
			    1,
			    SEGMENT(6, 2000, 0),
			    XID,
			    0 };

static void every_truncation_is_noticed(void **unused)
{
	for (size_t size = 1; size < sizeof(full); size++)
		assert_int_equal(parse(full, size), size < 28 ? HEADER_DISCARD : HEADER_ERR_CHUNK);
}

static enum header_type plan(u32 rest, u32 payload)
{
	assert_int_equal(parse(full, sizeof(full)), HEADER_CALL);
	return header_plan_reply(&header.lists, rest + xdr_padded(payload), payload, 1024);
}

static void reply_is_short_while_it_fits(void **unused)
{
	assert_int_equal(plan(936, 101), RDMA_MSG);
	assert_answer(RDMA_MSG, 0,
		      WORDS(XID, 1, 7, RDMA_MSG, 0, 1, 2, SEGMENT(5, 100, 0), SEGMENT(5, 1, 100), 0,
			    1, 1, SEGMENT(6, 0, 0)));
	assert_int_equal(plan(940, 101), RDMA_NOMSG);
	assert_segment(2, 5, 1, 100, 100);
	assert_segment(3, 6, 940, 0, 101);
}

static void reply_must_fit_its_chunks(void **unused)
{
	assert_int_equal(plan(2000, 200), RDMA_NOMSG);
	assert_int_equal(plan(2004, 200), RDMA_ERROR);
	assert_int_equal(plan(100, 201), RDMA_ERROR);
}

/* Each byte of the call comes from one place, or stale memory would get into it. */
static void assert_covered_once(void)
{
	u32 bytes = header.body_length;

	for (u32 i = 0; i < header.gap_count; i++)
		bytes += xdr_padded(header.gaps[i].length) - header.gaps[i].length;
	for (u32 i = 0; i < header.lists.read_count; i++) {
		const struct segment *a = &header.segments[i];

		assert_true(a->length && a->position + a->length <= header.call_length);
		for (const struct segment *b = header.segments; b < a; b++)
			assert_true(a->position >= b->position + b->length ||
				    b->position >= a->position + a->length);
		bytes += a->length;
	}
	assert_int_equal(bytes, header.call_length);
}

static void random_read_lists_never_leave_a_hole(void **unused)
{
	unsigned int accepted = 0;

	for (int round = 0; round < 100000; round++) {
		u32 words[64] = { START(random() % 2) }, *next = words + 4, position = 0;

		for (int count = random() % 8; count; count--, next += 6) {
			position += random() % 2 ? random() % 8 * 4 : 0;
			memcpy(next, (u32[]){ READ(position, 5, random() % 24, 0) }, 24);
		}
		memcpy(next, WORDS(NO_LISTS, BODY));
		if (parse(words, (next + 7 - words) * 4) != HEADER_CALL)
			continue;
		assert_covered_once();
		accepted += !header.body && header.gap_count > 1;
	}
	assert_true(accepted > 100);
}

/* A reply's header has the form of a call's, so the parser can read it back. */
static void random_chunk_lists_survive_a_round_trip(void **unused)
{
	for (int round = 0; round < 10000; round++) {
		struct chunk_lists lists = { XID, 1, .has_write = random() % 2,
					     .has_reply = random() % 2 };
		u32 buffer[128], credits = random();
		struct segment segments[16];
		struct xdr_writer out;

		lists.segments = segments;
		lists.write_count = lists.has_write ? random() % 9 : 0;
		lists.reply_count = lists.has_reply ? random() % 9 : 0;
		for (u32 i = 0; i < segment_count(&lists); i++)
			segments[i] = (struct segment){ (u64)random() << 32, i, random() };
		xdr_writer_init(&out, buffer, sizeof(buffer), sizeof(buffer));
		header_put(&out, &lists, RDMA_MSG, credits);
		assert_int_equal(xdr_written(&out), reply_header_size(&lists));
		xdr_put_u64(&out, (u64)XID << 32);

		assert_int_equal(header_parse(&header, buffer, xdr_written(&out), LIMIT),
				 HEADER_CALL);
		assert_int_equal(header.credits, credits);
		assert_int_equal(header.lists.has_write, lists.has_write);
		assert_int_equal(header.lists.has_reply, lists.has_reply);
		assert_int_equal(header.lists.write_count, lists.write_count);
		assert_int_equal(header.lists.reply_count, lists.reply_count);
		for (u32 i = 0; i < segment_count(&lists); i++) {
			assert_int_equal(header.segments[i].handle, i);
			assert_int_equal(header.segments[i].length, segments[i].length);
			assert_int_equal(header.segments[i].offset, segments[i].offset);
		}
	}
}

static void private_data_is_found_at_any_offset(void **unused)
{
	struct private_data own = { 2048, 262144, true }, found;
	u8 data[11] = {};

	private_data_put(data + 3, &own);
	assert_memory_equal(data + 3, "\xf6\xab\x0e\x18\1\1\1\xff", 8);
	found = private_data_parse(data, sizeof(data));
	assert_true(found.invalidate && found.send_size == 2048 && found.receive_size == 262144);

	found = private_data_parse(data, sizeof(data) - 1);
	assert_true(!found.invalidate && found.send_size == 1024 && found.receive_size == 1024);
	data[7] = 2;
	assert_int_equal(private_data_parse(data, sizeof(data)).receive_size, 1024);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(short_call_has_only_a_body),
		cmocka_unit_test(reply_belongs_to_a_callback),
		cmocka_unit_test(other_versions_and_types_are_refused),
		cmocka_unit_test(read_chunks_are_padded_and_placed),
		cmocka_unit_test(long_call_is_cut_around_a_read_chunk),
		cmocka_unit_test(bad_read_lists_are_refused),
		cmocka_unit_test(call_may_be_as_long_as_the_limit),
		cmocka_unit_test(bad_write_lists_are_refused),
		cmocka_unit_test(segments_and_chunks_are_bounded),
		cmocka_unit_test(every_truncation_is_noticed),
		cmocka_unit_test(reply_is_short_while_it_fits),
		cmocka_unit_test(reply_must_fit_its_chunks),
		cmocka_unit_test(random_read_lists_never_leave_a_hole),
		cmocka_unit_test(random_chunk_lists_survive_a_round_trip),
		cmocka_unit_test(private_data_is_found_at_any_offset),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
