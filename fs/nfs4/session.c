// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4.1 operations on client IDs and sessions.
 */
#include "nfs4.h"

#define SEQUENCE_RESULT_SIZE (NFS4_MAX_SESSIONID_LEN + 5 * XDR_WORD)
#define LIST_MAX 64

static void get_session_id(struct xdr_reader *in, struct state_session_id *id)
{
	BUILD_BUG_ON(sizeof(*id) != NFS4_MAX_SESSIONID_LEN);
	xdr_get_fixed(in, id, sizeof(*id));
}

int nfs4_exchange_id(struct nfs4_compound *c)
{
	struct state_exchange exchange = { .minor_version = c->minor_version };
	const char *scope = c->call->nn->state->active_scope;
	u32 flags;
	int err;

	exchange.verifier = xdr_get_u64(c->in);
	exchange.name = xdr_get_bytes(c->in, NFS4_OPAQUE_LIMIT);
	flags = xdr_get_u32(c->in);
	err = nfs4_get_protection(c, &exchange.protection);
	if (xdr_get_bounded(c->in, 1)) { /* the implementation's domain, name and date */
		xdr_get_bytes(c->in, NFS4_OPAQUE_LIMIT);
		xdr_get_bytes(c->in, NFS4_OPAQUE_LIMIT);
		xdr_take(c->in, 3 * XDR_WORD);
	}
	err = nfs4_decoded(c->in) ?: err;
	if (err)
		return err;
	if (flags & ~EXCHGID4_FLAG_MASK_A || !exchange.name.length)
		return -EINVAL;

	exchange.update = flags & EXCHGID4_FLAG_UPD_CONFIRMED_REC_A;
	err = state_exchange_id(c->call, &exchange);

	xdr_put_u64(c->out, exchange.client_id);
	xdr_put_u32(c->out, exchange.sequence);
	xdr_put_u32(c->out, EXCHGID4_FLAG_USE_NON_PNFS |
				    (exchange.confirmed ? EXCHGID4_FLAG_CONFIRMED_R : 0));
	nfs4_put_protection(c->out, &exchange.protection);
	xdr_put_u64(c->out, 0); /* the server owner's minor id, then its major id */
	xdr_put_bytes(c->out, scope, strlen(scope));
	xdr_put_bytes(c->out, scope, strlen(scope));
	xdr_put_u32(c->out, 0); /* no implementation id */
	return err;
}

static void get_channel(struct xdr_reader *in, struct state_channel *channel)
{
	xdr_get_u32(in); /* headerpadsize */
	channel->request_size = xdr_get_u32(in);
	channel->reply_size = xdr_get_u32(in);
	channel->cached_size = xdr_get_u32(in);
	channel->operations = xdr_get_u32(in);
	channel->slots = xdr_get_u32(in);
	if (xdr_get_bounded(in, 1))
		xdr_get_u32(in); /* rdma_ird */
}

static void put_channel(struct xdr_writer *out, const struct state_channel *channel)
{
	xdr_put_u32(out, 0);
	xdr_put_u32(out, channel->request_size);
	xdr_put_u32(out, channel->reply_size);
	xdr_put_u32(out, channel->cached_size);
	xdr_put_u32(out, channel->operations);
	xdr_put_u32(out, channel->slots);
	xdr_put_u32(out, 0);
}

/* The program, and a list of callback_sec_parms4, of which the first usable one is taken. */
static void get_back_address(struct rpc_request *req, struct state_back_address *address)
{
	struct xdr_reader *in = &req->args;
	u32 count;

	address->program = xdr_get_u32(in);
	address->identity = (struct rpc_identity){ .flavor = RPC_AUTH_MAXFLAVOR };
	for (count = xdr_get_bounded(in, LIST_MAX); count; count--) {
		struct rpc_identity offered = { .flavor = xdr_get_u32(in) };

		if (offered.flavor == RPC_AUTH_UNIX) {
			rpc_get_sys_parameters(in, &offered);
		} else if (offered.flavor == RPC_AUTH_GSS) {
			if (!rpc_gss_get_back_handles(req, &offered))
				continue;
		} else if (offered.flavor != RPC_AUTH_NULL) {
			xdr_reader_fail(in, -EBADMSG);
		}
		if (address->identity.flavor == RPC_AUTH_MAXFLAVOR)
			address->identity = offered;
	}
}

