// SPDX-License-Identifier: GPL-2.0
/*
 * Sessions, and the connections that are bound to them (RFC 8881 section 2.10).
 * Whoever knows a session's id may use it, so the id is not to be guessed.
 */
#include <linux/random.h>

#include "internal.h"

#define CACHED_SIZE_MAX 4096
/* An RPC header with AUTH_NONE, an empty tag, and SEQUENCE or CB_SEQUENCE alone. */
#define REQUEST_SIZE_MIN 88
#define REPLY_SIZE_MIN 80
#define BACK_OPERATIONS 2

void session_put(struct state_session *session)
{
	if (!refcount_dec_and_test(&session->references))
		return;
	slots_free(session);
	state_client_put(session->client);
	kfree_rcu(session, rcu);
}

/* It may be dead by the time that the client's lock is taken. */
struct state_session *session_find(struct nfsrv_state *state, const struct state_session_id *id)
{
	struct state_session *session;

	rcu_read_lock();
	session = xa_load(&state->sessions, id->index);
	if (session &&
	    (memcmp(&session->id, id, sizeof(*id)) || !refcount_inc_not_zero(&session->references)))
		session = NULL;
	rcu_read_unlock();
	return session;
}

bool session_has_carried(const struct state_session *session, const struct rpc_transport *transport)
{
	unsigned int i, count = min_t(unsigned int, session->fore_count, STATE_FORE_CONNECTIONS);

	for (i = 0; i < count; i++)
		if (session->fore_connections[i] == transport->serial)
			return true;
	return false;
}

/* With no state protection, using a connection binds it (section 2.10.3.1). */
void session_note_connection(struct state_session *session, const struct rpc_transport *transport)
{
	if (!session_has_carried(session, transport))
		session->fore_connections[session->fore_count++ % STATE_FORE_CONNECTIONS] =
			transport->serial;
}

static bool has_back_credential(const struct state_session *session)
{
	const struct rpc_identity *identity = &session->back_address.identity;

	return likely(identity->flavor < RPC_AUTH_MAXFLAVOR) ||
	       (rpc_is_kerberos(identity->flavor) &&
		rpc_gss_can_call(session->client->state->nn->rpc, identity));
}

/* Why a session that asked for a back channel has none, as SEQUENCE says it. */
u32 session_back_status(struct state_session *session)
{
	if (session->back_address.identity.flavor == RPC_AUTH_MAXFLAVOR)
		return 0;
	if (!has_back_credential(session))
		return SEQ4_STATUS_CB_GSS_CONTEXTS_EXPIRED;
	return SEQ4_STATUS_CB_PATH_DOWN_SESSION |
	       (client_has_back_channel(session->client) ? 0 : SEQ4_STATUS_CB_PATH_DOWN);
}

/* Needs the client's lock. */
struct rpc_transport *session_back_connection(const struct state_session *session)
{
	int i;

	if (session->back_fault || !has_back_credential(session))
		return NULL;
	for (i = 0; i < STATE_BACK_CONNECTIONS; i++) {
		struct rpc_transport *transport = session->back_connections[i];

		if (transport && !rpc_transport_closed(transport))
			return transport;
	}
	return NULL;
}

/* Needs the client's lock. */
bool client_has_back_channel(struct state_client *client)
{
	struct state_session *session;

	list_for_each_entry(session, &client->sessions, link)
		if (session_back_connection(session))
			return true;
	return client->path.up;
}

static void drop_back_connection(struct state_session *session, struct rpc_transport *transport)
{
	if (!transport)
		return;
	rpc_callbacks_abort(transport, session);
	rpc_transport_put(transport);
}

/*
 * Puts @transport first among the back channel's connections, or takes it out.
 * Returns the one that lost its place, if any, for drop_back_connection().
 */
static struct rpc_transport *set_back_connection(struct state_session *session,
						 struct rpc_transport *transport, bool bound)
{
	struct rpc_transport **list = session->back_connections, *dropped;
	int i = 0;

	while (i < STATE_BACK_CONNECTIONS - 1 && list[i] != transport)
		i++;
	dropped = list[i];
	if (!bound) {
		if (dropped != transport)
			return NULL;
		list[i] = NULL;
		return dropped;
	}
	memmove(list + 1, list, i * sizeof(*list));
	list[0] = transport;
	session->wants_back = true;
	if (dropped == transport)
		return NULL;
	rpc_transport_get(transport);
	return dropped;
}

int state_bind_connection(struct nfsrv_call *call, const struct state_session_id *id, bool back)
{
	struct state_session *session = session_find(call->nn->state, id);
	struct rpc_transport *dropped = NULL;
	int err;

	if (!session)
		return -NFS4ERR_BADSESSION;
	err = principal_check_protection(session->client, call);
	spin_lock(&session->client->lock);
	if (session->dead || session->client->dead)
		err = -NFS4ERR_BADSESSION;
	if (!err) {
		session_note_connection(session, call->req->transport);
		dropped = set_back_connection(session, call->req->transport, back);
	}
	spin_unlock(&session->client->lock);

	drop_back_connection(session, dropped);
	callbacks_kick(session->client);
	session_put(session);
	return err;
}

