// SPDX-License-Identifier: GPL-2.0
/*
 * NFSACL version 3: GETACL and SETACL, and their effect on modes, access and
 * new files.
 */
#include <sys/xattr.h>

#include "client.h"

#define ACL_FAILS(status, proc, ...) RESULT(status, proc, exchange(NFSACL_CALL(proc, __VA_ARGS__)))
#define ACL_OK(proc, ...) ({ &ACL_FAILS(NFS3_OK, proc, __VA_ARGS__)->resok; })

enum {
	EVERYTHING = NA_ACL | NA_ACLCNT | NA_DFACL | NA_DFACLCNT
};

static aclent for_user[] = { { NA_USER_OBJ, 0, 7 },
			     { NA_USER, USER, 6 },
			     { NA_GROUP_OBJ, 0, 4 },
			     { NA_CLASS_OBJ, 0, 6 },
			     { NA_OTHER_OBJ, 0, 0 } };

TEST(null_answers)
{
	decode_reply(HERE, exchange(encode_call(NFSACL3_PROGRAM, NFSACL_V3, 0, NULL, NULL)), NULL,
		     0);
}

TEST(getacl_derives_entries_from_the_mode, SHORT)
{
	nfs_fh3 file = new_file("file", 0641, 0);
	aclent expected[] = { { NA_USER_OBJ, USER, 6 },
			      { NA_GROUP_OBJ, GROUP, 4 },
			      { NA_CLASS_OBJ, 0, 4 },
			      { NA_OTHER_OBJ, 0, 1 } };
	GETACL3resok *result;

	SYS(chown("file", USER, GROUP));
	result = ACL_OK(GETACL, file, EVERYTHING);
	CHECK_POST_OP(result->attr, "file");
	CHECK(result->acl.aclcnt == 4 && result->acl.entries.len == 4);
	CHECK(!memcmp(result->acl.entries.val, expected, sizeof(expected)));
	CHECK(!result->acl.dfaclcnt && !result->acl.defaults.len);

	result = ACL_OK(GETACL, file, NA_ACLCNT);
	CHECK(result->acl.aclcnt == 4 && !result->acl.entries.len);
	ACL_FAILS(NFS3ERR_INVAL, GETACL, file, 0x100);
}

TEST(setacl_grants_access_and_reads_back, SHORT)
{
	nfs_fh3 file = new_file("file", 0600, 10);
	secattr got;

	CHECK_POST_OP(ACL_OK(SETACL, file, { NA_ACL, 5, { 5, for_user } })->attr, "file");
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0760);
	CHECK_EQ(getxattr("file", "system.posix_acl_access", NULL, 0), 4 + 5 * 8);
	got = ACL_OK(GETACL, file, EVERYTHING)->acl;
	CHECK(got.entries.len == 5 && !memcmp(got.entries.val, for_user, sizeof(for_user)));
	become(USER, GROUP);
	write_pattern(file, 0, 4, UNSTABLE);
	ACL_FAILS(NFS3ERR_PERM, SETACL, file, { NA_ACL, 5, { 5, for_user } });
	become(OTHER_USER, GROUP);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 4);
}

TEST(default_acl_is_inherited_and_can_be_removed)
{
	aclent defaults[5];
	secattr got;

	for (int i = 0; i < 5; i++) {
		defaults[i] = for_user[i];
		defaults[i].type |= NA_ACL_DEFAULT;
	}
	ACL_OK(SETACL, top(), { NA_ACL | NA_DFACL, 5, { 5, for_user }, 5, { 5, defaults } });
	got = ACL_OK(GETACL, top(), EVERYTHING)->acl;
	CHECK(got.defaults.len == 5 && !memcmp(got.defaults.val, defaults, sizeof(defaults)));
	got = ACL_OK(GETACL, create(at("file"))->obj.handle, EVERYTHING)->acl;
	CHECK(got.entries.len == 5 && got.entries.val[1].id == USER);
	ACL_OK(SETACL, top(), { NA_ACL | NA_DFACL, 5, { 5, for_user } });
	SYS_FAILS(ENODATA, getxattr(".", "system.posix_acl_default", NULL, 0));
}

/* Solaris sends entries in any order. */
TEST(long_unsorted_acl_is_sorted)
{
	enum {
		USERS = 300,
		COUNT = USERS + 4
	};
	aclent entries[COUNT] = { for_user[4], for_user[3], for_user[2], for_user[0] };
	nfs_fh3 file = new_file("file", 0600, 0);
	secattr got;

	for (int i = 0; i < USERS; i++)
		entries[4 + i] = (aclent){ NA_USER, 5000 - i, 4 };
	ACL_OK(SETACL, file, { NA_ACL, COUNT, { COUNT, entries } });
	got = ACL_OK(GETACL, file, EVERYTHING)->acl;
	CHECK_EQ(got.entries.len, COUNT);
	for (int i = 1; i <= USERS; i++)
		CHECK_EQ(got.entries.val[i].id, 5000 - USERS + i);
}

TEST(malformed_acls_are_refused)
{
	aclent unknown[] = { for_user[0], { 0x40, 0, 7 }, for_user[2], for_user[3], for_user[4] };
	nfs_fh3 file = new_file("file", 0600, 0);
	const secattr bad[] = {
		{ NA_ACL, 2, { 2, for_user } },
		{ NA_ACL, 5, { 5, unknown } },
		{ NA_ACL, 4, { 5, for_user } },
		{ NA_ACL, 1025, { 1025, allocate(1025 * sizeof(aclent)) } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		struct message reply = exchange(NFSACL_CALL(SETACL, file, bad[i]));

		test_context("ACL %zu", i);
		if (reply_outcome(reply).re_status != RPC_CANTDECODEARGS)
			RESULT(NFS3ERR_INVAL, SETACL, reply);
		CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0600);
	}
}
