// SPDX-License-Identifier: GPL-2.0
/*
 * Sends the peers' calls, reordered, repeated and in fragments, and checks all that comes
 * back. A call with a sound header must be answered, unless it is NFSv2's, which has no
 * way to say "later".
 */
#include <poll.h>
#include <sys/param.h>

#include "mutation.h"

enum {
	BATCH_MAX = 4,
	OPTIONAL_REPLY_MS = 200,
	NFS4ERR_SERVERFAULT = 10006, /* and NFSv3's */
};

struct peer peers[PEERS];

static struct request *requests, **last_request = &requests, *earlier[32];
static struct listener *listener;

static void hang_up(struct connection *connection)
{
	for (struct request *request = requests; request; request = request->next) {
		if (request->connection == connection) {
			request->deadline = 0;
			request->needs_reply = false;
		}
	}
	connection_close(connection);
}

static struct connection *connection_of(struct peer *peer)
{
	struct connection **connection = &peer->session.connection;

	if (!*connection || (*connection)->fd < 0) {
		*connection = CONNECT(.udp = peer->udp);
		peer->provoking = false;
	}
	return *connection;
}

/* The server may have closed the connection. The next wait finds that out. */
static void transmit(struct connection *connection, struct message bytes)
{
	if (send(connection->fd, bytes.data, bytes.size, 0) < 0)
		CHECK(errno == EPIPE || errno == ECONNRESET);
}

static void add_record(struct message *stream, struct message message)
{
	size_t done = 0;

	for (bool split = one_in(8); split && !one_in(6);) {
		size_t size = ANY(0, 1, 3, 4, 50, 513);

		size = MIN(size, message.size - done);
		add_fragment(stream, message.data + done, size, 0);
		done += size;
	}
	add_fragment(stream, message.data + done, message.size - done, LAST_FRAGMENT);
}

static void maybe_mutate(struct request *request)
{
	struct message original = request->call;

	if (!request->copy && !request->immutable && one_in(4)) {
		request->call = mutate_bytes(original, request->focus);
		request->mutated = true;
	}
	request->needs_reply = !request->copy && request->peer->dialect != V2 &&
			       request->call.size >= request->header_size &&
			       !memcmp(request->call.data, original.data, request->header_size);
	request->peer->provoking |= !request->needs_reply;
	request->deadline = now_ms();
	if (request->needs_reply)
		request->deadline += 2 * PATIENCE_MS * test_slowdown();
	else if (!request->copy && request->call.size >= 12 &&
		 message_word(request->call, WORD_DIRECTION) == CALL)
		request->deadline += OPTIONAL_REPLY_MS;
}

/* Over TCP the call is only added to @stream. */
static void submit(struct request *request, struct message *stream)
{
	request->connection = connection_of(request->peer);
	maybe_mutate(request);
	request->next = NULL;
	*last_request = request;
	last_request = &request->next;
	tally->calls++;
	tally->mutated += request->mutated;
	if (request->peer->udp)
		transmit(request->connection, request->call);
	else
		add_record(stream, request->call);
}

static void take_callback(struct peer *peer, struct connection *connection, struct message call)
{
	struct request *follow_up;
	struct message stream = {}, reply = answer_callback(peer, call, &follow_up);

	tally->callbacks++;
	if (one_in(3)) {
		reply = mutate_bytes(reply, one_in(2) ? 24 : reply.size - MIN(reply.size, 48));
		peer->provoking = true;
		tally->mutated_answers++;
	}
	for (int copies = ANY(1, 1, 1, 1, 1, 1, 1, 1, 2, 0); copies; copies--)
		add_record(&stream, reply);
	transmit(connection, stream);
	if (follow_up) {
		stream = NOTHING;
		submit(follow_up, &stream);
		transmit(follow_up->connection, stream);
	}
}

static uint32_t take_compound(struct request *request, struct message message)
{
	struct reply *reply = decode_compound(message);

	for (uint32_t i = 0; i < reply->count; i++)
		if (reply->results[i].status == NFS4_OK)
			tally->succeeded[request->peer->dialect] |= BIT(reply->results[i].op);
	if (request->held && !request->copy)
		learn_results(request, reply);
	return reply->status;
}

static uint32_t take_results(struct request *request, struct message reply)
{
	uint32_t version = message_word(request->call, WORD_VERSION), status;
	uint32_t procedure = message_word(request->call, WORD_PROCEDURE);
	enum dialect dialect = version == 2 ? V2 : V3;

	if (version == 4 && procedure)
		return take_compound(request, reply);
	status = check_results(request->call, reply);
	if (message_word(request->call, WORD_PROGRAM) == NFSACL_PROGRAM)
		dialect = NFSACL;
	if (!status)
		tally->succeeded[dialect] |= BIT(procedure);
	return status;
}

/* A mutated answer to a callback can look like a call, whose refusal then has no request. */
static void take_reply(struct peer *peer, struct connection *connection, struct message reply)
{
	enum clnt_stat outcome = reply_outcome(reply).re_status;
	struct request *request = requests;
	uint32_t status;

	CHECK(!memmem(reply.data, reply.size, SECRET, strlen(SECRET)));
	while (request && (request->answered || request->connection != connection ||
			   memcmp(request->call.data, reply.data, 4)))
		request = request->next;
	if (!request && (outcome == RPC_SUCCESS || !peer->provoking))
		FAIL("a reply to no call");
	if (!request)
		return;
	request->answered = true;
	tally->replies++;
	tally->faults += outcome == RPC_SYSTEMERROR;
	if (outcome != RPC_SUCCESS) {
		CHECK(request->mutated || request->copy);
		return;
	}
	status = take_results(request, reply);
	tally->faults += status == NFS4ERR_SERVERFAULT;
	if (status == NFS4ERR_BADXDR || status == NFS4ERR_OP_ILLEGAL ||
	    status == NFS4ERR_MINOR_VERS_MISMATCH)
		return;
	tally->decoded++;
	tally->mutated_decoded += request->mutated;
	tally->mutated_succeeded += request->mutated && !status;
}

