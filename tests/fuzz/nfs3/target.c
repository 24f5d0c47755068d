// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv2, NFSv3 and NFSACL: one call, from its RPC header down to the VFS.
 */
#include <linux/unaligned.h>
#include <uapi/linux/nfs.h>
#include <uapi/linux/nfsacl.h>

#include <nfsrv/protocols.h>

#include "server.h"

static const struct rpc_service services[RPC_SERVICES] = {
	{ NFS_PROGRAM,
	  "nfs",
	  { [2] = &nfs2_version, [3] = &nfs3_version },
	  nfsrv_call_enter,
	  nfsrv_call_leave },
	{ NFS_ACL_PROGRAM,
	  "nfsacl",
	  { [3] = &nfs3_acl_version },
	  nfsrv_call_enter,
	  nfsrv_call_leave },
};

/* No errno gets onto the wire as it is. */
static void check_status(const u8 *results, u32 length)
{
	u32 status = length ? get_unaligned_be32(results) : NFS_OK;

	REQUIRE(status <= NFSERR_WFLUSH ||
		(status >= NFSERR_BADHANDLE && status <= NFSERR_JUKEBOX));
}

void fuzz_setup(void)
{
	fuzz_server_setup();
}

void fuzz_one(const u8 *data, u32 length)
{
	fuzz_files_begin();
	fuzz_converse(&(struct fuzz_peer){ services, .check = check_status }, data, length);
	fuzz_files_end();
}
