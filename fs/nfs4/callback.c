// SPDX-License-Identifier: GPL-2.0
/*
 * Callbacks on the wire (RFC 8881 section 20): CB_SEQUENCE and one operation.
 * Minor version 0 has the operation alone, and CB_NULL to try the path.
 */
#include <nfsrv/protocols.h>

#include "nfs4.h"

#define CALLBACK_VERSION 1
#define CB_NULL 0
#define CB_COMPOUND 1

enum {
	CB_GETATTR = 3,
	CB_RECALL = 4,
	CB_RECALL_ANY = 8,
	CB_SEQUENCE = 11,
	CB_NOTIFY_LOCK = 13,
};

static const u8 operation_numbers[] = {
	[STATE_CB_RECALL] = CB_RECALL,
	[STATE_CB_GETATTR] = CB_GETATTR,
	[STATE_CB_RECALL_ANY] = CB_RECALL_ANY,
	[STATE_CB_NOTIFY_LOCK] = CB_NOTIFY_LOCK,
};

static const struct nfs4_bitmap holder_attrs = { .words[0] = BIT(ATTR4_CHANGE) | BIT(ATTR4_SIZE) };
static const struct nfs4_bitmap holder_attrs_and_times = {
	.words[0] = BIT(ATTR4_CHANGE) | BIT(ATTR4_SIZE),
	.words[2] = BIT(ATTR4_TIME_DELEG_ACCESS % 32) | BIT(ATTR4_TIME_DELEG_MODIFY % 32),
};

static void put_sequence(struct xdr_writer *out, const struct state_callback *callback)
{
	const struct state_referral *referral = &callback->referral;
	const struct state_session *session = callback->session;
	/* If the client could not tell from the referral, it still can by the time of a retry. */
	bool refers = callback->delegation && !callback->attempts;

	xdr_put_u32(out, CB_SEQUENCE);
	xdr_put_fixed(out, &session->id, sizeof(session->id));
	xdr_put_u32(out, callback->sequence);
	xdr_put_u32(out, callback->slot);
	xdr_put_u32(out, min_t(u32, session->back.slots, STATE_BACK_SLOTS) - 1);
	xdr_put_bool(out, false); /* cachethis */
	xdr_put_u32(out, refers);
	if (refers) {
		xdr_put_fixed(out, &referral->session, sizeof(referral->session));
		xdr_put_u32(out, 1);
		xdr_put_u32(out, referral->sequence);
		xdr_put_u32(out, referral->slot);
	}
}

static void put_operation(struct xdr_writer *out, const struct state_callback *callback)
{
	static const struct nfs4_bitmap file_delegations = {
		.words[0] = BIT(RCA4_TYPE_MASK_RDATA_DLG) | BIT(RCA4_TYPE_MASK_WDATA_DLG),
	};
	const struct nfsrv_handle *handle = &callback->handle;

	xdr_put_u32(out, operation_numbers[callback->kind]);
	switch (callback->kind) {
	case STATE_CB_RECALL:
		nfs4_put_stateid(out, &callback->delegation->id);
		xdr_put_bool(out, false); /* truncate */
		xdr_put_bytes(out, handle->data, handle->length);
		break;
	case STATE_CB_GETATTR:
		xdr_put_bytes(out, handle->data, handle->length);
		nfs4_put_bitmap(out,
				callback->wants_times ? &holder_attrs_and_times : &holder_attrs);
		break;
	case STATE_CB_RECALL_ANY:
		xdr_put_u32(out, callback->keep);
		nfs4_put_bitmap(out, &file_delegations);
		break;
	case STATE_CB_NOTIFY_LOCK:
		xdr_put_bytes(out, handle->data, handle->length);
		xdr_put_u64(out, callback->client->id);
		xdr_put_bytes(out, callback->owner->name, callback->owner->length);
		break;
	case STATE_CB_NULL:
		break;
	}
}

static void put_compound(struct xdr_writer *out, const struct state_callback *callback)
{
	xdr_put_bytes(out, NULL, 0); /* tag */
	xdr_put_u32(out, callback->client->minor_version);
	xdr_put_u32(out, callback->ident);
	xdr_put_u32(out, callback->session ? 2 : 1);
	if (callback->session)
		put_sequence(out, callback);
	put_operation(out, callback);
}

/* The next result's status, as 0 or a negative number. */
static int get_status(struct xdr_reader *in, u32 operation)
{
	u32 number = xdr_get_u32(in), status = xdr_get_bounded(in, INT_MAX);

	return xdr_failed(in) || number != operation ? -NFS4ERR_BADXDR : -(int)status;
}

static int get_sequence(struct xdr_reader *in)
{
	int status = get_status(in, CB_SEQUENCE);

	xdr_take(in, NFS4_MAX_SESSIONID_LEN + 4 * XDR_WORD);
	return status;
}

static int get_holder_attrs(struct xdr_reader *in, struct state_callback *callback)
{
	struct nfs4_bitmap given;

	nfs4_get_bitmap(in, &given);
	xdr_get_u32(in);
	callback->change = xdr_get_u64(in);
	callback->size = xdr_get_u64(in);
	if (callback->wants_times &&
	    !memcmp(given.words, holder_attrs_and_times.words, sizeof(given.words))) {
		if (nfs4_get_time(in, &callback->times.ia_atime) ||
		    nfs4_get_time(in, &callback->times.ia_mtime))
			return -NFS4ERR_BADXDR;
		callback->times.ia_valid = ATTR_ATIME | ATTR_MTIME;
		given = holder_attrs;
	}
	if (xdr_failed(in) || callback->size > OFFSET_MAX ||
	    memcmp(given.words, holder_attrs.words, sizeof(given.words)))
		return -NFS4ERR_BADXDR;
	return 0;
}

static void answered(struct rpc_callback *rpc, struct xdr_reader *in)
{
	struct state_callback *callback = container_of(rpc, struct state_callback, rpc);
	int sequence_status = -ENOTCONN, status = -ENOTCONN;

	if (in && callback->kind == STATE_CB_NULL) {
		state_callback_done(callback, 0, 0);
		return;
	}
	if (in) {
		xdr_get_u32(in); /* the status of the last result */
		xdr_get_bytes(in, NFS4_OPAQUE_LIMIT);
		xdr_get_u32(in); /* the number of results */
		sequence_status = callback->session ? get_sequence(in) : 0;
	}
	if (!sequence_status)
		status = get_status(in, operation_numbers[callback->kind]);
	if (!status && callback->kind == STATE_CB_GETATTR)
		status = get_holder_attrs(in, callback);
	state_callback_done(callback, sequence_status, status);
}

void nfs4_send_callback(struct state_callback *callback, struct rpc_transport *transport,
			const struct state_back_address *address)
{
	u32 procedure = callback->kind == STATE_CB_NULL ? CB_NULL : CB_COMPOUND;
	struct rpc_request *req = rpc_callback_begin(transport, address->program, CALLBACK_VERSION,
						     procedure, &address->identity);

	if (!req) {
		answered(&callback->rpc, NULL);
		return;
	}
	if (procedure == CB_COMPOUND)
		put_compound(&req->reply, callback);
	callback->rpc.done = answered;
	rpc_callback_send(req, &callback->rpc);
}
