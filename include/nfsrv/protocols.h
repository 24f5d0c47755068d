/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The procedure tables of the protocol versions, for fs/main.c to offer.
 */
#ifndef NFSRV_PROTOCOLS_H
#define NFSRV_PROTOCOLS_H

#include <nfsrv/rpc.h>

/* The rows of the server's table of services. */
enum {
	NFSRV_SERVICE_NFS,
	NFSRV_SERVICE_ACL
};

extern const struct rpc_service_version nfs2_version;
extern const struct rpc_service_version nfs3_version;
extern const struct rpc_service_version nfs3_acl_version;

/* The NFSv3 status for 0 or a negative errno. NFSv2's statuses are a subset. */
u32 nfs3_status(int err);

#endif
