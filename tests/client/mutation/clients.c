// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv4 clients that survive mutation. They believe what replies say, and when a call
 * that was not mutated shows that their state is lost, they set it up again.
 */
#include "mutation.h"

enum {
	OPERATIONS_MAX = 5
};

static void forget(struct peer *peer, struct held *held)
{
	static unsigned int owners;

	*held = (struct held){ .opener = { &peer->session, format_string("o%u", ++owners) },
			       .locker = { &peer->session, format_string("l%u", owners) } };
}

static void set_client_id(struct peer *peer, uint64_t id)
{
	if (id && id == peer->client.id)
		return;
	peer->client.id = id;
	peer->session.id = NOTHING;
	peer->reclaimed = false;
	for (size_t i = 0; i < ARRAY_SIZE(peer->held); i++)
		forget(peer, &peer->held[i]);
}

void start_client(struct peer *peer)
{
	peer->client = *new_identity();
	peer->session.client = &peer->client;
	peer->offer = NULL;
	set_client_id(peer, 0);
}

/* The next step in setting the client up, or 0. */
static uint32_t missing_step(const struct peer *peer)
{
	if (peer->dialect == V40 && peer->offer)
		return OP_SETCLIENTID_CONFIRM;
	if (!peer->client.id)
		return peer->dialect == V40 ? OP_SETCLIENTID : OP_EXCHANGE_ID;
	if (peer->dialect == V40)
		return 0;
	if (!peer->session.id.size)
		return one_in(4) ? OP_DESTROY_CLIENTID : OP_CREATE_SESSION;
	return peer->reclaimed ? 0 : OP_RECLAIM_COMPLETE;
}

static uint32_t choose_operation(const struct peer *peer, const struct held *held)
{
	uint32_t op = one_in(4) ? ANY(OP_OPEN, OP_OPEN, OP_LOCK, OP_LOCK, OP_LOCKU, OP_GETATTR) : 0;

	if (held->unconfirmed && !one_in(4))
		return OP_OPEN_CONFIRM;
	while (!(operations_of(peer->dialect) & BIT(op)))
		op = below(OP_REMOVEXATTR + 1);
	if ((op == OP_LOCKU || op == OP_FREE_STATEID) && !held->lock.size)
		op = OP_LOCK;
	if (op == OP_DELEGRETURN && !held->delegation.size)
		return OP_OPEN;
	if (op == OP_LOCK || op == OP_CLOSE || op == OP_OPEN_DOWNGRADE || op == OP_OPEN_CONFIRM)
		return held->open.size ? op : OP_OPEN;
	return op;
}

static struct ops take_slot(struct request *request)
{
	struct session *session = &request->peer->session;
	uint32_t slot = one_in(8) ? session->highest_slot % 32 : 0;

	while (slot < session->highest_slot && session->busy[slot])
		slot++;
	session->busy[slot] = true;
	session->cache = one_in(3);
	request->slot = slot;
	return sequence_op(session, slot, session->sequence[slot] + 1);
}

static void build(struct request *request, uint32_t op)
{
	struct peer *peer = request->peer;
	struct ops list[2 * OPERATIONS_MAX], all;
	size_t count = 0, tail = 0;

	if (peer->session.id.size && op != OP_BIND_CONN_TO_SESSION)
		list[count++] = take_slot(request);
	/*
	 * No mutation may have the server call a port other than the listener's. So a call
	 * with its address goes as it is, and is not remembered. The others have no address.
	 */
	request->immutable = op == OP_SETCLIENTID && !one_in(3);
	if (request->immutable) {
		list[count++] = setclientid(&peer->client, peer->callback_address);
	} else {
		count += build_operation(list + count, op, peer, request->held);
		for (size_t i = 0; i < count; i++) {
			uint32_t number = message_word(list[i].bytes, 0);

			remember_operation(list[i]);
			if (tail || (number != OP_SEQUENCE && number != OP_PUTFH))
				tail += list[i].bytes.size;
		}
		request->mutated = one_in(10);
	}
	if (request->mutated)
		count = mutate_operations(list, count);
	all = join_ops(list, count);
	request->call = compound(one_in(8) ? "tag" : "", peer->dialect - V40, all);
	request->header_size = rpc_call_of(4, 1, NOTHING).size;
	request->focus = tail <= all.bytes.size ? request->call.size - tail : 0;
}

void build_compound(struct request *request)
{
	struct peer *peer = request->peer;
	uint32_t op = missing_step(peer);

	if (op)
		become(0, 0);
	request->held = &ANY_OF(peer->held);
	build(request, op ?: choose_operation(peer, request->held));
}

/* RFC 7530, section 9.1.7. */
static void count_seqids(struct held *held, const struct result *result)
{
	switch (result->status) {
	case NFS4ERR_STALE_CLIENTID:
	case NFS4ERR_STALE_STATEID:
	case NFS4ERR_BAD_STATEID:
	case NFS4ERR_BAD_SEQID:
	case NFS4ERR_BADXDR:
	case NFS4ERR_RESOURCE:
	case NFS4ERR_NOFILEHANDLE:
		return;
	}
	if (result->op == OP_LOCK || result->op == OP_LOCKU)
		held->locker.seqid++;
	if (result->op == OP_OPEN || result->op == OP_OPEN_CONFIRM || result->op == OP_CLOSE ||
	    result->op == OP_OPEN_DOWNGRADE || (result->op == OP_LOCK && !held->lock.size))
		held->opener.seqid++;
}

