// SPDX-License-Identifier: GPL-2.0
/*
 * Each call that RFC 2203 rejects gets the answer that it names, and runs nothing.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "../nfs3/client.h"
#include "context.h"
#include "views.h"

#define MAXSEQ 0x80000000U
#define TWO_DAYS (2 * 24 * 3600)

static struct message make_dir(void)
{
	return NFS_CALL(MKDIR, at("dir"));
}

static void check_nothing_ran(void)
{
	CHECK_OUTCOME(exchange(NULL_CALL()), RPC_SUCCESS);
	CHECK_EQ(local_count("."), 0);
}

static struct message flipped(struct message call, size_t offset)
{
	struct message copy = { memcpy(allocate(call.size), call.data, call.size), call.size };

	copy.data[offset] ^= 1;
	return copy;
}

TEST(bad_header_checksum_is_a_credential_problem, SHORT)
{
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		struct message call = SEALED(make_dir(), alice, service);

		CHECK_DENIED(exchange(flipped(call, body_offset(call) - 1)),
			     RPCSEC_GSS_CREDPROBLEM);
		CHECK_DENIED(exchange(flipped(call, 0)), RPCSEC_GSS_CREDPROBLEM);
		/* Nor does a forged sequence number move the window. */
		CHECK_DENIED(exchange(flipped(call, WORD_GSS_SEQUENCE * 4)),
			     RPCSEC_GSS_CREDPROBLEM);
		check_nothing_ran();
		RESULT(NFS3_OK, MKDIR, exchange(call));
		SYS(rmdir("dir"));
	}
}

TEST(changed_body_is_garbage, SHORT)
{
	struct context *alice = login("alice");

	for (enum service service = KRB5I; service <= KRB5P; service++) {
		struct message call = SEALED(make_dir(), alice, service);

		/* The lengths, a token's header, the data and the checksum. */
		for (size_t offset = body_offset(call); offset < call.size; offset += 3) {
			test_context("service %d, byte %zu", service, offset);
			CHECK_OUTCOME(exchange(flipped(SEALED(make_dir(), alice, service), offset)),
				      RPC_CANTDECODEARGS);
		}
		CHECK_OUTCOME(exchange(
				      SEALED(make_dir(), alice, service, .inner_sequence = MAXSEQ)),
			      RPC_CANTDECODEARGS);
	}
	check_nothing_ran();
}

TEST(short_body_is_garbage, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");

	for (enum service service = KRB5I; service <= KRB5P; service++) {
		for (uint32_t size = 0; size < 80; size += 4) {
			struct message call = SEALED(make_dir(), alice, service);
			size_t start = body_offset(call);

			test_context("service %d, %u bytes", service, size);
			message_set_word(call, start / 4,
					 size + (size == message_word(call, start / 4)));
			CHECK_OUTCOME(exchange(call), RPC_CANTDECODEARGS);
			call = SEALED(make_dir(), alice, service);
			call.size = start + size;
			CHECK_OUTCOME(exchange(call), RPC_CANTDECODEARGS);
		}
	}
	check_nothing_ran();
}

/* RFC 4121 section 4.2.5. Windows rotates by 28. */
TEST(rotated_token_is_accepted, SHORT)
{
	static const uint16_t counts[] = { 28, 4099, UINT16_MAX };
	nfs_fh3 file = new_file("file", 0666, 0);
	struct context *alice = login("alice");

	for (size_t i = 0; i < ARRAY_SIZE(counts); i++) {
		struct message call =
			SEALED(NFS_CALL(WRITE, file, 0, 9000, UNSTABLE, { 9000, pattern(9000) }),
			       alice, KRB5P);
		size_t size = message_word(call, body_offset(call) / 4) - 16;
		char *token = call.data + body_offset(call) + 4;
		char *before = memcpy(allocate(size), token + 16, size);

		for (size_t j = 0; j < size; j++)
			token[16 + (j + counts[i]) % size] = before[j];
		token[6] = counts[i] >> 8;
		token[7] = counts[i];
		SYS(truncate("file", 0));
		RESULT(NFS3_OK, WRITE, exchange(call));
		CHECK(local_holds("file", pattern(9000), 9000));
	}
}

/* From another port, so that the reply cache does not know it. */
TEST(replayed_call_is_discarded, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");

	EACH_SERVICE(service) {
		struct message call = SEALED(make_dir(), alice, service);
		struct connection *other = CONNECT();

		RESULT(NFS3_OK, MKDIR, exchange(call));
		SYS(rmdir("dir"));
		send_message(other, call);
		CHECK_OUTCOME(exchange_on(other, NULL_CALL()), RPC_SUCCESS);
		CHECK(!input_within(other, 300));
		check_nothing_ran();
	}
}

