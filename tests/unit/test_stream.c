// SPDX-License-Identifier: GPL-2.0
/*
 * Holds the read-ahead heuristics to the rules of Ellard and Seltzer, sections
 * 6.2 and 7, and checks which blocks their plans cover.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/types.h>

#include <cmocka.h>

#include "../../fs/vfs/stream.c"

#define KIB 1024
#define BLOCK (8 * KIB)
#define BLOCKS 16384

static struct nfsrv_readahead_rules rules;
static struct read_stream stream;
/* How often each block was planned, and how many READs came before theirs was. */
static unsigned int planned[BLOCKS], unplanned_reads;
static bool evicted;

static void begin(enum nfsrv_heuristic heuristic)
{
	rules = (struct nfsrv_readahead_rules){ heuristic, 64, NFSRV_SEQUENCE_COUNT_MAX, 4, 2048 };
	stream = (struct read_stream){};
	memset(planned, 0, sizeof(planned));
	unplanned_reads = 0;
	evicted = false;
}

static struct read_plan read_bytes(u64 offset, u32 length)
{
	struct read_range read = { offset, length, evicted };
	struct read_plan plan = {};

	if (rules.heuristic == NFSRV_READAHEAD_CURSOR)
		stream_follow_cursor(&stream, read, &rules, &plan);
	else
		stream_follow_file(&stream, read, &rules, &plan);
	assert_true((u64)plan.pieces * plan.length <= max(rules.max_kib * KIB, length));
	return plan;
}

static void read_block(u64 block)
{
	struct read_plan plan = read_bytes(block * BLOCK, BLOCK);

	unplanned_reads += !planned[block];
	for (; plan.pieces; plan.pieces--, plan.offset += plan.step)
		for (u64 i = 0; i < plan.length / BLOCK; i++)
			if (plan.offset / BLOCK + i < BLOCKS)
				planned[plan.offset / BLOCK + i]++;
}

static void read_blocks(int first, int count, int step)
{
	for (int i = 0; i < count; i++)
		read_block(first + i * step);
}

static unsigned int planned_in(int first, int count, int step)
{
	unsigned int sum = 0;

	for (int i = 0; i < count; i++)
		sum += planned[first + i * step];
	return sum;
}

static void count_starts_at_1_and_rises_by_1_to_127(void **unused)
{
	for (int mode = NFSRV_READAHEAD_STRICT; mode <= NFSRV_READAHEAD_CURSOR; mode++) {
		for (int first = 0; first <= 1000; first += 1000) {
			begin(mode);
			for (int i = 0; i < 300; i++) {
				read_block(first + i);
				assert_int_equal(stream.count, min(i + 1, 127));
			}
		}
	}
}

static void strict_resets_on_any_jump(void **unused)
{
	begin(NFSRV_READAHEAD_STRICT);
	read_blocks(0, 40, 1);
	assert_int_equal(read_bytes(40 * BLOCK + 1, BLOCK).pieces, 0);
	assert_int_equal(stream.count, 1);
}

static unsigned int count_after_jump(u32 length, s64 jump)
{
	begin(NFSRV_READAHEAD_SLOWDOWN);
	for (u64 i = 0; i < 40; i++)
		read_bytes(i * length, length);
	read_bytes(40ULL * length + jump, length);
	return stream.count;
}

static void slowdown_keeps_the_count_within_64k_and_halves_it_beyond(void **unused)
{
	for (u32 length = 4 * KIB; length <= BLOCK; length *= 2) {
		assert_int_equal(count_after_jump(length, 64 * KIB), 40);
		assert_int_equal(count_after_jump(length, -64 * KIB), 40);
		assert_int_equal(count_after_jump(length, 64 * KIB + 1), 20);
		assert_int_equal(count_after_jump(length, -64 * KIB - 1), 20);
	}
}

static void window_is_eight_large_reads(void **unused)
{
	assert_int_equal(count_after_jump(1024 * KIB, 8192 * KIB), 40);
	assert_int_equal(count_after_jump(1024 * KIB, 8192 * KIB + 1), 20);
}

