// SPDX-License-Identifier: GPL-2.0
/*
 * RPC messages (RFC 5531): matches replies to calls, spreads calls over the
 * sockets, and waits in the cheapest way that the number of sockets allows.
 */
#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "chance.h"
#include "channel.h"
#include "console.h"
#include "dial.h"

#define NFS_PROGRAM 100003
#define BUFFER_SHARED_OUT (512 * 1024)
#define EVENTS_MAX 256
#define FIRST_PATIENCE TICKS_PER_SECOND
#define LAST_PATIENCE (8 * TICKS_PER_SECOND)

/* Words of a call's header that change, counted from the record mark. */
enum {
	WORD_MARK,
	WORD_XID,
	WORD_PROCEDURE = 6
};

struct connection {
	const struct endpoint *endpoint;
	const struct transport *transport;
	bool broken;
	struct traffic traffic;

	struct call *calls, *building; /* by tag */
	uint32_t header_length, serial, in_flight;
	uint32_t stride; /* how many sockets on a tag moves with each call */
	struct wire arguments, reply;

	struct channel *channels, *to_send, *current;
	uint32_t channel_count;
	int heard_tick, checked_tick;

	int epoll; /* -1 with one socket */
	struct epoll_event events[EVENTS_MAX];
	int event_count, next_event;
};

static bool fail(struct connection *conn, const char *why)
{
	conn->broken = true;
	return complain("%s", why);
}

/* Judges the result of a send or a receive: true if it moved something. */
static bool moved(struct connection *conn, ssize_t result)
{
	if (result > 0) {
		conn->heard_tick = clock_ticks;
		return true;
	}
	if (!result)
		return fail(conn, "the server closed the connection");
	if (errno == EINTR || errno == EAGAIN)
		return false;
	if (errno != ECONNREFUSED)
		return fail(conn, strerror(errno));
	conn->broken = true;
	return complain("%s does not serve UDP on port %s: %s", conn->endpoint->host,
			conn->endpoint->port, strerror(errno));
}

static bool watch(struct connection *conn, struct channel *channel, int operation)
{
	struct epoll_event event = {
		.events = EPOLLIN | (channel->blocked ? EPOLLOUT : 0),
		.data.ptr = channel,
	};

	return conn->epoll < 0 || !epoll_ctl(conn->epoll, operation, channel->fd, &event) ||
	       fail(conn, strerror(errno));
}

static bool add_channel(struct connection *conn)
{
	const struct endpoint *endpoint = conn->endpoint;
	struct channel *channel = &conn->channels[conn->channel_count];

	channel->fd = dial(endpoint, conn->transport->socket_type);
	if (channel->fd < 0)
		return false;
	conn->channel_count++;
	if (!endpoint->udp) {
		channel->capacity = endpoint->payload_max + REPLY_OVERHEAD +
				    BUFFER_SHARED_OUT / endpoint->sockets;
		channel->in = malloc(channel->capacity);
		if (!channel->in)
			return fail(conn, "out of memory");
	}
	return watch(conn, channel, EPOLL_CTL_ADD);
}

/* Each tag keeps its header from call to call. */
static void encode_headers(struct connection *conn)
{
	struct authunix_parms credential = {
		.aup_machname = "nfsrv-load",
		.aup_uid = geteuid(),
		.aup_gid = getegid(),
	};
	struct wire *wire = &conn->arguments;

	wire_init(wire, conn->calls->words, CALL_MAX, XDR_ENCODE);
	wire_words(wire, 2); /* record mark, xid */
	put32(wire, CALL);
	put32(wire, RPC_MSG_VERSION);
	put32(wire, NFS_PROGRAM);
	put32(wire, conn->endpoint->version);
	wire_words(wire, 1); /* procedure */
	put32(wire, AUTH_SYS);
	put32(wire, xdr_sizeof((xdrproc_t)xdr_authunix_parms, &credential));
	xdr_authunix_parms(&wire->xdr, &credential);
	put32(wire, AUTH_NONE);
	put32(wire, 0);
	conn->header_length = XDR_GETPOS(&wire->xdr);
	for (uint32_t tag = 1; tag < conn->endpoint->slots; tag++)
		memcpy(conn->calls[tag].words, conn->calls->words, conn->header_length);
}

struct connection *connection_open(const struct endpoint *endpoint)
{
	struct connection *conn = calloc(1, sizeof(*conn));

