// SPDX-License-Identifier: GPL-2.0
/*
 * Owners in NFSv4.0 (RFC 7530, sections 9.1.7 to 9.1.11): their sequence ids,
 * replays, OPEN_CONFIRM and RELEASE_LOCKOWNER. A replay here has a new xid, so
 * the duplicate request cache has no part in it.
 */
#include "nfs40.h"

#define REPLAYED(status, session, ...) \
	check_replayed(HERE, status, session, START(session, __VA_ARGS__))

static struct result *check_replayed(const char *where, uint32_t status, struct session *session,
				     struct call *call)
{
	struct result *result = check_end(where, status, status, call);

	if (!messages_equal(finish(resend(session->connection, call))->body, finish(call)->body))
		test_fail(where, "the replay differs");
	return result;
}

static struct owner *first_owner(void)
{
	return new_owner(new_client_40(), "owner");
}

TEST(first_open_is_no_use_until_it_is_confirmed, SHORT)
{
	struct owner *owner = first_owner();
	struct session *session = owner->session;
	struct message confirmed;
	struct result *open;

	owner->seqid = 41;
	open = OK(session, here(), OPEN_AS(owner, "file", .create = GUARDED(MODE(0644))));
	CHECK(open->flags & NFS4_OPEN_RESULT_CONFIRM);
	FAILS(NFS4ERR_BAD_STATEID, session, at("file"), write_byte(open->stateid));
	FAILS(NFS4ERR_BAD_SEQID, session, at("file"), OP(OPEN_CONFIRM, open->stateid, u32(7)));

	confirmed =
		REPLAYED(NFS4_OK, session, at("file"), confirm_as(owner, open->stateid))->stateid;
	CHECK_SAME(confirmed, with_seqid(open->stateid, 2));
	OK(session, at("file"), write_byte(confirmed));
	FAILS(NFS4ERR_BAD_STATEID, session, at("file"),
	      OP(OPEN_CONFIRM, confirmed, u32(owner->seqid)));
	CHECK(!(OPEN_CONFIRMED(owner, "other").result->flags & NFS4_OPEN_RESULT_CONFIRM));
}

TEST(another_open_cancels_an_unconfirmed_one)
{
	struct owner *owner = first_owner(), *rival = first_owner();

	local_file("file", 0666, 0);
	OK(owner->session, here(), OPEN_AS(owner, "file", .deny = BOTH));
	FAILS(NFS4ERR_SHARE_DENIED, rival->session, here(), OPEN_AS(rival, "file"));
	owner->seqid = 1000;
	CHECK(OPEN_CONFIRMED(owner, "other").result->flags & NFS4_OPEN_RESULT_CONFIRM);
	OPEN_CONFIRMED(rival, "file");
}

TEST(each_operation_is_replayed_and_not_run_again, SHORT)
{
	struct owner *owner = first_owner(), *locker = new_owner(owner->session, "locker");
	struct session *session = owner->session;
	struct message open, lock;
	struct result *last;
	struct ops put;

	OPEN_CONFIRMED(owner, "first");
	last = REPLAYED(NFS4_OK, session, here(),
			OPEN_AS(owner, "file", READING, .create = GUARDED(MODE(0644))), OP(GETFH));
	put = putfh(last->handle);
	open = OPEN_CONFIRMED(owner, "file").stateid;
	lock = REPLAYED(NFS4_OK, session, put,
			lock_first_as(owner, open, locker, RANGE(WRITE_LT, 0, 1)))
		       ->stateid;
	lock = REPLAYED(NFS4_OK, session, put, lock_more_as(locker, lock, RANGE(READ_LT, 5, 1)))
		       ->stateid;
	lock = REPLAYED(NFS4_OK, session, put, unlock_as(locker, lock, WHOLE_FILE))->stateid;
	CHECK_EQ(seqid_of(lock), 3);
	open = REPLAYED(NFS4_OK, session, put,
			OP(OPEN_DOWNGRADE, open, u32(owner->seqid++), u32(READING), u32(0)))
		       ->stateid;
	REPLAYED(NFS4_OK, session, put, close_as(owner, open));
	FAILS(NFS4ERR_BAD_STATEID, session, put, read_at(open, 0, 1));
	FAILS(NFS4ERR_BAD_STATEID, session, put, close_as(owner, open));
}

