// SPDX-License-Identifier: GPL-2.0
/*
 * Delegations (RFC 8881 section 10). Each is a lease in the VFS, so whatever
 * conflicts with it, from any protocol or a local process, ends up in recall().
 * Calls that wait for it are parked on the inode, and woken when it ends.
 */
#include <linux/hash.h>

#include "internal.h"

#define CONTENDED_BITS 12
/* Between two CB_RECALL_ANYs to one client. */
#define RECALL_ANY_INTERVAL (5 * HZ)
/* A recall can outlast its delegation, so the limits on those do not bound a client's callbacks. */
#define UNANSWERED_MAX 128

unsigned int state_delegation_mode = STATE_DELEGATE_WRITE;
unsigned int state_delegation_backoff_ms = 30000;
unsigned int state_open_extensions;

/* Files that were recalled lately. It is a hint: it has no lock, and may forget early. */
static struct contended_file {
	unsigned long key;
	unsigned long when;
} contended[1 << CONTENDED_BITS];

static unsigned long key_of(const struct inode *inode)
{
	return jhash_3words(inode->i_ino, inode->i_generation, inode->i_sb->s_dev, 0) | BIT(31);
}

static void note_contention(const struct inode *inode)
{
	struct contended_file *entry = &contended[key_of(inode) % ARRAY_SIZE(contended)];

	WRITE_ONCE(entry->when, jiffies);
	WRITE_ONCE(entry->key, key_of(inode));
}

static bool is_contended(const struct inode *inode)
{
	const struct contended_file *entry = &contended[key_of(inode) % ARRAY_SIZE(contended)];

	return READ_ONCE(entry->key) == key_of(inode) &&
	       jiffies - READ_ONCE(entry->when) <
		       msecs_to_jiffies(READ_ONCE(state_delegation_backoff_ms));
}

static struct state_callback *callback_about(struct state_delegation *delegation,
					     enum state_callback_kind kind, gfp_t gfp)
{
	struct state_callback *callback = callback_alloc(delegation->base.client, kind, gfp);

	if (!callback)
		return NULL;
	refcount_inc(&delegation->base.references);
	callback->delegation = &delegation->base;
	callback->handle = delegation->handle;
	callback->referral = delegation->referral;
	callback->wants_times = delegation->has_times;
	return callback;
}

/* Returns whether it has queued a CB_RECALL: with no memory, the sweep will. It does not sleep. */
static bool recall(struct state_delegation *delegation)
{
	struct state_client *client = delegation->base.client;
	struct state_callback *callback = NULL;

	if (client_expire_if_lapsed(client))
		return false;
	spin_lock(&client->lock);
	if (!READ_ONCE(delegation->base.status) && !delegation->recall_queued) {
		if (list_empty(&delegation->recall_link)) {
			delegation->recalled_at = jiffies;
			list_add_tail(&delegation->recall_link, &client->recalled);
		}
		callback = callback_about(delegation, STATE_CB_RECALL, GFP_ATOMIC | __GFP_NOWARN);
		delegation->recall_queued = callback;
	}
	spin_unlock(&client->lock);
	if (!callback)
		return false;
	callback_queue(callback);
	return true;
}

static bool lease_broken(struct file_lease *lease)
{
	/* The VFS must not time the lease out, since the client would not be told. */
	lease->fl_break_time = 0;
	lease->fl_downgrade_time = 0;
	note_contention(file_inode(nfsrv_lock(lease, file)));
	recall(nfsrv_lock(lease, owner));
	return false;
}

/* What the holder itself does to the file is no conflict. */
static bool broken_by_holder(struct file_lease *lease)
{
	struct state_delegation *delegation = nfsrv_lock(lease, owner);
	struct rpc_request *req = rpc_current_request();

	return req && nfsrv_call(req)->lease_holder == delegation->base.client;
}

static const struct lease_manager_operations lease_operations = {
	.lm_break = lease_broken,
	.lm_change = lease_modify,
	.lm_breaker_owns_lease = broken_by_holder,
};

static int request_lease(struct state_delegation *delegation, int type, unsigned int flags)
{
	struct file *file = file_of(opened_file(&delegation->base));
	struct file_lease *lease = locks_alloc_lease();
	int err;

	if (!lease)
		return -ENOMEM;
	lease->fl_lmops = &lease_operations;
	nfsrv_lock(lease, flags) = flags;
	nfsrv_lock(lease, type) = type;
	nfsrv_lock(lease, owner) = delegation;
	nfsrv_lock(lease, pid) = current->tgid;
	nfsrv_lock(lease, file) = file;
	nfsrv_lease_whole_file(lease);
	err = kernel_setlease(file, type, &lease, NULL);
	if (lease)
		locks_free_lease(lease);
	return err;
}

