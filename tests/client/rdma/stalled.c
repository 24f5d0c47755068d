// SPDX-License-Identifier: GPL-2.0
/*
 * A peer that posts no receive buffer stops the server's send queue at the first
 * reply, which shows what the server has queued and what it holds meanwhile.
 */
#include <signal.h>
#include <sys/wait.h>

#include "offer.h"

TEST(replies_wait_for_room_in_the_send_queue, NFSRV_ONLY)
{
	uint64_t waits = counter("queue_waits"), calls = counter("calls");
	struct link *link = LINK(.announce = true, .deaf = true);
	nfs_fh3 file = new_file("file", 0644, 20000);
	struct chunk chunks[8];

	for (size_t i = 0; i < ARRAY_SIZE(chunks); i++) {
		chunks[i] = sink(link, 20000, 200);
		post(link, OFFER(NFS_CALL(READ, file, 0, 20000), .write = chunks[i]));
	}
	wait_for_counter("calls", calls + ARRAY_SIZE(chunks));
	wait_for_counter("queue_waits", waits + 1);
	check_serves(LINK());

	link_listen(link);
	for (size_t i = 0; i < ARRAY_SIZE(chunks); i++)
		CHECK_EQ(next_answer(link).written, 20000);
	for (size_t i = 0; i < ARRAY_SIZE(chunks); i++)
		CHECK(!memcmp(chunks[i].data, pattern(20000), 20000));
}

/*
 * A first reply finds no receive buffer, and holds up the queue. The file changes
 * after the READs' replies are posted behind it. A copy would have the old bytes.
 */
TEST(read_copies_no_payload_byte, SHORT, NFSRV_ONLY)
{
	uint64_t sends = counter("sends"), copied = counter("copied_payload_bytes");
	struct link *link = LINK(.announce = true, .deaf = true);
	nfs_fh3 file = new_file("file", 0644, MIB);
	struct chunk chunk = sink(link, MIB, 3);
	char *changed = pattern(MIB);

	post(link, OFFER(NULL_CALL()));
	wait_for_counter("sends", sends + 1);
	post(link, OFFER(NFS_CALL(READ, file, 0, MIB), .write = chunk));
	wait_for_counter("sends", sends + 2);
	post(link, OFFER(NFS_CALL(READ, file, 3000, 2001)));
	wait_for_counter("sends", sends + 3);

	for (uint32_t i = 0; i < MIB; i++)
		changed[i] ^= 0xff;
	CHECK_EQ(write(SYS(open("file", O_WRONLY)), changed, MIB), MIB);
	link_listen(link);
	CHECK_OUTCOME(next_answer(link).body, RPC_SUCCESS);
	check_read(restored(next_answer(link), chunk), changed, MIB);
	check_read(next_answer(link).body, changed + 3000, 2001);
	CHECK_EQ(counter("copied_payload_bytes"), copied);
}

/* It takes no reply, so the transfers behind the first one cannot end. */
static void start_transfers_and_die(nfs_fh3 file)
{
	uint64_t sends = counter("sends"), pulled = counter("pulled_bytes");
	struct link *link = LINK(.deaf = true);

	for (int i = 0; i < 3; i++)
		post(link, OFFER(NFS_CALL(READ, file, 0, MIB), .write = sink(link, MIB, 1)));
	wait_for_counter("sends", sends + 3);
	post(link, encode_offer(reduced_write(link, file, MIB, 1)));
	wait_for_counter("pulled_bytes", pulled + MIB);
	raise(SIGKILL);
}

TEST(peer_vanishes_in_mid_transfer, SHORT, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, MIB);
	int status;

	if (!SYS(fork()))
		start_transfers_and_die(file);
	SYS(wait(&status));
	CHECK(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
	wait_for_connections(0);
	check_serves(LINK());
}

static void restart(void)
{
	shell("server_up");
}

TEST(deaf_peer_does_not_delay_a_stop, NFSRV_ONLY)
{
	struct link *link = LINK(.announce = true, .deaf = true);
	nfs_fh3 file = new_file("file", 0644, 20000);
	uint64_t waits = counter("queue_waits");

	for (int i = 0; i < 8; i++)
		post(link, OFFER(NFS_CALL(READ, file, 0, 20000), .write = sink(link, 20000, 200)));
	wait_for_counter("queue_waits", waits + 1);
	test_defer(restart);
	shell("expect_prompt_stop");
}
