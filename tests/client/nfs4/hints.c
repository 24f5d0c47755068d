// SPDX-License-Identifier: GPL-2.0
/*
 * READ_PLUS and IO_ADVISE of NFSv4.2 (RFC 7862 sections 15.10 and 15.5).
 */
#include <sys/mman.h>

#include "client.h"

enum {
	NORMAL = 1 << 0,
	SEQUENTIAL = 1 << 1,
	RANDOM = 1 << 3,
	WILLNEED = 1 << 4,
	DONTNEED = 1 << 6,
	PROXIMITY = 1 << 10,
	PAGE = 4096
};

static struct session *new_client_42(void)
{
	session_minor_version = 2;
	return NEW_CLIENT();
}

static struct ops read_plus(struct message stateid, uint64_t offset, uint32_t count)
{
	return OP(READ_PLUS, stateid, u64(offset), u32(count));
}

/* A hole of 64 KiB, 8 KiB of data, and a hole up to 256 KiB. */
static void make_sparse_file(mode_t mode)
{
	int fd = open("file", O_CREAT | O_WRONLY, mode);

	CHECK_EQ(pwrite(fd, pattern(8 * KIB), 8 * KIB, 64 * KIB), 8 * KIB);
	CHECK(!ftruncate(fd, 256 * KIB) && !close(fd));
}

TEST(read_plus_sends_a_leading_hole_as_its_length, SHORT, NFSRV_ONLY)
{
	static const struct {
		uint64_t offset;
		uint32_t count, hole, data;
		bool eof;
	} cases[] = { { 1, 32 * KIB, 32 * KIB, 0, false },
		      { 0, 72 * KIB, 64 * KIB, 8 * KIB, false },
		      { 64 * KIB - 1, 100, 0, 100, false },
		      { 64 * KIB, 16 * KIB, 0, 16 * KIB, false },
		      { 128 * KIB, 128 * KIB, 128 * KIB, 0, true },
		      { 200 * KIB, ~0U, 56 * KIB, 0, true },
		      { 0, 0, 0, 0, false },
		      { 256 * KIB, 9, 0, 0, true },
		      { ~0ULL, ~0U, 0, 0, true } };
	struct session *session = new_client_42();
	char *whole = allocate(256 * KIB);

	make_sparse_file(0644);
	memcpy(whole + 64 * KIB, pattern(8 * KIB), 8 * KIB);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct result *got;

		test_context("case %zu", i);
		got = OK(session, at("file"),
			 read_plus(ANONYMOUS, cases[i].offset, cases[i].count));
		CHECK_EQ(got->hole, cases[i].hole);
		CHECK_EQ(got->data.size, cases[i].data);
		CHECK_EQ(got->eof, cases[i].eof);
		CHECK(!got->count || got->offset == cases[i].offset);
		CHECK(!got->data.size ||
		      !memcmp(got->data.data, whole + got->offset + got->hole, got->data.size));
	}
}

TEST(holes_and_hints_need_a_readable_file, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	struct ops advise = OP(IO_ADVISE, ANONYMOUS, u64(0), u64(0), bitmap(WILLNEED));

	make_sparse_file(0600);
	FAILS(NFS4ERR_ISDIR, session, here(), read_plus(ANONYMOUS, 0, PAGE));
	FAILS(NFS4ERR_ISDIR, session, here(), advise);
	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, at("file"), read_plus(ANONYMOUS, 0, PAGE));
	FAILS(NFS4ERR_ACCESS, session, at("file"), advise);
}

/* Returns a mapping of 8 MiB, none of which is cached. */
static char *make_cold_file(void)
{
	char *map;
	int fd;

	local_file("file", 0644, 8 * MIB);
	fd = open("file", O_RDONLY);
	CHECK(!fsync(fd) && !posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED));
	map = mmap(NULL, 8 * MIB, PROT_READ, MAP_SHARED, fd, 0);
	CHECK(map != MAP_FAILED);
	return map;
}

static bool is_cached(char *page)
{
	unsigned char state;

	CHECK(!mincore(page, PAGE, &state));
	return state & 1;
}

static void await_cached(char *page)
{
	int64_t deadline = now_ms() + PATIENCE_MS;

	while (!is_cached(page) && now_ms() < deadline)
		idle(10);
	CHECK(is_cached(page));
}

static uint32_t advise(struct session *session, uint64_t offset, uint64_t length, uint32_t hints)
{
	return OK(session, at("file"),
		  OP(IO_ADVISE, ANONYMOUS, u64(offset), u64(length), bitmap(hints)))
		->set;
}

TEST(willneed_fetches_its_range_up_to_a_bound, SHORT, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	char *map = make_cold_file();

	CHECK_EQ(advise(session, MIB, 64 * KIB, WILLNEED | PROXIMITY), WILLNEED);
	await_cached(map + MIB + 60 * KIB);
	CHECK(!is_cached(map + MIB - PAGE) && !is_cached(map + MIB + 128 * KIB));
	CHECK_EQ(advise(session, 4 * MIB, 0, WILLNEED), WILLNEED);
	await_cached(map + 6 * MIB - PAGE);
	CHECK(!is_cached(map + 7 * MIB));
}

TEST(announced_sequence_reads_ahead_from_its_first_read, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	char *map = make_cold_file();

	OK(session, at("file"), read_at(ANONYMOUS, MIB, 8 * KIB));
	OK(session, at("file"), OP(IO_ADVISE, ANONYMOUS, u64(4 * MIB), u64(0), bitmap(SEQUENTIAL)),
	   read_at(ANONYMOUS, 4 * MIB, 8 * KIB));
	await_cached(map + 4 * MIB + 32 * KIB);
	CHECK(!is_cached(map + MIB + 32 * KIB));
}

TEST(hints_that_conflict_or_lie_outside_the_file_succeed, NFSRV_ONLY)
{
	struct session *session = new_client_42();

	local_file("file", 0644, MIB);
	CHECK_EQ(advise(session, 0, 0, SEQUENTIAL), SEQUENTIAL);
	CHECK_EQ(advise(session, 0, 0, SEQUENTIAL | RANDOM | WILLNEED | DONTNEED), NORMAL);
	CHECK_EQ(advise(session, ~0ULL, ~0ULL, SEQUENTIAL | WILLNEED), NORMAL);
	CHECK_EQ(advise(session, 0, 0, 1U << 31), NORMAL);
}
