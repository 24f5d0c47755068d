// SPDX-License-Identifier: GPL-2.0
/*
 * Byte-range locks. They are the VFS's POSIX locks, so they conflict with those
 * of NLM and of local processes. A denied blocking lock leaves a waiter behind,
 * which tells the client when to ask again (RFC 8881 section 20.11).
 */
#include <linux/module.h>

#include "internal.h"

#define WAITERS_MAX 1024
/* How long a LOCK waits for a dead client's locks to be taken apart. */
#define TEARDOWN_WAIT (10 * HZ)

/* A lock as asked of the VFS. If it has to wait, it is in its client's list of waiters. */
struct lock_attempt {
	struct file_lock lock;
	struct list_head link;
	struct nfsrv_file *opened;
	struct nfsrv_handle handle;
	unsigned long expires;
	bool woken;
};

/* The VFS takes the owner once for each range that it keeps. */
static fl_owner_t hold_owner(fl_owner_t id)
{
	struct state_owner *owner = id;

	refcount_inc(&owner->references);
	resource_count(owner->client, STATE_RANGES, 1);
	return id;
}

static void release_owner(fl_owner_t id)
{
	struct state_owner *owner = id;

	resource_count(owner->client, STATE_RANGES, -1);
	state_owner_put(owner);
}

static void waiter_woken(struct file_lock *lock)
{
	struct lock_attempt *waiter = container_of(lock, struct lock_attempt, lock);
	struct state_owner *owner = nfsrv_lock(lock, owner);
	struct state_callback *callback;

	WRITE_ONCE(waiter->woken, true);
	/* This is only a hint: the client polls as well. */
	if (atomic_read(&owner->client->callback_count) >= WAITERS_MAX)
		return;
	callback = callback_alloc(owner->client, STATE_CB_NOTIFY_LOCK, GFP_ATOMIC | __GFP_NOWARN);
	if (!callback)
		return;
	refcount_inc(&owner->references);
	callback->owner = owner;
	callback->handle = waiter->handle;
	callback_queue(callback);
}

/*
 * A local process or lockd waits in the VFS for a lapsed client's locks to go.
 * One of our calls holds the file's lock, which taking them apart needs, so it
 * gets the conflict and parks instead.
 */
static bool holder_has_lapsed(struct file_lock *lock)
{
	struct state_owner *owner = nfsrv_lock(lock, owner);

	return client_expire_if_lapsed(owner->client) && !rpc_current_request();
}

static void wait_for_lapsed_holders(void)
{
	flush_workqueue(state_workqueue);
}

static const struct lock_manager_operations lock_operations = {
	.lm_mod_owner = THIS_MODULE,
	.lm_get_owner = hold_owner,
	.lm_put_owner = release_owner,
	.lm_notify = waiter_woken,
	.lm_lock_expirable = holder_has_lapsed,
	.lm_expire_lock = wait_for_lapsed_holders,
};

static int check_range(const struct state_range *range)
{
	if (!range->length || (range->length != U64_MAX && range->length > U64_MAX - range->offset))
		return -EINVAL;
	return 0;
}

/* The VFS has 63 bits. All that lies beyond them counts as its last byte. */
static void describe(struct file_lock *lock, struct nfsrv_file *opened, void *owner,
		     const struct state_range *range, unsigned char type)
{
	u64 last = range->length == U64_MAX ? U64_MAX : range->offset + range->length - 1;

	nfsrv_lock(lock, file) = file_of(opened);
	nfsrv_lock(lock, owner) = owner;
	nfsrv_lock(lock, pid) = current->tgid;
	nfsrv_lock(lock, flags) = FL_POSIX;
	nfsrv_lock(lock, type) = type;
	lock->fl_start = min_t(u64, range->offset, OFFSET_MAX);
	lock->fl_end = min_t(u64, last, OFFSET_MAX);
}

static void range_of(const struct file_lock *lock, struct state_range *range)
{
	range->write = nfsrv_lock(lock, type) != F_RDLCK;
	range->offset = lock->fl_start;
	range->length = lock->fl_end == OFFSET_MAX ? U64_MAX : lock->fl_end - lock->fl_start + 1;
}

static int report_conflict(const struct nfsrv_object *file, struct file_lock *conflict,
			   struct state_range *range)
{
	struct state_owner *holder = NULL;

	if (conflict->fl_lmops == &lock_operations)
		holder = nfsrv_lock(conflict, owner);
	if (holder && READ_ONCE(holder->client->dead))
		return rpc_retry_later(file->call->req, object_inode(file), TEARDOWN_WAIT);

	if (holder)
		refcount_inc(&holder->references);
	range->holder = holder;
	range_of(conflict, range);
	return -NFS4ERR_DENIED;
}

