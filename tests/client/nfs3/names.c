// SPDX-License-Identifier: GPL-2.0
/*
 * LOOKUP, REMOVE, RMDIR, RENAME and LINK, and which bytes may form a name in
 * any procedure.
 */
#include "client.h"

TEST(lookup_returns_both_attributes, SHORT)
{
	LOOKUP3resok *result;

	local_file("file", 0644, 10);
	result = OK(LOOKUP, at("file"));
	CHECK_POST_OP(result->obj_attributes, "file");
	CHECK_POST_OP(result->dir_attributes, ".");
	CHECK_POST_OP(FAILS(NFS3ERR_NOENT, LOOKUP, at("File"))->resfail.dir_attributes, ".");
}

TEST(lookup_needs_a_searchable_directory)
{
	nfs_fh3 dir = new_directory("dir", 0744);

	FAILS(NFS3ERR_NOTDIR, LOOKUP, in(new_file("dir/file", 0777, 0), "name"));
	FAILS(NFS3ERR_NOTDIR, LOOKUP, in(new_symlink("link", "dir"), "file"));
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, LOOKUP, in(dir, "file"));
	FAILS(NFS3ERR_ACCES, LOOKUP, in(dir, "missing"));
}

TEST(lookup_follows_dot_and_dot_dot, SHORT)
{
	nfs_fh3 dir = new_directory("dir", 0755);

	CHECK(same_handle(walk(dir, "."), dir));
	CHECK(same_handle(walk(dir, ".."), top()));
}

TEST(remove_unlinks_with_true_wcc, SHORT)
{
	struct stat before;

	local_file("file", 0444, 10);
	SYS(symlink("file", "link"));
	before = local_age(".");
	CHECK_WCC(OK(REMOVE, at("link"))->dir_wcc, before, ".");
	CHECK(local_exists("file") && !local_exists("link"));
	OK(REMOVE, at("file"));
	FAILS(NFS3ERR_NOENT, REMOVE, at("file"));
	SYS(mkdir("dir", 0755));
	FAILS_EITHER(NFS3ERR_ISDIR, NFS3ERR_PERM, REMOVE, at("dir"));
	CHECK_EQ(local_count("."), 1);
}

TEST(rmdir_takes_only_empty_directories, SHORT)
{
	struct stat before;

	SYS(mkdir("dir", 0755));
	local_file("dir/file", 0644, 0);
	FAILS(NFS3ERR_NOTEMPTY, RMDIR, at("dir"));
	FAILS(NFS3ERR_NOTDIR, RMDIR, at("dir/file"));
	FAILS(NFS3ERR_NOENT, RMDIR, at("missing"));
	SYS(unlink("dir/file"));
	before = local_age(".");
	CHECK_WCC(OK(RMDIR, at("dir"))->dir_wcc, before, ".");
	CHECK_EQ(local_count("."), 0);
}

TEST(rename_moves_with_true_wcc, SHORT)
{
	struct stat from, to;
	RENAME3resok *result;
	nfs_fh3 file;

	SYS(mkdir("from", 0755));
	SYS(mkdir("to", 0755));
	file = new_file("from/old", 0644, 10);
	local_file("to/new", 0644, 99);
	from = local_age("from");
	to = local_age("to");
	result = OK(RENAME, at("from/old"), at("to/new"));
	CHECK_WCC(result->fromdir_wcc, from, "from");
	CHECK_WCC(result->todir_wcc, to, "to");
	CHECK(!local_exists("from/old") && local_holds("to/new", pattern(10), 10));
	CHECK_ATTRIBUTES(OK(GETATTR, file)->obj_attributes, "to/new");

	to = local_age("to");
	result = OK(RENAME, at("to/new"), at("to/newer"));
	CHECK_WCC(result->fromdir_wcc, to, "to");
	CHECK_WCC(result->todir_wcc, to, "to");
	OK(RENAME, at("to"), at("from/below"));
	CHECK(local_exists("from/below/newer"));
}

TEST(rename_refuses_what_posix_does)
{
	SYS(mkdir("dir", 0755));
	SYS(mkdir("dir/sub", 0755));
	SYS(mkdir("empty", 0755));
	local_file("file", 0644, 0);
	FAILS(NFS3ERR_NOENT, RENAME, at("missing"), at("new"));
	FAILS(NFS3ERR_INVAL, RENAME, at("dir"), at("dir/sub/loop"));
	FAILS_EITHER(NFS3ERR_ISDIR, NFS3ERR_EXIST, RENAME, at("file"), at("empty"));
	FAILS_EITHER(NFS3ERR_NOTDIR, NFS3ERR_EXIST, RENAME, at("empty"), at("file"));
	FAILS_EITHER(NFS3ERR_NOTEMPTY, NFS3ERR_EXIST, RENAME, at("empty"), at("dir"));
	FAILS_EITHER(NFS3ERR_NOTEMPTY, NFS3ERR_EXIST, RENAME, at("dir/sub"), at("dir"));
	FAILS(NFS3ERR_NOTDIR, RENAME, at("empty"), at("file/new"));
	CHECK_EQ(local_count("."), 3);
}

TEST(rename_onto_the_same_file_does_nothing)
{
	local_file("file", 0644, 0);
	SYS(link("file", "same"));
	OK(RENAME, at("file"), at("file"));
	OK(RENAME, at("file"), at("same"));
	CHECK_EQ(local_count("."), 2);
}

