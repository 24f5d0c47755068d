// SPDX-License-Identifier: GPL-2.0
/*
 * TCP records and UDP datagrams, over IPv4 and IPv6, and peers or calls that
 * are slow and must not hold up others.
 */
#include <stdlib.h>

#include "client.h"

/* A second address of this machine in each family; the group adds the IPv6 one. */
#define SECOND_IPV4 "127.0.0.5"
#define SECOND_IPV6 "fd77::5"

static void send_in_fragments(struct message call, size_t size, bool with_empty)
{
	struct message stream = {};

	for (size_t done = 0; done < call.size; done += size) {
		size_t left = call.size - done;

		if (with_empty)
			add_fragment(&stream, "", 0, 0);
		add_fragment(&stream, call.data + done, left < size ? left : size,
			     left <= size && !with_empty ? LAST_FRAGMENT : 0);
	}
	if (with_empty)
		add_fragment(&stream, "", 0, LAST_FRAGMENT);
	send_bytes(call_connection, stream.data, stream.size);
}

static void write_in_fragments(uint32_t count, size_t size, bool with_empty)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	char *data = pattern(count);

	test_context("%u bytes in fragments of %zu", count, size);
	send_in_fragments(NFS_CALL(WRITE, file, 0, count, UNSTABLE, { count, data }), size,
			  with_empty);
	RESULT(NFS3_OK, WRITE, receive_message(call_connection));
	CHECK(local_holds("file", data, count));
}

TEST(record_may_come_in_many_fragments, SHORT)
{
	write_in_fragments(301, 1, false);
	write_in_fragments(9000, 7, false);
	write_in_fragments(MIB, 4093, false);
}

/* The stock server waits for more after an empty last fragment. */
TEST(fragments_may_be_empty, SHORT, NFSRV_ONLY)
{
	write_in_fragments(301, 50, true);
}

TEST(record_may_arrive_a_byte_at_a_time)
{
	struct message call = NFS_CALL(GETATTR, top()), stream = {};

	add_fragment(&stream, call.data, 9, 0);
	add_fragment(&stream, call.data + 9, call.size - 9, LAST_FRAGMENT);
	for (size_t i = 0; i < stream.size; i++) {
		CHECK(!input_within(call_connection, 2));
		send_bytes(call_connection, stream.data + i, 1);
	}
	RESULT(NFS3_OK, GETATTR, receive_message(call_connection));
}

TEST(pipelined_calls_are_each_answered_once, SHORT)
{
	enum {
		CALLS = 400
	};
	nfs_fh3 file = new_file("file", 0644, CALLS * 20);
	char *content = pattern(CALLS * 20);
	uint32_t first = message_word(NULL_CALL(), WORD_XID) + 1;
	struct message stream = {};
	bool answered[CALLS] = {};

	for (uint32_t i = 0; i < CALLS; i++) {
		struct message call = NFS_CALL(READ, file, i, i * 19);

		add_fragment(&stream, call.data, call.size, LAST_FRAGMENT);
	}
	send_bytes(call_connection, stream.data, stream.size);
	for (int count = 0; count < CALLS; count++) {
		struct message reply = receive_message(call_connection);
		READ3resok *result = &RESULT(NFS3_OK, READ, reply)->resok;
		uint32_t i = message_word(reply, WORD_XID) - first;

		CHECK(i < CALLS && !answered[i]);
		answered[i] = true;
		CHECK_EQ(result->data.len, i * 19);
		CHECK(!i || !memcmp(result->data.val, content + i, i * 19));
	}
	CHECK(!input_within(call_connection, 50));
}

TEST(oversized_record_closes_its_connection, SHORT)
{
	static const uint32_t marks[] = { UINT32_MAX, INT32_MAX, LAST_FRAGMENT | 2 * MIB };
	nfs_fh3 directory = top();

	for (size_t i = 0; i < ARRAY_SIZE(marks); i++) {
		struct connection *connection = CONNECT();
		uint32_t mark = htonl(marks[i]);

		test_context("mark %#x", marks[i]);
		send_bytes(connection, &mark, sizeof(mark));
		CHECK(server_closes(connection));
	}
	OK(GETATTR, directory);
}

TEST(fragments_that_add_up_to_too_much_close_it_too)
{
	struct connection *connection = CONNECT();
	struct message stream = {};
	int sent = 0;

	add_fragment(&stream, allocate(256 * KIB), 256 * KIB, 0);
	while (sent < 8 && send(connection->fd, stream.data, stream.size, 0) > 0)
		sent++;
	CHECK(server_closes(connection));
}

TEST(peers_that_stall_in_a_record_hold_up_nobody, SHORT)
{
	struct connection *stalled[40];
	struct message call = NFS_CALL(GETATTR, top()), record = {};

	add_fragment(&record, call.data, call.size, LAST_FRAGMENT);
	for (size_t i = 0; i < ARRAY_SIZE(stalled); i++) {
		stalled[i] = CONNECT();
		send_bytes(stalled[i], record.data, i + 1);
	}
	create(at("file"));
	for (size_t i = 0; i < ARRAY_SIZE(stalled); i++) {
		send_bytes(stalled[i], record.data + i + 1, record.size - i - 1);
		RESULT(NFS3_OK, GETATTR, receive_message(stalled[i]));
	}
}

