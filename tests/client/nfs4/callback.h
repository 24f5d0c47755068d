/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The back channel. Each callback is checked, kept with its session and
 * answered at once; a silent session leaves the answer to the test.
 */
#ifndef CALLBACK_H
#define CALLBACK_H

#include "session.h"

struct callback {
	struct session *session;
	struct connection *connection;
	uint32_t xid, program, flavor, uid, gid;
	struct message tag;
	uint32_t slot, sequence;
	uint32_t op; /* the one after CB_SEQUENCE */
	struct message handle, stateid, owner;
	uint64_t client;
	uint32_t keep;
	__uint128_t bits; /* attributes, or kinds of object */
	bool answered, taken;
	struct callback *next;
};

/* The parts that NFSv4.0 has too. The first returns the procedure. */
uint32_t get_callback_header(XDR *xdr, struct callback *callback);
void get_callback_operation(XDR *xdr, struct callback *callback);
struct message callback_reply(const struct callback *callback, struct message results);
void send_callback_reply(struct callback *callback, struct message results);

/* Returns the session's id. */
struct message get_callback_sequence(XDR *xdr, struct callback *callback);
void receive_callback(struct connection *connection, struct message message);
/* What answer() sends, by the state of the callback's session. */
struct message callback_results(const struct callback *callback);
void answer(struct callback *callback);
/* Takes the oldest callback with this operation, or returns NULL. */
struct callback *callback_within(struct session *session, uint32_t op, int milliseconds);

#define AWAIT(session, name) await_callback(HERE ": " #name, session, OP_##name)
#define NEVER(session, name) CHECK(!callback_within(session, OP_##name, MOMENT_MS))
struct callback *await_callback(const char *where, struct session *session, uint32_t op);

#endif
