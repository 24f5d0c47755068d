// SPDX-License-Identifier: GPL-2.0
/*
 * Decodes and answers CB_COMPOUND (RFC 8881, section 20), and holds the server
 * to the rules of the back channel's slots.
 */
#include "callback.h"

struct message callback_reply(const struct callback *callback, struct message results)
{
	return JOIN(u32(callback->xid), u32(REPLY), u32(MSG_ACCEPTED), u32(AUTH_NONE), u32(0),
		    u32(SUCCESS), results);
}

void send_callback_reply(struct callback *callback, struct message results)
{
	send_message(callback->connection, callback_reply(callback, results));
}

struct message callback_results(const struct callback *callback)
{
	struct session *session = callback->session;
	uint32_t status = session->callback_status, highest = session->back.slots - 1;
	struct message results = JOIN(u32(status), opaque(callback->tag), u32(2),
				      u32(OP_CB_SEQUENCE), u32(NFS4_OK), session->id,
				      u32(callback->sequence), u32(callback->slot), u32(highest),
				      u32(highest), u32(callback->op), u32(status));

	if (callback->op == OP_CB_GETATTR && status == NFS4_OK) {
		struct attribute values[4];
		size_t count = 0;

		if (callback->bits & BIT(A_CHANGE))
			values[count++] = (struct attribute){ A_CHANGE,
							      u64(session->cached_change) };
		if (callback->bits & BIT(A_SIZE))
			values[count++] = (struct attribute){ A_SIZE, u64(session->cached_size) };
		if (callback->bits & BIT(A_TIME_DELEG_ACCESS))
			values[count++] = (struct attribute){ A_TIME_DELEG_ACCESS,
							      session->cached_atime };
		if (callback->bits & BIT(A_TIME_DELEG_MODIFY))
			values[count++] = (struct attribute){ A_TIME_DELEG_MODIFY,
							      session->cached_mtime };
		results = JOIN(results, fattr(values, count));
	}
	return results;
}

void answer(struct callback *callback)
{
	callback->answered = true;
	send_callback_reply(callback, callback_results(callback));
}

uint32_t get_callback_header(XDR *xdr, struct callback *callback)
{
	uint32_t procedure;
	XDR *credential;

	callback->xid = get_u32(xdr);
	get_u32(xdr);
	CHECK_EQ(get_u32(xdr), RPC_MSG_VERSION);
	callback->program = get_u32(xdr);
	/* RFC 5662 and every client say 1; the 4 in section 18.36.3 is an erratum. */
	CHECK_EQ(get_u32(xdr), 1);
	procedure = get_u32(xdr);
	callback->flavor = get_u32(xdr);
	credential = reader(get_opaque(xdr));
	if (callback->flavor == AUTH_SYS) {
		get_u32(credential);
		get_opaque(credential);
		callback->uid = get_u32(credential);
		callback->gid = get_u32(credential);
	}
	get_u32(xdr);
	get_opaque(xdr);
	return procedure;
}

struct message get_callback_sequence(XDR *xdr, struct callback *callback)
{
	struct message id;

	CHECK_EQ(get_u32(xdr), OP_CB_SEQUENCE);
	id = get_fixed(xdr, NFS4_MAX_SESSIONID_LEN);
	callback->sequence = get_u32(xdr);
	callback->slot = get_u32(xdr);
	CHECK(get_u32(xdr) >= callback->slot);
	get_u32(xdr);
	for (uint32_t lists = get_u32(xdr); lists; lists--) {
		get_fixed(xdr, NFS4_MAX_SESSIONID_LEN);
		get_fixed(xdr, 8 * get_u32(xdr));
	}
	return id;
}

static void get_sequence(XDR *xdr, struct callback *callback)
{
	struct session *session = find_session(get_callback_sequence(xdr, callback));
	struct callback *previous;

	callback->session = session;
	CHECK(callback->slot < session->back.slots && callback->slot < BACK_SLOTS);

	/* A slot moves on by one, and only after its reply (section 2.10.6.1). */
	previous = session->back_slot[callback->slot];
	if (!previous)
		CHECK_EQ(callback->sequence, 1);
	else if (previous->connection == callback->connection)
		CHECK_EQ(callback->sequence, previous->sequence + previous->answered);
	else
		CHECK(callback->sequence - previous->sequence <= previous->answered);
	session->back_slot[callback->slot] = callback;
}

void get_callback_operation(XDR *xdr, struct callback *callback)
{
	callback->op = get_u32(xdr);
	switch (callback->op) {
	case OP_CB_GETATTR:
		callback->handle = get_opaque(xdr);
		callback->bits = get_bitmap(xdr);
		break;
	case OP_CB_RECALL:
		callback->stateid = get_fixed(xdr, NFS4_STATEID_SIZE);
		CHECK(get_u32(xdr) <= true);
		callback->handle = get_opaque(xdr);
		break;
	case OP_CB_RECALL_ANY:
		callback->keep = get_u32(xdr);
		callback->bits = get_bitmap(xdr);
		break;
	case OP_CB_RECALL_SLOT:
		callback->keep = get_u32(xdr);
		break;
	case OP_CB_NOTIFY_LOCK:
		callback->handle = get_opaque(xdr);
		callback->client = get_u64(xdr);
		callback->owner = get_opaque(xdr);
		break;
	default:
		FAIL("unexpected callback operation %u", callback->op);
	}
}

void receive_callback(struct connection *connection, struct message message)
{
	struct callback *callback = allocate(sizeof(*callback)), **link;
	XDR *xdr = reader(message);

	callback->connection = connection;
	if (get_callback_header(xdr, callback) == NULLPROC) {
		send_callback_reply(callback, NOTHING);
		return;
	}
	callback->tag = get_opaque(xdr);
	CHECK_EQ(get_u32(xdr), session_minor_version);
	get_u32(xdr);
	/* As many operations as CREATE_SESSION allowed. */
	CHECK_EQ(get_u32(xdr), 2);
	get_sequence(xdr, callback);
	get_callback_operation(xdr, callback);
	CHECK_EQ(message.size, xdr_getpos(xdr));

	for (link = &callback->session->callbacks; *link;)
		link = &(*link)->next;
	*link = callback;
	if (!callback->session->silent)
		answer(callback);
}

struct callback *callback_within(struct session *session, uint32_t op, int milliseconds)
{
	int64_t deadline = now_ms() + milliseconds;

	do {
		for (struct callback *found = session->callbacks; found; found = found->next) {
			if (found->op == op && !found->taken) {
				found->taken = true;
				return found;
			}
		}
	} while (handle_input(deadline));
	return NULL;
}

struct callback *await_callback(const char *where, struct session *session, uint32_t op)
{
	struct callback *callback = callback_within(session, op, PATIENCE_MS / 3);

	if (!callback)
		test_fail(where, "no such callback came");
	return callback;
}
