// SPDX-License-Identifier: GPL-2.0
/*
 * Opens and share reservations (RFC 8881 sections 9.7 to 9.9). An owner has one
 * open for each file, which holds the union of what it has asked for.
 */
#include "internal.h"

static int may_for(u32 access)
{
	return (access & NFS4_SHARE_ACCESS_READ ? MAY_READ : 0) |
	       (access & NFS4_SHARE_ACCESS_WRITE ? MAY_WRITE : 0);
}

/* Is any open but @own in the way? One whose client has let its lease lapse is not. */
bool open_conflicts(struct state_file *file, const struct state_open *own, u32 access, u32 deny)
{
	struct state_open *open;

	if (!deny && !file->denying)
		return false;
	list_for_each_entry(open, &file->opens, base.link)
		if (open != own && (open->deny & access || open->base.access & deny) &&
		    !client_expire_if_lapsed(open->base.client))
			return true;
	return false;
}

static void set_shares(struct state_open *open, u32 access, u32 deny)
{
	struct state_file *file = open->base.file;
	struct state_object *lock;

	WRITE_ONCE(file->denying, file->denying + !!deny - !!open->deny);
	WRITE_ONCE(open->base.access, access);
	open->deny = deny;
	list_for_each_entry(lock, &open->locks, link)
		WRITE_ONCE(lock->access, access);
}

static u16 mode_bit(u32 access, u32 deny)
{
	return BIT(deny << 2 | access);
}

/*
 * The OPENs that stay in effect after a downgrade. Returns 0 unless together they
 * make up exactly the new mode, which RFC 7530 section 16.19.4 demands.
 */
static u16 modes_within(const struct state_open *open, u32 access, u32 deny)
{
	u32 mode, wanted = deny << 2 | access, covered = 0;
	u16 modes = 0;

	for (mode = 0; mode < BITS_PER_TYPE(modes); mode++) {
		if (open->modes & BIT(mode) && !(mode & ~wanted)) {
			modes |= BIT(mode);
			covered |= mode;
		}
	}
	return covered == wanted ? modes : 0;
}

/* Its locks end the way that it does. */
void open_end(struct state_object *object)
{
	struct state_object *lock, *next;

	list_for_each_entry_safe(lock, next, &open_of(object)->locks, link) {
		if (object->status == -NFS4ERR_ADMIN_REVOKED)
			stateid_revoke(lock, object->status);
		else
			stateid_remove(lock);
	}
	set_shares(open_of(object), 0, 0);
	/* The client's waiters keep the file open, so they go with its last open. */
	if (READ_ONCE(object->client->waiter_count) &&
	    !file_state_held(&object->file->opens, object->client, NFS4_SHARE_ACCESS_BOTH))
		waiters_reap(object->client, object->file->inode);
}

static struct state_open *find_open(struct state_file *file, const struct state_owner *owner)
{
	struct state_open *open;

	list_for_each_entry(open, &file->opens, base.link)
		if (open->base.owner == owner)
			return open;
	return NULL;
}

static int add_open(struct state_file *file, struct state_owner *owner, struct nfsrv_file *opened,
		    bool unconfirmed, struct state_open **result)
{
	struct state_open *open = kzalloc(sizeof(*open), GFP_KERNEL);
	int err;

	if (!open)
		return -ENOMEM;
	open->base.owner = owner;
	open->base.unconfirmed = unconfirmed;
	INIT_LIST_HEAD(&open->locks);
	err = stateid_install(&open->base, STATE_OPEN, owner->client, file, opened);
	if (err) {
		kfree(open);
		return err;
	}
	list_add(&open->base.link, &file->opens);
	*result = open;
	return 0;
}

static int truncate(const struct nfsrv_object *object)
{
	struct iattr empty = { .ia_valid = ATTR_SIZE };
	struct nfsrv_change change;

	return object_setattr(object, &empty, NULL, &change);
}

/* Opening the file is what recalls others' delegations, so it may park the call. */
static int open_locked(struct state_file *file, struct state_owner *owner,
		       const struct nfsrv_object *object, const struct state_open_request *request,
		       struct stateid *id)
{
	struct state_open *open = find_open(file, owner);
	u32 access = request->access | (open ? open->base.access : 0);
	u32 deny = request->deny | (open ? open->deny : 0);
	struct nfsrv_file *opened;
	bool added = !open;
	int err = 0;

