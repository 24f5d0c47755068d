// SPDX-License-Identifier: GPL-2.0
/*
 * Inode numbers of 64 bits, and the long handles that hold them, on the XFS of
 * 4 TiB that groups/v2-xfs.sh makes.
 */
#include "client.h"

/* XFS puts each new directory in the next allocation group. */
TEST(large_inode_number_is_fbig, NFSRV_ONLY)
{
	handle2 root = mount_export(test_export());
	uint32_t cookie = 0;
	readdirok2 got;
	int i;

	SYS(chdir(test_export()));
	for (i = 0;; i++) {
		char *name = format_string("%d", i);

		CHECK(i < 8);
		SYS(mkdir(name, 0755));
		if (local_stat(name).st_ino > UINT32_MAX)
			break;
		CHECK_ATTRIBUTES(OK(LOOKUP, in(root, name))->ok.attributes, name);
	}
	FAILS(NFSERR_FBIG, LOOKUP, in(root, format_string("%d", i)));

	got = OK(READDIR, root, 0, 4096)->ok;
	CHECK(got.entries && !got.eof);
	for (struct entry2 *entry = got.entries; entry; entry = entry->nextentry) {
		if (strcmp(entry->name, ".."))
			CHECK_EQ(entry->fileid, local_stat(entry->name).st_ino);
		cookie = entry->cookie;
	}
	FAILS(NFSERR_FBIG, READDIR, root, cookie, 4096);
}

TEST(what_cannot_be_described_is_not_made, NFSRV_ONLY)
{
	handle2 root = mount_export(test_export());
	handle2 checked = mount_export(format_string("%s/checked", test_export()));
	int refused = 0;

	SYS(chdir(test_export()));
	for (int i = 0; i < 8; i++) {
		char *name = format_string("made-%d", i);
		struct message reply = exchange(NFS_CALL(MKDIR, in(root, name), SET(.mode = 0755)));

		if (local_exists(name)) {
			RESULT(NFS_OK, MKDIR, reply);
		} else {
			RESULT(NFSERR_FBIG, MKDIR, reply);
			refused++;
		}
	}
	CHECK(refused);

	FAILS(NFSERR_IO, CREATE, in(checked, "new"), SET(.mode = 0644));
	CHECK(!local_exists("checked/new"));
}

/* With subtree_check a file's handle names its directory too. */
TEST(long_handle_is_fbig, NFSRV_ONLY)
{
	handle2 root = mount_export(format_string("%s/checked", test_export()));

	local_file("../checked/file", 0644, 0);
	CHECK(local_stat("../checked/file").st_ino <= UINT32_MAX);
	FAILS(NFSERR_FBIG, LOOKUP, in(root, "file"));
}
