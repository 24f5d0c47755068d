// SPDX-License-Identifier: GPL-2.0
/*
 * Client IDs: the cases of EXCHANGE_ID (RFC 8881, section 18.35.4),
 * DESTROY_CLIENTID, RECLAIM_COMPLETE and /proc/fs/nfsd/clients/.
 */
#include <sys/sysmacros.h>

#include "client.h"

#define UPDATE EXCHGID4_FLAG_UPD_CONFIRMED_REC_A

static struct client *restarted(const struct client *client)
{
	struct client *again = new_identity();

	again->owner = client->owner;
	again->verifier = client->verifier + 1;
	return again;
}

TEST(new_owner_gets_an_unconfirmed_id, SHORT)
{
	struct connection *connection = new_connection();
	struct result *first = introduce(connection, new_identity());
	struct result *second = introduce(connection, new_identity());

	CHECK_EQ(first->flags & (EXCHGID4_FLAG_CONFIRMED_R | UPDATE), 0);
	CHECK(first->flags & EXCHGID4_FLAG_MASK_PNFS);
	CHECK(first->client != second->client && first->owner.size);
	CHECK_SAME(first->owner, second->owner);
	CHECK_SAME(first->scope, second->scope);
}

TEST(server_does_not_offer_pnfs, NFSRV_ONLY)
{
	struct ops op = exchange_id(new_identity(), EXCHGID4_FLAG_USE_PNFS_MDS);

	CHECK_EQ(BARE(NFS4_OK, new_connection(), op)->flags & EXCHGID4_FLAG_MASK_PNFS,
		 EXCHGID4_FLAG_USE_NON_PNFS);
}

TEST(exchange_id_checks_its_arguments)
{
	struct connection *connection = new_connection();
	struct message owner = JOIN(u64(1), string(new_identity()->owner), u32(0));
	struct message implementation = JOIN(string("nfs.test"), string("test"), nfstime(0, 0));

	BARE(NFS4ERR_INVAL, connection, exchange_id(new_identity(), 0x8000));
	BARE(NFS4ERR_INVAL, connection, exchange_id(new_identity(), EXCHGID4_FLAG_CONFIRMED_R));
	BARE(NFS4_OK, connection, OP(EXCHANGE_ID, owner, u32(SP4_NONE), u32(1), implementation));
	BARE(NFS4ERR_BADXDR, connection,
	     OP(EXCHANGE_ID, owner, u32(SP4_NONE), u32(2), implementation, implementation));
	/* A machine credential means nothing without integrity. */
	BARE(NFS4ERR_INVAL, connection,
	     OP(EXCHANGE_ID, owner, u32(SP4_MACH_CRED), bitmap(0), bitmap(0), u32(0)));
}

TEST(confirmed_client_gets_the_same_id_again)
{
	struct session *session = NEW_CLIENT();
	struct result *result = BARE(NFS4_OK, new_connection(), exchange_id(session->client, 0));

	CHECK(result->client == session->client->id && (result->flags & EXCHGID4_FLAG_CONFIRMED_R));
	CHECK(OK(session, exchange_id(session->client, 0))->client == session->client->id);
}

TEST(unconfirmed_record_is_replaced)
{
	struct connection *connection = new_connection();
	struct client *client = new_identity(), first;

	introduce(connection, client);
	first = *client;
	become(USER, GROUP);
	introduce(connection, client);
	CHECK(client->id != first.id);
	new_session(client, OPTIONS());
	become(0, 0);
	BARE(NFS4ERR_STALE_CLIENTID, connection, create_session(&first, OPTIONS()));
}

TEST(another_principal_cannot_take_a_name_in_use, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");

	become(USER, GROUP);
	BARE(NFS4ERR_CLID_INUSE, new_connection(), exchange_id(session->client, 0));
	BARE(NFS4ERR_CLID_INUSE, new_connection(), exchange_id(restarted(session->client), 0));
	become(0, 0);
	OK(session, file.put, write_byte(file.stateid));
}

/* A denied lock tells anyone the ID of its holder, and every host's root is uid 0. */
TEST(client_id_is_useless_to_another_host, NFSRV_ONLY)
{
	struct connection *elsewhere = watched(CONNECT(.source = "127.0.1.1"));
	struct session *session = NEW_CLIENT();
	struct client *client = session->client;

	CHECK(finish(start_bare(elsewhere, create_session(client, OPTIONS())))->status);
	BARE(NFS4_OK, session->connection, OP(DESTROY_SESSION, session->id));
	CHECK(finish(start_bare(elsewhere, OP(DESTROY_CLIENTID, u64(client->id))))->status);
	new_session(client, OPTIONS());
}

