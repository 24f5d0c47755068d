// SPDX-License-Identifier: GPL-2.0
/*
 * READDIR. Cookies of 32 bits are often hashes, and in a large directory some names
 * share one. Such a cookie leads to the first of them, so no reply ends among them.
 */
#include "nfs2.h"

/* What follows the last entry: the end of the list, and eof. */
#define TRAILER_SIZE 8

struct nfs2_listing {
	struct nfsrv_listing base;
	struct xdr_writer *out;
	const struct nfsrv_object *dir;
	/* The position that the results may not pass, and the last at which they can stop. */
	u32 end;
	u32 stop;
	/* The cookie that leads to the next entry. */
	u32 cookie;
	/* Why an entry was not taken. */
	int error;
};

static bool put_entry(struct nfsrv_listing *base, const struct nfsrv_entry *entry)
{
	struct nfs2_listing *listing = container_of(base, struct nfs2_listing, base);
	struct xdr_writer *out = listing->out;

	if (entry->inode > U32_MAX || entry->cookie > U32_MAX) {
		listing->error = nfs2_too_large(listing->dir,
						"inode number or cookie is too large for NFSv2");
		return false;
	}
	xdr_put_bool(out, true);
	xdr_put_u32(out, entry->inode);
	xdr_put_bytes(out, entry->name.data, entry->name.length);
	xdr_put_u32(out, entry->cookie);
	if (xdr_failed(out) || xdr_written(out) + TRAILER_SIZE > listing->end) {
		listing->error = out->error == -ENOMEM ? -ENOMEM : -ETOOSMALL;
		return false;
	}
	if (entry->cookie != listing->cookie)
		listing->stop = xdr_written(out);
	listing->cookie = entry->cookie;
	return true;
}

static int list(struct rpc_request *req, const struct nfsrv_object *dir, u32 cookie, u32 size)
{
	struct nfs2_listing listing = {
		.base.take = put_entry,
		.base.size_hint = size,
		.out = &req->reply,
		.dir = dir,
		.cookie = cookie,
	};
	int err;

	nfs2_reply_status(req, 0);
	listing.end = xdr_written(&req->reply) + size;

	err = object_readdir(dir, cookie, &listing.base);
	if (err)
		return err;
	if (listing.error) {
		/* The entries before it go out now. If it is still in the way, the next call fails. */
		if (!listing.stop)
			return listing.error;
		xdr_rewind(&req->reply, listing.stop);
	}
	xdr_put_bool(&req->reply, false);
	xdr_put_bool(&req->reply, listing.base.eof);
	return req->reply.error;
}

int nfs2_readdir(struct rpc_request *req)
{
	struct nfsrv_object dir __free(object) = {};
	u32 cookie, size;
	int err;

	nfs2_get_handle(&req->args, &dir.handle);
	cookie = xdr_get_u32(&req->args);
	size = xdr_get_u32(&req->args);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &dir, S_IFDIR);
	if (!err)
		err = list(req, &dir, cookie, min_t(u32, size, NFS2_MAXDATA));
	if (!err)
		return 0;

	xdr_rewind(&req->reply, req->results_start);
	return nfs2_reply_status(req, err);
}
