// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv2 procedures that find, make, change and remove names.
 */
#include <sys/sysmacros.h>

#include "client.h"

TEST_BOTH(lookup_finds_names_and_stays_in_the_export, SHORT)
{
	handle2 root = mount_export(test_export());

	local_file(letters(255), 0640, 5000);
	CHECK_ATTRIBUTES(OK(LOOKUP, at(letters(255)))->ok.attributes, letters(255));
	CHECK_ATTRIBUTES(OK(LOOKUP, at("."))->ok.attributes, ".");
	CHECK_ATTRIBUTES(OK(LOOKUP, at(".."))->ok.attributes, test_export());
	CHECK_ATTRIBUTES(OK(LOOKUP, in(root, ".."))->ok.attributes, test_export());
}

TEST_BOTH(lookup_errors)
{
	handle2 private = new_directory("private", 0700);

	FAILS(NFSERR_NOTDIR, LOOKUP, in(new_file("private-file", 0644, 0), "name"));
	FAILS(NFSERR_NOENT, LOOKUP, at("missing"));
	FAILS(NFSERR_NAMETOOLONG, LOOKUP, at(letters(256)));
	FAILS(NFSERR_ACCES, LOOKUP, at("private/.."));
	FAILS(NFSERR_ACCES, LOOKUP, at(""));
	become(USER, GROUP);
	FAILS(NFSERR_ACCES, LOOKUP, in(private, "name"));
}

TEST_BOTH(create_makes_or_reuses_a_file, SHORT)
{
	diropok2 made;

	become(USER, GROUP);
	made = OK(CREATE, at("file"), SET(.mode = S_IFREG | 0666, .mtime = { 7, 8 }))->ok;
	CHECK_ATTRIBUTES(made.attributes, "file");
	CHECK(made.attributes.mode == (S_IFREG | 0666) && made.attributes.uid == USER);
	CHECK_EQ(made.attributes.mtime.seconds, 7);
	OK(WRITE, made.file, 0, 0, 0, text("data"));
	CHECK_EQ(OK(CREATE, at("file"), SET(.mode = 0600))->ok.attributes.size, 4);
	OK(CREATE, at("file"), SET(.mode = 0600, .size = 0));
	CHECK(local_stat("file").st_size == 0 && local_stat("file").st_mode == (S_IFREG | 0666));
	CHECK_EQ(local_stat("file").st_ino, made.attributes.fileid);
}

TEST_BOTH(create_makes_special_files)
{
	const struct {
		uint32_t type, size;
		mode_t made;
		dev_t device;
	} cases[] = {
		{ S_IFCHR, 0x0103, S_IFCHR, makedev(1, 3) },
		{ S_IFCHR, 0, S_IFCHR, 0 },
		{ S_IFBLK, 0x11112c70, S_IFBLK, makedev(300, 70000) },
		{ S_IFCHR, ~0U, S_IFIFO },
		{ S_IFIFO, 0, S_IFIFO },
		{ S_IFSOCK, ~0U, S_IFSOCK },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		sattr2 wanted = SET(.mode = cases[i].type | 0640, .size = cases[i].size);
		char *name = format_string("%zu", i);

		test_context("case %zu", i);
		CHECK_ATTRIBUTES(OK(CREATE, at(name), wanted)->ok.attributes, name);
		CHECK_EQ(local_stat(name).st_mode, cases[i].made | 0640);
		CHECK_EQ(local_stat(name).st_rdev, cases[i].device);
		FAILS(NFSERR_EXIST, CREATE, at(name), wanted);
	}
	/* As for "> /dev/null". */
	CHECK_EQ(OK(CREATE, at("0"), SET(.mode = 0666, .size = 0))->ok.attributes.rdev, 0x0103);
	CHECK_EQ(local_stat("0").st_mode, S_IFCHR | 0640);
}