	/* The owner's own open counts too (section 9.7). */
	if (open_conflicts(file, NULL,
			   request->access | (request->truncate ? NFS4_SHARE_ACCESS_WRITE : 0),
			   request->deny))
		return -NFS4ERR_SHARE_DENIED;
	/* The holder of a read delegation may have opens that we do not know of. */
	if (request->deny & NFS4_SHARE_DENY_READ && break_lease(file->inode, O_WRONLY | O_NONBLOCK))
		return object_wait_for_lease(object, file->inode);

	if (open && access == open->base.access)
		opened = file_hold(opened_file(&open->base));
	else
		opened = object_open(object, may_for(access));
	if (IS_ERR(opened))
		return PTR_ERR(opened);

	if (added)
		err = add_open(file, owner, opened, request->unconfirmed, &open);
	if (!err && request->truncate) {
		err = truncate(object);
		if (err && added)
			stateid_remove(&open->base);
	}
	if (!err) {
		opened = rcu_replace_pointer(open->base.opened, opened,
					     lockdep_is_held(&file->lock));
		set_shares(open, access, deny);
		open->modes |= mode_bit(request->access, request->deny);
		stateid_advance(&open->base, id);
	}
	file_put(opened);
	return err;
}

int state_open(struct state_client *client, const struct nfsrv_object *object,
	       struct state_open_request *request, struct stateid *id)
{
	int may = may_for(request->access) | (request->owner_may ? NFSRV_MAY_OWNER : 0);
	struct state_owner *owner;
	struct state_file *file;
	int err;

	/* Like a write lock, shutting readers out takes the right to write. */
	if (request->deny & NFS4_SHARE_DENY_READ)
		may |= MAY_WRITE;
	if (!(may & MAY_WRITE))
		may |= NFSRV_MAY_READ_IF_EXEC;
	err = object_permit(object, may) ?: owner_get(client, STATE_OPEN, request->owner, &owner);
	if (err)
		return err;
	/* A reclaim must not need confirming (RFC 7530 section 9.1.11). */
	request->unconfirmed = owner->order && !owner->order->confirmed && !request->reclaim;
	file = file_state_get(object_inode(object));
	if (file) {
		mutex_lock(&file->lock);
		err = open_locked(file, owner, object, request, id);
		mutex_unlock(&file->lock);
		file_state_put(file);
		if (!err && owner->order && request->reclaim)
			owner->order->confirmed = true;
	}
	state_owner_put(owner);
	return file ? err : -ENOMEM;
}

int state_confirm_open(struct state_client *client, const struct nfsrv_object *file,
		       struct stateid *id)
{
	struct state_object *open;
	int err = stateid_lock(client, id, STATE_OPEN | STATE_UNCONFIRMED, file, &open);

	if (err)
		return err;
	open->owner->order->confirmed = true;
	WRITE_ONCE(open->unconfirmed, false);
	stateid_advance(open, id);
	stateid_unlock(open);
	return 0;
}

/* Removes the open if it is there and still unconfirmed. */
void open_cancel(struct state_client *client, const struct stateid *id)
{
	struct state_object *open = stateid_lookup(client, id);

	if (!open)
		return;
	mutex_lock(&open->file->lock);
	if (open->unconfirmed)
		stateid_remove(open);
	stateid_unlock(open);
}

int state_downgrade(struct state_client *client, const struct nfsrv_object *file,
		    struct stateid *id, u32 access, u32 deny)
{
	struct state_object *open;
	int err = stateid_lock(client, id, STATE_OPEN, file, &open);

	if (err)
		return err;
	if (!access || access & ~open->access || deny & ~open_of(open)->deny ||
	    (!client->minor_version && !modes_within(open_of(open), access, deny))) {
		err = -EINVAL;
	} else {
		/* Closing the writable file lets others have delegations and leases again. */
		struct nfsrv_file *opened = access == open->access ?
						    NULL :
						    object_open(file, may_for(access));

		if (!IS_ERR_OR_NULL(opened))
			file_put(rcu_replace_pointer(open->opened, opened,
						     lockdep_is_held(&open->file->lock)));
		err = PTR_ERR_OR_ZERO(opened);
	}
	if (!err) {
		set_shares(open_of(open), access, deny);
		open_of(open)->modes = modes_within(open_of(open), access, deny);
		stateid_advance(open, id);
	}
	stateid_unlock(open);
	return err;
}

/* Locks that are still held go with it (section 18.2.4). */
int state_close(struct state_client *client, const struct nfsrv_object *file,
		const struct stateid *id)
{
	struct state_object *open;
	int err = stateid_lock(client, id, STATE_OPEN, file, &open);

	if (err)
		return err;
	stateid_remove(open);
	stateid_unlock(open);
	return 0;
}
