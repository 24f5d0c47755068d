// SPDX-License-Identifier: GPL-2.0
/*
 * READ, WRITE and COMMIT: bytes, counts, end of file, verifiers, and who may
 * use a file that the server already has open.
 */
#include "client.h"

static void check_read(nfs_fh3 file, const char *content, uint32_t size, uint32_t offset,
		       uint32_t count)
{
	uint32_t left = offset < size ? size - offset : 0;
	READ3resok *result;

	test_context("%u bytes at %u of %u", count, offset, size);
	result = OK(READ, file, offset, count);
	CHECK_EQ(result->count, count < left ? count : left);
	CHECK_EQ(result->data.len, result->count);
	CHECK(!result->count || !memcmp(result->data.val, content + offset, result->count));
	CHECK_EQ(result->eof, count >= left);
}

TEST(read_counts_and_eof_are_exact, SHORT)
{
	static const uint32_t offsets[] = { 0, 1, 4095, 4096, 9000, 9999, 10000, 10001, 50000 };
	static const uint32_t counts[] = { 1, 2, 3, 4, 1000, 4096, 10000, 65536 };
	nfs_fh3 file = new_file("file", 0644, 10000);
	char *content = pattern(10000);

	CHECK_POST_OP(OK(READ, file, 0, 1)->file_attributes, "file");
	CHECK_EQ(OK(READ, file, 0, 0)->count, 0);
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++)
		for (size_t j = 0; j < ARRAY_SIZE(counts); j++)
			check_read(file, content, 10000, offsets[i], counts[j]);
	check_read(new_file("empty", 0644, 0), content, 0, 0, 100);
}

TEST(reads_around_a_page_match_cached_or_not, SHORT)
{
	struct connection *transports[] = { CONNECT(), CONNECT(.udp = true) };
	nfs_fh3 file = new_file("file", 0644, 8195);
	int fd = SYS(open("file", O_RDONLY));
	char *content = pattern(8195);

	SYS(fsync(fd));
	for (uint32_t count = 4090; count <= 4100; count++) {
		for (size_t i = 0; i < ARRAY_SIZE(transports); i++) {
			call_connection = transports[i];
			CHECK_EQ(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
			check_read(file, content, 8195, 0, count);
			check_read(file, content, 8195, 0, count);
			check_read(file, content, 8195, 3, count);
			check_read(file, content, 8195, 4099, count);
		}
	}
}

/* The padding must not show the bytes that follow in the file. */
TEST(read_pads_with_zeroes)
{
	nfs_fh3 file = new_file("file", 0644, 20000);

	CHECK_EQ(message_word(exchange(NFS_CALL(READ, file, 0, 1)), -1) & 0xffffff, 0);
	CHECK_EQ(message_word(exchange(NFS_CALL(READ, file, 0, 16385)), -1) & 0xffffff, 0);
}

TEST(a_mebibyte_goes_both_ways_unaligned, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	char *content = allocate(MIB + 7);

	memcpy(content + 7, pattern(MIB), MIB);
	write_pattern(file, 7, MIB, UNSTABLE);
	CHECK(local_holds("file", content, MIB + 7));
	check_read(file, content, MIB + 7, 0, MIB);
	check_read(file, content, MIB + 7, 7, MIB);
	CHECK_EQ(OK(READ, file, 0, UINT32_MAX)->count, MIB);
}

TEST(holes_read_as_zeroes)
{
	nfs_fh3 file = new_file("file", 0644, 0);

	SYS(truncate("file", 100001));
	check_read(file, allocate(100001), 100001, 5, 128 * KIB);
}

TEST(offsets_have_64_bits)
{
	const uint64_t far = (5ULL << 30) + 1;
	nfs_fh3 file = new_file("file", 0644, 0);
	READ3resok *result;

	write_pattern(file, far, 100, UNSTABLE);
	CHECK_EQ(local_stat("file").st_size, far + 100);
	result = OK(READ, file, far, 200);
	CHECK(result->count == 100 && !memcmp(result->data.val, pattern(100), 100));
	result = OK(READ, file, INT64_MAX - 1, 4096);
	CHECK(!result->count && result->eof);
	result = OK(READ, file, UINT64_MAX, 4096);
	CHECK(!result->count && result->eof);
	FAILS_EITHER(NFS3ERR_FBIG, NFS3ERR_INVAL, WRITE, file, INT64_MAX, 4, UNSTABLE,
		     { 4, "data" });
	FAILS_EITHER(NFS3ERR_FBIG, NFS3ERR_INVAL, WRITE, file, UINT64_MAX, 4, UNSTABLE,
		     { 4, "data" });
	OK(COMMIT, file, far, UINT32_MAX);
	CHECK_EQ(local_stat("file").st_size, far + 100);
}

TEST(write_and_commit_report_attributes, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 10);
	struct stat before = local_age("file");
	WRITE3resok *result = write_pattern(file, 0, 4099, FILE_SYNC);

	/* The earlier attributes are optional, since a write takes no lock for them. */
	if (result->file_wcc.before.follows)
		CHECK_WCC(result->file_wcc, before, "file");
	CHECK_POST_OP(result->file_wcc.after, "file");
	CHECK(local_stat("file").st_mtime > before.st_mtime);
	CHECK(local_holds("file", pattern(4099), 4099));
	CHECK_POST_OP(OK(COMMIT, file, 0, 0)->file_wcc.after, "file");
}

