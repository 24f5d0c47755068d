// SPDX-License-Identifier: GPL-2.0
/*
 * Leaves an NFSv4.0 callback waiting for an rpc.gssd that the group has stopped.
 */
#include "../gss/context.h"
#include "../nfs4/nfs40.h"

TEST(callback_waits_for_gssd, NFSRV_ONLY)
{
	struct listener *listener = listen_on("127.0.0.1");

	use(login("nfs/other.nfs.test"), KRB5I);
	establish(new_identity(), listener->address);
	shell("wait_until 30 sh -c \"ls $NFS4_PIPEFS/nfsd4_cb/*/gssd\"");
	CHECK(!called_within(listener, MOMENT_MS));
}
