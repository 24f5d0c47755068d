// SPDX-License-Identifier: GPL-2.0
/*
 * Write gathering. Most tests hold the disk still under one write's flush, so
 * that the calls behind it form the next batch whatever the timing.
 */
#include "heuristics.h"

#define BATCH 8

static nfs_fh3 file;
static verifier3 first_verifier;

static struct message stable_write(int block)
{
	return NFS_CALL(WRITE, file, block * BLOCK, BLOCK, FILE_SYNC, { BLOCK, pattern(BLOCK) });
}

static bool is_written(int block)
{
	char data[BLOCK] = {};
	int fd = SYS(open("file", O_RDONLY | O_NOATIME));

	SYS(pread(fd, data, BLOCK, block * BLOCK));
	close(fd);
	return !memcmp(data, pattern(BLOCK), BLOCK);
}

/* Returns once the call has joined a batch, and the clock has moved on. */
static struct message park_write(struct connection *connection, int block)
{
	struct message call = stable_write(block);

	send_message(connection, call);
	EVENTUALLY(is_written(block));
	CHECK(!input_within(connection, 30));
	return call;
}

/* Each datagram is a send of its own, during which another worker may send the next. */
static struct message datagram_for(uint32_t xid)
{
	static struct message arrived[BATCH + 2];
	static unsigned int count;

	for (unsigned int i = 0;; i++) {
		CHECK(i < ARRAY_SIZE(arrived));
		if (i == count)
			arrived[count++] = receive_message(call_connection);
		if (message_word(arrived[i], WORD_XID) == xid)
			return arrived[i];
	}
}

static struct message reply_to(struct message call)
{
	struct message reply;

	if (call_connection->route.udp)
		return datagram_for(message_word(call, WORD_XID));
	reply = receive_message(call_connection);
	CHECK_EQ(message_word(reply, WORD_XID), message_word(call, WORD_XID));
	return reply;
}

static struct message hold_a_flush(void)
{
	struct message call;

	file = new_file("file", 0644, 0);
	first_verifier = write_pattern(file, 0, BLOCK, FILE_SYNC)->verf;
	start_counting();
	hold_disk();
	call = park_write(call_connection, 1);
	sleep_ms(200);
	return call;
}

static void check_one_batch(void)
{
	static const int blocks[BATCH] = { 5, 2, 9, 3, 30, 4, 8, 7 };
	struct message first = hold_a_flush(), calls[BATCH], commit = NFS_CALL(COMMIT, file, 0, 0);

	for (int i = 0; i < BATCH; i++)
		calls[i] = park_write(call_connection, blocks[i]);
	send_message(call_connection, commit);
	CHECK(!input_within(call_connection, 300));
	OK(GETATTR, file);
	release_disk(WORKING_DISK);

	RESULT(NFS3_OK, WRITE, reply_to(first));
	for (int i = 0; i < BATCH; i++) {
		WRITE3resok *result = &RESULT(NFS3_OK, WRITE, reply_to(calls[i]))->resok;
		nfstime3 mtime = result->file_wcc.after.attributes.mtime;

		test_context("write %d", i);
		CHECK_EQ(result->count, BLOCK);
		CHECK_EQ(result->committed, FILE_SYNC);
		CHECK_EQ(result->verf, first_verifier);
		CHECK_EQ(mtime.seconds, local_stat("file").st_mtim.tv_sec);
		CHECK_EQ(mtime.nseconds, local_stat("file").st_mtim.tv_nsec);
		CHECK_EQ(result->file_wcc.before.follows, i == BATCH - 1);
	}
	CHECK_EQ(RESULT(NFS3_OK, COMMIT, reply_to(commit))->resok.verf, first_verifier);
	CHECK_EQ(counted("gathered_calls"), 1 + BATCH + 1);
	CHECK_EQ(counted("batches"), 2);
	CHECK_EQ(counted("batches_from_8"), 1);
}

TEST(batch_shares_a_flush_and_an_mtime_and_is_answered_in_order, SHORT, NFSRV_ONLY)
{
	check_one_batch();
}

TEST(one_worker_is_enough, SHORT, NFSRV_ONLY)
{
	set_knob("max_workers", "1");
	check_one_batch();
}

TEST(udp_is_gathered_too, NFSRV_ONLY)
{
	call_connection = CONNECT(.udp = true);
	check_one_batch();
}

TEST(resumed_write_does_not_write_again, NFSRV_ONLY)
{
	struct message call;

	hold_a_flush();
	call = park_write(call_connection, 2);
	CHECK_EQ(pwrite(SYS(open("file", O_WRONLY)), "later", 5, 2 * BLOCK), 5);
	release_disk(WORKING_DISK);
	receive_message(call_connection);
	RESULT(NFS3_OK, WRITE, reply_to(call));
	CHECK(!is_written(2));
}

TEST(duplicates_stale_handles_and_lost_clients_strand_nothing, SHORT, NFSRV_ONLY)
{
	struct connection *leaving = CONNECT();
	nfs_fh3 stale = new_file("removed", 0644, 0);
	struct message first, second;

	SYS(unlink("removed"));
	first = hold_a_flush();
	park_write(leaving, 2);
	second = park_write(call_connection, 3);
	park_write(leaving, 4);
	connection_close(leaving);
	send_message(call_connection, first);
	send_message(call_connection, second);
	FAILS(NFS3ERR_STALE, WRITE, stale, 0, 4, FILE_SYNC, { 4, "data" });
	CHECK(!input_within(call_connection, 200));
	release_disk(WORKING_DISK);
	RESULT(NFS3_OK, WRITE, reply_to(first));
	RESULT(NFS3_OK, WRITE, reply_to(second));
	CHECK_EQ(counted("gathered_calls"), 4);
}

