// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4.2 operations on ranges of a file (RFC 7862 section 15).
 */
#include "nfs4.h"

/* IO_ADVISE_type4 (section 15.5.1) */
#define HINT_NORMAL BIT(0)
#define HINT_SEQUENTIAL BIT(1)
#define HINT_BACKWARDS BIT(2)
#define HINT_RANDOM BIT(3)
#define HINT_WILLNEED BIT(4)
#define HINT_DONTNEED BIT(6)
#define HINT_READ BIT(8)

int nfs4_seek(struct nfs4_compound *c)
{
	struct nfsrv_object *file = &c->here.object;
	struct stateid id;
	bool hole, eof;
	u64 offset;
	int err;

	nfs4_get_stateid(c, &id, false);
	offset = xdr_get_u64(c->in);
	hole = xdr_get_bounded(c->in, NFS4_CONTENT_HOLE);
	err = nfs4_begin_io(c, file, &id, NFS4_SHARE_ACCESS_READ);
	if (err)
		return err;

	/* With no data left, the Linux client needs NFS4ERR_NXIO: it ignores eof. */
	err = object_seek(file, &offset, hole, &eof);
	state_end_io(file);

	if (!err) {
		xdr_put_bool(c->out, eof);
		xdr_put_u64(c->out, offset);
	}
	return err;
}

/* Hints that contradict each other cancel out. */
static int advice_for(u32 hints)
{
	int advice = 0;

	if (hints & HINT_SEQUENTIAL && !(hints & (HINT_BACKWARDS | HINT_RANDOM)))
		advice |= NFSRV_ADVISE_SEQUENTIAL;
	if (hints & (HINT_WILLNEED | HINT_READ) && !(hints & HINT_DONTNEED))
		advice |= NFSRV_ADVISE_WILLNEED;
	return advice;
}

int nfs4_io_advise(struct nfs4_compound *c)
{
	struct nfsrv_object *file = &c->here.object;
	struct nfs4_bitmap hints, taken = {};
	u64 offset, length;
	struct stateid id;
	int err, advice;

	nfs4_get_stateid(c, &id, false);
	offset = xdr_get_u64(c->in);
	length = xdr_get_u64(c->in);
	nfs4_get_bitmap(c->in, &hints);
	err = nfs4_begin_io(c, file, &id, NFS4_SHARE_ACCESS_READ);
	if (err)
		return err;

	advice = advice_for(hints.words[0]);
	if (advice)
		advice = object_advise(file, offset, length, advice);
	state_end_io(file);
	if (advice < 0)
		return advice;

	if (advice & NFSRV_ADVISE_SEQUENTIAL)
		taken.words[0] |= HINT_SEQUENTIAL;
	if (advice & NFSRV_ADVISE_WILLNEED)
		taken.words[0] |= HINT_WILLNEED;
	if (!advice)
		taken.words[0] = HINT_NORMAL;
	nfs4_put_bitmap(c->out, &taken);
	return 0;
}

static int allocate(struct nfs4_compound *c, bool punch)
{
	struct nfsrv_object *file = &c->here.object;
	u64 offset, length;
	struct stateid id;
	int err;

	nfs4_get_stateid(c, &id, false);
	offset = xdr_get_u64(c->in);
	length = xdr_get_u64(c->in);
	err = nfs4_begin_io(c, file, &id, NFS4_SHARE_ACCESS_WRITE);
	if (err)
		return err;

	err = object_allocate(file, offset, length, punch);
	state_end_io(file);
	return err;
}

int nfs4_allocate(struct nfs4_compound *c)
{
	return allocate(c, false);
}

int nfs4_deallocate(struct nfs4_compound *c)
{
	return allocate(c, true);
}

/* From the saved file to the current one. CLONE's arguments are the first of COPY's. */
static int transfer(struct nfs4_compound *c, struct nfsrv_transfer *range)
{
	struct nfsrv_object *source = &c->saved.object, *target = &c->here.object;
	struct stateid source_id, target_id;
	int err;

	nfs4_get_stateid_at(c->in, &c->saved, &source_id, false);
	nfs4_get_stateid(c, &target_id, false);
	range->from = xdr_get_u64(c->in);
	range->to = xdr_get_u64(c->in);
	range->count = xdr_get_u64(c->in);
	if (!range->clone) {
		/* Every copy is consecutive and synchronous, and none is from another server. */
		xdr_get_bool(c->in);
		xdr_get_bool(c->in);
		if (xdr_get_u32(c->in))
			return -EOPNOTSUPP;
		if (object_inode(source) == object_inode(target))
			return -EINVAL;
	}

	err = nfs4_begin_io(c, source, &source_id, NFS4_SHARE_ACCESS_READ);
	if (!err)
		err = nfs4_begin_io(c, target, &target_id, NFS4_SHARE_ACCESS_WRITE);
	if (!err)
		err = object_transfer(source, target, range);
	state_end_io(target);
	state_end_io(source);
	return err;
}

int nfs4_clone(struct nfs4_compound *c)
{
	struct nfsrv_transfer range = { .clone = true };

	return transfer(c, &range);
}

/* A count past the end of the source is cut short, not refused: Linux sends such counts. */
int nfs4_copy(struct nfs4_compound *c)
{
	struct nfsrv_transfer range = {};
	int err = transfer(c, &range);

	xdr_put_u32(c->out, 0); /* no callback will follow */
	xdr_put_u64(c->out, range.count);
	xdr_put_u32(c->out, NFSRV_UNSTABLE);
	xdr_put_u64(c->out, range.verifier);
	xdr_put_bool(c->out, true); /* consecutive */
	xdr_put_bool(c->out, true); /* synchronous */
	return err;
}
