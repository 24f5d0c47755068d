// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv3 procedures that find, make, change and remove names.
 */
#include <linux/nospec.h>

#include "nfs3.h"

/* diropargs3 */
static struct xdr_bytes get_place(struct xdr_reader *in, struct nfsrv_object *dir)
{
	nfs3_get_handle(in, &dir->handle);
	return nfs3_get_name(in);
}

int nfs3_lookup(struct rpc_request *req)
{
	struct nfsrv_object child __free(object) = {};
	struct nfsrv_object dir __free(object) = {};
	struct xdr_bytes name = get_place(&req->args, &dir);
	int err;

	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &dir, S_IFDIR) ?: object_lookup(&dir, name, &child);

	nfs3_put_status(&req->reply, err);
	if (!err) {
		nfs3_put_handle(&req->reply, &child.handle);
		nfs3_put_post_op_attrs(&req->reply, &child);
	}
	nfs3_put_post_op_attrs(&req->reply, &dir);
	return 0;
}

/*
 * CREATE, MKDIR, SYMLINK and MKNOD differ only in what follows the name. @get_what
 * decodes that, and returns an error for something that cannot be made.
 */
static int create(struct rpc_request *req,
		  int (*get_what)(struct xdr_reader *in, struct nfsrv_creation *what))
{
	struct nfsrv_object child __free(object) = {};
	struct nfsrv_object dir __free(object) = {};
	struct xdr_bytes name = get_place(&req->args, &dir);
	struct nfsrv_creation what = {};
	struct nfsrv_change change = {};
	int err = get_what(&req->args, &what);

	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &dir, S_IFDIR) ?: err;
	if (!err)
		err = object_create(&dir, name, &what, &child, &change);

	nfs3_put_status(&req->reply, err);
	if (!err) {
		xdr_put_bool(&req->reply, true);
		nfs3_put_handle(&req->reply, &child.handle);
		nfs3_put_post_op_attrs(&req->reply, &child);
	}
	nfs3_put_wcc(&req->reply, &dir, &change);
	return 0;
}

static int get_regular_file(struct xdr_reader *in, struct nfsrv_creation *what)
{
	enum nfs3_createmode mode = xdr_get_bounded(in, NFS3_CREATE_EXCLUSIVE);

	what->type = S_IFREG;
	if (mode == NFS3_CREATE_EXCLUSIVE) {
		what->mode = NFSRV_CREATE_EXCLUSIVE;
		xdr_get_fixed(in, what->verifier, sizeof(what->verifier));
	} else {
		what->mode = mode == NFS3_CREATE_GUARDED ? NFSRV_CREATE_GUARDED :
							   NFSRV_CREATE_UNCHECKED;
		nfs3_get_new_attrs(in, &what->attrs);
	}
	return 0;
}

static int get_directory(struct xdr_reader *in, struct nfsrv_creation *what)
{
	what->type = S_IFDIR;
	nfs3_get_new_attrs(in, &what->attrs);
	return 0;
}

static int get_symlink(struct xdr_reader *in, struct nfsrv_creation *what)
{
	what->type = S_IFLNK;
	nfs3_get_new_attrs(in, &what->attrs);
	what->target = nfs3_get_name(in);
	return 0;
}

static int get_special_file(struct xdr_reader *in, struct nfsrv_creation *what)
{
	static const umode_t types[] = {
		[NF3BLK] = S_IFBLK,
		[NF3CHR] = S_IFCHR,
		[NF3SOCK] = S_IFSOCK,
		[NF3FIFO] = S_IFIFO,
	};
	u32 major, minor;

	what->type = types[array_index_nospec(xdr_get_bounded(in, NF3FIFO), ARRAY_SIZE(types))];
	if (!what->type)
		return -EBADTYPE;
	nfs3_get_new_attrs(in, &what->attrs);
	if (!S_ISBLK(what->type) && !S_ISCHR(what->type))
		return 0;
	major = xdr_get_u32(in);
	minor = xdr_get_u32(in);
	return nfsrv_make_device(major, minor, &what->device);
}

int nfs3_create(struct rpc_request *req)
{
	return create(req, get_regular_file);
}

int nfs3_mkdir(struct rpc_request *req)
{
	return create(req, get_directory);
}

int nfs3_symlink(struct rpc_request *req)
{
	return create(req, get_symlink);
}

int nfs3_mknod(struct rpc_request *req)
{
	return create(req, get_special_file);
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

	nfs3_put_status(&req->reply, err);
	nfs3_put_wcc(&req->reply, &dir, &change);
	return 0;
}

int nfs3_remove(struct rpc_request *req)
{
	return remove(req, S_IFREG);
}

int nfs3_rmdir(struct rpc_request *req)
{
	return remove(req, S_IFDIR);
}

int nfs3_rename(struct rpc_request *req)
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

	nfs3_put_status(&req->reply, err);
	nfs3_put_wcc(&req->reply, &from, &from_change);
	nfs3_put_wcc(&req->reply, &to, &to_change);
	return 0;
}

int nfs3_link(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_object dir __free(object) = {};
	struct nfsrv_change change = {};
	struct xdr_bytes name;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	name = get_place(&req->args, &dir);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0) ?: object_resolve(req, &dir, S_IFDIR);
	if (!err)
		err = object_link(&file, &dir, name, &change);

	nfs3_put_status(&req->reply, err);
	nfs3_put_post_op_attrs(&req->reply, &file);
	nfs3_put_wcc(&req->reply, &dir, &change);
	return 0;
}
