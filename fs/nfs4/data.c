// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4 operations that move a file's contents.
 */
#include "nfs4.h"

/* Follows the last argument of an operation on a regular file's data. state_end_io() ends it. */
int nfs4_begin_io(struct nfs4_compound *c, struct nfsrv_object *file, const struct stateid *id,
		  u32 access)
{
	int err = nfs4_decoded(c->in) ?: nfs4_expect_type(file, S_IFREG);

	if (!err && !c->minor_version && !state_is_anonymous(id))
		err = nfs4_identify_holder(c, id);
	return err ?: state_begin_io(c->client, id, access, file);
}

/* What READ and READ_PLUS find at @offset: @hole bytes of zeros, and then @data. */
struct contents {
	u64 offset;
	u32 hole;
	struct xdr_pages data;
	bool eof;
};

/* The caller releases @found->data, whatever the result. */
static int read_contents(struct nfs4_compound *c, bool find_hole, struct contents *found)
{
	struct nfsrv_object *file = &c->here.object;
	struct stateid id;
	u32 count;
	int err;

	xdr_pages_init(&found->data);
	nfs4_get_stateid(c, &id, false);
	found->offset = xdr_get_u64(c->in);
	count = min3(xdr_get_u32(c->in), rpc_reply_budget(c->req), c->reply_limit);
	err = nfs4_begin_io(c, file, &id, NFS4_SHARE_ACCESS_READ);
	if (err)
		return err;

	found->hole = find_hole ? object_leading_hole(file, found->offset, count) : 0;
	err = object_read(file, found->offset + found->hole, count - found->hole, &found->data,
			  &found->eof);
	state_end_io(file);
	/* A later operation must not change what this one has read. */
	if (!err && c->index + 1 < c->count)
		err = xdr_pages_unshare(&found->data, &current->task_frag);
	return err;
}

int nfs4_read(struct nfs4_compound *c)
{
	struct contents found;
	int err = read_contents(c, false, &found);

	if (!err) {
		xdr_put_bool(c->out, found.eof);
		xdr_put_payload(c->out, &found.data);
	}
	xdr_pages_release(&found.data);
	return err;
}

/* RFC 7862 section 15.10. The hole stays inside the range, since that may be a locked one. */
int nfs4_read_plus(struct nfs4_compound *c)
{
	struct contents found;
	int err = read_contents(c, true, &found);

	if (!err) {
		xdr_put_bool(c->out, found.eof);
		xdr_put_u32(c->out, !!found.hole + !!found.data.length);
	}
	if (!err && found.hole) {
		xdr_put_u32(c->out, NFS4_CONTENT_HOLE);
		xdr_put_u64(c->out, found.offset);
		xdr_put_u64(c->out, found.hole);
	}
	if (!err && found.data.length) {
		xdr_put_u32(c->out, NFS4_CONTENT_DATA);
		xdr_put_u64(c->out, found.offset + found.hole);
		xdr_put_payload(c->out, &found.data);
	}
	xdr_pages_release(&found.data);
	return err;
}

int nfs4_readlink(struct nfs4_compound *c)
{
	const struct nfsrv_object *link = &c->here.object;
	struct xdr_pages target;
	int err;

	xdr_pages_init(&target);
	err = nfs4_expect_type(link, S_IFLNK) ?: object_readlink(link, &target);
	if (!err)
		xdr_put_payload(c->out, &target);
	xdr_pages_release(&target);
	return err;
}

int nfs4_write(struct nfs4_compound *c)
{
	struct nfsrv_object *file = &c->here.object;
	enum nfsrv_stability stability;
	struct nfsrv_written written = {};
	struct xdr_payload data;
	struct stateid id;
	u64 offset;
	int err;

	nfs4_get_stateid(c, &id, false);
	offset = xdr_get_u64(c->in);
	stability = xdr_get_bounded(c->in, NFSRV_FILE_SYNC);
	xdr_get_payload(c->in, &data);
	err = nfs4_begin_io(c, file, &id, NFS4_SHARE_ACCESS_WRITE);
	if (err)
		return err;

	iov_iter_truncate(&data.iter, rpc_payload_limit(c->req));
	err = object_write(file, offset, &data.iter, stability, &written);
	state_end_io(file);

	xdr_put_u32(c->out, written.count);
	xdr_put_u32(c->out, stability);
	xdr_put_u64(c->out, written.verifier);
	return err;
}

int nfs4_commit(struct nfs4_compound *c)
{
	struct nfsrv_object *file = &c->here.object;
	u64 verifier = 0, offset = xdr_get_u64(c->in);
	u32 count = xdr_get_u32(c->in);
	int err = nfs4_decoded(c->in) ?: nfs4_expect_type(file, S_IFREG);

	if (err)
		return err;

	state_begin_commit(c->client, file);
	err = object_commit(file, offset, count, &verifier);
	state_end_io(file);

	xdr_put_u64(c->out, verifier);
	return err;
}
