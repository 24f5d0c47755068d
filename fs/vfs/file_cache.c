// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps files open between the stateless calls that use them. A hit takes no
 * lock. A file is closed when it has been idle for two seconds, loses its last
 * name, is wanted for a lease, or when the exports change.
 */
#include <linux/cred.h>
#include <linux/pagemap.h>
#include <linux/rhashtable.h>
#include <linux/slab.h>
#include <linux/srcu.h>

#include <nfsrv/server.h>

#include "internal.h"

/* Each keeps an inode in memory. */
#define FILES_MAX min(65536UL, 32 * (totalram_pages() >> (20 - PAGE_SHIFT)))
#define IDLE_TIME (2 * HZ)
#define SWEEP_INTERVAL (HZ / 2)

static const struct rhashtable_params node_params = {
	.head_offset = offsetof(struct nfsrv_node, hash),
	.key_offset = offsetof(struct nfsrv_node, inode),
	.key_len = sizeof(struct inode *),
	.automatic_shrinking = true,
};

static struct rhashtable nodes;

/* Guards changes to @nodes, the lists and their counts, and the links of nodes and files. */
static DEFINE_SPINLOCK(cache_lock);
static LIST_HEAD(cached_files);
static unsigned int cached_count;
/* Files that nobody uses any more, and that are closed once their filesystem has thawed. */
static LIST_HEAD(frozen_files);
static unsigned int frozen_count;

/* Held over a scan of the whole list, so that a purge waits for a sweep's closes. */
static DEFINE_MUTEX(scan_lock);
/* Covers other evictions until their files are closed, for the same purpose. */
DEFINE_STATIC_SRCU(evictions);
static void sweep(struct work_struct *work);
static DECLARE_DELAYED_WORK(sweep_work, sweep);

struct nfsrv_node *node_get(struct inode *inode)
{
	struct nfsrv_node *node, *new = kzalloc(sizeof(*new), GFP_KERNEL);

	if (!new)
		return NULL;
	new->inode = inode;
	refcount_set(&new->references, 1);
	mutex_init(&new->change_lock);
	new->reported_error = errseq_sample(&inode->i_mapping->wb_err);

	spin_lock(&cache_lock);
	node = rhashtable_lookup_get_insert_fast(&nodes, &new->hash, node_params);
	if (!IS_ERR_OR_NULL(node))
		refcount_inc(&node->references);
	spin_unlock(&cache_lock);
	if (!node)
		return new;
	kfree(new);
	return IS_ERR(node) ? NULL : node;
}

void node_put(struct nfsrv_node *node)
{
	bool last;

	spin_lock(&cache_lock);
	last = refcount_dec_and_test(&node->references);
	if (last)
		rhashtable_remove_fast(&nodes, &node->hash, node_params);
	spin_unlock(&cache_lock);
	if (!last)
		return;
	kfree(node->gather);
	kfree_rcu(node, rcu);
}

static void free_file(struct rcu_head *rcu)
{
	struct nfsrv_file *file = container_of(rcu, struct nfsrv_file, rcu);

	put_cred(file->cred);
	kfree(file);
}

static void close_file(struct nfsrv_file *file)
{
	nfsrv_fput_now(file->file);
	call_rcu(&file->rcu, free_file);
}

/*
 * Closing may free blocks: all of an unlinked file's, and on XFS those past the end.
 * That would sleep until the thaw, and hold up the sweep, exportfs or a stop.
 */
static bool close_after_thaw(struct nfsrv_file *file)
{
	struct inode *inode = file_inode(file->file);
	bool room;

	if (likely(READ_ONCE(inode->i_sb->s_writers.frozen) == SB_UNFROZEN) ||
	    (inode->i_nlink && !(file->mode & FMODE_WRITE)))
		return false;
	spin_lock(&cache_lock);
	room = frozen_count < FILES_MAX;
	if (room) {
		frozen_count++;
		list_add_tail(&file->cache_link, &frozen_files);
		queue_delayed_work(system_unbound_wq, &sweep_work, SWEEP_INTERVAL);
	}
	spin_unlock(&cache_lock);
	return room;
}

/* With @all it waits for the thaw. */
static void close_thawed(bool all)
{
	struct nfsrv_file *file, *next;
	LIST_HEAD(files);

	spin_lock(&cache_lock);
	list_splice_init(&frozen_files, &files);
	frozen_count = 0;
	spin_unlock(&cache_lock);
	list_for_each_entry_safe(file, next, &files, cache_link) {
		list_del(&file->cache_link);
		if (all || !close_after_thaw(file))
			close_file(file);
		cond_resched();
	}
}

