// SPDX-License-Identifier: GPL-2.0
/*
 * Leases in NFSv4.0 (RFC 7530 section 9.5). With no session to say whose a call
 * is, each client ID or stateid in it has to, and so renews that client's lease.
 */
#include "internal.h"

/* Takes over the reference. */
static int hold(struct state_client *client, struct state_client **held)
{
	bool dead;

	spin_lock(&client->lock);
	dead = client->dead;
	if (!dead)
		client->active++;
	spin_unlock(&client->lock);

	if (dead) {
		state_client_put(client);
		return -NFS4ERR_EXPIRED;
	}
	*held = client;
	return 0;
}

void state_release_hold(struct state_client *client)
{
	spin_lock(&client->lock);
	client->active--;
	client->renewed = jiffies;
	spin_unlock(&client->lock);
	state_client_put(client);
}

/* STALE tells a client that it may reclaim, and EXPIRED that it may not (section 9.6.3.2). */
int state_hold_by_id(struct nfsrv_call *call, u64 client_id, struct state_client **held)
{
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client;
	bool usable;

	if (client_id != client_id_of(state, lower_32_bits(client_id)))
		return -NFS4ERR_STALE_CLIENTID;
	client = state_client_by_index(state, lower_32_bits(client_id));
	if (!client)
		return -NFS4ERR_EXPIRED;
	spin_lock(&client->lock);
	usable = client->confirmed && !client->minor_version && client_knows_host(client, call);
	spin_unlock(&client->lock);
	if (usable)
		return hold(client, held);
	state_client_put(client);
	return -NFS4ERR_STALE_CLIENTID;
}

/* Section 9.1.4.3. */
static bool is_reserved(const struct stateid *id)
{
	return !memchr_inv(&id->other, 0, sizeof(id->other)) ||
	       !memchr_inv(&id->other, 0xff, sizeof(id->other));
}

static bool was_given(struct state_client *client, const struct stateid *id)
{
	struct state_object *object = stateid_lookup(client, id);
	struct state_owner *owner;

	if (object) {
		state_put(object);
		return true;
	}
	owner = owner_of_stateid(client, id);
	if (owner)
		state_owner_put(owner);
	return owner;
}

int state_hold_by_stateid(struct nfsrv_call *call, const struct stateid *id,
			  struct state_client **held)
{
	struct nfsrv_state *state = call->nn->state;
	u32 index = id->other.client - state->stateid_base;
	struct state_client *client;
	int err;

	if (is_reserved(id))
		return -NFS4ERR_BAD_STATEID;
	client = state_client_by_index(state, index);
	if (!client)
		return index < READ_ONCE(state->next_client) ? -NFS4ERR_EXPIRED :
							       -NFS4ERR_STALE_STATEID;
	if (!client->minor_version && was_given(client, id))
		return hold(client, held);
	err = READ_ONCE(client->dead) ? -NFS4ERR_EXPIRED : -NFS4ERR_BAD_STATEID;
	state_client_put(client);
	return err;
}

/* One that the client has not given back after a lease of warnings, it does not know of. */
static void age_revoked_delegations(struct state_client *client)
{
	struct state_object *object;
	unsigned long index = 0;

	while (READ_ONCE(client->revoked_delegations) && (object = stateid_next(client, &index))) {
		mutex_lock(&object->file->lock);
		if (object->status == -NFS4ERR_DELEG_REVOKED) {
			unsigned long *warned_at = &delegation_of(object)->warned_at;

			if (!*warned_at)
				*warned_at = jiffies | 1;
			else if (time_after(jiffies, *warned_at + lease_jiffies(client->state)))
				stateid_remove(object);
		}
		stateid_unlock(object);
		cond_resched();
	}
}

/*
 * Section 16.28.5, for a client that is held. Any user may renew while files are
 * open. CB_PATH_DOWN has the client give up all of its delegations, which is also
 * the only way to tell it that some are revoked. Linux acts only on the second one.
 */
int state_renew(struct nfsrv_call *call, struct state_client *client)
{
	if (!client_same_principal(client, call) && xa_empty(&client->stateids))
		return -EACCES;
	if (READ_ONCE(client->revoked_delegations)) {
		age_revoked_delegations(client);
		return -NFS4ERR_CB_PATH_DOWN;
	}
	if (atomic_read(&client->usage[STATE_DELEGATIONS]) && !READ_ONCE(client->path.up))
		return -NFS4ERR_CB_PATH_DOWN;
	return 0;
}
