// SPDX-License-Identifier: GPL-2.0
/*
 * The duplicate request cache (RFC 1813, section 4.5): a call that is sent
 * again gets the first reply, and only such a call does.
 */
#include "client.h"

static void repeat_changes(struct connection *connection, bool reconnect)
{
	struct message replies[32];
	struct sample *samples;

	call_connection = connection;
	sample_files(".");
	samples = sample_calls(top(), handle("file"), handle("link"));
	for (int i = 0; samples[i].name; i++) {
		replies[i] = exchange(samples[i].call);
		CHECK_EQ(reply_status(replies[i]), NFS3_OK);
	}
	if (reconnect) {
		connection_close(connection);
		call_connection = connection_open(connection->route);
	}
	for (int i = 0; samples[i].name; i++) {
		uint32_t procedure = message_word(samples[i].call, WORD_PROCEDURE);

		test_context("%s", samples[i].name);
		if (!samples[i].changes || procedure == NFSPROC3_COMMIT ||
		    procedure == NFSPROC3_WRITE ||
		    message_word(samples[i].call, WORD_PROGRAM) != NFS3_PROGRAM)
			continue;
		CHECK(messages_equal(exchange(samples[i].call), replies[i]));
	}
}

TEST(tcp_repeat_gets_the_same_reply, SHORT)
{
	repeat_changes(CONNECT(), false);
}

TEST(udp_repeat_gets_the_same_reply, SHORT)
{
	repeat_changes(CONNECT(.udp = true), false);
}

TEST(repeat_after_reconnecting_gets_the_same_reply, SHORT)
{
	repeat_changes(CONNECT(), true);
}

TEST(repeat_is_not_executed_again)
{
	nfs_fh3 file = new_file("file", 0644, 10);
	struct message truncate = NFS_CALL(SETATTR, file, { SET(size, 0) });
	struct message remove = NFS_CALL(REMOVE, at("file"));

	RESULT(NFS3_OK, SETATTR, exchange(truncate));
	write_pattern(file, 0, 20, UNSTABLE);
	RESULT(NFS3_OK, SETATTR, exchange(truncate));
	CHECK_EQ(local_stat("file").st_size, 20);
	RESULT(NFS3_OK, REMOVE, exchange(remove));
	local_file("file", 0644, 0);
	RESULT(NFS3_OK, REMOVE, exchange(remove));
	CHECK(local_exists("file"));
}

/* The duplicates may be dropped or answered, but none may run and see NOENT. */
static void repeat_in_progress(struct connection *connection, bool reconnect)
{
	struct message call, reply;

	call_connection = connection;
	local_file("file", 0644, 0);
	call = NFS_CALL(REMOVE, at("file"));
	local_freeze();
	send_message(connection, call);
	CHECK(!input_within(connection, 300));
	if (reconnect) {
		connection_close(connection);
		connection = connection_open(connection->route);
	}
	send_message(connection, call);
	send_message(connection, call);
	CHECK(!input_within(connection, 300));
	local_thaw();
	while (!input_within(connection, 500))
		send_message(connection, call);
	reply = receive_message(connection);
	RESULT(NFS3_OK, REMOVE, reply);
	CHECK(messages_equal(exchange_on(connection, call), reply));
	while (input_within(connection, 200))
		CHECK(messages_equal(receive_message(connection), reply));
	CHECK(!local_exists("file"));
}

TEST(tcp_repeat_of_a_call_in_progress_runs_once, SHORT)
{
	repeat_in_progress(CONNECT(), false);
}

TEST(udp_repeat_of_a_call_in_progress_runs_once)
{
	repeat_in_progress(CONNECT(.udp = true), false);
}

TEST(call_in_progress_outlives_its_connection)
{
	repeat_in_progress(CONNECT(), true);
}

TEST(other_call_with_the_same_xid_is_executed, SHORT)
{
	const struct message calls[] = { NFS_CALL(MKDIR, at("aaaa")), NFS_CALL(MKDIR, at("bbbb")),
					 NFS_CALL(RMDIR, at("aaaa")) };

	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		message_set_word(calls[i], WORD_XID, message_word(calls[0], WORD_XID));
		CHECK_EQ(reply_status(exchange(calls[i])), NFS3_OK);
	}
	CHECK(!local_exists("aaaa") && local_exists("bbbb"));
}

TEST(same_call_from_another_client_is_executed)
{
	struct message call = NFS_CALL(MKDIR, at("dir"));
	uint16_t port = call_connection->route.source_port;

	RESULT(NFS3_OK, MKDIR, exchange(call));
	RESULT(NFS3ERR_EXIST, MKDIR,
	       exchange_on(CONNECT(.source = "127.0.0.9", .source_port = port), call));
}
