// SPDX-License-Identifier: GPL-2.0
/*
 * Each limit on state, per client and in total: the error past it, that other
 * clients are unaffected by the former, and that freeing makes room.
 */
#include "client.h"

static void limit(const char *name, int value)
{
	expire_clients();
	set_sysctl(name, format_string("%d", value));
}

/* Only a restart is sure to remove the unconfirmed clients of earlier tests. */
static void limit_clients(int value)
{
	shell("nfs4_up");
	limit("max_clients", value);
}

static struct ops create(const char *name, const char *owner)
{
	return OPS(here(), OPEN(name, .owner = owner, .create = UNCHECKED(MODE(0644))));
}

TEST(clients_are_limited, SHORT, NFSRV_ONLY)
{
	struct session *first, *second;

	limit_clients(2);
	first = NEW_CLIENT();
	second = NEW_CLIENT();
	BARE(NFS4ERR_DELAY, first->connection, exchange_id(new_identity(), 0));
	/* A known client is still served. */
	BARE(NFS4_OK, first->connection, exchange_id(first->client, 0));
	OK(second, OP(DESTROY_SESSION, second->id));
	OK(first, OP(DESTROY_CLIENTID, u64(second->client->id)));
	NEW_CLIENT();
}

TEST(unconfirmed_clients_are_limited, NFSRV_ONLY)
{
	struct session *session;
	uint64_t ids[20];
	int kept = 0;

	limit_clients(5);
	session = NEW_CLIENT();
	/* A server may refuse new records or drop old ones. */
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		ids[i] = check_end(HERE, NFS4_OK, NFS4ERR_DELAY,
				   start_bare(session->connection, exchange_id(new_identity(), 0)))
				 ->client;
	for (size_t i = 0; i < ARRAY_SIZE(ids); i++)
		kept += !TRY(session, OP(DESTROY_CLIENTID, u64(ids[i])))->status;
	CHECK_EQ(kept, 4);
	OK(session, here());
}

static void check_no_session(struct client *client, struct connection *connection)
{
	BARE(NFS4ERR_NOSPC, connection, create_session(client, OPTIONS()));
	/* Section 18.36.4: the failure has used up the sequence number. */
	client->sequence++;
}

TEST(sessions_are_limited_per_client, NFSRV_ONLY)
{
	struct session *session;

	limit("max_sessions_per_client", 2);
	session = NEW_CLIENT();
	new_session(session->client, OPTIONS());
	check_no_session(session->client, session->connection);
	new_session(NEW_CLIENT()->client, OPTIONS());
	OK(session, OP(DESTROY_SESSION, session->id));
	new_session(session->client, OPTIONS());
}

TEST(sessions_are_limited_in_total, NFSRV_ONLY)
{
	struct session *first, *second;

	limit("max_sessions", 2);
	first = NEW_CLIENT();
	second = NEW_CLIENT();
	check_no_session(first->client, first->connection);
	BARE(NFS4_OK, second->connection, OP(DESTROY_SESSION, second->id));
	new_session(first->client, OPTIONS());
}

TEST(slots_are_limited_in_total, NFSRV_ONLY)
{
	struct session *first, *second;

	limit("max_slots", 11);
	first = NEW_CLIENT();
	second = NEW_CLIENT();
	CHECK_EQ(first->fore.slots, 8);
	CHECK_EQ(second->fore.slots, 3);
	ENDS(NFS4_OK, start_in_slot(second, 2, NO_OPS));
	CHECK_EQ(second->highest_slot, 2);
	BARE(NFS4_OK, first->connection, OP(DESTROY_SESSION, first->id));
	grow_slots(second, 4);
}

/* With room for two, @session gets two opens and no third until it closes one. */
static void check_two_opens(struct session *session, struct session *second)
{
	struct file file = OPEN_FILE(session, "a", .owner = "a");

	OK(second, create("b", "b"));
	FAILS(NFS4ERR_NOSPC, session, create("c", "c"));
	/* This one needs nothing new. */
	file = OPEN_FILE(session, "a", .owner = "a");
	OK(session, file.put, close_state(file.stateid));
	OK(session, create("c", "c"));
}

static void check_opens_per_client(const char *name)
{
	struct session *session;

	limit(name, 2);
	session = NEW_CLIENT();
	check_two_opens(session, session);
	OK(NEW_CLIENT(), create("d", "d"));
}

static void check_opens_in_total(const char *name)
{
	limit(name, 2);
	check_two_opens(NEW_CLIENT(), NEW_CLIENT());
}

TEST(opens_are_limited_per_client, SHORT, NFSRV_ONLY)
{
	check_opens_per_client("max_opens_per_client");
}

TEST(opens_are_limited_in_total, NFSRV_ONLY)
{
	check_opens_in_total("max_opens");
}

TEST(owners_are_limited_per_client, NFSRV_ONLY)
{
	check_opens_per_client("max_owners_per_client");
}

TEST(owners_are_limited_in_total, NFSRV_ONLY)
{
	check_opens_in_total("max_owners");
}

TEST(lock_owners_count_as_owners, NFSRV_ONLY)
{
	struct range shared = { READ_LT, 0, 1 };
	struct message lock;
	struct file file;

	limit("max_owners_per_client", 2);
	file = OPEN_FILE(NEW_CLIENT(), "file");
	lock = take_lock(file, "first", shared);
	FAILS(NFS4ERR_DELAY, file.session, file.put, lock_first(file.stateid, "second", shared));
	OK(file.session, file.put, unlock(lock, shared), OP(FREE_STATEID, CURRENT));
	take_lock(file, "second", shared);
}

