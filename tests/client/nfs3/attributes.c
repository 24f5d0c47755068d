// SPDX-License-Identifier: GPL-2.0
/*
 * GETATTR, SETATTR, ACCESS, FSSTAT, FSINFO and PATHCONF, compared with what
 * the local filesystem says.
 */
#include <sys/statvfs.h>
#include <sys/sysmacros.h>
#include <time.h>

#include "client.h"

enum {
	ALL_ACCESS = 0x3f,
	CHANGE = ACCESS3_MODIFY | ACCESS3_EXTEND
};

TEST(getattr_describes_every_type, SHORT)
{
	static const char *const names[] = {
		"file", "dir", "link", "block", "char", "fifo", "sock"
	};
	uint64_t fsid = OK(GETATTR, top())->obj_attributes.fsid;

	local_file("file", 0640, 5000);
	SYS(chown("file", USER, GROUP));
	SYS(chmod("file", 06751));
	SYS(link("file", "second"));
	SYS(mkdir("dir", 01755));
	SYS(symlink("file", "link"));
	SYS(mknod("block", S_IFBLK | 0600, makedev(240, 70000)));
	SYS(mknod("char", S_IFCHR | 0600, makedev(1, 3)));
	SYS(mknod("fifo", S_IFIFO | 0600, 0));
	SYS(mknod("sock", S_IFSOCK | 0600, 0));
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		struct stat local = local_age(names[i]);
		fattr3 got = OK(GETATTR, handle(names[i]))->obj_attributes;

		test_context("%s", names[i]);
		CHECK_ATTRIBUTES(got, names[i]);
		CHECK_EQ(got.atime.seconds, local.st_atim.tv_sec);
		CHECK_EQ(got.atime.nseconds, local.st_atim.tv_nsec);
		CHECK_EQ(got.used, local.st_blocks * 512);
		CHECK_EQ(got.fsid, fsid);
	}
}

TEST(getattr_sees_local_changes_at_once)
{
	nfs_fh3 file = new_file("file", 0644, 10);

	OK(READ, file, 0, 10);
	SYS(truncate("file", 5LL << 30));
	SYS(chmod("file", 0600));
	CHECK_ATTRIBUTES(OK(GETATTR, file)->obj_attributes, "file");
}

TEST(setattr_sets_everything_with_true_wcc, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 100);
	struct stat before = local_age("file"), after;
	SETATTR3resok *result = OK(SETATTR, file,
				   { SET(mode, 0604), SET(uid, USER), SET(gid, GROUP),
				     SET(size, 40), SET_TIME(atime, 1234567, 89),
				     SET_TIME(mtime, 7654321, 98) });

	CHECK_WCC(result->obj_wcc, before, "file");
	after = local_stat("file");
	CHECK_EQ(after.st_mode, S_IFREG | 0604);
	CHECK(after.st_uid == USER && after.st_gid == GROUP);
	CHECK(after.st_atim.tv_sec == 1234567 && after.st_atim.tv_nsec == 89);
	CHECK(after.st_mtim.tv_sec == 7654321 && after.st_mtim.tv_nsec == 98);
	CHECK(local_holds("file", pattern(40), 40));
}

TEST(setattr_leaves_the_rest_alone)
{
	nfs_fh3 file = new_file("file", 0644, 100);
	struct stat before = local_age("file");

	OK(SETATTR, file, {});
	OK(SETATTR, file, { SET(gid, GROUP) });
	CHECK_EQ(local_stat("file").st_mtime, before.st_mtime);
	CHECK_EQ(local_stat("file").st_atime, before.st_atime);
	CHECK_EQ(local_stat("file").st_mode, before.st_mode);
	CHECK_EQ(local_stat("file").st_uid, 0);
	CHECK_EQ(local_stat("file").st_size, 100);
}

TEST(setattr_of_size_extends_and_moves_mtime)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	time_t old = local_age("file").st_mtime;

	OK(SETATTR, file, { SET(size, 5ULL << 30) });
	CHECK_EQ(local_stat("file").st_size, 5LL << 30);
	CHECK(local_stat("file").st_mtime > old);
	FAILS_EITHER(NFS3ERR_FBIG, NFS3ERR_INVAL, SETATTR, file, { SET(size, UINT64_MAX) });
	FAILS_EITHER(NFS3ERR_ISDIR, NFS3ERR_INVAL, SETATTR, top(), { SET(size, 0) });
}

TEST(guarded_setattr_needs_the_current_ctime, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	nfstime3 now = OK(GETATTR, file)->obj_attributes.ctime;
	nfstime3 past = { now.seconds - 1, now.nseconds };

	FAILS(NFS3ERR_NOT_SYNC, SETATTR, file, { SET(mode, 0600) }, { TRUE, { past } });
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0644);
	OK(SETATTR, file, { SET(mode, 0600) }, { TRUE, { now } });
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0600);
}

/* Older stock servers compare only the seconds. */
TEST(setattr_guard_compares_nanoseconds, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	nfstime3 nearly = OK(GETATTR, file)->obj_attributes.ctime;

	nearly.nseconds ^= 1;
	FAILS(NFS3ERR_NOT_SYNC, SETATTR, file, { SET(mode, 0600) }, { TRUE, { nearly } });
}

