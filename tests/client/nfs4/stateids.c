// SPDX-License-Identifier: GPL-2.0
/*
 * What makes a stateid valid (RFC 8881, section 8.2), the current stateid
 * (section 16.2.3.1.2), TEST_STATEID and FREE_STATEID.
 */
#include "client.h"

TEST(seqid_is_current_or_zero, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING);
	struct message newer = OPEN_FILE(session, "file", WRITING).stateid;

	FAILS(NFS4ERR_OLD_STATEID, session, file.put, read_at(file.stateid, 0, 1));
	FAILS(NFS4ERR_OLD_STATEID, session, file.put, close_state(file.stateid));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, read_at(with_seqid(newer, 3), 0, 1));
	OK(session, file.put, read_at(newer, 0, 1), write_byte(with_seqid(newer, 0)),
	   close_state(with_seqid(newer, 0)));
}

TEST(stateid_belongs_to_one_file)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file"), other = OPEN_FILE(session, "other");

	FAILS(NFS4ERR_BAD_STATEID, session, other.put, write_byte(file.stateid));
	FAILS(NFS4ERR_BAD_STATEID, session, other.put, close_state(file.stateid));
	FAILS(NFS4ERR_BAD_STATEID, session, other.put, lock_first(file.stateid, "a", WHOLE_FILE));
	OK(session, file.put, close_state(file.stateid));
}

TEST(stateid_has_one_type)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	struct message lock = take_lock(file, "locker", WHOLE_FILE);

	FAILS(NFS4ERR_BAD_STATEID, session, file.put, close_state(lock));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, downgrade(lock, READING, 0));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, unlock(file.stateid, WHOLE_FILE));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, lock_more(file.stateid, WHOLE_FILE));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, OP(DELEGRETURN, file.stateid));
	OK(session, file.put, write_byte(lock));
}

TEST(made_up_stateids_are_bad, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	const struct message bad[] = { INVALID, with_seqid(ANONYMOUS, 2), with_seqid(BYPASS, 0) };

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		FAILS_EITHER(NFS4ERR_BAD_STATEID, NFS4ERR_STALE_STATEID, session, file.put,
			     read_at(bad[i], 0, 1));
	for (size_t i = 4; i < NFS4_STATEID_SIZE; i++) {
		struct message altered = JOIN(file.stateid);

		test_context("byte %zu", i);
		altered.data[i] ^= 0x40;
		CHECK_EQ(state_status(session, altered), NFS4ERR_BAD_STATEID);
	}
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, close_state(ANONYMOUS));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, lock_first(ANONYMOUS, "a", WHOLE_FILE));
}

TEST(client_cannot_use_or_destroy_anothers_state, SHORT, NFSRV_ONLY)
{
	struct session *owner = NEW_CLIENT(), *stranger = NEW_CLIENT();
	struct file file = OPEN_FILE(owner, "file");
	struct file held = DELEGATED(owner, "delegated", DELEGATE_READ);
	struct message lock = take_lock(file, "locker", WHOLE_FILE);
	/* The stranger's own state has the same names, and perhaps the same numbers. */
	struct file own = OPEN_FILE(stranger, "file");
	const struct ops attempts[] = {
		OPS(file.put, read_at(file.stateid, 0, 1)),
		OPS(file.put, write_byte(lock)),
		OPS(file.put, OP(SETATTR, file.stateid, ATTRS({ A_SIZE, u64(0) }))),
		OPS(file.put, downgrade(file.stateid, READING, 0)),
		OPS(file.put, close_state(file.stateid)),
		OPS(file.put, lock_first(file.stateid, "locker", WHOLE_FILE)),
		OPS(file.put, lock_more(lock, WHOLE_FILE)),
		OPS(file.put, unlock(lock, WHOLE_FILE)),
		OP(FREE_STATEID, lock),
		OPS(held.put, OP(DELEGRETURN, held.delegation)),
		OPS(held.put, OPEN(.access = READING,
				   .claim = JOIN(u32(CLAIM_DELEG_CUR_FH), held.delegation))),
	};

	for (size_t i = 0; i < ARRAY_SIZE(attempts); i++) {
		test_context("case %zu", i);
		FAILS(NFS4ERR_BAD_STATEID, stranger, attempts[i]);
	}
	CHECK_EQ(state_status(stranger, file.stateid), NFS4ERR_BAD_STATEID);
	/* Nor does it help to name the other client in an owner. */
	FAILS(NFS4ERR_DENIED, stranger, own.put,
	      OP(LOCK, u32(WRITE_LT), u32(false), u64(0), u64(1), u32(true), u32(0), own.stateid,
		 u32(0), u64(owner->client->id), string("locker")));
	OK(owner, file.put, write_byte(file.stateid), unlock(lock, WHOLE_FILE));
	give_back(held);
}

