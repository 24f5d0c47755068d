// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4.2 operations on extended attributes (RFC 8276 section 8.4).
 */
#include <linux/slab.h>
#include <linux/xattr.h>

#include "nfs4.h"

/* The cookie, the number of keys, and eof. */
#define LIST_OVERHEAD 16

static int xattr_error(int err)
{
	if (err == -ENODATA)
		return -NFS4ERR_NOXATTR;
	return err == -E2BIG || err == -ERANGE ? -NFS4ERR_XATTR2BIG : err;
}

int nfs4_getxattr(struct nfs4_compound *c)
{
	struct xdr_bytes key = xdr_get_bytes(c->in, U32_MAX);
	char *value;
	ssize_t length = nfs4_decoded(c->in) ?: object_get_xattr(&c->here.object, key, &value);

	if (length < 0)
		return xattr_error(length);
	xdr_put_bytes(c->out, value, length);
	kvfree(value);
	return 0;
}

static int change_xattr(struct nfs4_compound *c, struct xdr_bytes key,
			const struct xdr_bytes *value, int flags)
{
	struct nfsrv_change change = {};
	int err = nfs4_decoded(c->in);

	if (!err)
		err = object_set_xattr(&c->here.object, key, value, flags, &change);

	nfs4_put_change(c->out, &change);
	return xattr_error(err);
}

/* setxattr_option4 has the values of setxattr(2)'s flags. */
int nfs4_setxattr(struct nfs4_compound *c)
{
	int flags = xdr_get_bounded(c->in, XATTR_REPLACE);
	struct xdr_bytes key = xdr_get_bytes(c->in, U32_MAX);
	struct xdr_bytes value = xdr_get_bytes(c->in, U32_MAX);

	return change_xattr(c, key, &value, flags);
}

int nfs4_removexattr(struct nfs4_compound *c)
{
	return change_xattr(c, xdr_get_bytes(c->in, U32_MAX), NULL, 0);
}

/* The cookie is the number of keys to skip. */
int nfs4_listxattrs(struct nfs4_compound *c)
{
	u64 index = 0, cookie = xdr_get_u64(c->in);
	u32 size = xdr_get_u32(c->in), start = xdr_written(c->out), used = LIST_OVERHEAD;
	char *keys, *key;
	ssize_t length = nfs4_decoded(c->in) ?: object_list_xattrs(&c->here.object, &keys);
	bool eof;

	if (length < 0)
		return xattr_error(length);
	xdr_put_u64(c->out, 0);
	xdr_put_u32(c->out, 0);
	for (key = keys; key < keys + length; key += strlen(key) + 1, index++) {
		if (index < cookie)
			continue;
		used += XDR_WORD + xdr_padded(strlen(key));
		if (used > size)
			break;
		xdr_put_bytes(c->out, key, strlen(key));
	}
	eof = key >= keys + length;
	kvfree(keys);
	if (index < cookie)
		return -EBADCOOKIE;
	if (index == cookie && used > size)
		return -ETOOSMALL;

	xdr_patch_u32(c->out, start + XDR_WORD, index);
	xdr_patch_u32(c->out, start + 2 * XDR_WORD, index - cookie);
	xdr_put_bool(c->out, eof);
	return 0;
}