static int set_lease(struct state_delegation *delegation)
{
	if (!(delegation->base.access & NFS4_SHARE_ACCESS_WRITE))
		return request_lease(delegation, F_RDLCK, FL_DELEG);
	if (NFSRV_WRITE_DELEGATIONS)
		return request_lease(delegation, F_WRLCK, FL_DELEG);
	/* The upgrade changes only the type of the lease that is there. */
	return request_lease(delegation, F_RDLCK, FL_DELEG) ?:
		       request_lease(delegation, F_WRLCK, FL_LEASE);
}

void delegation_end(struct state_object *object)
{
	struct state_delegation *delegation = delegation_of(object);
	struct rpc_request *req = rpc_current_request();
	void *owner = delegation;

	if (req)
		nfsrv_act_as(nfsrv_call(req), NULL);
	kernel_setlease(file_of(opened_file(object)), F_UNLCK, NULL, &owner);
	spin_lock(&object->client->lock);
	list_del_init(&delegation->recall_link);
	spin_unlock(&object->client->lock);
}

/*
 * For a delegation the VFS does not look at who has the file open, so we count.
 * Done after the lease is set, any later open breaks it and any earlier is seen.
 */
static bool others_have_it_open(struct state_file *file, struct state_client *client, bool write)
{
	int writers = atomic_read(&file->inode->i_writecount);
	int readers = atomic_read(&file->inode->i_readcount);
	struct state_object *open;

	list_for_each_entry(open, &file->opens, link) {
		if (open->client != client)
			continue;
		if (file_of(opened_file(open))->f_mode & FMODE_WRITE)
			writers--;
		else
			readers--;
	}
	return writers > 0 || (write && readers > 0);
}

/* For NFSv4.0, which has no CB_RECALL_ANY, and for when delegations are turned off. */
static void recall_some(struct state_client *client, unsigned int count)
{
	struct state_object *object;
	unsigned long index = 0;

	while (count && (object = stateid_next(client, &index))) {
		if (object->kind == STATE_DELEGATION) {
			recall(delegation_of(object));
			count--;
		}
		state_put(object);
		cond_resched();
	}
}

static void ask_for_fewer(struct state_client *client)
{
	unsigned int held = atomic_read(&client->usage[STATE_DELEGATIONS]);
	struct state_callback *callback;

	if (!held || time_before(jiffies, READ_ONCE(client->asked_for_fewer) + RECALL_ANY_INTERVAL))
		return;
	WRITE_ONCE(client->asked_for_fewer, jiffies);
	if (!client->minor_version) {
		recall_some(client, held - held / 2);
		return;
	}
	callback = callback_alloc(client, STATE_CB_RECALL_ANY, GFP_KERNEL);
	if (callback) {
		callback->keep = held / 2;
		callback_queue(callback);
	}
}

static bool can_be_recalled(struct state_client *client)
{
	bool can;

	if (atomic_read(&client->callback_count) >= UNANSWERED_MAX)
		return false;
	spin_lock(&client->lock);
	can = !client->revoked_delegations && client_has_back_channel(client);
	spin_unlock(&client->lock);
	return can;
}

static bool is_on_offer(struct state_object *open, struct state_delegation_offer *offer)
{
	unsigned int mode = READ_ONCE(state_delegation_mode);
	struct state_file *file = open->file;
	struct state_object *held;

	offer->why_not = offer->write ? WND4_WRITE_DELEG_NOT_SUPP_FTYPE : WND4_NOT_SUPP_FTYPE;
	if (mode < (offer->write ? STATE_DELEGATE_WRITE : STATE_DELEGATE_READ))
		return false;
	offer->why_not = WND4_RESOURCE;
	if (!can_be_recalled(open->client))
		return false;

	offer->why_not = WND4_CONTENTION;
	held = file_state_held(&file->delegations, open->client, NFS4_SHARE_ACCESS_BOTH);
	if (held) {
		if (offer->write != !!(held->access & NFS4_SHARE_ACCESS_WRITE))
			offer->why_not = offer->write ? WND4_NOT_SUPP_UPGRADE :
							WND4_NOT_SUPP_DOWNGRADE;
		return false;
	}
	/* NLM clients that have yet to reclaim their locks do not have the file open. */
	if (!offer->reclaim &&
	    (is_contended(file->inode) || locks_in_grace(open->client->state->nn->net)))
		return false;
	return !others_have_it_open(file, open->client, offer->write) ||
	       (file_cache_forget(file->inode) &&
		!others_have_it_open(file, open->client, offer->write));
}

