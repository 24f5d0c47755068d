// SPDX-License-Identifier: GPL-2.0
/*
 * A call under RPCSEC_GSS (RFC 2203). It is checked and opened once, before its
 * first run, and its reply is sealed after its last. So a parked request meets
 * the sequence window only once, and the reply caches hold results in clear.
 */
#include <linux/slab.h>

#include "gss.h"

#define ANSWER(name, ...) static const struct gss_error name = { __VA_ARGS__ }

/* Sections 5.2.3.2, 5.3.3.1, 5.3.3.3 and 5.3.3.4. */
ANSWER(bad_credential, GSS_DENY, "malformed RPCSEC_GSS credential", RPC_AUTH_BADCRED);
ANSWER(bad_verifier, GSS_DENY, "malformed RPCSEC_GSS verifier", RPC_AUTH_BADVERF);
ANSWER(bad_version, GSS_DENY, "RPCSEC_GSS version is not 1", RPC_AUTH_REJECTEDCRED);
ANSWER(no_kerberos, GSS_DENY, "auth_rpcgss is not loaded", RPC_AUTH_REJECTEDCRED);
ANSWER(unknown_context, GSS_DENY, "unknown Kerberos context", RPCSEC_GSS_CREDPROBLEM);
ANSWER(bad_checksum, GSS_DENY, "bad checksum of the header", RPCSEC_GSS_CREDPROBLEM);
ANSWER(expired_context, GSS_DENY, "Kerberos context has expired", RPCSEC_GSS_CTXPROBLEM);
ANSWER(used_up, GSS_DENY, "sequence numbers are used up", RPCSEC_GSS_CTXPROBLEM);
ANSWER(cannot_sign, GSS_DENY, "cannot sign the reply", RPCSEC_GSS_CTXPROBLEM);
ANSWER(bad_body, GSS_GARBAGE, "bad checksum of the arguments");
ANSWER(no_memory, GSS_NO_MEMORY);
ANSWER(replayed, GSS_DISCARD, "replayed sequence number");
/* This call may be a new one, which an NFSv4 client would wait for without end. */
ANSWER(too_old, GSS_DISCONNECT, "sequence number is too old");

void gss_call_free(struct gss_call *call)
{
	if (call)
		gss_context_put(call->context);
	kfree(call);
}

/* rpc_gss_cred_t, which must fill the credential exactly. */
static const struct gss_error *get_credential(struct gss_call *call, struct xdr_bytes body,
					      struct xdr_bytes *handle)
{
	struct xdr_reader in;
	u32 version, service;
	bool creating;

	xdr_reader_init(&in, body.data, xdr_padded(body.length), NULL);
	version = xdr_get_u32(&in);
	call->procedure = xdr_get_bounded(&in, GSS_DESTROY);
	call->sequence = xdr_get_u32(&in);
	service = xdr_get_u32(&in);
	*handle = xdr_get_bytes(&in, RPC_MAX_AUTH_SIZE);
	creating = call->procedure == GSS_INIT || call->procedure == GSS_CONTINUE_INIT;

	if (creating && version != GSS_VERSION)
		return &bad_version;
	if (xdr_failed(&in) || xdr_remaining(&in) || version != GSS_VERSION)
		return &bad_credential;
	if (!creating && (service < GSS_NONE || service > GSS_PRIVACY))
		return &bad_credential;
	/* Only the first creation call has no handle. */
	if (creating && call->procedure != (handle->length ? GSS_CONTINUE_INIT : GSS_INIT))
		return &bad_credential;
	call->service = creating ? GSS_NONE : service;
	return NULL;
}

static const struct gss_error *check_creation(struct rpc_request *req)
{
	struct xdr_reader *in = &req->args;

	/* The caller is nobody yet, as under AUTH_NONE. */
	req->identity = (struct rpc_identity){ RPC_AUTH_GSS, .uid = U32_MAX, .gid = U32_MAX };
	if (xdr_get_u32(in) != RPC_AUTH_NULL || xdr_get_u32(in) || xdr_failed(in))
		return &bad_verifier;
	return gss_kernel_present(req->server->net) ? NULL : &no_kerberos;
}

/* A header with a handle of ours is short, and so lies in the head of the message. */
static const struct gss_error *check_header(struct rpc_request *req, struct gss_call *call,
					    struct xdr_bytes handle)
{
	struct xdr_reader *in = &req->args;
	u32 length = xdr_position(in), flavor;
	struct xdr_bytes mic;
	int err;

