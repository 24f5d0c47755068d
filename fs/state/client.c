// SPDX-License-Identifier: GPL-2.0
/*
 * Client records: how they are made and confirmed (RFC 8881 sections 18.35 and
 * 18.36, RFC 7530 sections 16.33 and 16.34), and how they end. A client whose
 * lease has lapsed is left alone until its state is in someone's way.
 */
#include <linux/random.h>
#include <net/ipv6.h>

#include "internal.h"

void state_client_put(struct state_client *client)
{
	struct nfsrv_state *state = client->state;

	if (!refcount_dec_and_test(&client->references))
		return;
	xa_destroy(&client->stateids);
	host_put(client->host);
	kfree_rcu(client, rcu);
	atomic_dec_return_release(&state->allocated);
}

/* The first client at or after *@index, with a reference. Moves *@index past it. */
struct state_client *client_next(struct nfsrv_state *state, unsigned long *index)
{
	struct state_client *client;

	rcu_read_lock();
	do {
		client = xa_find(&state->clients, index, ULONG_MAX, XA_PRESENT);
		++*index;
	} while (client && !refcount_inc_not_zero(&client->references));
	rcu_read_unlock();
	return client;
}

struct state_client *state_client_by_index(struct nfsrv_state *state, u32 index)
{
	struct state_client *client;

	rcu_read_lock();
	client = xa_load(&state->clients, index);
	if (client && !refcount_inc_not_zero(&client->references))
		client = NULL;
	rcu_read_unlock();
	return client;
}

static void destroy(struct work_struct *work)
{
	struct state_client *client = container_of(work, struct state_client, destroy_work);
	struct nfsrv_state *state = client->state;
	struct state_object *object;
	unsigned long index = 0;

	/* Its record goes first: once another has its locks, it must not reclaim them. */
	grace_forget_client(client);
	sessions_destroy_all(client);
	callbacks_stop(client);
	path_set(client, NULL);
	owners_sweep(client, true);
	while ((object = stateid_next(client, &index))) {
		mutex_lock(&object->file->lock);
		stateid_remove(object);
		stateid_unlock(object);
		cond_resched();
	}
	waiters_reap(client, NULL);

	mutex_lock(&state->lock);
	hlist_del(&client->name_link);
	xa_erase(&state->clients, lower_32_bits(client->id));
	if (client->confirmed)
		state_ops->client_removed(client);
	mutex_unlock(&state->lock);
	resource_count(client, STATE_CLIENTS, -1);
	rpc_wake(&client->destroy_work);
	state_client_put(client);
}

static void kill_locked(struct state_client *client)
{
	if (client->dead)
		return;
	WRITE_ONCE(client->dead, true);
	queue_work(state_workqueue, &client->destroy_work);
}

void client_kill(struct state_client *client)
{
	spin_lock(&client->lock);
	kill_locked(client);
	spin_unlock(&client->lock);
}

/* Its state is gone on return. Hold none of the state layer's locks. */
void state_client_expire_now(struct state_client *client)
{
	client_kill(client);
	flush_work(&client->destroy_work);
}

/* The same, but it gives up waiting after @timeout jiffies, and then returns false. */
bool state_client_expire_within(struct state_client *client, unsigned long timeout)
{
	struct xarray *clients = &client->state->clients;

	client_kill(client);
	return wait_var_event_timeout(&client->destroy_work,
				      xa_load(clients, lower_32_bits(client->id)) != client,
				      timeout);
}

/* Without the client's lock, only a hint. */
bool client_has_lapsed(struct state_client *client)
{
	return !READ_ONCE(client->active) &&
	       time_after(jiffies, READ_ONCE(client->renewed) + lease_jiffies(client->state));
}

/* Returns true if the client is dead, now or already. It does not sleep. */
bool client_expire_if_lapsed(struct state_client *client)
{
	bool dead;

	spin_lock(&client->lock);
	if (client_has_lapsed(client))
		kill_locked(client);
	dead = client->dead;
	spin_unlock(&client->lock);
	return dead;
}

static struct state_client *find_by_name(struct nfsrv_state *state, const u8 *name, u32 length,
					 bool confirmed)
{
	struct state_client *client;

	lockdep_assert_held(&state->lock);
	hlist_for_each_entry(client, &state->names[name_bucket(name, length)], name_link)
		if (client->confirmed == confirmed && !READ_ONCE(client->dead) &&
		    client->name_length == length && !memcmp(client->name, name, length))
			return client;
	return NULL;
}

/* Is there a live, confirmed client of that name? */
bool client_name_in_use(struct nfsrv_state *state, const u8 *name, u32 length)
{
	bool in_use;

	mutex_lock(&state->lock);
	in_use = find_by_name(state, name, length, true);
	mutex_unlock(&state->lock);
	return in_use;
}

/*
 * A lock conflict shows others the client ID. So that they cannot use it, it is
 * good only from an address that has given the client's name and verifier.
 */