TEST(current_stateid_carries_through_a_compound, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	OK(session, here(), OPEN("file", .create = GUARDED(MODE(0644))), write_byte(CURRENT),
	   OP(SETATTR, CURRENT, ATTRS({ A_SIZE, u64(2) })), close_state(CURRENT));
	CHECK(local_holds("file", "!", 2));
	OK(session, here(), OPEN("file"), lock_first(CURRENT, "locker", WHOLE_FILE),
	   write_byte(CURRENT), unlock(CURRENT, WHOLE_FILE), OP(FREE_STATEID, CURRENT));
}

TEST(current_stateid_goes_with_the_current_handle)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");

	FAILS(NFS4ERR_BAD_STATEID, session, file.put, close_state(CURRENT));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, OPEN(), file.put, close_state(CURRENT));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, OPEN(), at("file"), close_state(CURRENT));
	OK(session, file.put, OPEN(), OP(SAVEFH), here(), OP(RESTOREFH), close_state(CURRENT));
	CHECK_EQ(state_status(session, with_seqid(file.stateid, 0)), NFS4ERR_BAD_STATEID);
}

TEST(test_stateid_judges_each_one)
{
	static const uint32_t expected[] = { NFS4_OK, NFS4ERR_OLD_STATEID, NFS4_OK,
					     NFS4_OK, NFS4ERR_BAD_STATEID, NFS4ERR_BAD_STATEID };
	struct session *session = NEW_CLIENT();
	struct file old = OPEN_FILE(session, "file", READING), file = OPEN_FILE(session, "file");
	struct message lock = take_lock(file, "locker", WHOLE_FILE);
	struct message delegation = DELEGATED(session, "delegated", DELEGATE_READ).delegation;
	struct result *result = OK(session, OP(TEST_STATEID, u32(6), file.stateid, old.stateid,
					       lock, delegation, ANONYMOUS, BYPASS));

	CHECK_EQ(result->count, ARRAY_SIZE(expected));
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
		CHECK_EQ(result->list[i], expected[i]);
	CHECK_EQ(OK(session, OP(TEST_STATEID, u32(0)))->count, 0);
}

TEST(free_stateid_takes_only_what_holds_nothing)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	struct message lock = take_lock(file, "locker", WHOLE_FILE);

	FAILS(NFS4ERR_LOCKS_HELD, session, OP(FREE_STATEID, file.stateid));
	FAILS(NFS4ERR_LOCKS_HELD, session, OP(FREE_STATEID, lock));
	FAILS(NFS4ERR_LOCKS_HELD, session,
	      OP(FREE_STATEID, DELEGATED(session, "delegated", DELEGATE_READ).delegation));
	lock = OK(session, file.put, unlock(lock, RANGE(WRITE_LT, 0, 10)))->stateid;
	FAILS(NFS4ERR_LOCKS_HELD, session, OP(FREE_STATEID, lock));
	lock = OK(session, file.put, unlock(lock, WHOLE_FILE))->stateid;
	OK(session, OP(FREE_STATEID, lock));
	FAILS(NFS4ERR_BAD_STATEID, session, OP(FREE_STATEID, lock));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, lock_more(lock, WHOLE_FILE));
}