static bool is_named(const struct nfsrv_object *file, const struct state_delegation_offer *offer)
{
	struct dentry *dentry = file->dentry;
	bool named;

	spin_lock(&dentry->d_lock);
	named = !d_unhashed(dentry) && dentry->d_parent == offer->directory &&
		dentry->d_name.len == offer->name.length &&
		!memcmp(dentry->d_name.name, offer->name.data, offer->name.length);
	spin_unlock(&dentry->d_lock);
	return named;
}

/* NFSv3 and local processes do not wait for reclaims, so the holder's cache may be stale. */
static bool note_attributes(struct state_delegation *delegation, const struct nfsrv_object *file,
			    const struct state_delegation_offer *offer)
{
	struct nfsrv_attrs attrs;

	if (!offer->write && !offer->reclaim)
		return true;
	if (object_getattr(file, &attrs))
		return false;
	delegation->change = attrs.change;
	delegation->earliest_mtime = attrs.stat.mtime;
	timespec64_add_ns(&delegation->earliest_mtime, 1);
	return !offer->reclaim ||
	       timespec64_compare(&attrs.stat.ctime, &delegation->base.client->state->started) < 0;
}

static bool grant(struct state_object *open, const struct state_sequence *sequence,
		  const struct nfsrv_object *file, struct state_delegation_offer *offer)
{
	struct state_delegation *delegation = kzalloc(sizeof(*delegation), GFP_KERNEL);

	offer->why_not = WND4_RESOURCE;
	if (!delegation)
		return false;
	delegation->base.id.sequence = 1;
	delegation->base.access = offer->write ? NFS4_SHARE_ACCESS_BOTH : NFS4_SHARE_ACCESS_READ;
	delegation->handle = file->handle;
	delegation->has_times = offer->times;
	if (sequence->session)
		delegation->referral.session = sequence->session->id;
	delegation->referral.slot = sequence->slot;
	delegation->referral.sequence = sequence->sequence;
	INIT_LIST_HEAD(&delegation->recall_link);
	if (stateid_install(&delegation->base, STATE_DELEGATION, open->client, open->file,
			    opened_file(open))) {
		kfree(delegation);
		ask_for_fewer(open->client);
		return false;
	}
	list_add(&delegation->base.link, &open->file->delegations);

	offer->why_not = WND4_CONTENTION;
	/* Linux 6.1 lets only a file's owner take a lease. */
	nfsrv_act_as(file->call, NULL);
	/* A name that went away before the lease was set has recalled nothing. */
	if (set_lease(delegation) || others_have_it_open(open->file, open->client, offer->write) ||
	    (offer->directory && !is_named(file, offer)) ||
	    !note_attributes(delegation, file, offer)) {
		stateid_remove(&delegation->base);
		return false;
	}
	offer->id = delegation->base.id;
	return true;
}

/* Follows an OPEN, which stands whatever happens here. It never parks the call. */
bool state_delegate(struct state_client *client, const struct state_sequence *sequence,
		    const struct nfsrv_object *file, struct state_delegation_offer *offer)
{
	struct state_object *open;
	bool granted;

	offer->why_not = WND4_CONTENTION;
	/* In a session, another OPEN by the same owner may have come between. */
	if (sequence->session)
		offer->id.sequence = 0;
	if (stateid_lock(client, &offer->id, STATE_OPEN, file, &open))
		return false;
	granted = is_on_offer(open, offer) && grant(open, sequence, file, offer);
	/* A client must not lose an open that it knows of, nor a share reservation. */
	if (!granted || open->id.sequence != 1 || open_of(open)->deny)
		offer->replace_open = false;
	if (offer->replace_open)
		stateid_remove(open);
	stateid_unlock(open);
	return granted;
}

int state_return_delegation(struct state_client *client, const struct nfsrv_object *file,
			    const struct stateid *id)
{
	struct state_object *delegation;
	int err = stateid_lock(client, id, STATE_DELEGATION, file, &delegation);

	if (err)
		return err;
	stateid_remove(delegation);
	stateid_unlock(delegation);
	return 0;
}

/* The first recalled delegation that is overdue or has no CB_RECALL yet, with a reference. */
static struct state_delegation *next_neglected(struct state_client *client, bool *overdue)
{
	/*
	 * The sweep comes once a second, and nobody is to wait longer than a lease.
	 * But an NFSv4.0 client is owed a whole one (RFC 7530 section 10.4.6).
	 */
	unsigned long patience = lease_jiffies(client->state) - (client->minor_version ? HZ : 0);
	struct state_delegation *delegation, *found = NULL;

	spin_lock(&client->lock);
	list_for_each_entry(delegation, &client->recalled, recall_link) {
		*overdue = time_after(jiffies, delegation->recalled_at + patience);
		if (*overdue || !delegation->recall_queued) {
			refcount_inc(&delegation->base.references);
			found = delegation;
			break;
		}
	}
	spin_unlock(&client->lock);
	return found;
}

