// SPDX-License-Identifier: GPL-2.0
/*
 * Message headers (RFC 5531 section 9): finds the procedure that a call names,
 * runs it, and turns whatever went wrong into the right kind of reply.
 */
#include "gss.h"

#define CREATE_TRACE_POINTS
#include <nfsrv/trace.h>

static void put_reply_header(struct rpc_request *req, enum rpc_reply_stat status)
{
	xdr_put_u32(&req->reply, req->xid);
	xdr_put_u32(&req->reply, RPC_REPLY);
	xdr_put_u32(&req->reply, status);
}

static void put_accepted(struct rpc_request *req, enum rpc_accept_stat status)
{
	put_reply_header(req, RPC_MSG_ACCEPTED);
	if (unlikely(req->gss)) {
		rpc_gss_put_verifier(req);
	} else {
		xdr_put_u32(&req->reply, RPC_AUTH_NULL);
		xdr_put_u32(&req->reply, 0);
	}
	xdr_put_u32(&req->reply, status);
}

noinline_for_stack void rpc_note_refusal(struct rpc_request *req, enum refusal_kind kind,
					 const char *reason)
{
	struct refusal refusal;

	rpc_begin_refusal(&refusal, req, kind, reason);
	if (kind == REFUSED_CREDENTIAL) {
		refusal.has |= REFUSAL_HAS_FLAVOR;
		refusal.flavor = req->identity.flavor;
	}
	rpc_record_refusal(req->server, &refusal);
}

static void start_over(struct rpc_request *req, enum refusal_kind kind, const char *reason)
{
	rpc_note_refusal(req, kind, reason);
	xdr_rewind(&req->reply, 0);
	req->results_start = 0;
}

static void refuse_call(struct rpc_request *req, enum rpc_accept_stat status, const char *reason)
{
	rpc_count(req->server, bad_format);
	start_over(req, status == RPC_SYSTEM_ERR ? REFUSED_RESOURCE : REFUSED_MALFORMED, reason);
	put_accepted(req, status);
}

static void refuse_credential(struct rpc_request *req, enum rpc_auth_stat status,
			      enum refusal_kind kind, const char *reason)
{
	start_over(req, kind, reason);
	put_reply_header(req, RPC_MSG_DENIED);
	xdr_put_u32(&req->reply, RPC_AUTH_ERROR);
	xdr_put_u32(&req->reply, status);
}

static void refuse_rpc_version(struct rpc_request *req)
{
	rpc_count(req->server, bad_format);
	start_over(req, REFUSED_MALFORMED, "wrong RPC version");
	put_reply_header(req, RPC_MSG_DENIED);
	xdr_put_u32(&req->reply, RPC_MISMATCH);
	xdr_put_u32(&req->reply, RPC_PROTOCOL_VERSION);
	xdr_put_u32(&req->reply, RPC_PROTOCOL_VERSION);
}

static noinline_for_stack void refuse_version(struct rpc_request *req,
					      const struct rpc_service *service)
{
	unsigned long offered = 0;
	struct refusal refusal;
	u32 version;

	for (version = 0; service && version < RPC_VERSIONS; version++)
		if (rpc_version_offered(req->transport, service, version))
			offered |= BIT(version);
	if (!offered) {
		refuse_call(req, RPC_PROG_UNAVAIL, "unknown program");
		return;
	}
	rpc_begin_refusal(&refusal, req, REFUSED_VERSION, "version not offered");
	strscpy(refusal.procedure, service->name, sizeof(refusal.procedure));
	refusal.has |= REFUSAL_HAS_VERSION;
	refusal.version = req->version;
	rpc_record_refusal(req->server, &refusal);

	rpc_count(req->server, bad_format);
	put_accepted(req, RPC_PROG_MISMATCH);
	xdr_put_u32(&req->reply, __ffs(offered));
	xdr_put_u32(&req->reply, __fls(offered));
}

/* Sets @req->procedure, or else writes the refusal. */
static void find_procedure(struct rpc_request *req, u32 program)
{
	struct rpc_server *server = req->server;
	const struct rpc_service_version *version;
	const struct rpc_service *service = NULL;
	unsigned int i;

	for (i = 0; i < RPC_SERVICES; i++) {
		if (server->services[i].program == program) {
			service = &server->services[i];
			break;
		}
	}
	if (!service || !rpc_version_offered(req->transport, service, req->version)) {
		refuse_version(req, service);
		return;
	}
	version = service->versions[req->version];
	if (req->procedure_number >= version->count) {
		refuse_call(req, RPC_PROC_UNAVAIL, "unknown procedure");
		return;
	}

	req->service = service;
	req->procedure = &version->procedures[req->procedure_number];
	rpc_count(server, procedures[i][req->version][req->procedure_number]);
	if (!req->procedure->cached_size)
		rpc_count(server, cache_bypasses);
	trace_nfsrv_call(req);

	put_accepted(req, RPC_SUCCESS);
	req->args_start = xdr_position(&req->args);
	req->results_start = xdr_written(&req->reply);
}

/* An NFSv4 client sends a call again only on a new connection (RFC 8881 section 2.9.2). */
void rpc_provoke_retransmission(struct rpc_request *req)
{
	if (!req->transport->ops->datagram)
		rpc_transport_close(req->transport);
}

/*
 * SYSTEM_ERR would tell of it, but Linux then gives up after two quick retries, even on
 * a hard mount, and the data that it was writing back is lost.
 */
static void drop_for_lack_of_memory(struct rpc_request *req)
{
	rpc_note_refusal(req, REFUSED_RESOURCE, "out of memory");
	rpc_provoke_retransmission(req);
}

