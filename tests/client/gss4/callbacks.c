// SPDX-License-Identifier: GPL-2.0
/*
 * A session's callbacks under a context that the client lends (RFC 8881 section 2.10.8.2).
 */
#include "../gss/context.h"
#include "../nfs4/client.h"

#define BACK_HANDLE "back"
#define CONTEXTS_EXPIRED 0x4

static struct context *lent;
static enum service lent_service;
static struct message last_callback;
static struct message (*seal_call)(struct message);
static int answers_to_spoil;

static struct message receive(struct message message)
{
	if (message_word(message, WORD_DIRECTION) != CALL)
		return opened(message);
	CHECK_EQ(message_word(message, WORD_GSS_SERVICE), lent_service);
	CHECK(!memcmp(message.data + 4 * WORD_GSS_HANDLE, BACK_HANDLE, strlen(BACK_HANDLE)));
	CHECK(!last_callback.size || message_word(message, WORD_GSS_SEQUENCE) >
					     message_word(last_callback, WORD_GSS_SEQUENCE));
	last_callback = message;
	return opened_callback(lent, message);
}

static struct message seal(struct message message)
{
	if (message_word(message, WORD_DIRECTION) == CALL)
		return seal_call(message);
	message = sealed_answer(lent, last_callback, message);
	/* In the verifier's checksum. */
	message.data[40] ^= answers_to_spoil-- > 0;
	return message;
}

static struct message handles(struct context *context, enum service service)
{
	return JOIN(u32(1), u32(RPCSEC_GSS), u32(service), opaque(context->handle),
		    string(BACK_HANDLE));
}

static struct session *lend(struct context *context, enum service service)
{
	use(context, KRB5I);
	lent = context;
	lent_service = service;
	seal_call = filter_outgoing;
	filter_outgoing = seal;
	filter_incoming = receive;
	return NEW_CLIENT(.security = handles(context, service));
}

static struct file delegated_file(struct session *session, const char *name)
{
	local_file(name, 0666, 0);
	return delegated(HERE, session, name, DELEGATE_WRITE);
}

TEST(callbacks_are_sealed_and_their_answers_opened, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		struct session *session = lend(alice, service), *other = NEW_CLIENT();
		struct file file = delegated_file(session, format_string("file%d", service));
		struct call *conflict;

		session->cached_size = 77;
		CHECK_EQ(get_number(other, file.put, A_SIZE), 77);
		conflict = START(other, file.put, OPEN());
		AWAIT_RECALL(file);
		give_back(file);
		finish(conflict);
	}
}

/* The callback comes again, as if it had not been answered. */
TEST(forged_answer_is_not_believed, SHORT, NFSRV_ONLY)
{
	struct session *session = lend(login("alice"), KRB5), *other = NEW_CLIENT();
	struct file file = delegated_file(session, "file");
	struct callback *first;

	session->silent = true;
	START(other, file.put, OPEN());
	first = AWAIT_RECALL(file);
	answers_to_spoil = 1;
	answer(first);
	first->answered = false;
	CHECK_EQ(AWAIT_RECALL(file)->sequence, first->sequence);
}

TEST(lost_context_is_reported_until_another_is_lent, NFSRV_ONLY)
{
	struct context *alice = login("alice"), *spare = login("alice"), *bob = login("bob");
	struct session *session = lend(spare, KRB5I);

	CHECK_EQ(session->status_flags, 0);
	CHECK_OUTCOME(exchange(SEALED(rpc_call_of(4, 0, NOTHING), spare, KRB5,
				      .procedure = GSS_DESTROY)),
		      RPC_SUCCESS);
	use(alice, KRB5I);
	OK(session, NO_OPS);
	CHECK_EQ(session->status_flags, CONTEXTS_EXPIRED);
	FAILS(NFS4ERR_NOENT, session,
	      OP(BACKCHANNEL_CTL, u32(CALLBACK_PROGRAM), handles(bob, KRB5)));
	OK(session, OP(BACKCHANNEL_CTL, u32(CALLBACK_PROGRAM), handles(alice, KRB5)));
	OK(session, NO_OPS);
	CHECK_EQ(session->status_flags, 0);
}
