// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv2 procedures for attributes of files and filesystems.
 */
#include "nfs2.h"

int nfs2_getattr(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_attrs attrs = {};
	int err;

	nfs2_get_handle(&req->args, &file.handle);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0) ?: nfs2_describe(&file, &attrs);

	return nfs2_reply_attrs(req, err, &file, &attrs);
}

int nfs2_setattr(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_change change = {};
	struct nfsrv_attrs before = {};
	struct iattr attrs = {};
	int err;

	nfs2_get_handle(&req->args, &file.handle);
	nfs2_get_new_attrs(&req->args, &attrs);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	/* A file that the reply could not describe is left as it is. */
	err = object_resolve(req, &file, 0) ?: nfs2_describe(&file, &before);
	if (!err)
		err = object_setattr(&file, &attrs, NULL, &change);
	if (!err)
		err = nfs2_describe(&file, &change.after);

	return nfs2_reply_attrs(req, err, &file, &change.after);
}

int nfs2_statfs(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct xdr_writer *out = &req->reply;
	struct kstatfs statfs;
	unsigned int shift;
	int err;

	nfs2_get_handle(&req->args, &file.handle);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0) ?: object_statfs(&file, &statfs);
	if (err)
		return nfs2_reply_status(req, err);

	/* A large filesystem is counted in larger blocks. */
	shift = fls(upper_32_bits(statfs.f_blocks | statfs.f_bfree | statfs.f_bavail));
	if (statfs.f_bsize > (u64)U32_MAX >> shift)
		return nfs2_reply_status(req, nfs2_too_large(&file,
							     "filesystem is too large for NFSv2"));

	nfs2_reply_status(req, 0);
	xdr_put_u32(out, min_t(u32, rpc_payload_limit(req), NFS2_MAXDATA));
	xdr_put_u32(out, (u64)statfs.f_bsize << shift);
	xdr_put_u32(out, statfs.f_blocks >> shift);
	xdr_put_u32(out, statfs.f_bfree >> shift);
	xdr_put_u32(out, statfs.f_bavail >> shift);
	return 0;
}