TEST(empty_write_changes_nothing)
{
	nfs_fh3 file = new_file("file", 0644, 10);
	struct stat before = local_age("file");

	write_pattern(file, 100, 0, FILE_SYNC);
	CHECK_EQ(local_stat("file").st_size, 10);
	CHECK_EQ(local_stat("file").st_mtime, before.st_mtime);
}

TEST(write_count_beyond_its_data_is_refused)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	struct message reply = exchange(NFS_CALL(WRITE, file, 0, 4096, UNSTABLE, { 4, "data" }));

	if (reply_outcome(reply).re_status != RPC_CANTDECODEARGS)
		RESULT(NFS3ERR_INVAL, WRITE, reply);
	CHECK_EQ(local_stat("file").st_size, 0);
}

TEST(all_writes_and_commit_share_a_verifier, SHORT)
{
	enum {
		GATHERED = 16,
		SIZE = 1001
	};
	nfs_fh3 file = new_file("file", 0644, 0);
	verifier3 verifier = write_pattern(file, 0, 100, UNSTABLE)->verf;
	char *content = pattern(GATHERED * SIZE);

	CHECK_EQ(write_pattern(file, 0, 100, DATA_SYNC)->verf, verifier);
	CHECK_EQ(write_pattern(file, 0, 100, FILE_SYNC)->verf, verifier);
	for (int i = GATHERED - 1; i >= 0; i--)
		send_message(call_connection, NFS_CALL(WRITE, file, i * SIZE, SIZE, FILE_SYNC,
						       { SIZE, content + i * SIZE }));
	for (int i = 0; i < GATHERED; i++) {
		WRITE3res *result = RESULT(NFS3_OK, WRITE, receive_message(call_connection));

		CHECK_EQ(result->resok.verf, verifier);
		CHECK_EQ(result->resok.committed, FILE_SYNC);
	}
	CHECK_EQ(OK(COMMIT, file, 0, 0)->verf, verifier);
	CHECK_EQ(OK(COMMIT, file, 10, 10)->verf, verifier);
	CHECK(local_holds("file", content, GATHERED * SIZE));
}

TEST(only_regular_files_have_data)
{
	nfs_fh3 others[] = { top(), new_symlink("link", "file"), {} };

	local_file("file", 0644, 10);
	SYS(mkfifo("fifo", 0666));
	others[2] = handle("fifo");
	for (size_t i = 0; i < ARRAY_SIZE(others); i++) {
		nfsstat3 also = i ? NFS3ERR_INVAL : NFS3ERR_ISDIR;

		test_context("object %zu", i);
		FAILS_EITHER(NFS3ERR_INVAL, also, READ, others[i], 0, 4);
		FAILS_EITHER(NFS3ERR_INVAL, also, WRITE, others[i], 0, 4, UNSTABLE, { 4, "data" });
		FAILS_EITHER(NFS3ERR_INVAL, also, COMMIT, others[i], 0, 0);
	}
}

TEST(permission_is_checked_on_every_call, SHORT)
{
	nfs_fh3 file = new_file("file", 0666, 10);

	become(USER, GROUP);
	OK(READ, file, 0, 4);
	write_pattern(file, 0, 4, UNSTABLE);
	SYS(chmod("file", 0600));
	become(0, 0);
	OK(READ, file, 0, 4);
	write_pattern(file, 0, 4, UNSTABLE);
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 4);
	FAILS(NFS3ERR_ACCES, WRITE, file, 0, 4, UNSTABLE, { 4, "data" });
	CHECK(local_holds("file", pattern(10), 10));
}

/* RFC 1813, section 4.4. git creates its objects read-only, then fills them. */
TEST(owner_writes_a_file_created_read_only, SHORT)
{
	nfs_fh3 file;

	become(USER, GROUP);
	file = OK(CREATE, at("file"), { GUARDED, { { SET(mode, 0444) } } })->obj.handle;
	write_pattern(file, 0, 100, UNSTABLE);
	OK(COMMIT, file, 0, 0);
	OK(SETATTR, file, { SET(size, 60) });
	CHECK(local_holds("file", pattern(60), 60));
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0444);
	CHECK_EQ(OK(ACCESS, file, ACCESS3_MODIFY)->access, 0);
}

/* RFC 1813, section 4.4: a client must page in what it may execute. */
TEST(execute_permission_allows_read)
{
	nfs_fh3 file = new_file("file", 0711, 10);

	become(USER, GROUP);
	CHECK_EQ(OK(READ, file, 0, 10)->count, 10);
}

TEST(write_by_another_user_drops_setuid)
{
	nfs_fh3 file = new_file("file", 06777, 10);

	write_pattern(file, 0, 4, UNSTABLE);
	SYS(chmod("file", 06777));
	become(USER, GROUP);
	write_pattern(file, 0, 4, UNSTABLE);
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0777);
}
