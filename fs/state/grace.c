// SPDX-License-Identifier: GPL-2.0
/*
 * Recovery after a restart (RFC 8881 section 8.4.2). Each client is put on record
 * before it can take new state. After a restart only those on record may reclaim,
 * and the grace period lasts until the last of them is done.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <uapi/linux/nfsd/cld.h>

#include "internal.h"

#define OWED_MAX 16384

static struct known_client *find_known(struct nfsrv_state *state, const u8 *name, u32 length)
{
	struct known_client *known;

	hlist_for_each_entry(known, &state->known[name_bucket(name, length)], link)
		if (known->length == length && !memcmp(known->name, name, length))
			return known;
	return NULL;
}

/* The client's record from before the restart, unless another principal made it. */
static struct known_client *record_of(const struct state_client *client)
{
	struct known_client *known = find_known(client->state, client->name, client->name_length);

	return known && principal_may_reclaim(client, &known->digest) ? known : NULL;
}

/* A name that was lost would cost its client a reclaim, or allow one that is not due. */
static void add_name(struct hlist_head *list, const u8 *name, u32 length,
		     const struct state_digest *digest)
{
	struct known_client *known;

	known = kmalloc(struct_size(known, name, length), GFP_KERNEL | __GFP_NOFAIL);
	known->digest = *digest;
	known->length = length;
	memcpy(known->name, name, length);
	hlist_add_head(&known->link, list);
}

/* Called by nfsdcld's write, while grace_start() holds the lock and waits for it. */
static int add_known(struct nfsrv_state *state, const u8 *name, u32 length,
		     const struct state_digest *digest)
{
	if (find_known(state, name, length))
		return 0;
	add_name(&state->known[name_bucket(name, length)], name, length, digest);
	state->known_count++;
	return 0;
}

static void remove_known(struct nfsrv_state *state, struct known_client *known)
{
	hlist_del(&known->link);
	kfree(known);
	state->known_count--;
}

static void leave_grace(struct nfsrv_state *state)
{
	struct known_client *known;
	struct hlist_node *next;
	int i;

	WRITE_ONCE(state->in_grace, false);
	locks_end_grace(&state->grace);
	for (i = 0; i < STATE_NAME_BUCKETS; i++)
		hlist_for_each_entry_safe(known, next, &state->known[i], link)
			remove_known(state, known);
}

/* Those that did not come back lose their records before anyone can have their locks. */
static void end_grace(struct nfsrv_state *state)
{
	if (!state->in_grace)
		return;
	state->owes_grace_done = nfsdcld_tell(state, Cld_GraceDone, NULL, 0, NULL);
	leave_grace(state);
}

void state_end_grace(struct nfsrv_state *state)
{
	mutex_lock(&state->record_lock);
	end_grace(state);
	mutex_unlock(&state->record_lock);
}

/* A later incarnation of the client has taken the record over. */
static int remove_record(struct nfsrv_state *state, const u8 *name, u32 length)
{
	if (client_name_in_use(state, name, length))
		return 0;
	return nfsdcld_tell(state, Cld_Remove, name, length, NULL);
}

/* Sends again what nfsdcld missed. With @give_up, what still fails is forgotten. */
static void pay_debts(struct nfsrv_state *state, bool give_up)
{
	struct known_client *owed;
	struct hlist_node *next;

	if (state->owes_grace_done)
		state->owes_grace_done = nfsdcld_tell(state, Cld_GraceDone, NULL, 0, NULL) &&
					 !give_up;
	hlist_for_each_entry_safe(owed, next, &state->owed_removals, link) {
		if (remove_record(state, owed->name, owed->length) && !give_up)
			break;
		hlist_del(&owed->link);
		kfree(owed);
		state->owed_count--;
	}
}

void grace_sweep(struct nfsrv_state *state)
{
	mutex_lock(&state->record_lock);
	if (time_after(jiffies, state->grace_ends))
		end_grace(state);
	pay_debts(state, false);
	mutex_unlock(&state->record_lock);
}

