// SPDX-License-Identifier: GPL-2.0
/*
 * The table of files that have state. It is one for all namespaces, as inodes are.
 */
#include <linux/rhashtable.h>

#include "internal.h"

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct state_file, hash),
	.key_offset = offsetof(struct state_file, inode),
	.key_len = sizeof(struct inode *),
	.automatic_shrinking = true,
};

static struct rhashtable files;

struct state_file *file_state_find(struct inode *inode)
{
	struct state_file *file;

	rcu_read_lock();
	file = rhashtable_lookup(&files, &inode, params);
	if (file && !refcount_inc_not_zero(&file->references))
		file = NULL;
	rcu_read_unlock();
	return file;
}

struct state_file *file_state_get(struct inode *inode)
{
	struct state_file *new, *file = file_state_find(inode);
	int err;

	if (file)
		return file;
	new = kzalloc(sizeof(*new), GFP_KERNEL);
	if (!new)
		return NULL;
	new->inode = inode;
	refcount_set(&new->references, 1);
	mutex_init(&new->lock);
	INIT_LIST_HEAD(&new->opens);
	INIT_LIST_HEAD(&new->delegations);

	/* One that is in the table but cannot be had is on its way out. */
	while ((err = rhashtable_lookup_insert_fast(&files, &new->hash, params)) == -EEXIST) {
		file = file_state_find(inode);
		if (file)
			break;
		cond_resched();
	}
	if (!err)
		return new;
	kfree(new);
	return file;
}

/* The first of a file's opens or delegations that has any of @access, and is @client's if set. */
struct state_object *file_state_held(struct list_head *objects, const struct state_client *client,
				     u32 access)
{
	struct state_object *object;

	list_for_each_entry(object, objects, link)
		if ((object->client == client || !client) && object->access & access)
			return object;
	return NULL;
}

bool state_holds(const struct state_client *client, const struct nfsrv_object *object,
		 unsigned int kinds)
{
	struct state_file *file = file_state_find(object_inode(object));
	bool held;

	if (!file)
		return false;
	mutex_lock(&file->lock);
	held = (kinds & STATE_OPEN && file_state_held(&file->opens, client, U32_MAX)) ||
	       (kinds & STATE_DELEGATION && file_state_held(&file->delegations, client, U32_MAX));
	mutex_unlock(&file->lock);
	file_state_put(file);
	return held;
}

void file_state_put(struct state_file *file)
{
	if (!refcount_dec_and_test(&file->references))
		return;
	rhashtable_remove_fast(&files, &file->hash, params);
	kfree_rcu(file, rcu);
}

int file_states_init(void)
{
	return rhashtable_init(&files, &params);
}

void file_states_exit(void)
{
	rhashtable_destroy(&files);
}
