// SPDX-License-Identifier: GPL-2.0
/*
 * The options and client lists of exports(5). Each test uses the export of its
 * own name that groups/exports.sh makes; other clients are other loopback addresses.
 */
#include <stdio.h>

#include "client.h"

static char *path_of(const char *name)
{
	return format_string("%s/%s", test_export(), name);
}

/* Mounts the export, and makes it the local working directory too. */
static nfs_fh3 enter(const char *name)
{
	SYS(chdir(path_of(name)));
	return mount_export(path_of(name));
}

static struct sample *samples_in(nfs_fh3 root)
{
	sample_files(".");
	return sample_calls(root, walk(root, "file"), walk(root, "link"));
}

/* Refused at the RPC level or with an error, but never served. */
static void check_denied(struct message call)
{
	struct message reply = exchange(call);
	nfsstat3 status;

	if (reply_outcome(reply).re_status == RPC_AUTHERROR)
		return;
	status = reply_status(reply);
	if (status != NFS3ERR_STALE && status != NFS3ERR_PERM)
		CHECK_EQ(status, NFS3ERR_ACCES);
}

static void check_creates_as(nfs_fh3 root, uid_t uid, gid_t gid)
{
	create(in(root, "owned"));
	CHECK_EQ(local_stat("owned").st_uid, uid);
	CHECK_EQ(local_stat("owned").st_gid, gid);
	SYS(unlink("owned"));
}

TEST(ro_refuses_every_change, SHORT)
{
	nfs_fh3 root = enter("ro");

	for (struct sample *sample = samples_in(root); sample->name; sample++) {
		nfsstat3 status = reply_status(exchange(sample->call));

		test_context("%s", sample->name);
		if (strcmp(sample->name, "COMMIT") || status)
			CHECK_EQ(status, sample->changes ? NFS3ERR_ROFS : NFS3_OK);
	}
	CHECK(local_count(".") == 3 && local_holds("file", pattern(100), 100));
	CHECK_EQ(OK(ACCESS, walk(root, "file"), 0x3f)->access, ACCESS3_READ);
}

TEST(secure_refuses_unprivileged_ports, SHORT)
{
	struct sample *samples = samples_in(enter("secure"));

	for (int udp = 0; udp < 2; udp++) {
		call_connection = CONNECT(.udp = udp, .source_port = 1024);
		for (struct sample *sample = samples; sample->name; sample++) {
			test_context("%s, udp %d", sample->name, udp);
			check_denied(sample->call);
		}
	}
	call_connection = CONNECT(.source_port = 1023);
	CHECK_EQ(reply_status(exchange(samples->call)), NFS3_OK);
}

TEST(insecure_allows_them)
{
	nfs_fh3 root = enter("insecure");

	call_connection = CONNECT(.unprivileged = true);
	check_creates_as(root, 0, 0);
}

TEST(root_squash_maps_only_root, SHORT)
{
	nfs_fh3 root = enter("root_squash"), secret;
	gid_t wheel = 0;

	local_file("secret", 0660, 10);
	secret = walk(root, "secret");
	check_creates_as(root, NOBODY, NOBODY);
	FAILS(NFS3ERR_ACCES, READ, secret, 0, 10);
	FAILS(NFS3ERR_PERM, SETATTR, secret, { SET(mode, 0666) });
	FAILS(NFS3ERR_PERM, MKNOD, in(root, "device"), { NF3CHR, .device = { {}, { 1, 3 } } });
	become(USER, GROUP);
	check_creates_as(root, USER, GROUP);
	become(USER, 0);
	check_creates_as(root, USER, NOBODY);
	become_member(USER, GROUP, 1, &wheel);
	FAILS(NFS3ERR_ACCES, READ, secret, 0, 10);
}

TEST(all_squash_maps_everyone_to_anonuid, SHORT)
{
	nfs_fh3 root = enter("all_squash");
	gid_t group = GROUP;

	check_creates_as(root, 777, 888);
	local_file("secret", 0660, 10);
	SYS(chown("secret", USER, GROUP));
	become_member(USER, GROUP, 1, &group);
	check_creates_as(root, 777, 888);
	FAILS(NFS3ERR_ACCES, READ, walk(root, "secret"), 0, 10);
}

TEST(one_connection_gets_each_exports_mapping)
{
	for (int i = 0; i < 2; i++) {
		check_creates_as(enter("insecure"), 0, 0);
		check_creates_as(enter("all_squash"), 777, 888);
		check_creates_as(enter("root_squash"), NOBODY, NOBODY);
	}
}

TEST(auth_none_is_anonymous, SHORT)
{
	nfs_fh3 root = enter("sec_none");

	call_credential = (struct opaque_auth){ AUTH_NONE };
	check_creates_as(root, 555, 666);
}

