// SPDX-License-Identifier: GPL-2.0
/*
 * GETATTR, SETATTR and STATFS, and the conventions that grew around sattr.
 */
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <time.h>

#include "client.h"

enum {
	NOW = 1000000
};

TEST_BOTH(getattr_describes_every_type, SHORT)
{
	static const mode_t types[] = { S_IFREG, S_IFBLK, S_IFCHR, S_IFIFO, S_IFSOCK };

	for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
		char *name = format_string("%o", types[i]);

		SYS(mknod(name, types[i] | 02651, makedev(300, 70000)));
		SYS(chown(name, USER, 100000));
		CHECK_ATTRIBUTES(OK(GETATTR, handle(name))->attributes, name);
	}
	SYS(symlink("target", "link"));
	CHECK_ATTRIBUTES(OK(GETATTR, handle("link"))->attributes, "link");
	CHECK_ATTRIBUTES(OK(GETATTR, top())->attributes, ".");
}

TEST_BOTH(setattr_changes_only_what_is_given, SHORT)
{
	handle2 file = new_file("file", 0644, 100);
	fattr2 got = OK(SETATTR, file, SET(.atime = { 5, 6 }, .mtime = { 1U << 31, 999999 }))
			     ->attributes;

	CHECK(got.atime.seconds == 5 && got.atime.useconds == 6 && got.size == 100);
	got = OK(SETATTR, file, SET(.mode = 0600, .uid = USER))->attributes;
	CHECK(got.mode == (S_IFREG | 0600) && got.uid == USER && got.gid == 0);
	got = OK(SETATTR, file, SET(.mode = 0xffff, .gid = GROUP))->attributes;
	CHECK(got.mode == (S_IFREG | 0600) && got.uid == USER && got.gid == GROUP);
	CHECK(got.mtime.seconds == 1U << 31 && got.mtime.useconds == 999999);
	CHECK_ATTRIBUTES(got, "file");
	CHECK_ATTRIBUTES(OK(SETATTR, file, SET(.size = 10))->attributes, "file");
	CHECK(local_holds("file", pattern(10), 10));
}

TEST_BOTH(setattr_errors)
{
	handle2 file = new_file("file", 0644, 100);
	fattr2 before = OK(GETATTR, file)->attributes;

	FAILS(NFSERR_ISDIR, SETATTR, top(), SET(.size = 0));
	FAILS(NFSERR_INVAL, SETATTR, file, SET(.mtime = { 1, NOW + 1 }));
	/* As nanoseconds in 32 bits, this would be 704. */
	FAILS(NFSERR_INVAL, SETATTR, file, SET(.atime = { 1, 4294968 }));
	become(USER, GROUP);
	FAILS(NFSERR_PERM, SETATTR, file, SET(.mode = 0777));
	FAILS(NFSERR_PERM, SETATTR, file, SET(.uid = USER));
	FAILS(NFSERR_ACCES, SETATTR, file, SET(.size = 0));
	FAILS(NFSERR_ACCES, SETATTR, file, SET(.atime = { 1, NOW }, .mtime = { 1, NOW }));
	CHECK_ATTRIBUTES(before, "file");
}

/* Linux marks both times, and Solaris only the second. */
TEST_BOTH(writer_may_set_the_times_to_now)
{
	handle2 file = new_file("file", 0666, 0);
	time_t start = time(NULL) - 1;

	become(USER, GROUP);
	FAILS(NFSERR_PERM, SETATTR, file, SET(.atime = { 1, 0 }, .mtime = { 1, 0 }));
	for (int solaris = 0; solaris < 2; solaris++) {
		local_age("file");
		OK(SETATTR, file, SET(.atime = { 1, solaris ? 0 : NOW }, .mtime = { 1, NOW }));
		CHECK(local_stat("file").st_atime >= start && local_stat("file").st_mtime >= start);
	}
}

TEST_BOTH(statfs_gives_the_space, SHORT)
{
	statfsok2 got = OK(STATFS, top())->ok;
	struct statvfs local;

	SYS(statvfs(".", &local));
	CHECK_EQ(got.tsize, NFS2_MAXDATA);
	CHECK_EQ(got.bsize, local.f_frsize);
	CHECK_EQ(got.blocks, local.f_blocks);
	CHECK_EQ(got.bfree, local.f_bfree);
	CHECK_EQ(got.bavail, local.f_bavail);
}