/* Returns false if the call gets no reply. */
static bool refuse_gss(struct rpc_request *req, const struct gss_error *error)
{
	if (error->answer == GSS_NO_MEMORY) {
		drop_for_lack_of_memory(req);
		return false;
	}
	rpc_count(req->server, bad_auth);
	if (error->answer == GSS_DENY) {
		refuse_credential(req, error->status, REFUSED_CREDENTIAL, error->reason);
		return true;
	}
	rpc_note_refusal(req, REFUSED_CREDENTIAL, error->reason);
	if (error->answer == GSS_GARBAGE)
		put_accepted(req, RPC_GARBAGE_ARGS);
	if (error->answer == GSS_DISCONNECT)
		rpc_provoke_retransmission(req);
	return error->answer == GSS_GARBAGE;
}

/* Returns false for a message that gets no reply. */
static bool read_header(struct rpc_request *req)
{
	struct xdr_reader *in = &req->args;
	u32 type, rpc_version, program;
	const struct gss_error *error;
	enum rpc_auth_stat auth;

	req->xid = xdr_get_u32(in);
	type = xdr_get_u32(in);
	if (unlikely(type == RPC_REPLY) && rpc_callback_receive(req))
		return false;
	rpc_version = xdr_get_u32(in);
	if (xdr_failed(in) || type != RPC_CALL) {
		rpc_count(req->server, bad_format);
		rpc_refuse_peer(req->server, req->ends, req->xid, REFUSED_MALFORMED, "not a call");
		return false;
	}
	rpc_count(req->server, calls);
	if (rpc_version != RPC_PROTOCOL_VERSION) {
		refuse_rpc_version(req);
		return true;
	}

	program = xdr_get_u32(in);
	req->version = xdr_get_u32(in);
	req->procedure_number = xdr_get_u32(in);
	if (xdr_failed(in)) {
		refuse_call(req, RPC_GARBAGE_ARGS, "truncated header");
		return true;
	}
	auth = rpc_authenticate(req);
	if (unlikely(auth != RPC_AUTH_OK)) {
		if (req->identity.flavor != RPC_AUTH_GSS) {
			rpc_count(req->server, bad_auth);
			refuse_credential(req, auth, REFUSED_CREDENTIAL,
					  "bad credential or verifier");
			return true;
		}
		error = rpc_gss_authenticate(req);
		if (error)
			return refuse_gss(req, error);
	}
	find_procedure(req, program);
	return true;
}

static int run_procedure(struct rpc_request *req)
{
	rpc_handler *resume = req->resume;
	int err;

	req->resume = NULL;
	if (resume)
		return resume(req);
	if (req->procedure->cached_size && !req->cached) {
		err = rpc_reply_cache_begin(req);
		if (err)
			return err == -EEXIST ? 0 : err;
	}
	return req->procedure->run(req);
}

static enum rpc_outcome run_call(struct rpc_request *req)
{
	bool admitted = true;
	int err;

	if (req->procedure_number == 0) {
		err = req->procedure->run(req);
	} else {
		err = req->service->enter(req);
		admitted = err != -EACCES;
		if (!err && unlikely(rpc_is_stranger(req->transport)))
			set_bit(RPC_TRANSPORT_KNOWN, &req->transport->flags);
		if (!err)
			err = run_procedure(req);
		req->service->leave(req);
	}

	if (unlikely(req->parked)) {
		if (!req->resume) {
			xdr_seek(&req->args, req->args_start);
			xdr_rewind(&req->reply, req->results_start);
		}
		return RPC_WAIT;
	}

	if (!err)
		err = req->reply.error;
	if (req->cached)
		rpc_reply_cache_end(req, !err && !req->transient);
	if (likely(!err))
		return RPC_SEND;
	if (err == -EBADMSG && req->args.error == -ENOMEM)
		err = -ENOMEM;
	if (err == -ENOMEM)
		drop_for_lack_of_memory(req);
	if (err == -EJUKEBOX)
		rpc_provoke_retransmission(req);
	if (err == -ECANCELED || err == -EJUKEBOX || err == -ENOMEM)
		return RPC_DROP;

	if (!admitted) {
		rpc_count(req->server, bad_client);
		refuse_credential(req, RPC_AUTH_BADCRED, REFUSED_UNKNOWN_CLIENT,
				  "client is in no export list");
	} else if (err == -EBADMSG) {
		refuse_call(req, RPC_GARBAGE_ARGS, "malformed arguments");
	} else {
		refuse_call(req, RPC_SYSTEM_ERR,
			    err == -EBUSY ? "too many calls are waiting" : "no room for the reply");
	}
	return RPC_SEND;
}

static u32 result_status(const struct rpc_request *req)
{
	const struct xdr_writer *out = &req->reply;

	if (!req->results_start || xdr_written(out) == req->results_start)
		return 0;
	return be32_to_cpup((__be32 *)(out->base + req->results_start));
}

/* One run of a request: its first, or the next after a wait. */
enum rpc_outcome rpc_dispatch(struct rpc_request *req)
{
	enum rpc_outcome outcome = RPC_SEND;

	if (!req->procedure && !read_header(req))
		outcome = RPC_DROP;
	else if (req->procedure)
		outcome = run_call(req);
	if (outcome == RPC_SEND && trace_nfsrv_reply_enabled())
		trace_nfsrv_reply(req, result_status(req));
	if (unlikely(req->gss) && outcome != RPC_WAIT)
		return rpc_gss_finish(req, outcome);
	return outcome;
}

int rpc_null(struct rpc_request *req)
{
	return req->gss ? rpc_gss_control(req) : 0;
}
