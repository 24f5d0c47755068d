// SPDX-License-Identifier: GPL-2.0
/*
 * What happens when time passes (RFC 8881, sections 8.3, 8.4.3 and 10.4.5).
 * These tests run side by side, so none may change a setting of the server.
 */
#include <stdlib.h>
#include <sys/wait.h>

#include "client.h"

static void stay_alive(struct session *session, int milliseconds)
{
	for (int64_t end = now_ms() + milliseconds; now_ms() < end;) {
		idle(1000);
		OK(session, NO_OPS);
	}
}

/* Returns a new client, once the others have been silent for longer than a lease. */
static struct session *after_the_lease(void)
{
	idle(lease_ms() + LEASE_SLACK_MS);
	return NEW_CLIENT();
}

/* The server may drop the client or just its state, but the client must find out. */
static void check_state_lost(struct session *session, struct message stateid)
{
	if (TRY(session, NO_OPS)->status == NFS4ERR_BADSESSION)
		return;
	CHECK(session->status_flags &
	      (SEQ4_STATUS_EXPIRED_ALL_STATE_REVOKED | SEQ4_STATUS_EXPIRED_SOME_STATE_REVOKED |
	       SEQ4_STATUS_RECALLABLE_STATE_REVOKED));
	CHECK(state_status(session, stateid) != NFS4_OK);
}

TEST(sequence_keeps_a_lease_alive)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file", .deny = WRITING);
	struct session *other;

	take_lock(file, "locker", WHOLE_FILE);
	stay_alive(file.session, lease_ms() + LEASE_SLACK_MS);
	other = NEW_CLIENT();
	FAILS(NFS4ERR_DENIED, other, file.put, lock_test("late", WHOLE_FILE));
	FAILS(NFS4ERR_SHARE_DENIED, other, file.put, OPEN());
}

TEST(silent_client_keeps_its_state_while_nobody_minds, SHORT)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct file held = DELEGATED(file.session, "delegated", DELEGATE_READ);
	struct message lock = take_lock(file, "locker", RANGE(WRITE_LT, 0, 10));
	struct session *other;

	idle(lease_ms());
	other = after_the_lease();
	take_lock(OPEN_FILE(other, "file"), "beside", RANGE(WRITE_LT, 10, 10));
	OK(file.session, file.put, write_byte(lock), held.put, read_at(held.delegation, 0, 1));
	CHECK_EQ(file.session->status_flags, 0);
	/* It is in good standing again. */
	FAILS(NFS4ERR_DENIED, other, file.put, lock_test("late", RANGE(WRITE_LT, 0, 1)));
}

TEST(silent_client_loses_a_lock_to_another, SHORT, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "locker", WHOLE_FILE);

	take_lock(OPEN_FILE(after_the_lease(), "file"), "late", WHOLE_FILE);
	check_state_lost(file.session, lock);
}

TEST(silent_client_loses_a_lock_to_a_local_process, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "locker", WHOLE_FILE);

	after_the_lease();
	SYS(local_lock(SYS(open("file", O_RDWR)), F_WRLCK, 0, 0));
	check_state_lost(file.session, lock);
}

TEST(waiter_gets_the_lock_of_a_client_that_falls_silent)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file"),
		    waiter = OPEN_FILE(NEW_CLIENT(), "file");
	struct ops lock = lock_first(waiter.stateid, "late", RANGE(WRITEW_LT, 0, 1));
	int64_t start = now_ms();

	take_lock(file, "locker", WHOLE_FILE);
	while (FAILS_EITHER(NFS4_OK, NFS4ERR_DENIED, waiter.session, waiter.put, lock)->status)
		idle(1000);
	CHECK(now_ms() - start >= lease_ms() - 1000);
}

TEST(silent_client_loses_a_reservation, NFSRV_ONLY)
{
	struct file denying = OPEN_FILE(NEW_CLIENT(), "denying", .deny = BOTH);
	struct file reading = OPEN_FILE(NEW_CLIENT(), "reading", READING);
	struct session *other = after_the_lease();

	OPEN_FILE(other, "denying");
	OPEN_FILE(other, "reading", .deny = READING);
	check_state_lost(denying.session, denying.stateid);
	check_state_lost(reading.session, reading.stateid);
}

TEST(silent_client_loses_a_delegation_at_once, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);

	file.session->silent = true;
	OPEN_FILE(after_the_lease(), "file");
	check_state_lost(file.session, file.delegation);
}

