// SPDX-License-Identifier: GPL-2.0
/*
 * A server on a host that has not loaded auth_rpcgss.ko.
 */
#include "../nfs3/client.h"
#include "context.h"

TEST(creation_is_rejected_and_auth_sys_served, NFSRV_ONLY)
{
	struct context *alice = allocate(sizeof(*alice));

	CHECK_DENIED(exchange(creation_call(first_token(alice, "alice", 0))), AUTH_REJECTEDCRED);
	create(at("file"));
}
