/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ONC RPC calls to the NFS program over one TCP connection. Calls queue until
 * the caller has to wait for a reply, and then leave in one send.
 *
 * A function that fails has printed why. After an error in the transport,
 * every later call fails at once.
 */
#ifndef LOAD_CONNECTION_H
#define LOAD_CONNECTION_H

#include "wire.h"

#define CALLS_IN_FLIGHT_MAX 1024
#define PAYLOAD_MAX (1024 * 1024)

struct connection;

struct connection *connection_open(const char *host, const char *port, uint32_t version);
void connection_close(struct connection *conn);

/*
 * Starts a call and returns the stream for its arguments. @tag comes back with
 * the reply; it is below CALLS_IN_FLIGHT_MAX, and no call in flight has it.
 */
struct wire *call_begin(struct connection *conn, uint32_t tag, uint32_t procedure);

/* Queues the call. @payload, whole words, ends it and must last until the reply. */
void call_end(struct connection *conn, const void *payload, uint32_t length);

/* The results of the next accepted reply, valid until the next one; or NULL. */
struct wire *reply_next(struct connection *conn, uint32_t *tag);

/* Ends the only call in flight and waits for its results. */
struct wire *call_wait(struct connection *conn);

#endif