	if (!conn) {
		complain("out of memory");
		return NULL;
	}
	conn->endpoint = endpoint;
	conn->transport = endpoint->udp ? &datagram_transport : &stream_transport;
	/* The server's reply cache may remember an earlier run from this port. */
	conn->serial = chance_unique();
	conn->calls = calloc(endpoint->slots, sizeof(*conn->calls));
	conn->channels = calloc(endpoint->sockets, sizeof(*conn->channels));
	conn->current = conn->channels;
	conn->epoll = endpoint->sockets > 1 ? epoll_create1(EPOLL_CLOEXEC) : -1;
	if (!conn->calls || !conn->channels || (endpoint->sockets > 1 && conn->epoll < 0)) {
		complain("%s", strerror(errno));
	} else if (add_channel(conn)) {
		encode_headers(conn);
		return conn;
	}
	connection_close(conn);
	return NULL;
}

void connection_close(struct connection *conn)
{
	for (uint32_t i = 0; i < conn->channel_count; i++) {
		close(conn->channels[i].fd);
		free(conn->channels[i].in);
	}
	if (conn->epoll >= 0)
		close(conn->epoll);
	free(conn->channels);
	free(conn->calls);
	free(conn);
}

bool connection_spread(struct connection *conn, bool (*greet)(void *context), void *context)
{
	const struct endpoint *endpoint = conn->endpoint;
	bool good = true;

	while (good && conn->channel_count < endpoint->sockets) {
		if (progress_is_due())
			progress("connection %u of %u", conn->channel_count + 1, endpoint->sockets);
		conn->calls->channel = conn->channel_count;
		good = goes_on() && add_channel(conn) && greet(context);
	}
	conn->calls->channel = 0;
	if (!good)
		return false;
	for (uint32_t tag = 0; tag < endpoint->slots; tag++)
		conn->calls[tag].channel = tag % endpoint->sockets;
	conn->stride = endpoint->slots < endpoint->sockets ? endpoint->slots : 0;
	return true;
}

struct traffic connection_traffic(const struct connection *conn)
{
	return conn->traffic;
}

struct wire *call_begin(struct connection *conn, uint32_t tag, uint32_t procedure)
{
	struct call *call = &conn->calls[tag];

	do
		call->xid = conn->serial++ * CALLS_IN_FLIGHT_MAX + tag;
	while (!call->xid);
	call->words[WORD_XID] = (int32_t)htonl(call->xid);
	call->words[WORD_PROCEDURE] = (int32_t)htonl(procedure);
	if (conn->stride) {
		call->channel += conn->stride;
		if (call->channel >= conn->channel_count)
			call->channel = tag;
	}
	conn->building = call;
	wire_init(&conn->arguments, (char *)call->words + conn->header_length,
		  CALL_MAX - conn->header_length, XDR_ENCODE);
	return &conn->arguments;
}

void call_end(struct connection *conn, const void *payload, uint32_t length)
{
	struct call *call = conn->building;
	struct channel *channel = &conn->channels[call->channel];
	uint32_t size;

	if (conn->arguments.failed)
		fail(conn, "a name is too long to send");
	if (conn->broken)
		return;
	call->length = conn->header_length + XDR_GETPOS(&conn->arguments.xdr);
	call->payload = payload;
	call->payload_length = length;
	size = call->length - MARK_SIZE + length;
	call->words[WORD_MARK] = (int32_t)htonl(LAST_FRAGMENT | size);
	call->sent_tick = clock_ticks;
	call->patience = FIRST_PATIENCE;
	conn->traffic.sent += size;
	if (!conn->in_flight++)
		conn->heard_tick = call->sent_tick;

	call->queued = true;
	call->next = NULL;
	if (channel->first) {
		channel->last->next = call;
	} else {
		channel->first = call;
		channel->next_to_send = conn->to_send;
		conn->to_send = channel;
	}
	channel->last = call;
}

static void send_queued(struct connection *conn, struct channel *channel)
{
	while (channel->first && moved(conn, conn->transport->send(channel)))
		;
	if (channel->blocked != !!channel->first) {
		channel->blocked = !channel->blocked;
		watch(conn, channel, EPOLL_CTL_MOD);
	}
}

static void resend_overdue(struct connection *conn, int now)
{
	for (uint32_t tag = 0; tag < conn->endpoint->slots; tag++) {
		struct call *call = &conn->calls[tag];

		if (!call->xid || call->queued || now - call->sent_tick < call->patience)
			continue;
		datagram_resend(&conn->channels[call->channel], call);
		conn->traffic.resent++;
		call->sent_tick = now;
		if (call->patience < LAST_PATIENCE)
			call->patience *= 2;
	}
}

static void check_silence(struct connection *conn)
{
	const int now = clock_ticks;

	conn->checked_tick = now;
	if (!conn->in_flight)
		return;
	if ((uint32_t)(now - conn->heard_tick) > conn->endpoint->timeout * TICKS_PER_SECOND)
		fail(conn, "the server does not answer");
	else if (conn->endpoint->udp)
		resend_overdue(conn, now);
}

