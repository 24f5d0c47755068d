// SPDX-License-Identifier: GPL-2.0
/*
 * The callback path of an NFSv4.0 client (RFC 7530 section 10.2): one connection,
 * which the server opens when it has something to send. The path counts as up from
 * an answer until a callback gets none, even while no connection is open.
 */
#include "internal.h"

#define CONNECT_INTERVAL HZ

static void hang_up(struct rpc_transport *transport)
{
	if (!transport)
		return;
	rpc_transport_close(transport);
	rpc_transport_put(transport);
}

static bool has_target(const struct state_callback_path *path)
{
	return path->target.peer.any.sa_family;
}

static bool is_open(const struct state_callback_path *path)
{
	return path->transport && !rpc_transport_closed(path->transport);
}

/* A path that is down is tried once in each lease, for as long as the client is heard from. */
static void probe(struct state_client *client)
{
	struct state_callback_path *path = &client->path;
	struct state_callback *callback;
	bool due;

	spin_lock(&client->lock);
	due = has_target(path) && !path->up && !READ_ONCE(path->probing) &&
	      time_after_eq(jiffies, path->next_probe) && !client_has_lapsed(client);
	if (due) {
		WRITE_ONCE(path->probing, true);
		path->next_probe = jiffies + lease_jiffies(client->state);
	}
	spin_unlock(&client->lock);
	if (!due)
		return;

	callback = callback_alloc(client, STATE_CB_NULL, GFP_KERNEL);
	if (callback)
		callback_queue(callback);
	else
		WRITE_ONCE(path->probing, false);
}

/* Callbacks that are in flight are sent again, to the new @target. That may be NULL. */
void path_set(struct state_client *client, const struct state_callback_target *target)
{
	struct state_callback_path *path = &client->path;
	struct rpc_transport *old = NULL;

	spin_lock(&client->lock);
	path->target = target && !client->dead ? *target : (struct state_callback_target){};
	path->changes++;
	WRITE_ONCE(path->up, false);
	path->next_probe = jiffies;
	path->next_connect = jiffies;
	swap(old, path->transport);
	spin_unlock(&client->lock);
	hang_up(old);
	probe(client);
}

/* Called only by the client's callback work. It does not wait for the peer. */
void path_connect(struct state_client *client)
{
	struct state_callback_path *path = &client->path;
	struct rpc_server *server = client->state->nn->rpc;
	struct state_callback_target target;
	struct rpc_transport *transport;
	unsigned int changes;
	bool due;

	spin_lock(&client->lock);
	due = has_target(path) && !is_open(path) && !list_empty(&client->callbacks) &&
	      time_after_eq(jiffies, path->next_connect);
	if (due)
		path->next_connect = jiffies + CONNECT_INTERVAL;
	target = path->target;
	changes = path->changes;
	spin_unlock(&client->lock);
	if (!due)
		return;

	if (target.kerberos.flavor)
		transport = rpc_gss_connect(server, &target.local, &target.peer, &target.kerberos);
	else
		transport = rpc_connect(server, &target.local, &target.peer);
	spin_lock(&client->lock);
	if (changes == path->changes) {
		if (!transport)
			WRITE_ONCE(path->up, false);
		swap(transport, path->transport);
	}
	spin_unlock(&client->lock);
	hang_up(transport);
}

/*
 * Needs the client's lock. Returns the connection to send on, with a reference. If
 * that has been refused already, the callback fails on it and so marks the path down.
 */
struct rpc_transport *path_take(struct state_callback *callback, struct state_back_address *address)
{
	struct state_callback_path *path = &callback->client->path;

	if (!path->transport || path->in_flight >= STATE_BACK_SLOTS)
		return NULL;
	path->in_flight++;
	callback->ident = path->target.ident;
	callback->rpc.group = path->transport;
	*address = (struct state_back_address){
		.program = path->target.program,
		.identity.flavor = path->target.kerberos.flavor ? RPC_AUTH_NULL : RPC_AUTH_UNIX,
	};
	return rpc_transport_get(path->transport);
}

void path_release(struct state_callback *callback, bool answered)
{
	struct state_callback_path *path = &callback->client->path;

	spin_lock(&callback->client->lock);
	path->in_flight--;
	if (callback->rpc.group == path->transport)
		WRITE_ONCE(path->up, answered);
	spin_unlock(&callback->client->lock);
}

/* Called once a second. */
void path_sweep(struct state_client *client)
{
	struct state_callback_path *path = &client->path;
	struct rpc_transport *closed = NULL;

	if (client->minor_version)
		return;
	spin_lock(&client->lock);
	if (!is_open(path) && !path->in_flight)
		swap(closed, path->transport);
	spin_unlock(&client->lock);
	hang_up(closed);
	probe(client);
}