static struct lock_attempt *attempt_alloc(struct state_object *lock,
					  const struct state_range *range, unsigned char type)
{
	struct lock_attempt *attempt = kzalloc(sizeof(*attempt), GFP_KERNEL);

	if (!attempt)
		return NULL;
	attempt->opened = file_hold(opened_file(lock));
	locks_init_lock(&attempt->lock);
	describe(&attempt->lock, attempt->opened, hold_owner(lock->owner), range, type);
	attempt->lock.fl_lmops = &lock_operations;
	return attempt;
}

/* Others may be queued behind a waiter. Deleting it passes the turn on to them. */
static void attempt_free(struct lock_attempt *attempt)
{
	locks_delete_block(&attempt->lock);
	locks_release_private(&attempt->lock);
	file_put(attempt->opened);
	kfree(attempt);
}

static int attempt_run(struct lock_attempt *attempt, struct file_lock *conflict)
{
	struct file *file = file_of(attempt->opened);
	int err = vfs_lock_file(file, F_SETLK, &attempt->lock, conflict);

	/* That is the VFS's word for having no memory for a range. */
	return err == -ENOLCK && !file->f_op->lock ? -ENOMEM : err;
}

static void reap(struct state_client *client, const struct inode *inode,
		 const struct state_owner *owner)
{
	struct lock_attempt *waiter, *next;
	LIST_HEAD(done);

	if (!READ_ONCE(client->waiter_count))
		return;
	spin_lock(&client->lock);
	list_for_each_entry_safe(waiter, next, &client->waiters, link) {
		bool named = file_inode(file_of(waiter->opened)) == inode &&
			     (!owner || nfsrv_lock(&waiter->lock, owner) == owner);

		if (named || client->dead || READ_ONCE(waiter->woken) ||
		    time_after(jiffies, waiter->expires)) {
			list_move(&waiter->link, &done);
			WRITE_ONCE(client->waiter_count, client->waiter_count - 1);
		}
	}
	spin_unlock(&client->lock);
	list_for_each_entry_safe(waiter, next, &done, link)
		attempt_free(waiter);
}

/* Frees the client's waiters that have had their day, and any that wait on @inode. */
void waiters_reap(struct state_client *client, const struct inode *inode)
{
	reap(client, inode, NULL);
}

/* Takes over @waiter: once it is in the list, a reap may free it. */
static void keep_waiter(struct state_client *client, struct lock_attempt *waiter)
{
	bool woken;

	waiter->expires = jiffies + lease_jiffies(client->state);
	spin_lock(&client->lock);
	list_add_tail(&waiter->link, &client->waiters);
	WRITE_ONCE(client->waiter_count, client->waiter_count + 1);
	woken = READ_ONCE(waiter->woken);
	spin_unlock(&client->lock);
	if (woken)
		callbacks_kick(client);
}

static int take_range(struct state_object *lock, const struct nfsrv_object *file,
		      struct state_lock_request *request)
{
	struct file *opened = file_of(opened_file(lock));
	struct state_client *client = lock->client;
	struct lock_attempt *attempt;
	struct file_lock *conflict;
	int err;

	reap(client, object_inode(file), lock->owner);
	attempt = attempt_alloc(lock, &request->range, request->range.write ? F_WRLCK : F_RDLCK);
	if (!attempt)
		return -ENOMEM;
	conflict = locks_alloc_lock();
	if (!conflict) {
		err = -ENOMEM;
		goto out;
	}
	if (resource_exceeds(client, STATE_RANGES, 1)) {
		err = nfsrv_refuse(file->call, -NFS4ERR_DELAY, "too many locks");
		goto out;
	}
	attempt->handle = file->handle;
	if (request->reclaim)
		nfsrv_lock(&attempt->lock, flags) |= FL_RECLAIM;
	/* A filesystem that does its own locking would put the worker to sleep. */
	if (request->blocking && !opened->f_op->lock &&
	    READ_ONCE(client->waiter_count) < WAITERS_MAX)
		nfsrv_lock(&attempt->lock, flags) |= FL_SLEEP;

	err = attempt_run(attempt, conflict);
	if (err == FILE_LOCK_DEFERRED) {
		keep_waiter(client, attempt);
		attempt = NULL;
	}
	if (err == FILE_LOCK_DEFERRED || err == -EAGAIN)
		err = report_conflict(file, conflict, &request->range);
	else if (err == -EDEADLK)
		err = -NFS4ERR_DEADLOCK;
out:
	if (conflict)
		locks_free_lock(conflict);
	if (attempt)
		attempt_free(attempt);
	return err;
}

/* An owner has one stateid for its locks on a file, whichever open it came by. */
static struct state_object *find_lock(struct state_file *file, const struct state_owner *owner)
{
	struct state_object *lock;
	struct state_open *open;