TEST_BOTH(create_errors)
{
	handle2 closed = new_directory("closed", 0755), file = new_file("file", 0644, 10);

	FAILS(NFSERR_EXIST, CREATE, at("closed"), SET(.mode = 0644));
	FAILS(NFSERR_NOTDIR, CREATE, in(file, "new"), SET(.mode = 0644));
	FAILS(NFSERR_NAMETOOLONG, CREATE, at(letters(256)), SET(.mode = 0644));
	FAILS(NFSERR_INVAL, CREATE, at("new"), SET(.mode = S_IFDIR | 0755));
	FAILS(NFSERR_INVAL, CREATE, at("new"), SET(.mode = S_IFLNK | 0777));
	FAILS(NFSERR_INVAL, CREATE, at("new"), SET(.mode = S_IFBLK | 0600));
	become(USER, GROUP);
	FAILS(NFSERR_PERM, CREATE, at("new"), SET(.mode = S_IFBLK | 0600, .size = 0x0800));
	FAILS(NFSERR_ACCES, CREATE, in(closed, "new"), SET(.mode = 0644));
	FAILS(NFSERR_ACCES, CREATE, at("file"), SET(.mode = 0644, .size = 0));
	CHECK(local_count(".") == 2 && local_stat("file").st_size == 10);
}

TEST_BOTH(mkdir_and_rmdir, SHORT)
{
	diropok2 made = OK(MKDIR, at("dir"), SET(.mode = 0753))->ok;

	CHECK_ATTRIBUTES(made.attributes, "dir");
	CHECK_EQ(made.attributes.mode, S_IFDIR | 0753);
	FAILS(NFSERR_EXIST, MKDIR, at("dir"), SET(.mode = 0755));
	local_file("dir/file", 0644, 0);
	FAILS(NFSERR_NOTEMPTY, RMDIR, at("dir"));
	FAILS(NFSERR_NOTDIR, RMDIR, in(made.file, "file"));
	SYS(unlink("dir/file"));
	OK(RMDIR, at("dir"));
	CHECK(!local_exists("dir"));
	FAILS(NFSERR_NOENT, RMDIR, at("dir"));
}

TEST_BOTH(remove_takes_a_name_away, SHORT)
{
	handle2 closed = new_directory("closed", 0755), file = new_file("file", 0644, 0);

	local_file("closed/file", 0666, 0);
	OK(REMOVE, at("file"));
	CHECK(!local_exists("file"));
	FAILS(NFSERR_STALE, GETATTR, file);
	FAILS(NFSERR_NOENT, REMOVE, at("file"));
	FAILS(NFSERR_ISDIR, REMOVE, at("closed"));
	become(USER, GROUP);
	FAILS(NFSERR_ACCES, REMOVE, in(closed, "file"));
}

TEST_BOTH(rename_moves_and_replaces, SHORT)
{
	handle2 dir = new_directory("dir", 0755), file = new_file("file", 0644, 10);

	local_file("dir/old", 0644, 20);
	FAILS(NFSERR_ISDIR, RENAME, at("file"), at("dir"));
	FAILS(NFSERR_INVAL, RENAME, at("dir"), in(dir, "inside"));
	FAILS(NFSERR_ACCES, RENAME, at("file"), in(mount_export("/srv/small"), "file"));
	OK(RENAME, at("file"), in(dir, "old"));
	CHECK(!local_exists("file") && local_holds("dir/old", pattern(10), 10));
	CHECK_ATTRIBUTES(OK(GETATTR, file)->attributes, "dir/old");
	FAILS(NFSERR_NOENT, RENAME, at("file"), at("other"));
}

TEST_BOTH(link_adds_a_name, SHORT)
{
	handle2 file = new_file("file", 0644, 10);

	OK(LINK, file, at("second"));
	CHECK_EQ(local_stat("second").st_ino, local_stat("file").st_ino);
	FAILS(NFSERR_EXIST, LINK, file, at("second"));
	FAILS(NFSERR_ISDIR, LINK, top(), at("third"));
	FAILS(NFSERR_NOTDIR, LINK, file, in(file, "third"));
	FAILS(NFSERR_ACCES, LINK, file, in(mount_export("/srv/small"), "third"));
	CHECK_EQ(local_stat("file").st_nlink, 2);
}

TEST_BOTH(symlink_stores_the_target, SHORT)
{
	char found[NFS2_MAXPATHLEN] = {};

	OK(SYMLINK, at("link"), text("../a b//c"), SET(.mode = 0777));
	SYS(readlink("link", found, sizeof(found) - 1));
	CHECK(!strcmp(found, "../a b//c"));
	FAILS(NFSERR_EXIST, SYMLINK, at("link"), text("other"), SET());
	FAILS(NFSERR_NAMETOOLONG, SYMLINK, at("long"), text(letters(NFS2_MAXPATHLEN + 1)), SET());
	OK(SYMLINK, at("long"), text(letters(NFS2_MAXPATHLEN)), SET());
}
