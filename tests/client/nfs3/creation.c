// SPDX-License-Identifier: GPL-2.0
/*
 * CREATE in its three modes, MKDIR, SYMLINK, READLINK and MKNOD. Modes with
 * every bit set show that no umask is applied.
 */
#include <limits.h>
#include <sys/sysmacros.h>

#include "client.h"

/* The four procedures have results of one shape. */
#define CHECK_MADE(call, ...) check_made(HERE, (CREATE3resok *)(call), __VA_ARGS__)

static void check_made(const char *where, CREATE3resok *made, struct stat before, const char *path,
		       mode_t mode)
{
	test_context("%s", path);
	check_wcc(where, made->dir_wcc, before, ".");
	check_post_op(where, made->obj_attributes, path);
	CHECK(made->obj.follows && same_handle(made->obj.handle, handle(path)));
	CHECK_EQ(local_stat(path).st_mode, mode);
}

static const sattr3 open_mode = { SET(mode, 0777) };

static void check_all_fail(nfsstat3 status, diropargs3 where)
{
	FAILS(status, CREATE, where, { GUARDED, { open_mode } });
	FAILS(status, CREATE, where, { EXCLUSIVE, .verf = 1 });
	FAILS(status, MKDIR, where, open_mode);
	FAILS(status, SYMLINK, where, open_mode, link_text("target"));
	FAILS(status, MKNOD, where, { NF3FIFO, .pipe_attributes = open_mode });
}

TEST(create_makes_the_callers_file, SHORT)
{
	struct stat before = local_age(".");

	become(USER, GROUP);
	CHECK_MADE(OK(CREATE, at("file"), { UNCHECKED, { open_mode } }), before, "file",
		   S_IFREG | 0777);
	CHECK_EQ(local_stat("file").st_uid, USER);
	CHECK_EQ(local_stat("file").st_gid, GROUP);
}

TEST(create_applies_all_attributes)
{
	OK(CREATE, at("file"),
	   { GUARDED,
	     { { SET(mode, 0640), SET(uid, USER), SET(gid, GROUP), SET(size, 77),
		 SET_TIME(mtime, 1234567, 0) } } });
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0640);
	CHECK_EQ(local_stat("file").st_uid, USER);
	CHECK_EQ(local_stat("file").st_gid, GROUP);
	CHECK_EQ(local_stat("file").st_size, 77);
	CHECK_EQ(local_stat("file").st_mtime, 1234567);
}

TEST(unchecked_create_reuses_a_file)
{
	nfs_fh3 file = new_file("file", 0644, 10);

	CHECK(same_handle(OK(CREATE, at("file"), { UNCHECKED, { open_mode } })->obj.handle, file));
	CHECK(local_holds("file", pattern(10), 10));
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0644);
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, CREATE, at("file"), { UNCHECKED, { { SET(size, 0) } } });
	CHECK_EQ(local_stat("file").st_size, 10);
	become(0, 0);
	OK(CREATE, at("file"), { UNCHECKED, { { SET(size, 0) } } });
	CHECK_EQ(local_stat("file").st_size, 0);
}

TEST(unchecked_create_does_not_follow_a_symlink)
{
	local_file("file", 0644, 10);
	SYS(symlink("file", "link"));
	FAILS_EITHER(NFS3ERR_EXIST, NFS3_OK, CREATE, at("link"),
		     { UNCHECKED, { { SET(size, 0) } } });
	CHECK_EQ(local_stat("file").st_size, 10);
}

TEST(exclusive_create_can_be_replayed, SHORT)
{
	const verifier3 verifier = 0xf1234567e89abcdeULL;
	CREATE3resok *first, *again;

	become(USER, GROUP);
	first = OK(CREATE, at("file"), { EXCLUSIVE, .verf = verifier });
	again = OK(CREATE, at("file"), { EXCLUSIVE, .verf = verifier });
	CHECK(same_handle(first->obj.handle, again->obj.handle));
	FAILS(NFS3ERR_EXIST, CREATE, at("file"), { EXCLUSIVE, .verf = verifier ^ 1 });
	FAILS(NFS3ERR_EXIST, CREATE, at("file"), { EXCLUSIVE, .verf = verifier ^ 1ULL << 32 });

	/* Solaris cannot stat a file whose times have the top bit set. */
	CHECK_EQ(first->obj_attributes.attributes.atime.seconds >> 31, 0);
	CHECK_EQ(first->obj_attributes.attributes.mtime.seconds >> 31, 0);

	OK(SETATTR, first->obj.handle,
	   { SET(mode, 0640), .atime = { SET_TO_SERVER_TIME }, .mtime = { SET_TO_SERVER_TIME } });
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0640);
	FAILS(NFS3ERR_EXIST, CREATE, at("file"), { EXCLUSIVE, .verf = verifier });
}

TEST(mkdir_makes_the_callers_directory, SHORT)
{
	struct stat before = local_age(".");

	become(USER, GROUP);
	CHECK_MADE(OK(MKDIR, at("dir"), open_mode), before, "dir", S_IFDIR | 0777);
	CHECK_EQ(local_stat("dir").st_uid, USER);
}

TEST(setgid_directory_passes_on_its_group)
{
	SYS(chown(".", 0, OTHER_GROUP));
	SYS(chmod(".", 02777));
	become(USER, GROUP);
	create(at("file"));
	OK(MKDIR, at("dir"), open_mode);
	CHECK_EQ(local_stat("file").st_gid, OTHER_GROUP);
	CHECK_EQ(local_stat("dir").st_gid, OTHER_GROUP);
	CHECK_EQ(local_stat("dir").st_mode, S_IFDIR | 02777);
}

