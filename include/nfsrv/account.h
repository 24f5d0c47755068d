/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who causes the load: what each client, export and operation has used, and the
 * limits that an administrator puts on clients and exports. All functions sleep.
 */
#ifndef NFSRV_ACCOUNT_H
#define NFSRV_ACCOUNT_H

#include <linux/in6.h>

#include <nfsrv/net.h>

/* Accounts of each kind that are kept although nothing uses them, and limits in all. */
#define NFSRV_ACCOUNTS_MAX 4096
#define NFSRV_LIMITS_MAX 1024
#define NFSRV_RATE_MAX BIT_ULL(40)

/* Bucket N counts latencies below 2^(NFSRV_LATENCY_SHIFT + N) ns. The last has the rest. */
#define NFSRV_LATENCY_SHIFT 14
#define NFSRV_LATENCY_BUCKETS 20

/* A sysctl. At 0 nothing is counted, but limits still hold. */
extern unsigned int nfsrv_accounting;

enum nfsrv_subject_kind {
	NFSRV_SUBJECT_CLIENT,
	NFSRV_SUBJECT_EXPORT,
	NFSRV_SUBJECT_KINDS,
};

struct nfsrv_subject {
	enum nfsrv_subject_kind kind;
	/* A client, IPv4 mapped into IPv6. Only a limit has a @prefix of less than 128 bits. */
	struct in6_addr host;
	u8 prefix;
	/* An export's directory. */
	const char *path;
};

/* Totals since the account was opened. Bytes are those of whole RPC messages. */
struct nfsrv_usage {
	u64 calls;
	u64 bytes_received;
	u64 bytes_sent;
	/* From the arrival of each call until its reply was ready. */
	u64 nanoseconds;
	/* Replies that a limit held back. Their wait is not in @nanoseconds. */
	u64 delayed;
};

/* A COMPOUND counts once, as its first operation that does more than prepare for others. */
struct nfsrv_operation_usage {
	u32 program;
	u32 version;
	/* The procedure, or in NFSv4 the operation: 0 for a COMPOUND that ran none. */
	u32 number;
	struct nfsrv_usage usage;
	/* Not cumulative. */
	u64 latencies[NFSRV_LATENCY_BUCKETS];
};

/* For each second. 0 means no limit. */
struct nfsrv_limit {
	u64 calls;
	u64 bytes;
};

int nfsrv_accounts_create(struct nfsrv_net *nn);
void nfsrv_accounts_destroy(struct nfsrv_net *nn);

/*
 * The walks start at *@position, which is 0 at first. If @visit returns other
 * than 0, they return that, and the next walk starts with the same item.
 */
int nfsrv_accounts_walk(struct nfsrv_net *nn, enum nfsrv_subject_kind kind, unsigned long *position,
			int (*visit)(void *context, const struct nfsrv_subject *subject,
				     const struct nfsrv_usage *usage),
			void *context);
int nfsrv_operations_walk(struct nfsrv_net *nn, unsigned long *position,
			  int (*visit)(void *context, const struct nfsrv_operation_usage *row),
			  void *context);
int nfsrv_limits_walk(struct nfsrv_net *nn, unsigned long *position,
		      int (*visit)(void *context, const struct nfsrv_subject *subject,
				   const struct nfsrv_limit *limit),
		      void *context);

/*
 * Each client in a network gets the whole of its limit, and the longest prefix
 * wins. An export's limit is shared by all who use it. A limit of two zeros
 * exempts its subject; a NULL @limit removes it, or gives -ENOENT. The other
 * errors are -ERANGE, -EINVAL for the subject, and -ENOSPC.
 */
int nfsrv_limit_set(struct nfsrv_net *nn, const struct nfsrv_subject *subject,
		    const struct nfsrv_limit *limit);

#endif
