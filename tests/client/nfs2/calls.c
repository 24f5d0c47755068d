// SPDX-License-Identifier: GPL-2.0
/*
 * What holds for every NFSv2 call: handles, bad arguments, read-only exports,
 * retransmissions, and waits, for which there is no status.
 */
#include <signal.h>

#include "client.h"

enum {
	WORD_STATUS = 6,
	CHANGES = 9,
	SAMPLES = 15
};

#define RECALL_WAIT "/proc/sys/fs/nfsrv/recall_wait_ms"

/* A call of each procedure that has arguments, changes first. In order, all can succeed. */
static struct message *samples(handle2 dir, handle2 file, handle2 link)
{
	struct message calls[SAMPLES] = {
		NFS_CALL(SETATTR, file, SET(.size = 1)),
		NFS_CALL(WRITE, file, 0, 1, 0, text("data")),
		NFS_CALL(CREATE, in(dir, "new"), SET(.mode = S_IFIFO | 0644)),
		NFS_CALL(RENAME, in(dir, "new"), in(dir, "renamed")),
		NFS_CALL(REMOVE, in(dir, "renamed")),
		NFS_CALL(LINK, file, in(dir, "hard")),
		NFS_CALL(SYMLINK, in(dir, "soft"), text("file"), SET()),
		NFS_CALL(MKDIR, in(dir, "dir"), SET(.mode = 0755)),
		NFS_CALL(RMDIR, in(dir, "dir")),
		NFS_CALL(GETATTR, file),
		NFS_CALL(LOOKUP, in(dir, "file")),
		NFS_CALL(READLINK, link),
		NFS_CALL(READ, file, 0, 4),
		NFS_CALL(READDIR, dir, 0, 4096),
		NFS_CALL(STATFS, dir),
	};

	return memcpy(allocate(sizeof(calls)), calls, sizeof(calls));
}

/* The samples for new files in the current directory, whose handle is @dir. */
static struct message *samples_in(handle2 dir)
{
	local_file("file", 0644, 10);
	SYS(symlink("file", "link"));
	return samples(dir, OK(LOOKUP, in(dir, "file"))->ok.file,
		       OK(LOOKUP, in(dir, "link"))->ok.file);
}

static void check_all_fail(struct message *calls, int count, nfsstat2 status)
{
	for (int i = 0; i < count; i++) {
		test_context("procedure %u", message_word(calls[i], WORD_PROCEDURE));
		check_status(HERE, status, exchange(calls[i]), XDRPROC(xdr_statres2),
			     sizeof(statres2));
	}
}

static struct message bare_call(uint32_t program, uint32_t procedure)
{
	return exchange(encode_call(program, NFS_V2, procedure, NULL, NULL));
}

TEST_BOTH(null_root_and_writecache_return_nothing, SHORT)
{
	decode_reply(HERE, bare_call(NFS2_PROGRAM, NFSPROC_NULL), NULL, 0);
	decode_reply(HERE, bare_call(NFS2_PROGRAM, NFSPROC_ROOT), NULL, 0);
	decode_reply(HERE, bare_call(NFS2_PROGRAM, NFSPROC_WRITECACHE), NULL, 0);
	CHECK_OUTCOME(bare_call(NFS2_PROGRAM, NFSPROC_STATFS + 1), RPC_PROCUNAVAIL);
	CHECK_OUTCOME(bare_call(100227, NFSPROC_NULL), RPC_PROGVERSMISMATCH);
}

/* On ext4 a handle has 4 bytes of header, at most 8 of fsid, and 8 for the file. */
TEST_BOTH(handles_are_padded_with_zeros, SHORT)
{
	static const char zeros[12];
	handle2 made = OK(CREATE, at("file"), SET(.mode = 0644))->ok.file, found = handle("file");
	handle2 root = mount_export(test_export()), parent = handle("..");

	CHECK(!memcmp(made.data + NFS2_FHSIZE - sizeof(zeros), zeros, sizeof(zeros)));
	CHECK(!memcmp(&made, &found, sizeof(made)));
	CHECK(!memcmp(&root, &parent, sizeof(root)));
}

