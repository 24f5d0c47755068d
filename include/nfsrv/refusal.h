/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Why a peer was refused. Every refusal goes through here, into the tracepoint,
 * the kernel log and the bounded record that "nfsrvctl why" explains.
 */
#ifndef NFSRV_REFUSAL_H
#define NFSRV_REFUSAL_H

#include <nfsrv/rpc.h>

#define REFUSALS_KEPT 256
#define REFUSAL_PATH_SIZE 256
#define REFUSAL_FLAVORS 8

/* Each has a name in net/sunrpc/refusal.c, and an explanation in tools/nfsrvctl/explain.c. */
enum refusal_kind {
	REFUSED_OTHER,
	REFUSED_MALFORMED,
	REFUSED_RESOURCE,
	REFUSED_CREDENTIAL,
	REFUSED_VERSION,
	REFUSED_UNKNOWN_CLIENT,
	REFUSED_NO_EXPORT,
	REFUSED_PORT,
	REFUSED_FLAVOR,
	REFUSED_TLS,
	REFUSED_READ_ONLY,
	REFUSED_READ_ONLY_FILESYSTEM,
	REFUSED_ROOT_SQUASH,
	REFUSED_ALL_SQUASH,
	REFUSED_GROUPS,
	REFUSED_PERMISSION,
	REFUSED_BAD_HANDLE,
	REFUSED_STALE_EXPORT,
	REFUSED_STALE_FILE,
	REFUSED_STALE_OUTSIDE,
	REFUSED_STALE_PSEUDO,
	REFUSAL_KINDS,
};

/* Which groups of fields in a refusal are filled in. */
enum {
	REFUSAL_HAS_VERSION = BIT(0),
	REFUSAL_HAS_MINOR_VERSION = BIT(1),
	REFUSAL_HAS_FLAVOR = BIT(2),
	REFUSAL_HAS_USER = BIT(3),
	REFUSAL_HAS_EXPORT = BIT(4),
	REFUSAL_HAS_FILE = BIT(5),
};

/* It starts as zeros, and holds no reference. The paths may hold any bytes but NUL. */
struct refusal {
	enum refusal_kind kind;
	unsigned int has;
	/* Only an answer to ACCESS: the client may never have wanted what it cannot have. */
	bool advisory;
	/* The server's own words. */
	char reason[40];
	union rpc_address peer;
	u32 xid;
	/* Or the program's name, if the version is not on offer. */
	char procedure[16];
	u32 version;
	u32 minor_version;
	u32 flavor;
	u32 uid;
	u32 gid;

	char export[REFUSAL_PATH_SIZE];
	u32 export_flags;
	u32 anon_uid;
	u32 flavor_count;
	u32 flavors[REFUSAL_FLAVORS];

	/* The part of a handle that names no export. */
	u32 fsid_type;
	u32 fsid_size;
	u8 fsid[24];

	char path[REFUSAL_PATH_SIZE];
	u64 inode;
	u32 owner;
	u32 group;
	u32 mode;

	/* Set by the record. Times are in nanoseconds since 1970. */
	u64 id;
	u64 count;
	u64 first_time;
	u64 last_time;
};

/* These two may be called from any context. */
void rpc_record_refusal(struct rpc_server *server, const struct refusal *refusal);
void rpc_refuse_peer(struct rpc_server *server, const struct rpc_endpoints *ends, u32 xid,
		     enum refusal_kind kind, const char *reason);

void rpc_begin_refusal(struct refusal *refusal, const struct rpc_request *req,
		       enum refusal_kind kind, const char *reason);

bool rpc_next_refusal(struct rpc_server *server, u64 after, struct refusal *refusal);
u64 rpc_count_refusals(struct rpc_server *server, enum refusal_kind kind);
const char *refusal_name(enum refusal_kind kind);

#endif
