// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv2 procedures that find, make, change and remove names.
 */
#include "nfs2.h"

/* diropargs */
static struct xdr_bytes get_place(struct xdr_reader *in, struct nfsrv_object *dir)
{
	nfs2_get_handle(in, &dir->handle);
	return nfs2_get_name(in);
}

int nfs2_lookup(struct rpc_request *req)
{
	struct nfsrv_object child __free(object) = {};
	struct nfsrv_object dir __free(object) = {};
	struct xdr_bytes name = get_place(&req->args, &dir);
	int err;

	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &dir, S_IFDIR) ?: object_lookup(&dir, name, &child);
	if (err == -EOPNOTSUPP && dir.dentry)
		err = nfs2_too_large(&dir, "handle is too long for NFSv2");

	return nfs2_reply_child(req, err, &child);
}

/*
 * There is no MKNOD. By Sun's convention CREATE takes the type from the mode and a
 * device's number from the size, and a character device without a number is a pipe.
 */
static int choose_type(struct nfsrv_creation *what)
{
	bool numbered = what->attrs.ia_valid & ATTR_SIZE;

	what->type = what->attrs.ia_mode & S_IFMT ?: S_IFREG;
	if (S_ISCHR(what->type) && !numbered)
		what->type = S_IFIFO;

	switch (what->type) {
	case S_IFREG:
		what->mode = NFSRV_CREATE_UNCHECKED;
		return 0;
	case S_IFCHR:
	case S_IFBLK:
		what->device = new_decode_dev(what->attrs.ia_size);
		return numbered ? 0 : -EINVAL;
	case S_IFIFO:
	case S_IFSOCK:
		return 0;
	default:
		return -EINVAL;
	}
}

static int check_fits(const struct nfsrv_object *child)
{
	struct nfsrv_attrs attrs = {};

	return nfs2_describe(child, &attrs);
}

/* @type is 0 for CREATE, whose attributes tell. */
static int create(struct rpc_request *req, umode_t type)
{
	struct nfsrv_object child __free(object) = {};
	struct nfsrv_object dir __free(object) = {};
	struct xdr_bytes name = get_place(&req->args, &dir);
	struct nfsrv_creation what = { .type = type };
	struct nfsrv_change change = {};
	int err;

	if (S_ISLNK(type))
		what.target = nfs2_get_name(&req->args);
	else
		what.check = check_fits;
	nfs2_get_new_attrs(&req->args, &what.attrs);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &dir, S_IFDIR);
	if (!err && !type)
		err = choose_type(&what);
	if (!err && what.target.length > NFS2_MAXPATHLEN)
		err = -ENAMETOOLONG;
	if (!err)
		err = object_create(&dir, name, &what, &child, &change);
	/* A diskless SunOS client sends CREATE for "> /dev/null", and wants the device. */
	if (err == -EEXIST && S_ISREG(what.type) && child.dentry && d_is_special(child.dentry))
		err = 0;

	return S_ISLNK(type) ? nfs2_reply_status(req, err) : nfs2_reply_child(req, err, &child);
}

int nfs2_create(struct rpc_request *req)
{
	return create(req, 0);
}

int nfs2_mkdir(struct rpc_request *req)
{
	return create(req, S_IFDIR);
}

int nfs2_symlink(struct rpc_request *req)
{
	return create(req, S_IFLNK);
}

static int remove(struct rpc_request *req, umode_t type)
{
	struct nfsrv_object dir __free(object) = {};
	struct xdr_bytes name = get_place(&req->args, &dir);
	struct nfsrv_change change = {};
	int err;

	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &dir, S_IFDIR) ?: object_remove(&dir, name, type, &change);

	return nfs2_reply_status(req, err);
}

int nfs2_remove(struct rpc_request *req)
{
	return remove(req, S_IFREG);
}

int nfs2_rmdir(struct rpc_request *req)
{
	return remove(req, S_IFDIR);
}

int nfs2_rename(struct rpc_request *req)
{
	struct nfsrv_object from __free(object) = {};
	struct nfsrv_object to __free(object) = {};
	struct xdr_bytes from_name = get_place(&req->args, &from);
	struct xdr_bytes to_name = get_place(&req->args, &to);
	struct nfsrv_change from_change = {}, to_change = {};
	int err;

	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &from, S_IFDIR) ?: object_resolve(req, &to, S_IFDIR);
	if (!err)
		err = object_rename(&from, from_name, &to, to_name, &from_change, &to_change);

	return nfs2_reply_status(req, err);
}

int nfs2_link(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_object dir __free(object) = {};
	struct nfsrv_change change = {};
	struct xdr_bytes name;
	int err;

	nfs2_get_handle(&req->args, &file.handle);
	name = get_place(&req->args, &dir);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0) ?: object_resolve(req, &dir, S_IFDIR);
	if (!err)
		err = object_link(&file, &dir, name, &change);

	return nfs2_reply_status(req, err);
}