void grace_start(struct nfsrv_state *state)
{
	int err;

	mutex_lock(&state->record_lock);
	locks_start_grace(state->nn->net, &state->grace);
	WRITE_ONCE(state->in_grace, true);
	err = nfsdcld_connect(state, add_known);
	state->grace_ends = jiffies + state->grace_seconds * HZ;
	if (err) {
		pr_warn("nfsdcld is not answering (%pe): NFSv4 clients cannot reclaim their state after a restart\n",
			ERR_PTR(err));
		leave_grace(state);
	} else if (state->known_count) {
		pr_info("waiting up to %u s for %u NFSv4 clients to reclaim their state\n",
			state->grace_seconds, state->known_count);
	} else {
		end_grace(state);
	}
	mutex_unlock(&state->record_lock);
}

/* A grace period that is cut short has not ended: the next start resumes it. */
void grace_stop(struct nfsrv_state *state)
{
	mutex_lock(&state->record_lock);
	leave_grace(state);
	pay_debts(state, true);
	nfsdcld_disconnect(state);
	mutex_unlock(&state->record_lock);
}

static void set_recorded(struct state_client *client, bool recorded)
{
	if (!nfsdcld_tell(client->state, recorded ? Cld_Create : Cld_Remove, client->name,
			  client->name_length, &client->principal.digest))
		WRITE_ONCE(client->recorded, recorded);
}

/*
 * A client that has lost a delegation, and may not know, must not reclaim it
 * after a restart (section 8.4.3). It is off the record until it has owned up.
 */
static bool record_is_wrong(const struct state_client *client, bool about_to_revoke)
{
	bool due = READ_ONCE(client->takes_state) && !about_to_revoke &&
		   !READ_ONCE(client->revoked_delegations);

	return due != READ_ONCE(client->recorded);
}

void grace_update_record(struct state_client *client, bool about_to_revoke)
{
	if (!record_is_wrong(client, about_to_revoke))
		return;
	mutex_lock(&client->state->record_lock);
	if (!READ_ONCE(client->dead) && record_is_wrong(client, about_to_revoke))
		set_recorded(client, !client->recorded);
	mutex_unlock(&client->state->record_lock);
}

/* If this fails the client is still served, and the sweep tries again. */
static void enroll(struct state_client *client)
{
	set_recorded(client, true);
	WRITE_ONCE(client->takes_state, true);
}

/*
 * An NFSv4.0 client goes on record with its first OPEN. It cannot say when it has
 * finished reclaiming, so it keeps the grace period going for its full length.
 */
void state_enroll(struct state_client *client)
{
	if (READ_ONCE(client->takes_state))
		return;
	mutex_lock(&client->state->record_lock);
	if (!client->takes_state && !READ_ONCE(client->dead))
		enroll(client);
	mutex_unlock(&client->state->record_lock);
}

int state_reclaim_complete(struct state_client *client)
{
	struct nfsrv_state *state = client->state;
	struct known_client *known;
	int err = 0;

	mutex_lock(&state->record_lock);
	if (client->reclaim_complete) {
		err = -NFS4ERR_COMPLETE_ALREADY;
	} else if (!READ_ONCE(client->dead)) {
		enroll(client);
		WRITE_ONCE(client->reclaim_complete, true);
		known = record_of(client);
		if (known)
			remove_known(state, known);
		if (!state->known_count)
			end_grace(state);
	}
	mutex_unlock(&state->record_lock);
	return err;
}

/* May the client take state now, new or reclaimed? */
int state_check_grace(struct state_client *client, bool reclaim)
{
	struct nfsrv_state *state = client->state;
	int err = 0;

	if (!reclaim) {
		bool reclaiming = !READ_ONCE(client->reclaim_complete) && client->minor_version;

		return reclaiming || READ_ONCE(state->in_grace) ? -NFS4ERR_GRACE : 0;
	}
	mutex_lock(&state->record_lock);
	if (!state->in_grace || client->reclaim_complete)
		err = -NFS4ERR_NO_GRACE;
	else if (!record_of(client))
		err = -NFS4ERR_RECLAIM_BAD;
	mutex_unlock(&state->record_lock);
	return err;
}

/* The client is dead. Its record stays if the server is stopping, or for its next incarnation. */
void grace_forget_client(struct state_client *client)
{
	struct nfsrv_state *state = client->state;

	if (!READ_ONCE(state->running) || !READ_ONCE(client->confirmed))
		return;
	mutex_lock(&state->record_lock);
	if (remove_record(state, client->name, client->name_length) &&
	    state->owed_count < OWED_MAX) {
		add_name(&state->owed_removals, client->name, client->name_length,
			 &client->principal.digest);
		state->owed_count++;
	}
	mutex_unlock(&state->record_lock);
}
