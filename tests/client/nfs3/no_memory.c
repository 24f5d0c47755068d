// SPDX-License-Identifier: GPL-2.0
/*
 * Allocations that fail at one chosen place. The answer must be the right one or
 * "try again", and never one that the client would believe and keep.
 */
#include <stdlib.h>

#include "client.h"
#include "shortage.h"

/* Only its ACL lets USER into the directory, and that has to be read from the disk. */
static void hide_behind_acl(const char *directory)
{
	shell(format_string("setfacl -m u:%d:rx %s; sync; echo 2 >/proc/sys/vm/drop_caches", USER,
			    realpath(directory, NULL)));
	become(USER, GROUP);
}

TEST(access_does_not_deny, NFSRV_ONLY)
{
	nfs_fh3 dir = new_directory("dir", 0700);

	hide_behind_acl("dir");
	fail_within("ext4_get_acl", 1);
	FAILS(NFS3ERR_JUKEBOX, ACCESS, dir, ACCESS3_READ);
	CHECK_EQ(OK(ACCESS, dir, ACCESS3_READ)->access, ACCESS3_READ);
}

TEST(subtree_check_does_not_make_a_handle_stale, NFSRV_ONLY)
{
	nfs_fh3 inner;

	SYS(mkdir("../checked/outer", 0700));
	SYS(mkdir("../checked/outer/inner", 0755));
	inner = walk(mount_export(format_string("%s/checked", test_export())), "outer/inner");
	hide_behind_acl("../checked/outer");
	/* The owner's walk reads no ACL, and saves the server from looking for the names. */
	SYS(open("../checked/outer/inner", O_PATH));
	fail_within("ext4_get_acl", 1);
	FAILS(NFS3ERR_JUKEBOX, GETATTR, inner);
	OK(GETATTR, inner);
}

TEST(listing_is_not_too_small, NFSRV_ONLY)
{
	char *name = format_string("%0255d", 0);
	nfs_fh3 dir = top();
	uint64_t cookie = 0;
	entryplus3 *entry;

	/* This entry does not fit in the buffer that every reply starts with. */
	local_file(name, 0644, 0);
	entry = OK(READDIRPLUS, dir, 0, 0, 4096, 4096)->entries;
	for (; entry->name.len != strlen(name); entry = entry->nextentry)
		cookie = entry->cookie;
	fail_within("xdr_expect", -1);
	FAILS(NFS3ERR_JUKEBOX, READDIRPLUS, dir, cookie, 0, 4096, 4096);
}

TEST(new_caller_is_served, NFSRV_ONLY)
{
	nfs_fh3 dir = top();

	become(USER, OTHER_GROUP);
	fail_within("client_identify", 2);
	OK(GETATTR, dir);
	check_shortage_over();
}

TEST(new_address_is_not_rejected, NFSRV_ONLY)
{
	nfs_fh3 dir = top();

	call_connection = CONNECT(.source = "127.9.7.1");
	fail_within("svcauth_unix_set_client", 1);
	OK(GETATTR, dir);
	check_shortage_over();
}
