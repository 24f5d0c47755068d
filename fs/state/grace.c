// SPDX-License-Identifier: GPL-2.0
/*
 * Recovery after a restart (RFC 8881 section 8.4.2). Each client is put on record
 * before it can take new state. After a restart only those on record may reclaim,
 * and the grace period lasts until the last of them is done.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <uapi/linux/nfsd/cld.h>

#include "internal.h"

struct known_client {
	struct hlist_node link;
	u32 length;
	u8 name[];
};

static struct known_client *find_known(struct nfsrv_state *state, const u8 *name, u32 length)
{
	struct known_client *known;

	hlist_for_each_entry(known, &state->known[name_bucket(name, length)], link)
		if (known->length == length && !memcmp(known->name, name, length))
			return known;
	return NULL;
}

/* Called by nfsdcld's write, while grace_start() holds the lock and waits for it. */
static int add_known(struct nfsrv_state *state, const u8 *name, u32 length)
{
	struct known_client *known;

	if (find_known(state, name, length))
		return 0;
	known = kmalloc(struct_size(known, name, length), GFP_KERNEL);
	if (!known)
		return -ENOMEM;
	known->length = length;
	memcpy(known->name, name, length);
	hlist_add_head(&known->link, &state->known[name_bucket(name, length)]);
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
	nfsdcld_tell(state, Cld_GraceDone, NULL);
	leave_grace(state);
}

void state_end_grace(struct nfsrv_state *state)
{
	mutex_lock(&state->record_lock);
	end_grace(state);
	mutex_unlock(&state->record_lock);
}

void grace_sweep(struct nfsrv_state *state)
{
	if (READ_ONCE(state->in_grace) && time_after(jiffies, state->grace_ends))
		state_end_grace(state);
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
	nfsdcld_disconnect(state);
	mutex_unlock(&state->record_lock);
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
		/* If this fails the client is still served, but cannot reclaim next time. */
		nfsdcld_tell(state, Cld_Create, client);
		WRITE_ONCE(client->reclaim_complete, true);
		known = find_known(state, client->name, client->name_length);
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

	if (!reclaim)
		return READ_ONCE(state->in_grace) || !READ_ONCE(client->reclaim_complete) ?
			       -NFS4ERR_GRACE :
			       0;
	mutex_lock(&state->record_lock);
	if (!state->in_grace || client->reclaim_complete)
		err = -NFS4ERR_NO_GRACE;
	else if (!find_known(state, client->name, client->name_length))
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
	if (!client_name_in_use(client))
		nfsdcld_tell(state, Cld_Remove, client);
	mutex_unlock(&state->record_lock);
}