TEST(failures_count_and_are_replayed, NFSRV_ONLY)
{
	struct owner *owner = first_owner(), *holder = new_owner(owner->session, "");
	struct session *session = owner->session;
	struct file file = OPEN_CONFIRMED(owner, "file");
	struct result *denial;
	struct call *call;

	holder->name = format_string("%1024s", "the longest name");
	OK(session, file.put, lock_first_as(owner, file.stateid, holder, WHOLE_FILE));
	denial = REPLAYED(NFS4ERR_DENIED, session, file.put,
			  lock_first_as(owner, file.stateid, new_owner(session, "late"),
					RANGE(WRITEW_LT, 0, 1)));
	CHECK_TEXT(denial->owner.data, holder->name);

	call = START(session, here(), OPEN_AS(owner, "missing"));
	ENDS(NFS4ERR_NOENT, call);
	local_file("missing", 0666, 0);
	ENDS(NFS4ERR_NOENT, resend(session->connection, call));
	FAILS(NFS4ERR_INVAL, session, here(), OPEN_AS(owner, "file", BOTH | WANT_READ));
	FAILS(NFS4ERR_ATTRNOTSUPP, session, here(),
	      OPEN_AS(owner, "new", .create = GUARDED(ATTRS({ A_MIMETYPE, string("a") }))));
	FAILS(NFS4ERR_OLD_STATEID, session, file.put, close_as(owner, with_seqid(file.stateid, 1)));
	OK(session, file.put, close_as(owner, file.stateid));
}

TEST(wrong_seqid_runs_nothing_and_does_not_count, NFSRV_ONLY)
{
	struct owner *owner = first_owner(), *locker = new_owner(owner->session, "locker"), wrong;
	struct file file = OPEN_CONFIRMED(owner, "file"), other = OPEN_CONFIRMED(owner, "other");
	struct session *session = owner->session;

	/* Too old, the last but for another call, and too new. */
	for (int i = 0; i < 3; i++) {
		wrong = *owner;
		wrong.seqid += i < 2 ? i - 2 : 1;
		FAILS(NFS4ERR_BAD_SEQID, session, here(),
		      OPEN_AS(&wrong, "new", .create = GUARDED(NO_ATTRS)));
	}
	CHECK(!local_exists("new"));
	FAILS(NFS4ERR_BAD_STATEID, session, other.put, OP(CLOSE, u32(owner->seqid), file.stateid));

	/* A lock-owner that is new to a file goes on with the sequence that it has. */
	OK(session, file.put, lock_first_as(owner, file.stateid, locker, WHOLE_FILE));
	wrong = *owner;
	FAILS(NFS4ERR_BAD_SEQID, session, other.put,
	      lock_first_as(&wrong, other.stateid, new_owner(session, "locker"), WHOLE_FILE));
	OK(session, other.put, lock_first_as(owner, other.stateid, locker, WHOLE_FILE));
}

TEST(seqid_wraps_to_zero_or_one, NFSRV_ONLY)
{
	for (uint32_t next = 0; next <= 1; next++) {
		struct owner *owner = first_owner();
		struct file file;

		owner->seqid = UINT32_MAX - 1;
		file = OPEN_CONFIRMED(owner, "file");
		OK(file.session, file.put, OP(CLOSE, u32(next), file.stateid));
	}
}