TEST(setattr_needs_ownership)
{
	nfs_fh3 shared = new_file("shared", 0666, 10), private = new_file("private", 0644, 10);
	nfs_fh3 own = new_file("own", 0644, 10);
	const sattr3 touch = { .atime = { SET_TO_SERVER_TIME }, .mtime = { SET_TO_SERVER_TIME } };
	time_t start = time(NULL);

	SYS(chown("own", USER, GROUP));
	local_age("shared");
	become(USER, GROUP);
	FAILS(NFS3ERR_PERM, SETATTR, shared, { SET(mode, 0777) });
	FAILS(NFS3ERR_PERM, SETATTR, shared, { SET(uid, USER) });
	FAILS(NFS3ERR_PERM, SETATTR, shared, { SET_TIME(mtime, 5, 0) });
	FAILS(NFS3ERR_PERM, SETATTR, own, { SET(uid, OTHER_USER) });
	FAILS(NFS3ERR_PERM, SETATTR, own, { SET(gid, OTHER_GROUP) });
	FAILS(NFS3ERR_ACCES, SETATTR, private, { SET(size, 0) });
	FAILS_EITHER(NFS3ERR_ACCES, NFS3ERR_PERM, SETATTR, private, touch);
	CHECK_EQ(local_stat("private").st_size, 10);
	OK(SETATTR, shared, touch);
	CHECK(local_stat("shared").st_mtime >= start && local_stat("shared").st_atime >= start);
}

TEST(chown_drops_setuid)
{
	nfs_fh3 file = new_file("file", 06755, 0);

	OK(SETATTR, file, { SET(uid, USER) });
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0755);
}

TEST(setattr_does_not_follow_a_symlink)
{
	local_file("file", 0644, 0);
	OK(SETATTR, new_symlink("link", "file"), { SET(uid, USER) });
	CHECK_EQ(local_stat("link").st_uid, USER);
	CHECK_EQ(local_stat("file").st_uid, 0);
}

TEST(access_follows_the_mode, SHORT)
{
	nfs_fh3 file = new_file("file", 0750, 0), dir = new_directory("dir", 0750);
	gid_t groups[16] = { [15] = GROUP };

	for (int i = 0; i < 15; i++)
		groups[i] = 9000 - i;
	SYS(chown("file", USER, GROUP));
	SYS(chown("dir", USER, GROUP));
	become(USER, OTHER_GROUP);
	CHECK_POST_OP(OK(ACCESS, file, 0)->obj_attributes, "file");
	CHECK_EQ(OK(ACCESS, file, ALL_ACCESS)->access, ACCESS3_READ | CHANGE | ACCESS3_EXECUTE);
	CHECK_EQ(OK(ACCESS, dir, ALL_ACCESS)->access, ALL_ACCESS & ~ACCESS3_EXECUTE);
	CHECK_EQ(OK(ACCESS, file, ACCESS3_READ)->access, ACCESS3_READ);
	become(OTHER_USER, GROUP);
	CHECK_EQ(OK(ACCESS, file, ALL_ACCESS)->access, ACCESS3_READ | ACCESS3_EXECUTE);
	become_member(OTHER_USER, OTHER_GROUP, 16, groups);
	CHECK_EQ(OK(ACCESS, dir, ALL_ACCESS)->access, ACCESS3_READ | ACCESS3_LOOKUP);
	become_member(OTHER_USER, OTHER_GROUP, 15, groups);
	CHECK_EQ(OK(ACCESS, file, ALL_ACCESS)->access, 0);
	CHECK_EQ(OK(ACCESS, dir, ALL_ACCESS)->access, 0);
}

static void allow_all_writes(void)
{
	shell(format_string("chattr -a %s/%s/file", test_export(), test_directory()));
}

TEST(access_and_write_agree_on_an_append_only_file, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 0);

	test_defer(allow_all_writes);
	shell(format_string("chattr +a %s/%s/file", test_export(), test_directory()));
	FAILS(NFS3ERR_PERM, WRITE, file, 0, 1, FILE_SYNC, { 1, "x" });
	CHECK_EQ(OK(ACCESS, file, ALL_ACCESS)->access, ACCESS3_READ);
}

TEST(fsstat_matches_statvfs, SHORT)
{
	FSSTAT3resok *result;
	struct statvfs local;

	SYS(syncfs(SYS(open(".", O_RDONLY))));
	result = OK(FSSTAT, top());
	SYS(statvfs(".", &local));
	CHECK_EQ(result->tbytes, local.f_blocks * local.f_frsize);
	CHECK_EQ(result->fbytes, local.f_bfree * local.f_frsize);
	CHECK_EQ(result->abytes, local.f_bavail * local.f_frsize);
	CHECK_EQ(result->tfiles, local.f_files);
	CHECK_EQ(result->ffiles, local.f_ffree);
}

TEST(fsinfo_offers_a_mebibyte, SHORT)
{
	FSINFO3resok *result = OK(FSINFO, top());

	CHECK_EQ(result->rtmax, MIB);
	CHECK_EQ(result->wtmax, MIB);
	CHECK(result->rtpref && result->rtpref <= result->rtmax);
	CHECK(result->wtpref && result->wtpref <= result->wtmax);
	CHECK(result->rtmult && result->wtmult && result->dtpref);
	CHECK(result->maxfilesize >= 1ULL << 40);
	CHECK_EQ(result->properties, FSF3_LINK | FSF3_SYMLINK | FSF3_HOMOGENEOUS | FSF3_CANSETTIME);
}

TEST(pathconf_describes_posix_names, SHORT)
{
	PATHCONF3resok *result = OK(PATHCONF, top());

	CHECK_EQ(result->name_max, 255);
	CHECK(result->linkmax >= 255);
	CHECK(result->chown_restricted && result->case_preserving && !result->case_insensitive);
}
