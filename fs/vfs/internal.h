/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the VFS layer share with each other and with nobody else.
 */
#ifndef NFSRV_VFS_INTERNAL_H
#define NFSRV_VFS_INTERNAL_H

#include <linux/mutex.h>
#include <linux/rhashtable-types.h>

#include <nfsrv/compat.h>
#include <nfsrv/heuristics.h>
#include <nfsrv/vfs.h>

struct habits;
struct read_plan;
struct read_range;

/* What the server keeps for an inode that is in use. Its users keep @inode alive. */
struct nfsrv_node {
	struct rhash_head hash;
	struct inode *inode;
	refcount_t references;
	/* The cached files: changed under the cache's lock, read under RCU. */
	struct hlist_head files;
	/* Held across a change to the data and the attributes taken around it. */
	struct mutex change_lock;
	/* Where a newly opened file starts to look for writeback errors. */
	errseq_t reported_error;
	/* Set once, by the first call that is gathered. */
	struct nfsrv_gather *gather;
	struct rcu_head rcu;
};

/* An open file, shared by calls that have the same credentials. */
struct nfsrv_file {
	struct file *file;
	struct nfsrv_node *node;
	/* One while it is cached, and one for each user. */
	refcount_t references;
	/* For searches under RCU, when @file may be gone. */
	struct nfsrv_net *nn;
	const struct vfsmount *mount;
	const struct cred *cred;
	fmode_t mode;
	/* The last writeback error that has already changed the write verifier. */
	errseq_t reported_error;
	/* A COMMIT may come for what was written through it, after it has been closed. */
	bool awaits_commit;
	unsigned long last_used;
	/* Under the cache's lock. */
	struct hlist_node node_link;
	struct list_head cache_link;
	struct rcu_head rcu;
};

/* What one call needs to be stable. @end is the last byte. */
struct nfsrv_flush {
	struct nfsrv_file *file;
	loff_t start;
	loff_t end;
	bool data_only;
	errseq_t since;
};

/* attributes.c */
int check_attributes(const struct iattr *attrs);
int apply_attributes(const struct nfsrv_object *object, const struct iattr *attrs);
void note_before(const struct nfsrv_object *object, struct nfsrv_change *change);
int conclude_change(const struct nfsrv_object *object, int err);

/* commit.c */
int commit_metadata(const struct nfsrv_object *object);
int commit_both(const struct nfsrv_object *first, const struct nfsrv_object *second);
int flush_file(const struct nfsrv_flush *flush);
int check_writeback(struct nfsrv_file *file, errseq_t since, int err);

static inline errseq_t sample_writeback(struct nfsrv_file *file)
{
	/* Pairs with the release in check_writeback(). */
	return smp_load_acquire(&file->reported_error);
}

/* file_cache.c */
struct nfsrv_node *node_get(struct inode *inode);
void node_put(struct nfsrv_node *node);
struct nfsrv_file *file_get(const struct nfsrv_object *object, int may);

/* gather.c */
bool gather_join(const struct nfsrv_object *object, const struct nfsrv_flush *flush,
		 const struct nfsrv_written *written);
bool gather_collect(struct nfsrv_call *call, struct nfsrv_written *written, int *err);
void wait_for_company(wait_queue_head_t *arrivals, struct habits *habits);

/* heuristics.c */
extern struct workqueue_struct *readahead_workqueue, *gather_workqueue;
DECLARE_PER_CPU(struct nfsrv_heuristic_counters, heuristic_counters);
#define count_heuristic(counter, amount) this_cpu_add(heuristic_counters.counter, amount)

/* label.c */
int apply_label(const struct nfsrv_object *object, struct xdr_bytes label);

/* lookup.c */
int check_name(struct xdr_bytes name);
struct dentry *lookup_locked(const struct nfsrv_object *dir, struct xdr_bytes name);
int adopt_child(const struct nfsrv_object *dir, const struct nfsrv_grant *grant,
		struct dentry *dentry, struct nfsrv_object *child);

/* meeting.c */
void meetings_init(void);
bool meeting_join(const struct nfsrv_object *object, unsigned long *round);
void meeting_leave(const struct nfsrv_object *object, unsigned long round);

/* nfsheur.c */
int nfsheur_init(void);
void nfsheur_exit(void);
void nfsheur_note(const struct inode *inode, const struct read_range *read,
		  const struct nfsrv_readahead_rules *rules, struct read_plan *plan);
void nfsheur_announce(const struct inode *inode, u64 offset);
void nfsheur_usage(struct nfsrv_heuristic_counters *sum);

/* object.c */
int object_admit(struct nfsrv_object *object);
int wait_for_thaw(const struct nfsrv_object *object);
int begin_change(const struct nfsrv_object *object, int may);
void end_change(const struct nfsrv_object *object);
struct file *open_object(const struct nfsrv_object *object, int flags);
int object_failed(const struct nfsrv_object *object, int err);

/* Every result of the filesystem's that may be a denial of the caller goes through this. */
static inline int object_outcome(const struct nfsrv_object *object, int err)
{
	return unlikely(err) ? object_failed(object, err) : 0;
}

/* readahead.c */
void read_ahead(struct nfsrv_file *file, u64 offset, u32 count);

/* write.c */
int lock_for_change(const struct nfsrv_object *object, struct nfsrv_file *file);

static inline bool is_dot(struct xdr_bytes name)
{
	return name.length == 1 && name.data[0] == '.';
}

static inline bool is_dot_dot(struct xdr_bytes name)
{
	return name.length == 2 && name.data[0] == '.' && name.data[1] == '.';
}

#endif
