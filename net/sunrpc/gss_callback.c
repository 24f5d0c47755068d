// SPDX-License-Identifier: GPL-2.0
/*
 * Callbacks under a context that the client made, and has lent to the back channel
 * (RFC 8881 section 2.10.8.2). They have sequence numbers of their own.
 */
#include <linux/slab.h>

#include "gss.h"

/*
 * gss_cb_handles4 (section 18.36.1). Returns false, and leaves @identity alone,
 * unless it names a context of the principal that sends it.
 */
bool rpc_gss_get_back_handles(struct rpc_request *req, struct rpc_identity *identity)
{
	u32 service = xdr_get_u32(&req->args);
	struct xdr_bytes ours = xdr_get_bytes(&req->args, U32_MAX);
	struct xdr_bytes theirs = xdr_get_bytes(&req->args, U32_MAX);
	struct gss_context *context = gss_context_find(req->server->gss, ours);
	bool usable = context && req->gss &&
		      context->identity.principal == req->identity.principal &&
		      service >= GSS_NONE && service <= GSS_PRIVACY &&
		      theirs.length <= sizeof(identity->back.handle);

	if (usable) {
		identity->flavor = gss_flavor_of(service);
		identity->back.context = context->handle;
		identity->back.length = theirs.length;
		memcpy(identity->back.handle, theirs.data, theirs.length);
	}
	gss_context_put(context);
	return usable;
}

/* Is the context of such an identity still good? It does not sleep. */
bool rpc_gss_can_call(struct rpc_server *server, const struct rpc_identity *identity)
{
	struct xarray *contexts = &server->gss->contexts;
	struct gss_context *context;
	bool good;

	xa_lock(contexts);
	context = xa_load(contexts, lower_32_bits(identity->back.context));
	good = context && context->handle == identity->back.context &&
	       atomic_read(&context->callback_sequence) >= 0 && !gss_kernel_expired(context, 0);
	xa_unlock(contexts);
	return good;
}

/* Writes the credential and the verifier. If this sets @req->gss, the call must be sent. */
int gss_callback_begin(struct rpc_request *req, const struct rpc_identity *identity)
{
	struct xdr_bytes handle = { (const u8 *)&identity->back.context, sizeof(u64) };
	struct gss_call *call = kzalloc(sizeof(*call), GFP_KERNEL);
	struct xdr_writer *out = &req->reply;

	if (!call)
		return -ENOMEM;
	call->context = gss_context_find(req->server->gss, handle);
	if (!call->context)
		goto fail;
	call->service = gss_service_of(identity->flavor);
	call->sequence = atomic_inc_return(&call->context->callback_sequence);

	xdr_put_u32(out, RPC_AUTH_GSS);
	xdr_put_u32(out, 5 * XDR_WORD + xdr_padded(identity->back.length));
	xdr_put_u32(out, GSS_VERSION);
	xdr_put_u32(out, GSS_DATA);
	xdr_put_u32(out, call->sequence);
	xdr_put_u32(out, call->service);
	xdr_put_bytes(out, identity->back.handle, identity->back.length);
	/* So short a message is still in the request's own buffer. */
	if (gss_sign(call, req->reply_buffer, xdr_written(out)))
		goto fail;
	req->gss = call;
	rpc_gss_put_verifier(req);
	req->results_start = xdr_written(out);
	return 0;

fail:
	gss_call_free(call);
	return -EKEYEXPIRED;
}

/* Seals the arguments. @call gets what is needed to check the answer, whatever the result. */
int gss_callback_seal(struct rpc_request *req, struct gss_call **call)
{
	*call = req->gss;
	req->gss = NULL;
	if (!*call || (*call)->service == GSS_NONE)
		return 0;
	return gss_seal_body(*call, &req->reply, req->results_start);
}

/* @req is an accepted reply, read as far as its results. Returns false if it is not the peer's. */
bool gss_callback_open(struct gss_call *call, struct rpc_request *req, u32 flavor,
		       struct xdr_bytes verifier)
{
	call->word = cpu_to_be32(call->sequence);
	if (flavor != RPC_AUTH_GSS || gss_verify(call, &call->word, XDR_WORD, verifier))
		return false;
	return call->service == GSS_NONE || !gss_open_body(call, req);
}