void file_put(struct nfsrv_file *file)
{
	int err = 0;

	if (!refcount_dec_and_test(&file->references))
		return;
	/*
	 * The next open may not hear of an error, so any that there will be must come now.
	 * After a stop the verifier is new, and clients write it all again.
	 */
	if (file->awaits_commit && file->node->inode->i_nlink && READ_ONCE(file->nn->rpc->running))
		err = filemap_write_and_wait(file->file->f_mapping);
	if (file->mode & FMODE_WRITE)
		check_writeback(file, sample_writeback(file), err);
	node_put(file->node);
	if (!close_after_thaw(file))
		close_file(file);
}

/* Moves the cache's reference to @closing. */
static void evict(struct nfsrv_file *file, struct list_head *closing)
{
	hlist_del_rcu(&file->node_link);
	list_move(&file->cache_link, closing);
	cached_count--;
}

static void close_files(struct list_head *closing)
{
	struct nfsrv_file *file, *next;

	list_for_each_entry_safe(file, next, closing, cache_link) {
		file_put(file);
		cond_resched();
	}
}

/* Under RCU or the cache's lock. */
static struct nfsrv_file *find_in_node(struct nfsrv_node *node, const struct nfsrv_object *object,
				       fmode_t mode)
{
	struct nfsrv_file *file;

	hlist_for_each_entry_rcu(file, &node->files, node_link, lockdep_is_held(&cache_lock)) {
		if (file->mode == mode && file->mount == object->grant->export->path.mnt &&
		    file->nn == object->call->nn && !cred_fscmp(file->cred, object->grant->cred) &&
		    refcount_inc_not_zero(&file->references))
			return file;
	}
	return NULL;
}

static struct nfsrv_file *find_file(const struct nfsrv_object *object, fmode_t mode)
{
	struct inode *inode = object_inode(object);
	struct nfsrv_file *file = NULL;
	struct nfsrv_node *node;

	rcu_read_lock();
	node = rhashtable_lookup(&nodes, &inode, node_params);
	if (node)
		file = find_in_node(node, object, mode);
	rcu_read_unlock();
	return file;
}

/* Returns @new, or the file that another call has cached meanwhile. */
static struct nfsrv_file *insert(struct nfsrv_file *new, const struct nfsrv_object *object)
{
	int section = srcu_read_lock(&evictions);
	struct nfsrv_file *old;
	LIST_HEAD(closing);

	spin_lock(&cache_lock);
	old = find_in_node(new->node, object, new->mode);
	/* The exports change before the purge takes this lock, so no file slips past both. */
	if (!old && !nfsrv_call_outdated(object->call)) {
		refcount_inc(&new->references);
		hlist_add_head_rcu(&new->node_link, &new->node->files);
		list_add_tail(&new->cache_link, &cached_files);
		if (++cached_count > FILES_MAX)
			evict(list_first_entry(&cached_files, typeof(*new), cache_link), &closing);
		queue_delayed_work(system_unbound_wq, &sweep_work, SWEEP_INTERVAL);
	}
	spin_unlock(&cache_lock);

	close_files(&closing);
	srcu_read_unlock(&evictions, section);
	if (old)
		file_put(new);
	return old ?: new;
}

static fmode_t mode_for(int may)
{
	return (may & MAY_READ ? FMODE_READ : 0) | (may & MAY_WRITE ? FMODE_WRITE : 0);
}

struct nfsrv_file *object_open(const struct nfsrv_object *object, int may)
{
	int flags = !(may & MAY_WRITE) ? O_RDONLY : may & MAY_READ ? O_RDWR : O_WRONLY;
	struct file *opened = open_object(object, flags);
	struct nfsrv_file *file;

	if (IS_ERR(opened))
		return ERR_CAST(opened);
	file = kzalloc(sizeof(*file), GFP_KERNEL);
	if (file)
		file->node = node_get(object_inode(object));
	if (!file || !file->node) {
		kfree(file);
		nfsrv_fput_now(opened);
		return ERR_PTR(-ENOMEM);
	}
	file->file = opened;
	refcount_set(&file->references, 1);
	file->nn = object->call->nn;
	file->mount = opened->f_path.mnt;
	file->cred = get_cred(object->grant->cred);
	file->mode = mode_for(may);
	file->reported_error = READ_ONCE(file->node->reported_error);
	file->last_used = jiffies;
	return file;
}

/* Takes another reference. Under RCU the last may have gone, and then it gives NULL. */
struct nfsrv_file *file_hold(struct nfsrv_file *file)
{
	return file && refcount_inc_not_zero(&file->references) ? file : NULL;
}

struct file *file_of(const struct nfsrv_file *file)
{
	return file->file;
}