TEST(batch_is_answered_after_its_export_has_gone, NFSRV_ONLY)
{
	struct message first = hold_a_flush(), second = park_write(call_connection, 2), replies[2];

	shell(format_string("exportfs -u '*:%s'", test_export()));
	release_disk(WORKING_DISK);
	replies[0] = reply_to(first);
	replies[1] = reply_to(second);
	shell("exportfs -r");
	RESULT(NFS3_OK, WRITE, replies[0]);
	RESULT(NFS3_OK, WRITE, replies[1]);
}

TEST(batch_is_answered_after_its_file_has_gone, NFSRV_ONLY)
{
	hold_a_flush();
	park_write(call_connection, 2);
	SYS(unlink("file"));
	release_disk(WORKING_DISK);
	for (int i = 0; i < 2; i++) {
		nfsstat3 status = reply_status(receive_message(call_connection));

		CHECK(status == NFS3_OK || status == NFS3ERR_STALE);
	}
	CHECK_EQ(counted("gathered_calls"), 2);
	FAILS(NFS3ERR_STALE, GETATTR, file);
}

TEST(failed_flush_fails_the_batch_and_changes_the_verifier, SHORT, NFSRV_ONLY)
{
	struct message calls[BATCH] = { hold_a_flush() }, commit = NFS_CALL(COMMIT, file, 0, 0);

	for (int i = 1; i < BATCH; i++)
		calls[i] = park_write(call_connection, 1 + i);
	send_message(call_connection, commit);
	release_disk("error");
	for (int i = 0; i < BATCH; i++)
		RESULT(NFS3ERR_IO, WRITE, reply_to(calls[i]));
	RESULT(NFS3ERR_IO, COMMIT, reply_to(commit));
	CHECK_EQ(counted("batches_failed"), 2);
	release_disk(WORKING_DISK);
	CHECK(write_pattern(file, 0, BLOCK, UNSTABLE)->verf != first_verifier);
}

TEST(lone_writer_never_waits, SHORT, NFSRV_ONLY)
{
	file = new_file("file", 0644, 0);
	start_counting();
	for (int i = 0; i < 20; i++)
		RESULT(NFS3_OK, WRITE, exchange(stable_write(i)));
	CHECK_EQ(counted("batches_from_1"), 20);
	CHECK_EQ(counted("waits_paid") + counted("waits_wasted"), 0);
}

/* The held flush has taught the server that this disk is slow, and that two calls come. */
TEST(flush_waits_for_the_usual_company_and_learns_when_it_stays_away, NFSRV_ONLY)
{
	set_knob("gather_max_wait_us", "100000");
	hold_a_flush();
	park_write(call_connection, 2);
	release_disk(WORKING_DISK);
	for (int i = 0; i < 2; i++)
		RESULT(NFS3_OK, WRITE, receive_message(call_connection));
	for (int i = 0; i < 10; i++)
		RESULT(NFS3_OK, WRITE, exchange(stable_write(i)));
	CHECK_EQ(counted("waits_wasted"), 1);
	CHECK_EQ(counted("waits_paid"), 0);

	release_disk("delay /dev/vdb 0 60");
	for (int i = 0; i < 40 + 4; i++) {
		if (i >= 4)
			RESULT(NFS3_OK, WRITE, receive_message(call_connection));
		sleep_ms(2);
		if (i < 40)
			send_message(call_connection, stable_write(10 + i));
	}
	CHECK(counted("waits_paid"));
}

TEST(creates_renames_and_removes_meet_in_rounds, NFSRV_ONLY)
{
	/* Nothing then depends on how soon the calls arrive, or on how earlier waits went. */
	set_knob("gather_wait_percent", "0");
	set_knob("gather_metadata_min_us", "0");
	for (int i = 0; i < 64; i++)
		OK(SETATTR, top(), { SET(mode, 0777) });
	for (int i = 0; i < BATCH; i++)
		local_file(format_string("old%d", i), 0644, 0);
	release_disk("delay /dev/vdb 0 0 /dev/vdb 0 200");

	for (int kind = 0; kind < 3; kind++) {
		start_counting();
		for (int i = 0; i < BATCH; i++) {
			diropargs3 made = at(format_string("made%d", i));
			diropargs3 old = at(format_string("old%d", i));

			send_message(call_connection, kind == 0 ? NFS_CALL(CREATE, made) :
						      kind == 1 ? NFS_CALL(RENAME, made, old) :
								  NFS_CALL(REMOVE, old));
		}
		for (int i = 0; i < BATCH; i++)
			CHECK_EQ(reply_status(receive_message(call_connection)), NFS3_OK);
		test_context("kind %d", kind);
		CHECK(counted("metadata_calls") > counted("metadata_rounds"));
	}
	CHECK_EQ(local_count("."), 0);
}

TEST(no_wdelay_and_async_exports_do_not_gather, SHORT, NFSRV_ONLY)
{
	static const char *const exports[] = { "no_wdelay", "async" };

	start_counting();
	for (size_t i = 0; i < ARRAY_SIZE(exports); i++) {
		nfs_fh3 root = mount_export(format_string("%s/%s", test_export(), exports[i]));

		file = create(in(root, test_directory()))->obj.handle;
		write_pattern(file, 0, BLOCK, FILE_SYNC);
		OK(COMMIT, file, 0, 0);
	}
	CHECK_EQ(counted("gathered_calls") + counted("metadata_calls"), 0);
}
