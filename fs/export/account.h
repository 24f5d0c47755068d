/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What accounts and limits share, and what callers and grants use of them.
 */
#ifndef NFSRV_EXPORT_ACCOUNT_H
#define NFSRV_EXPORT_ACCOUNT_H

#include <linux/hashtable.h>
#include <linux/mutex.h>
#include <linux/xarray.h>

#include <nfsrv/account.h>
#include <nfsrv/export.h>

struct nfsrv_account {
	struct nfsrv_usage __percpu *usage;
	/* A hint that @limit is not all zeros. */
	bool limited;

	/* Guards @limit, and the times at which all that was used so far is paid for. */
	spinlock_t lock ____cacheline_aligned_in_smp;
	struct nfsrv_limit limit;
	u64 calls_paid;
	u64 bytes_paid;

	/* Callers and grants. It rises only under the table's lock, like all below. */
	atomic_t users;
	u32 id;
	struct hlist_node hash_link;
	struct list_head age_link;
	struct nfsrv_subject subject;
};

struct account_table {
	struct xarray by_id;
	/* The one that has gone longest without a new user is first. */
	struct list_head by_age;
	unsigned int count;
	u32 next_id;
};

struct nfsrv_accounts {
	/* Made with the first account, since most namespaces never serve a call. */
	struct operation_table __percpu *operations;

	/* Guards the rest. */
	struct mutex lock;
	struct account_table tables[NFSRV_SUBJECT_KINDS];
	DECLARE_HASHTABLE(by_subject, 9);
	struct xarray limits;
};

/* account.c: these two give NULL for want of memory. */
struct nfsrv_account *account_of_client(struct nfsrv_net *nn, const struct rpc_endpoints *ends);
struct nfsrv_account *account_of_export(struct nfsrv_net *nn, const struct nfsrv_export *export);
void account_put(struct nfsrv_account *account);
void account_charge(const struct nfsrv_call *call, struct nfsrv_account *client);

/* A COMPOUND cannot escape an export's limit by going on to another export. */
static inline void account_note_export(struct nfsrv_call *call, struct nfsrv_account *export)
{
	if (!call->export_account || !READ_ONCE(call->export_account->limited))
		call->export_account = export;
}

/* limit.c */
bool subjects_equal(const struct nfsrv_subject *a, const struct nfsrv_subject *b);
void limit_apply(struct nfsrv_accounts *accounts, struct nfsrv_account *account);
u64 limit_charge(struct nfsrv_account *account, u32 bytes);
bool limit_in_debt(struct nfsrv_account *account);
void limits_destroy(struct nfsrv_accounts *accounts);

#endif