TEST(unconfirmed_client_is_forgotten)
{
	struct connection *connection = new_connection();
	struct client *client = new_identity();

	introduce(connection, client);
	idle(2 * lease_ms() + LEASE_SLACK_MS);
	BARE(NFS4ERR_STALE_CLIENTID, connection, create_session(client, OPTIONS()));
}

/* The holder renews its lease, but keeps the delegation. */
static void check_revoked_in_time(struct file file, struct ops conflict)
{
	struct session *holder = file.session, *other = NEW_CLIENT();
	int64_t start = now_ms();
	uint32_t status;

	do {
		struct call *call = START(other, conflict);

		do
			OK(holder, NO_OPS);
		while (!answered_within(call, 1000));
		status = check_end(HERE, NFS4_OK, NFS4ERR_DELAY, call)->status;
		CHECK(now_ms() - start < lease_ms() + LEASE_SLACK_MS);
		idle(100);
	} while (status);
	CHECK_EQ(state_status(holder, file.delegation), NFS4ERR_DELEG_REVOKED);
	CHECK(holder->status_flags & SEQ4_STATUS_RECALLABLE_STATE_REVOKED);
	FAILS(NFS4ERR_DELEG_REVOKED, holder, file.put, read_at(file.delegation, 0, 1));
	OK(holder, OP(FREE_STATEID, file.delegation));
	CHECK_EQ(state_status(holder, file.delegation), NFS4ERR_BAD_STATEID);
	CHECK(!(holder->status_flags & SEQ4_STATUS_RECALLABLE_STATE_REVOKED));
	OK(holder, file.put, read_at(file.stateid, 0, 1));
}

TEST(delegation_that_is_not_returned_is_revoked, SHORT, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);

	check_revoked_in_time(file, OPS(here(), OPEN("file")));
}

TEST(ignored_recall_stalls_nobody_for_longer_than_a_lease, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);

	file.session->silent = true;
	check_revoked_in_time(file, OPS(file.put, write_byte(ANONYMOUS)));
}

TEST(ignored_cb_getattr_stalls_nobody_for_longer_than_a_lease, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);

	file.session->silent = true;
	check_revoked_in_time(file, OPS(file.put, getattr(BIT(A_SIZE))));
}

TEST(holder_without_a_back_channel_stalls_nobody_for_longer_than_a_lease, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);

	connection_close(file.session->connection);
	file.session->connection = new_connection();
	check_revoked_in_time(file, OPS(here(), OPEN("file")));
}

TEST(ignored_recall_stalls_no_local_process_for_longer_than_a_lease, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	int64_t start = now_ms();
	pid_t child = SYS(fork());
	int status;

	if (!child)
		_exit(open("file", O_WRONLY) < 0);
	file.session->silent = true;
	while (!SYS(waitpid(child, &status, WNOHANG))) {
		CHECK(now_ms() - start < lease_ms() + LEASE_SLACK_MS);
		stay_alive(file.session, 1);
	}
	CHECK_EQ(status, 0);
	CHECK_EQ(state_status(file.session, file.delegation), NFS4ERR_DELEG_REVOKED);
}

TEST(slow_holder_has_half_a_lease_at_least)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_WRITE);
	struct callback *recall;

	file.session->silent = true;
	SYS_FAILS(EWOULDBLOCK, open("file", O_RDONLY | O_NONBLOCK));
	recall = AWAIT_RECALL(file);
	idle(500);
	answer(recall);
	stay_alive(file.session, lease_ms() / 2 - 500);
	OK(file.session, file.put, write_byte(file.delegation));
	give_back(file);
}

TEST(idle_slot_table_shrinks_and_grows_again, NFSRV_ONLY, .seconds = 120)
{
	struct session *session = NEW_CLIENT(.fore.slots = 1024);

	grow_slots(session, 1024);
	ENDS(NFS4_OK, start_in_slot(session, 1023, NO_OPS));
	while (session->highest_slot == 1023)
		stay_alive(session, 1);
	/* Section 2.10.6.1: the client forgets the slots that it has lost. */
	for (uint32_t slot = session->highest_slot + 1; slot < MAX_SLOTS; slot++)
		session->sequence[slot] = 0;
	grow_slots(session, 1024);
	ENDS(NFS4_OK, start_in_slot(session, 1023, NO_OPS));
}
