// SPDX-License-Identifier: GPL-2.0
/*
 * The sequence ids of NFSv4.0 owners (RFC 7530 sections 9.1.7 to 9.1.11). An owner
 * runs one operation at a time, which keeps its turn while it is parked, and the
 * last result is kept to answer a retransmission.
 */
#include "internal.h"

/* How long an operation waits for the one before it. */
#define TURN_WAIT (30 * HZ)
/* How many of the latest owners are searched for a CLOSE that is repeated. */
#define CLOSES_SEARCHED 1024

/* Section 9.1.3 has a seqid wrap to 1. Linux wraps to 0. */
static bool is_next(const struct state_order *order, u32 seqid)
{
	return !order->started || seqid == order->seqid + 1 ||
	       (order->seqid == U32_MAX && seqid == 1);
}

/* Lets go of the open-owner that has been idle longest, if that is at least @age. */
static bool forget_oldest(struct state_client *client, unsigned long age)
{
	struct state_order *order;
	struct stateid last;

	spin_lock(&client->lock);
	order = list_first_entry_or_null(&client->recent_owners, struct state_order, link);
	if (order && !client->dead && (order->busy || jiffies - order->used_at < age))
		order = NULL;
	if (order) {
		list_del_init(&order->link);
		last = order->last;
	}
	spin_unlock(&client->lock);
	if (!order)
		return false;
	open_cancel(client, &last);
	state_owner_put(order->owner);
	return true;
}

/* An owner that has files open lives on through them. */
void owners_sweep(struct state_client *client, bool all)
{
	while (!client->minor_version &&
	       forget_oldest(client, all ? 0 : lease_jiffies(client->state)))
		cond_resched();
}

/* Needs the client's lock. */
static void keep(struct state_owner *owner)
{
	struct state_order *order = owner->order;

	if (owner->kind != STATE_OPEN || owner->client->dead)
		return;
	if (list_empty(&order->link))
		refcount_inc(&owner->references);
	list_move_tail(&order->link, &owner->client->recent_owners);
	order->used_at = jiffies;
}

/* The owner whose last operation was on a stateid that may be gone (section 9.10.1). */
struct state_owner *owner_of_stateid(struct state_client *client, const struct stateid *id)
{
	unsigned int left = CLOSES_SEARCHED;
	struct state_owner *owner = NULL;
	struct state_order *order;

	spin_lock(&client->lock);
	list_for_each_entry_reverse(order, &client->recent_owners, link) {
		if (!memcmp(&order->last.other, &id->other, sizeof(id->other))) {
			owner = order->owner;
			refcount_inc(&owner->references);
		}
		if (owner || !--left)
			break;
	}
	spin_unlock(&client->lock);
	return owner;
}

/* Needs the client's lock. An OPEN may start an unconfirmed owner's sequence anew. */
static int classify(struct nfsrv_call *call, struct state_order *order, struct state_turn *turn,
		    bool opening)
{
	if (order->busy) {
		int err = rpc_retry_later(call->req, order, TURN_WAIT);

		/* After DELAY a client takes the seqid as used, and only the running one is. */
		return call->req->parked || turn->seqid == order->busy_seqid ? err :
									       -NFS4ERR_RESOURCE;
	}
	if (order->reply && turn->seqid == order->seqid && turn->digest == order->reply->digest) {
		turn->replay = order->reply;
		return 0;
	}
	return is_next(order, turn->seqid) || (opening && !order->confirmed) ? 0 :
									       -NFS4ERR_BAD_SEQID;
}

/* Takes over the reference. */
static int take(struct nfsrv_call *call, struct state_owner *owner, struct state_turn *turn,
		bool opening)
{
	struct state_order *order = owner->order;
	int err;

	spin_lock(&owner->client->lock);
	err = classify(call, order, turn, opening);
	if (!err) {
		order->busy = true;
		order->busy_seqid = turn->seqid;
		if (!opening)
			order->last = turn->id;
		keep(owner);
		turn->owner = owner;
	}
	spin_unlock(&owner->client->lock);
	if (err)
		state_owner_put(owner);
	return err;
}

/* For OPEN. An earlier one that was never confirmed is undone (section 16.18.5). */
int state_turn_by_name(struct nfsrv_call *call, struct state_client *client, struct xdr_bytes name,
		       struct state_turn *turn)
{
	struct state_owner *owner;
	int err;

	while ((err = owner_get(client, STATE_OPEN, name, &owner)) == -ENOSPC &&
	       forget_oldest(client, 0))
		cond_resched();
	if (!err)
		err = take(call, owner, turn, true);
	if (!err && !turn->replay && !owner->order->confirmed)
		open_cancel(client, &owner->order->last);
	return err;
}

/* Checks the seqid of a lock-owner that LOCK calls new but that is known, or with @use uses it. */
static bool lock_owner_agrees(const struct state_turn *turn, bool use)
{
	struct state_client *client = turn->owner->client;
	struct state_owner *owner;
	bool agrees;

	if (!turn->lock_owner.data)
		return true;
	owner = owner_find(client, STATE_LOCK, turn->lock_owner);
	if (!owner)
		return true;
	spin_lock(&client->lock);
	agrees = !owner->order->lock_count || is_next(owner->order, turn->lock_seqid);
	if (use) {
		owner->order->started = true;
		owner->order->seqid = turn->lock_seqid;
	}
	spin_unlock(&client->lock);
	state_owner_put(owner);
	return agrees;
}

/* For an operation on @turn->id. That is checked later, as BAD_SEQID comes first (9.1.9). */
int state_turn_by_stateid(struct nfsrv_call *call, struct state_client *client,
			  enum state_kind kind, struct state_turn *turn)
{
	struct state_object *object = stateid_lookup(client, &turn->id);
	struct state_owner *owner = NULL;
	int err;

	if (object) {
		if (object->kind == kind) {
			owner = object->owner;
			refcount_inc(&owner->references);
		}
		state_put(object);
	} else if (kind == STATE_OPEN) {
		owner = owner_of_stateid(client, &turn->id);
	}
	err = owner ? take(call, owner, turn, false) : -NFS4ERR_BAD_STATEID;
	if (!err && !turn->replay && !lock_owner_agrees(turn, false))
		return -NFS4ERR_BAD_SEQID;
	return err;
}

/* Takes over @reply. With none, the operation does not count in the sequence. */
void state_turn_end(struct state_turn *turn, struct state_reply *reply)
{
	struct state_owner *owner = turn->owner;
	struct state_order *order = owner->order;

	if (reply)
		lock_owner_agrees(turn, true);
	spin_lock(&owner->client->lock);
	if (reply) {
		if (!reply->status)
			order->last = turn->id;
		order->started = true;
		order->seqid = turn->seqid;
		swap(order->reply, reply);
	}
	order->busy = false;
	keep(owner);
	spin_unlock(&owner->client->lock);

	rpc_wake(order);
	kfree(reply);
	state_owner_put(owner);
}
