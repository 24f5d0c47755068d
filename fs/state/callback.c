// SPDX-License-Identifier: GPL-2.0
/*
 * A client's queue of callbacks. Each waits for a session with a live back
 * connection and a free slot, or in NFSv4.0 for the callback path, and is tried
 * again until it is answered, no longer wanted, or a lease old.
 */
#include "internal.h"

#define RETRY_MAX HZ
/* How many that wait to be tried again are passed over in search of one that is due. */
#define PASSED_MAX 64

/* Takes a reference to the client. */
struct state_callback *callback_alloc(struct state_client *client, enum state_callback_kind kind,
				      gfp_t gfp)
{
	struct state_callback *callback;

	/* The others follow from state that is limited already. */
	if (kind == STATE_CB_NOTIFY_LOCK && resource_exceeds(client, STATE_EXTRA, 1))
		return NULL;
	callback = kzalloc(sizeof(*callback), gfp);
	if (!callback)
		return NULL;
	resource_count(client, STATE_EXTRA, 1);
	callback->client = client_get(client);
	atomic_inc(&client->callback_count);
	callback->kind = kind;
	callback->not_before = jiffies;
	callback->expires = jiffies + lease_jiffies(client->state);
	return callback;
}

static void finish(struct state_callback *callback, int status)
{
	if (callback->kind == STATE_CB_GETATTR)
		delegation_answered(callback, status);
	if (callback->delegation)
		state_put(callback->delegation);
	if (callback->owner)
		state_owner_put(callback->owner);
	if (callback->kind == STATE_CB_NULL)
		WRITE_ONCE(callback->client->path.probing, false);
	atomic_dec(&callback->client->callback_count);
	resource_count(callback->client, STATE_EXTRA, -1);
	state_client_put(callback->client);
	kfree(callback);
}

/* Has the client's worker look at its callbacks and lock waiters. It does not sleep. */
void callbacks_kick(struct state_client *client)
{
	spin_lock(&client->lock);
	if (!client->dead && (!list_empty(&client->callbacks) || client->waiter_count))
		mod_delayed_work(system_unbound_wq, &client->callback_work, 0);
	spin_unlock(&client->lock);
}

/* It does not sleep, and is called under the VFS's spinlocks. */
void callback_queue(struct state_callback *callback)
{
	struct state_client *client = callback->client;
	bool dead;

	spin_lock(&client->lock);
	dead = client->dead;
	if (!dead) {
		list_add_tail(&callback->link, &client->callbacks);
		mod_delayed_work(system_unbound_wq, &client->callback_work, 0);
	}
	spin_unlock(&client->lock);
	if (dead)
		finish(callback, -ENOTCONN);
}

static bool is_wanted(const struct state_callback *callback)
{
	return time_before(jiffies, callback->expires) &&
	       !(callback->delegation && READ_ONCE(callback->delegation->status));
}

/* Returns the connection to send on, with a reference, and takes a slot of its session. */
static struct rpc_transport *take_slot(struct state_callback *callback,
				       struct state_back_address *address)
{
	struct state_session *session;

	if (!callback->client->minor_version)
		return path_take(callback, address);
	list_for_each_entry(session, &callback->client->sessions, link) {
		struct rpc_transport *transport = session_back_connection(session);
		u32 slot = ffz(session->back_busy);

		if (!transport || slot >= min_t(u32, session->back.slots, STATE_BACK_SLOTS))
			continue;
		__set_bit(slot, &session->back_busy);
		refcount_inc(&session->references);
		callback->session = session;
		callback->slot = slot;
		callback->sequence = session->back_sequences[slot] + 1;
		callback->rpc.group = session;
		*address = session->back_address;
		return rpc_transport_get(transport);
	}
	return NULL;
}

