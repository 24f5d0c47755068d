// SPDX-License-Identifier: GPL-2.0
/*
 * Operations that carry an owner's sequence id in minor version 0 (RFC 7530 section
 * 9.1.7): which of them count, and how the last one's results are kept and replayed.
 */
#include <linux/jhash.h>
#include <linux/slab.h>

#include "nfs4.h"

/* Covers the longest owner and name together. */
#define DIGEST_WORDS 512
/* The results are in the reply already, and nfs4_end_turn() has their status. */
#define REPLAYED (-EALREADY)

/* The caller, the file, and the operation with its arguments. */
static u32 digest_operation(struct nfs4_compound *c)
{
	const struct nfsrv_handle *handle = &c->here.object.handle;
	u32 caller = hash_64(rpc_identity_key(&c->req->identity), 32);
	u32 digest = jhash(handle->data, handle->length, caller);
	u32 end = xdr_position(c->in);
	u32 words = min_t(u32, (end - c->args_start) / XDR_WORD, DIGEST_WORDS);

	xdr_seek(c->in, c->args_start);
	while (words--)
		digest = jhash_1word(xdr_get_u32(c->in), digest);
	xdr_seek(c->in, end);
	return digest;
}

static int replay(struct nfs4_compound *c)
{
	const struct state_reply *reply = c->turn.replay;

	if (!reply)
		return 0;
	if (reply->handle.length) {
		struct nfsrv_object file __free(object) = { .handle = reply->handle };
		int err = object_find(c->call, &file);

		if (err)
			return err;
		nfs4_move_to(c, &file);
	}
	xdr_put_fixed(c->out, reply->results, reply->length);
	return REPLAYED;
}

/* Does the operation have yet to get its turn? It keeps one that it had when it parked. */
static bool needs_turn(struct nfs4_compound *c, u32 seqid)
{
	if (c->minor_version || c->turn.owner)
		return false;
	c->turn.seqid = seqid;
	c->turn.digest = digest_operation(c);
	return true;
}

/* Unless this returns 0, the operation must return the same at once. */
int nfs4_take_turn(struct nfs4_compound *c, enum state_kind kind, const struct stateid *id,
		   u32 seqid)
{
	int err = nfs4_decoded(c->in);

	if (!err && needs_turn(c, seqid))
		err = nfs4_identify_holder(c, id) ?:
			      state_turn_by_stateid(c->call, c->client, kind, &c->turn);
	return err ?: replay(c);
}

int nfs4_take_open_turn(struct nfs4_compound *c, u64 client_id, struct xdr_bytes owner, u32 seqid)
{
	int err = nfs4_decoded(c->in);

	if (!err && needs_turn(c, seqid))
		err = nfs4_identify(c, client_id) ?:
			      state_turn_by_name(c->call, c->client, owner, &c->turn);
	return err ?: replay(c);
}

/* The operation has acted, so this must not fail. */
static struct state_reply *save(struct nfs4_compound *c, u32 number, u32 start, int err)
{
	u32 length = !err || err == -NFS4ERR_DENIED ? xdr_written(c->out) - start : 0;
	struct state_reply *reply;

	reply = kzalloc(struct_size(reply, results, length), GFP_KERNEL | __GFP_NOFAIL);
	reply->digest = c->turn.digest;
	reply->status = err;
	reply->length = length;
	if (length)
		xdr_writer_read(c->out, start, reply->results);
	if (!err && number == OP_OPEN)
		reply->handle = c->here.object.handle;
	return reply;
}

/* Follows every operation of minor version 0 that has not parked. Returns its outcome. */
int nfs4_end_turn(struct nfs4_compound *c, u32 number, u32 results_start, int err)
{
	struct state_turn *turn = &c->turn;
	struct state_reply *reply = NULL;

	if (turn->replay && err == REPLAYED)
		err = xdr_failed(c->out) ? -NFS4ERR_RESOURCE : turn->replay->status;
	else if (turn->owner && !turn->replay && seqid_mutating_err(nfs4_status(err)))
		reply = save(c, number, results_start, err);
	if (turn->owner)
		state_turn_end(turn, reply);
	*turn = (struct state_turn){};
	return err;
}
