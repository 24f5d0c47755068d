// SPDX-License-Identifier: GPL-2.0
/*
 * A session's slots, which make each call run exactly once (RFC 8881 section
 * 2.10.6). The table doubles when the client uses all of it. When the client
 * stops doing so it is given a lower target, and once it has shown that it keeps
 * to that, the slots above are retired.
 */
#include "internal.h"

#define SLOTS_AT_FIRST 64U
#define SLOTS_AT_REST 8
#define PEAK_WINDOW (10 * HZ)
/* How long a retry waits for the call that it repeats. */
#define RETRY_WAIT (30 * HZ)

unsigned int state_session_slots_max = 1024;

int slots_create(struct state_session *session)
{
	u32 wanted = min3(session->fore.slots, READ_ONCE(state_session_slots_max), SLOTS_AT_FIRST);
	u32 count = resource_take(session->client, STATE_SLOTS, wanted);

	/* A session is no use with none, and sessions have their own limit. */
	if (!count)
		resource_count(session->client, STATE_SLOTS, ++count);
	session->slots = kvcalloc(count, sizeof(*session->slots), GFP_KERNEL);
	if (!session->slots) {
		resource_count(session->client, STATE_SLOTS, -count);
		return -ENOMEM;
	}
	session->slot_count = count;
	session->slot_target = count;
	session->peak_since = jiffies;
	return 0;
}

static void retire(struct state_session *session, u32 count)
{
	resource_count(session->client, STATE_SLOTS, count - session->slot_count);
	session->slots_retired = max(session->slots_retired, session->slot_count);
	while (session->slot_count > count)
		kfree(session->slots[--session->slot_count].reply);
}

void slots_free(struct state_session *session)
{
	retire(session, 0);
	kvfree(session->slots);
}

static void set_target(struct state_session *session, u32 target)
{
	u32 i;

	session->slot_target = target;
	for (i = 0; i < session->slot_count; i++)
		session->slots[i].told = false;
}

/* Called once a second, with the client's lock. */
void slots_lower_target(struct state_session *session, bool shortage)
{
	bool window_over = time_after(jiffies, session->peak_since + PEAK_WINDOW);
	u32 target = min(session->slot_target, READ_ONCE(state_session_slots_max));

	if (window_over || shortage)
		target = min(target, max_t(u32, 2 * session->slot_peak, SLOTS_AT_REST));
	if (shortage)
		target = min(target, max_t(u32, session->slot_target / 2, SLOTS_AT_REST));
	if (target < session->slot_target)
		set_target(session, target);
	if (window_over) {
		session->slot_peak = 0;
		session->peak_since = jiffies;
	}
}

/* A new call on a slot whose last reply had the target proves that the client has seen it. */
static void retire_if_unused(struct state_session *session, const struct state_sequence *sequence)
{
	u32 i;

	if (!session->slots[sequence->slot].told || sequence->highest_slot >= session->slot_target)
		return;
	for (i = session->slot_target; i < session->slot_count; i++)
		if (session->slots[i].busy)
			return;
	retire(session, session->slot_target);
}

/* Drops the client's lock to allocate. Failing to grow is no error. */
static void grow(struct state_session *session) __must_hold(&session->client->lock)
{
	u32 goal = min(2 * session->slot_target, READ_ONCE(state_session_slots_max));
	struct state_client *client = session->client;
	struct state_slot *slots;
	u32 count;

	if (goal <= session->slot_target)
		return;
	if (goal <= session->slot_count) {
		set_target(session, goal);
		return;
	}
	count = session->slot_count;
	goal = count + resource_take(client, STATE_SLOTS, goal - count);
	if (goal == count) {
		session->slot_target = count;
		return;
	}

	spin_unlock(&client->lock);
	slots = kvcalloc(goal, sizeof(*slots), GFP_KERNEL);
	spin_lock(&client->lock);
	if (slots && session->slot_count == count) {
		memcpy(slots, session->slots, count * sizeof(*slots));
		swap(slots, session->slots);
		session->slot_count = goal;
		set_target(session, goal);
	} else {
		resource_count(client, STATE_SLOTS, count - goal);
	}
	spin_unlock(&client->lock);
	kvfree(slots);
	spin_lock(&client->lock);
}

static u32 status_flags(struct state_session *session)
{
	struct state_client *client = session->client;
	u32 flags = 0;

	if (unlikely(session->back_fault))
		flags |= SEQ4_STATUS_BACKCHANNEL_FAULT;
	if (session->wants_back && unlikely(!session_back_connection(session)))
		flags |= session_back_status(session);
	if (unlikely(client->revoked_delegations))
		flags |= SEQ4_STATUS_RECALLABLE_STATE_REVOKED;
	if (unlikely(client->revoked_by_admin))
		flags |= SEQ4_STATUS_ADMIN_STATE_REVOKED;
	return flags;
}

/* Decides whether the call is new, a retry or neither. It changes nothing in the session. */
static int classify(struct nfsrv_call *call, struct state_session *session,
		    struct state_sequence *sequence)
{
	const struct state_slot *slot;

