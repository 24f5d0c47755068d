// SPDX-License-Identifier: GPL-2.0
/*
 * The table of NFSv3 procedures. One with a size is not idempotent.
 */
#include <nfsrv/protocols.h>

#include "nfs3.h"

#define CHANGED (XDR_WORD + NFS3_WCC_SIZE)
#define CREATED (CHANGED + NFS3_POST_OP_HANDLE_SIZE + NFS3_POST_OP_SIZE)
#define WRITTEN (CHANGED + 2 * XDR_WORD + NFS3_WRITEVERFSIZE)

static const struct rpc_procedure procedures[] = {
	[NFS3PROC_NULL] = { "NULL", rpc_null },
	[NFS3PROC_GETATTR] = { "GETATTR", nfs3_getattr, .mounting = true },
	[NFS3PROC_SETATTR] = { "SETATTR", nfs3_setattr, CHANGED },
	[NFS3PROC_LOOKUP] = { "LOOKUP", nfs3_lookup },
	[NFS3PROC_ACCESS] = { "ACCESS", nfs3_access },
	[NFS3PROC_READLINK] = { "READLINK", nfs3_readlink },
	[NFS3PROC_READ] = { "READ", nfs3_read },
	[NFS3PROC_WRITE] = { "WRITE", nfs3_write, WRITTEN },
	[NFS3PROC_CREATE] = { "CREATE", nfs3_create, CREATED },
	[NFS3PROC_MKDIR] = { "MKDIR", nfs3_mkdir, CREATED },
	[NFS3PROC_SYMLINK] = { "SYMLINK", nfs3_symlink, CREATED },
	[NFS3PROC_MKNOD] = { "MKNOD", nfs3_mknod, CREATED },
	[NFS3PROC_REMOVE] = { "REMOVE", nfs3_remove, CHANGED },
	[NFS3PROC_RMDIR] = { "RMDIR", nfs3_rmdir, CHANGED },
	[NFS3PROC_RENAME] = { "RENAME", nfs3_rename, CHANGED + NFS3_WCC_SIZE },
	[NFS3PROC_LINK] = { "LINK", nfs3_link, CHANGED + NFS3_POST_OP_SIZE },
	[NFS3PROC_READDIR] = { "READDIR", nfs3_readdir },
	[NFS3PROC_READDIRPLUS] = { "READDIRPLUS", nfs3_readdirplus },
	[NFS3PROC_FSSTAT] = { "FSSTAT", nfs3_fsstat },
	[NFS3PROC_FSINFO] = { "FSINFO", nfs3_fsinfo, .mounting = true },
	[NFS3PROC_PATHCONF] = { "PATHCONF", nfs3_pathconf },
	[NFS3PROC_COMMIT] = { "COMMIT", nfs3_commit },
};

static_assert(ARRAY_SIZE(procedures) <= RPC_PROCEDURES);

const struct rpc_service_version nfs3_version = {
	.procedures = procedures,
	.count = ARRAY_SIZE(procedures),
};