bool client_knows_host(const struct state_client *client, const struct nfsrv_call *call)
{
	unsigned int i, count = min_t(unsigned int, client->host_count, STATE_CLIENT_HOSTS);

	for (i = 0; i < count; i++)
		if (ipv6_addr_equal(&client->hosts[i], &call->req->ends->host))
			return true;
	return false;
}

static void note_host(struct state_client *client, const struct nfsrv_call *call)
{
	spin_lock(&client->lock);
	if (!client_knows_host(client, call))
		client->hosts[client->host_count++ % STATE_CLIENT_HOSTS] = call->req->ends->host;
	spin_unlock(&client->lock);
}

/* It cannot be guessed, and long after its client has gone it is known to be from this start. */
u64 client_id_of(const struct nfsrv_state *state, u32 index)
{
	return (siphash_1u32(index, &state->id_key) | 1) << 32 | index;
}

/* A client with sessions and one without never stand in for each other. */
static bool has_sessions(const struct state_client *client)
{
	return client->minor_version;
}

static struct state_client *find_by_id(struct nfsrv_call *call, u64 id, bool sessions)
{
	struct state_client *client = xa_load(&call->nn->state->clients, lower_32_bits(id));

	lockdep_assert_held(&call->nn->state->lock);
	if (!client || client->id != id || READ_ONCE(client->dead) ||
	    has_sessions(client) != sessions || !client_knows_host(client, call))
		return NULL;
	return client;
}

static bool has_state(struct state_client *client)
{
	return !list_empty(&client->sessions) || !xa_empty(&client->stateids);
}

static struct state_client *client_alloc(struct nfsrv_call *call,
					 const struct state_exchange *exchange)
{
	struct state_client *client;

	client = kzalloc(struct_size(client, name, exchange->name.length), GFP_KERNEL);
	if (!client)
		return NULL;
	client->state = call->nn->state;
	client->host = host_get(client->state, call->req->ends);
	if (!client->host) {
		kfree(client);
		return NULL;
	}
	refcount_set(&client->references, 1);
	client->verifier = exchange->verifier;
	principal_init(&client->principal, call);
	client->protection = exchange->protection;
	client->minor_version = exchange->minor_version;
	client->address = call->req->ends->peer;
	client->last_status = -NFS4ERR_SEQ_MISORDERED;
	spin_lock_init(&client->lock);
	client->renewed = jiffies;
	client->asked_for_fewer = jiffies - lease_jiffies(client->state);
	INIT_LIST_HEAD(&client->sessions);
	xa_init_flags(&client->stateids, XA_FLAGS_ALLOC1);
	/* In NFSv4.0 a stateid alone speaks for its client, so it is not to be guessed. */
	client->generation = get_random_u32();
	INIT_LIST_HEAD(&client->recent_owners);
	INIT_LIST_HEAD(&client->recalled);
	INIT_LIST_HEAD(&client->waiters);
	INIT_LIST_HEAD(&client->callbacks);
	INIT_DELAYED_WORK(&client->callback_work, callbacks_run);
	INIT_WORK(&client->destroy_work, destroy);
	client->name_length = exchange->name.length;
	memcpy(client->name, exchange->name.data, exchange->name.length);
	atomic_inc(&client->state->allocated);
	return client;
}

static struct state_client *add_client(struct nfsrv_call *call,
				       const struct state_exchange *exchange)
{
	struct state_client *client = client_alloc(call, exchange);
	struct nfsrv_state *state = call->nn->state;
	u32 index;

	if (!client)
		return NULL;
	if (!resource_take(client, STATE_CLIENTS, 1))
		goto no_room;
	if (xa_alloc_cyclic(&state->clients, &index, NULL, xa_limit_31b, &state->next_client,
			    GFP_KERNEL) < 0)
		goto no_index;
	client->id = client_id_of(state, index);
	hlist_add_head(&client->name_link,
		       &state->names[name_bucket(client->name, client->name_length)]);
	xa_store(&state->clients, index, client, GFP_KERNEL);
	return client;

no_index:
	resource_count(client, STATE_CLIENTS, -1);
no_room:
	state_client_put(client);
	return NULL;
}

/* The cases are those of RFC 8881 section 18.35.4. SETCLIENTID has the first five. */
static int exchange_locked(struct nfsrv_call *call, const struct state_exchange *exchange,
			   struct state_client **result)
{
	const struct xdr_bytes *name = &exchange->name;
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client = find_by_name(state, name->data, name->length, true);
	bool same_kind = client && has_sessions(client) == !!exchange->minor_version;

	*result = client;
	if (exchange->update) { /* 6 to 9 */
		if (!same_kind)
			return -ENOENT;
		if (client->verifier != exchange->verifier)
			return -NFS4ERR_NOT_SAME;
		if (!client_same_principal(client, call))
			return -EPERM;
		return principal_check_protection(client, call);
	}
	if (client && !client_same_principal(client, call)) { /* 3 */
		if (has_state(client) && !client_expire_if_lapsed(client))
			return -NFS4ERR_CLID_INUSE;
		client_kill(client);
	} else if (client && principal_check_protection(client, call)) {
		return -NFS4ERR_CLID_INUSE;
	} else if (same_kind && client->verifier == exchange->verifier) { /* 2 */
		return 0;
	}

