// SPDX-License-Identifier: GPL-2.0
/*
 * Provokes each kind of refusal, and reads what "nfsrvctl why" makes of it. Each
 * test calls from an address of its own, in an export of groups/why.sh.
 */
#include <stdio.h>
#include <sys/mount.h>

#include "client.h"
#include "views.h"

#define WHY(...) CHECK_SAYS(nfsrvctl("why %s", call_connection->route.source), __VA_ARGS__)

static nfs_fh3 enter(const char *source, const char *name)
{
	char *path = format_string("%s/%s", test_export(), name);

	call_connection = CONNECT(.source = source);
	SYS(chdir(path));
	return mount_export(path);
}

static nfs_fh3 file_in(nfs_fh3 root, const char *name, mode_t mode)
{
	local_file(name, mode, 10);
	return walk(root, name);
}

TEST(served_calls_leave_no_record, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.1", "open"), file = file_in(root, "served", 0644);

	OK(READ, file, 0, 10);
	OK(ACCESS, file, 0x3f);
	FAILS(NFS3ERR_NOENT, LOOKUP, in(root, "missing"));
	WHY("No refusal of 127.8.0.1 is on record");
}

TEST(client_in_no_list, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.2", "open");

	call_connection = CONNECT(.source = "127.7.0.2");
	CHECK_OUTCOME(exchange(NFS_CALL(GETATTR, root)), RPC_AUTHERROR);
	WHY("unknown_client", "127.7.0.2 is in the client list of no export", "Fix: Add it to");
}

TEST(port, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.3", "secure");

	call_connection = CONNECT(.source = "127.8.0.3", .source_port = 40112);
	for (int i = 0; i < 3; i++)
		FAILS(NFS3ERR_PERM, GETATTR, root);
	WHY("127.8.0.3 called from port 40112, and /srv/export/secure is exported `secure`",
	    "Add `insecure`", "mount with `resvport`", "(3 times since");
	CHECK_SAYS(nfsrvctl("why --json 127.8.0.3"), "\"kind\":\"port\"", "\"count\":3,",
		   "\"port\":40112,", "\"export\":\"/srv/export/secure\"",
		   "\"fix\":\"Add `insecure`");
	CHECK_SAYS(nfsrvctl("why"), "127.8.0.3 called from port 40112");
	/* So they use up none of its limit. */
	CHECK_SAYS(nfsrvctl("metrics"), "export_calls_total{export=\"/srv/export/secure\"} 0\n");
}

TEST(flavour, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.4", "kerberos");

	FAILS(NFS3ERR_ACCES, LOOKUP, in(root, "name"));
	WHY("called with `sec=sys`, and /srv/export/kerberos is exported `sec=krb5p:krb5i`",
	    "Mount with `sec=krb5p`, or add `sys` to `sec=`");
}

/* This nfs-utils has no xprtsec=, so the test tells the kernel what a later one would. */
TEST(tls, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.5", "tls");

	OK(GETATTR, root);
	shell("domain=$(awk '$2 == \"127.8.0.5\" { print $3 }' /proc/net/rpc/auth.unix.ip/content)\n"
	      "echo \"$domain /srv/export/tls $((EPOCHSECONDS + 600)) $((0x2400)) 65534 65534 75\" \\\n"
	      "xprtsec 1 2 >/proc/net/rpc/nfsd.export/channel");
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, LOOKUP, in(root, "name"));
	WHY("the `xprtsec=` of /srv/export/tls needs it", "Add `none` to `xprtsec=`");
}

TEST(read_only_export, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.6", "ro");

	FAILS(NFS3ERR_ROFS, REMOVE, in(root, "name"));
	WHY("was denied REMOVE on \"/srv/export/ro\"", "/srv/export/ro is exported `ro`",
	    "Give this client `rw`");
}

/* The Linux client fails an open for writing after ACCESS alone. */
TEST(no_write_in_access_is_shown_only_for_that_client, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.7", "ro");

	CHECK_EQ(OK(ACCESS, file_in(root, "asked", 0666), 0x3f)->access, ACCESS3_READ);
	WHY("was told that it may not write to \"/srv/export/ro/asked\"", "exported `ro`");
	CHECK(!strstr(nfsrvctl("why"), "127.8.0.7"));
}

TEST(read_only_filesystem, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.8", "frozen");

	SYS(mount(NULL, ".", NULL, MS_REMOUNT | MS_RDONLY, NULL));
	FAILS(NFS3ERR_ROFS, REMOVE, in(root, "name"));
	WHY("its filesystem is mounted read-only on the server", "mount -o remount,rw");
}

TEST(squashed_root, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.9", "root_squash"), file = file_in(root, "secret", 0600);

	FAILS(NFS3ERR_ACCES, READ, file, 0, 10);
	WHY("as uid 0, was denied READ on \"/srv/export/root_squash/secret\" (owner 0, group 0, mode 0600)",
	    "exported `root_squash`, so root acts as uid 65534", "`no_root_squash`");
}

TEST(every_way_of_being_denied_is_counted, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.10", "root_squash"), file = file_in(root, "root's", 0600);
	nfs_fh3 shut, closed;

	SYS(mkdir("shut", 0755));
	SYS(mkdir("closed", 0700));
	local_file("shut/old", 0666, 0);
	shut = walk(root, "shut");
	closed = walk(root, "closed");
	CHECK_EQ(OK(ACCESS, file, ACCESS3_READ)->access, 0);
	FAILS(NFS3ERR_PERM, SETATTR, file, { SET(uid, USER) });
	FAILS(NFS3ERR_ACCES, LOOKUP, in(closed, "name"));
	FAILS(NFS3ERR_ACCES, MKDIR, in(shut, "new"));
	FAILS(NFS3ERR_ACCES, REMOVE, in(shut, "old"));
	FAILS(NFS3ERR_ACCES, RENAME, in(shut, "old"), in(shut, "new"));
	WHY("root_squash  (6 times since", "was denied RENAME on \"/srv/export/root_squash/shut\"");
}

