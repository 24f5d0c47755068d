// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4 operations on byte-range locks, and on stateids of any kind.
 */
#include "nfs4.h"

/* nfs_lock_type4. Returns whether the client would rather wait. */
static bool get_type(struct xdr_reader *in, struct state_range *range)
{
	u32 type = xdr_get_bounded(in, NFS4_WRITEW_LT);

	if (type < NFS4_READ_LT)
		xdr_reader_fail(in, -EBADMSG);
	range->write = type == NFS4_WRITE_LT || type == NFS4_WRITEW_LT;
	return type >= NFS4_READW_LT;
}

static void get_range(struct xdr_reader *in, struct state_range *range)
{
	range->offset = xdr_get_u64(in);
	range->length = xdr_get_u64(in);
}

/* LOCK4denied. A lock of NLM or of a local process has no owner that a client would know. */
static void put_denied(struct xdr_writer *out, const struct state_range *range)
{
	struct state_owner *holder = range->holder;

	xdr_put_u64(out, range->offset);
	xdr_put_u64(out, range->length);
	xdr_put_u32(out, range->write ? NFS4_WRITE_LT : NFS4_READ_LT);
	xdr_put_u64(out, holder ? holder->client->id : 0);
	xdr_put_bytes(out, holder ? holder->name : NULL, holder ? holder->length : 0);
	if (holder)
		state_owner_put(holder);
}

int nfs4_lock(struct nfs4_compound *c)
{
	const struct nfsrv_object *file = &c->here.object;
	struct state_lock_request request = {};
	int err;

	request.blocking = get_type(c->in, &request.range);
	request.reclaim = xdr_get_bool(c->in);
	get_range(c->in, &request.range);
	request.new_owner = xdr_get_bool(c->in);
	if (request.new_owner)
		xdr_get_u32(c->in); /* open_seqid */
	nfs4_get_stateid(c, &request.id, false);
	xdr_get_u32(c->in); /* lock_seqid */
	if (request.new_owner)
		request.owner = nfs4_get_state_owner(c->in);

	err = nfs4_decoded(c->in) ?: nfs4_expect_type(file, S_IFREG);
	if (!err)
		err = state_lock(c->client, file, &request);

	if (!err)
		nfs4_put_current_stateid(c, &request.id);
	else if (err == -NFS4ERR_DENIED)
		put_denied(c->out, &request.range);
	return err;
}

int nfs4_lockt(struct nfs4_compound *c)
{
	const struct nfsrv_object *file = &c->here.object;
	struct state_range range = {};
	struct xdr_bytes owner;
	int err;

	get_type(c->in, &range);
	get_range(c->in, &range);
	owner = nfs4_get_state_owner(c->in);

	err = nfs4_decoded(c->in) ?: nfs4_expect_type(file, S_IFREG);
	if (!err)
		err = state_test_lock(c->client, file, owner, &range);

	if (err == -NFS4ERR_DENIED)
		put_denied(c->out, &range);
	return err;
}

int nfs4_locku(struct nfs4_compound *c)
{
	struct state_range range;
	struct stateid id;
	int err;

	get_type(c->in, &range);
	xdr_get_u32(c->in); /* seqid */
	nfs4_get_stateid(c, &id, false);
	get_range(c->in, &range);

	err = nfs4_decoded(c->in) ?: state_unlock(c->client, &c->here.object, &id, &range);
	if (!err)
		nfs4_put_current_stateid(c, &id);
	return err;
}

int nfs4_test_stateid(struct nfs4_compound *c)
{
	u32 count = xdr_get_bounded(c->in, xdr_remaining(c->in) / sizeof(struct stateid));

	xdr_put_u32(c->out, count);
	while (count--) {
		struct state_object *object;
		struct stateid id;
		int err;

		nfs4_get_plain_stateid(c->in, &id);
		err = state_find(c->client, &id, STATE_OPEN | STATE_LOCK | STATE_DELEGATION, NULL,
				 &object);
		if (!err)
			state_put(object);
		xdr_put_u32(c->out, nfs4_status(err));
	}
	return nfs4_decoded(c->in);
}

int nfs4_free_stateid(struct nfs4_compound *c)
{
	struct stateid id;

	nfs4_get_stateid(c, &id, false);
	return nfs4_decoded(c->in) ?: state_free_stateid(c->client, &id);
}
