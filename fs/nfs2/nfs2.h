/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv2 (RFC 1094): its procedures, and the data types that they share.
 * Whatever is too large for its fields is refused with NFSERR_FBIG.
 */
#ifndef NFSRV_NFS2_H
#define NFSRV_NFS2_H

#include <uapi/linux/nfs2.h>

#include <nfsrv/vfs.h>

#define NFS2_ATTRS_SIZE 68

/* wire.c */
void nfs2_get_handle(struct xdr_reader *in, struct nfsrv_handle *handle);
struct xdr_bytes nfs2_get_name(struct xdr_reader *in);
void nfs2_get_new_attrs(struct xdr_reader *in, struct iattr *attrs);
int nfs2_too_large(const struct nfsrv_object *object, const char *reason);
int nfs2_describe(const struct nfsrv_object *object, struct nfsrv_attrs *attrs);

/* These begin a reply, which an error also ends. They return what the procedure should. */
int nfs2_reply_status(struct rpc_request *req, int err);
int nfs2_reply_attrs(struct rpc_request *req, int err, const struct nfsrv_object *object,
		     const struct nfsrv_attrs *attrs);
int nfs2_reply_child(struct rpc_request *req, int err, const struct nfsrv_object *child);

/* attributes.c */
int nfs2_getattr(struct rpc_request *req);
int nfs2_setattr(struct rpc_request *req);
int nfs2_statfs(struct rpc_request *req);

/* data.c */
int nfs2_readlink(struct rpc_request *req);
int nfs2_read(struct rpc_request *req);
int nfs2_write(struct rpc_request *req);

/* names.c */
int nfs2_lookup(struct rpc_request *req);
int nfs2_create(struct rpc_request *req);
int nfs2_mkdir(struct rpc_request *req);
int nfs2_symlink(struct rpc_request *req);
int nfs2_remove(struct rpc_request *req);
int nfs2_rmdir(struct rpc_request *req);
int nfs2_rename(struct rpc_request *req);
int nfs2_link(struct rpc_request *req);

/* readdir.c */
int nfs2_readdir(struct rpc_request *req);

#endif
