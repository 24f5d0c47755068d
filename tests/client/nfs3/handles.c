// SPDX-License-Identifier: GPL-2.0
/*
 * File handles: how long they last, how long they are, and what becomes of
 * stale and forged ones.
 */
#include <stdio.h>

#include "client.h"

static nfs_fh3 altered(nfs_fh3 original, unsigned int index, int change)
{
	nfs_fh3 copy = { original.len, allocate(2 * NFS3_FHSIZE) };

	memcpy(copy.val, original.val, original.len);
	copy.val[index] = (char)(copy.val[index] ^ change);
	return copy;
}

static void check_refused(nfs_fh3 forged)
{
	struct message reply = exchange(NFS_CALL(GETATTR, forged));

	if (reply_outcome(reply).re_status != RPC_CANTDECODEARGS)
		check_either(HERE, NFS3ERR_STALE, NFS3ERR_BADHANDLE, reply,
			     XDRPROC(xdr_GETATTR3res), sizeof(GETATTR3res));
}

TEST(every_procedure_refuses_a_stale_handle, SHORT)
{
	nfs_fh3 dir = new_directory("dir", 0777), file = new_file("file", 0666, 10);
	nfs_fh3 link = new_symlink("link", "file");

	OK(REMOVE, at("file"));
	OK(REMOVE, at("link"));
	OK(RMDIR, at("dir"));
	for (struct sample *sample = sample_calls(dir, file, link); sample->name; sample++) {
		test_context("%s", sample->name);
		CHECK_EQ(reply_status(exchange(sample->call)), NFS3ERR_STALE);
	}
	/* The failed forms of the results must decode too. */
	FAILS(NFS3ERR_STALE, SETATTR, file);
	FAILS(NFS3ERR_STALE, ACCESS, file);
	FAILS(NFS3ERR_STALE, RENAME, in(dir, "a"), in(dir, "b"));
	FAILS(NFS3ERR_STALE, LINK, file, at("new"));
	FAILS(NFS3ERR_STALE, FSSTAT, dir);
	FAILS(NFS3ERR_STALE, FSINFO, dir);
	FAILS(NFS3ERR_STALE, PATHCONF, dir);
	FAILS(NFS3ERR_STALE, COMMIT, file);
}

TEST(handle_in_use_goes_stale_with_its_file, SHORT)
{
	nfs_fh3 removed = new_file("removed", 0644, 10), replaced = new_file("replaced", 0644, 10);

	OK(READ, removed, 0, 10);
	write_pattern(replaced, 0, 10, UNSTABLE);
	OK(REMOVE, at("removed"));
	/* This file is likely to get the same inode number. */
	local_file("new", 0644, 20);
	OK(RENAME, at("new"), at("replaced"));
	FAILS(NFS3ERR_STALE, READ, removed, 0, 10);
	FAILS(NFS3ERR_STALE, WRITE, replaced, 0, 4, UNSTABLE, { 4, "data" });
}

TEST(handle_outlives_renames_and_the_inode_cache)
{
	nfs_fh3 outer = new_directory("outer", 0755), inner = new_directory("outer/inner", 0755);
	nfs_fh3 file = new_file("outer/inner/file", 0644, 10);

	SYS(rename("outer/inner/file", "file"));
	SYS(syncfs(SYS(open(".", O_RDONLY))));
	CHECK_EQ(write(SYS(open("/proc/sys/vm/drop_caches", O_WRONLY)), "2", 1), 1);
	CHECK_EQ(OK(READ, file, 0, 100)->count, 10);
	CHECK(same_handle(walk(inner, ".."), outer));
}

/* ESXi takes no more than 56 bytes. */
TEST(handles_stay_within_56_bytes)
{
	CHECK(new_file("file", 0644, 0).len <= 56);
	CHECK(top().len <= 56);
}

TEST(forged_handles_are_refused, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 10), root = mount_export(test_export());
	nfs_fh3 longer = altered(file, 0, 0);

	/* Version, authentication type and fsid type; the fsid; the file identifier. */
	for (unsigned int i = 0; i < 3; i++) {
		test_context("byte %u", i);
		check_refused(altered(file, i, 0x40));
	}
	test_context("fsid");
	check_refused(altered(file, root.len - 1, 0x55));
	test_context("file identifier");
	check_refused(altered(file, root.len + 3, 0x55));
	check_refused(altered(file, file.len - 1, 0x55));
	test_context("noise");
	check_refused((nfs_fh3){ NFS3_FHSIZE, pattern(NFS3_FHSIZE) });
	for (unsigned int length = 0; length <= root.len + 4; length++) {
		test_context("cut to %u bytes", length);
		check_refused((nfs_fh3){ length, file.val });
	}
	test_context("too long");
	longer.len = NFS3_FHSIZE + 4;
	check_refused(longer);
	OK(GETATTR, file);
}

TEST(dot_dot_stays_at_the_root, SHORT)
{
	nfs_fh3 root = mount_export(test_export());
	uint64_t fileid = local_stat(test_export()).st_ino;
	entryplus3 *entry = OK(READDIRPLUS, root, 0, 0, MIB, MIB)->entries;

	CHECK_ATTRIBUTES(OK(GETATTR, walk(root, "../.."))->obj_attributes, test_export());
	while (entry && (entry->name.len != 2 || memcmp(entry->name.val, "..", 2)))
		entry = entry->nextentry;
	CHECK(entry);
	if (entry->name_attributes.follows)
		CHECK_EQ(entry->name_attributes.attributes.fileid, fileid);
	if (entry->name_handle.follows)
		CHECK_EQ(OK(GETATTR, entry->name_handle.handle)->obj_attributes.fileid, fileid);
}
