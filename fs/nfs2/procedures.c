// SPDX-License-Identifier: GPL-2.0
/*
 * The table of NFSv2 procedures. One with a size is not idempotent. ROOT and
 * WRITECACHE take nothing and return nothing (RFC 1094 sections 2.2.4 and 2.2.8).
 */
#include <nfsrv/protocols.h>

#include "nfs2.h"

#define STATUS XDR_WORD
#define CHANGED (STATUS + NFS2_ATTRS_SIZE)
#define CREATED (CHANGED + NFS2_FHSIZE)

static const struct rpc_procedure procedures[] = {
	[NFSPROC_NULL] = { "NULL", rpc_null },
	[NFSPROC_GETATTR] = { "GETATTR", nfs2_getattr, .mounting = true },
	[NFSPROC_SETATTR] = { "SETATTR", nfs2_setattr, CHANGED },
	[NFSPROC_ROOT] = { "ROOT", rpc_null },
	[NFSPROC_LOOKUP] = { "LOOKUP", nfs2_lookup },
	[NFSPROC_READLINK] = { "READLINK", nfs2_readlink },
	[NFSPROC_READ] = { "READ", nfs2_read },
	[NFSPROC_WRITECACHE] = { "WRITECACHE", rpc_null },
	[NFSPROC_WRITE] = { "WRITE", nfs2_write, CHANGED },
	[NFSPROC_CREATE] = { "CREATE", nfs2_create, CREATED },
	[NFSPROC_REMOVE] = { "REMOVE", nfs2_remove, STATUS },
	[NFSPROC_RENAME] = { "RENAME", nfs2_rename, STATUS },
	[NFSPROC_LINK] = { "LINK", nfs2_link, STATUS },
	[NFSPROC_SYMLINK] = { "SYMLINK", nfs2_symlink, STATUS },
	[NFSPROC_MKDIR] = { "MKDIR", nfs2_mkdir, CREATED },
	[NFSPROC_RMDIR] = { "RMDIR", nfs2_rmdir, STATUS },
	[NFSPROC_READDIR] = { "READDIR", nfs2_readdir },
	[NFSPROC_STATFS] = { "STATFS", nfs2_statfs, .mounting = true },
};

static_assert(ARRAY_SIZE(procedures) <= RPC_PROCEDURES);

const struct rpc_service_version nfs2_version = {
	.procedures = procedures,
	.count = ARRAY_SIZE(procedures),
};
