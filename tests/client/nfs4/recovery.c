// SPDX-License-Identifier: GPL-2.0
/*
 * Server restarts (RFC 8881, section 8.4.2): who may reclaim, what others may
 * do meanwhile, and when the grace period ends.
 */
#include "client.h"

#define RECLAIM(type) OPEN(.claim = PREVIOUS(type))
#define RECLAIMED_LOCK RANGE(WRITE_LT, 0, TO_THE_END, .reclaim = true)

static struct session *come_back(struct session *old)
{
	return join_server(old->client, OPTIONS());
}

TEST(known_clients_reclaim_and_end_the_grace_period, SHORT)
{
	struct session *first, *second, *stranger;
	struct file file, other;
	uint64_t verifier;

	shell("nfs4_up");
	first = NEW_CLIENT();
	second = NEW_CLIENT();
	file = OPEN_FILE(first, "file", .deny = WRITING);
	other = OPEN_FILE(second, "other");
	take_lock(file, "locker", WHOLE_FILE);
	verifier = OK(first, file.put, write_byte(file.stateid))->verifier;
	shell("nfs4_restart");

	CHECK(in_grace());
	first->connection = new_connection();
	FAILS(NFS4ERR_BADSESSION, first, NO_OPS);
	BARE(NFS4ERR_STALE_CLIENTID, first->connection, create_session(first->client, OPTIONS()));

	stranger = join_server(new_identity(), OPTIONS());
	FAILS_EITHER(NFS4ERR_NO_GRACE, NFS4ERR_RECLAIM_BAD, stranger, file.put,
		     RECLAIM(DELEGATE_NONE));
	OK(stranger, RECLAIM_COMPLETE, file.put, getattr(BIT(A_SIZE)));
	FAILS(NFS4ERR_GRACE, stranger, file.put, OPEN());
	FAILS(NFS4ERR_GRACE, stranger, file.put, write_byte(ANONYMOUS));
	FAILS(NFS4ERR_GRACE, stranger, file.put, lock_test("late", WHOLE_FILE));
	FAILS(NFS4ERR_GRACE, stranger, here(), OPEN("new", .create = GUARDED(NO_ATTRS)));
	CHECK(!local_exists("new"));

	first = come_back(first);
	FAILS_EITHER(NFS4ERR_BAD_STATEID, NFS4ERR_STALE_STATEID, first, file.put,
		     close_state(file.stateid));
	file.stateid = OK(first, file.put, OPEN(.deny = WRITING, .claim = PREVIOUS(DELEGATE_NONE)))
			       ->stateid;
	OK(first, file.put, lock_first(file.stateid, "locker", RECLAIMED_LOCK), RECLAIM_COMPLETE);
	FAILS(NFS4ERR_NO_GRACE, first, other.put, RECLAIM(DELEGATE_NONE));
	FAILS(NFS4ERR_GRACE, first, file.put,
	      lock_first(file.stateid, "new", RANGE(READ_LT, 0, 1)));
	CHECK(in_grace());

	second = come_back(second);
	OK(second, other.put, RECLAIM(DELEGATE_NONE), RECLAIM_COMPLETE);
	await_end_of_grace(3000);
	OPEN_FILE(stranger, "other");
	FAILS(NFS4ERR_SHARE_DENIED, stranger, file.put, OPEN());
	FAILS(NFS4ERR_DENIED, stranger, file.put, lock_test("late", WHOLE_FILE));
	CHECK(OK(first, file.put, write_byte(file.stateid))->verifier != verifier);
}

TEST(write_delegation_is_reclaimed_after_a_reload, NFSRV_ONLY)
{
	struct session *session;
	struct result *result;
	struct file file;

	shell("nfs4_up");
	file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);
	shell("nfs4_reload");
	session = come_back(file.session);
	result = OK(session, file.put,
		    OPEN(.want = NO_PREFERENCE, .claim = PREVIOUS(DELEGATE_WRITE)));
	CHECK_EQ(result->delegation_type, DELEGATE_WRITE);
	OK(session, RECLAIM_COMPLETE);
	await_end_of_grace(3000);
	OK(session, file.put, write_byte(result->delegation), OP(DELEGRETURN, result->delegation));
}

TEST(reclaim_checks_permissions)
{
	struct session *session;
	struct ops private;

	shell("nfs4_up");
	session = NEW_CLIENT();
	local_file("private", 0600, 0);
	private = OPEN_FILE(session, "private").put;
	shell("nfs4_restart");
	session = come_back(session);
	become(USER, GROUP);
	FAILS_EITHER(NFS4ERR_ACCESS, NFS4ERR_RECLAIM_BAD, session, private, RECLAIM(DELEGATE_NONE));
}