TEST(user_cannot_restart_the_hosts_client, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");

	BARE(NFS4ERR_CLID_INUSE, watched(CONNECT(.unprivileged = true)),
	     exchange_id(restarted(file.session->client), 0));
	OK(file.session, file.put, write_byte(file.stateid));
}

TEST(another_principal_takes_a_name_without_state)
{
	struct session *session = NEW_CLIENT();
	struct client other = *session->client;

	BARE(NFS4_OK, session->connection, OP(DESTROY_SESSION, session->id));
	become(USER, GROUP);
	join_server(&other, OPTIONS());
	CHECK(other.id != session->client->id);
	become(0, 0);
	BARE(NFS4ERR_STALE_CLIENTID, session->connection,
	     create_session(session->client, OPTIONS()));
}

TEST(restarted_client_loses_its_state_when_confirmed, SHORT)
{
	struct session *old = NEW_CLIENT(), *other = NEW_CLIENT(), *fresh;
	struct file file = OPEN_FILE(old, "file", .deny = WRITING);
	struct client *client = restarted(old->client);

	take_lock(file, "locker", WHOLE_FILE);
	DELEGATED(old, "delegated", DELEGATE_READ);
	introduce(new_connection(), client);
	CHECK(client->id != old->client->id);
	OK(old, file.put, write_byte(file.stateid));

	fresh = new_session(client, OPTIONS());
	FAILS(NFS4ERR_BADSESSION, old, NO_OPS);
	CHECK_EQ(state_status(fresh, file.stateid), NFS4ERR_BAD_STATEID);
	take_lock(OPEN_FILE(other, "file"), "locker", WHOLE_FILE);
	OPEN_FILE(other, "delegated");
}

TEST(update_needs_the_same_confirmed_client)
{
	struct connection *connection = new_connection();
	struct client *client = new_identity();

	BARE(NFS4ERR_NOENT, connection, exchange_id(client, UPDATE));
	introduce(connection, client);
	BARE(NFS4ERR_NOENT, connection, exchange_id(client, UPDATE));
	new_session(client, OPTIONS());
	CHECK(BARE(NFS4_OK, connection, exchange_id(client, UPDATE))->client == client->id);
	BARE(NFS4ERR_NOT_SAME, connection, exchange_id(restarted(client), UPDATE));
	become(USER, GROUP);
	BARE(NFS4ERR_PERM, connection, exchange_id(client, UPDATE));
}

TEST(client_id_is_destroyed_only_when_idle)
{
	struct session *session = NEW_CLIENT(), *other = NEW_CLIENT();
	struct ops destroy = OP(DESTROY_CLIENTID, u64(session->client->id));
	struct file file = OPEN_FILE(session, "file");

	FAILS(NFS4ERR_CLIENTID_BUSY, session, destroy);
	FAILS(NFS4ERR_CLIENTID_BUSY, other, destroy);
	BARE(NFS4_OK, session->connection, OP(DESTROY_SESSION, session->id));
	BARE(NFS4ERR_CLIENTID_BUSY, other->connection, destroy);

	session = new_session(session->client, OPTIONS());
	OK(session, file.put, close_state(file.stateid));
	BARE(NFS4_OK, session->connection, OP(DESTROY_SESSION, session->id));
	BARE(NFS4_OK, other->connection, destroy);
	BARE(NFS4ERR_STALE_CLIENTID, other->connection, destroy);
	CHECK(!client_directory(session->client));
}

TEST(unconfirmed_client_id_is_destroyed)
{
	struct connection *connection = new_connection();
	struct client *client = new_identity();

	introduce(connection, client);
	BARE(NFS4_OK, connection, OP(DESTROY_CLIENTID, u64(client->id)));
	BARE(NFS4ERR_STALE_CLIENTID, connection, create_session(client, OPTIONS()));
}