	client = find_by_name(state, name->data, name->length, false); /* 4 */
	if (client)
		client_kill(client);
	*result = add_client(call, exchange); /* 1 and 5 */
	return *result ? 0 : nfsrv_refuse(call, -NFS4ERR_DELAY, "too many clients");
}

int state_exchange_id(struct nfsrv_call *call, struct state_exchange *exchange)
{
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client;
	int err;

	mutex_lock(&state->lock);
	err = exchange_locked(call, exchange, &client);
	if (!err) {
		note_host(client, call);
		exchange->client_id = client->id;
		exchange->sequence = client->last_session.sequence + 1;
		exchange->confirmed = client->confirmed;
		exchange->protection = client->protection;
	}
	mutex_unlock(&state->lock);
	return err;
}

/* Returns the earlier incarnation that the client replaces, if any, with a reference. */
static struct state_client *confirm(struct state_client *client)
{
	struct state_client *old;

	old = find_by_name(client->state, client->name, client->name_length, true);
	if (old)
		client_kill(client_get(old));
	spin_lock(&client->lock);
	client->confirmed = true;
	spin_unlock(&client->lock);
	state_ops->client_added(client);
	return old;
}

/* Waits for the end of what confirm() returned. */
static void retire(struct state_client *old)
{
	if (!old)
		return;
	state_client_expire_now(old);
	state_client_put(old);
}

int state_create_session(struct nfsrv_call *call, u64 client_id, struct state_session_terms *terms,
			 const struct state_back_address *address)
{
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client, *old = NULL;
	int err;

	mutex_lock(&state->lock);
	client = find_by_id(call, client_id, true);
	if (!client) {
		err = -NFS4ERR_STALE_CLIENTID;
	} else if (principal_check_protection(client, call)) {
		err = -NFS4ERR_WRONG_CRED;
	} else if (terms->sequence == client->last_session.sequence) {
		*terms = client->last_session;
		err = client->last_status;
	} else if (terms->sequence != client->last_session.sequence + 1) {
		err = -NFS4ERR_SEQ_MISORDERED;
	} else if (!client->confirmed && !client_same_principal(client, call)) {
		err = -NFS4ERR_CLID_INUSE;
	} else {
		err = session_create(client, call->req->transport, terms, address);
		/* After bad terms or DELAY, clients use the same sequence id again. */
		if (!err || err == -ENOSPC) {
			client->last_session = *terms;
			client->last_status = err;
		}
		if (!err && !client->confirmed)
			old = confirm(client);
	}
	mutex_unlock(&state->lock);

	retire(old);
	return err;
}

/* For a client that is confirmed already, it only offers a new place for callbacks. */
int state_set_client_id(struct nfsrv_call *call, struct state_exchange *exchange,
			const struct state_callback_target *target)
{
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client;
	int err;

	mutex_lock(&state->lock);
	err = exchange_locked(call, exchange, &client);
	if (err == -NFS4ERR_CLID_INUSE)
		exchange->user = client->address;
	if (!err) {
		note_host(client, call);
		client->next_confirmation = get_random_u64() | 1;
		client->next_target = *target;
		exchange->client_id = client->id;
		exchange->confirmation = client->next_confirmation;
	}
	mutex_unlock(&state->lock);
	return err;
}

int state_confirm_client_id(struct nfsrv_call *call, u64 client_id, u64 confirmation)
{
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client, *old = NULL;
	int err = 0;

	mutex_lock(&state->lock);
	client = find_by_id(call, client_id, false);
	if (!client || !confirmation ||
	    (confirmation != client->next_confirmation && confirmation != client->confirmation)) {
		err = -NFS4ERR_STALE_CLIENTID;
	} else if (!client_same_principal(client, call)) {
		err = -NFS4ERR_CLID_INUSE;
	} else if (confirmation != client->confirmation) {
		client->confirmation = confirmation;
		if (!client->confirmed)
			old = confirm(client);
		path_set(client, &client->next_target);
	}
	mutex_unlock(&state->lock);

	retire(old);
	return err;
}

int state_destroy_client_id(struct nfsrv_call *call, u64 client_id)
{
	struct nfsrv_state *state = call->nn->state;
	struct state_client *client;
	int err = 0;

	mutex_lock(&state->lock);
	client = find_by_id(call, client_id, true);
	if (!client)
		err = -NFS4ERR_STALE_CLIENTID;
	else if (principal_check_protection(client, call))
		err = -NFS4ERR_WRONG_CRED;
	else if (has_state(client))
		err = -NFS4ERR_CLIENTID_BUSY;
	else
		client_kill(client_get(client));
	mutex_unlock(&state->lock);

	if (!err) {
		state_client_expire_now(client);
		state_client_put(client);
	}
	return err;
}
