// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4 operations that read, compare and set attributes.
 */
#include "nfs4.h"

int nfs4_access(struct nfs4_compound *c)
{
	u32 supported, wanted = xdr_get_u32(c->in);
	int allowed;

	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);

	if (c->minor_version < 2 || !object_has_xattrs(&c->here.object))
		wanted &= ~(NFS4_ACCESS_XAREAD | NFS4_ACCESS_XAWRITE | NFS4_ACCESS_XALIST);
	allowed = object_access(&c->here.object, wanted, &supported);
	if (allowed < 0)
		return allowed;

	xdr_put_u32(c->out, supported);
	xdr_put_u32(c->out, allowed);
	return 0;
}

int nfs4_getattr(struct nfs4_compound *c)
{
	struct nfs4_bitmap wanted;
	int err;

	nfs4_get_bitmap(c->in, &wanted);
	err = nfs4_decoded(c->in) ?: nfs4_check_readable(&wanted);
	return err ?: nfs4_put_attrs(c, c->out, &c->here.object, &wanted);
}

static int set_label(const struct nfsrv_object *file, struct xdr_bytes label)
{
	int err = object_set_label(file, label);

	if (err == -EOPNOTSUPP)
		return -NFS4ERR_ATTRNOTSUPP;
	return err == -EINVAL ? -NFS4ERR_BADLABEL : err;
}

int nfs4_setattr(struct nfs4_compound *c)
{
	struct nfsrv_object *file = &c->here.object;
	struct nfs4_new_attrs attrs __free(new_attrs) = { .is_directory = d_is_dir(file->dentry) };
	struct nfsrv_change change;
	struct stateid id;
	int err;

	nfs4_get_stateid(c, &id, false);
	err = nfs4_get_new_attrs(c, &attrs);
	if (!err && nfs4_has(&attrs.given, ATTR4_MODE_UMASK))
		err = -EINVAL;
	/* Only a change of size is I/O, so only then does the stateid count. */
	if (!err && attrs.iattr.ia_valid & ATTR_SIZE)
		err = nfs4_begin_io(c, file, &id, NFS4_SHARE_ACCESS_WRITE);
	else if (!err) /* But a delegation's keeps it from being recalled. */
		nfs4_identify_holder(c, &id);
	state_end_io(file);
	if (!err && attrs.delegated.ia_valid)
		err = state_set_times(c->client, file, &id, &attrs.delegated);
	/* Before a change of owner takes the right to it away. */
	if (!err && attrs.label.length)
		err = set_label(file, attrs.label);
	if (!err && attrs.iattr.ia_valid)
		err = object_setattr(file, &attrs.iattr, NULL, &change);
	if (!err)
		err = nfs4_apply_acl(file, &attrs);

	nfs4_put_bitmap(c->out, &attrs.given);
	return err;
}

/* Returns -NFS4ERR_SAME or -NFS4ERR_NOT_SAME if the attributes could be compared. */
static int compare(struct nfs4_compound *c)
{
	const struct nfsrv_object *file = &c->here.object;
	struct nfs4_bitmap given, actual;
	struct xdr_bytes theirs, ours;
	struct xdr_writer out;
	struct xdr_reader in;
	__be32 buffer[64];
	int err;

	nfs4_get_bitmap(c->in, &given);
	theirs = xdr_get_bytes(c->in, U32_MAX);
	err = nfs4_decoded(c->in) ?: nfs4_check_supported(c, &given) ?: nfs4_check_readable(&given);
	if (err)
		return err;
	if (nfs4_has(&given, ATTR4_RDATTR_ERROR))
		return -EINVAL;

	xdr_writer_init(&out, buffer, sizeof(buffer), c->out->limit);
	err = nfs4_put_attrs(c, &out, file, &given) ?: out.error;
	if (!err) {
		xdr_reader_init(&in, out.base, xdr_written(&out), NULL);
		nfs4_get_bitmap(&in, &actual);
		ours = xdr_get_bytes(&in, U32_MAX);
		if (memcmp(actual.words, given.words, sizeof(given.words)))
			err = -NFS4ERR_ATTRNOTSUPP;
		else if (ours.length == theirs.length &&
			 !memcmp(ours.data, theirs.data, ours.length))
			err = -NFS4ERR_SAME;
		else
			err = -NFS4ERR_NOT_SAME;
	}
	xdr_writer_release(&out);
	return err;
}

int nfs4_verify(struct nfs4_compound *c)
{
	int err = compare(c);

	return err == -NFS4ERR_SAME ? 0 : err;
}

int nfs4_nverify(struct nfs4_compound *c)
{
	int err = compare(c);

	return err == -NFS4ERR_NOT_SAME ? 0 : err;
}
