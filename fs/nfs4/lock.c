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
	u32 open_seqid = 0, lock_seqid;
	u64 client_id = 0;
	int err;

	/* Minor version 0 has no way to say that a lock has come free, so its clients poll. */
	request.blocking = get_type(c->in, &request.range) && c->minor_version;
	request.reclaim = xdr_get_bool(c->in);
	get_range(c->in, &request.range);
	request.new_owner = xdr_get_bool(c->in);
	if (request.new_owner)
		open_seqid = xdr_get_u32(c->in);
	nfs4_get_stateid(c, &request.id, false);
	lock_seqid = xdr_get_u32(c->in);
	if (request.new_owner) {
		request.owner = nfs4_get_state_owner(c->in, &client_id);
		c->turn.lock_owner = request.owner;
		c->turn.lock_seqid = lock_seqid;
		err = nfs4_take_turn(c, STATE_OPEN, &request.id, open_seqid);
		if (!err && !c->minor_version && client_id != c->client->id)
			err = -NFS4ERR_BAD_STATEID;
	} else {
		err = nfs4_take_turn(c, STATE_LOCK, &request.id, lock_seqid);
	}

	if (!err)
		err = nfs4_expect_type(file, S_IFREG) ?: state_lock(c->client, file, &request);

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
	u64 client_id;
	int err;

	get_type(c->in, &range);
	get_range(c->in, &range);
	owner = nfs4_get_state_owner(c->in, &client_id);

	err = nfs4_decoded(c->in) ?: nfs4_expect_type(file, S_IFREG) ?: nfs4_identify(c, client_id);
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
	u32 seqid;
	int err;

	get_type(c->in, &range);
	seqid = xdr_get_u32(c->in);
	nfs4_get_stateid(c, &id, false);
	get_range(c->in, &range);

	err = nfs4_take_turn(c, STATE_LOCK, &id, seqid);
	if (!err)
		err = state_unlock(c->client, &c->here.object, &id, &range);
	if (!err)
		nfs4_put_current_stateid(c, &id);
	return err;
}

int nfs4_release_lockowner(struct nfs4_compound *c)
{
	u64 client_id;
	struct xdr_bytes owner = nfs4_get_state_owner(c->in, &client_id);
	int err = nfs4_decoded(c->in) ?: nfs4_identify(c, client_id);

	return err ?: state_release_lock_owner(c->client, owner);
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
