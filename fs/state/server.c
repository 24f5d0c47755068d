// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4 state of a namespace as a whole: its start and end, and the sweep
 * that looks at every client once a second.
 */
#include <linux/random.h>

#include "internal.h"

#define DEFAULT_LEASE_SECONDS 90
/* How long a silent client keeps state that nobody else wants. */
#define COURTESY (24UL * 60 * 60 * HZ)

const struct state_ops *state_ops;
struct workqueue_struct *state_workqueue;

/* Someone who began to wait while the lease still ran will not ask again. */
static bool keeps_anyone_waiting(struct state_client *client)
{
	struct state_object *object;
	unsigned long index = 0;
	bool waiting = !list_empty(&client->recalled);

	if (!atomic_read(&client->usage[STATE_RANGES]))
		return waiting;
	while (!waiting && (object = stateid_next(client, &index))) {
		mutex_lock(&object->file->lock);
		waiting = object->kind == STATE_LOCK && !object->status && lock_has_waiters(object);
		stateid_unlock(object);
		cond_resched();
	}
	return waiting;
}

static bool deserves_courtesy(struct state_client *client)
{
	return !xa_empty(&client->stateids) &&
	       time_before(jiffies, READ_ONCE(client->renewed) + COURTESY) &&
	       !keeps_anyone_waiting(client);
}

static void sweep(struct work_struct *work)
{
	struct nfsrv_state *state = container_of(work, struct nfsrv_state, sweep.work);
	bool shortage = memory_was_short(state);
	bool crowded = READ_ONCE(state->crowded) || shortage;
	struct state_client *client;
	unsigned long index = 0;

	WRITE_ONCE(state->crowded, false);
	grace_sweep(state);
	while ((client = client_next(state, &index))) {
		if (client_has_lapsed(client) && (crowded || !deserves_courtesy(client)))
			client_expire_if_lapsed(client);
		sessions_sweep(client, shortage);
		owners_sweep(client, false);
		path_sweep(client);
		delegations_sweep(client, crowded);
		grace_update_record(client, false);
		callbacks_kick(client);
		state_client_put(client);
		cond_resched();
	}
	queue_delayed_work(system_unbound_wq, &state->sweep, HZ);
}

/* The holder of a delegation need not use its stateid, so in NFSv4.0 RENEW has to tell it. */
static int revocation_status(const struct state_object *object)
{
	if (object->kind == STATE_DELEGATION && !object->client->minor_version)
		return -NFS4ERR_DELEG_REVOKED;
	return -NFS4ERR_ADMIN_REVOKED;
}

/* Takes away all opens, locks and delegations on a filesystem, so that it can be unmounted. */
void state_revoke_filesystem(struct nfsrv_state *state, const struct super_block *sb)
{
	struct state_object *object;
	struct state_client *client;
	unsigned long index = 0;

	while ((client = client_next(state, &index))) {
		unsigned long position = 0;

		while ((object = stateid_next(client, &position))) {
			mutex_lock(&object->file->lock);
			if (!object->status && object->sb == sb)
				stateid_revoke(object, revocation_status(object));
			stateid_unlock(object);
			cond_resched();
		}
		state_client_put(client);
	}
}

/* The scope in force, or the one that a start by this process would give. */
const char *state_scope(const struct nfsrv_state *state)
{
	if (state->running)
		return state->active_scope;
	return *state->scope ? state->scope : utsname()->nodename;
}

/* Comes before any call can, in the context of whoever starts the server. */
void state_start(struct nfsrv_state *state)
{
	strscpy(state->active_scope, state_scope(state), sizeof(state->active_scope));
	ktime_get_coarse_real_ts64(&state->started);
	get_random_bytes(&state->id_key, sizeof(state->id_key));
	state->stateid_base = get_random_u32();
	WRITE_ONCE(state->running, true);
	grace_start(state);
	queue_delayed_work(system_unbound_wq, &state->sweep, HZ);
}

/* No call is left. The clients' records stay, so that they can reclaim after a restart. */
void state_stop(struct nfsrv_state *state)
{
	struct state_client *client;
	unsigned long index = 0;

	if (!state->running)
		return;
	WRITE_ONCE(state->running, false);
	cancel_delayed_work_sync(&state->sweep);
	while ((client = client_next(state, &index))) {
		client_kill(client);
		state_client_put(client);
	}
	flush_workqueue(state_workqueue);
	/* The VFS may hold a lock-owner for a moment, to tell a process of a conflict. */
	while (atomic_read_acquire(&state->allocated))
		schedule_timeout_uninterruptible(1);
	grace_stop(state);
}

int state_create(struct nfsrv_net *nn)
{
	struct nfsrv_state *state = kzalloc(sizeof(*state), GFP_KERNEL);

	if (!state)
		return -ENOMEM;
	state->nn = nn;
	state->minor_versions = STATE_MINOR_VERSIONS;
	state->lease_seconds = DEFAULT_LEASE_SECONDS;
	state->grace_seconds = DEFAULT_LEASE_SECONDS;
	INIT_DELAYED_WORK(&state->sweep, sweep);
	mutex_init(&state->lock);
	xa_init_flags(&state->clients, XA_FLAGS_ALLOC1);
	xa_init_flags(&state->sessions, XA_FLAGS_ALLOC);
	mutex_init(&state->record_lock);
	INIT_LIST_HEAD(&state->grace.list);
	state->grace.block_opens = true;
	nn->state = state;
	return 0;
}

void state_destroy(struct nfsrv_net *nn)
{
	/* An insertion that ran out of memory may have left empty nodes. */
	xa_destroy(&nn->state->clients);
	xa_destroy(&nn->state->sessions);
	kfree(nn->state);
}

int state_module_init(const struct state_ops *ops)
{
	int err;

	state_ops = ops;
	state_workqueue = alloc_workqueue("nfsrv_state", WQ_UNBOUND, 0);
	if (!state_workqueue)
		return -ENOMEM;
	err = file_states_init();
	if (err)
		goto no_files;
	err = owners_init();
	if (err)
		goto no_owners;
	err = limits_init();
	if (!err)
		return 0;

	owners_exit();
no_owners:
	file_states_exit();
no_files:
	destroy_workqueue(state_workqueue);
	return err;
}

void state_module_exit(void)
{
	limits_exit();
	owners_exit();
	file_states_exit();
	destroy_workqueue(state_workqueue);
}