TEST_BOTH(bad_and_old_handles_are_stale)
{
	handle2 gone = new_directory("gone", 0755), bad = {};

	SYS(rmdir("gone"));
	check_all_fail(samples(gone, gone, gone), SAMPLES, NFSERR_STALE);
	check_all_fail(samples(bad, bad, bad), SAMPLES, NFSERR_STALE);
}

TEST_BOTH(truncated_arguments_are_garbage)
{
	struct message *calls = samples_in(top());

	for (int i = 0; i < SAMPLES; i++) {
		test_context("procedure %u", message_word(calls[i], WORD_PROCEDURE));
		calls[i].size -= 4;
		CHECK_OUTCOME(exchange(calls[i]), RPC_CANTDECODEARGS);
	}
	CHECK(local_count(".") == 2 && local_holds("file", pattern(10), 10));
}

TEST_BOTH(read_only_export_refuses_changes)
{
	const char *name = test_directory();

	SYS(chdir("/srv/read-only"));
	SYS(mkdir(name, 0777));
	SYS(chdir(name));
	check_all_fail(samples_in(OK(LOOKUP, in(mount_export("/srv/read-only"), name))->ok.file),
		       CHANGES, NFSERR_ROFS);
	CHECK(local_count(".") == 2 && local_holds("file", pattern(10), 10));
}

TEST_BOTH(repeated_change_gets_the_first_reply, SHORT)
{
	struct message *calls = samples_in(top()), replies[SAMPLES];

	for (int i = 0; i < SAMPLES; i++) {
		replies[i] = exchange(calls[i]);
		CHECK_EQ(message_word(replies[i], WORD_STATUS), NFS_OK);
	}
	local_file("file", 0644, 10);
	for (int i = 0; i < CHANGES; i++)
		CHECK(messages_equal(exchange(calls[i]), replies[i]));
	CHECK(local_count(".") == 4 && local_holds("file", pattern(10), 10));
}

/* Sends a WRITE that must wait for the lease that is returned. */
static int write_under_lease(struct message *call)
{
	int lease;

	*call = NFS_CALL(WRITE, new_file("file", 0644, 0), 0, 0, 0, text("data"));
	signal(SIGIO, SIG_IGN);
	lease = SYS(open("file", O_RDONLY));
	SYS(fcntl(lease, F_SETLEASE, F_RDLCK));
	send_message(call_connection, *call);
	while (SYS(fcntl(lease, F_GETLEASE)) != F_UNLCK)
		sleep_ms(10);
	return lease;
}

TEST_BOTH(call_waits_for_a_lease)
{
	struct message call;
	int lease = write_under_lease(&call);

	CHECK(!input_within(call_connection, 100));
	SYS(close(lease));
	RESULT(NFS_OK, WRITE, receive_message(call_connection));
	CHECK(local_holds("file", "data", 4));
}

static char usual_wait[16];

static void set_wait(const char *milliseconds)
{
	SYS(write(SYS(open(RECALL_WAIT, O_WRONLY)), milliseconds, strlen(milliseconds)));
}

static void restore_wait(void)
{
	set_wait(usual_wait);
}

TEST_BOTH(call_that_waited_too_long_is_dropped)
{
	struct message call;
	int lease;

	SYS(read(SYS(open(RECALL_WAIT, O_RDONLY)), usual_wait, sizeof(usual_wait) - 1));
	test_defer(restore_wait);
	set_wait("0");
	lease = write_under_lease(&call);
	CHECK(!input_within(call_connection, 300));
	SYS(close(lease));
	CHECK(!input_within(call_connection, 200));
	CHECK_EQ(local_stat("file").st_size, 0);
	RESULT(NFS_OK, WRITE, exchange(call));
	CHECK(local_holds("file", "data", 4));
}
