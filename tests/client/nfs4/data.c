// SPDX-License-Identifier: GPL-2.0
/*
 * READ, WRITE and COMMIT, alone and in the middle of a COMPOUND.
 */
#include "client.h"

TEST(read_returns_the_bytes_and_the_end_of_file, SHORT)
{
	static const struct {
		uint64_t offset;
		uint32_t count, got;
		bool eof;
	} cases[] = { { 0, 99, 99, false }, { 0, 100, 100, true }, { 97, 50, 3, true },
		      { 100, 1, 0, true },  { 5, 0, 0, false },	   { 1ULL << 62, 9, 0, true },
		      { 1, ~0U, 99, true } };
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct reply *reply = TRY(session, file.put,
					  read_at(file.stateid, cases[i].offset, cases[i].count));

		test_context("case %zu", i);
		CHECK_EQ(reply->status, NFS4_OK);
		CHECK_EQ(reply->last->data.size, cases[i].got);
		CHECK_EQ(reply->last->eof, cases[i].eof);
		CHECK(!cases[i].got || !memcmp(reply->last->data.data,
					       pattern(100) + cases[i].offset, cases[i].got));
	}
}

/* Only one READ of a reply, at best, is sent without a copy. */
TEST(reads_agree_wherever_they_stand, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file;

	local_file("file", 0644, 10000);
	file = OPEN_FILE(session, "file", READING);
	for (uint32_t size = 4090; size <= 4100; size++) {
		struct ops read = read_at(file.stateid, 0, size);
		struct result *last = OK(session, file.put, read, read, OP(GETFH), read);

		test_context("%u bytes", size);
		CHECK_SAME(last[-3].data, sample(size));
		CHECK_SAME(last[-2].data, sample(size));
		CHECK_SAME(last[-1].handle, file.handle);
		CHECK_SAME(last->data, sample(size));
		CHECK_SAME(OK(session, file.put, read)->data, sample(size));
	}
}

TEST(read_is_not_changed_by_a_later_write)
{
	struct session *session = NEW_CLIENT();
	struct message zeroes = { allocate(64 * KIB), 64 * KIB };
	struct result *last;

	local_file("file", 0644, zeroes.size);
	last = OK(session, at("file"), read_at(ANONYMOUS, 0, zeroes.size),
		  write_at(ANONYMOUS, 0, UNSTABLE4, zeroes));
	CHECK_SAME(last[-1].data, sample(zeroes.size));
}

TEST(largest_write_reads_back, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");

	CHECK_EQ(OK(session, file.put, write_at(file.stateid, 0, UNSTABLE4, sample(MIB)))->count,
		 MIB);
	CHECK(local_holds("file", pattern(MIB), MIB));
	CHECK_SAME(OK(session, file.put, read_at(file.stateid, 0, MIB))->data, sample(MIB));
}

TEST(several_writes_share_a_compound, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	struct ops writes = {};
	char *all = pattern(64 * KIB);
	size_t offset = 0;

	for (size_t size = 1; size < 30000; offset += size, size = 3 * size + 2)
		writes = OPS(writes, write_at(file.stateid, offset, size % 3,
					      (struct message){ all + offset, size }));
	CHECK_EQ(number_of(OK(session, file.put, writes, getattr(BIT(A_SIZE)))->attributes, A_SIZE),
		 offset);
	CHECK(local_holds("file", all, offset));
}

TEST(writes_and_commit_carry_one_verifier, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	uint64_t verifier = OK(session, file.put, OP(COMMIT, u64(0), u32(0)))->verifier;
	struct call *calls[6];

	for (uint32_t i = 0; i < ARRAY_SIZE(calls); i++)
		calls[i] = START(session, file.put,
				 write_at(file.stateid, i * 4096, i % 3, sample(4096)));
	for (uint32_t i = 0; i < ARRAY_SIZE(calls); i++) {
		struct result *result = ENDS(NFS4_OK, calls[i]);

		CHECK(result->count == 4096 && result->verifier == verifier);
		CHECK(result->committed >= i % 3 && result->committed <= FILE_SYNC4);
	}
}

TEST(offsets_have_64_bits)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	const uint64_t far = 5ULL << 32;

	OK(session, file.put, write_at(file.stateid, far, UNSTABLE4, text("far")));
	CHECK_EQ(local_stat("file").st_size, far + 3);
	CHECK_TEXT(OK(session, file.put, read_at(file.stateid, far, 9))->data.data, "far");
	FAILS_EITHER(NFS4ERR_FBIG, NFS4ERR_INVAL, session, file.put,
		     write_at(file.stateid, UINT64_MAX - 1, UNSTABLE4, text("far")));
}

TEST(only_regular_files_hold_data)
{
	static const struct {
		const char *path;
		uint32_t error;
	} cases[] = { { "", NFS4ERR_ISDIR },
		      { "link", NFS4ERR_SYMLINK },
		      { "fifo", NFS4ERR_WRONG_TYPE } };
	struct session *session = NEW_CLIENT();
	const struct ops uses[] = { read_at(ANONYMOUS, 0, 1), write_byte(ANONYMOUS),
				    OP(COMMIT, u64(0), u32(0)) };

	SYS(symlink("fifo", "link"));
	SYS(mkfifo("fifo", 0666));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		for (size_t use = 0; use < ARRAY_SIZE(uses); use++) {
			test_context("\"%s\", use %zu", cases[i].path, use);
			FAILS_EITHER(cases[i].error, NFS4ERR_INVAL, session, at(cases[i].path),
				     uses[use]);
		}
	}
}

TEST(special_stateids_do_not_bypass_permissions)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0600, 100);
	OK(session, at("file"), read_at(ANONYMOUS, 0, 1), read_at(BYPASS, 0, 1));
	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, at("file"), read_at(ANONYMOUS, 0, 1));
	FAILS(NFS4ERR_ACCESS, session, at("file"), read_at(BYPASS, 0, 1));
	FAILS(NFS4ERR_ACCESS, session, at("file"), write_byte(ANONYMOUS));
}
