// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv3 procedures for attributes of files and filesystems.
 */
#include "nfs3.h"

int nfs3_getattr(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_attrs attrs;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0) ?: object_getattr(&file, &attrs);

	nfs3_put_status(&req->reply, err);
	if (!err)
		nfs3_put_attrs(&req->reply, &file, &attrs.stat);
	return 0;
}

int nfs3_setattr(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct nfsrv_change change = {};
	struct timespec64 ctime;
	struct iattr attrs = {};
	bool guarded;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	nfs3_get_new_attrs(&req->args, &attrs);
	guarded = xdr_get_bool(&req->args);
	if (guarded)
		ctime = nfs3_get_time(&req->args);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0);
	if (!err)
		err = object_setattr(&file, &attrs, guarded ? &ctime : NULL, &change);

	nfs3_put_status(&req->reply, err);
	nfs3_put_wcc(&req->reply, &file, &change);
	return 0;
}

int nfs3_access(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	u32 wanted, supported;
	int allowed, err;

	nfs3_get_handle(&req->args, &file.handle);
	wanted = xdr_get_u32(&req->args) & NFS3_ACCESS_FULL;
	if (xdr_failed(&req->args))
		return -EBADMSG;

	allowed = object_resolve(req, &file, 0) ?: object_access(&file, wanted, &supported);
	err = min(allowed, 0);

	nfs3_put_status(&req->reply, err);
	nfs3_put_post_op_attrs(&req->reply, &file);
	if (!err)
		xdr_put_u32(&req->reply, allowed);
	return 0;
}

/* FSSTAT, FSINFO and PATHCONF differ only in what follows the attributes. */
static int describe_filesystem(struct rpc_request *req,
			       void (*put)(struct rpc_request *req, const struct super_block *sb,
					   const struct kstatfs *statfs))
{
	struct nfsrv_object file __free(object) = {};
	struct kstatfs statfs;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0) ?: object_statfs(&file, &statfs);

	nfs3_put_status(&req->reply, err);
	nfs3_put_post_op_attrs(&req->reply, &file);
	if (!err)
		put(req, file.dentry->d_sb, &statfs);
	return 0;
}

static void put_fsstat(struct rpc_request *req, const struct super_block *sb,
		       const struct kstatfs *statfs)
{
	struct xdr_writer *out = &req->reply;

	xdr_put_u64(out, statfs->f_blocks * statfs->f_bsize);
	xdr_put_u64(out, statfs->f_bfree * statfs->f_bsize);
	xdr_put_u64(out, statfs->f_bavail * statfs->f_bsize);
	xdr_put_u64(out, statfs->f_files);
	xdr_put_u64(out, statfs->f_ffree);
	xdr_put_u64(out, statfs->f_ffree);
	xdr_put_u32(out, 0); /* invarsec */
}

static void put_fsinfo(struct rpc_request *req, const struct super_block *sb,
		       const struct kstatfs *statfs)
{
	u32 limit = rpc_payload_limit(req);
	struct xdr_writer *out = &req->reply;
	int i;

	/* The maximum, the preferred size and the multiple: for READ, then WRITE. */
	for (i = 0; i < 2; i++) {
		xdr_put_u32(out, limit);
		xdr_put_u32(out, limit);
		xdr_put_u32(out, min_t(u32, limit, PAGE_SIZE));
	}
	xdr_put_u32(out, min_t(u32, limit, NFSRV_LISTING_MAX));
	xdr_put_u64(out, sb->s_maxbytes);
	xdr_put_u32(out, sb->s_time_gran / NSEC_PER_SEC);
	xdr_put_u32(out, sb->s_time_gran % NSEC_PER_SEC);
	xdr_put_u32(out, nfsrv_has_links(sb) ? NFS3_FSF_DEFAULT : NFS3_FSF_BILLYBOY);
}

static void put_pathconf(struct rpc_request *req, const struct super_block *sb,
			 const struct kstatfs *statfs)
{
	struct xdr_writer *out = &req->reply;

	xdr_put_u32(out, nfsrv_link_max(sb));
	xdr_put_u32(out, min_t(long, statfs->f_namelen, NAME_MAX));
	xdr_put_bool(out, true); /* no_trunc */
	xdr_put_bool(out, true); /* chown_restricted */
	xdr_put_bool(out, nfsrv_ignores_case(sb));
	xdr_put_bool(out, true); /* case_preserving */
}

int nfs3_fsstat(struct rpc_request *req)
{
	return describe_filesystem(req, put_fsstat);
}

int nfs3_fsinfo(struct rpc_request *req)
{
	return describe_filesystem(req, put_fsinfo);
}

int nfs3_pathconf(struct rpc_request *req)
{
	return describe_filesystem(req, put_pathconf);
}
