// SPDX-License-Identifier: GPL-2.0
/*
 * Floods of NFSv4 state from one address, each kind at its dearest, until the server
 * refuses a new client any more of it.
 */
#include <stdio.h>
#include <sys/param.h>
#include <sys/wait.h>

#include "flood.h"

enum {
	BATCH = 48,
	CLIENTS_MAX = 64,
	SESSION_SLOTS = 64,
};

static struct connection *flooder(void)
{
	static struct connection *connection;

	return connection = connection ?: watched(CONNECT(.source = flood_address()));
}

static char *long_name(void)
{
	static unsigned int count;

	return format_string("%0*u", NFS4_OPAQUE_LIMIT, ++count);
}

/* Returns NULL if the server has no room. */
static struct result *taken(struct call *call)
{
	struct reply *reply = finish(call);

	if (reply->status == NFS4ERR_DELAY || reply->status == NFS4ERR_NOSPC ||
	    reply->status == NFS4ERR_RESOURCE)
		return NULL;
	CHECK_EQ(reply->status, NFS4_OK);
	return reply->last;
}

static struct client *try_client(void)
{
	struct client *client = new_identity();
	struct result *result;

	client->owner = long_name();
	result = taken(start_bare(flooder(), exchange_id(client, 0)));
	if (!result)
		return NULL;
	client->id = result->client;
	client->sequence = result->sequence;
	return client;
}

/* The session is good until the next call of this. */
static struct session *try_session(struct client *client)
{
	struct ops op = create_session(client, OPTIONS(.fore.slots = SESSION_SLOTS,
						       .fore.cached_size = 4 * KIB));
	struct result *result = taken(start_bare(flooder(), op));
	static struct session session;

	client->sequence++;
	if (!result)
		return NULL;
	session = (struct session){ client, flooder(), result->session,
				    .highest_slot = result->fore.slots - 1 };
	return &session;
}

static struct session *try_ready_client(void)
{
	struct client *client = try_client();
	struct session *session = client ? try_session(client) : NULL;

	if (session)
		OK(session, RECLAIM_COMPLETE);
	return session;
}

static unsigned int unconfirmed_clients(void)
{
	unsigned int count = 0;

	while (try_client())
		CHECK(++count <= knob("max_clients"));
	return count;
}

static unsigned int clients_40(void)
{
	struct session session = { .connection = flooder() };
	struct client *client = new_identity();
	struct result *offer;

	for (unsigned int count = 0, limit = knob("max_clients");; CHECK(++count <= limit)) {
		client->owner = long_name();
		offer = taken(START(&session, setclientid(client, NULL)));
		if (!offer)
			return count;
		OK(&session, confirmation(offer));
	}
}

/* Each slot gets a buffer for its reply. */
static void fill_slots(struct session *session)
{
	uint32_t count = session->highest_slot + 1;
	struct call *calls[SESSION_SLOTS];

	session->cache = true;
	for (uint32_t slot = 0; slot < count; slot++)
		calls[slot] = start_in_slot(session, slot, NO_OPS);
	for (uint32_t slot = 0; slot < count; slot++)
		ENDS(NFS4_OK, calls[slot]);
}

static unsigned int sessions_up_to(unsigned int enough)
{
	unsigned int count = 0, before;
	struct session *session;
	struct client *client;

	do {
		before = count;
		client = try_client();
		for (; client && count < enough && (session = try_session(client)); count++)
			fill_slots(session);
	} while (count > before && count < enough);
	return count;
}

static unsigned int sessions(void)
{
	return sessions_up_to(knob("max_sessions") + 1);
}

/* Runs batches of @op until one is refused, and returns how many succeeded. */
static unsigned int until_refused(struct session *session, uint32_t op, unsigned int limit,
				  struct ops (*batch)(void))
{
	unsigned int count = 0;
	struct reply *reply;

	do {
		reply = TRY(session, batch());
		for (uint32_t i = 0; i < reply->count; i++)
			count += reply->results[i].op == op && !reply->results[i].status;
		CHECK(count <= limit);
	} while (reply->status == NFS4_OK);
	CHECK(reply->status == NFS4ERR_DELAY || reply->status == NFS4ERR_NOSPC);
	return count;
}

/* Tests free nothing, and all the calls of a flood would not fit in a small guest. */
static unsigned int until_refused_in_child(struct session *session, uint32_t op, unsigned int limit,
					   struct ops (*batch)(void))
{
	unsigned int count;
	int ends[2], status;
	pid_t child;

	SYS(pipe(ends));
	child = SYS(fork());
	if (!child) {
		count = until_refused(session, op, limit, batch);
		SYS(write(ends[1], &count, sizeof(count)));
		_exit(0);
	}
	SYS(waitpid(child, &status, 0));
	CHECK_EQ(status, 0);
	SYS(read(ends[0], &count, sizeof(count)));
	return count;
}

