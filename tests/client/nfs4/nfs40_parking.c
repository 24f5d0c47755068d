// SPDX-License-Identifier: GPL-2.0
/*
 * A COMPOUND that waits half way keeps what it has made so far. NFSv4.0 has no
 * slots to bound that, so the limits on memory must.
 */
#include <stdlib.h>

#include "nfs40.h"

#define PIECE (512 * KIB)
/* Less than the wait for a frozen filesystem, after which every call would give up. */
#define SOON_MS 25000

static struct ops write_to_file(uint32_t stable, size_t size)
{
	return write_at(ANONYMOUS, 0, stable, sample(size));
}

static unsigned int count_answered(struct call **calls, unsigned int count)
{
	unsigned int answered = 0;

	for (unsigned int i = 0; i < count; i++)
		answered += calls[i]->reply.size > 0;
	return answered;
}

/* Together the calls hold 24 MiB. Those of one connection may wait with 16. */
static void check_only_some_wait(unsigned int count, const char *tag, struct ops ops)
{
	struct session *session = new_client_40();
	struct call **calls = allocate(count * sizeof(*calls));
	unsigned int delayed = 0, written = 0;
	int64_t began;
	bool in_time;

	local_file("file", 0644, PIECE);
	ops = OPS(at("file"), ops);
	local_freeze();
	began = now_ms();
	for (unsigned int i = 0; i < count; i++)
		calls[i] = send_call(session->connection, compound(tag, 0, ops));
	while (count_answered(calls, count) < count / 6)
		CHECK(handle_input(began + SOON_MS * test_slowdown()));
	local_thaw();
	in_time = now_ms() < began + SOON_MS;

	for (unsigned int i = 0; i < count; i++) {
		struct reply *reply = finish(calls[i]);

		CHECK_EQ(reply->count, ops.count);
		delayed += reply->status == NFS4ERR_DELAY;
		written += reply->status == NFS4_OK;
	}
	CHECK_EQ(delayed + written, count);
	CHECK(delayed >= count / 6 && (written > 0 || !in_time));
}

TEST(results_so_far_count_against_the_room_to_wait, NFSRV_ONLY)
{
	check_only_some_wait(48, "",
			     OPS(read_at(ANONYMOUS, 0, PIECE), write_to_file(UNSTABLE4, 1)));
}

/* A long tag makes the server decode from a copy of the call. */
TEST(copy_of_the_arguments_counts_too, NFSRV_ONLY)
{
	check_only_some_wait(24, format_string("%600s", ""), write_to_file(UNSTABLE4, PIECE));
}

static long gathered_calls(void)
{
	const char *name = "gathered_calls ";
	const char *line = strstr(read_text("/proc/fs/nfsrv/heuristics"), name);

	CHECK(line);
	return atol(line + strlen(name));
}

TEST(call_with_long_results_joins_no_gathered_flush, NFSRV_ONLY)
{
	struct session *session = new_client_40();
	long before = gathered_calls();

	local_file("file", 0644, PIECE);
	OK(session, at("file"), read_at(ANONYMOUS, 0, PIECE), write_to_file(FILE_SYNC4, 1));
	CHECK_EQ(gathered_calls(), before);
	OK(session, at("file"), read_at(ANONYMOUS, 0, 100), write_to_file(FILE_SYNC4, 1));
	CHECK_EQ(gathered_calls(), before + 1);
}
