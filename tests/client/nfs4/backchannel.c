// SPDX-License-Identifier: GPL-2.0
/*
 * Where, as whom and in which slots the server sends callbacks (RFC 8881,
 * sections 2.10.3.1, 2.10.6 and 18.33).
 */
#include "client.h"

/* An open that does not wait still breaks the lease. */
static void provoke_recall(const char *name)
{
	SYS_FAILS(EWOULDBLOCK, open(name, O_WRONLY | O_NONBLOCK));
}

static struct callback *recall_of_new_file(struct session *session, const char *name)
{
	struct file file = DELEGATED(session, name, DELEGATE_READ);

	provoke_recall(name);
	return AWAIT_RECALL(file);
}

static struct message as_user(uid_t uid, gid_t gid)
{
	return JOIN(u32(1), u32(AUTH_SYS), u32(0), string("test"), u32(uid), u32(gid), u32(0));
}

TEST(callbacks_use_the_program_and_credential_given, SHORT)
{
	struct callback *callback = recall_of_new_file(NEW_CLIENT(), "a");

	CHECK(callback->program == CALLBACK_PROGRAM && callback->flavor == AUTH_NONE);
	callback = recall_of_new_file(NEW_CLIENT(.security = as_user(USER, GROUP)), "b");
	CHECK(callback->flavor == AUTH_SYS && callback->uid == USER && callback->gid == GROUP);
}

TEST(backchannel_ctl_changes_them)
{
	struct session *session = NEW_CLIENT();
	struct callback *callback;

	OK(session, OP(BACKCHANNEL_CTL, u32(CALLBACK_PROGRAM + 1), as_user(OTHER_USER, GROUP)));
	idle(MOMENT_MS);
	callback = recall_of_new_file(session, "file");
	CHECK(callback->program == CALLBACK_PROGRAM + 1 && callback->uid == OTHER_USER);
}

/* With nconnect, Linux listens for callbacks on its first connection alone. */
TEST(callbacks_use_only_connections_bound_for_them, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct connection *back = session->connection;

	for (int i = 0; i < 4; i++) {
		session->connection = new_connection();
		if (i % 2)
			BARE(NFS4_OK, session->connection,
			     bind_connection(session, NFS4_CDFC4_FORE));
		CHECK(recall_of_new_file(session, format_string("%d", i))->connection == back);
	}
}

static void await_path_flag(struct session *session, bool down)
{
	for (int tries = 0; tries < 50; tries++) {
		OK(session, NO_OPS);
		if (down == !!(session->status_flags &
			       (SEQ4_STATUS_CB_PATH_DOWN | SEQ4_STATUS_CB_PATH_DOWN_SESSION)))
			return;
		idle(100);
	}
	FAIL("status flags are %#x", session->status_flags);
}

TEST(lost_back_channel_is_reported_and_repaired, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file = DELEGATED(session, "file", DELEGATE_READ);
	struct connection *back = new_connection();

	CHECK_EQ(session->status_flags, 0);
	connection_close(session->connection);
	session->connection = new_connection();
	await_path_flag(session, true);
	provoke_recall("file");
	NEVER(session, CB_RECALL);
	BARE(NFS4_OK, back, bind_connection(session, NFS4_CDFC4_BACK));
	CHECK(AWAIT_RECALL(file)->connection == back);
	await_path_flag(session, false);
}

TEST(unanswered_callback_is_sent_again_on_a_new_connection, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct callback *first, *second;

	session->silent = true;
	first = recall_of_new_file(session, "file");
	connection_close(session->connection);
	session->connection = new_connection();
	BARE(NFS4_OK, session->connection, bind_connection(session, NFS4_CDFC4_FORE_OR_BOTH));
	second = AWAIT(session, CB_RECALL);
	CHECK(second->slot == first->slot && second->sequence == first->sequence);
	CHECK_SAME(second->stateid, first->stateid);
}