TEST(all_squashed, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.11", "all_squash"), file = file_in(root, "own", 0600);

	SYS(chown("own", USER, GROUP));
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 10);
	WHY("as uid 1234, was denied READ", "exported `all_squash`, so everyone acts as uid 777");
}

TEST(sixteen_groups, SHORT, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.12", "open"), file = file_in(root, "team", 0640);
	gid_t groups[16];

	for (size_t i = 0; i < ARRAY_SIZE(groups); i++)
		groups[i] = 3000 + i;
	SYS(chown("team", 0, 3016));
	become_member(USER, GROUP, 15, groups);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 10);
	WHY("permission", "No export option is the cause");
	CHECK(!strstr(nfsrvctl("why 127.8.0.12"), "manage-gids"));

	become_member(USER, GROUP, 16, groups);
	FAILS(NFS3ERR_ACCES, READ, file, 0, 10);
	WHY("The call had 16 groups", "3016 was not among them", "`manage-gids=y`");
}

TEST(disabled_version, SHORT, NFSRV_ONLY)
{
	call_connection = CONNECT(.source = "127.8.0.13");
	CHECK_OUTCOME(exchange(encode_call(NFS3_PROGRAM, 2, 0, NULL, NULL)), RPC_PROGVERSMISMATCH);
	WHY("asked for NFSv2, which is turned off. The server offers 3, 4.", "`vers2=y`");

	call_connection = CONNECT(.source = "127.8.0.13", .udp = true);
	CHECK_OUTCOME(exchange(encode_call(NFS3_PROGRAM, 4, 0, NULL, NULL)), RPC_PROGVERSMISMATCH);
	WHY("asked for NFSv4 over UDP", "`proto=tcp`");
}

TEST(stale_because_the_file_is_gone, SHORT, NFSRV_ONLY)
{
	nfs_fh3 file = file_in(enter("127.8.0.14", "open"), "gone", 0644);

	SYS(unlink("gone"));
	FAILS(NFS3ERR_STALE, GETATTR, file);
	WHY("stale_file", "a file in /srv/export/open that no longer exists", "again by name");
}

TEST(stale_because_it_left_the_export, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.15", "open"), directory;

	SYS(mkdir("leaving", 0777));
	directory = walk(root, "leaving");
	SYS(rename("leaving", "../left"));
	FAILS(NFS3ERR_STALE, GETATTR, directory);
	WHY("stale_outside", "a directory that has been moved out of /srv/export/open");
}

TEST(stale_because_of_the_exports, SHORT, NFSRV_ONLY)
{
	nfs_fh3 by_number = enter("127.8.0.16", "private"), by_uuid;

	by_uuid = enter("127.8.0.16", "withdrawn");
	shell("exportfs -u 127.8.0.0/16:/srv/export/withdrawn");
	call_connection = CONNECT(.source = "127.8.0.17");
	FAILS(NFS3ERR_STALE, GETATTR, by_number);
	WHY("the export with `fsid=77`. That is /srv/export/private, which was not exported to it",
	    "Export it to this client as before");

	((uint32_t *)by_number.val)[1] = 78;
	FAILS(NFS3ERR_STALE, GETATTR, by_number);
	WHY("`fsid=78`, and no export has that fsid now");

	FAILS(NFS3ERR_STALE, GETATTR, by_uuid);
	WHY("is not exported to it: the export or the client was removed");
}

TEST(stale_because_it_is_the_pseudo_root, NFSRV_ONLY)
{
	uint8_t root[] = { 1, 0, 1, 0, 0, 0, 0, 0 };

	call_connection = CONNECT(.source = "127.8.0.18");
	FAILS(NFS3ERR_STALE, GETATTR, { sizeof(root), (char *)root });
	WHY("stale_pseudo", "used a handle of / outside NFSv4");
}

TEST(foreign_handle, NFSRV_ONLY)
{
	nfs_fh3 foreign = enter("127.8.0.19", "open");

	foreign.val[0] = 9;
	FAILS(NFS3ERR_BADHANDLE, GETATTR, foreign);
	WHY("bad_handle", "another server that had this address");
}

TEST(bad_calls, NFSRV_ONLY)
{
	struct message call = NFS_CALL(GETATTR, enter("127.8.0.20", "open"));

	call.size -= 8;
	CHECK_OUTCOME(exchange(call), RPC_CANTDECODEARGS);
	WHY("sent what is not a valid NFS call: malformed arguments");

	call = NULL_CALL();
	message_set_word(call, WORD_FLAVOR, 99);
	CHECK_OUTCOME(exchange(call), RPC_AUTHERROR);
	WHY("sent a `sec=99` credential that was not accepted", "Mount with `sec=sys`");
}

TEST(noisy_client_hides_no_other, NFSRV_ONLY)
{
	nfs_fh3 root = enter("127.8.0.21", "ro");

	FAILS(NFS3ERR_ROFS, REMOVE, in(root, "name"));
	call_connection = CONNECT(.source = "127.8.0.22");
	for (uid_t uid = 1; uid <= 300; uid++) {
		become(uid + 5000, GROUP);
		FAILS(NFS3ERR_ROFS, REMOVE, in(root, "name"));
	}
	CHECK_EQ(occurrences(nfsrvctl("why 127.8.0.22"), "Fix:"), 32);
	WHY("as uid 5300,");
	CHECK_SAYS(nfsrvctl("why"), "127.8.0.21, as uid 0");
}
