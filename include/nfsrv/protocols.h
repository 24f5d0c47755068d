/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The procedure tables of the protocol versions, for fs/main.c to offer.
 */
#ifndef NFSRV_PROTOCOLS_H
#define NFSRV_PROTOCOLS_H

#include <nfsrv/rpc.h>

struct state_back_address;
struct state_callback;

/* The rows of the server's table of services. */
enum {
	NFSRV_SERVICE_NFS,
	NFSRV_SERVICE_ACL
};

extern const struct rpc_service_version nfs2_version;
extern const struct rpc_service_version nfs3_version;
extern const struct rpc_service_version nfs3_acl_version;
extern const struct rpc_service_version nfs4_version;

/* The NFSv3 status for 0 or a negative errno. NFSv2's statuses are a subset. */
u32 nfs3_status(int err);
/* The NFSv3 type for a mode. NFSv4 has the same. */
u32 nfs3_file_type(umode_t mode);

void nfs4_attributes_init(void);
void nfs4_send_callback(struct state_callback *callback, struct rpc_transport *transport,
			const struct state_back_address *address);

#endif
