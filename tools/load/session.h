/* SPDX-License-Identifier: GPL-2.0 */
/*
 * An NFSv4.1 client ID and its sessions, and the start of every COMPOUND.
 * A function that returns false has printed why.
 */
#ifndef LOAD_SESSION_H
#define LOAD_SESSION_H

#include "protocol.h"

enum {
	OP_ACCESS = 3,
	OP_CLOSE = 4,
	OP_COMMIT = 5,
	OP_CREATE = 6,
	OP_GETATTR = 9,
	OP_GETFH = 10,
	OP_LOOKUP = 15,
	OP_OPEN = 18,
	OP_PUTFH = 22,
	OP_PUTROOTFH = 24,
	OP_READ = 25,
	OP_READDIR = 26,
	OP_READLINK = 27,
	OP_REMOVE = 28,
	OP_SETATTR = 34,
	OP_WRITE = 38,
	OP_EXCHANGE_ID = 42,
	OP_CREATE_SESSION = 43,
	OP_DESTROY_SESSION = 44,
	OP_SEQUENCE = 53,
	OP_DESTROY_CLIENTID = 57,
	OP_RECLAIM_COMPLETE = 58,
};

/* Gets a slot for each tag, and the server's @root. Call session_close() even if it fails. */
bool session_open(struct client *client, struct handle *root);
void session_close(struct client *client);
uint64_t session_clientid(const struct client *client);

/* SEQUENCE, then PUTFH (PUTROOTFH without @file), then room for @more operations. */
struct wire *session_begin(struct client *client, uint32_t tag, const struct handle *file,
			   uint32_t more);

/* Reads the results of those two. */
bool session_succeeded(struct client *client, struct wire *reply, uint32_t tag, const char *what);

static inline void expect_result(struct wire *reply, uint32_t operation)
{
	const int32_t *words = wire_words(reply, 2);

	reply->failed |= word32(words) != operation || words[1];
}

#endif
