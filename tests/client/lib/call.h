/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Builds RPC calls and takes replies apart, with libtirpc's XDR. A reply must
 * decode to exactly its length.
 */
#ifndef CALL_H
#define CALL_H

#include <rpc/rpc.h>

#include "connection.h"

#define XDRPROC(function) ((xdrproc_t)(void (*)(void))(function))

/* Positions of words in a call's header. */
enum {
	WORD_XID,
	WORD_DIRECTION,
	WORD_RPC_VERSION,
	WORD_PROGRAM,
	WORD_VERSION,
	WORD_PROCEDURE,
	WORD_FLAVOR,
	WORD_CREDENTIAL_SIZE
};

/* The credential and verifier of the calls to come. At first they are root's. */
extern struct opaque_auth call_credential, call_verifier;
/* Where exchange() sends: by default a new TCP connection to 127.0.0.1. */
extern struct connection *call_connection;

void become(uid_t uid, gid_t gid);
void become_member(uid_t uid, gid_t gid, unsigned int count, gid_t *groups);

/* Gives each call a new xid. @encode may be NULL. */
struct message encode_call(uint32_t program, uint32_t version, uint32_t procedure, xdrproc_t encode,
			   const void *arguments);
/* Sends a call and returns its reply. */
struct message exchange_on(struct connection *connection, struct message call);
struct message exchange(struct message call);

/* The outcome at the RPC level; results are not looked at. */
struct rpc_err reply_outcome(struct message reply);
/* Checks that the call was accepted, and returns its results. @decode may be NULL. */
void *decode_reply(const char *where, struct message reply, xdrproc_t decode, size_t size);

#define CHECK_OUTCOME(reply, expected) check_outcome(HERE, reply, expected)
struct rpc_err check_outcome(const char *where, struct message reply, enum clnt_stat expected);

#endif