TEST(symlink_text_is_kept_as_it_is, SHORT)
{
	static const size_t lengths[] = { 1, 2, 3, 4, 59, 60, 255, 256, 1000 };

	for (size_t i = 0; i < ARRAY_SIZE(lengths); i++) {
		char *name = format_string("link%zu", i), *text = allocate(lengths[i]);
		struct stat before = local_age(".");
		READLINK3resok *result;
		char found[PATH_MAX];

		test_context("%zu bytes", lengths[i]);
		for (size_t j = 0; j < lengths[i]; j++)
			text[j] = "\xff/../ a"[j % 7];
		CHECK_MADE(OK(SYMLINK, at(name), open_mode, link_text(text)), before, name,
			   S_IFLNK | 0777);
		CHECK_EQ(readlink(name, found, sizeof(found)), lengths[i]);
		CHECK(!memcmp(found, text, lengths[i]));
		result = OK(READLINK, handle(name));
		CHECK_EQ(result->data.len, lengths[i]);
		CHECK(!memcmp(result->data.val, text, lengths[i]));
		CHECK_POST_OP(result->symlink_attributes, name);
	}
}

TEST(symlink_refuses_impossible_text)
{
	char *text = memset(allocate(5000), 'a', 5000);
	struct message reply = exchange(NFS_CALL(SYMLINK, at("link"), open_mode, link_text(text)));

	if (reply_outcome(reply).re_status != RPC_CANTDECODEARGS)
		RESULT(NFS3ERR_NAMETOOLONG, SYMLINK, reply);
	CHECK(reply_status(exchange(NFS_CALL(SYMLINK, at("link"), open_mode, link_text("")))));
	CHECK_EQ(local_count("."), 0);
}

TEST(readlink_needs_a_symlink)
{
	FAILS(NFS3ERR_INVAL, READLINK, new_file("file", 0644, 10));
	FAILS_EITHER(NFS3ERR_INVAL, NFS3ERR_ISDIR, READLINK, top());
}

TEST(mknod_makes_each_special_type, SHORT)
{
	struct stat before = local_age(".");

	CHECK_MADE(OK(MKNOD, at("char"), { NF3CHR, .device = { open_mode, { 1, 3 } } }), before,
		   "char", S_IFCHR | 0777);
	CHECK_EQ(local_stat("char").st_rdev, makedev(1, 3));
	before = local_age(".");
	CHECK_MADE(OK(MKNOD, at("block"), { NF3BLK, .device = { open_mode, { 240, 70000 } } }),
		   before, "block", S_IFBLK | 0777);
	CHECK_EQ(local_stat("block").st_rdev, makedev(240, 70000));
	before = local_age(".");
	CHECK_MADE(OK(MKNOD, at("fifo"), { NF3FIFO, .pipe_attributes = open_mode }), before, "fifo",
		   S_IFIFO | 0777);
	before = local_age(".");
	CHECK_MADE(OK(MKNOD, at("sock"), { NF3SOCK, .pipe_attributes = open_mode }), before, "sock",
		   S_IFSOCK | 0777);
}

TEST(mknod_refuses_other_types_and_users_devices)
{
	FAILS(NFS3ERR_BADTYPE, MKNOD, at("node"), { NF3REG });
	FAILS(NFS3ERR_BADTYPE, MKNOD, at("node"), { NF3DIR });
	FAILS(NFS3ERR_BADTYPE, MKNOD, at("node"), { NF3LNK });
	become(USER, GROUP);
	FAILS(NFS3ERR_PERM, MKNOD, at("node"), { NF3CHR, .device = { open_mode, { 1, 3 } } });
	CHECK_EQ(local_count("."), 0);
}

TEST(creation_fails_on_a_taken_name, SHORT)
{
	local_file("file", 0644, 10);
	SYS(mkdir("dir", 0755));
	SYS(symlink("nowhere", "link"));
	check_all_fail(NFS3ERR_EXIST, at("file"));
	check_all_fail(NFS3ERR_EXIST, at("dir"));
	check_all_fail(NFS3ERR_EXIST, at("link"));
	CHECK_POST_OP(FAILS(NFS3ERR_EXIST, MKDIR, at("dir"), open_mode)->resfail.dir_wcc.after,
		      ".");
	CHECK(local_holds("file", pattern(10), 10));
	CHECK_EQ(local_count("."), 3);
}

TEST(creation_needs_a_writable_directory)
{
	check_all_fail(NFS3ERR_NOTDIR, in(new_file("file", 0777, 0), "name"));
	SYS(mkdir("dir", 0755));
	become(USER, GROUP);
	check_all_fail(NFS3ERR_ACCES, at("dir/name"));
	CHECK_EQ(local_count("dir"), 0);
}

TEST(creation_cannot_give_a_file_away)
{
	become(USER, GROUP);
	FAILS_EITHER(NFS3ERR_PERM, NFS3_OK, CREATE, at("file"),
		     { GUARDED, { { SET(mode, 04755), SET(uid, 0) } } });
	CHECK(!local_exists("file") || local_stat("file").st_uid == USER);
}

TEST(failed_create_leaves_no_file, SHORT, NFSRV_ONLY)
{
	FAILS(NFS3ERR_FBIG, CREATE, at("file"), { GUARDED, { { SET(size, UINT64_MAX) } } });
	CHECK(!local_exists("file"));

	new_file("old", 0644, 10);
	FAILS(NFS3ERR_FBIG, CREATE, at("old"), { UNCHECKED, { { SET(size, UINT64_MAX) } } });
	CHECK(local_holds("old", pattern(10), 10));
}