/* Each client has a limit of its own, so it takes several. */
static unsigned int by_many_clients(uint32_t op, const char *limit, struct ops (*batch)(void))
{
	unsigned int count = 0, more = BATCH;
	struct session *session;

	for (int i = 0; more >= BATCH && (session = try_ready_client()); i++, count += more) {
		CHECK(i < CLIENTS_MAX);
		more = until_refused_in_child(session, op, knob(limit) - count, batch);
	}
	return count;
}

static struct ops new_file(const char *prefix)
{
	static unsigned int count;

	return OPEN(format_string("%s%d.%u", prefix, getpid(), ++count),
		    .create = GUARDED(NO_ATTRS));
}

/* Each open keeps an inode of its own in memory. */
static struct ops batch_of_opens(void)
{
	static unsigned int count;
	struct ops list[BATCH];

	for (int i = 0; i < BATCH; i++)
		list[i] = OPS(OP(RESTOREFH), new_file(""));
	return OPS(here(), make_directory(format_string("opens%d.%u", getpid(), ++count)),
		   OP(SAVEFH), join_ops(list, BATCH));
}

static struct ops batch_of_owners(void)
{
	struct ops list[BATCH];

	for (int i = 0; i < BATCH; i++)
		list[i] = OPEN(.owner = long_name());
	return OPS(here(), new_file("owners"), join_ops(list, BATCH));
}

static struct ops batch_of_locks(void)
{
	struct ops list[3 * BATCH];

	for (size_t i = 0; i < ARRAY_SIZE(list); i++)
		list[i] = lock_more(CURRENT, RANGE(WRITE_LT, 2 * i + 2, 1));
	return OPS(here(), new_file("locks"), lock_first(CURRENT, "locker", RANGE(WRITE_LT, 0, 1)),
		   join_ops(list, ARRAY_SIZE(list)));
}

static unsigned int opens(void)
{
	return by_many_clients(OP_OPEN, "max_opens", batch_of_opens);
}

static unsigned int owners(void)
{
	return by_many_clients(OP_OPEN, "max_opens", batch_of_owners);
}

static unsigned int locks(void)
{
	return by_many_clients(OP_LOCK, "max_locks", batch_of_locks);
}

/* With @small, that is the limit. */
static void flood(unsigned int (*take)(void), const char *limit, const char *small)
{
	unsigned int count;

	if (small)
		set_sysctl(limit, small);
	begin_flood();
	count = take();
	printf("# took %u, with %s at %u\n", count, limit, knob(limit));
	end_flood(bound_of_state());
	CHECK(count > knob(limit) / 2 && count <= knob(limit));
}

TEST(some_clients_40, SMALL_FLOOD)
{
	flood(clients_40, "max_clients", "256");
}

TEST(all_clients_40, FULL_FLOOD)
{
	flood(clients_40, "max_clients", NULL);
}

TEST(some_sessions, SMALL_FLOOD)
{
	flood(sessions, "max_sessions", "256");
}

TEST(all_sessions, FULL_FLOOD)
{
	flood(sessions, "max_sessions", NULL);
}

TEST(some_owners, SMALL_FLOOD)
{
	flood(owners, "max_owners", "512");
}

TEST(all_owners, FULL_FLOOD)
{
	flood(owners, "max_owners", NULL);
}

TEST(some_locks, SMALL_FLOOD)
{
	flood(locks, "max_locks", "1024");
}

TEST(all_locks, FULL_FLOOD)
{
	flood(locks, "max_locks", NULL);
}

TEST(some_opens, SMALL_FLOOD)
{
	flood(opens, "max_opens", "512");
}

TEST(opens_leave_files_for_others, SMALL_FLOOD)
{
	unsigned int count;

	set_sysctl("../file-max", "4000");
	begin_flood();
	count = opens();
	end_flood(bound_of_state());
	CHECK(count > 2000 && count <= 3000);
}

TEST(all_opens, FULL_FLOOD)
{
	/* systemd lifts this limit too. */
	set_sysctl("../file-max", "100000000");
	flood(opens, "max_opens", NULL);
}

/* It comes last, since only their lease or a restart ends unconfirmed clients. */
TEST(all_kinds_and_connections_at_once, FULL_FLOOD)
{
	unsigned int count = knob("max_connections") / 2 - 16;
	unsigned int half = knob("max_sessions") / 2, taken_owners;

	begin_flood();
	/* These have all of the slots, and leave sessions for the next clients. */
	CHECK_EQ(sessions_up_to(half), half);
	CHECK(locks() > knob("max_locks") / 2);
	/* Each owner has an open. The total in bytes ends them, well before their own limit. */
	taken_owners = owners();
	CHECK(taken_owners > 0 && taken_owners < knob("max_owners") / 2);
	printf("# took %u owners, and then %u clients\n", taken_owners, unconfirmed_clients());
	flood_with_unread_replies(count, 16, 8 * KIB);
	flood_with_half_calls(count);
	end_flood(bound_of_all());
}