TEST(window_takes_any_order_and_ends_where_it_says, SHORT)
{
	struct context *alice = login("alice");
	uint32_t window = alice->window, highest = 3 * window;
	const uint32_t order[] = { 2 * window,	highest - 1,	      highest,
				   highest - 2, highest - window / 2, highest - window + 1 };
	struct connection *other = CONNECT();

	for (size_t i = 0; i < ARRAY_SIZE(order); i++)
		CHECK_OUTCOME(exchange(SEALED(NULL_CALL(), alice, KRB5, order[i])), RPC_SUCCESS);
	/* This takes the place in the window of one that was seen. */
	CHECK_OUTCOME(exchange(SEALED(NULL_CALL(), alice, KRB5, highest + window / 2)),
		      RPC_SUCCESS);
	send_message(other, SEALED(make_dir(), alice, KRB5, highest - window / 2 - 1));
	CHECK(server_closes(other));
	check_nothing_ran();
}

TEST(last_sequence_number_ends_the_context, SHORT)
{
	struct context *alice = login("alice");

	CHECK_DENIED(exchange(SEALED(make_dir(), alice, KRB5I, MAXSEQ + 1)), RPCSEC_GSS_CTXPROBLEM);
	check_nothing_ran();
	RESULT(NFS3_OK, MKDIR, exchange(SEALED(make_dir(), alice, KRB5I, MAXSEQ - 1)));
}

TEST(unknown_and_destroyed_contexts_are_credential_problems, SHORT)
{
	struct context *alice = login("alice"), forged = *alice;

	for (size_t i = 0; i < alice->handle.size; i++) {
		forged.handle = flipped(alice->handle, i);
		CHECK_DENIED(exchange(SEALED(make_dir(), &forged, KRB5I)), RPCSEC_GSS_CREDPROBLEM);
	}
	forged.handle = login("bob")->handle;
	CHECK_DENIED(exchange(SEALED(make_dir(), &forged, KRB5I)), RPCSEC_GSS_CREDPROBLEM);
	CHECK_DENIED(exchange(SEALED(NULL_CALL(), &forged, KRB5, .procedure = GSS_DESTROY)),
		     RPCSEC_GSS_CREDPROBLEM);

	CHECK_OUTCOME(exchange(SEALED(NULL_CALL(), alice, KRB5, .procedure = GSS_DESTROY)),
		      RPC_SUCCESS);
	CHECK_DENIED(exchange(SEALED(make_dir(), alice, KRB5I)), RPCSEC_GSS_CREDPROBLEM);
	check_nothing_ran();
}

static void move_clock(time_t seconds)
{
	struct timespec now;

	SYS(clock_gettime(CLOCK_REALTIME, &now));
	now.tv_sec += seconds;
	SYS(clock_settime(CLOCK_REALTIME, &now));
}

static void move_clock_back(void)
{
	move_clock(-TWO_DAYS);
}

TEST(expired_ticket_is_a_context_problem, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");
	struct message calls[KRB5P + 1];

	EACH_SERVICE(service)
		calls[service] = SEALED(make_dir(), alice, service);
	move_clock(TWO_DAYS);
	test_defer(move_clock_back);
	EACH_SERVICE(service)
		CHECK_DENIED(exchange(calls[service]), RPCSEC_GSS_CTXPROBLEM);
	check_nothing_ran();
}

TEST(flushed_context_is_a_context_problem, NFSRV_ONLY)
{
	struct context *alice = login("alice");

	shell("echo 1 >/proc/net/rpc/auth.rpcsec.context/flush");
	CHECK_DENIED(exchange(SEALED(make_dir(), alice, KRB5I)), RPCSEC_GSS_CTXPROBLEM);
	check_nothing_ran();
	RESULT(NFS3_OK, MKDIR, exchange(SEALED(make_dir(), login("alice"), KRB5I)));
}

static struct message with_word(struct message call, int index, uint32_t value)
{
	message_set_word(call, index, value);
	return call;
}