static void take_input(struct peer *peer, struct connection *connection)
{
	struct message message;

	if (server_closes(connection)) {
		CHECK(peer->provoking || connection == listener->connection);
		tally->closed++;
		hang_up(connection);
		return;
	}
	message = receive_message(connection);
	if (message_word(message, WORD_DIRECTION) == CALL)
		take_callback(peer, connection, message);
	else
		take_reply(peer, connection, message);
}

static void accept_callbacks(void)
{
	if (listener->connection && listener->connection->fd >= 0)
		connection_close(listener->connection);
	listener->connection = allocate(sizeof(*listener->connection));
	listener->connection->fd = SYS(accept(listener->fd, NULL, NULL));
}

/* Takes one message, if it comes in time. */
static void take_any_input(int64_t milliseconds)
{
	struct connection *connections[PEERS + 1] = { [PEERS] = listener->connection };
	struct pollfd inputs[PEERS + 2] = { [PEERS + 1] = { listener->fd, POLLIN } };
	int i;

	for (i = 0; i <= PEERS; i++) {
		if (i < PEERS)
			connections[i] = peers[i].session.connection;
		inputs[i] = (struct pollfd){ connections[i] ? connections[i]->fd : -1, POLLIN };
	}
	if (!SYS(poll(inputs, ARRAY_SIZE(inputs), milliseconds)))
		return;
	for (i = 0; !inputs[i].revents;)
		i++;
	if (i <= PEERS)
		take_input(&peers[i < PEERS ? i : V40], connections[i]);
	else
		accept_callbacks();
}

/* Those that were not answered stay in the list, since a reply may yet come. */
static void await_replies(void)
{
	for (struct request *request = requests; request; request = request->next) {
		int64_t left;

		while (!request->answered && (left = request->deadline - now_ms()) > 0)
			take_any_input(left);
		if (!request->answered && request->needs_reply)
			FAIL("no reply to version %u, procedure %u",
			     message_word(request->call, WORD_VERSION),
			     message_word(request->call, WORD_PROCEDURE));
		request->deadline = 0;
	}
	for (last_request = &requests; *last_request;) {
		if ((*last_request)->answered || (*last_request)->connection->fd < 0)
			*last_request = (*last_request)->next;
		else
			last_request = &(*last_request)->next;
	}
}

static void choose_user(void)
{
	gid_t groups[] = { GROUP, OTHER_GROUP };

	become(0, 0);
	if (one_in(8))
		become_member(USER, GROUP, below(3), groups);
	else if (one_in(30))
		call_credential = (struct opaque_auth){ AUTH_NONE };
}

static struct request *new_request(struct peer *peer)
{
	struct request *request = allocate(sizeof(*request)), **slot = &ANY_OF(earlier);

	if (one_in(20) && *slot && (*slot)->answered) {
		*request = (struct request){ peer, (*slot)->call, .copy = true };
		return request;
	}
	request->peer = peer;
	choose_user();
	if (peer->dialect >= V40)
		build_compound(request);
	else
		build_stateless(request);
	*slot = request;
	return request;
}

/* The stream ends early or loses its framing, and the peer goes away with calls running. */
static void break_off(struct connection *connection, struct message stream)
{
	if (one_in(2))
		stream.size = below(stream.size);
	else if (one_in(2))
		message_set_word(stream, 0,
				 message_word(stream, 0) ^ ANY(LAST_FRAGMENT, 4, 8, 1 << 24));
	transmit(connection, stream);
	hang_up(connection);
}

static void take_step(struct peer *peer)
{
	size_t count = one_in(8) ? 2 + below(BATCH_MAX - 1) : 1;
	struct request *batch[BATCH_MAX + 1] = {};
	struct message stream = {};
	bool fragile = false;

	memset(peer->session.busy, 0, sizeof(peer->session.busy));
	for (size_t i = 0; i < count; i++) {
		size_t place = below(i + 1);

		batch[i] = batch[place];
		batch[place] = new_request(peer);
		fragile |= batch[place]->immutable || batch[place]->copy;
	}
	for (size_t i = 0; i < count; i++)
		submit(batch[i], &stream);
	if (one_in(20)) {
		batch[count] = allocate(sizeof(*batch[count]));
		*batch[count] = (struct request){ peer, batch[0]->call, .copy = true };
		submit(batch[count], &stream);
	}
	if (!peer->udp && !fragile && one_in(60))
		break_off(connection_of(peer), stream);
	else if (!peer->udp)
		transmit(connection_of(peer), stream);
	await_replies();
}

void converse(uint32_t seed, unsigned int steps)
{
	listener = listen_on("127.0.0.1");
	for (enum dialect dialect = V2; dialect < PEERS; dialect++) {
		peers[dialect].dialect = dialect;
		peers[dialect].udp = dialect <= V3 && (seed >> dialect & 1);
		peers[dialect].callback_address = listener->address;
		start_client(&peers[dialect]);
	}
	for (unsigned int step = 0; step < steps; step++) {
		test_context("seed %u, step %u", seed, step);
		seed_chance(seed, step);
		take_step(&peers[ANY(V2, V3, V40, V40, V41, V41, V42, V42, V42)]);
	}
	become(0, 0);
}
