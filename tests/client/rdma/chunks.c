// SPDX-License-Identifier: GPL-2.0
/*
 * Every form of call and reply in RFC 8166, also those that Linux never sends.
 */
#include "offer.h"

static void check_written(struct answer answer, const char *path, uint32_t size)
{
	CHECK_EQ(answer.type, RDMA_MSG);
	CHECK_EQ(RESULT(NFS3_OK, WRITE, answer.body)->resok.count, size);
	CHECK(local_holds(path, pattern(size), size));
}

TEST(inline_size_is_negotiated, NFSRV_ONLY)
{
	struct link *plain = LINK(), *announced = LINK(.announce = true);
	nfs_fh3 file = new_file("file", 0644, 3001);

	CHECK(!memcmp(link_private_data(plain), "\xf6\xab\x0e\x18\1\0\0\3", 8));
	CHECK(!memcmp(link_private_data(announced), "\xf6\xab\x0e\x18\1\0\3\3", 8));
	CHECK_EQ(ask(plain, OFFER(NFS_CALL(READ, file, 0, 3001))).error, ERR_CHUNK);
	check_read(ask(announced, OFFER(NFS_CALL(READ, file, 0, 3001))).body, pattern(3001), 3001);
}

TEST(write_chunk_takes_data_without_padding, SHORT, NFSRV_ONLY)
{
	static const uint32_t sizes[] = { 1, 4097, 300003, MIB };
	nfs_fh3 file = new_file("file", 0644, MIB + 5);
	struct link *link = LINK(.announce = true);
	char *data = pattern(MIB + 5) + 5;

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		struct chunk chunk = sink(link, sizes[i] + 999, 101);
		struct answer answer =
			ask(link, OFFER(NFS_CALL(READ, file, 5, sizes[i]), .write = chunk));

		test_context("%u bytes", sizes[i]);
		CHECK_EQ(answer.write_segments, 101);
		CHECK_EQ(answer.written, sizes[i]);
		CHECK_EQ(chunk.data[sizes[i]], CANARY);
		check_read(restored(answer, chunk), data, sizes[i]);
	}
}

TEST(unused_chunks_come_back_empty, NFSRV_ONLY)
{
	struct link *link = LINK();
	struct answer answer = ask(link,
				   OFFER(NFS_CALL(READ, top(), 0, 100), .write = sink(link, 100, 3),
					 .reply = sink(link, 1000, 2)));

	CHECK(reply_status(answer.body) != NFS3_OK);
	CHECK_EQ(answer.write_segments, 3);
	CHECK_EQ(answer.reply_segments, 2);
	CHECK_EQ(answer.written + answer.replied, 0);
}

TEST(empty_write_chunk_asks_for_inline_data, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 99);
	struct link *link = LINK();

	check_read(ask(link, OFFER(NFS_CALL(READ, file, 0, 99), .write = sink(link, 0, 0))).body,
		   pattern(99), 99);
}

TEST(reply_chunk_takes_a_long_reply, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 200001);
	struct link *link = LINK();
	struct chunk chunk = sink(link, 210000, 17);
	struct answer answer = ask(link, OFFER(NFS_CALL(READ, file, 0, 200001), .reply = chunk));

	CHECK_EQ(answer.type, RDMA_NOMSG);
	CHECK_EQ(answer.reply_segments, 17);
	CHECK_EQ(chunk.data[answer.replied], CANARY);
	check_read((struct message){ chunk.data, answer.replied }, pattern(200001), 200001);
}

TEST(read_chunk_of_many_segments_is_written, SHORT)
{
	static const uint32_t sizes[] = { 1, 4097, 300003, MIB };
	nfs_fh3 file = new_file("file", 0644, 0);
	struct link *link = LINK(.announce = true);

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		test_context("%u bytes", sizes[i]);
		check_written(ask(link, encode_offer(reduced_write(link, file, sizes[i], 101))),
			      "file", sizes[i]);
	}
}

TEST(read_chunk_may_include_its_padding)
{
	struct link *link = LINK();
	struct offer offer = reduced_write(link, new_file("file", 0644, 0), 5001, 2);

	offer.reads[0].size = RNDUP(5001);
	check_written(ask(link, encode_offer(offer)), "file", 5001);
}

TEST(long_call_comes_at_position_zero, SHORT)
{
	nfs_fh3 file = new_file("file", 0644, 0);
	struct message call = NFS_CALL(WRITE, file, 0, 70001, UNSTABLE, { 70001, pattern(70001) });
	struct link *link = LINK();

	check_written(ask(link, OFFER(call, { source(link, 0, call.data, call.size, 13) })), "file",
		      70001);
}

/* The chunk is the link's name, so the call goes on behind it. */
TEST(read_chunk_goes_into_the_middle_of_a_call, NFSRV_ONLY)
{
	static const char *const names[] = { "short", "longs" };
	struct link *link = LINK();

	for (int is_long = 0; is_long < 2; is_long++) {
		struct message call = NFS_CALL(SYMLINK, at(names[is_long]), {}, link_text("to"));
		char *name = memmem(call.data, call.size, names[is_long], 5), target[8] = {};
		struct offer offer = { call };

		offer.reads[is_long] = source(link, name - call.data, name, 5, 2);
		offer.call.size -= 8;
		memmove(name, name + 8, call.data + offer.call.size - name);
		if (is_long)
			offer.reads[0] = source(link, 0, call.data, offer.call.size, 3);
		RESULT(NFS3_OK, SYMLINK, ask(link, encode_offer(offer)).body);
		SYS(readlink(names[is_long], target, sizeof(target) - 1));
		CHECK(!strcmp(target, "to"));
	}
}

TEST(rename_and_remove_are_not_repeated_on_a_new_connection, SHORT, NFSRV_ONLY)
{
	struct message calls[] = { OFFER(NFS_CALL(RENAME, at("old"), at("new"))),
				   OFFER(NFS_CALL(REMOVE, at("old"))) };

	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		struct link *link = LINK();

		local_file("old", 0644, 1);
		CHECK_EQ(reply_status(ask(link, calls[i]).body), NFS3_OK);
		CHECK(!local_exists("old"));
		link_close(link);

		local_file("old", 0644, 2);
		CHECK_EQ(reply_status(ask(LINK(), calls[i]).body), NFS3_OK);
		CHECK_EQ(local_stat("old").st_size, 2);
		CHECK_EQ(local_stat("new").st_size, 1);
	}
}
