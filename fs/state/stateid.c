// SPDX-License-Identifier: GPL-2.0
/*
 * Stateids (RFC 8881 section 8.2): what opens, locks and delegations have in
 * common. Each client has its own table, so it cannot name another's state.
 *
 * An object is good, then perhaps revoked (it holds nothing, but its stateid still
 * says why), then removed. Its memory goes with the last reference.
 */
#include "internal.h"

#define REMOVED (-NFS4ERR_BAD_STATEID)

static enum state_resource resource_of(enum state_kind kind)
{
	return kind == STATE_OPEN ? STATE_OPENS :
	       kind == STATE_LOCK ? STATE_LOCKS :
				    STATE_DELEGATIONS;
}

/* It does not sleep. */
void state_put(struct state_object *object)
{
	if (!refcount_dec_and_test(&object->references))
		return;
	if (object->owner)
		state_owner_put(object->owner);
	file_state_put(object->file);
	state_client_put(object->client);
	kfree_rcu(object, rcu);
}

/*
 * Gives a new object its stateid, and a reference to @opened. The caller holds
 * the file's lock, and on failure just frees the object. -ENOSPC is past a limit.
 */
int stateid_install(struct state_object *object, enum state_kind kind, struct state_client *client,
		    struct state_file *file, struct nfsrv_file *opened)
{
	u32 index;
	int err;

	if (!resource_take(client, resource_of(kind), 1))
		return -ENOSPC;
	err = xa_alloc(&client->stateids, &index, NULL, xa_limit_31b, GFP_KERNEL);
	if (err)
		goto no_index;

	spin_lock(&client->lock);
	if (client->dead) {
		spin_unlock(&client->lock);
		xa_erase(&client->stateids, index);
		err = -NFS4ERR_EXPIRED;
		goto no_index;
	}
	object->id.other.client = client->state->stateid_base + lower_32_bits(client->id);
	object->id.other.generation = ++client->generation;
	object->id.other.index = index;
	refcount_set(&object->references, 1);
	object->kind = kind;
	object->client = client_get(client);
	object->file = file;
	refcount_inc(&file->references);
	object->sb = file->inode->i_sb;
	if (object->owner)
		refcount_inc(&object->owner->references);
	RCU_INIT_POINTER(object->opened, file_hold(opened));
	xa_store(&client->stateids, index, object, GFP_NOWAIT);
	spin_unlock(&client->lock);
	return 0;

no_index:
	resource_count(client, resource_of(kind), -1);
	return err;
}

/* Lets go of all that a good object holds. */
static void end(struct state_object *object, int status)
{
	struct nfsrv_file *opened = opened_file(object);

	WRITE_ONCE(object->status, status);
	if (object->kind == STATE_OPEN)
		open_end(object);
	else if (object->kind == STATE_LOCK)
		lock_end(object);
	else
		delegation_end(object);
	list_del(&object->link);
	RCU_INIT_POINTER(object->opened, NULL);
	file_put(opened);
	/* Calls that waited for a recall, or for a dead client's locks, can go on. */
	if (object->kind != STATE_OPEN)
		rpc_wake(object->file->inode);
}

static void count_revoked(struct state_object *object, int change)
{
	struct state_client *client = object->client;

	spin_lock(&client->lock);
	if (object->status == -NFS4ERR_DELEG_REVOKED)
		client->revoked_delegations += change;
	else
		client->revoked_by_admin += change;
	spin_unlock(&client->lock);
}

/* Needs the file's lock, and a good object. */
void stateid_revoke(struct state_object *object, int status)
{
	/* The client must be able to see why before anyone can take its place. */
	WRITE_ONCE(object->status, status);
	count_revoked(object, 1);
	end(object, status);
}

/* Needs the file's lock. Unless the caller has a reference, the object is gone. */
void stateid_remove(struct state_object *object)
{
	if (object->status == REMOVED)
		return;
	if (object->status) {
		count_revoked(object, -1);
		WRITE_ONCE(object->status, REMOVED);
	} else {
		end(object, REMOVED);
	}
	xa_erase(&object->client->stateids, object->id.other.index);
	resource_count(object->client, resource_of(object->kind), -1);
	state_put(object);
}

/* The client's first object at or after *@index, with a reference. Moves *@index past it. */
struct state_object *stateid_next(struct state_client *client, unsigned long *index)
{
	struct state_object *object;

	rcu_read_lock();
	do {
		object = xa_find(&client->stateids, index, ULONG_MAX, XA_PRESENT);
		++*index;
	} while (object && !refcount_inc_not_zero(&object->references));
	rcu_read_unlock();
	return object;
}

/* With a reference, whatever its status and sequence id. */
struct state_object *stateid_lookup(struct state_client *client, const struct stateid *id)
{
	struct state_object *object;

	rcu_read_lock();
	object = xa_load(&client->stateids, id->other.index);
	if (object && (memcmp(&object->id.other, &id->other, sizeof(id->other)) ||
		       !refcount_inc_not_zero(&object->references)))
		object = NULL;
	rcu_read_unlock();
	return object;
}

/* Section 8.2.4. In a session, a sequence id of 0 means the latest. */
static int validate(const struct state_object *object, const struct stateid *id, unsigned int kinds,
		    const struct nfsrv_object *file)
{
	s32 ahead = id->sequence - READ_ONCE(object->id.sequence);
	int status = READ_ONCE(object->status);

	if (status)
		return status;
	if (!(object->kind & kinds) || (file && object->file->inode != object_inode(file)))
		return -NFS4ERR_BAD_STATEID;
	if (object->unconfirmed != !!(kinds & STATE_UNCONFIRMED))
		return -NFS4ERR_BAD_STATEID;
	if (!ahead || (!id->sequence && object->client->minor_version))
		return 0;
	return ahead > 0 ? -NFS4ERR_BAD_STATEID : -NFS4ERR_OLD_STATEID;
}