TEST(reclaim_complete_comes_once_and_before_any_open)
{
	struct session *session = join_server(new_identity(), OPTIONS());
	struct message file = OPEN_FILE(NEW_CLIENT(), "file").handle;

	FAILS(NFS4ERR_GRACE, session, here(), OPEN("file"));
	OK(session, here(), OP(RECLAIM_COMPLETE, u32(true)));
	OK(session, RECLAIM_COMPLETE);
	FAILS(NFS4ERR_COMPLETE_ALREADY, session, RECLAIM_COMPLETE);
	FAILS(NFS4ERR_NO_GRACE, session, putfh(file), OPEN(.claim = PREVIOUS(DELEGATE_NONE)));
	OPEN_FILE(session, "file");
}

static void check_contains(const char *content, const char *part)
{
	if (!strstr(content, part))
		FAIL("no \"%s\" in \"%s\"", part, content);
}

static char *client_file(const struct client *client, const char *name)
{
	char *directory = client_directory(client);

	CHECK(directory);
	return format_string("%s/%s", directory, name);
}

TEST(proc_describes_a_client_and_its_state, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct client *client = session->client;
	char *info = read_text(client_file(client, "info")), *states;
	struct stat local;

	check_contains(info, "clientid: 0x");
	check_contains(info, format_string("address: \"127.0.0.1:%u\"\n",
					   session->connection->route.source_port));
	check_contains(info, "status: confirmed\n");
	check_contains(info, "minor version: 1\n");
	CHECK_TEXT(read_text(client_file(client, "states")), "");

	take_lock(OPEN_FILE(session, "file", .deny = WRITING), "locker", WHOLE_FILE);
	DELEGATED(session, "delegated", DELEGATE_READ);
	local = local_stat("file");
	states = read_text(client_file(client, "states"));
	check_contains(states, "type: open, access: rw, deny: -w");
	check_contains(states, "type: lock");
	check_contains(states, "type: deleg");
	check_contains(states, format_string("superblock: \"%02x:%02x:%lu\"", major(local.st_dev),
					     minor(local.st_dev), local.st_ino));
}

TEST(proc_escapes_what_clients_say, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct client *odd = new_identity();
	char *content;

	OPEN_FILE(session, "a\"\n\033b", .owner = "c\"\n\033d");
	content = read_text(client_file(session->client, "states"));
	CHECK(!strchr(content, '\033') && !strstr(content, "a\"") && !strstr(content, "c\""));
	CHECK(strchr(content, '\n') == content + strlen(content) - 1);

	odd->owner = "odd\"\nstatus: forged\033";
	join_server(odd, OPTIONS());
	shell("grep -q forged /proc/fs/nfsd/clients/*/info;"
	      "! grep -P '^status: forged|\\x1b' /proc/fs/nfsd/clients/*/info");
}

TEST(administrator_expires_a_client)
{
	struct session *session = NEW_CLIENT();

	take_lock(OPEN_FILE(session, "file"), "locker", WHOLE_FILE);
	write_text(client_file(session->client, "ctl"), "expire\n");
	CHECK(!client_directory(session->client));
	FAILS(NFS4ERR_BADSESSION, session, NO_OPS);
	SYS(local_lock(SYS(open("file", O_RDWR)), F_WRLCK, 0, 0));
}

TEST(administrator_revokes_the_state_on_one_filesystem, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file kept = OPEN_FILE(session, "file");
	struct result *last = OK(session, at_absolute(test_export()), lookup("child"),
				 OPEN(test_directory(), .create = GUARDED(MODE(0644))), OP(GETFH));
	struct file file = { session, last->handle, last[-1].stateid, .put = putfh(last->handle) };
	struct message lock = take_lock(file, "locker", WHOLE_FILE);

	write_text("/proc/fs/nfsd/unlock_filesystem", format_string("%s/child\n", test_export()));
	SYS(local_lock(SYS(open(format_string("../child/%s", test_directory()), O_RDWR)), F_WRLCK,
		       0, 0));
	FAILS(NFS4ERR_ADMIN_REVOKED, session, file.put, write_byte(file.stateid));
	CHECK(session->status_flags & SEQ4_STATUS_ADMIN_STATE_REVOKED);
	CHECK_EQ(state_status(session, lock), NFS4ERR_ADMIN_REVOKED);
	OK(session, OP(FREE_STATEID, lock), OP(FREE_STATEID, file.stateid));
	OK(session, kept.put, write_byte(kept.stateid));
	CHECK_EQ(session->status_flags, 0);
}