static void send(struct state_callback *callback, struct rpc_transport *transport,
		 const struct state_back_address *address)
{
	struct state_session *session = callback->session;
	bool dead;

	if (!session) {
		state_ops->send_callback(callback, transport, address);
		rpc_transport_put(transport);
		return;
	}
	refcount_inc(&session->references);
	state_ops->send_callback(callback, transport, address);
	/* The session may have aborted its calls just before this one joined them. */
	spin_lock(&session->client->lock);
	dead = session->dead;
	spin_unlock(&session->client->lock);
	if (dead)
		rpc_callbacks_abort(transport, session);
	rpc_transport_put(transport);
	session_put(session);
}

/* Takes out the first callback that can be sent or dropped now, if any. */
static struct state_callback *next_due(struct state_client *client,
				       struct rpc_transport **transport,
				       struct state_back_address *address)
{
	struct state_callback *callback;
	unsigned int passed = 0;

	list_for_each_entry(callback, &client->callbacks, link) {
		*transport = NULL;
		if (is_wanted(callback)) {
			if (time_before(jiffies, callback->not_before)) {
				queue_delayed_work(system_unbound_wq, &client->callback_work,
						   callback->not_before - jiffies);
				if (++passed == PASSED_MAX)
					return NULL;
				continue;
			}
			*transport = take_slot(callback, address);
			if (!*transport)
				return NULL;
		}
		list_del(&callback->link);
		return callback;
	}
	return NULL;
}

void callbacks_run(struct work_struct *work)
{
	struct state_client *client = container_of(work, struct state_client, callback_work.work);
	struct state_back_address address;
	struct state_callback *callback;
	struct rpc_transport *transport;

	waiters_reap(client, NULL);
	path_connect(client);
	for (;;) {
		spin_lock(&client->lock);
		callback = client->dead ? NULL : next_due(client, &transport, &address);
		spin_unlock(&client->lock);
		if (!callback)
			return;
		if (transport)
			send(callback, transport, &address);
		else
			finish(callback, -ETIMEDOUT);
	}
}

/*
 * A call that was lost leaves its slot's sequence id as it was. If the client did
 * run it, the next call on that slot looks like a retry, which tells us to go on.
 */
static void release_slot(struct state_callback *callback, int status)
{
	struct state_session *session = callback->session;

	spin_lock(&callback->client->lock);
	if (!status || status == -NFS4ERR_RETRY_UNCACHED_REP || status == -NFS4ERR_SEQ_FALSE_RETRY)
		session->back_sequences[callback->slot]++;
	else if (status == -NFS4ERR_SEQ_MISORDERED || status == -NFS4ERR_BADSLOT)
		session->back_fault = true;
	__clear_bit(callback->slot, &session->back_busy);
	spin_unlock(&callback->client->lock);
	session_put(session);
}

void state_callback_done(struct state_callback *callback, int sequence_status, int status)
{
	struct state_client *client = callback->client;
	bool again = sequence_status || status == -NFS4ERR_DELAY ||
		     status == -NFS4ERR_RETRY_UNCACHED_REP;

	/* A recall can overtake the OPEN that granted the delegation. */
	if (callback->kind == STATE_CB_RECALL &&
	    (status == -NFS4ERR_BADHANDLE || status == -NFS4ERR_BAD_STATEID))
		again = true;
	if (callback->session)
		release_slot(callback, sequence_status);
	else
		path_release(callback, !sequence_status);
	callbacks_kick(client);
	if (!again || callback->kind == STATE_CB_NULL) {
		finish(callback, status);
		return;
	}
	callback->not_before = jiffies +
			       min_t(unsigned long, BIT(min(callback->attempts++, 16U)), RETRY_MAX);
	callback_queue(callback);
}

/* The client is dead, and its sessions are gone. */
void callbacks_stop(struct state_client *client)
{
	struct state_callback *callback, *next;

	cancel_delayed_work_sync(&client->callback_work);
	list_for_each_entry_safe(callback, next, &client->callbacks, link)
		finish(callback, -ENOTCONN);
	INIT_LIST_HEAD(&client->callbacks);
}
