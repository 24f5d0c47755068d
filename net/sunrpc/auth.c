// SPDX-License-Identifier: GPL-2.0
/*
 * Authentication flavours: reads a call's credential and verifier into the
 * identity that the call claims. What that identity may do is the service's affair.
 */
#include "internal.h"

#define MACHINE_NAME_MAX 255

void rpc_get_sys_parameters(struct xdr_reader *in, struct rpc_identity *identity)
{
	u32 i;

	xdr_get_u32(in); /* stamp */
	xdr_get_bytes(in, MACHINE_NAME_MAX);
	identity->uid = xdr_get_u32(in);
	identity->gid = xdr_get_u32(in);
	identity->group_count = xdr_get_bounded(in, RPC_SYS_GROUPS);
	for (i = 0; i < identity->group_count; i++)
		identity->groups[i] = xdr_get_u32(in);
}

/* The parameters must fill the credential exactly. */
static bool get_sys_identity(struct xdr_bytes body, struct rpc_identity *identity)
{
	struct xdr_reader in;

	xdr_reader_init(&in, body.data, xdr_padded(body.length), NULL);
	rpc_get_sys_parameters(&in, identity);
	return !xdr_failed(&in) && !xdr_remaining(&in);
}

/* RPCSEC_GSS fails here, and so leaves the usual path before gss_call.c takes it up. */
enum rpc_auth_stat rpc_authenticate(struct rpc_request *req)
{
	struct rpc_identity *identity = &req->identity;
	struct xdr_reader *in = &req->args;
	struct xdr_bytes body;
	u32 verifier_flavor;

	identity->flavor = xdr_get_u32(in);
	body = xdr_get_bytes(in, RPC_MAX_AUTH_SIZE);
	if (xdr_failed(in))
		return RPC_AUTH_BADCRED;

	switch (identity->flavor) {
	case RPC_AUTH_NULL:
		/* The body is undefined (RFC 5531 section 10.1). No user has this id. */
		identity->uid = U32_MAX;
		identity->gid = U32_MAX;
		identity->group_count = 0;
		break;
	case RPC_AUTH_UNIX:
		if (!get_sys_identity(body, identity))
			return RPC_AUTH_BADCRED;
		break;
	default:
		return RPC_AUTH_BADCRED;
	}

	verifier_flavor = xdr_get_u32(in);
	xdr_get_bytes(in, RPC_MAX_AUTH_SIZE);
	if (xdr_failed(in) || verifier_flavor != RPC_AUTH_NULL)
		return RPC_AUTH_BADVERF;
	return RPC_AUTH_OK;
}

/* The credential and verifier of a callback. */
void rpc_put_credential(struct xdr_writer *out, const struct rpc_identity *identity)
{
	u32 i;

	xdr_put_u32(out, identity->flavor);
	if (identity->flavor == RPC_AUTH_UNIX) {
		xdr_put_u32(out, (5 + identity->group_count) * XDR_WORD);
		xdr_put_u32(out, 0); /* stamp */
		xdr_put_bytes(out, NULL, 0); /* machinename */
		xdr_put_u32(out, identity->uid);
		xdr_put_u32(out, identity->gid);
		xdr_put_u32(out, identity->group_count);
		for (i = 0; i < identity->group_count; i++)
			xdr_put_u32(out, identity->groups[i]);
	} else {
		xdr_put_bytes(out, NULL, 0);
	}
	xdr_put_u32(out, RPC_AUTH_NULL);
	xdr_put_bytes(out, NULL, 0);
}
