/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ONC RPC calls to the NFS program, over one or many TCP or UDP sockets. Calls
 * queue until the caller has to wait for a reply, and then leave in one send
 * for each socket.
 *
 * A function that fails has printed why. After an error in the transport,
 * every later call fails at once.
 */
#ifndef LOAD_CONNECTION_H
#define LOAD_CONNECTION_H

#include "bounds.h"
#include "wire.h"

struct endpoint {
	const char *host, *port;
	bool udp;
	uint32_t version;
	uint32_t sockets;
	uint32_t slots; /* calls in flight; their tags are below this */
	uint32_t payload_max; /* of a reply */
	uint32_t timeout; /* seconds of silence that are a failure */
};

/* Since the connection was opened. */
struct traffic {
	uint64_t sent, received; /* bytes of RPC messages */
	uint64_t resent; /* calls */
};

struct connection;

/* Opens the first socket. @endpoint must outlast the connection. */
struct connection *connection_open(const struct endpoint *endpoint);
void connection_close(struct connection *conn);

/*
 * Opens the other sockets, and from then on spreads calls over all. A server may
 * drop a socket that has not proved itself, so @greet makes one call on each.
 */
bool connection_spread(struct connection *conn, bool (*greet)(void *context), void *context);

struct traffic connection_traffic(const struct connection *conn);

/*
 * Starts a call and returns the stream for its arguments. @tag comes back with
 * the reply, and no call in flight has it.
 */
struct wire *call_begin(struct connection *conn, uint32_t tag, uint32_t procedure);

/* Queues the call. @payload, whole words, ends it and must last until the reply. */
void call_end(struct connection *conn, const void *payload, uint32_t length);

/* The results of the next accepted reply, valid until the next one; or NULL. */
struct wire *reply_next(struct connection *conn, uint32_t *tag);

/* The same, but it succeeds with no @reply at @deadline, or sooner after a signal. */
bool reply_before(struct connection *conn, uint64_t deadline, uint32_t *tag, struct wire **reply);

/* Ends the only call in flight and waits for its results. */
static inline struct wire *call_wait(struct connection *conn)
{
	uint32_t tag;

	call_end(conn, NULL, 0);
	return reply_next(conn, &tag);
}

#endif
