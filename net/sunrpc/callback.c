// SPDX-License-Identifier: GPL-2.0
/*
 * The back channel. A call to the peer leaves as a reply would, and its answer
 * arrives as a call would; the xid brings the two together.
 */
#include <linux/random.h>

#include <nfsrv/callback.h>

#include "gss.h"

#define ANSWER_TIMEOUT (60 * HZ)

struct rpc_request *rpc_callback_begin(struct rpc_transport *transport, u32 program, u32 version,
				       u32 procedure, const struct rpc_identity *identity)
{
	struct rpc_request *req = rpc_request_alloc(transport, 0);

	if (!req)
		return NULL;
	req->callback = true;
	req->xid = get_random_u32();
	xdr_put_u32(&req->reply, req->xid);
	xdr_put_u32(&req->reply, RPC_CALL);
	xdr_put_u32(&req->reply, RPC_PROTOCOL_VERSION);
	xdr_put_u32(&req->reply, program);
	xdr_put_u32(&req->reply, version);
	xdr_put_u32(&req->reply, procedure);
	if (!rpc_is_kerberos(identity->flavor)) {
		rpc_put_credential(&req->reply, identity);
	} else if (gss_callback_begin(req, identity)) {
		rpc_request_free(req);
		return NULL;
	}
	return req;
}

static void finish(struct rpc_callback *callback, struct xdr_reader *results)
{
	gss_call_free(callback->gss);
	callback->done(callback, results);
}

/* Takes over @req. The caller holds a reference to the transport. */
void rpc_callback_send(struct rpc_request *req, struct rpc_callback *callback)
{
	struct rpc_transport *transport = req->transport;
	LIST_HEAD(batch);
	bool usable = !gss_callback_seal(req, &callback->gss) && !xdr_failed(&req->reply);

	callback->xid = req->xid;
	callback->sent = jiffies;
	/* Closing sets the flag before it aborts, so no call is left behind. */
	spin_lock(&transport->lock);
	usable &= !rpc_transport_closed(transport);
	if (usable)
		list_add_tail(&callback->link, &transport->callbacks);
	spin_unlock(&transport->lock);

	if (usable) {
		list_add(&req->link, &batch);
		transport->ops->send(transport, &batch);
	} else {
		rpc_request_free(req);
		finish(callback, NULL);
	}
}

/* Fails the unanswered calls of @group, or with NULL all of them. */
void rpc_callbacks_abort(struct rpc_transport *transport, const void *group)
{
	struct rpc_callback *callback, *next;
	LIST_HEAD(aborted);

	spin_lock(&transport->lock);
	list_for_each_entry_safe(callback, next, &transport->callbacks, link)
		if (!group || callback->group == group)
			list_move_tail(&callback->link, &aborted);
	spin_unlock(&transport->lock);

	list_for_each_entry_safe(callback, next, &aborted, link)
		finish(callback, NULL);
}

/* A call that the peer has dropped holds its slot, and its RDMA credit, until a reconnect. */
bool rpc_callback_overdue(struct rpc_transport *transport)
{
	struct rpc_callback *oldest;
	bool overdue;

	spin_lock(&transport->lock);
	oldest = list_first_entry_or_null(&transport->callbacks, struct rpc_callback, link);
	overdue = oldest && time_after(jiffies, oldest->sent + ANSWER_TIMEOUT);
	spin_unlock(&transport->lock);
	return overdue;
}

static bool was_accepted(struct rpc_callback *callback, struct rpc_request *req)
{
	struct xdr_reader *in = &req->args;
	struct xdr_bytes verifier;
	u32 flavor;

	if (xdr_get_u32(in) != RPC_MSG_ACCEPTED)
		return false;
	flavor = xdr_get_u32(in);
	verifier = xdr_get_bytes(in, RPC_MAX_AUTH_SIZE);
	if (xdr_get_u32(in) != RPC_SUCCESS || xdr_failed(in))
		return false;
	return !callback->gss || gss_callback_open(callback->gss, req, flavor, verifier);
}

/* @req is a reply, read as far as its type. Returns false if no call was waiting for it. */
bool rpc_callback_receive(struct rpc_request *req)
{
	struct rpc_transport *transport = req->transport;
	struct rpc_callback *callback, *found = NULL;

	spin_lock(&transport->lock);
	list_for_each_entry(callback, &transport->callbacks, link) {
		if (callback->xid == req->xid) {
			list_del(&callback->link);
			found = callback;
			break;
		}
	}
	spin_unlock(&transport->lock);

	if (found)
		finish(found, was_accepted(found, req) ? &req->args : NULL);
	return found;
}