int state_find(struct state_client *client, const struct stateid *id, unsigned int kinds,
	       const struct nfsrv_object *file, struct state_object **found)
{
	struct state_object *object = stateid_lookup(client, id);
	int err = object ? validate(object, id, kinds, file) : -NFS4ERR_BAD_STATEID;

	if (!err)
		*found = object;
	else if (object)
		state_put(object);
	return err;
}

/* As state_find(), but with the file locked, so that the object stays as it was found. */
int stateid_lock(struct state_client *client, const struct stateid *id, unsigned int kinds,
		 const struct nfsrv_object *file, struct state_object **found)
{
	struct state_object *object = stateid_lookup(client, id);
	int err;

	if (!object)
		return -NFS4ERR_BAD_STATEID;
	mutex_lock(&object->file->lock);
	err = validate(object, id, kinds, file);
	if (err)
		stateid_unlock(object);
	else
		*found = object;
	return err;
}

/* Also drops a reference. */
void stateid_unlock(struct state_object *object)
{
	mutex_unlock(&object->file->lock);
	state_put(object);
}

/* Moves the stateid on after a change, and gives its new value. */
void stateid_advance(struct state_object *object, struct stateid *id)
{
	WRITE_ONCE(object->id.sequence, object->id.sequence + 1 ?: 1);
	*id = object->id;
}

int state_free_stateid(struct state_client *client, const struct stateid *id)
{
	struct state_object *object = stateid_lookup(client, id);
	int err;

	if (!object)
		return -NFS4ERR_BAD_STATEID;
	mutex_lock(&object->file->lock);
	if (object->status)
		err = object->status == REMOVED ? REMOVED : 0;
	else
		err = validate(object, id, object->kind, NULL);
	if (!err && !object->status && (object->kind != STATE_LOCK || lock_holds_ranges(object)))
		err = -NFS4ERR_LOCKS_HELD;
	if (!err)
		stateid_remove(object);
	stateid_unlock(object);
	return err;
}

static bool is_all(const struct stateid *id, u32 word)
{
	return id->sequence == word && id->other.client == word && id->other.generation == word &&
	       id->other.index == word;
}

bool state_is_anonymous(const struct stateid *id)
{
	return is_all(id, 0) || is_all(id, U32_MAX);
}

/* I/O outside any open must respect the share reservations of those that there are. */
static int check_anonymous(u32 access, const struct nfsrv_object *object)
{
	struct state_file *file;
	bool denied;

	if (READ_ONCE(object->call->nn->state->in_grace))
		return -NFS4ERR_GRACE;
	file = file_state_find(object_inode(object));
	if (!file)
		return 0;
	mutex_lock(&file->lock);
	denied = open_conflicts(file, NULL, access, 0);
	mutex_unlock(&file->lock);
	file_state_put(file);
	return denied ? -NFS4ERR_LOCKED : 0;
}

/* The open that @object is, or that its locks are under, if any. Needs the file's lock. */
static struct state_open *open_behind(struct state_object *object)
{
	struct state_object *lock;
	struct state_open *open;

	if (object->kind == STATE_OPEN)
		return open_of(object);
	list_for_each_entry(open, &object->file->opens, base.link)
		list_for_each_entry(lock, &open->locks, link)
			if (lock == object)
				return open;
	return NULL;
}

/*
 * Checks that the stateid allows @access, and lends its open file to @file until
 * state_end_io(). The caller's own permissions are still checked by the I/O.
 */
int state_begin_io(struct state_client *client, const struct stateid *id, u32 access,
		   struct nfsrv_object *file)
{
	struct state_object *object;
	int err;

	if (unlikely(state_is_anonymous(id)))
		return check_anonymous(access, file);
	err = state_find(client, id, STATE_OPEN | STATE_LOCK | STATE_DELEGATION, file, &object);
	if (err)
		return err;

	/* A client that writes part of a page has to read the rest (section 9.1.2). */
	if (access == NFS4_SHARE_ACCESS_WRITE && !(READ_ONCE(object->access) & access)) {
		err = -NFS4ERR_OPENMODE;
	} else if (!(READ_ONCE(object->access) & access) && READ_ONCE(object->file->denying)) {
		mutex_lock(&object->file->lock);
		if (open_conflicts(object->file, open_behind(object), access, 0))
			err = -NFS4ERR_LOCKED;
		mutex_unlock(&object->file->lock);
	}
	if (!err) {
		rcu_read_lock();
		file->opened = file_hold(rcu_dereference(object->opened));
		rcu_read_unlock();
	}
	state_put(object);
	return err;
}

/*
 * COMMIT has no stateid, but must use a file that was open when the data was
 * written. In NFSv4.0 it has no @client either, and anyone's file has to do.
 */
void state_begin_commit(struct state_client *client, struct nfsrv_object *object)
{
	struct state_file *file = file_state_find(object_inode(object));
	struct state_object *held;

	if (!file)
		return;
	mutex_lock(&file->lock);
	held = file_state_held(&file->delegations, client, NFS4_SHARE_ACCESS_WRITE) ?:
		       file_state_held(&file->opens, client, NFS4_SHARE_ACCESS_WRITE);
	if (held)
		object->opened = file_hold(opened_file(held));
	mutex_unlock(&file->lock);
	file_state_put(file);
}

void state_end_io(struct nfsrv_object *file)
{
	if (file->opened)
		file_put(file->opened);
	file->opened = NULL;
}
