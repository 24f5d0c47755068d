/* SPDX-License-Identifier: GPL-2.0 */
/*
 * RPCSEC_GSS (RFC 2203) with Kerberos 5, as a service sees it. A procedure gets
 * its arguments checked and in clear, and its results are sealed after it ends.
 */
#ifndef NFSRV_GSS_H
#define NFSRV_GSS_H

#include <nfsrv/rpc.h>

/* Who made a context, as gssproxy or rpc.svcgssd has it. */
struct rpc_principal {
	/* "user@REALM" or "nfs/host@REALM". rpc.svcgssd gives only @service_name. */
	const char *name;
	/* "nfs@host", or NULL for a user. */
	const char *service_name;
	/* The server's own name that was called, in that form. NULL with rpc.svcgssd. */
	const char *target;
	struct group_info *groups;
};

/* A service that is to be called, and the name that the server then proves. */
struct rpc_gss_peer {
	u32 flavor;
	char name[256];
	char own_name[256];
};

/* Calls under RPCSEC_GSS have the pseudo-flavours of RFC 2623 section 4.2. */
static inline bool rpc_is_kerberos(u32 flavor)
{
	return flavor >= RPC_AUTH_GSS_KRB5 && flavor <= RPC_AUTH_GSS_KRB5P;
}

/* Is the call's body protected, and not only its header? */
static inline bool rpc_has_integrity(u32 flavor)
{
	return flavor == RPC_AUTH_GSS_KRB5I || flavor == RPC_AUTH_GSS_KRB5P;
}

/* NULL for other flavours. It lasts until the reply is made. */
const struct rpc_principal *rpc_gss_principal(const struct rpc_request *req);

/* rpcsec_gss_info (RFC 8881 section 18.29.2) for a Kerberos flavour. */
void rpc_gss_put_info(struct xdr_writer *out, u32 flavor);

/* Callbacks in a session, under a context of the client's. */
bool rpc_gss_get_back_handles(struct rpc_request *req, struct rpc_identity *identity);
bool rpc_gss_can_call(struct rpc_server *server, const struct rpc_identity *identity);

/* Callbacks in NFSv4.0, under a context of the server's. */
bool rpc_gss_describe_peer(const struct rpc_request *req, struct rpc_gss_peer *peer);
struct rpc_transport *rpc_gss_connect(struct rpc_server *server, const union rpc_address *local,
				      const union rpc_address *address,
				      const struct rpc_gss_peer *peer);

#endif
