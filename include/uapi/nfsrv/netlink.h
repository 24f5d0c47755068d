/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink family of nfsrv. It speaks for the server of the socket's
 * network namespace.
 *
 * Numbers never change their meaning, and new ones are added at the end. A reader
 * must skip attributes that it does not know, and one that does not apply is absent.
 * A request with an attribute that its command does not take is refused.
 */
#ifndef UAPI_NFSRV_NETLINK_H
#define UAPI_NFSRV_NETLINK_H

#define NFSRV_FAMILY_NAME "nfsrv"
#define NFSRV_FAMILY_VERSION 1

/*
 * All but the first two need CAP_NET_ADMIN in the namespace. Those two are not
 * dumps, because a dump that is left unread keeps the module loaded.
 */
enum nfsrv_command {
	NFSRV_CMD_UNSPEC,
	NFSRV_CMD_STATUS_GET,
	/* Gives OPERATIONs. If there are more, it also gives a POSITION to ask with. */
	NFSRV_CMD_OPERATIONS_GET,
	/* Dumps, with a message for each item. One that changes meanwhile may be missed. */
	NFSRV_CMD_REFUSAL_GET,
	NFSRV_CMD_CLIENT_USAGE_GET,
	NFSRV_CMD_EXPORT_USAGE_GET,
	NFSRV_CMD_LIMIT_GET,
	NFSRV_CMD_CLIENT_GET,
	/* The opens, locks and delegations of the client with CLIENT_ID. */
	NFSRV_CMD_STATE_GET,
	/* The NAME of each client that the grace period waits for. */
	NFSRV_CMD_GRACE_CLIENT_GET,
	/* Changes. A limit is for an EXPORT, or for an ADDRESS and its PREFIX. */
	NFSRV_CMD_LIMIT_SET,
	NFSRV_CMD_LIMIT_DEL,
	NFSRV_CMD_CLIENT_EXPIRE,
};

/*
 * One set serves all messages and nests. "text" is the server's own, and ends in NUL.
 * "bytes" has no NUL at its end, and may be anything that a client has chosen.
 * Those marked * may occur more than once.
 */
enum nfsrv_attribute {
	NFSRV_A_UNSPEC,
	NFSRV_A_PAD,
	NFSRV_A_POSITION, /* u64 */
	NFSRV_A_ADDRESS, /* 16 bytes, with IPv4 mapped into IPv6 */
	NFSRV_A_PORT, /* u32 */
	NFSRV_A_PREFIX, /* u32, of 128 bits */
	NFSRV_A_EXPORT, /* bytes */
	NFSRV_A_PATH, /* bytes */
	NFSRV_A_NAME, /* bytes */
	NFSRV_A_KIND, /* text: of a refusal, or "open", "lock" or "delegation" */
	NFSRV_A_COUNT, /* u64 */
	NFSRV_A_VERSION, /* u32 */
	NFSRV_A_MINOR_VERSION, /* u32 */
	NFSRV_A_PROCEDURE, /* text */
	NFSRV_A_INODE, /* u64 */

	/* Status. */
	NFSRV_A_RUNNING, /* u8, 0 or 1 */
	NFSRV_A_VERSIONS, /* u32, with bit N for version N */
	NFSRV_A_MINOR_VERSIONS, /* u32, likewise */
	NFSRV_A_LISTENER, /* nest*: TRANSPORT, ADDRESS, PORT */
	NFSRV_A_TRANSPORT, /* text */
	NFSRV_A_CONNECTIONS, /* u32 */
	NFSRV_A_THREADS, /* u32 */
	NFSRV_A_MAX_WORKERS, /* u32 */
	NFSRV_A_BUSY_WORKERS, /* u32; absent while the server starts or stops */
	NFSRV_A_MEMORY, /* u64: bytes that calls and replies hold */
	NFSRV_A_LEASE_SECONDS, /* u32 */
	NFSRV_A_GRACE, /* u8: NFSv4's grace period is on */
	NFSRV_A_GRACE_SECONDS_LEFT, /* u32 */
	NFSRV_A_GRACE_CLIENTS, /* u32 */
	NFSRV_A_LOCK_GRACE, /* u8: that, or lockd's, is on */
	NFSRV_A_ACCOUNTING, /* u8 */
	NFSRV_A_REFUSED, /* nest*: KIND, COUNT */
	NFSRV_A_CLIENTS, /* u32, as are the next four, for the server or one client */
	NFSRV_A_SESSIONS,
	NFSRV_A_OPENS,
	NFSRV_A_LOCKS,
	NFSRV_A_DELEGATIONS,

	/* Usage, as totals. */
	NFSRV_A_CALLS, /* u64 */
	NFSRV_A_BYTES_RECEIVED, /* u64 */
	NFSRV_A_BYTES_SENT, /* u64 */
	NFSRV_A_NANOSECONDS, /* u64 */
	NFSRV_A_DELAYED, /* u64 */
	NFSRV_A_OPERATION, /* nest*: those, PROGRAM, VERSION, NUMBER, PROCEDURE, LATENCIES */
	NFSRV_A_PROGRAM, /* text */
	NFSRV_A_NUMBER, /* u32: the procedure's or, in NFSv4, the operation's */
	NFSRV_A_LATENCIES, /* array of u64. Each bucket ends at twice the last; the last never. */
	NFSRV_A_FIRST_BUCKET_NANOSECONDS, /* u64 */

	/* Limits. 0, or none, means unlimited. */
	NFSRV_A_CALLS_PER_SECOND, /* u64 */
	NFSRV_A_BYTES_PER_SECOND, /* u64 */

	/* Refusals. The details are those of the latest of COUNT. */
	NFSRV_A_REASON, /* text */
	NFSRV_A_ADVISORY, /* u8: only an answer to ACCESS */
	NFSRV_A_FIRST_TIME, /* u64, seconds since 1970 */
	NFSRV_A_LAST_TIME, /* u64 */
	NFSRV_A_FLAVOR, /* u32 */
	NFSRV_A_UID, /* u32 */
	NFSRV_A_GID, /* u32 */
	NFSRV_A_EXPORT_FLAGS, /* u32, of <linux/nfsd/export.h> */
	NFSRV_A_EXPORT_FLAVOR, /* u32* */
	NFSRV_A_ANON_UID, /* u32 */
	NFSRV_A_FSID_TYPE, /* u32 */
	NFSRV_A_FSID, /* binary, as in the file handle */
	NFSRV_A_FILE_UID, /* u32 */
	NFSRV_A_FILE_GID, /* u32 */
	NFSRV_A_FILE_MODE, /* u32 */

	/* NFSv4 clients and their state. */
	NFSRV_A_CLIENT_ID, /* u64 */
	NFSRV_A_COURTESY, /* u8: its lease has lapsed */
	NFSRV_A_IDLE_SECONDS, /* u32 */
	NFSRV_A_CALLBACKS, /* u8 */
	NFSRV_A_OWNER, /* bytes */
	NFSRV_A_DEVICE, /* u32, as st_dev */
	NFSRV_A_ACCESS, /* u32: 1 to read, 2 to write, or both */
	NFSRV_A_DENY, /* u32, likewise */
	NFSRV_A_RECALLED, /* u8 */
	NFSRV_A_RANGE, /* nest*, for the first of COUNT: ACCESS, OFFSET, LENGTH */
	NFSRV_A_OFFSET, /* u64 */
	NFSRV_A_LENGTH, /* u64; absent if it runs to the end of the file */

	NFSRV_A_END
};

#endif