	list_for_each_entry(open, &file->opens, base.link)
		list_for_each_entry(lock, &open->locks, link)
			if (lock->owner == owner)
				return lock;
	return NULL;
}

static void list_under_owner(struct state_object *lock, bool listed)
{
	struct list_head *link = &container_of(lock, struct state_lock, base)->owner_link;
	struct state_order *order = lock->owner->order;

	if (!order)
		return;
	spin_lock(&lock->client->lock);
	if (listed)
		list_add(link, &order->locks);
	else
		list_del(link);
	WRITE_ONCE(order->lock_count, order->lock_count + (listed ? 1 : -1));
	spin_unlock(&lock->client->lock);
}

static int lock_for_owner(struct state_object *open, struct state_owner *owner,
			  struct state_object **result)
{
	struct state_object *lock = find_lock(open->file, owner);
	int err;

	if (!lock) {
		lock = kzalloc(sizeof(struct state_lock), GFP_KERNEL);
		if (!lock)
			return -ENOMEM;
		lock->owner = owner;
		lock->access = open->access;
		err = stateid_install(lock, STATE_LOCK, open->client, open->file,
				      opened_file(open));
		if (err) {
			kfree(lock);
			return err;
		}
		list_add(&lock->link, &open_of(open)->locks);
		list_under_owner(lock, true);
	} else if (open->access & ~lock->access) {
		WRITE_ONCE(lock->access, open->access);
		list_move(&lock->link, &open_of(open)->locks);
	}
	*result = lock;
	return 0;
}

/* NLM clients may still be reclaiming, too. */
static int check_new_lock(struct state_client *client)
{
	return locks_in_grace(client->state->nn->net) ? -NFS4ERR_GRACE :
							state_check_grace(client, false);
}

static int lock_locked(struct state_object *named, const struct nfsrv_object *file,
		       struct state_lock_request *request)
{
	u32 access = request->range.write ? NFS4_SHARE_ACCESS_WRITE : NFS4_SHARE_ACCESS_READ;
	int may = request->range.write ? MAY_WRITE : MAY_READ | NFSRV_MAY_READ_IF_EXEC;
	struct state_object *lock = named;
	struct state_owner *owner;
	int err = request->reclaim ? 0 : check_new_lock(named->client);

	/* To give a delegation back, its holder must send the locks that it took under it. */
	if (err && !file_state_held(&named->file->delegations, named->client, access))
		return err;
	if (!(named->access & access))
		return -NFS4ERR_OPENMODE;
	/* As for I/O, the stateid lends no rights to another user, or in another export. */
	err = object_permit(file, may | NFSRV_MAY_OWNER);
	if (err)
		return err;
	if (request->new_owner) {
		err = owner_get(named->client, STATE_LOCK, request->owner, &owner);
		if (!err) {
			err = lock_for_owner(named, owner, &lock);
			state_owner_put(owner);
		}
		if (err == -ENOSPC)
			return nfsrv_refuse(file->call, -NFS4ERR_DELAY, "too many locks or owners");
		if (err)
			return err;
	}

	err = take_range(lock, file, request);
	if (!err)
		stateid_advance(lock, &request->id);
	else if (!lock->id.sequence)
		stateid_remove(lock);
	return err;
}

static int check_lockable(const struct nfsrv_object *file, const struct state_range *range)
{
	if (file->dentry->d_sb->s_export_op->flags & EXPORT_OP_NOLOCKS)
		return -NFS4ERR_LOCK_NOTSUPP;
	return check_range(range);
}

int state_lock(struct state_client *client, const struct nfsrv_object *file,
	       struct state_lock_request *request)
{
	int err = check_lockable(file, &request->range);
	struct state_object *named;

	if (!err && request->reclaim)
		err = state_check_grace(client, true);
	if (!err)
		err = stateid_lock(client, &request->id,
				   request->new_owner ? STATE_OPEN : STATE_LOCK, file, &named);
	if (err)
		return err;
	err = lock_locked(named, file, request);
	stateid_unlock(named);
	return err;
}

int state_test_lock(struct state_client *client, const struct nfsrv_object *file,
		    struct xdr_bytes name, struct state_range *range)
{
	int err = check_lockable(file, range);
	struct state_owner *owner;
	struct nfsrv_file *opened;
	struct file_lock *lock;

	if (!err && locks_in_grace(client->state->nn->net))
		err = -NFS4ERR_GRACE;
	if (!err)
		err = object_permit(file, MAY_READ | NFSRV_MAY_OWNER | NFSRV_MAY_READ_IF_EXEC);
	if (err)
		return err;
	opened = object_open(file, MAY_READ);
	if (IS_ERR(opened))
		return PTR_ERR(opened);
	lock = locks_alloc_lock();
	if (!lock) {
		file_put(opened);
		return -ENOMEM;
	}