TEST(parked_open_keeps_its_turn, SHORT, NFSRV_ONLY)
{
	struct file held = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct owner *owner = first_owner();
	struct call *open, *again;

	set_sysctl("recall_wait_ms", "60000");
	OPEN_CONFIRMED(owner, "first");
	open = START(owner->session, here(), OPEN_AS(owner, "file"), OP(GETFH));
	AWAIT_RECALL(held);
	again = resend(new_connection(), open);
	CHECK(!answered_within(again, MOMENT_MS));
	give_back(held);
	CHECK_EQ(seqid_of(ENDS(NFS4_OK, open)[-1].stateid), 1);
	CHECK_SAME(finish(again)->body, finish(open)->body);
	OPEN_CONFIRMED(owner, "next");
}

TEST(downgrade_is_to_a_mode_that_was_opened)
{
	struct owner *owner = first_owner();
	struct file file = OPEN_CONFIRMED(owner, "file");

	FAILS(NFS4ERR_INVAL, file.session, file.put,
	      OP(OPEN_DOWNGRADE, file.stateid, u32(owner->seqid++), u32(READING), u32(0)));
	file = OPEN_CONFIRMED(owner, "file", READING);
	OK(file.session, file.put,
	   OP(OPEN_DOWNGRADE, file.stateid, u32(owner->seqid++), u32(READING), u32(0)));
}

TEST(lock_owner_is_released_only_without_locks, SHORT)
{
	struct owner *owner = first_owner(), *locker = new_owner(owner->session, "locker");
	struct ops release = OP(RELEASE_LOCKOWNER, owner_name(locker));
	struct session *session = owner->session;
	struct message locks[2];
	struct file files[2];

	OK(session, release);
	for (int i = 0; i < 2; i++) {
		files[i] = OPEN_CONFIRMED(owner, format_string("file%d", i));
		locks[i] = OK(session, files[i].put,
			      lock_first_as(owner, files[i].stateid, locker, WHOLE_FILE))
				   ->stateid;
	}
	for (int i = 1; i >= 0; i--) {
		FAILS(NFS4ERR_LOCKS_HELD, session, release);
		OK(session, files[1].put, read_at(locks[1], 0, 1));
		locks[i] =
			OK(session, files[i].put, unlock_as(locker, locks[i], WHOLE_FILE))->stateid;
	}
	OK(session, release);
	for (int i = 0; i < 2; i++)
		FAILS(NFS4ERR_BAD_STATEID, session, files[i].put, read_at(locks[i], 0, 1));
	OK(session, files[0].put,
	   lock_first_as(owner, files[0].stateid, new_owner(session, "locker"), WHOLE_FILE));
}

TEST(locks_and_shares_bind_the_owner_and_clients_with_sessions)
{
	struct owner *owner = first_owner(), *locker = new_owner(owner->session, "locker");
	struct file file = OPEN_CONFIRMED(owner, "file", .deny = WRITING);
	struct session *other = NEW_CLIENT();

	OK(file.session, file.put, lock_first_as(owner, file.stateid, locker, WHOLE_FILE));
	OK(file.session, file.put, lock_test_as(locker, WHOLE_FILE));
	FAILS(NFS4ERR_SHARE_DENIED, file.session, here(), OPEN_AS(owner, "file", WRITING));
	FAILS(NFS4ERR_SHARE_DENIED, other, file.put, OPEN());
	CHECK_EQ(FAILS(NFS4ERR_DENIED, other, file.put, lock_test("late", WHOLE_FILE))->client,
		 file.session->client->id);
}

TEST(idle_owners_make_room_at_the_limit, NFSRV_ONLY)
{
	struct session *session = new_client_40();
	struct owner *busy = new_owner(session, "busy");
	struct file kept = OPEN_CONFIRMED(busy, "kept");

	set_sysctl("max_owners_per_client", "2");
	for (int i = 0; i < 5; i++) {
		struct owner *owner = new_owner(session, format_string("%d", i));
		struct file file = OPEN_CONFIRMED(owner, "file");

		OK(session, file.put, close_as(owner, file.stateid));
	}
	OPEN_CONFIRMED(new_owner(session, "second"), "file");
	FAILS(NFS4ERR_NOSPC, session, here(), OPEN_AS(new_owner(session, "third"), "file"));
	OK(session, kept.put, close_as(busy, kept.stateid));
}
