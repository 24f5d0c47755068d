/* SPDX-License-Identifier: GPL-2.0 */
/*
 * For targets that run the real RPC layer, and for those that have files below it.
 */
#ifndef FUZZ_SERVER_H
#define FUZZ_SERVER_H

#include <nfsrv/server.h>
#include <nfsrv/transport.h>
#include <nfsrv/vfs.h>

#include "fuzz.h"

/* server.c. The stop fails the run if a request or a transport is left. */
void fuzz_server_setup(void);
struct rpc_server *fuzz_server_start(const struct rpc_service *services);
void fuzz_server_stop(struct rpc_server *server);
/* A copy of @data, now and then with many zeros behind it. */
u8 *fuzz_lengthen(const u8 *data, u32 *length);

/* peer.c: a client that sends one message, perhaps twice, to a server of its own. */
struct fuzz_peer {
	const struct rpc_service *services;
	/* If the message is a reply, this first makes the call that it answers. */
	void (*call_back)(struct rpc_transport *transport, const struct rpc_identity *identity);
	/* Sees each reply that has results, as @results lie in clear. */
	void (*check)(const u8 *results, u32 length);
};

void fuzz_converse(const struct fuzz_peer *peer, const u8 *data, u32 length);
/* For a stand-in that changes something: the arguments must have decoded. */
void fuzz_act(void);
/* The length of the results when the call last acted, or -1. */
extern int fuzz_acted_at;
/* As fuzz_error(), for a layer that may park the request. */
int fuzz_error_or_wait(void);

/* kerberos.c. The context has a handle of eight zeros. */
void fuzz_add_context(struct rpc_server *server);
/* A checksum or a token of the present message has been found wrong. */
extern bool fuzz_forged;

/* files.c. The end fails the run if a reference is left. */
extern struct nfsrv_export fuzz_export;
extern struct nfsrv_grant fuzz_grant;
void fuzz_files_begin(void);
void fuzz_files_end(void);
struct dentry *fuzz_dentry(umode_t type);

/* acl.c. While @fuzz_stored_acl is set, every file has that. */
extern struct posix_acl *fuzz_stored_acl;
/* A target may define this, to be shown each valid ACL that a file has or gets. */
void fuzz_acl_seen(struct posix_acl *acl);

/* exports.c: what a call finds in its @nn. */
extern struct nfsrv_net fuzz_net;

#endif