int nfs4_create_session(struct nfs4_compound *c)
{
	struct state_session_terms terms = {};
	struct state_back_address address;
	u64 client_id = xdr_get_u64(c->in);
	int err;

	terms.sequence = xdr_get_u32(c->in);
	terms.flags = xdr_get_u32(c->in);
	get_channel(c->in, &terms.fore);
	get_channel(c->in, &terms.back);
	get_back_address(c->req, &address);
	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	if (terms.flags & ~SESSION4_FLAG_MASK_A)
		return -EINVAL;

	err = state_create_session(c->call, client_id, &terms, &address);

	xdr_put_fixed(c->out, &terms.id, sizeof(terms.id));
	xdr_put_u32(c->out, terms.sequence);
	xdr_put_u32(c->out, terms.flags);
	put_channel(c->out, &terms.fore);
	put_channel(c->out, &terms.back);
	return err;
}

int nfs4_destroy_session(struct nfs4_compound *c)
{
	struct state_session_id id;

	get_session_id(c->in, &id);
	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	/* Nothing may follow the end of the session that it is sent in (section 18.37.3). */
	if (c->client && !memcmp(&id, &c->sequence.session->id, sizeof(id)) &&
	    c->index + 1 < c->count)
		return -NFS4ERR_NOT_ONLY_OP;
	return state_destroy_session(c->call, &id);
}

int nfs4_destroy_clientid(struct nfs4_compound *c)
{
	u64 client_id = xdr_get_u64(c->in);

	return nfs4_decoded(c->in) ?: state_destroy_client_id(c->call, client_id);
}

int nfs4_bind_conn_to_session(struct nfs4_compound *c)
{
	struct state_session_id id;
	u32 direction;

	get_session_id(c->in, &id);
	direction = xdr_get_u32(c->in);
	xdr_get_bool(c->in); /* use_conn_in_rdma_mode */
	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	if (c->count > 1)
		return -NFS4ERR_NOT_ONLY_OP;
	if (direction == NFS4_CDFC4_FORE_OR_BOTH || direction == NFS4_CDFC4_BACK_OR_BOTH)
		direction = NFS4_CDFS4_BOTH;
	else if (direction != NFS4_CDFC4_FORE && direction != NFS4_CDFC4_BACK)
		return -EINVAL;

	xdr_put_fixed(c->out, &id, sizeof(id));
	xdr_put_u32(c->out, direction);
	xdr_put_bool(c->out, false);
	return state_bind_connection(c->call, &id, direction & NFS4_CDFS4_BACK);
}

int nfs4_backchannel_ctl(struct nfs4_compound *c)
{
	struct state_back_address address;

	get_back_address(c->req, &address);
	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	/* It named only RPCSEC_GSS handles that are not its own (section 18.33.3). */
	if (address.identity.flavor == RPC_AUTH_MAXFLAVOR)
		return -ENOENT;
	state_set_back_address(c->sequence.session, &address);
	return 0;
}

int nfs4_sequence(struct nfs4_compound *c)
{
	struct state_sequence *sequence = &c->sequence;
	const struct state_channel *fore;
	struct state_session_id id;
	int err;

	get_session_id(c->in, &id);
	sequence->sequence = xdr_get_u32(c->in);
	sequence->slot = xdr_get_u32(c->in);
	sequence->highest_slot = xdr_get_u32(c->in);
	sequence->cache = xdr_get_bool(c->in);
	sequence->operations = c->count;
	sequence->length = xdr_written(c->out) + SEQUENCE_RESULT_SIZE;

	err = nfs4_decoded(c->in) ?: state_sequence_begin(c->call, &id, sequence);
	if (err) {
		sequence->replay = false;
		return err;
	}
	c->client = sequence->session->client;
	fore = &sequence->session->fore;
	c->reply_limit = min(c->reply_limit, fore->reply_size - c->req->sealing);
	if (sequence->cache && fore->cached_size < c->reply_limit) {
		c->reply_limit = fore->cached_size;
		c->limit_error = -NFS4ERR_REP_TOO_BIG_TO_CACHE;
	}

	xdr_put_fixed(c->out, &id, sizeof(id));
	xdr_put_u32(c->out, sequence->sequence);
	xdr_put_u32(c->out, sequence->slot);
	xdr_put_u32(c->out, sequence->highest_slot);
	xdr_put_u32(c->out, sequence->target_slot);
	xdr_put_u32(c->out, sequence->flags);
	return 0;
}

/* For one filesystem it concerns only migration, which there is none of. */
int nfs4_reclaim_complete(struct nfs4_compound *c)
{
	bool one_filesystem = xdr_get_bool(c->in);

	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	if (one_filesystem)
		return c->here.object.dentry ? 0 : -NFS4ERR_NOFILEHANDLE;
	return state_reclaim_complete(c->client);
}

/* No client can have chosen SP4_SSV (section 18.47.3). */
int nfs4_set_ssv(struct nfs4_compound *c)
{
	xdr_get_bytes(c->in, U32_MAX);
	xdr_get_bytes(c->in, U32_MAX);
	return nfs4_decoded(c->in) ?: -EINVAL;
}
