/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Clients, sessions and calls. There is one thread: whenever a test waits, all
 * its connections are read, replies are filed and callbacks are answered.
 */
#ifndef SESSION_H
#define SESSION_H

#include "decode.h"

enum {
	MAX_SLOTS = 2048,
	BACK_SLOTS = 16,
	CALLBACK_PROGRAM = 0x40000123,
	/* How long a test waits to be sure that nothing happens. */
	MOMENT_MS = 200,
	PATIENCE_MS = 30000
};

struct client {
	const char *owner;
	uint64_t verifier, id;
	uint32_t sequence; /* of the next CREATE_SESSION */
};

/* Zeroes stand for generous limits and a back channel with AUTH_NONE. */
struct session_options {
	struct channel fore;
	bool no_back_channel;
	uint32_t back_slots;
	struct message security; /* an array of callback_sec_parms4 */
	struct connection *connection;
};

/* With no @id it stands for an NFSv4.0 client, whose calls have no SEQUENCE. */
struct session {
	struct client *client;
	struct connection *connection; /* for the calls to come */
	struct message id;
	struct channel fore, back;
	uint32_t sequence[MAX_SLOTS]; /* the last that the server took */
	bool busy[MAX_SLOTS];
	uint32_t highest_slot, target_slot, status_flags; /* from the last SEQUENCE */
	bool cache; /* sa_cachethis of the calls to come */

	/* The back channel: see callback.h. */
	bool silent; /* callbacks are kept, but not answered */
	uint32_t callback_status;
	uint64_t cached_change, cached_size; /* for CB_GETATTR */
	struct message cached_atime, cached_mtime;
	struct callback *callbacks, *back_slot[BACK_SLOTS];
	struct session *next;
};

struct call {
	struct message message, reply;
	struct session *session;
	uint32_t slot, count;
	struct call *next;
};

/* Of the calls to come, other than those of NFSv4.0. At first it is 1. */
extern uint32_t session_minor_version;

int64_t now_ms(void);
/* The input of these connections is handled during waits. */
struct connection *watched(struct connection *connection);
struct connection *new_connection(void);
/* Handles what has come or comes first, if anything does before @deadline. */
bool handle_input(int64_t deadline);
void idle(int milliseconds);

/* Sends any RPC call. */
struct call *send_call(struct connection *connection, struct message message);
/* Sends the same bytes with a new xid, as a client does on a new connection. */
struct call *resend(struct connection *connection, struct call *call);
bool answered_within(struct call *call, int milliseconds);
struct message await_reply(struct call *call);

struct ops sequence_op(struct session *session, uint32_t slot, uint32_t sequence);
/* Puts a SEQUENCE before the operations. START() takes the lowest free slot. */
#define START(session, ...) start_in_slot(session, free_slot(session), OPS(__VA_ARGS__))
uint32_t free_slot(struct session *session);
struct call *start_in_slot(struct session *session, uint32_t slot, struct ops ops);
struct call *start_bare(struct connection *connection, struct ops ops);
/* Waits for the reply and frees the slot. */
struct reply *finish(struct call *call);

/* Checks that all operations ran and how the last one ended, and returns its result. */
#define ENDS(status, call) check_end(HERE ": " #status, status, status, call)
#define OK(session, ...) ENDS(NFS4_OK, START(session, __VA_ARGS__))
#define FAILS(status, session, ...) ENDS(status, START(session, __VA_ARGS__))
#define BARE(status, connection, ...) ENDS(status, start_bare(connection, OPS(__VA_ARGS__)))
/* For cases in which RFC 8881 leaves a choice of errors. */
#define FAILS_EITHER(first, second, session, ...) \
	check_end(HERE ": " #first, first, second, START(session, __VA_ARGS__))
#define TRY(session, ...) finish(START(session, __VA_ARGS__))
#define NO_OPS ((struct ops){})
struct result *check_end(const char *where, uint32_t first, uint32_t second, struct call *call);

/* A name and verifier that the server has not heard of. */
struct client *new_identity(void);
struct ops exchange_id(const struct client *client, uint32_t flags);
/* EXCHANGE_ID, which sets the client's id and sequence. */
struct result *introduce(struct connection *connection, struct client *client);

#define OPTIONS(...) ((struct session_options){ __VA_ARGS__ })
struct ops create_session(const struct client *client, struct session_options options);
struct session *new_session(struct client *client, struct session_options options);
/* EXCHANGE_ID and CREATE_SESSION. */
struct session *join_server(struct client *client, struct session_options options);
struct ops bind_connection(struct session *session, uint32_t direction);
struct session *find_session(struct message id);

#endif
