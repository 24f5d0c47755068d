// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4 operations that make, change and remove names.
 */
#include "nfs4.h"

/* Makes a file with its attributes, and says which of them it has been given. */
int nfs4_make(const struct nfsrv_object *dir, struct xdr_bytes name, struct nfsrv_creation *what,
	      const struct nfs4_new_attrs *attrs, struct nfs4_opened_name *made)
{
	bool labelled = false;
	int err;

	if (attrs->delegated.ia_valid)
		return -EINVAL;
	what->label = attrs->label;
	what->labelled = &labelled;
	what->attrs = attrs->iattr;
	what->umask = attrs->umask;
	err = object_create(dir, name, what, &made->file, &made->change);
	what->labelled = NULL;
	if (err)
		return err;
	made->created = true;
	made->attrs_set = attrs->given;
	if (!labelled)
		nfs4_exclude(&made->attrs_set, ATTR4_SEC_LABEL);
	/* Only root's owner and group are applied. The client can follow with a SETATTR. */
	if (!uid_eq(dir->grant->cred->fsuid, GLOBAL_ROOT_UID)) {
		nfs4_exclude(&made->attrs_set, ATTR4_OWNER);
		nfs4_exclude(&made->attrs_set, ATTR4_OWNER_GROUP);
	}
	/* The file is there now, so the operation must neither fail nor run again. */
	dir->call->req->never_park = true;
	if (nfs4_apply_acl(&made->file, attrs))
		nfs4_exclude(&made->attrs_set, ATTR4_ACL);
	dir->call->req->never_park = false;
	return 0;
}

/* createtype4. Regular files are made by OPEN. */
static int get_kind(struct xdr_reader *in, struct nfsrv_creation *what)
{
	u32 type = xdr_get_u32(in), major, minor;

	switch (type) {
	case NF4DIR:
		what->type = S_IFDIR;
		return 0;
	case NF4SOCK:
		what->type = S_IFSOCK;
		return 0;
	case NF4FIFO:
		what->type = S_IFIFO;
		return 0;
	case NF4LNK:
		what->type = S_IFLNK;
		what->target = xdr_get_bytes(in, U32_MAX);
		return 0;
	case NF4BLK:
	case NF4CHR:
		what->type = type == NF4BLK ? S_IFBLK : S_IFCHR;
		major = xdr_get_u32(in);
		minor = xdr_get_u32(in);
		return nfsrv_make_device(major, minor, &what->device);
	default:
		return -EBADTYPE;
	}
}

int nfs4_create(struct nfs4_compound *c)
{
	struct nfs4_new_attrs attrs __free(new_attrs) = {};
	const struct nfsrv_object *dir = &c->here.object;
	struct nfs4_opened_name made = {};
	struct nfsrv_creation what = {};
	int err = get_kind(c->in, &what);
	struct xdr_bytes name = xdr_get_bytes(c->in, U32_MAX);

	attrs.is_directory = what.type == S_IFDIR;
	err = nfs4_get_new_attrs(c, &attrs) ?: err ?: nfs4_check_entry(dir, name);
	if (!err)
		err = nfs4_make(dir, name, &what, &attrs, &made);

	if (!err) {
		nfs4_put_change(c->out, &made.change);
		nfs4_put_bitmap(c->out, &made.attrs_set);
		nfs4_move_to(c, &made.file);
	}
	object_put(&made.file);
	return err;
}

/* A file that loses its name may be one that a client has yet to reclaim. */
static int check_grace(const struct nfs4_compound *c)
{
	return READ_ONCE(c->call->nn->state->in_grace) ? -NFS4ERR_GRACE : 0;
}

int nfs4_remove(struct nfs4_compound *c)
{
	struct xdr_bytes name = xdr_get_bytes(c->in, U32_MAX);
	const struct nfsrv_object *dir = &c->here.object;
	struct nfsrv_change change = {};
	int err = nfs4_decoded(c->in) ?: nfs4_check_entry(dir, name) ?: check_grace(c);

	if (!err)
		err = object_remove(dir, name, 0, &change);

	nfs4_put_change(c->out, &change);
	return err;
}

int nfs4_rename(struct nfs4_compound *c)
{
	const struct nfsrv_object *from = &c->saved.object, *to = &c->here.object;
	struct xdr_bytes from_name = xdr_get_bytes(c->in, U32_MAX);
	struct xdr_bytes to_name = xdr_get_bytes(c->in, U32_MAX);
	struct nfsrv_change from_change = {}, to_change = {};
	int err = nfs4_decoded(c->in) ?: nfs4_check_entry(from, from_name);

	if (!err)
		err = nfs4_check_entry(to, to_name) ?: check_grace(c);
	if (err)
		return err;

	err = object_rename(from, from_name, to, to_name, &from_change, &to_change);

	nfs4_put_change(c->out, &from_change);
	nfs4_put_change(c->out, &to_change);
	/* The target is of the wrong kind, or not empty (section 18.26.3). */
	return err == -EISDIR || err == -ENOTDIR || err == -ENOTEMPTY ? -EEXIST : err;
}

int nfs4_link(struct nfs4_compound *c)
{
	struct xdr_bytes name = xdr_get_bytes(c->in, U32_MAX);
	const struct nfsrv_object *dir = &c->here.object;
	struct nfsrv_change change = {};
	int err = nfs4_decoded(c->in) ?: nfs4_check_entry(dir, name);

	if (!err)
		err = object_link(&c->saved.object, dir, name, &change);

	nfs4_put_change(c->out, &change);
	return err;
}
