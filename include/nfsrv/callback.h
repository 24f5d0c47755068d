/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Calls from the server to a client, on a connection that either of them opened.
 */
#ifndef NFSRV_CALLBACK_H
#define NFSRV_CALLBACK_H

#include <nfsrv/transport.h>

struct rpc_callback {
	/*
	 * Called once, in process context, perhaps before rpc_callback_send() returns.
	 * @results is NULL if the connection closed or the peer refused the call.
	 */
	void (*done)(struct rpc_callback *callback, struct xdr_reader *results);
	/* For rpc_callbacks_abort(). */
	const void *group;
	/* Private, under the transport's lock. */
	struct list_head link;
	u32 xid;
	unsigned long sent;
	struct gss_call *gss;
};

/* The caller adds the arguments to the request's @reply, and then sends it. */
struct rpc_request *rpc_callback_begin(struct rpc_transport *transport, u32 program, u32 version,
				       u32 procedure, const struct rpc_identity *identity);
void rpc_callback_send(struct rpc_request *req, struct rpc_callback *callback);
void rpc_callbacks_abort(struct rpc_transport *transport, const void *group);

bool rpc_return_address(const struct rpc_request *req, struct xdr_bytes netid,
			struct xdr_bytes text, union rpc_address *address);
struct rpc_transport *rpc_connect(struct rpc_server *server, const union rpc_address *local,
				  const union rpc_address *peer);

#endif