TEST(invalid_ids_are_anonymous)
{
	nfs_fh3 root = enter("insecure");

	become(UINT32_MAX, UINT32_MAX);
	check_creates_as(root, NOBODY, NOBODY);
}

TEST(sec_sys_refuses_auth_none)
{
	nfs_fh3 root = enter("insecure");

	call_credential = (struct opaque_auth){ AUTH_NONE };
	check_denied(NFS_CALL(READDIR, root, 0, 0, 4096));
}

TEST(sec_krb5_refuses_auth_sys, SHORT)
{
	nfs_fh3 root = enter("sec_krb5");

	/* RFC 2623, section 2.3.2, lets GETATTR and FSINFO at the root through. */
	local_file("file", 0666, 10);
	check_denied(NFS_CALL(LOOKUP, in(root, "file")));
	check_denied(NFS_CALL(READDIRPLUS, root, 0, 0, 4096, 4096));
	check_denied(NFS_CALL(REMOVE, in(root, "file")));
	check_denied(NFS_CALL(MKDIR, in(root, "dir")));
	call_credential = (struct opaque_auth){ AUTH_NONE };
	check_denied(NFS_CALL(LOOKUP, in(root, "file")));
	CHECK_EQ(local_count("."), 1);
}

TEST(options_follow_the_flavour)
{
	nfs_fh3 root = enter("per_flavour");

	create(in(root, "file"));
	call_credential = (struct opaque_auth){ AUTH_NONE };
	walk(root, "file");
	FAILS(NFS3ERR_ROFS, REMOVE, in(root, "file"));
}

TEST(nordirplus_refuses_readdirplus)
{
	nfs_fh3 root = enter("nordirplus");

	FAILS(NFS3ERR_NOTSUPP, READDIRPLUS, root, 0, 0, 4096, 4096);
	OK(READDIR, root, 0, 0, 4096);
}

/* U-Boot takes no more than 32 bytes. */
TEST(fsid_is_reported_and_keeps_handles_short)
{
	nfs_fh3 root = enter("fsid");
	CREATE3resok *file = create(in(root, "file"));

	CHECK_EQ(OK(GETATTR, root)->obj_attributes.fsid, 4242);
	CHECK_EQ(file->obj_attributes.attributes.fsid, 4242);
	CHECK(file->obj.handle.len <= 32);
}

/* The export's part of @root, followed by the file's part of @other. */
static nfs_fh3 graft(nfs_fh3 root, nfs_fh3 other, nfs_fh3 other_root)
{
	unsigned int tail = other.len - other_root.len;
	nfs_fh3 forged = { root.len + tail, allocate(2 * NFS3_FHSIZE) };

	memcpy(mempcpy(forged.val, root.val, root.len), other.val + other_root.len, tail);
	forged.val[3] = other.val[3];
	return forged;
}

TEST(subtree_check_refuses_files_outside, SHORT)
{
	nfs_fh3 outer = mount_export(test_export()), outside = new_file("outside", 0666, 10);
	nfs_fh3 root = enter("subtree_check"), file;

	check_denied(NFS_CALL(READ, graft(root, outside, outer), 0, 10));
	SYS(mkdir("dir", 0755));
	local_file("dir/file", 0666, 10);
	file = walk(root, "dir/file");
	OK(READ, file, 0, 10);
	SYS(rename("dir/file", "../moved-out"));
	FAILS(NFS3ERR_STALE, READ, file, 0, 10);
}

TEST(dot_dot_stays_within_an_exported_subdirectory, SHORT)
{
	nfs_fh3 root = enter("insecure");

	CHECK_ATTRIBUTES(OK(GETATTR, walk(root, "../.."))->obj_attributes, ".");
	for (struct entryplus3 *entry = OK(READDIRPLUS, root, 0, 0, 4096, 4096)->entries; entry;
	     entry = entry->nextentry)
		if (entry->name_handle.follows)
			CHECK(OK(GETATTR, entry->name_handle.handle)->obj_attributes.fileid !=
			      local_stat("..").st_ino);
}

TEST(rename_and_link_stay_within_an_export)
{
	nfs_fh3 file = new_file("file", 0666, 0), other = mount_export(path_of("insecure"));

	FAILS(NFS3ERR_XDEV, RENAME, at("file"), in(other, "taken"));
	FAILS(NFS3ERR_XDEV, LINK, file, in(mount_export(path_of("crossmnt/child")), "taken"));
	FAILS_EITHER(NFS3ERR_ROFS, NFS3ERR_XDEV, LINK, file,
		     in(mount_export(path_of("ro")), "taken"));
	CHECK_EQ(local_stat("file").st_nlink, 1);
}