static void slowdown_gives_up_on_random_reads(void **unused)
{
	begin(NFSRV_READAHEAD_SLOWDOWN);
	read_blocks(0, 200, 1);
	read_blocks(1000, 7, 1000);
	assert_int_equal(stream.count, 0);
	assert_int_equal(read_bytes(9000 * BLOCK, BLOCK).pieces, 0);
}

static void always_reads_the_most_after_any_read(void **unused)
{
	begin(NFSRV_READAHEAD_ALWAYS);
	read_block(5000);
	read_block(77);
	assert_int_equal(planned_in(5001, 256, 1), 256);
	assert_int_equal(planned_in(78, 256, 1), 256);
	assert_int_equal(planned_in(0, BLOCKS, 1), 512);
}

static void sequence_is_planned_once_and_in_time(void **unused)
{
	for (int mode = NFSRV_READAHEAD_ALWAYS; mode <= NFSRV_READAHEAD_CURSOR; mode++) {
		begin(mode);
		read_blocks(0, 2000, 1);
		assert_int_equal(unplanned_reads, 1);
		assert_int_equal(planned_in(1, 1999, 1), 1999);
		assert_in_range(planned_in(2000, BLOCKS - 2000, 1), 128, 256);
	}
}

static void evicted_read_ahead_starts_again_with_less(void **unused)
{
	for (int mode = NFSRV_READAHEAD_STRICT; mode <= NFSRV_READAHEAD_CURSOR; mode++) {
		begin(mode);
		read_blocks(0, 200, 1);
		memset(planned, 0, sizeof(planned));
		evicted = true;
		read_block(200);
		assert_int_equal(planned_in(201, 28, 1), 28);
		assert_int_equal(planned_in(0, BLOCKS, 1), 28);
	}
}

static void read_with_swaps(enum nfsrv_heuristic heuristic)
{
	begin(heuristic);
	for (int first = 0; first < 2000; first += 10) {
		read_blocks(first, 8, 1);
		read_blocks(first + 9, 2, -1);
	}
}

static void reordering_holds_back_only_strict(void **unused)
{
	read_with_swaps(NFSRV_READAHEAD_STRICT);
	assert_true(planned_in(2000, 300, 1) < 32);
	for (int mode = NFSRV_READAHEAD_SLOWDOWN; mode <= NFSRV_READAHEAD_CURSOR; mode++) {
		read_with_swaps(mode);
		assert_int_equal(stream.count, 127);
		assert_int_equal(unplanned_reads, 1);
		assert_true(planned_in(2000, 300, 1) >= 120);
	}
}

static void one_stream_does_not_see_the_papers_strides(void **unused)
{
	for (int mode = NFSRV_READAHEAD_STRICT; mode <= NFSRV_READAHEAD_SLOWDOWN; mode++) {
		begin(mode);
		for (int i = 1; i < 100; i++)
			read_blocks(i, 2, 8000);
		assert_int_equal(planned_in(0, BLOCKS, 1), 0);
	}
}

static void cursor_matches_as_slowdown_does(void **unused)
{
	begin(NFSRV_READAHEAD_CURSOR);
	read_blocks(100, 10, 1);
	assert_true(stream_is_near(&stream, (struct read_range){ 118 * BLOCK, BLOCK }, &rules));
	assert_true(stream_is_near(&stream, (struct read_range){ 102 * BLOCK, BLOCK }, &rules));
	assert_false(stream_is_near(&stream, (struct read_range){ 119 * BLOCK, BLOCK }, &rules));
	read_block(118);
	assert_int_equal(stream.count, 10);
}

static void cursor_reads_a_stride_and_not_its_gaps(void **unused)
{
	begin(NFSRV_READAHEAD_CURSOR);
	read_blocks(1, 1000, 8);
	assert_int_equal(unplanned_reads, 5);
	assert_int_equal(planned_in(41, 995, 8), 995);
	assert_int_equal(planned_in(0, BLOCKS, 1), planned_in(1, BLOCKS / 8, 8));
	assert_int_equal(stream_expects(&stream), 8001 * BLOCK);
}

static void cursor_reads_backward_to_the_start(void **unused)
{
	for (int step = 1; step <= 3; step++) {
		begin(NFSRV_READAHEAD_CURSOR);
		read_blocks(999 * step, 1000, -step);
		assert_int_equal(unplanned_reads, 5);
		assert_int_equal(planned_in(0, 995, step), 995);
		assert_int_equal(planned_in(0, BLOCKS, 1), 995);
	}
}

