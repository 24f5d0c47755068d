// SPDX-License-Identifier: GPL-2.0
/*
 * Exactly-once replies (RFC 8881, section 2.10.6), and slot tables that change
 * their size.
 */
#include "client.h"

static struct reply *run_in_slot(struct session *session, uint32_t slot, uint32_t sequence)
{
	return finish(start_bare(session->connection, sequence_op(session, slot, sequence)));
}

TEST(slot_takes_only_the_next_number, SHORT)
{
	struct session *session = NEW_CLIENT();

	CHECK_EQ(run_in_slot(session, 1, 2)->status, NFS4ERR_SEQ_MISORDERED);
	CHECK_EQ(run_in_slot(session, 1, 1)->status, NFS4_OK);
	CHECK_EQ(run_in_slot(session, 1, 2)->status, NFS4_OK);
	CHECK_EQ(run_in_slot(session, 1, 1)->status, NFS4ERR_SEQ_MISORDERED);
	CHECK_EQ(run_in_slot(session, 1, 4)->status, NFS4ERR_SEQ_MISORDERED);
	CHECK_EQ(run_in_slot(session, 1, 3)->status, NFS4_OK);
	CHECK_EQ(run_in_slot(session, 2, 1)->status, NFS4_OK);
}

TEST(unused_slot_has_nothing_to_replay, NFSRV_ONLY)
{
	CHECK_EQ(run_in_slot(NEW_CLIENT(), 1, 0)->status, NFS4ERR_SEQ_MISORDERED);
}

TEST(slot_past_the_table_is_refused)
{
	struct session *session = NEW_CLIENT();

	CHECK_EQ(run_in_slot(session, session->highest_slot + 1, 1)->status, NFS4ERR_BADSLOT);
	CHECK_EQ(run_in_slot(session, ~0U, 1)->status, NFS4ERR_BADSLOT);
}

/* The results of SEQUENCE itself may be computed anew (section 2.10.6.1.1). */
static void check_replayed(struct call *call, struct reply *first)
{
	const size_t sequence_end = 76;
	struct reply *again = finish(resend(new_connection(), call));

	CHECK_EQ(again->status, first->status);
	CHECK_EQ(again->body.size, first->body.size);
	CHECK(!memcmp(again->body.data + sequence_end, first->body.data + sequence_end,
		      first->body.size - sequence_end));
}

TEST(retry_gets_the_cached_reply, SHORT)
{
	struct session *session = NEW_CLIENT();
	const struct ops changes[] = {
		OPS(make_directory("directory"), OP(GETFH)),
		OPEN("file", .create = GUARDED(MODE(0644))),
		rename_name("file", "renamed"),
		OPS(lookup("renamed"), write_byte(ANONYMOUS), read_at(ANONYMOUS, 0, 10)),
		remove_name("renamed"),
	};

	session->cache = true;
	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		struct call *call = START(session, here(), changes[i]);
		struct reply *first = finish(call);

		test_context("case %zu", i);
		CHECK_EQ(first->status, NFS4_OK);
		check_replayed(call, first);
		check_replayed(call, first);
	}
}

TEST(retry_gets_the_cached_failure)
{
	struct session *session = NEW_CLIENT();
	struct reply *first;
	struct call *call;

	session->cache = true;
	call = START(session, here(), remove_name("file"));
	first = finish(call);
	CHECK_EQ(first->status, NFS4ERR_NOENT);
	local_file("file", 0644, 0);
	/* A refused SEQUENCE leaves the slot as it is. */
	CHECK_EQ(run_in_slot(session, 0, 77)->status, NFS4ERR_SEQ_MISORDERED);
	check_replayed(call, first);
	CHECK(local_exists("file"));
}

TEST(uncached_request_is_not_run_again)
{
	struct session *session = NEW_CLIENT();
	struct call *call = START(session, here(), make_directory("directory"));
	struct reply *again;

	ENDS(NFS4_OK, call);
	SYS(rmdir("directory"));
	again = finish(resend(session->connection, call));
	CHECK(again->status == NFS4ERR_RETRY_UNCACHED_REP || again->status == NFS4_OK);
	CHECK(!local_exists("directory"));
}

TEST(another_user_does_not_get_a_cached_reply)
{
	struct session *session = NEW_CLIENT();
	struct ops secret = OPS(at("secret"), read_at(ANONYMOUS, 0, 10));

	local_file("secret", 0600, 10);
	session->cache = true;
	OK(session, secret);
	become(USER, GROUP);
	session->sequence[0]--;
	CHECK_EQ(TRY(session, secret)->status, NFS4ERR_SEQ_FALSE_RETRY);
}