static void serve_beside_deaf_peers(int peers, int calls)
{
	nfs_fh3 file = new_file("file", 0644, MIB);
	struct connection *deaf = NULL;

	for (int i = 0; i < peers; i++) {
		deaf = CONNECT();
		for (int j = 0; j < calls; j++)
			send_message(deaf, NFS_CALL(READ, file, 0, MIB));
	}
	for (int i = 0; i < 10; i++) {
		sleep_ms(50);
		CHECK_EQ(OK(READ, file, 0, 8192)->count, 8192);
	}
	/* One of them wakes up, and has lost nothing. The rest are reset. */
	for (int j = 0; j < calls; j++)
		CHECK_EQ(RESULT(NFS3_OK, READ, receive_message(deaf))->resok.count, MIB);
}

TEST(peer_that_never_reads_holds_up_nobody)
{
	serve_beside_deaf_peers(1, 10);
}

/* Each takes a thread from the stock server. */
TEST(many_peers_that_never_read_hold_up_nobody, NFSRV_ONLY)
{
	serve_beside_deaf_peers(24, 10);
}

TEST(peers_may_vanish_with_calls_in_flight)
{
	nfs_fh3 file = new_file("file", 0644, 256 * KIB);

	for (int i = 0; i < 20; i++) {
		struct connection *connection = CONNECT();

		for (int j = 0; j < 4; j++) {
			send_message(connection, NFS_CALL(READ, file, 0, 256 * KIB));
			send_message(connection, NFS_CALL(COMMIT, file, 0, 0));
		}
		sleep_ms(i % 4);
		connection_close(connection);
	}
	CHECK_EQ(OK(READ, file, 0, 100)->count, 100);
}

static void overtake_blocked_calls(int blocked)
{
	nfs_fh3 file = new_file("file", 0644, 100), directory = top();
	struct message stream = {}, call;

	for (int i = 0; i < blocked; i++) {
		call = i % 2 ? NFS_CALL(WRITE, file, 0, 4, UNSTABLE, { 4, "data" }) :
			       NFS_CALL(MKDIR, in(directory, format_string("dir%d", i)));
		add_fragment(&stream, call.data, call.size, LAST_FRAGMENT);
	}
	/* In one segment, so that the server finds them together. */
	call = NFS_CALL(GETATTR, file);
	add_fragment(&stream, call.data, call.size, LAST_FRAGMENT);
	local_freeze();
	send_bytes(call_connection, stream.data, stream.size);
	CHECK_EQ(message_word(receive_message(call_connection), WORD_XID),
		 message_word(call, WORD_XID));
	CHECK_EQ(OK(READ, file, 0, 100)->count, 100);
	local_thaw();
	for (int i = 0; i < blocked; i++)
		CHECK_EQ(reply_status(receive_message(call_connection)), NFS3_OK);
}

TEST(blocked_call_does_not_delay_those_behind_it, SHORT)
{
	overtake_blocked_calls(2);
}

TEST(more_blocked_calls_than_threads_delay_nothing, NFSRV_ONLY)
{
	overtake_blocked_calls(24);
}

TEST(blocked_call_does_not_delay_the_reply_before_it)
{
	struct message fast = NFS_CALL(GETATTR, top()), slow = NFS_CALL(MKDIR, at("dir"));
	struct message stream = {};

	add_fragment(&stream, fast.data, fast.size, LAST_FRAGMENT);
	add_fragment(&stream, slow.data, slow.size, LAST_FRAGMENT);
	local_freeze();
	send_bytes(call_connection, stream.data, stream.size);
	RESULT(NFS3_OK, GETATTR, receive_message(call_connection));
	local_thaw();
	RESULT(NFS3_OK, MKDIR, receive_message(call_connection));
}

static void run_every_procedure(struct connection *connection)
{
	call_connection = connection;
	sample_files(".");
	for (struct sample *sample = sample_calls(top(), handle("file"), handle("link"));
	     sample->name; sample++) {
		test_context("%s", sample->name);
		CHECK_EQ(reply_status(exchange(sample->call)), NFS3_OK);
	}
}

TEST(tcp_works_over_ipv6, SHORT)
{
	run_every_procedure(CONNECT(SECOND_IPV6));
}

TEST(udp_replies_from_the_ipv4_address_called, SHORT)
{
	run_every_procedure(CONNECT(SECOND_IPV4, .udp = true));
}

TEST(udp_replies_from_the_ipv6_address_called, SHORT)
{
	run_every_procedure(CONNECT(SECOND_IPV6, .udp = true));
}

TEST(udp_carries_what_fsinfo_offers)
{
	nfs_fh3 file = new_file("file", 0644, 200 * KIB);
	FSINFO3resok *limits;
	READ3resok *result;

	call_connection = CONNECT(.udp = true);
	limits = OK(FSINFO, file);
	CHECK(limits->rtmax >= 8 * KIB && limits->rtmax < 64 * KIB && limits->wtmax < 64 * KIB);
	write_pattern(file, 0, limits->wtmax, FILE_SYNC);
	result = OK(READ, file, 0, MIB);
	CHECK(result->count == limits->rtmax && !result->eof);
	CHECK(!memcmp(result->data.val, pattern(result->count), result->count));
}

TEST(udp_survives_short_datagrams)
{
	struct connection *noisy = CONNECT(.udp = true);
	struct message call = NFS_CALL(GETATTR, top());

	for (size_t size = 0; size < call.size - 4; size++)
		send_bytes(noisy, call.data, size);
	call_connection = CONNECT(.udp = true);
	OK(GETATTR, top());
	CHECK_OUTCOME(exchange((struct message){ call.data, call.size - 4 }), RPC_CANTDECODEARGS);
}
