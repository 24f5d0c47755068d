/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv3 (RFC 1813): its procedures, and the data types that they share.
 */
#ifndef NFSRV_NFS3_H
#define NFSRV_NFS3_H

#include <linux/nfs3.h>

#include <nfsrv/vfs.h>

/* The longest encodings, in bytes. */
#define NFS3_ATTRS_SIZE 84
#define NFS3_POST_OP_SIZE (4 + NFS3_ATTRS_SIZE)
#define NFS3_WCC_SIZE (4 + 24 + NFS3_POST_OP_SIZE)
#define NFS3_POST_OP_HANDLE_SIZE (8 + NFS3_FHSIZE)

/* wire.c */
void nfs3_get_handle(struct xdr_reader *in, struct nfsrv_handle *handle);
struct xdr_bytes nfs3_get_name(struct xdr_reader *in);
struct timespec64 nfs3_get_time(struct xdr_reader *in);
void nfs3_get_new_attrs(struct xdr_reader *in, struct iattr *attrs);
void nfs3_put_status(struct xdr_writer *out, int err);
void nfs3_put_handle(struct xdr_writer *out, const struct nfsrv_handle *handle);
void nfs3_put_attrs(struct xdr_writer *out, const struct nfsrv_object *object,
		    const struct kstat *stat);
void nfs3_put_post_op_attrs(struct xdr_writer *out, const struct nfsrv_object *object);
void nfs3_put_wcc(struct xdr_writer *out, const struct nfsrv_object *object,
		  const struct nfsrv_change *change);

/* attributes.c */
int nfs3_getattr(struct rpc_request *req);
int nfs3_setattr(struct rpc_request *req);
int nfs3_access(struct rpc_request *req);
int nfs3_fsstat(struct rpc_request *req);
int nfs3_fsinfo(struct rpc_request *req);
int nfs3_pathconf(struct rpc_request *req);

/* data.c */
int nfs3_readlink(struct rpc_request *req);
int nfs3_read(struct rpc_request *req);
int nfs3_write(struct rpc_request *req);
int nfs3_commit(struct rpc_request *req);

/* names.c */
int nfs3_lookup(struct rpc_request *req);
int nfs3_create(struct rpc_request *req);
int nfs3_mkdir(struct rpc_request *req);
int nfs3_symlink(struct rpc_request *req);
int nfs3_mknod(struct rpc_request *req);
int nfs3_remove(struct rpc_request *req);
int nfs3_rmdir(struct rpc_request *req);
int nfs3_rename(struct rpc_request *req);
int nfs3_link(struct rpc_request *req);

/* readdir.c */
int nfs3_readdir(struct rpc_request *req);
int nfs3_readdirplus(struct rpc_request *req);

#endif
