// SPDX-License-Identifier: GPL-2.0
/*
 * What NFSv2's fields cannot hold is an error or is scaled, and never cut short.
 * groups/v2.sh makes the filesystems.
 */
#include <sys/statvfs.h>

#include "client.h"

TEST_BOTH(file_may_grow_to_4_gib_less_a_byte)
{
	handle2 file = new_file("file", 0644, 0);
	readok2 got;

	FAILS(NFSERR_FBIG, WRITE, file, 0, UINT32_MAX - 3, 0, text("tail"));
	FAILS(NFSERR_FBIG, WRITE, file, 0, UINT32_MAX, 0, text("wraps"));
	CHECK_EQ(local_stat("file").st_size, 0);
	CHECK_EQ(OK(WRITE, file, 0, UINT32_MAX - 4, 0, text("tail"))->attributes.size, UINT32_MAX);
	got = OK(READ, file, UINT32_MAX - 4, 100)->ok;
	CHECK(got.data.len == 4 && !memcmp(got.data.val, "tail", 4));
}

TEST_BOTH(larger_file_is_fbig_and_unchanged)
{
	handle2 file = new_file("file", 0644, 0);
	struct stat before, after;

	SYS(truncate("file", 1LL << 32));
	before = local_age("file");
	FAILS(NFSERR_FBIG, LOOKUP, at("file"));
	FAILS(NFSERR_FBIG, GETATTR, file);
	FAILS(NFSERR_FBIG, READ, file, 0, 1);
	FAILS(NFSERR_FBIG, WRITE, file, 0, 0, 0, text("x"));
	FAILS(NFSERR_FBIG, SETATTR, file, SET(.mode = 0600));
	after = local_stat("file");
	CHECK(after.st_mode == before.st_mode && after.st_mtime == before.st_mtime);
	CHECK(after.st_size == before.st_size && !after.st_blocks);
	OK(REMOVE, at("file"));
}

TEST(times_out_of_range_are_the_nearest_in_range, NFSRV_ONLY)
{
	const struct timespec times[] = { { -5 }, { (1LL << 32) + 5 } };
	handle2 file = new_file("file", 0644, 0);
	fattr2 got;

	SYS(utimensat(AT_FDCWD, "file", times, 0));
	got = OK(GETATTR, file)->attributes;
	CHECK(got.atime.seconds == 0 && got.mtime.seconds == UINT32_MAX);
}

TEST(huge_filesystem_is_counted_in_larger_blocks, NFSRV_ONLY)
{
	statfsok2 got = OK(STATFS, mount_export("/srv/huge"))->ok;
	struct statvfs local;

	SYS(statvfs("/srv/huge", &local));
	CHECK(local.f_blocks > UINT32_MAX);
	CHECK_EQ((uint64_t)got.blocks * got.bsize, local.f_blocks * local.f_frsize);
	CHECK_EQ(got.bfree, local.f_bfree * local.f_frsize / got.bsize);
	CHECK_EQ(got.bavail, local.f_bavail * local.f_frsize / got.bsize);
}