static void cursor_follows_a_change_of_pattern(void **unused)
{
	begin(NFSRV_READAHEAD_CURSOR);
	read_blocks(1, 100, 8);
	unplanned_reads = 0;
	read_blocks(794, 1000, 1);
	assert_in_range(unplanned_reads, 1, 2);
}

static void cursor_is_proven_again_after_a_pause_even_by_a_slow_reader(void **unused)
{
	begin(NFSRV_READAHEAD_CURSOR);
	read_blocks(0, 200, 1);
	memset(planned, 0, sizeof(planned));
	for (int i = 0; i < 2; i++) {
		assert_int_equal(planned_in(0, BLOCKS, 1), 0);
		stream_note_pause(&stream, true, &rules);
		read_block(200 + i);
	}
	assert_int_equal(planned_in(202, 8, 1), 8);
}

static void rereading_one_block_plans_nothing(void **unused)
{
	begin(NFSRV_READAHEAD_CURSOR);
	read_blocks(500, 100, 0);
	assert_int_equal(planned_in(0, BLOCKS, 1), 0);
}

/* The worst case: the file has so many cursors that every READ is near one. */
static void chance_hits_on_a_cursor_plan_little(void **unused)
{
	u64 bytes = 0;

	begin(NFSRV_READAHEAD_CURSOR);
	srand48(1);
	read_bytes(1ULL << 39, BLOCK);
	for (int i = 0; i < 100000; i++) {
		s64 blocks = lrand48() % 17 - 8;
		struct read_plan plan = read_bytes(stream_expects(&stream) + blocks * BLOCK, BLOCK);

		bytes += (u64)plan.pieces * plan.length;
	}
	assert_in_range(bytes / BLOCK, 0, 100000 / 20);
}

static void extreme_offsets_and_settings_do_not_overflow(void **unused)
{
	static const u64 steps[] = { 1, 1ULL << 39, 1ULL << 59 };

	for (int mode = NFSRV_READAHEAD_ALWAYS; mode <= NFSRV_READAHEAD_CURSOR; mode++) {
		for (int i = 0; i < 3 * 2; i++) {
			u32 length = i % 2 ? 1 : 1024 * KIB;

			begin(mode);
			rules.window_kib = 4096;
			rules.gain = 64;
			rules.max_kib = 65536;
			for (int n = 0; n < 15; n++)
				read_bytes(INT64_MAX - length - n * steps[i / 2], length);
			for (int n = 15; n >= 0; n--)
				read_bytes(INT64_MAX - length - n * steps[i / 2], length);
			for (int n = 15; n >= 0; n--)
				read_bytes(n * steps[i / 2], length);
			read_bytes(INT64_MAX - length, length);
		}
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(count_starts_at_1_and_rises_by_1_to_127),
		cmocka_unit_test(strict_resets_on_any_jump),
		cmocka_unit_test(slowdown_keeps_the_count_within_64k_and_halves_it_beyond),
		cmocka_unit_test(window_is_eight_large_reads),
		cmocka_unit_test(slowdown_gives_up_on_random_reads),
		cmocka_unit_test(always_reads_the_most_after_any_read),
		cmocka_unit_test(sequence_is_planned_once_and_in_time),
		cmocka_unit_test(evicted_read_ahead_starts_again_with_less),
		cmocka_unit_test(reordering_holds_back_only_strict),
		cmocka_unit_test(one_stream_does_not_see_the_papers_strides),
		cmocka_unit_test(cursor_matches_as_slowdown_does),
		cmocka_unit_test(cursor_reads_a_stride_and_not_its_gaps),
		cmocka_unit_test(cursor_reads_backward_to_the_start),
		cmocka_unit_test(cursor_follows_a_change_of_pattern),
		cmocka_unit_test(cursor_is_proven_again_after_a_pause_even_by_a_slow_reader),
		cmocka_unit_test(rereading_one_block_plans_nothing),
		cmocka_unit_test(chance_hits_on_a_cursor_plan_little),
		cmocka_unit_test(extreme_offsets_and_settings_do_not_overflow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