	call->context = gss_context_find(req->server->gss, handle);
	if (!call->context)
		return &unknown_context;
	flavor = xdr_get_u32(in);
	mic = xdr_get_bytes(in, RPC_MAX_AUTH_SIZE);
	if (xdr_failed(in) || flavor != RPC_AUTH_GSS)
		return &bad_verifier;

	err = gss_verify(call, in->head, length, mic);
	if (err && err != -EKEYEXPIRED)
		return &bad_checksum;
	if (err || gss_kernel_expired(call->context, 0))
		return &expired_context;
	if (call->sequence >= GSS_SEQUENCE_LIMIT)
		return &used_up;
	err = gss_context_admit(call->context, call->sequence);
	if (err)
		return err == -EALREADY ? &replayed : &too_old;
	return gss_sign_word(call, call->sequence) ? &cannot_sign : NULL;
}

static const struct gss_error *open_arguments(struct rpc_request *req, struct gss_call *call)
{
	req->identity = call->context->identity;
	req->identity.flavor = gss_flavor_of(call->service);
	if (call->service == GSS_NONE)
		return NULL;
	req->sealing = RPC_SEALING_MAX;
	/* It has no arguments, and clients differ on whether to seal that nothing. */
	if (call->procedure == GSS_DESTROY)
		return NULL;

	switch (gss_open_body(call, req)) {
	case 0:
		return NULL;
	case -EKEYEXPIRED:
		return &expired_context;
	case -ENOMEM:
		return &no_memory;
	default:
		return &bad_body;
	}
}

/* If this sets @req->gss, rpc_gss_finish() must follow. */
const struct gss_error *rpc_gss_authenticate(struct rpc_request *req)
{
	struct gss_call *call = kzalloc(sizeof(*call), GFP_KERNEL);
	const struct gss_error *error;
	struct xdr_bytes handle;

	if (!call)
		return &no_memory;
	xdr_seek(&req->args, GSS_CREDENTIAL_POSITION);
	error = get_credential(call, xdr_get_bytes(&req->args, RPC_MAX_AUTH_SIZE), &handle);
	if (!error && call->procedure != GSS_DATA && req->procedure_number)
		error = &bad_credential;
	if (!error && (call->procedure == GSS_DATA || call->procedure == GSS_DESTROY))
		error = check_header(req, call, handle);
	else if (!error)
		error = check_creation(req);
	if (error) {
		gss_call_free(call);
		return error;
	}
	req->gss = call;
	return call->context ? open_arguments(req, call) : NULL;
}

void rpc_gss_put_verifier(struct rpc_request *req)
{
	const struct gss_call *call = req->gss;

	xdr_put_u32(&req->reply, call->context ? RPC_AUTH_GSS : RPC_AUTH_NULL);
	xdr_put_bytes(&req->reply, call->verifier, call->context ? call->context->mic_length : 0);
}

/* Control messages are calls of the NULL procedure. */
int rpc_gss_control(struct rpc_request *req)
{
	struct gss_call *call = req->gss;

	if (call->procedure == GSS_INIT || call->procedure == GSS_CONTINUE_INIT)
		return gss_negotiate(req);
	if (call->procedure == GSS_DESTROY)
		gss_context_remove(req->server->gss, call->context);
	return 0;
}

/* Follows the request's last run. Only the results of a call that was accepted are sealed. */
enum rpc_outcome rpc_gss_finish(struct rpc_request *req, enum rpc_outcome outcome)
{
	struct gss_call *call = req->gss;

	/* Section 5.3.3.4 allows no reply, so the client must be made to ask again. */
	if (outcome == RPC_SEND && req->sealing && req->results_start &&
	    gss_seal_body(call, &req->reply, req->results_start)) {
		rpc_note_refusal(req, REFUSED_RESOURCE, "cannot seal the results");
		rpc_provoke_retransmission(req);
		outcome = RPC_DROP;
	}
	req->gss = NULL;
	gss_call_free(call);
	return outcome;
}

const struct rpc_principal *rpc_gss_principal(const struct rpc_request *req)
{
	return req->gss ? &req->gss->context->principal : NULL;
}

void rpc_gss_put_info(struct xdr_writer *out, u32 flavor)
{
	/* 1.2.840.113554.1.2.2 */
	static const u8 kerberos[] = { 0x2a, 0x86, 0x48, 0x86, 0xf7, 0x12, 0x01, 0x02, 0x02 };

	xdr_put_bytes(out, kerberos, sizeof(kerberos));
	xdr_put_u32(out, 0); /* the default quality of protection */
	xdr_put_u32(out, gss_service_of(flavor));
}