void state_set_back_address(struct state_session *session, const struct state_back_address *address)
{
	spin_lock(&session->client->lock);
	session->back_address = *address;
	spin_unlock(&session->client->lock);
	callbacks_kick(session->client);
}

static int agree_terms(struct rpc_transport *transport, struct state_session_terms *terms)
{
	struct state_channel *fore = &terms->fore, *back = &terms->back;

	if (fore->request_size < REQUEST_SIZE_MIN || fore->reply_size < REPLY_SIZE_MIN ||
	    back->request_size < REQUEST_SIZE_MIN || back->reply_size < REPLY_SIZE_MIN)
		return -NFS4ERR_TOOSMALL;
	if (!fore->slots || !fore->operations)
		return -EINVAL;

	fore->request_size = min(fore->request_size, rpc_call_limit(transport));
	fore->reply_size = min(fore->reply_size, rpc_call_limit(transport));
	fore->cached_size = min3(fore->cached_size, fore->reply_size, (u32)CACHED_SIZE_MAX);
	fore->operations = min_t(u32, fore->operations, STATE_OPERATIONS_MAX);
	/* The back channel's operations and slots may not be changed (section 18.36.3). */
	back->cached_size = 0;
	terms->flags &= back->slots && back->operations >= BACK_OPERATIONS ? SESSION4_BACK_CHAN : 0;
	return 0;
}

/* Needs the state's lock. */
int session_create(struct state_client *client, struct rpc_transport *transport,
		   struct state_session_terms *terms, const struct state_back_address *address)
{
	struct xarray *sessions = &client->state->sessions;
	struct state_session *session;
	int err = agree_terms(transport, terms);

	if (err)
		return err;
	if (!resource_take(client, STATE_SESSIONS, 1))
		return -ENOSPC;
	session = kzalloc(sizeof(*session), GFP_KERNEL);
	if (!session) {
		err = -ENOMEM;
		goto no_session;
	}
	session->client = client_get(client);
	refcount_set(&session->references, 1);
	get_random_bytes(session->id.random, sizeof(session->id.random));
	session->fore = terms->fore;
	session->back = terms->back;
	session->back_address = *address;
	err = slots_create(session) ?:
		      xa_alloc(sessions, &session->id.index, NULL, xa_limit_31b, GFP_KERNEL);
	if (err)
		goto no_index;
	terms->id = session->id;
	terms->fore.slots = session->slot_count;

	spin_lock(&client->lock);
	if (client->dead) {
		err = -NFS4ERR_STALE_CLIENTID;
	} else {
		client->renewed = jiffies;
		list_add(&session->link, &client->sessions);
		session_note_connection(session, transport);
		set_back_connection(session, transport, terms->flags & SESSION4_BACK_CHAN);
		xa_store(sessions, session->id.index, session, GFP_NOWAIT);
	}
	spin_unlock(&client->lock);
	if (!err)
		return 0;

	xa_erase(sessions, session->id.index);
no_index:
	session_put(session);
no_session:
	resource_count(client, STATE_SESSIONS, -1);
	return err;
}

/* Calls that are running on it finish. Needs the client's lock, and drops it. */
static void destroy(struct state_session *session) __releases(&session->client->lock)
{
	struct state_client *client = session->client;
	struct rpc_transport *connections[STATE_BACK_CONNECTIONS];
	int i;

	session->dead = true;
	list_del(&session->link);
	memcpy(connections, session->back_connections, sizeof(connections));
	memset(session->back_connections, 0, sizeof(connections));
	spin_unlock(&client->lock);

	xa_erase(&client->state->sessions, session->id.index);
	for (i = 0; i < STATE_BACK_CONNECTIONS; i++)
		drop_back_connection(session, connections[i]);
	resource_count(client, STATE_SESSIONS, -1);
	session_put(session);
}

int state_destroy_session(struct nfsrv_call *call, const struct state_session_id *id)
{
	struct state_session *session = session_find(call->nn->state, id);
	int err;

	if (!session)
		return -NFS4ERR_BADSESSION;
	err = principal_check_protection(session->client, call);
	spin_lock(&session->client->lock);
	if (session->dead)
		err = -NFS4ERR_BADSESSION;
	else if (!err && !session_has_carried(session, call->req->transport))
		err = -NFS4ERR_CONN_NOT_BOUND_TO_SESSION;
	if (err)
		spin_unlock(&session->client->lock);
	else
		destroy(session);
	session_put(session);
	return err;
}

void sessions_destroy_all(struct state_client *client)
{
	for (;;) {
		struct state_session *session;

		spin_lock(&client->lock);
		session = list_first_entry_or_null(&client->sessions, struct state_session, link);
		if (!session)
			break;
		destroy(session);
	}
	spin_unlock(&client->lock);
}

/* A closed connection has failed its own callbacks. */
void sessions_sweep(struct state_client *client, bool shortage)
{
	struct state_session *session;
	int i;

	spin_lock(&client->lock);
	list_for_each_entry(session, &client->sessions, link) {
		slots_lower_target(session, shortage);
		for (i = 0; i < STATE_BACK_CONNECTIONS; i++) {
			struct rpc_transport *transport = session->back_connections[i];

			if (transport && rpc_transport_closed(transport)) {
				session->back_connections[i] = NULL;
				rpc_transport_put(transport);
			}
		}
	}
	spin_unlock(&client->lock);
}
