/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RPCSEC_GSS (RFC 2203) over MIT's GSS-API, with the keys that lib/kerberos.sh made.
 * After use(), the other clients' calls are sealed, and their replies checked and opened.
 */
#ifndef CONTEXT_H
#define CONTEXT_H

#include <gssapi/gssapi.h>

#include "call.h"

enum service {
	KRB5 = 1,
	KRB5I,
	KRB5P
};
#define EACH_SERVICE(service)             \
	for (enum service service = KRB5; \
	     service <= KRB5P && (test_context("service %d", service), true); service++)

enum {
	GSS_DATA,
	GSS_INIT,
	GSS_CONTINUE_INIT,
	GSS_DESTROY
};

/* Positions of words in a sealed call. */
enum {
	WORD_GSS_VERSION = WORD_CREDENTIAL_SIZE + 1,
	WORD_GSS_PROCEDURE,
	WORD_GSS_SEQUENCE,
	WORD_GSS_SERVICE,
	WORD_GSS_HANDLE_SIZE,
	WORD_GSS_HANDLE
};

struct context {
	gss_ctx_id_t keys;
	struct message handle;
	uint32_t window, last_sequence;
};

/* rpc_gss_init_res. */
struct creation {
	struct message verifier, handle, token;
	uint32_t major, minor, window;
};

/* Zeros mean the next sequence number, in the body too. */
struct sealing {
	struct context *context;
	enum service service;
	uint32_t sequence, inner_sequence, procedure;
};

/* The sequence number that the last reply was signed for. */
extern uint32_t answered_sequence;

struct message creation_call(struct message token);
struct creation creation_result(struct message reply);
/* The first token of a new context. An @enctype of 0 leaves the choice to the library. */
struct message first_token(struct context *context, const char *user, int enctype);
/* Checks the reply to that token, and completes the context. */
struct context *established(struct context *context, struct message reply);
struct context *login_with(const char *user, int enctype);
struct context *login(const char *user);
/* A @context of NULL goes back to AUTH_SYS. */
void use(struct context *context, enum service service);

/* @call, with another credential and a protected body. It is sent as it is. */
#define SEALED(call, ...) sealed(call, (struct sealing){ __VA_ARGS__ })
struct message sealed(struct message call, struct sealing how);
/* Where the body of a call begins. */
size_t body_offset(struct message call);
/* Checks a reply to a sealed call, and gives it as AUTH_SYS would have had it. */
struct message opened(struct message reply);

/* The client's side of a callback: checks and opens the call, and seals the answer. */
struct message opened_callback(struct context *context, struct message call);
struct message sealed_answer(struct context *context, struct message call, struct message answer);

#define CHECK_DENIED(reply, why) CHECK_EQ(CHECK_OUTCOME(reply, RPC_AUTHERROR).re_why, why)

#endif