TEST(callback_moves_to_another_session, NFSRV_ONLY)
{
	struct session *first = NEW_CLIENT();
	struct file file = DELEGATED(first, "file", DELEGATE_READ);

	file.session = new_session(first->client, OPTIONS());
	BARE(NFS4_OK, first->connection, OP(DESTROY_SESSION, first->id));
	provoke_recall("file");
	AWAIT_RECALL(file);
}

TEST(callbacks_fill_the_slots_and_then_queue, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.back_slots = 4);
	struct callback *callbacks[4];

	CHECK_EQ(session->back.slots, 4);
	session->silent = true;
	for (int i = 0; i < 5; i++)
		DELEGATED(session, format_string("%d", i), DELEGATE_READ);
	for (int i = 0; i < 5; i++)
		provoke_recall(format_string("%d", i));
	for (int i = 0; i < 4; i++)
		callbacks[i] = AWAIT(session, CB_RECALL);
	NEVER(session, CB_RECALL);
	answer(callbacks[2]);
	CHECK_EQ(AWAIT(session, CB_RECALL)->slot, callbacks[2]->slot);
}

/* Each recall that waits for the slot keeps its delegation's memory, returned or not. */
TEST(unanswered_callbacks_are_limited, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.back_slots = 1);
	struct callback *first;
	struct file file;
	int unanswered = 2;

	set_sysctl("delegation_backoff_ms", "0");
	session->silent = true;
	first = recall_of_new_file(session, "in-flight");
	DELEGATED(session, "waiting", DELEGATE_READ);
	provoke_recall("waiting");
	while ((file = OPEN_FILE(session, "file", READING, .want = WANT_READ))
		       .result->delegation_type == DELEGATE_READ) {
		provoke_recall("file");
		give_back(file);
		CHECK(++unanswered <= 128);
	}
	CHECK_EQ(unanswered, 128);
	CHECK_EQ(file.result->why_none, WND4_RESOURCE);

	session->silent = false;
	answer(first);
	AWAIT(session, CB_RECALL);
	DELEGATED(session, "file", DELEGATE_READ);
}

TEST(recall_is_repeated_after_a_delay_error)
{
	struct session *session = NEW_CLIENT();
	struct callback *first;

	session->callback_status = NFS4ERR_DELAY;
	first = recall_of_new_file(session, "file");
	session->callback_status = NFS4_OK;
	CHECK_SAME(AWAIT(session, CB_RECALL)->stateid, first->stateid);
}

TEST(reply_on_another_connection_does_not_count, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(), *stranger = NEW_CLIENT();
	struct file file = DELEGATED(session, "file", DELEGATE_WRITE);
	struct callback *callback, misplaced;
	struct call *call;

	session->silent = true;
	session->cached_size = 666;
	call = START(NEW_CLIENT(), file.put, getattr(BIT(A_SIZE)));
	callback = AWAIT(session, CB_GETATTR);
	misplaced = *callback;
	misplaced.connection = stranger->connection;
	answer(&misplaced);
	CHECK(!answered_within(call, 50));
	session->cached_size = 777;
	answer(callback);
	CHECK_EQ(number_of(ENDS(NFS4_OK, call)->attributes, A_SIZE), 777);
}

TEST(truncated_callback_reply_harms_nobody_else)
{
	struct session *other = NEW_CLIENT();

	for (int words = 2; words < 20; words += 3) {
		struct session *session = NEW_CLIENT();
		struct message reply = { allocate(4 * words), 4 * words };
		struct callback *callback;

		session->silent = true;
		callback = recall_of_new_file(session, format_string("%d", words));
		message_set_word(reply, WORD_XID, callback->xid);
		message_set_word(reply, WORD_DIRECTION, REPLY);
		send_message(session->connection, reply);
		OK(other, here());
		connection_close(session->connection);
	}
	recall_of_new_file(other, "file");
}
