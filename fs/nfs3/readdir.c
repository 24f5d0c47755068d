// SPDX-License-Identifier: GPL-2.0
/*
 * READDIR and READDIRPLUS. The cookie verifier is always zero and is not checked:
 * cookies stay good when a directory changes, and macOS cannot recover from
 * being told otherwise.
 */
#include "nfs3.h"

/* What follows the last entry: the end of the list, and eof. */
#define TRAILER_SIZE 8

struct nfs3_listing {
	struct nfsrv_listing base;
	struct xdr_writer *out;
	const struct nfsrv_object *dir;
	bool plus;
	/* For each entry in turn. */
	struct nfsrv_object child;
	/* The position that the results may not pass. */
	u32 end;
	u32 entries;
	/* An entry was not taken for want of memory. */
	bool starved;
};

/* If the lookup fails, the entry goes without details and the client looks it up. */
static void put_details(struct nfs3_listing *listing, struct xdr_bytes name)
{
	struct nfsrv_object *child = &listing->child;

	object_lookup_listed(listing->dir, name, child);
	nfs3_put_post_op_attrs(listing->out, child);
	xdr_put_bool(listing->out, child->dentry);
	if (child->dentry)
		nfs3_put_handle(listing->out, &child->handle);
	object_put(child);
}

/* entry3, after the word that says that one follows. */
static void put_name(struct xdr_writer *out, const struct nfsrv_entry *entry)
{
	u32 words = xdr_padded(entry->name.length) / XDR_WORD;
	__be32 *wire = xdr_claim(out, (6 + words) * XDR_WORD);

	if (!wire)
		return;
	wire[0] = cpu_to_be32(true);
	wire[1] = cpu_to_be32(upper_32_bits(entry->inode));
	wire[2] = cpu_to_be32(lower_32_bits(entry->inode));
	wire[3 + words] = 0; /* the name's padding */
	wire[3] = cpu_to_be32(entry->name.length);
	memcpy(&wire[4], entry->name.data, entry->name.length);
	wire[4 + words] = cpu_to_be32(upper_32_bits(entry->cookie));
	wire[5 + words] = cpu_to_be32(lower_32_bits(entry->cookie));
}

static bool put_entry(struct nfsrv_listing *base, const struct nfsrv_entry *entry)
{
	struct nfs3_listing *listing = container_of(base, struct nfs3_listing, base);
	struct xdr_writer *out = listing->out;
	u32 start = xdr_written(out);

	put_name(out, entry);
	if (listing->plus)
		put_details(listing, entry->name);
	if (xdr_failed(out) || xdr_written(out) + TRAILER_SIZE > listing->end) {
		listing->starved = out->error == -ENOMEM;
		xdr_rewind(out, start);
		return false;
	}
	listing->entries++;
	return true;
}

static int list(struct rpc_request *req, const struct nfsrv_object *dir, u64 cookie, u32 size,
		bool plus)
{
	struct nfs3_listing listing = {
		.base.take = put_entry,
		/* Details make an entry about five times as long. */
		.base.size_hint = plus ? size / 4 : size,
		.out = &req->reply,
		.dir = dir,
		.plus = plus,
	};
	int err;

	nfs3_put_status(&req->reply, 0);
	listing.end = xdr_written(&req->reply) + size;
	nfs3_put_post_op_attrs(&req->reply, dir);
	xdr_put_u64(&req->reply, 0);

	err = object_readdir(dir, cookie, &listing.base);
	if (err)
		return err;
	if (!listing.entries &&
	    (!listing.base.eof || xdr_written(&req->reply) + TRAILER_SIZE > listing.end))
		return listing.starved ? -ENOMEM : -ETOOSMALL;
	xdr_put_bool(&req->reply, false);
	xdr_put_bool(&req->reply, listing.base.eof);
	return req->reply.error;
}

static int readdir(struct rpc_request *req, bool plus)
{
	struct nfsrv_object dir __free(object) = {};
	u64 cookie;
	u32 size;
	int err;

	nfs3_get_handle(&req->args, &dir.handle);
	cookie = xdr_get_u64(&req->args);
	xdr_get_u64(&req->args); /* cookieverf */
	if (plus)
		xdr_get_u32(&req->args); /* dircount, a hint that maxcount makes needless */
	size = xdr_get_u32(&req->args);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	size = min3(size, max_t(u32, rpc_reply_budget(req), PAGE_SIZE), NFSRV_LISTING_MAX);
	err = object_resolve(req, &dir, S_IFDIR);
	if (!err && plus && dir.grant->flags & NFSEXP_NOREADDIRPLUS)
		err = -EOPNOTSUPP;
	if (!err)
		err = list(req, &dir, cookie, size, plus);

	if (err) {
		xdr_rewind(&req->reply, req->results_start);
		nfs3_put_status(&req->reply, err);
		nfs3_put_post_op_attrs(&req->reply, &dir);
	}
	return 0;
}

int nfs3_readdir(struct rpc_request *req)
{
	return readdir(req, false);
}

int nfs3_readdirplus(struct rpc_request *req)
{
	return readdir(req, true);
}