/* The two edge conditions of section 8.4.3: others may have had the lock in between. */
TEST(client_that_was_expired_or_missed_a_grace_period_cannot_reclaim)
{
	struct file expired, absent, present;

	shell("nfs4_up");
	expired = OPEN_FILE(NEW_CLIENT(), "file");
	absent = OPEN_FILE(NEW_CLIENT(), "file");
	present = OPEN_FILE(NEW_CLIENT(), "file");
	write_text(format_string("%s/ctl", client_directory(expired.session->client)), "expire\n");
	shell("nfs4_configure 10; nfs4_restart");
	FAILS_EITHER(NFS4ERR_NO_GRACE, NFS4ERR_RECLAIM_BAD, come_back(expired.session), expired.put,
		     RECLAIM(DELEGATE_NONE));
	present.session = come_back(present.session);
	OK(present.session, present.put, RECLAIM(DELEGATE_NONE), RECLAIM_COMPLETE);
	/* Only time ends this grace period. */
	CHECK(in_grace());
	for (int seconds = 0; in_grace(); seconds++) {
		CHECK(seconds < 25);
		idle(1000);
		OK(present.session, NO_OPS);
	}

	shell("nfs4_restart");
	FAILS_EITHER(NFS4ERR_NO_GRACE, NFS4ERR_RECLAIM_BAD, come_back(absent.session), absent.put,
		     RECLAIM(DELEGATE_NONE));
	OK(come_back(present.session), present.put, RECLAIM(DELEGATE_NONE));
}

TEST(no_grace_period_when_every_client_had_left)
{
	struct session *session;

	shell("nfs4_up");
	session = NEW_CLIENT();
	OK(session, OP(DESTROY_SESSION, session->id));
	BARE(NFS4_OK, session->connection, OP(DESTROY_CLIENTID, u64(session->client->id)));
	shell("nfs4_restart");
	await_end_of_grace(1000);
	OPEN_FILE(NEW_CLIENT(), "file");
}

TEST(without_nfsdcld_reclaims_are_refused_and_the_log_says_so_once, NFSRV_ONLY)
{
	struct session *session;
	struct file file;

	shell("nfs4_up");
	file = OPEN_FILE(NEW_CLIENT(), "file");
	shell("nfs4_down; server_down; dmesg | grep -c nfsdcld >/run/mentions || true;"
	      "server_load; mountd_start; nfsd_start; nlm_end_grace");
	session = come_back(file.session);
	for (int i = 0; i < 2; i++)
		FAILS(NFS4ERR_NO_GRACE, session, file.put, RECLAIM(DELEGATE_NONE));
	OK(session, RECLAIM_COMPLETE);
	/* Nobody can reclaim, so nobody waits. */
	OPEN_FILE(session, "file");
	OPEN_FILE(NEW_CLIENT(), "file");
	shell("expect_equal $(dmesg | grep -c nfsdcld) $(($(</run/mentions) + 1))");
}

static void restore_scope(void)
{
	shell("nfsd_stop; echo $HOSTNAME >/proc/fs/nfsd/scope");
}

TEST(scope_is_the_host_name_until_it_is_set, NFSRV_ONLY)
{
	struct result *result;
	char host[65];

	shell("nfs4_up");
	SYS(gethostname(host, sizeof(host)));
	CHECK_TEXT(introduce(new_connection(), new_identity())->scope.data, host);
	SYS_FAILS(EBUSY, write(SYS(open("/proc/fs/nfsd/scope", O_WRONLY)), "early\n", 6));
	test_defer(restore_scope);
	shell("nfsd_stop; echo cluster >/proc/fs/nfsd/scope; nfs4_restart");
	result = introduce(new_connection(), new_identity());
	CHECK_TEXT(result->scope.data, "cluster");
	CHECK_TEXT(result->owner.data, "cluster");
}

TEST(module_unloads_with_state_and_parked_requests, SHORT)
{
	struct session *holder, *other;
	struct file file, waiter;

	shell("nfs4_up");
	holder = NEW_CLIENT();
	other = NEW_CLIENT();
	file = DELEGATED(holder, "delegated", DELEGATE_WRITE);
	take_lock(OPEN_FILE(holder, "locked"), "locker", WHOLE_FILE);
	waiter = OPEN_FILE(other, "locked");
	FAILS(NFS4ERR_DENIED, other, waiter.put,
	      lock_first(waiter.stateid, "late", RANGE(WRITEW_LT, 0, 1)));
	introduce(new_connection(), new_identity());
	holder->silent = true;
	START(other, file.put, OPEN());
	AWAIT_RECALL(file);
	shell("server_down; [[ ! -d /sys/module/nfsrv && ! -d /sys/module/nfsd ]]");
	SYS(open("delegated", O_WRONLY | O_NONBLOCK));
	SYS(local_lock(SYS(open("locked", O_RDWR)), F_WRLCK, 0, 0));
}