TEST(link_adds_a_name_with_true_wcc, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 10);
	struct stat before = local_age(".");
	LINK3resok *result = OK(LINK, file, at("second"));

	CHECK_WCC(result->linkdir_wcc, before, ".");
	CHECK_POST_OP(result->file_attributes, "second");
	CHECK_EQ(local_stat("file").st_nlink, 2);
	CHECK(same_handle(handle("second"), file));
	FAILS(NFS3ERR_EXIST, LINK, file, at("second"));
	FAILS(NFS3ERR_NOTDIR, LINK, file, at("file/third"));
	FAILS_EITHER(NFS3ERR_ISDIR, NFS3ERR_PERM, LINK, new_directory("dir", 0755), at("third"));
}

TEST(changing_names_needs_permission)
{
	nfs_fh3 own = new_file("own", 0644, 0);

	SYS(chown("own", USER, GROUP));
	SYS(mkdir("closed", 0755));
	SYS(mkdir("closed/dir", 0777));
	local_file("closed/file", 0666, 0);
	SYS(mkdir("sticky", 01777));
	local_file("sticky/file", 0666, 0);
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, REMOVE, at("closed/file"));
	FAILS(NFS3ERR_ACCES, RMDIR, at("closed/dir"));
	FAILS(NFS3ERR_ACCES, RENAME, at("closed/file"), at("new"));
	FAILS(NFS3ERR_ACCES, RENAME, at("own"), at("closed/new"));
	FAILS(NFS3ERR_ACCES, LINK, own, at("closed/new"));
	FAILS_EITHER(NFS3ERR_PERM, NFS3ERR_ACCES, REMOVE, at("sticky/file"));
	FAILS_EITHER(NFS3ERR_PERM, NFS3ERR_ACCES, RENAME, at("own"), at("sticky/file"));
	CHECK(local_count("closed") == 2 && local_count("sticky") == 1);
}

TEST(names_are_any_bytes_up_to_255, SHORT)
{
	const char *const names[] = { memset(allocate(255), 'n', 255),
				      "\xff\xfe\x80",
				      "caf\xe9",
				      "new\nline",
				      " ",
				      "...",
				      "\\",
				      "%s%n" };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		bool listed = false;
		nfs_fh3 file;

		test_context("name %zu", i);
		file = create(at(names[i]))->obj.handle;
		CHECK(local_exists(names[i]));
		CHECK(same_handle(handle(names[i]), file));
		for (struct entry3 *entry = OK(READDIR, top(), 0, 0, 4096)->entries; entry;
		     entry = entry->nextentry)
			listed |= entry->name.len == strlen(names[i]) &&
				  !memcmp(entry->name.val, names[i], entry->name.len);
		CHECK(listed);
		OK(RENAME, at(names[i]), at("plain"));
		OK(LINK, file, at(names[i]));
		OK(REMOVE, at(names[i]));
		OK(REMOVE, at("plain"));
	}
}

/* A bad name is either GARBAGE_ARGS or an error: @status, unless that is 0. */
static void check_name_refused(filename3 name, bool try_lookup, nfsstat3 status)
{
	diropargs3 where = { handle("dir"), name };
	const struct message calls[] = {
		NFS_CALL(LOOKUP, where),
		NFS_CALL(CREATE, where, { GUARDED }),
		NFS_CALL(CREATE, where, { EXCLUSIVE }),
		NFS_CALL(MKDIR, where),
		NFS_CALL(SYMLINK, where, {}, link_text("target")),
		NFS_CALL(MKNOD, where, { NF3FIFO }),
		NFS_CALL(LINK, handle("file"), where),
		NFS_CALL(RENAME, at("file"), where),
		NFS_CALL(RENAME, where, at("new")),
		NFS_CALL(REMOVE, where),
		NFS_CALL(RMDIR, where),
	};

	for (size_t i = !try_lookup; i < ARRAY_SIZE(calls); i++) {
		struct message reply;

		test_context("procedure %u, name \"%.*s\"", message_word(calls[i], WORD_PROCEDURE),
			     name.len < 20 ? (int)name.len : 20, name.val);
		reply = exchange(calls[i]);
		if (reply_outcome(reply).re_status == RPC_CANTDECODEARGS)
			continue;
		CHECK(reply_status(reply) != NFS3_OK);
		if (status)
			CHECK_EQ(reply_status(reply), status);
	}
	CHECK(local_count(".") == 2 && local_count("dir") == 1 && local_count("dir/a") == 0);
}

static void make_name_fixture(void)
{
	SYS(mkdir("dir", 0777));
	SYS(mkdir("dir/a", 0777));
	local_file("file", 0644, 0);
}

TEST(names_past_255_bytes_are_refused, SHORT)
{
	char *name = memset(allocate(5000), 'n', 5000);

	make_name_fixture();
	check_name_refused((filename3){ 256, name }, true, NFS3ERR_NAMETOOLONG);
	check_name_refused((filename3){ 5000, name }, true, NFS3ERR_NAMETOOLONG);
}

TEST(names_with_slash_or_nul_are_refused, SHORT)
{
	static const filename3 names[] = { { 3, "a/b" }, { 2, "a/" },	{ 7, "../file" },
					   { 1, "/" },	 { 3, "a\0b" }, { 2, "b\0" },
					   { 0, "" } };

	make_name_fixture();
	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		check_name_refused(names[i], true, 0);
}

TEST(dot_and_dot_dot_cannot_be_changed)
{
	make_name_fixture();
	check_name_refused((filename3){ 1, "." }, false, 0);
	check_name_refused((filename3){ 2, ".." }, false, 0);
}