static void learn_of_file(struct held *held, const struct result *result)
{
	switch (result->op) {
	case OP_OPEN:
		held->lock = NOTHING;
		held->delegation = result->delegation;
		held->unconfirmed = result->flags & NFS4_OPEN_RESULT_CONFIRM;
		held->open = result->flags & RESULT_NO_OPEN ? NOTHING : result->stateid;
		break;
	case OP_OPEN_CONFIRM:
	case OP_OPEN_DOWNGRADE:
		held->open = result->stateid;
		held->unconfirmed = false;
		break;
	case OP_LOCK:
	case OP_LOCKU:
		held->lock = result->stateid;
		break;
	case OP_CLOSE:
		held->open = NOTHING;
		held->lock = NOTHING;
		held->unconfirmed = false;
		break;
	case OP_FREE_STATEID:
	case OP_RELEASE_LOCKOWNER:
		held->lock = NOTHING;
		break;
	case OP_DELEGRETURN:
		held->delegation = NOTHING;
		break;
	}
}

static void learn_of_client(struct peer *peer, struct result *result)
{
	struct session *session = &peer->session;

	switch (result->op) {
	case OP_SETCLIENTID:
		peer->offer = result;
		break;
	case OP_SETCLIENTID_CONFIRM:
		if (peer->offer)
			set_client_id(peer, peer->offer->client);
		peer->offer = NULL;
		break;
	case OP_EXCHANGE_ID:
		set_client_id(peer, result->client);
		peer->client.sequence = result->sequence;
		break;
	case OP_CREATE_SESSION:
		if (peer->dialect == V40)
			break;
		peer->client.sequence = result->sequence + 1;
		session->id = result->session;
		session->highest_slot = result->fore.slots - 1;
		memset(session->sequence, 0, sizeof(session->sequence));
		break;
	case OP_SEQUENCE:
		CHECK(result->slot <= result->highest_slot && result->highest_slot < MAX_SLOTS);
		if (!messages_equal(result->session, session->id))
			break;
		session->sequence[result->slot] = result->sequence;
		session->highest_slot = result->highest_slot;
		break;
	case OP_DESTROY_SESSION:
		session->id = NOTHING;
		break;
	case OP_DESTROY_CLIENTID:
		set_client_id(peer, 0);
		break;
	case OP_RECLAIM_COMPLETE:
		peer->reclaimed = true;
		break;
	}
}

static void recover(const struct request *request, const struct result *failed)
{
	struct peer *peer = request->peer;

	if (failed->status == NFS4ERR_SEQ_FALSE_RETRY)
		peer->session.sequence[request->slot]++;
	else if (failed->op == OP_SEQUENCE && failed->status != NFS4ERR_DELAY)
		peer->session.id = NOTHING;
	else if (failed->status == NFS4ERR_COMPLETE_ALREADY)
		peer->reclaimed = true;
	else if (failed->status == NFS4ERR_BAD_SEQID || failed->status == NFS4ERR_BAD_STATEID ||
		 failed->status == NFS4ERR_OLD_STATEID || failed->status == NFS4ERR_STALE)
		forget(peer, request->held);
	else if (failed->op == missing_step(peer) || failed->status == NFS4ERR_STALE_CLIENTID ||
		 failed->status == NFS4ERR_EXPIRED)
		start_client(peer);
}

void learn_results(const struct request *request, const struct reply *reply)
{
	for (uint32_t i = 0; i < reply->count; i++) {
		struct result *result = &reply->results[i];

		count_seqids(request->held, result);
		if (result->status != NFS4_OK) {
			if (!request->mutated)
				recover(request, result);
			return;
		}
		learn_of_client(request->peer, result);
		learn_of_file(request->held, result);
		if (result->op == OP_GETFH)
			learn_handle(result->handle);
		if (result->op == OP_GETFH && i && result[-1].op == OP_OPEN)
			request->held->handle = result->handle;
	}
}

static struct request *return_delegation(struct peer *peer, const struct callback *recall)
{
	struct request *request = allocate(sizeof(*request));

	request->peer = peer;
	request->held = allocate(sizeof(*request->held));
	forget(peer, request->held);
	request->held->handle = recall->handle;
	request->held->delegation = recall->stateid;
	build(request, OP_DELEGRETURN);
	return request;
}

/* What the answer to a callback in the session @id is to say. */
static struct session *answering_as(struct message id)
{
	static struct session session = { .back.slots = BACK_SLOTS };

	session.id = id;
	session.callback_status = ANY(NFS4_OK, NFS4_OK, NFS4_OK, NFS4_OK, NFS4ERR_DELAY);
	session.cached_change = below(4);
	session.cached_size = any_offset();
	session.cached_atime = nfstime(ANY(1, 2000000000), 0);
	session.cached_mtime = nfstime(ANY(1, 2000000000), 0);
	return &session;
}

struct message answer_callback(struct peer *peer, struct message call, struct request **follow_up)
{
	struct callback callback = {};
	XDR *xdr = reader(call);
	bool in_session;

	*follow_up = NULL;
	if (get_callback_header(xdr, &callback) == NULLPROC)
		return callback_reply(&callback, NOTHING);
	callback.tag = get_opaque(xdr);
	in_session = get_u32(xdr);
	get_u32(xdr);
	CHECK_EQ(get_u32(xdr), 1 + in_session);
	if (in_session)
		callback.session = answering_as(get_callback_sequence(xdr, &callback));
	get_callback_operation(xdr, &callback);
	CHECK_EQ(call.size, xdr_getpos(xdr));

	tally->called_back[in_session] |= BIT(callback.op);
	if (callback.op == OP_CB_RECALL && peer->dialect >= V40 && !one_in(10))
		*follow_up = return_delegation(peer, &callback);
	if (in_session)
		return callback_reply(&callback, callback_results(&callback));
	return callback_reply(&callback, JOIN(u32(NFS4_OK), opaque(callback.tag), u32(1),
					      u32(callback.op), u32(NFS4_OK)));
}