void delegations_sweep(struct state_client *client, bool crowded)
{
	struct state_delegation *delegation;
	bool overdue, progress = true;

	while (progress && (delegation = next_neglected(client, &overdue))) {
		if (overdue)
			grace_update_record(client, true);
		mutex_lock(&delegation->base.file->lock);
		if (!overdue)
			progress = recall(delegation);
		else if (!delegation->base.status)
			stateid_revoke(&delegation->base, -NFS4ERR_DELEG_REVOKED);
		stateid_unlock(&delegation->base);
		cond_resched();
	}
	if (READ_ONCE(state_delegation_mode) == STATE_DELEGATE_OFF)
		recall_some(client, atomic_read(&client->usage[STATE_DELEGATIONS]));
	else if (crowded)
		ask_for_fewer(client);
}

/* The end of a CB_GETATTR. It does not sleep. */
void delegation_answered(struct state_callback *callback, int status)
{
	struct state_delegation *delegation = delegation_of(callback->delegation);
	struct state_client *client = callback->client;

	spin_lock(&client->lock);
	if (status) {
		delegation->ask_failed = true;
	} else {
		delegation->answered = delegation->asked;
		delegation->size = callback->size;
		delegation->times = callback->times;
		delegation->modified = callback->change != delegation->change;
	}
	delegation->asked = 0;
	spin_unlock(&client->lock);
	rpc_wake(client->state);
}

/*
 * Section 10.4.3: while the holder has changes of its own, each look at the file
 * must show a later change attribute, so the file's times are moved on.
 */
static void touch(struct state_delegation *delegation)
{
	struct file *file = file_of(opened_file(&delegation->base));

	if (sb_start_write_trylock(file_inode(file)->i_sb)) {
		file_update_time(file);
		sb_end_write(file_inode(file)->i_sb);
	}
}

/* Needs the file's lock. */
static int ask(struct state_delegation *delegation, const struct nfsrv_object *file, u64 *ticket,
	       u64 *size)
{
	struct state_client *client = delegation->base.client;
	unsigned long wait = msecs_to_jiffies(READ_ONCE(nfsrv_recall_wait_ms));
	struct state_callback *callback = NULL;
	bool answered, changed = false, failed;
	struct iattr times = {};

	if (!*ticket)
		*ticket = atomic64_inc_return(&client->state->clock);
	spin_lock(&client->lock);
	answered = delegation->answered > *ticket;
	failed = delegation->ask_failed || !client_has_back_channel(client) ||
		 (delegation->asked && time_after(jiffies, delegation->asked_at + wait / 2));
	if (answered) {
		changed = delegation->modified ||
			  delegation->size != i_size_read(object_inode(file));
		delegation->modified = false;
		*size = delegation->size;
		times = delegation->times;
	} else if (!failed && !delegation->asked) {
		callback = callback_about(delegation, STATE_CB_GETATTR, GFP_NOWAIT | __GFP_NOWARN);
		delegation->asked = callback ? atomic64_inc_return(&client->state->clock) : 0;
		delegation->asked_at = jiffies;
	}
	spin_unlock(&client->lock);

	if (times.ia_valid)
		times_reported(delegation, file, &times, changed);
	else if (changed)
		touch(delegation);
	if (answered)
		return 0;
	if (callback)
		callback_queue(callback);
	if (!failed)
		return rpc_retry_later(file->call->req, client->state, wait);
	/* A holder that will not say has to give the file back. */
	break_lease(object_inode(file), O_RDONLY | O_NONBLOCK);
	return object_wait_for_lease(file, object_inode(file));
}

/*
 * Comes before a file's size, times or change attribute are read. If another
 * client has a write delegation, it is asked, and *@size is set to what it says.
 * *@ticket is 0 at first, and is kept while the operation is parked.
 */
int state_ask_holder(const struct nfsrv_object *object, u64 *ticket, u64 *size)
{
	struct file_lock_context *context = READ_ONCE(object_inode(object)->i_flctx);
	struct state_object *held;
	struct state_file *file;
	int err = 0;

	if (likely(!context || list_empty_careful(&context->flc_lease)) ||
	    atomic_read(&object_inode(object)->i_writecount) <= 0)
		return 0;
	file = file_state_find(object_inode(object));
	if (!file)
		return 0;
	mutex_lock(&file->lock);
	/* A write delegation is alone on its file. */
	held = list_first_entry_or_null(&file->delegations, struct state_object, link);
	if (held && held->access & NFS4_SHARE_ACCESS_WRITE &&
	    held->client != object->call->lease_holder)
		err = ask(delegation_of(held), object, ticket, size);
	mutex_unlock(&file->lock);
	file_state_put(file);
	return err;
}
