// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv2 procedures that move a file's contents. A short READ means the end of
 * the file and a WRITE has no count, so both move all that was asked for, or fail.
 */
#include "nfs2.h"

int nfs2_readlink(struct rpc_request *req)
{
	struct nfsrv_object link __free(object) = {};
	struct xdr_pages target;
	int err, result;

	nfs2_get_handle(&req->args, &link.handle);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	xdr_pages_init(&target);
	err = object_resolve(req, &link, S_IFLNK) ?: object_readlink(&link, &target);
	if (!err && target.length > NFS2_MAXPATHLEN)
		err = nfsrv_refuse(link.call, -ENAMETOOLONG, "link is too long for NFSv2");

	result = nfs2_reply_status(req, err);
	if (!err)
		xdr_put_payload(&req->reply, &target);
	xdr_pages_release(&target);
	return result;
}

/* A read that meets an error gives what came before it. The next one gives the error. */
static int read_all(const struct nfsrv_object *file, u64 offset, u32 count, struct xdr_pages *data)
{
	bool eof;
	int err = object_read(file, offset, count, data, &eof);

	while (!err && !eof && data->length < count) {
		struct xdr_pages more;

		xdr_pages_init(&more);
		err = object_read(file, offset + data->length, count - data->length, &more, &eof);
		err = err ?: xdr_pages_move(data, &more);
		xdr_pages_release(&more);
	}
	return err;
}

int nfs2_read(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_attrs attrs = {};
	struct xdr_pages data;
	u32 offset, count;
	int err, result;

	nfs2_get_handle(&req->args, &file.handle);
	offset = xdr_get_u32(&req->args);
	count = xdr_get_u32(&req->args);
	xdr_get_u32(&req->args); /* totalcount */
	if (xdr_failed(&req->args))
		return -EBADMSG;

	xdr_pages_init(&data);
	err = object_resolve(req, &file, S_IFREG);
	if (!err)
		err = read_all(&file, offset, min_t(u32, count, NFS2_MAXDATA), &data);
	if (!err)
		err = nfs2_describe(&file, &attrs);

	result = nfs2_reply_attrs(req, err, &file, &attrs);
	if (!err)
		xdr_put_payload(&req->reply, &data);
	xdr_pages_release(&data);
	return result;
}

/*
 * Writing the rest of a short write either works or says what was wrong. If that
 * has to wait, the next run writes the same bytes to the same place again.
 */
static int write_all(const struct nfsrv_object *file, u64 offset, struct iov_iter *data,
		     struct nfsrv_attrs *after)
{
	do {
		struct nfsrv_written written = {};
		struct iov_iter rest = *data;
		int err = object_write(file, offset, &rest, NFSRV_FILE_SYNC, &written);

		if (err)
			return err;
		if (!written.count && iov_iter_count(data))
			return -EIO;
		*after = written.change.after;
		offset += written.count;
		iov_iter_advance(data, written.count);
	} while (iov_iter_count(data));
	return 0;
}

int nfs2_write(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_attrs attrs = {};
	struct xdr_payload data;
	u64 offset;
	int err;

	nfs2_get_handle(&req->args, &file.handle);
	xdr_get_u32(&req->args); /* beginoffset */
	offset = xdr_get_u32(&req->args);
	xdr_get_u32(&req->args); /* totalcount */
	xdr_get_payload(&req->args, &data);
	if (xdr_failed(&req->args) || iov_iter_count(&data.iter) > NFS2_MAXDATA)
		return -EBADMSG;

	/* A file that the reply could not describe is left as it is. */
	err = object_resolve(req, &file, S_IFREG) ?: nfs2_describe(&file, &attrs);
	if (!err && offset + iov_iter_count(&data.iter) > U32_MAX)
		err = nfs2_too_large(&file, "write would make the file too large for NFSv2");
	if (!err)
		err = write_all(&file, offset, &data.iter, &attrs) ?: nfs2_describe(&file, &attrs);

	return nfs2_reply_attrs(req, err, &file, &attrs);
}
