// SPDX-License-Identifier: GPL-2.0
/*
 * A bad header costs its sender one call, and bad conduct its connection. Nobody
 * else notices, and the server keeps nothing of it.
 */
#include "offer.h"

static void check_refused(struct link *link, struct message message)
{
	struct answer answer = ask(link, message);

	CHECK_EQ(answer.type, RDMA_ERROR);
	CHECK_EQ(answer.error, ERR_CHUNK);
	check_serves(link);
}

static struct message with_word(struct message message, int index, uint32_t value)
{
	message_set_word(message, index, value);
	return message;
}

static void check_goes_down(struct link *link)
{
	size_t size;

	CHECK(!link_receive(link, &size, PATIENCE_MS));
	CHECK(link_is_down(link));
}

TEST(wrong_version_gets_err_vers, SHORT)
{
	struct link *link = LINK();
	struct answer answer = ask(link, with_word(OFFER(NULL_CALL()), HEADER_VERSION, 2));

	CHECK_EQ(answer.error, ERR_VERS);
	CHECK_EQ(answer.lowest_version, 1);
	CHECK_EQ(answer.highest_version, 1);
	check_serves(link);
}

TEST(withdrawn_and_unknown_types_get_err_chunk, NFSRV_ONLY)
{
	struct link *link = LINK();
	struct message reply = with_word(NULL_CALL(), WORD_DIRECTION, REPLY);

	check_refused(link, with_word(OFFER(NULL_CALL()), HEADER_TYPE, RDMA_MSGP));
	check_refused(link, with_word(OFFER(NULL_CALL()), HEADER_TYPE, 5));
	check_refused(link, OFFER(reply, { source(link, reply.size, "data", 4, 1) }));
}

/* Were one of them answered, the next call would not get the answer with its xid. */
TEST(runts_errors_and_rdma_done_are_discarded, NFSRV_ONLY)
{
	uint64_t discarded = counter("discarded");
	struct link *link = LINK();

	post(link, (struct message){ OFFER(NULL_CALL()).data, 27 });
	post(link, with_word(OFFER(NULL_CALL()), HEADER_TYPE, RDMA_DONE));
	post(link, with_word(OFFER(NULL_CALL()), HEADER_TYPE, RDMA_ERROR));
	check_serves(link);
	CHECK_EQ(counter("discarded"), discarded + 3);
}

TEST(truncated_lists_get_err_chunk, SHORT, NFSRV_ONLY)
{
	struct link *link = LINK();
	struct offer offer = reduced_write(link, new_file("file", 0644, 0), 100, 2);
	struct message whole;

	offer.write = sink(link, 100, 2);
	offer.reply = sink(link, 100, 2);
	whole = encode_offer(offer);
	for (size_t size = 28; size < whole.size; size += 4) {
		test_context("%zu bytes", size);
		check_refused(link, (struct message){ whole.data, size });
	}
	CHECK_EQ(local_stat("file").st_size, 0);
}

TEST(overlapping_chunks_get_err_chunk, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 100);
	struct link *link = LINK();
	struct offer offer = reduced_write(link, file, 100, 1);
	struct chunk twice = sink(link, 1000, 1);

	offer.reads[1] = source(link, offer.reads[0].position + 96, "data", 4, 1);
	check_refused(link, encode_offer(offer));
	check_refused(link, OFFER(NFS_CALL(READ, file, 0, 100), .write = twice, .reply = twice));
	CHECK_EQ(twice.data[0], CANARY);
}

TEST(overlong_chunks_get_err_chunk, NFSRV_ONLY)
{
	struct link *link = LINK(), *plain = LINK();
	struct offer offer = reduced_write(link, new_file("file", 0644, 0), 100, 1);

	check_refused(link, with_word(encode_offer(offer), READ_LENGTH, 2 * MIB));
	check_refused(link, with_word(encode_offer(offer), READ_LENGTH, UINT32_MAX));
	check_refused(link, with_word(encode_offer(offer), READ_POSITION, offer.call.size + 4));
	/* The reply could not repeat this list in 1 KiB. */
	check_refused(plain, OFFER(NULL_CALL(), .write = sink(plain, 100, 100)));
}

