// SPDX-License-Identifier: GPL-2.0
/*
 * Calls that must not run twice, over UDP from client 1, whose link the group has
 * made to lose, duplicate and reorder packets.
 */
#include <sched.h>

#include "v3.h"

enum {
	ROUNDS = 20,
	TRIES = 1000,
	RESEND_MS = 30,
	CALLS = 8
};

static struct connection *connection;
static struct message replies[ROUNDS * CALLS];
static unsigned int reply_count, repeated;

/* Every reply to a call, the late ones too, must be the same. */
static bool is_repeated(struct message reply)
{
	for (unsigned int i = 0; i < reply_count; i++) {
		if (message_word(replies[i], WORD_XID) == message_word(reply, WORD_XID)) {
			CHECK_SAME(reply, replies[i]);
			repeated++;
			return true;
		}
	}
	return false;
}

static struct message succeed(struct message call)
{
	for (int tries = 0; tries < TRIES; tries++) {
		send_message(connection, call);
		while (input_within(connection, RESEND_MS)) {
			struct message reply = receive_message(connection);

			if (is_repeated(reply))
				continue;
			CHECK_EQ(message_word(reply, WORD_XID), message_word(call, WORD_XID));
			CHECK_EQ(v3_status(reply), 0);
			replies[reply_count++] = reply;
			return reply;
		}
	}
	FAIL("no reply");
}

TEST(each_call_runs_once, NFSRV_ONLY, .seconds = 120)
{
	struct message top = handle_of(connect_as(NULL),
				       OPS(at_absolute(test_export()), lookup(test_directory())));

	SYS(setns(SYS(open("/run/netns/client1", O_RDONLY)), CLONE_NEWNET));
	connection = CONNECT("10.77.1.1", "10.77.1.2", .udp = true);
	/* The names repeat, so a late copy of a call would undo a later one. */
	for (int round = 0; round < ROUNDS; round++) {
		char *kept = format_string("%d", round);
		struct message directory, file;

		test_context("round %d", round);
		directory = v3_new_handle(succeed(V3(MKDIR, NAME_IN(top, "new"), V3_MODE(0755))));
		file = v3_new_handle(succeed(V3(CREATE, NAME_IN(directory, "a"), V3_GUARDED)));
		succeed(V3(SETATTR, opaque(file), V3_SIZE(0), u32(false)));
		succeed(v3_write(file, 0, FILE_SYNC4, sample(3000 + round)));
		succeed(V3(LINK, opaque(file), NAME_IN(directory, "b")));
		succeed(V3(RENAME, NAME_IN(directory, "a"), NAME_IN(top, kept)));
		succeed(V3(REMOVE, NAME_IN(directory, "b")));
		succeed(V3(RMDIR, NAME_IN(top, "new")));
	}
	for (int round = 0; round < ROUNDS; round++)
		CHECK(local_holds(format_string("%d", round), pattern(4000), 3000 + round));
	CHECK_EQ(local_count("."), ROUNDS);
	CHECK(repeated);
}