	/* An owner that we do not know holds nothing, so any address of our own does for it. */
	owner = owner_find(client, STATE_LOCK, name);
	describe(lock, opened, owner ?: (void *)lock, range, range->write ? F_WRLCK : F_RDLCK);
	err = vfs_test_lock(file_of(opened), lock);
	if (!err && nfsrv_lock(lock, type) != F_UNLCK)
		err = report_conflict(file, lock, range);
	locks_free_lock(lock);
	if (owner)
		state_owner_put(owner);
	file_put(opened);
	return err;
}

/* Would unlocking @gap leave a piece of one range on either side? */
static bool splits_a_range(const struct state_object *lock, const struct file_lock *gap)
{
	struct file_lock_context *context = READ_ONCE(lock->file->inode->i_flctx);
	struct file_lock *held;
	bool splits = false;

	if (!context)
		return false;
	spin_lock(&context->flc_lock);
	list_for_each_entry(held, &context->flc_posix, NFSRV_LOCK_LIST)
		splits |= nfsrv_lock(held, owner) == lock->owner &&
			  held->fl_start < gap->fl_start && held->fl_end > gap->fl_end;
	spin_unlock(&context->flc_lock);
	return splits;
}

int state_unlock(struct state_client *client, const struct nfsrv_object *file, struct stateid *id,
		 const struct state_range *range)
{
	struct lock_attempt *attempt;
	struct state_object *lock;
	int err = check_range(range) ?: stateid_lock(client, id, STATE_LOCK, file, &lock);

	if (err)
		return err;
	attempt = attempt_alloc(lock, range, F_UNLCK);
	/* Unlocking the middle of a range makes two, so that has a limit. No other unlock has. */
	if (!attempt)
		err = -ENOMEM;
	else if (resource_exceeds(client, STATE_RANGES, 2) && splits_a_range(lock, &attempt->lock))
		err = nfsrv_refuse(file->call, -NFS4ERR_DELAY, "too many locks");
	else
		err = attempt_run(attempt, NULL);
	if (attempt)
		attempt_free(attempt);
	if (!err)
		stateid_advance(lock, id);
	stateid_unlock(lock);
	return err;
}

void lock_end(struct state_object *lock)
{
	locks_remove_posix(file_of(opened_file(lock)), lock->owner);
	list_under_owner(lock, false);
}

bool lock_has_waiters(struct state_object *lock)
{
	struct file_lock_context *context = READ_ONCE(lock->file->inode->i_flctx);

	return context && locks_owner_has_blockers(context, lock->owner);
}

/* Counts the ranges that a good lock holds, and gives the first @room of them. */
unsigned int lock_ranges(const struct state_object *lock, struct state_range *ranges,
			 unsigned int room)
{
	struct file_lock_context *context = READ_ONCE(lock->file->inode->i_flctx);
	unsigned int count = 0;
	struct file_lock *held;

	if (!context)
		return 0;
	spin_lock(&context->flc_lock);
	list_for_each_entry(held, &context->flc_posix, NFSRV_LOCK_LIST) {
		if (nfsrv_lock(held, owner) != lock->owner)
			continue;
		if (count < room)
			range_of(held, &ranges[count]);
		count++;
	}
	spin_unlock(&context->flc_lock);
	return count;
}

/* Goes round the stateids of an NFSv4.0 lock-owner. Each comes with a reference. */
static struct state_object *next_of_owner(struct state_owner *owner)
{
	struct state_lock *lock;

	spin_lock(&owner->client->lock);
	lock = list_first_entry_or_null(&owner->order->locks, struct state_lock, owner_link);
	if (lock) {
		refcount_inc(&lock->base.references);
		list_move_tail(&lock->owner_link, &owner->order->locks);
	}
	spin_unlock(&owner->client->lock);
	return lock ? &lock->base : NULL;
}

/* Stops with -NFS4ERR_LOCKS_HELD at the first stateid that has ranges. */
static int visit_empty_locks(struct state_owner *owner, bool remove)
{
	unsigned int left = READ_ONCE(owner->order->lock_count);
	struct state_object *lock;
	int err = 0;

	while (!err && left-- && (lock = next_of_owner(owner))) {
		mutex_lock(&lock->file->lock);
		if (!lock->status && lock_holds_ranges(lock))
			err = -NFS4ERR_LOCKS_HELD;
		else if (remove)
			stateid_remove(lock);
		stateid_unlock(lock);
		cond_resched();
	}
	return err;
}

/* RFC 7530 section 16.37. The owner goes with its last stateid. */
int state_release_lock_owner(struct state_client *client, struct xdr_bytes name)
{
	struct state_owner *owner = owner_find(client, STATE_LOCK, name);
	int err;

	if (!owner)
		return 0;
	err = visit_empty_locks(owner, false) ?: visit_empty_locks(owner, true);
	state_owner_put(owner);
	return err;
}