/* Checks that the caller may read or write the regular file, and gives it open for that. */
struct nfsrv_file *file_get(const struct nfsrv_object *object, int may)
{
	fmode_t mode = mode_for(may);
	int err = object_permit(object, may | NFSRV_MAY_OWNER);
	struct inode *inode = object_inode(object);
	struct nfsrv_file *file;

	if (err)
		return ERR_PTR(err);
	if (break_lease(inode, (mode == FMODE_WRITE ? O_WRONLY : O_RDONLY) | O_NONBLOCK))
		return ERR_PTR(object_wait_for_lease(object, inode));
	if (object->opened && object->opened->mode & mode)
		return file_hold(object->opened);
	file = find_file(object, mode);
	if (!file) {
		file = object_open(object, may);
		return IS_ERR(file) ? file : insert(file, object);
	}
	if (time_after(jiffies, READ_ONCE(file->last_used)))
		WRITE_ONCE(file->last_used, jiffies);
	return file;
}

/* Closes the inode's cached files, and returns whether it had any. */
bool file_cache_forget(struct inode *inode)
{
	struct nfsrv_node *node;
	struct hlist_node *next;
	struct nfsrv_file *file;
	LIST_HEAD(closing);
	int section;
	bool had_any;

	if (!rhashtable_lookup_fast(&nodes, &inode, node_params))
		return false;
	section = srcu_read_lock(&evictions);
	spin_lock(&cache_lock);
	node = rhashtable_lookup_fast(&nodes, &inode, node_params);
	if (node)
		hlist_for_each_entry_safe(file, next, &node->files, node_link)
			evict(file, &closing);
	spin_unlock(&cache_lock);

	had_any = !list_empty(&closing);
	close_files(&closing);
	srcu_read_unlock(&evictions, section);
	return had_any;
}

/* A file with unwritten data stays open, so that it hears if writeback fails. */
static bool is_unwanted(const struct nfsrv_file *file)
{
	struct address_space *mapping = file->file->f_mapping;

	if (!file->node->inode->i_nlink)
		return true;
	if (time_before(jiffies, READ_ONCE(file->last_used) + IDLE_TIME))
		return false;
	return file->mode != FMODE_WRITE || !(mapping_tagged(mapping, PAGECACHE_TAG_DIRTY) ||
					      mapping_tagged(mapping, PAGECACHE_TAG_WRITEBACK));
}

/* Closes all files of @nn, or with NULL the unwanted ones. The lock is let go as it goes. */
static void scan(struct nfsrv_net *nn)
{
	unsigned int left;
	LIST_HEAD(closing);

	mutex_lock(&scan_lock);
	spin_lock(&cache_lock);
	for (left = cached_count; left && cached_count; left--) {
		struct nfsrv_file *file = list_first_entry(&cached_files, typeof(*file),
							   cache_link);

		if (nn ? file->nn == nn : is_unwanted(file))
			evict(file, &closing);
		else
			list_move_tail(&file->cache_link, &cached_files);
		if (left % 256 == 0) {
			spin_unlock(&cache_lock);
			cond_resched();
			spin_lock(&cache_lock);
		}
	}
	if (cached_count)
		queue_delayed_work(system_unbound_wq, &sweep_work, SWEEP_INTERVAL);
	spin_unlock(&cache_lock);
	close_thawed(false);
	close_files(&closing);
	mutex_unlock(&scan_lock);
}

static void sweep(struct work_struct *work)
{
	scan(NULL);
}

void nfsrv_file_cache_purge(struct nfsrv_net *nn)
{
	scan(nn);
	synchronize_srcu_expedited(&evictions);
	/* Read-ahead outlasts its call, and keeps the file open too. */
	flush_workqueue(readahead_workqueue);
}

/* A local process, such as Samba, cannot get a lease on a file that we have open. */
static int lease_wanted(struct notifier_block *block, unsigned long type, void *data)
{
	struct file_lease *lease = data;

	if (nfsrv_lock(lease, flags) & FL_LEASE)
		file_cache_forget(file_inode(nfsrv_lock(lease, file)));
	return NOTIFY_DONE;
}

static struct notifier_block lease_notifier = { .notifier_call = lease_wanted };

int nfsrv_file_cache_init(void)
{
	int err = rhashtable_init(&nodes, &node_params);

	if (err)
		return err;
	err = lease_register_notifier(&lease_notifier);
	if (err)
		rhashtable_destroy(&nodes);
	return err;
}

void nfsrv_file_cache_exit(void)
{
	lease_unregister_notifier(&lease_notifier);
	cancel_delayed_work_sync(&sweep_work);
	close_thawed(true);
	rcu_barrier();
	rhashtable_destroy(&nodes);
}
