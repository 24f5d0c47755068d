// SPDX-License-Identifier: GPL-2.0
/*
 * READDIR. As in NFSv3, cookies are the filesystem's and the verifier is zero.
 *
 * An entry may have to wait for mountd, rpc.idmapd or the holder of a delegation.
 * The listing goes on regardless, so that all that it needs is asked for at once.
 */
#include "nfs4.h"

/* What follows the last entry: the end of the list, and eof. */
#define TRAILER_SIZE 8
/* Cookies 1 and 2 are reserved (section 18.23.3). */
#define FIRST_COOKIE 3

struct nfs4_listing {
	struct nfsrv_listing base;
	struct nfs4_compound *c;
	struct nfs4_bitmap wanted;
	/* The position that the results may not pass. */
	u32 end;
	/* What is left of dircount. */
	long names_room;
	u32 entries;
	int err;
};

static int put_entry_attrs(struct nfs4_listing *listing, struct xdr_bytes name)
{
	static const struct nfs4_bitmap error_only = { .words[0] = BIT(ATTR4_RDATTR_ERROR) };
	struct nfsrv_object child __free(object) = {};
	struct nfs4_compound *c = listing->c;
	u32 start = xdr_written(c->out);
	int err = object_lookup(&c->here.object, name, &child);

	if (!err)
		err = nfsrv_grant_check(c->call, child.grant);
	if (!err)
		err = nfs4_put_attrs(c, c->out, &child, &listing->wanted);
	if (!err || err == -ENOENT || err == -EJUKEBOX || err == -ENOMEM)
		return err;

	xdr_rewind(c->out, start);
	if (nfs4_has(&listing->wanted, ATTR4_RDATTR_ERROR)) {
		nfs4_put_bitmap(c->out, &error_only);
		xdr_put_u32(c->out, XDR_WORD);
		xdr_put_u32(c->out, nfs4_status(err));
		return 0;
	}
	if (memchr_inv(listing->wanted.words, 0, sizeof(listing->wanted.words)))
		return err;
	/* Names alone need no more than the right to read the directory. */
	xdr_put_u32(c->out, 0);
	xdr_put_u32(c->out, 0);
	return 0;
}

/* Takes back an entry that there is no room for. Want of memory must not pass for a small count. */
static bool stop_before(struct nfs4_listing *listing, u32 start)
{
	struct xdr_writer *out = listing->c->out;

	if (out->error == -ENOMEM && !listing->entries)
		listing->err = -ENOMEM;
	xdr_rewind(out, start);
	return false;
}

static bool put_entry(struct nfsrv_listing *base, const struct nfsrv_entry *entry)
{
	struct nfs4_listing *listing = container_of(base, struct nfs4_listing, base);
	struct xdr_writer *out = listing->c->out;
	u32 start = xdr_written(out);
	long room = listing->names_room - sizeof(u64) - XDR_WORD - xdr_padded(entry->name.length);
	int err;

	/* "." and ".." are not listed. */
	if (nfs4_check_name(entry->name))
		return true;
	if (room < 0 && listing->entries)
		return false;

	xdr_put_bool(out, true);
	xdr_put_u64(out, entry->cookie);
	xdr_put_bytes(out, entry->name.data, entry->name.length);
	if (xdr_failed(out))
		return stop_before(listing, start);
	err = put_entry_attrs(listing, entry->name);
	/* It is gone, or in the pseudo filesystem it leads to no export. */
	if (err == -ENOENT) {
		xdr_rewind(out, start);
		return true;
	}
	if (err && !listing->c->req->parked) {
		listing->err = err;
		return false;
	}
	if (xdr_failed(out) || xdr_written(out) + TRAILER_SIZE > listing->end)
		return stop_before(listing, start);
	listing->names_room = room;
	listing->entries++;
	return true;
}

int nfs4_readdir(struct nfs4_compound *c)
{
	struct nfs4_listing listing = { .base.take = put_entry, .c = c };
	u64 cookie = xdr_get_u64(c->in);
	u32 names_size, size, limit;
	int err;

	xdr_get_u64(c->in); /* cookieverf */
	names_size = xdr_get_u32(c->in);
	size = min3(xdr_get_u32(c->in), max_t(u32, rpc_reply_budget(c->req), PAGE_SIZE),
		    NFSRV_LISTING_MAX);
	nfs4_get_bitmap(c->in, &listing.wanted);
	err = nfs4_decoded(c->in) ?: nfs4_check_readable(&listing.wanted);
	if (!err)
		err = object_check_type(&c->here.object, S_IFDIR);
	if (err)
		return err;
	if (cookie && cookie < FIRST_COOKIE)
		return -EBADCOOKIE;

	/* Operations that follow need some of the session's room, too. */
	limit = c->reply_limit - (c->index + 1 < c->count ? min(c->reply_limit / 4, 1024U) : 0);
	listing.end = min(xdr_written(c->out) + size, limit);
	listing.names_room = min_not_zero(names_size, NFSRV_LISTING_MAX);
	listing.base.size_hint = size / 2;
	xdr_put_u64(c->out, 0);
	err = object_readdir(&c->here.object, cookie, &listing.base) ?: listing.err;
	if (err)
		return err;
	if (!listing.entries &&
	    (!listing.base.eof || xdr_written(c->out) + TRAILER_SIZE > listing.end))
		return listing.end == limit ? c->limit_error : -ETOOSMALL;

	xdr_put_bool(c->out, false);
	xdr_put_bool(c->out, listing.base.eof);
	return 0;
}
