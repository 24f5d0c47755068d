/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the export layer share with each other and with nobody else.
 */
#ifndef NFSRV_EXPORT_INTERNAL_H
#define NFSRV_EXPORT_INTERNAL_H

#include <linux/refcount.h>
#include <linux/workqueue.h>

#include <nfsrv/export.h>

struct auth_domain;

#define CALLER_SETS 1024
#define CALLER_WAYS 4

enum fsid_type {
	FSID_DEVICE,
	FSID_NUMBER,
	FSID_MAJOR_MINOR,
	FSID_ENCODED_DEVICE,
	FSID_UUID4_INODE,
	FSID_UUID8,
	FSID_UUID16,
	FSID_UUID16_INODE,
	FSID_TYPES,
};

/* A user on a client. Only @grants changes, by lock-free insertion at its head. */
struct nfsrv_caller {
	refcount_t references;
	u32 hash;
	unsigned int generation;
	unsigned long expires;
	struct nfsrv_grant *grants;
	struct in6_addr host;
	u32 host_hash;
	struct rpc_identity identity;
	struct auth_domain *domain;
	struct group_info *groups;
	/* NULL for lockd's calls. */
	struct nfsrv_account *account;
	struct rcu_head rcu;
};

struct caller_set {
	struct nfsrv_caller __rcu *ways[CALLER_WAYS];
};

struct nfsrv_exports {
	struct nfsrv_net *nn;
	struct cache_detail *by_fsid;
	struct cache_detail *by_path;
	struct cache_detail *names_by_id;
	struct cache_detail *ids_by_name;
	/* Counts changes to the export table. A caller from an earlier one is not reused. */
	atomic_t generation;
	/* Read under RCU, changed by exchange. NULL until the first call. */
	struct caller_set *callers;
	struct delayed_work sweep;
};

static inline unsigned int fsid_words(u32 type)
{
	static const u8 words[FSID_TYPES] = { 2, 1, 3, 2, 2, 2, 4, 6 };

	return words[type];
}

/* caller.c */
void callers_init(struct nfsrv_exports *exports, struct nfsrv_net *nn);
void callers_forget(struct nfsrv_exports *exports);
void callers_destroy(struct nfsrv_exports *exports);

/* client.c */
int client_identify(struct nfsrv_call *call, struct nfsrv_caller *caller);
int client_from_lockd(struct nfsrv_call *call, struct svc_rqst *rqstp, struct nfsrv_caller *caller);
struct net *client_lockd_net(struct svc_rqst *rqstp);
void client_release(struct nfsrv_caller *caller);

/* export_cache.c: the export comes with a reference. With no @call, mountd is not asked. */
const struct nfsrv_export *export_by_path(struct nfsrv_net *nn, struct nfsrv_call *call,
					  struct auth_domain *domain, const struct path *path);
void export_put(struct nfsrv_net *nn, const struct nfsrv_export *export);

/* fsid_cache.c */
const struct nfsrv_export *export_by_fsid(struct nfsrv_call *call, const struct nfsrv_fsid *fsid);

/* grant.c */
void grants_free(struct nfsrv_net *nn, struct nfsrv_grant *grants);

/* newcomer.c */
int newcomers_init(void);
void newcomers_exit(void);
bool newcomer_admit(const struct nfsrv_call *call);
void newcomer_note_user(const struct nfsrv_call *call);

/* options.c */
int export_parse_options(char **line, char *word, struct nfsrv_export *export);
int export_validate(const struct nfsrv_export *export);
void export_print_options(struct seq_file *seq, const struct nfsrv_export *export);

/* refusal.c */
int refuse_fsid(const struct nfsrv_call *call, const struct nfsrv_fsid *fsid);

/* upcall.c */
int upcall_wait(struct nfsrv_call *call);

#endif
