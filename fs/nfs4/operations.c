// SPDX-License-Identifier: GPL-2.0
/*
 * The tables of NFSv4: its two procedures, and the operations of a COMPOUND.
 */
#include <nfsrv/protocols.h>

#include "nfs4.h"

#define HANDLE NFS4_NEEDS_HANDLE
#define HANDLES (NFS4_NEEDS_HANDLE | NFS4_NEEDS_SAVED_HANDLE)
#define ONCE NFS4_RUN_ONCE
#define MOVES_HANDLE (NFS4_ANY_FLAVOR | NFS4_PRELUDE)

#define STATEID_SIZE 16
#define CHANGE_SIZE 20
#define BITMAP_SIZE 16
/* For an operation that changes something and has no results. */
#define NO_RESULTS 1

/* Optional ones that are not supported have no row. */
static const struct nfs4_operation operations[LAST_NFS4_OP + 1] = {
	[OP_ACCESS] = { nfs4_access, HANDLE },
	[OP_CLOSE] = { nfs4_close, HANDLE, STATEID_SIZE },
	[OP_COMMIT] = { nfs4_commit, HANDLE },
	[OP_CREATE] = { nfs4_create, HANDLE | ONCE, CHANGE_SIZE + BITMAP_SIZE },
	[OP_DELEGRETURN] = { nfs4_delegreturn, HANDLE | ONCE, NO_RESULTS },
	[OP_GETATTR] = { nfs4_getattr, HANDLE },
	[OP_GETFH] = { nfs4_getfh, HANDLE },
	[OP_LINK] = { nfs4_link, HANDLES | ONCE, CHANGE_SIZE },
	[OP_LOCK] = { nfs4_lock, HANDLE, STATEID_SIZE },
	[OP_LOCKT] = { nfs4_lockt, HANDLE },
	[OP_LOCKU] = { nfs4_locku, HANDLE, STATEID_SIZE },
	[OP_LOOKUP] = { nfs4_lookup, HANDLE | NFS4_ANY_FLAVOR },
	[OP_LOOKUPP] = { nfs4_lookupp, HANDLE | NFS4_ANY_FLAVOR },
	[OP_NVERIFY] = { nfs4_nverify, HANDLE },
	[OP_OPEN] = { nfs4_open, HANDLE | NFS4_ANY_FLAVOR, 112 },
	[OP_OPEN_DOWNGRADE] = { nfs4_open_downgrade, HANDLE, STATEID_SIZE },
	[OP_PUTFH] = { nfs4_putfh, MOVES_HANDLE },
	[OP_PUTPUBFH] = { nfs4_putrootfh, MOVES_HANDLE },
	[OP_PUTROOTFH] = { nfs4_putrootfh, MOVES_HANDLE },
	[OP_READ] = { nfs4_read, HANDLE },
	[OP_READDIR] = { nfs4_readdir, HANDLE },
	[OP_READLINK] = { nfs4_readlink, HANDLE },
	[OP_REMOVE] = { nfs4_remove, HANDLE | ONCE, CHANGE_SIZE },
	[OP_RENAME] = { nfs4_rename, HANDLES | ONCE, 2 * CHANGE_SIZE },
	[OP_RESTOREFH] = { nfs4_restorefh, MOVES_HANDLE },
	[OP_SAVEFH] = { nfs4_savefh, HANDLE | MOVES_HANDLE },
	[OP_SECINFO] = { nfs4_secinfo, HANDLE | NFS4_ANY_FLAVOR },
	[OP_SETATTR] = { nfs4_setattr, HANDLE | ONCE, BITMAP_SIZE },
	[OP_VERIFY] = { nfs4_verify, HANDLE },
	[OP_WRITE] = { nfs4_write, HANDLE, 16 },

	[OP_OPEN_CONFIRM] = { nfs4_open_confirm, NFS4_MINOR_0_ONLY | HANDLE, STATEID_SIZE },
	[OP_RELEASE_LOCKOWNER] = { nfs4_release_lockowner, NFS4_MINOR_0_ONLY, NO_RESULTS },
	[OP_RENEW] = { nfs4_renew, NFS4_MINOR_0_ONLY },
	[OP_SETCLIENTID] = { nfs4_setclientid, NFS4_MINOR_0_ONLY | ONCE, 16 },
	[OP_SETCLIENTID_CONFIRM] = { nfs4_setclientid_confirm, NFS4_MINOR_0_ONLY | ONCE,
				     NO_RESULTS },

	[OP_BACKCHANNEL_CTL] = { nfs4_backchannel_ctl, 0, NO_RESULTS },
	[OP_BIND_CONN_TO_SESSION] = { nfs4_bind_conn_to_session, NFS4_SESSIONLESS, 24 },
	[OP_EXCHANGE_ID] = { nfs4_exchange_id, NFS4_SESSIONLESS, 192 },
	[OP_CREATE_SESSION] = { nfs4_create_session, NFS4_SESSIONLESS, 80 },
	[OP_DESTROY_SESSION] = { nfs4_destroy_session, NFS4_SESSIONLESS, NO_RESULTS },
	[OP_FREE_STATEID] = { nfs4_free_stateid, 0, NO_RESULTS },
	[OP_SECINFO_NO_NAME] = { nfs4_secinfo_no_name, HANDLE | NFS4_ANY_FLAVOR },
	[OP_SEQUENCE] = { nfs4_sequence, NFS4_PRELUDE },
	[OP_SET_SSV] = { nfs4_set_ssv },
	[OP_TEST_STATEID] = { nfs4_test_stateid },
	[OP_DESTROY_CLIENTID] = { nfs4_destroy_clientid, NFS4_SESSIONLESS, NO_RESULTS },
	[OP_RECLAIM_COMPLETE] = { nfs4_reclaim_complete, 0, NO_RESULTS },

	[OP_ALLOCATE] = { nfs4_allocate, HANDLE, NO_RESULTS },
	[OP_COPY] = { nfs4_copy, HANDLES, 32 },
	[OP_DEALLOCATE] = { nfs4_deallocate, HANDLE, NO_RESULTS },
	[OP_IO_ADVISE] = { nfs4_io_advise, HANDLE },
	[OP_READ_PLUS] = { nfs4_read_plus, HANDLE },
	[OP_SEEK] = { nfs4_seek, HANDLE },
	[OP_CLONE] = { nfs4_clone, HANDLES, NO_RESULTS },
	[OP_GETXATTR] = { nfs4_getxattr, HANDLE },
	[OP_SETXATTR] = { nfs4_setxattr, HANDLE, CHANGE_SIZE },
	[OP_LISTXATTRS] = { nfs4_listxattrs, HANDLE },
	[OP_REMOVEXATTR] = { nfs4_removexattr, HANDLE, CHANGE_SIZE },
};

static_assert(ARRAY_SIZE(operations) <= NFSRV_OPERATIONS);

/* NULL for a number that the minor version does not define. */
const struct nfs4_operation *nfs4_operation(u32 number, u32 minor_version)
{
	static const u8 last[] = { LAST_NFS40_OP, LAST_NFS41_OP, LAST_NFS42_OP };

	return number >= FIRST_NFS4_OP && number <= last[minor_version] ? &operations[number] :
									  NULL;
}

/* A COMPOUND of minor version 0 turns to the duplicate request cache by itself. */
static const struct rpc_procedure procedures[] = {
	[NFSPROC4_NULL] = { "NULL", rpc_null },
	[NFSPROC4_COMPOUND] = { "COMPOUND", nfs4_compound },
};

const struct rpc_service_version nfs4_version = {
	.procedures = procedures,
	.count = ARRAY_SIZE(procedures),
	.reliable_only = true,
};