static void check_crosses(const char *name)
{
	nfs_fh3 root = enter(name), child = walk(root, "child");
	fattr3 attributes = OK(GETATTR, child)->obj_attributes;

	CHECK_ATTRIBUTES(attributes, "child");
	CHECK(attributes.fsid != OK(GETATTR, root)->obj_attributes.fsid);
	create(in(child, "file"));
	CHECK(local_exists("child/file"));
}

TEST(crossmnt_enters_mounts, SHORT)
{
	check_crosses("crossmnt");
}

TEST(nohide_child_is_entered)
{
	check_crosses("nohide");
}

TEST(other_mounts_stay_hidden)
{
	nfs_fh3 root = enter("hidden");

	local_file("child/file", 0644, 0);
	FAILS(NFS3ERR_NOENT, LOOKUP, in(walk(root, "child"), "file"));
	for (struct entryplus3 *entry = OK(READDIRPLUS, root, 0, 0, 4096, 4096)->entries; entry;
	     entry = entry->nextentry)
		if (entry->name_handle.follows)
			FAILS(NFS3ERR_NOENT, LOOKUP, in(entry->name_handle.handle, "file"));
}

static void check_admits_only(const char *name, const char *server, const char *listed,
			      const char *unlisted)
{
	struct sample *samples;

	call_connection = CONNECT(server, listed);
	samples = samples_in(enter(name));
	/* The other client has got hold of the handles. */
	call_connection = CONNECT(server, unlisted);
	CHECK_EQ(try_mount(path_of(name))->status, MNT3ERR_ACCES);
	for (struct sample *sample = samples; sample->name; sample++) {
		test_context("%s", sample->name);
		check_denied(sample->call);
	}
	CHECK(local_count(".") == 3 && local_holds("file", pattern(100), 100));
}

TEST(host_is_matched, SHORT)
{
	check_admits_only("host", NULL, "127.0.1.1", "127.0.2.1");
}

TEST(subnet_is_matched)
{
	check_admits_only("subnet", NULL, "127.0.2.127", "127.0.2.128");
}

TEST(ipv6_subnet_is_matched)
{
	check_admits_only("subnet6", "::1", "fd77::5", "::1");
}

TEST(wildcard_is_matched)
{
	check_admits_only("wildcard", NULL, "127.0.3.1", "127.0.3.2");
}

TEST(options_follow_the_client)
{
	nfs_fh3 root = enter("per_client"), file = create(in(root, "file"))->obj.handle;

	write_pattern(file, 0, 4, UNSTABLE);
	call_connection = CONNECT(.source = "127.0.1.1");
	OK(READ, file, 0, 4);
	FAILS(NFS3ERR_ROFS, WRITE, file, 0, 4, UNSTABLE, { 4, "data" });
}

TEST(client_in_no_export_is_badcred, SHORT)
{
	struct message call = NFS_CALL(GETATTR, top());

	call_connection = CONNECT(.source = "127.0.9.9");
	CHECK_EQ(CHECK_OUTCOME(exchange(call), RPC_AUTHERROR).re_why, AUTH_BADCRED);
	CHECK_OUTCOME(exchange(NULL_CALL()), RPC_SUCCESS);
}

TEST(changed_export_applies_to_an_open_connection)
{
	nfs_fh3 root = enter("changing"), file = create(in(root, "file"))->obj.handle;

	write_pattern(file, 0, 4, UNSTABLE);
	shell("exportfs -i -o ro,no_subtree_check 127.0.0.1:$TEST_EXPORT/changing");
	FAILS(NFS3ERR_ROFS, WRITE, file, 0, 4, UNSTABLE, { 4, "data" });
	OK(READ, file, 0, 4);
	shell("exportfs -u 127.0.0.1:$TEST_EXPORT/changing");
	check_denied(NFS_CALL(READ, file, 0, 4));
}

/*
 * Debian runs mountd with manage-gids. The server knows KNOWN_USER, as a member
 * of OTHER_GROUP, and does not know USER.
 */
TEST(manage_gids_replaces_the_groups_of_known_users, SHORT)
{
	enum {
		KNOWN_USER = 5678
	};
	nfs_fh3 granted = new_file("granted", 0640, 10), claimed = new_file("claimed", 0640, 10);
	gid_t claim = 9999;

	SYS(chown("granted", 0, OTHER_GROUP));
	SYS(chown("claimed", 0, claim));
	become_member(USER, GROUP, 1, &claim);
	OK(READ, claimed, 0, 10);
	FAILS(NFS3ERR_ACCES, READ, granted, 0, 10);
	become_member(KNOWN_USER, GROUP, 1, &claim);
	OK(READ, granted, 0, 10);
	FAILS(NFS3ERR_ACCES, READ, claimed, 0, 10);
}
