// SPDX-License-Identifier: GPL-2.0
/*
 * The principal that a client record belongs to (RFC 8881 section 2.4.3), and
 * whether a call is made by it.
 */
#include <nfsrv/gss.h>

#include "internal.h"

void principal_init(struct state_principal *principal, const struct nfsrv_call *call)
{
	const struct rpc_principal *kerberos = rpc_gss_principal(call->req);
	const struct rpc_identity *identity = &call->req->identity;

	principal->flavor = identity->flavor;
	principal->uid = identity->uid;
	principal->hash = kerberos ? identity->principal : 0;
	principal->privileged_port = !kerberos && call->privileged_port;
	if (!kerberos || !kerberos->name)
		return;
	sha256(kerberos->name, strlen(kerberos->name), principal->digest.bytes);
	principal->digest.length = SHA256_DIGEST_SIZE;
}

/* A Kerberos principal is the same under all three flavours. */
bool client_same_principal(const struct state_client *client, const struct nfsrv_call *call)
{
	const struct state_principal *principal = &client->principal;
	const struct rpc_identity *identity = &call->req->identity;

	if (rpc_is_kerberos(principal->flavor))
		return rpc_is_kerberos(identity->flavor) && principal->hash == identity->principal;
	return principal->flavor == identity->flavor && principal->uid == identity->uid &&
	       (call->privileged_port || !principal->privileged_port);
}

/* Does the call have the machine's credential, as SP4_MACH_CRED means it? */
bool state_is_machine(const struct state_client *client, const struct nfsrv_call *call)
{
	return rpc_has_integrity(call->req->identity.flavor) && client_same_principal(client, call);
}

/* For the operations that make and end a client's sessions. */
int principal_check_protection(const struct state_client *client, const struct nfsrv_call *call)
{
	if (!client->protection.enforced || state_is_machine(client, call))
		return 0;
	return nfsrv_refuse(call, -NFS4ERR_WRONG_CRED, "not the machine's credential");
}

/* A record that was made without a principal binds none. */
bool principal_may_reclaim(const struct state_client *client, const struct state_digest *recorded)
{
	return !recorded->length || !memcmp(recorded, &client->principal.digest, sizeof(*recorded));
}
