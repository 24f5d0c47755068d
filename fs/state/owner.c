// SPDX-License-Identifier: GPL-2.0
/*
 * Open-owners and lock-owners. One lasts for as long as anything is held in its
 * name, and an NFSv4.0 open-owner also for a lease after its last operation.
 */
#include <linux/rhashtable.h>
#include <linux/sizes.h>

#include "internal.h"

#define SHORT_NAME_MAX 128

struct owner_key {
	const struct state_client *client;
	u8 kind;
	struct xdr_bytes name;
};

static u32 hash_key(const void *data, u32 unused, u32 seed)
{
	const struct owner_key *key = data;

	return jhash(key->name.data, key->name.length, seed ^ hash32_ptr(key->client) ^ key->kind);
}

static u32 hash_owner(const void *data, u32 unused, u32 seed)
{
	const struct state_owner *owner = data;
	struct owner_key key = { owner->client, owner->kind, { owner->name, owner->length } };

	return hash_key(&key, 0, seed);
}

static int differs(struct rhashtable_compare_arg *arg, const void *data)
{
	const struct state_owner *owner = data;
	const struct owner_key *key = arg->key;

	return owner->client != key->client || owner->kind != key->kind ||
	       owner->length != key->name.length ||
	       memcmp(owner->name, key->name.data, owner->length);
}

static const struct rhashtable_params params = {
	.head_offset = offsetof(struct state_owner, hash),
	.hashfn = hash_key,
	.obj_hashfn = hash_owner,
	.obj_cmpfn = differs,
	.automatic_shrinking = true,
};

static struct rhashtable owners;

struct state_owner *owner_find(struct state_client *client, enum state_kind kind,
			       struct xdr_bytes name)
{
	struct owner_key key = { client, kind, name };
	struct state_owner *owner;

	rcu_read_lock();
	owner = rhashtable_lookup(&owners, &key, params);
	if (owner && !refcount_inc_not_zero(&owner->references))
		owner = NULL;
	rcu_read_unlock();
	return owner;
}

static struct state_owner *owner_alloc(struct state_client *client, enum state_kind kind,
				       struct xdr_bytes name)
{
	struct state_owner *owner = kmalloc(struct_size(owner, name, name.length), GFP_KERNEL);

	if (!owner)
		return NULL;
	owner->client = client;
	owner->order = NULL;
	refcount_set(&owner->references, 1);
	owner->kind = kind;
	owner->length = name.length;
	memcpy(owner->name, name.data, name.length);
	if (client->minor_version)
		return owner;

	owner->order = kzalloc(sizeof(*owner->order), GFP_KERNEL);
	if (!owner->order) {
		kfree(owner);
		return NULL;
	}
	owner->order->owner = owner;
	INIT_LIST_HEAD(&owner->order->link);
	INIT_LIST_HEAD(&owner->order->locks);
	return owner;
}

static void free_order(struct state_owner *owner)
{
	if (!owner->order)
		return;
	kfree(owner->order->reply);
	kfree(owner->order);
}

/* The allocator may double a long name. In NFSv4.0, the last result can hold another's name. */
static int extra_kib(const struct state_owner *owner)
{
	return (owner->length > SHORT_NAME_MAX ? DIV_ROUND_UP(2 * owner->length, SZ_1K) : 0) +
	       (owner->order ? 2 : 0);
}

/* Finds the owner or makes it. Returns -ENOSPC past the limit. */
int owner_get(struct state_client *client, enum state_kind kind, struct xdr_bytes name,
	      struct state_owner **owner)
{
	struct state_owner *new;
	int err = 0;

	*owner = owner_find(client, kind, name);
	if (*owner)
		return 0;
	new = owner_alloc(client, kind, name);
	if (!new)
		return -ENOMEM;

	spin_lock(&client->lock);
	*owner = owner_find(client, kind, name);
	if (*owner)
		goto unused;
	err = -ENOSPC;
	if (!resource_take(client, STATE_OWNERS, 1))
		goto unused;
	err = rhashtable_insert_fast(&owners, &new->hash, params) ? -ENOMEM : 0;
	if (err) {
		resource_count(client, STATE_OWNERS, -1);
		goto unused;
	}
	resource_count(client, STATE_EXTRA, extra_kib(new));
	client_get(client);
	*owner = new;
	new = NULL;
unused:
	spin_unlock(&client->lock);
	if (new)
		free_order(new);
	kfree(new);
	return err;
}

/* It does not sleep. */
void state_owner_put(struct state_owner *owner)
{
	struct state_client *client = owner->client;
	bool last;

	if (refcount_dec_not_one(&owner->references))
		return;
	spin_lock(&client->lock);
	last = refcount_dec_and_test(&owner->references);
	if (last)
		rhashtable_remove_fast(&owners, &owner->hash, params);
	spin_unlock(&client->lock);
	if (!last)
		return;
	resource_count(client, STATE_EXTRA, -extra_kib(owner));
	free_order(owner);
	kfree_rcu(owner, rcu);
	resource_count(client, STATE_OWNERS, -1);
	state_client_put(client);
}

int owners_init(void)
{
	return rhashtable_init(&owners, &params);
}

void owners_exit(void)
{
	rhashtable_destroy(&owners);
}