/* Fills conn->events. One socket is in no epoll set, which would tax its every wake-up. */
static void await_events(struct connection *conn, uint64_t deadline)
{
	struct timespec left = {}, *timeout = deadline == NEVER ? NULL : &left;
	uint64_t now = timeout ? clock_now() : NEVER;

	if (deadline > now)
		left = (struct timespec){ (deadline - now) / SECOND, (deadline - now) % SECOND };
	if (conn->epoll >= 0) {
		conn->event_count = epoll_pwait2(conn->epoll, conn->events, EVENTS_MAX, timeout,
						 NULL);
	} else {
		struct pollfd only = {
			.fd = conn->channels->fd,
			.events = POLLIN | (conn->channels->blocked ? POLLOUT : 0),
		};

		conn->event_count = ppoll(&only, 1, timeout, NULL);
		/* The two sets of event bits are the same. */
		conn->events[0] = (struct epoll_event){ only.revents, { .ptr = conn->channels } };
	}
	conn->next_event = 0;
	if (conn->event_count < 0 && errno != EINTR)
		fail(conn, strerror(errno));
}

/* Lets one socket receive or send. False if none was ready in time. */
static bool advance(struct connection *conn, uint64_t deadline)
{
	const struct epoll_event *event;

	if (conn->next_event >= conn->event_count) {
		for (; conn->to_send; conn->to_send = conn->to_send->next_to_send)
			send_queued(conn, conn->to_send);
		if (conn->checked_tick != clock_ticks)
			check_silence(conn);
		if (conn->broken)
			return false;
		if (conn->epoll < 0 && deadline == NEVER && !conn->current->blocked)
			return moved(conn, conn->transport->receive(conn->current, 0));
		await_events(conn, deadline);
		if (conn->event_count <= 0)
			return false;
	}
	event = &conn->events[conn->next_event++];
	conn->current = event->data.ptr;
	/* A channel that is not blocked may be waiting in to_send. */
	if (event->events & EPOLLOUT && conn->current->blocked)
		send_queued(conn, conn->current);
	if (event->events & ~EPOLLOUT)
		moved(conn, conn->transport->receive(conn->current, MSG_DONTWAIT));
	return true;
}

static bool rejected(struct connection *conn, const int32_t *words)
{
	if (word32(words + 3) != AUTH_ERROR)
		return fail(conn, "the server rejected the RPC version");
	conn->broken = true;
	return complain("the server rejected the credentials; does it allow AUTH_SYS from %s?",
			dial_was_unprivileged() ? "a port that is not reserved" : "this host");
}

/* False for a bad reply, and over UDP for a second reply to a call that was sent again. */
static bool decode_header(struct connection *conn, uint32_t *tag)
{
	struct wire *reply = &conn->reply;
	const int32_t *words = wire_words(reply, 5);
	uint32_t xid = word32(words), status;

	*tag = xid % CALLS_IN_FLIGHT_MAX;
	if (!xid || *tag >= conn->endpoint->slots || conn->calls[*tag].xid != xid ||
	    conn->calls[*tag].queued || word32(words + 1) != REPLY)
		return !conn->endpoint->udp && fail(conn, "a reply matches no call");
	conn->calls[*tag].xid = 0;
	conn->in_flight--;
	if (word32(words + 2) != MSG_ACCEPTED)
		return rejected(conn, words);
	if (words[4])
		wire_bytes(reply, word32(words + 4)); /* the verifier */
	status = get32(reply);
	if (status == PROG_UNAVAIL || status == PROG_MISMATCH)
		return fail(conn, "the server does not offer this version of NFS");
	if (status != SUCCESS || reply->failed)
		return fail(conn, "the server could not decode or run a call");
	return true;
}

bool reply_before(struct connection *conn, uint64_t deadline, uint32_t *tag, struct wire **reply)
{
	*reply = NULL;
	while (!conn->broken) {
		size_t length;
		void *message = conn->transport->next(conn->current, &length);

		if (message) {
			conn->traffic.received += length;
			wire_init(&conn->reply, message, length, XDR_DECODE);
			if (decode_header(conn, tag)) {
				*reply = &conn->reply;
				break;
			}
		} else if (conn->current->fault) {
			fail(conn, conn->current->fault);
		} else if (!advance(conn, deadline)) {
			break;
		}
	}
	return !conn->broken;
}

struct wire *reply_next(struct connection *conn, uint32_t *tag)
{
	struct wire *reply;

	while (reply_before(conn, NEVER, tag, &reply) && !reply)
		;
	return reply;
}