/* A retry that comes early is told to wait, or waits (section 2.10.6.2). */
static void check_early_retry(struct call *retry)
{
	struct reply *reply = finish(retry);

	if (reply->status != NFS4_OK && (reply->status != NFS4ERR_DELAY || reply->count != 1))
		FAIL("the retry got %u from result %u", reply->status, reply->count);
}

TEST(retry_of_a_running_request_is_not_run)
{
	struct session *session = NEW_CLIENT();
	struct call *call, *retry;
	struct reply *first;

	session->cache = true;
	local_freeze();
	call = START(session, here(), make_directory("directory"));
	CHECK(!answered_within(call, MOMENT_MS));
	retry = resend(new_connection(), call);
	idle(MOMENT_MS);
	OK(session, here(), OP(GETFH));
	local_thaw();
	first = finish(call);
	CHECK_EQ(first->status, NFS4_OK);
	check_early_retry(retry);
	check_replayed(call, first);
}

/* Running it twice would fail at the CREATE. */
static struct call *park_after_a_change(struct session *session, struct file file)
{
	struct call *call;

	session->cache = true;
	call = START(session, here(), make_directory("once"), here(), remove_name("file"));
	AWAIT_RECALL(file);
	return call;
}

TEST(retry_of_a_parked_request_is_not_run, SHORT, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct call *call = park_after_a_change(NEW_CLIENT(), file);
	struct call *retry = resend(new_connection(), call);
	struct reply *first;

	idle(MOMENT_MS);
	give_back(file);
	first = finish(call);
	CHECK(first->status == NFS4_OK && !local_exists("file"));
	check_early_retry(retry);
	check_replayed(call, first);
}

TEST(parked_request_that_loses_its_connection_runs_once, NFSRV_ONLY)
{
	struct file file = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct session *session = NEW_CLIENT();
	struct call *call = park_after_a_change(session, file), *retry;
	struct result *last;

	connection_close(session->connection);
	retry = resend(new_connection(), call);
	idle(MOMENT_MS);
	give_back(file);
	/* The server may have stopped waiting, but the reply says what it did. */
	last = check_end(HERE, NFS4_OK, NFS4ERR_DELAY, retry);
	CHECK_EQ(local_exists("file"), last->status == NFS4ERR_DELAY);
}

TEST(session_destroyed_under_a_parked_request, NFSRV_ONLY)
{
	struct session *holder = NEW_CLIENT(), *session = NEW_CLIENT();
	struct file file = DELEGATED(holder, "file", DELEGATE_READ);
	struct call *call = START(session, here(), OPEN("file"));
	struct ops destroy = OP(DESTROY_SESSION, session->id);
	struct call *destruction;

	AWAIT_RECALL(file);
	destruction = start_bare(session->connection, destroy);
	idle(MOMENT_MS);
	give_back(file);
	finish(call);
	if (finish(destruction)->status != NFS4_OK)
		BARE(NFS4_OK, session->connection, destroy);
	FAILS(NFS4ERR_BADSESSION, session, NO_OPS);
}

TEST(table_grows_to_1024_slots_on_demand, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.fore.slots = 1024);
	static struct call *calls[1024];

	CHECK_EQ(session->fore.slots, 64);
	CHECK_EQ(session->highest_slot, 63);
	grow_slots(session, 1024);
	CHECK_EQ(session->target_slot, 1023);
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		calls[i] = START(session, here());
		idle(0);
	}
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		ENDS(NFS4_OK, calls[i]);
	CHECK_EQ(session->highest_slot, 1023);
	CHECK_EQ(run_in_slot(session, 1024, 1)->status, NFS4ERR_BADSLOT);
}

TEST(growth_keeps_cached_replies, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct reply *first;
	struct call *call;

	session->cache = true;
	call = START(session, here(), make_directory("directory"));
	first = finish(call);
	grow_slots(session, 200);
	check_replayed(call, first);
}

TEST(sysctl_caps_the_table, NFSRV_ONLY)
{
	struct session *session;

	set_sysctl("max_session_slots", "100");
	session = NEW_CLIENT(.fore.slots = 1024);
	grow_slots(session, 100);
	ENDS(NFS4_OK, start_in_slot(session, 99, NO_OPS));
	CHECK_EQ(session->highest_slot, 99);
	set_sysctl("max_session_slots", "3");
	CHECK_EQ(NEW_CLIENT()->fore.slots, 3);
}

TEST(table_shrinks_under_memory_pressure, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.fore.slots = 1024);
	int64_t deadline;

	grow_slots(session, 1024);
	ENDS(NFS4_OK, start_in_slot(session, 1023, NO_OPS));
	/* Well before it would shrink for being idle. */
	deadline = now_ms() + 5000;
	write_text("/proc/sys/vm/drop_caches", "2");
	do {
		idle(100);
		OK(session, NO_OPS);
	} while (session->target_slot == 1023 && now_ms() < deadline);
	CHECK(session->target_slot < 1023);
}