TEST(malformed_credentials_are_denied, SHORT, NFSRV_ONLY)
{
	static const uint32_t changes[][2] = {
		{ WORD_GSS_VERSION, 2 },	  { WORD_GSS_PROCEDURE, 4 },
		{ WORD_GSS_SERVICE, 0 },	  { WORD_GSS_SERVICE, 4 },
		{ WORD_GSS_PROCEDURE, GSS_INIT }, { WORD_GSS_PROCEDURE, GSS_DESTROY },
		{ WORD_GSS_HANDLE_SIZE, 0 },	  { WORD_GSS_HANDLE_SIZE, 400 },
		{ WORD_CREDENTIAL_SIZE, 0 },	  { WORD_CREDENTIAL_SIZE, 404 },
	};
	struct message token = { "token", 5 };
	struct context *alice = login("alice");
	int verifier = WORD_GSS_HANDLE + alice->handle.size / 4;

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		test_context("change %zu", i);
		CHECK_DENIED(exchange(with_word(SEALED(make_dir(), alice, KRB5), changes[i][0],
						changes[i][1])),
			     AUTH_BADCRED);
	}
	CHECK_DENIED(exchange(with_word(SEALED(make_dir(), alice, KRB5), verifier, AUTH_NONE)),
		     AUTH_BADVERF);
	CHECK_DENIED(exchange(with_word(SEALED(make_dir(), alice, KRB5), verifier + 1, 4)),
		     RPCSEC_GSS_CREDPROBLEM);
	CHECK_DENIED(exchange(with_word(creation_call(token), WORD_GSS_VERSION, 2)),
		     AUTH_REJECTEDCRED);
	CHECK_DENIED(exchange(with_word(creation_call(token), WORD_GSS_HANDLE, RPCSEC_GSS)),
		     AUTH_BADVERF);
	check_nothing_ran();
}

static void check_no_context(struct message token)
{
	struct creation result = creation_result(exchange(creation_call(token)));

	CHECK(GSS_ERROR(result.major));
	CHECK_EQ(result.handle.size + result.token.size, 0);
}

TEST(bad_tickets_make_no_context, SHORT, NFSRV_ONLY)
{
	static const size_t sizes[] = { 1, 2012, 2013, 4096, 64 * KIB };
	struct message token = first_token(&(struct context){}, "alice", 0);

	check_no_context(flipped(token, token.size - 1));
	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++)
		check_no_context((struct message){ pattern(sizes[i]), sizes[i] });
	CHECK_OUTCOME(exchange(creation_call((struct message){ "" })), RPC_CANTDECODEARGS);
	CHECK_OUTCOME(exchange(creation_call((struct message){ pattern(MIB), MIB })),
		      RPC_CANTDECODEARGS);

	/* The good one works, and only once. */
	CHECK_EQ(creation_result(exchange(creation_call(token))).major, GSS_S_COMPLETE);
	check_no_context(token);
}

static void signal_daemon(int number)
{
	FILE *file = fopen("/run/nfs-test/acceptor.pid", "r");
	int pid;

	CHECK(file && fscanf(file, "%d", &pid) == 1);
	SYS(kill(pid, number));
}

static void wake_daemon(void)
{
	signal_daemon(SIGCONT);
}

/* RFC 5531 section 9. Each call takes 130 KiB or more of the 512 KiB that one address has. */
TEST(creation_that_finds_no_room_is_a_system_error, SHORT, NFSRV_ONLY)
{
	const uint32_t expected[] = { REPLY, MSG_ACCEPTED, AUTH_NONE, 0, SYSTEM_ERR };
	struct connection *flood = CONNECT(.source = "127.0.0.10");
	struct message reply;
	uint32_t first = message_word(NULL_CALL(), WORD_XID) + 1;

	signal_daemon(SIGSTOP);
	test_defer(wake_daemon);
	for (int i = 0; i < 4; i++)
		send_message(flood, creation_call((struct message){ pattern(64 * KIB), 64 * KIB }));
	reply = receive_message(flood);
	CHECK(message_word(reply, WORD_XID) - first < 4);
	CHECK_EQ(reply.size, 4 + sizeof(expected));
	for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
		CHECK_EQ(message_word(reply, i + 1), expected[i]);
	CHECK_SAYS(nfsrvctl("why"), "too many calls are waiting");

	wake_daemon();
	for (int i = 0; i < 3; i++)
		CHECK(GSS_ERROR(creation_result(receive_message(flood)).major));
	call_connection = flood;
	login("alice");
}

TEST(stalled_daemon_holds_up_only_a_bounded_queue, NFSRV_ONLY, .seconds = 120)
{
	struct connection *flood = CONNECT(.source = "127.0.0.9");
	struct context *alice = login("alice");
	int answered = 0, refused = 0, calls = 600;

	signal_daemon(SIGSTOP);
	test_defer(wake_daemon);
	for (int i = 0; i < calls; i++)
		send_message(flood, creation_call((struct message){ (char *)&i, sizeof(i) }));
	/* A slow host may see some of those that were queued run out of time. */
	for (; answered < calls - 100; answered++)
		refused += reply_outcome(receive_message(flood)).re_status == RPC_SYSTEMERROR;
	CHECK(refused >= calls / 2);
	CHECK_OUTCOME(exchange_on(CONNECT(.source = "127.0.0.9"),
				  SEALED(NULL_CALL(), alice, KRB5P)),
		      RPC_SUCCESS);
	wake_daemon();
	for (; answered < calls; answered++)
		receive_message(flood);
	login("bob");
}
