// SPDX-License-Identifier: GPL-2.0
/*
 * The client's half of the fore channel (RFC 8881, section 2.10): matching
 * replies to calls, slots, and making client IDs and sessions.
 */
#include <poll.h>
#include <stdlib.h>
#include <time.h>

#include "callback.h"

enum {
	MAX_CONNECTIONS = 64
};

static struct connection *connections[MAX_CONNECTIONS];
static unsigned int connection_count;
static struct call *unanswered;
static struct session *sessions;

uint32_t session_minor_version = 1;

int64_t now_ms(void)
{
	struct timespec now;

	SYS(clock_gettime(CLOCK_MONOTONIC, &now));
	return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

struct connection *watched(struct connection *connection)
{
	CHECK(connection_count < MAX_CONNECTIONS);
	connections[connection_count++] = connection;
	return connection;
}

struct connection *new_connection(void)
{
	return watched(CONNECT());
}

static void file_reply(struct message reply)
{
	struct call **link = &unanswered;

	while (*link && message_word((*link)->message, WORD_XID) != message_word(reply, WORD_XID))
		link = &(*link)->next;
	if (!*link)
		FAIL("a reply to no call");
	(*link)->reply = reply;
	*link = (*link)->next;
}

bool handle_input(int64_t deadline)
{
	struct pollfd inputs[MAX_CONNECTIONS];
	int64_t left = deadline - now_ms();

	for (unsigned int i = 0; i < connection_count; i++)
		inputs[i] = (struct pollfd){ connections[i]->fd, POLLIN };
	if (!SYS(poll(inputs, connection_count, left > 0 ? (int)left : 0)))
		return false;
	for (unsigned int i = 0; i < connection_count; i++) {
		struct message message;

		if (!inputs[i].revents)
			continue;
		/* Only a test that needs the connection again fails by this. */
		if (server_closes(connections[i])) {
			connection_close(connections[i]);
			continue;
		}
		message = receive_message(connections[i]);
		if (message_word(message, WORD_DIRECTION) == CALL)
			receive_callback(connections[i], message);
		else
			file_reply(message);
	}
	return true;
}

void idle(int milliseconds)
{
	int64_t deadline = now_ms() + milliseconds;

	while (handle_input(deadline))
		;
}

struct call *send_call(struct connection *connection, struct message message)
{
	struct call *call = allocate(sizeof(*call));

	*call = (struct call){ message, .next = unanswered };
	unanswered = call;
	send_message(connection, message);
	return call;
}

struct call *resend(struct connection *connection, struct call *call)
{
	struct message message = JOIN(call->message);
	struct call *again;

	message_set_word(message, WORD_XID, message_word(rpc_call_of(4, 0, NOTHING), WORD_XID));
	again = send_call(connection, message);
	again->count = call->count;
	return again;
}

bool answered_within(struct call *call, int milliseconds)
{
	int64_t deadline = now_ms() + milliseconds;

	while (!call->reply.size && handle_input(deadline))
		;
	return call->reply.size;
}

struct message await_reply(struct call *call)
{
	if (!answered_within(call, PATIENCE_MS))
		FAIL("no reply in %d s", PATIENCE_MS / 1000);
	return call->reply;
}

struct ops sequence_op(struct session *session, uint32_t slot, uint32_t sequence)
{
	uint32_t highest = slot;

	for (uint32_t i = slot; i <= session->highest_slot; i++)
		if (session->busy[i])
			highest = i;
	return OP(SEQUENCE, session->id, u32(sequence), u32(slot), u32(highest),
		  u32(session->cache));
}

uint32_t free_slot(struct session *session)
{
	uint32_t slot = 0;

	while (session->busy[slot])
		slot++;
	CHECK(slot <= session->highest_slot);
	return slot;
}

static struct call *start_compound(struct connection *connection, uint32_t minor_version,
				   struct ops ops)
{
	struct call *call = send_call(connection, compound("", minor_version, ops));

	call->count = ops.count;
	return call;
}

struct call *start_bare(struct connection *connection, struct ops ops)
{
	return start_compound(connection, session_minor_version, ops);
}

struct call *start_in_slot(struct session *session, uint32_t slot, struct ops ops)
{
	struct call *call;

	if (!session->id.size)
		return start_compound(session->connection, 0, ops);
	call = start_bare(session->connection,
			  OPS(sequence_op(session, slot, session->sequence[slot] + 1), ops));
	call->session = session;
	call->slot = slot;
	session->busy[slot] = true;
	return call;
}

struct reply *finish(struct call *call)
{
	struct reply *reply = decode_compound(await_reply(call));
	struct session *session = call->session;
	struct result *first = reply->results;

	if (!session)
		return reply;
	call->session = NULL;
	session->busy[call->slot] = false;
	if (!reply->count || first->status != NFS4_OK)
		return reply;
	CHECK(first->op == OP_SEQUENCE && messages_equal(first->session, session->id));
	CHECK_EQ(first->slot, call->slot);
	CHECK_EQ(first->sequence, ++session->sequence[call->slot]);
	CHECK(first->target_slot <= first->highest_slot && first->highest_slot < MAX_SLOTS);
	session->highest_slot = first->highest_slot;
	session->target_slot = first->target_slot;
	session->status_flags = first->flags;
	return reply;
}

struct result *check_end(const char *where, uint32_t first, uint32_t second, struct call *call)
{
	struct reply *reply = finish(call);

	if ((reply->status != first && reply->status != second) || reply->count != call->count)
		test_fail(where, "expected %u from result %u, got %u from result %u (operation %u)",
			  first, call->count, reply->status, reply->count,
			  reply->last ? reply->last->op : 0);
	return reply->last;
}

struct client *new_identity(void)
{
	struct client *client = allocate(sizeof(*client));
	static int count;

	client->owner = format_string("%s.%d", test_directory(), ++count);
	client->verifier = arc4random();
	return client;
}

struct ops exchange_id(const struct client *client, uint32_t flags)
{
	return OP(EXCHANGE_ID, u64(client->verifier), string(client->owner), u32(flags),
		  u32(SP4_NONE), u32(0));
}

struct result *introduce(struct connection *connection, struct client *client)
{
	struct result *result = BARE(NFS4_OK, connection, exchange_id(client, 0));

	client->id = result->client;
	if (!(result->flags & EXCHGID4_FLAG_CONFIRMED_R))
		client->sequence = result->sequence;
	return result;
}

static struct message channel_attributes(struct channel channel)
{
	return JOIN(u32(0), u32(channel.request_size ?: MIB + 4 * KIB),
		    u32(channel.response_size ?: MIB + 4 * KIB),
		    u32(channel.cached_size ?: 2 * KIB), u32(channel.operations ?: 200),
		    u32(channel.slots ?: 8), u32(0));
}

struct ops create_session(const struct client *client, struct session_options options)
{
	struct channel back = { 4 * KIB, 4 * KIB, 0, 2, options.back_slots ?: 1 };

	return OP(CREATE_SESSION, u64(client->id), u32(client->sequence),
		  u32(options.no_back_channel ? 0 : SESSION_BACK_CHANNEL),
		  channel_attributes(options.fore), channel_attributes(back), u32(CALLBACK_PROGRAM),
		  options.security.size ? options.security : JOIN(u32(1), u32(AUTH_NONE)));
}

struct session *new_session(struct client *client, struct session_options options)
{
	struct session *session = allocate(sizeof(*session));
	struct result *result;

	session->connection = options.connection ?: new_connection();
	result = BARE(NFS4_OK, session->connection, create_session(client, options));
	CHECK_EQ(result->sequence, client->sequence++);
	CHECK_EQ(!(result->flags & SESSION_BACK_CHANNEL), options.no_back_channel);
	CHECK(result->fore.slots && result->fore.slots <= (options.fore.slots ?: 8));
	session->client = client;
	session->id = result->session;
	session->fore = result->fore;
	session->back = result->back;
	session->highest_slot = result->fore.slots - 1;
	session->next = sessions;
	sessions = session;
	return session;
}

struct session *join_server(struct client *client, struct session_options options)
{
	options.connection = options.connection ?: new_connection();
	introduce(options.connection, client);
	return new_session(client, options);
}

struct ops bind_connection(struct session *session, uint32_t direction)
{
	return OP(BIND_CONN_TO_SESSION, session->id, u32(direction), u32(false));
}

struct session *find_session(struct message id)
{
	for (struct session *session = sessions; session; session = session->next)
		if (messages_equal(session->id, id))
			return session;
	FAIL("a callback for an unknown session");
}