TEST(chunks_too_small_for_the_reply_get_err_chunk, SHORT, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 5000);
	struct link *link = LINK();
	struct chunk small = sink(link, 4999, 3);

	check_refused(link, OFFER(NFS_CALL(READ, file, 0, 5000), .write = small));
	check_refused(link, OFFER(NFS_CALL(READ, file, 0, 5000), .reply = small));
	check_refused(link, OFFER(NFS_CALL(READ, file, 0, 5000)));
	CHECK_EQ(small.data[0], CANARY);
}

TEST(differing_xids_get_err_chunk, NFSRV_ONLY)
{
	struct message call = NULL_CALL();
	struct link *link = LINK();

	check_refused(link, with_word(OFFER(call), HEADER_XID, ~message_word(call, WORD_XID)));
	check_refused(link, OFFER(NULL_CALL(), { source(link, 0, call.data, call.size, 1) }));
}

TEST(read_chunk_needs_a_peer_that_allows_reads, NFSRV_ONLY)
{
	struct link *link = LINK(.forbid_reads = true);

	check_refused(link, encode_offer(reduced_write(link, new_file("file", 0644, 0), 100, 1)));
}

TEST(bad_key_loses_the_connection, SHORT, NFSRV_ONLY)
{
	struct link *bystander = LINK(), *writer = LINK(), *reader = LINK();
	nfs_fh3 file = new_file("file", 0644, 50000);
	struct offer offer = reduced_write(writer, file, 60000, 2);
	struct chunk chunk = sink(reader, 50000, 2);

	offer.reads[0].handle ^= 0x55;
	post(writer, encode_offer(offer));
	check_goes_down(writer);
	CHECK_EQ(local_stat("file").st_size, 50000);

	chunk.handle ^= 0x55;
	post(reader, OFFER(NFS_CALL(READ, file, 0, 50000), .write = chunk));
	check_goes_down(reader);
	wait_for_connections(1);
	check_serves(bystander);
}

/* Calls to a frozen filesystem keep their credits. */
TEST(overrunning_credits_loses_the_connection, NFSRV_ONLY)
{
	struct link *bystander = LINK(), *link = LINK();
	uint32_t credits = ask(link, OFFER(NULL_CALL())).credits;
	uint64_t calls = counter("calls"), broken = counter("broken_connections");
	nfs_fh3 file = new_file("file", 0644, 0);

	local_freeze();
	for (uint32_t i = 0; i < credits; i++)
		post(link, OFFER(NFS_CALL(WRITE, file, i, 1, UNSTABLE, { 1, "x" })));
	wait_for_counter("calls", calls + credits);
	CHECK_EQ(counter("broken_connections"), broken);
	post(link, OFFER(NULL_CALL()));
	check_goes_down(link);
	check_serves(bystander);
	local_thaw();
	wait_for_connections(1);
}

TEST(message_that_gets_no_reply_loses_the_connection, NFSRV_ONLY)
{
	struct link *link = LINK();

	post(link, OFFER(with_word(NULL_CALL(), WORD_DIRECTION, 2)));
	check_goes_down(link);
	wait_for_connections(0);
}

static void restore_knobs(void)
{
	shell("sysctl -q -p /run/rdma-knobs");
}

TEST(knobs_hold_for_new_connections, NFSRV_ONLY)
{
	struct link *link;

	shell("sysctl fs.nfsrv.rdma_{credits,inline_kib,max_connections} >/run/rdma-knobs");
	test_defer(restore_knobs);
	shell("sysctl -q fs.nfsrv.rdma_{credits=5,inline_kib=2,max_connections=1}");
	wait_for_connections(0);
	link = LINK(.announce = true);
	CHECK_EQ(ask(link, OFFER(NULL_CALL())).credits, 5);
	CHECK(!memcmp(link_private_data(link) + 6, "\1\1", 2));

	/* At the limit a stranger makes room for the next attempt, and a client does not. */
	CHECK(!TRY_LINK());
	check_goes_down(link);
	wait_for_connections(0);
	link = LINK();
	CHECK_EQ(reply_status(ask(link, OFFER(NFS_CALL(GETATTR, top()))).body), NFS3_OK);
	CHECK(!TRY_LINK());
	check_serves(link);
}