	if (session->dead || session->client->dead)
		return -NFS4ERR_BADSESSION;
	if (unlikely(session->client->protection.enforced) &&
	    !session_has_carried(session, call->req->transport))
		return -NFS4ERR_CONN_NOT_BOUND_TO_SESSION;
	if (sequence->slot >= session->slot_count)
		return -NFS4ERR_BADSLOT;
	slot = &session->slots[sequence->slot];

	sequence->replay = slot->used && sequence->sequence == slot->sequence;
	if (sequence->replay) {
		if (slot->user != rpc_identity_key(&call->req->identity) ||
		    slot->operations != sequence->operations)
			return -NFS4ERR_SEQ_FALSE_RETRY;
	} else if (sequence->sequence != slot->sequence + 1 &&
		   (slot->used || sequence->slot >= session->slots_retired)) {
		return -NFS4ERR_SEQ_MISORDERED;
	}
	if (!slot->busy)
		return 0;
	session->has_waiters = true;
	return rpc_retry_later(call->req, session, RETRY_WAIT);
}

static int check_sizes(struct nfsrv_call *call, struct state_session *session,
		       const struct state_sequence *sequence)
{
	if (sequence->operations > session->fore.operations)
		return -NFS4ERR_TOO_MANY_OPS;
	if (call->req->args.length > session->fore.request_size)
		return -NFS4ERR_REQ_TOO_BIG;
	if (sequence->length + call->req->sealing > session->fore.reply_size)
		return -NFS4ERR_REP_TOO_BIG;
	if (sequence->cache && sequence->length > session->fore.cached_size)
		return -NFS4ERR_REP_TOO_BIG_TO_CACHE;
	return 0;
}

/* The slot's buffer is the call's own until state_sequence_end(). */
static int occupy(struct nfsrv_call *call, struct state_session *session,
		  struct state_sequence *sequence)
{
	struct state_slot *slot = &session->slots[sequence->slot];

	slot->busy = true;
	sequence->reply = slot->reply;
	if (sequence->replay) {
		sequence->length = slot->length;
		return 0;
	}
	/* The room to cache a reply is taken before the call can do anything. */
	if (sequence->cache && !slot->reply) {
		spin_unlock(&session->client->lock);
		sequence->reply = kmalloc(session->fore.cached_size, GFP_KERNEL);
		spin_lock(&session->client->lock);
		slot = &session->slots[sequence->slot];
		slot->reply = sequence->reply;
		if (!slot->reply) {
			slot->busy = false;
			return -ENOMEM;
		}
	}
	slot->used = true;
	slot->sequence = sequence->sequence;
	slot->user = rpc_identity_key(&call->req->identity);
	slot->operations = sequence->operations;
	sequence->length = 0;
	return 0;
}

static void adapt(struct state_session *session, struct state_sequence *sequence)
{
	u32 in_use = min(max(sequence->slot, sequence->highest_slot), session->slot_count - 1) + 1;

	session->slot_peak = max(session->slot_peak, in_use);
	if (unlikely(sequence->slot + 1 == session->slot_target))
		grow(session);
	else if (unlikely(session->slot_target < session->slot_count) && !sequence->replay)
		retire_if_unused(session, sequence);
	session->slots[sequence->slot].told = true;
	sequence->highest_slot = session->slot_count - 1;
	sequence->target_slot = session->slot_target - 1;
}

/*
 * @sequence has SEQUENCE's arguments, and in @length the size of a reply that
 * ends with it. On success the call holds the slot, and the lease cannot lapse.
 */
int state_sequence_begin(struct nfsrv_call *call, const struct state_session_id *id,
			 struct state_sequence *sequence)
{
	struct state_session *session = session_find(call->nn->state, id);
	struct state_client *client;
	int err;

	if (!session)
		return -NFS4ERR_BADSESSION;
	client = session->client;
	spin_lock(&client->lock);
	err = check_sizes(call, session, sequence) ?: classify(call, session, sequence);
	if (!err)
		err = occupy(call, session, sequence);
	if (!err) {
		client->active++;
		session_note_connection(session, call->req->transport);
		adapt(session, sequence);
		sequence->flags = status_flags(session);
	}
	spin_unlock(&client->lock);

	if (err) {
		session_put(session);
		return err;
	}
	sequence->session = session;
	call->lease_holder = client;
	return 0;
}

/* @sequence->length bytes of results have been put in @sequence->reply. */
void state_sequence_end(struct nfsrv_call *call, struct state_sequence *sequence)
{
	struct state_session *session = sequence->session;
	struct state_client *client = session->client;
	bool wake;

	spin_lock(&client->lock);
	session->slots[sequence->slot].length = sequence->length;
	session->slots[sequence->slot].busy = false;
	client->active--;
	client->renewed = jiffies;
	wake = session->has_waiters;
	session->has_waiters = false;
	spin_unlock(&client->lock);

	if (unlikely(wake))
		rpc_wake(session);
	call->lease_holder = NULL;
	session_put(session);
}