/* Takes ranges that cannot merge until one is refused, and returns how many it got. */
static int lock_until_refused(struct file file, struct message lock)
{
	int count = 0;

	while (!FAILS_EITHER(NFS4_OK, NFS4ERR_DELAY, file.session, file.put,
			     lock_more(lock, RANGE(WRITE_LT, 10 + 2 * count, 1)))
			->status)
		CHECK(++count < 50);
	return count;
}

static struct message first_lock(struct file file)
{
	return with_seqid(take_lock(file, "locker", RANGE(WRITE_LT, 0, 1)), 0);
}

TEST(locks_are_limited_per_client, SHORT, NFSRV_ONLY)
{
	struct message lock;
	struct file file;

	limit("max_locks_per_client", 8);
	file = OPEN_FILE(NEW_CLIENT(), "file");
	lock = first_lock(file);
	CHECK_EQ(lock_until_refused(file, lock), 7);
	first_lock(OPEN_FILE(NEW_CLIENT(), "other"));
	OK(file.session, file.put, unlock(lock, WHOLE_FILE));
	CHECK_EQ(lock_until_refused(file, lock), 8);
}

TEST(locks_are_limited_in_total, NFSRV_ONLY)
{
	struct file file, other;
	struct message lock;

	limit("max_locks", 8);
	file = OPEN_FILE(NEW_CLIENT(), "file");
	other = OPEN_FILE(NEW_CLIENT(), "other");
	lock = first_lock(other);
	CHECK_EQ(lock_until_refused(file, first_lock(file)), 6);
	CHECK_EQ(lock_until_refused(other, lock), 0);
	OK(other.session, other.put, unlock(lock, WHOLE_FILE));
	CHECK_EQ(lock_until_refused(other, lock), 1);
}

TEST(splitting_a_lock_does_not_escape_the_limit, NFSRV_ONLY)
{
	struct message lock;
	struct file file;
	int pieces = 1;

	limit("max_locks_per_client", 8);
	file = OPEN_FILE(NEW_CLIENT(), "file");
	lock = with_seqid(take_lock(file, "locker", WHOLE_FILE), 0);
	for (int i = 0; i < 30; i++)
		pieces += !TRY(file.session, file.put, unlock(lock, RANGE(WRITE_LT, 2 * i + 1, 1)))
				   ->status;
	/* Unlocking has room to spare: up to twice the limit. */
	CHECK(pieces > 1 && pieces <= 2 * 8 + 1);
	OK(file.session, file.put, unlock(lock, WHOLE_FILE));
}

/* Or those who have used up the total would keep everyone else's locks held. */
TEST(unlocking_works_past_the_limit, NFSRV_ONLY)
{
	struct file file, other;
	struct message lock, others_lock;

	limit("max_locks", 8);
	file = OPEN_FILE(NEW_CLIENT(), "file");
	other = OPEN_FILE(NEW_CLIENT(), "other");
	lock = with_seqid(take_lock(file, "locker", RANGE(WRITE_LT, 10, 10)), 0);
	others_lock = with_seqid(take_lock(other, "locker", WHOLE_FILE), 0);
	for (int i = 0; i < 20; i++)
		TRY(other.session, other.put, unlock(others_lock, RANGE(WRITE_LT, 2 * i + 1, 1)));

	FAILS(NFS4ERR_DELAY, file.session, file.put, unlock(lock, RANGE(WRITE_LT, 15, 1)));
	OK(file.session, file.put, unlock(lock, RANGE(WRITE_LT, 10, 1)));
	OK(file.session, file.put, unlock(lock, RANGE(WRITE_LT, 19, 1)));
	OK(file.session, file.put, unlock(lock, RANGE(WRITE_LT, 11, 8)));
	OK(file.session, OP(FREE_STATEID, lock));
}

static void check_no_delegation(struct session *session, const char *name)
{
	struct result *result = OPEN_FILE(session, name, READING, .want = WANT_READ).result;

	CHECK_EQ(result->delegation_type, DELEGATE_NONE_EXT);
	CHECK_EQ(result->why_none, WND4_RESOURCE);
}

/* Takes four delegations, and is asked to give some back once @asking wants another. */
static void check_four_delegations(struct session *holder, struct session *asking)
{
	struct callback *callback;
	struct file file;

	for (int i = 0; i < 4; i++)
		file = DELEGATED(holder, format_string("%d", i), DELEGATE_READ);
	check_no_delegation(asking, "fifth");
	callback = AWAIT(holder, CB_RECALL_ANY);
	CHECK(callback->keep < 4 && (callback->bits & BIT(RCA4_TYPE_MASK_RDATA_DLG)));
	give_back(file);
	DELEGATED(asking, "sixth", DELEGATE_READ);
}

TEST(delegations_are_limited_per_client, SHORT, NFSRV_ONLY)
{
	struct session *session;

	limit("max_delegations_per_client", 4);
	session = NEW_CLIENT();
	check_four_delegations(session, session);
	DELEGATED(NEW_CLIENT(), "another", DELEGATE_READ);
}

TEST(delegations_are_limited_in_total, NFSRV_ONLY)
{
	limit("max_delegations", 4);
	check_four_delegations(NEW_CLIENT(), NEW_CLIENT());
}
