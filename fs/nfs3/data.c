// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv3 procedures that move a file's contents.
 */
#include "nfs3.h"

int nfs3_readlink(struct rpc_request *req)
{
	struct nfsrv_object link __free(object) = {};
	struct xdr_pages target;
	int err;

	nfs3_get_handle(&req->args, &link.handle);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	xdr_pages_init(&target);
	err = object_resolve(req, &link, S_IFLNK) ?: object_readlink(&link, &target);

	nfs3_put_status(&req->reply, err);
	nfs3_put_post_op_attrs(&req->reply, &link);
	if (!err)
		xdr_put_payload(&req->reply, &target);
	xdr_pages_release(&target);
	return 0;
}

int nfs3_read(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct xdr_pages data;
	u64 offset;
	u32 count;
	bool eof;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	offset = xdr_get_u64(&req->args);
	count = min(xdr_get_u32(&req->args), rpc_reply_budget(req));
	if (xdr_failed(&req->args))
		return -EBADMSG;

	xdr_pages_init(&data);
	err = object_resolve(req, &file, S_IFREG) ?: object_read(&file, offset, count, &data, &eof);

	nfs3_put_status(&req->reply, err);
	nfs3_put_post_op_attrs(&req->reply, &file);
	if (!err) {
		xdr_put_u32(&req->reply, data.length);
		xdr_put_bool(&req->reply, eof);
		xdr_put_payload(&req->reply, &data);
	}
	xdr_pages_release(&data);
	return 0;
}

int nfs3_write(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_written written = {};
	enum nfsrv_stability stability;
	struct xdr_payload data;
	u64 offset;
	u32 count;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	offset = xdr_get_u64(&req->args);
	count = xdr_get_u32(&req->args);
	stability = xdr_get_bounded(&req->args, NFSRV_FILE_SYNC);
	xdr_get_payload(&req->args, &data);
	if (xdr_failed(&req->args) || count != iov_iter_count(&data.iter))
		return -EBADMSG;

	iov_iter_truncate(&data.iter, rpc_payload_limit(req));
	err = object_resolve(req, &file, S_IFREG);
	if (!err)
		err = object_write(&file, offset, &data.iter, stability, &written);

	nfs3_put_status(&req->reply, err);
	nfs3_put_wcc(&req->reply, &file, &written.change);
	if (!err) {
		xdr_put_u32(&req->reply, written.count);
		xdr_put_u32(&req->reply, stability);
		xdr_put_u64(&req->reply, written.verifier);
	}
	return 0;
}

int nfs3_commit(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	u64 offset, verifier;
	u32 count;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	offset = xdr_get_u64(&req->args);
	count = xdr_get_u32(&req->args);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, S_IFREG) ?: object_commit(&file, offset, count, &verifier);

	/* A commit changes no attribute, so there is no "before". */
	nfs3_put_status(&req->reply, err);
	xdr_put_bool(&req->reply, false);
	nfs3_put_post_op_attrs(&req->reply, &file);
	if (!err)
		xdr_put_u64(&req->reply, verifier);
	return 0;
}
