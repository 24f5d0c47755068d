// SPDX-License-Identifier: GPL-2.0
/*
 * Read-ahead, judged by which blocks of a cold file are in the page cache.
 */
#include <stdlib.h>
#include <sys/mman.h>

#include "heuristics.h"

#define BLOCKS 2048
#define PAGES_PER_BLOCK 2

static nfs_fh3 file;
static int fd;
static char *contents, *mapping;

/* The mapping is never touched: it is there for mincore(). */
static void cold_file(const char *heuristic)
{
	static int number;
	const char *name = format_string("file%d", number++);

	set_knob("readahead", heuristic);
	contents = contents ?: pattern(BLOCKS * BLOCK);
	fd = SYS(open(name, O_RDWR | O_CREAT, 0644));
	CHECK_EQ(write(fd, contents, BLOCKS * BLOCK), BLOCKS * BLOCK);
	SYS(fsync(fd));
	CHECK_EQ(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
	mapping = mmap(NULL, BLOCKS * BLOCK, PROT_READ, MAP_SHARED, fd, 0);
	file = handle(name);
	start_counting();
}

static int cached(int first, int count, int step)
{
	unsigned char pages[BLOCKS * PAGES_PER_BLOCK];
	int blocks = 0;

	SYS(mincore(mapping, BLOCKS * BLOCK, pages));
	for (int i = 0; i < count; i++)
		blocks += pages[(first + i * step) * PAGES_PER_BLOCK] & 1;
	return blocks;
}

/* Gives read-ahead that should not happen the time to show. */
static int cached_in_the_end(void)
{
	sleep_ms(300);
	return cached(0, BLOCKS, 1);
}

static void read_blocks(int first, int count, int step)
{
	for (int i = 0; i < count; i++) {
		uint64_t offset = (uint64_t)(first + i * step) * BLOCK;
		READ3resok *result = OK(READ, file, offset, BLOCK);

		CHECK_EQ(result->count, BLOCK);
		CHECK(!memcmp(result->data.val, contents + offset, BLOCK));
	}
}

TEST(off_reads_only_what_is_asked_for, SHORT, NFSRV_ONLY)
{
	cold_file("off");
	read_blocks(0, 40, 1);
	CHECK_EQ(OK(READ, file, 100 * BLOCK, MIB)->count, MIB);
	CHECK_EQ(cached_in_the_end(), 40 + MIB / BLOCK);
	CHECK_EQ(counted("pages_demanded"), (40 + MIB / BLOCK) * PAGES_PER_BLOCK);
}

/* A local reader leaves a mark on a page, at which Linux would read on. */
TEST(linux_does_not_read_ahead_underneath, SHORT, NFSRV_ONLY)
{
	int before;

	cold_file("off");
	SYS(pread(fd, allocate(BLOCK), BLOCK, 0));
	before = cached_in_the_end();
	CHECK(before > 1);
	read_blocks(0, before, 1);
	CHECK_EQ(cached_in_the_end(), before);
}

TEST(kernel_leaves_it_to_linux, NFSRV_ONLY)
{
	cold_file("off");
	read_blocks(0, 1, 1);
	set_knob("readahead", "kernel");
	read_blocks(1, 40, 1);
	EVENTUALLY(cached(41, 8, 1) == 8);
	CHECK_EQ(counted("pages_read_ahead"), 0);
}

TEST(always_reads_the_limit_after_one_read, SHORT, NFSRV_ONLY)
{
	cold_file("always");
	set_knob("readahead_max_kib", "800");
	read_blocks(500, 1, 1);
	EVENTUALLY(cached(501, 100, 1) == 100);
	CHECK_EQ(cached_in_the_end(), 101);
	CHECK_EQ(counted("pages_read_ahead"), 100 * PAGES_PER_BLOCK);
}

static void read_with_swaps(const char *heuristic)
{
	cold_file(heuristic);
	for (int first = 0; first < 120; first += 6) {
		read_blocks(first, 4, 1);
		read_blocks(first + 5, 2, -1);
	}
}

TEST(reordering_holds_back_only_strict, NFSRV_ONLY)
{
	/* Then four READs in a row fetch eight blocks at most, wherever a pause falls. */
	set_knob("readahead_gain", "4");
	read_with_swaps("strict");
	CHECK(cached_in_the_end() < 130);
	CHECK(counted("pages_read_ahead"));
	read_with_swaps("slowdown");
	EVENTUALLY(cached(120, 50, 1) == 50);
	read_with_swaps("cursor");
	EVENTUALLY(cached(120, 50, 1) == 50);
}

static void read_four_strides(const char *heuristic)
{
	cold_file(heuristic);
	for (int i = 1; i <= 20; i++)
		read_blocks(i, 4, BLOCKS / 4);
}

TEST(only_cursors_follow_the_papers_strides, SHORT, NFSRV_ONLY)
{
	read_four_strides("slowdown");
	CHECK_EQ(cached_in_the_end(), 80);
	read_four_strides("cursor");
	EVENTUALLY(cached(40, 4, BLOCKS / 4) == 4);
	CHECK_EQ(counted("cursor_misses"), 4);
	CHECK_EQ(counted("cursor_hits"), 76);
}

TEST(one_file_can_have_hundreds_of_cursors, NFSRV_ONLY)
{
	int order[200] = {};

	/* Shuffled, or the turns would be one long stride. */
	srand48(1);
	for (int i = 0; i < 200; i++) {
		int other = lrand48() % (i + 1);

		order[i] = order[other];
		order[other] = i;
	}
	cold_file("cursor");
	set_knob("readahead_window_kib", "16");
	/* A round may take so long that it counts as a pause, which costs one more. */
	for (int i = 1; i <= 4; i++)
		for (int stream = 0; stream < 200; stream++)
			read_blocks(order[stream] * 10 + i, 1, 1);
	EVENTUALLY(cached(6, 200, 10) == 200);
	CHECK_EQ(counted("cursor_misses"), 200);
}

TEST(gaps_are_not_read, SHORT, NFSRV_ONLY)
{
	for (int step = 8; step <= 32; step *= 4) {
		int all;

		test_context("every %d blocks", step);
		cold_file("cursor");
		read_blocks(1, 20, step);
		EVENTUALLY(cached(1, 40, step) == 40);
		all = cached_in_the_end();
		CHECK(all <= cached(1, BLOCKS / step, step));
	}
}

TEST(backward_scan_is_read_ahead_to_the_start, SHORT, NFSRV_ONLY)
{
	cold_file("cursor");
	read_blocks(59, 40, -1);
	EVENTUALLY(cached(0, 20, 1) == 20);
	CHECK_EQ(cached_in_the_end(), 60);
}

TEST(random_reads_fetch_little_more, NFSRV_ONLY)
{
	cold_file("cursor");
	srand48(1);
	for (int i = 0; i < 300; i++)
		read_blocks(lrand48() % BLOCKS, 1, 1);
	CHECK(cached_in_the_end() <= 330);
}

TEST(reply_does_not_wait_for_its_read_ahead, NFSRV_ONLY)
{
	cold_file("always");
	set_knob("readahead_max_kib", "80");
	read_blocks(0, 1, 1);
	EVENTUALLY(cached(0, 11, 1) == 11);
	release_disk("delay /dev/vdb 0 4000");
	read_blocks(1, 10, 1);
	CHECK_EQ(cached(0, BLOCKS, 1), 11);
	EVENTUALLY(cached(11, 5, 1) == 5);
}

static void drop_table(void)
{
	write_text("/proc/sys/vm/drop_caches", "2");
}

TEST(pool_reuses_the_least_recently_used_cursor, NFSRV_ONLY)
{
	drop_table();
	cold_file("cursor");
	set_knob("readahead_cursors", "4");
	set_knob("readahead_max_kib", "8");
	for (int i = 0; i < 20; i++) {
		read_blocks(1 + i, 1, 1);
		read_blocks(100 + 4 * i * i + 10 * i, 1, 1);
	}
	CHECK_EQ(heuristic_counter("cursors"), 4);
	CHECK_EQ(counted("cursor_hits"), 19);
	CHECK_EQ(counted("cursors_reused"), 21 - 4);
}

TEST(state_outlives_the_open_file, NFSRV_ONLY)
{
	cold_file("cursor");
	read_blocks(100, 2, 1);
	shell("exportfs -f");
	read_blocks(102, 2, 1);
	EVENTUALLY(cached(104, 4, 1) == 4);
	CHECK_EQ(counted("cursor_misses"), 1);
}

static void read_new_files(const char *prefix, int count)
{
	for (int i = 0; i < count; i++) {
		const char *name = format_string("%s%d", prefix, i);

		SYS(ftruncate(SYS(creat(name, 0644)), MIB));
		OK(READ, handle(name), BLOCK, BLOCK);
	}
}

TEST(table_grows_with_the_files_and_shrinks_under_pressure, NFSRV_ONLY)
{
	drop_table();
	start_counting();
	read_new_files("a", 200);
	CHECK_EQ(counted("files"), 200);
	set_knob("readahead_files", "150");
	read_new_files("b", 100);
	CHECK_EQ(heuristic_counter("files"), 150);
	drop_table();
	CHECK(heuristic_counter("files") < 20);
	CHECK_EQ(heuristic_counter("cursors"), heuristic_counter("files"));
}
