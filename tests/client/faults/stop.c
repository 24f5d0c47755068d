// SPDX-License-Identifier: GPL-2.0
/*
 * A stop ends within five seconds, whatever calls are waiting for. Each test sets up
 * waits that would last far longer, stops the server, and is served by the next one.
 */
#include <sys/socket.h>

#include "v3.h"
#include "views.h"

#define SLOW "/srv/slow"
#define XFS "/srv/xfs"

static const char *remedy;

static void recover(void)
{
	const char *commands = remedy;

	remedy = NULL;
	if (commands)
		shell(format_string("%s; nfs4_up", commands));
}

/* The commands are run after the stop, or if the test fails. */
static void undo_with(const char *commands)
{
	remedy = commands;
	test_defer(recover);
}

static void check_stop(void)
{
	shell("expect_prompt_stop");
	recover();
	OPEN_FILE(NEW_CLIENT(), "afterwards");
}

static void check_waits(struct call *call)
{
	CHECK(!answered_within(call, MOMENT_MS));
}

static struct message handle_at(const char *path)
{
	return handle_of(connect_as(NULL), at_absolute(path));
}

static struct call *write_v3(struct connection *connection, struct message handle)
{
	return send_call(connection, v3_write(handle, 0, FILE_SYNC4, text("!")));
}

TEST(with_recalls_retries_and_blocked_locks, NFSRV_ONLY)
{
	struct session *holder = NEW_CLIENT(), *other = NEW_CLIENT();
	struct file file = DELEGATED(holder, "delegated", DELEGATE_WRITE);
	struct file waiter = OPEN_FILE(other, "locked");
	struct call *call;

	undo_with(":");
	take_lock(OPEN_FILE(holder, "locked"), "first", WHOLE_FILE);
	FAILS(NFS4ERR_DENIED, other, waiter.put,
	      lock_first(waiter.stateid, "second", RANGE(WRITEW_LT, 0, 1)));
	holder->silent = true;
	START(other, file.put, getattr(BIT(A_SIZE)));
	AWAIT(holder, CB_GETATTR);
	call = START(other, file.put, OPEN());
	check_waits(call);
	check_waits(resend(other->connection, call));
	call = write_v3(new_connection(), file.handle);
	check_waits(call);
	check_waits(send_call(new_connection(), call->message));
	check_waits(write_v3(watched(CONNECT(.udp = true)), file.handle));
	check_stop();
	SYS(open("delegated", O_WRONLY | O_NONBLOCK));
	SYS(local_lock(SYS(open("locked", O_RDWR)), F_WRLCK, 0, 0));
}

TEST(with_nfs40_callbacks_that_hang, NFSRV_ONLY)
{
	struct listener *mute = listen_on("127.0.0.1"), *full = listen_on("127.0.0.1");
	struct file file = read_delegation(reachable_owner(mute), "delegated");

	undo_with(":");
	write_v3(new_connection(), file.handle);
	next_recall(mute);
	/* The first connection fills the backlog, and the second never completes. */
	SYS(listen(full->fd, 0));
	establish(new_identity(), full->address);
	CHECK(called_within(full, PATIENCE_MS));
	establish(new_identity(), full->address);
	shell("wait_until 30 sh -c 'ss -Htn state syn-sent | grep -q .'");
	check_stop();
}

TEST(with_peers_that_never_read_or_never_finish, NFSRV_ONLY)
{
	struct connection *deaf = CONNECT(), *halfway = CONNECT();
	const uint32_t marker = htonl(LAST_FRAGMENT | 1000);
	struct message file;

	undo_with(":");
	local_file("file", 0644, MIB);
	file = OPEN_FILE(NEW_CLIENT(), "file").handle;
	for (int i = 0; i < 200; i++)
		send_message(deaf, V3(READ, opaque(file), u64(0), u32(MIB)));
	send_bytes(halfway, &marker, sizeof(marker));
	CHECK(input_within(deaf, PATIENCE_MS));
	idle(MOMENT_MS);
	check_stop();
}

TEST(with_replies_that_a_limit_holds_back, NFSRV_ONLY)
{
	struct connection *connection = watched(CONNECT(.source = "127.9.5.1"));
	struct message file;

	local_file("file", 0644, 8 * KIB);
	file = OPEN_FILE(NEW_CLIENT(), "file").handle;
	undo_with("nfsrvctl limit remove 127.9.5.1");
	nfsrvctl("limit set 127.9.5.1 bytes=1");
	for (int i = 0; i < 300; i++)
		send_call(connection, V3(READ, opaque(file), u64(0), u32(8 * KIB)));
	check_waits(send_call(connection, V3(READ, opaque(file), u64(0), u32(8 * KIB))));
	check_stop();
}

/* All at once, so that their waits add up. The group tests rpc.statd, with a Linux client. */
TEST(with_silent_mountd_idmapd_nfsdcld_and_rpcbind, NFSRV_ONLY, .seconds = 120)
{
	struct session *known = NEW_CLIENT(), *late = join_server(new_identity(), OPTIONS());
	struct message directory = handle_of(known, here());

	undo_with("daemon_signal CONT mountd idmapd nfsdcld rpcbind; idmapping_disable Y");
	shell("idmapd_start nfs.test; daemon_signal STOP mountd idmapd nfsdcld rpcbind");
	check_waits(START(known, here(), getattr(BIT(A_OWNER))));
	check_waits(write_v3(watched(CONNECT(.source = "127.9.5.2")), directory));
	check_waits(START(late, RECLAIM_COMPLETE));
	check_stop();
	shell("rpcinfo -t 127.0.0.1 100003 3 >/dev/null; rpcinfo -t 127.0.0.1 100021 4 >/dev/null");
}

/* The last close of these two frees blocks, which a frozen filesystem does not allow. */
TEST(with_frozen_filesystems, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file unlinked = OPEN_FILE(session, "unlinked");
	struct connection *connection = new_connection();
	struct message growing;

	local_file(XFS "/growing", 0644, 0);
	growing = handle_at(XFS "/growing");
	for (int i = 0; i < 4; i++)
		CHECK_EQ(v3_status(exchange(v3_write(growing, i * MIB, UNSTABLE4, sample(MIB)))),
			 0);
	OK(session, putfh(growing), OPEN());
	SYS(unlink("unlinked"));
	undo_with("fsfreeze -u " XFS "; fsfreeze -u $TEST_EXPORT; exportfs -f;"
		  "expect_equal $(stat -c %b " XFS "/growing) 8192");
	shell("fsfreeze -f " XFS "; fsfreeze -f $TEST_EXPORT");
	check_waits(write_v3(connection, growing));
	check_waits(START(session, unlinked.put, write_byte(unlinked.stateid)));
	check_waits(START(session, here(), make_directory("directory")));
	check_stop();
}

/* Each of these WRITEs first reads its page from the disk, and holds up the next meanwhile. */
static void line_up_writes(const char *path)
{
	struct connection *connection = new_connection();
	struct call *first = NULL;
	struct message file;
	int fd;

	local_file(path, 0644, 200 * 4 * KIB);
	fd = SYS(open(path, O_RDONLY));
	SYS(fsync(fd));
	CHECK_EQ(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
	file = handle_at(path);
	shell("disk_delayed slow /dev/vdd 100");
	for (int i = 0; i < 200; i++) {
		struct call *call = send_call(connection,
					      v3_write(file, i * 4 * KIB, UNSTABLE4, text("!")));

		first = first ?: call;
	}
	CHECK_EQ(v3_status(await_reply(first)), 0);
}

#define FAST_AGAIN "disk_map slow \"0 $(blockdev --getsz /dev/vdd) linear /dev/vdd 0\""

TEST(with_a_freeze_that_overtakes_writes, NFSRV_ONLY)
{
	undo_with(FAST_AGAIN "; fsfreeze -u " SLOW);
	line_up_writes(SLOW "/overtaken");
	shell("fsfreeze -f " SLOW);
	check_stop();
}

TEST(with_a_backlog_on_a_slow_disk, NFSRV_ONLY, .seconds = 120)
{
	struct connection *connection = CONNECT();
	struct session *session = NEW_CLIENT();
	struct message root = handle_at(SLOW), file;

	undo_with(FAST_AGAIN);
	/* Data that awaits a COMMIT, in many files. */
	for (int i = 0; i < 100; i++) {
		char *name = format_string("dirty%d", i);

		local_file(format_string(SLOW "/%s", name), 0644, 0);
		file = OK(session, putfh(root), OPEN(name), write_byte(CURRENT), OP(GETFH))->handle;
	}
	line_up_writes(SLOW "/crowded");
	/* Each SETATTR is committed. */
	check_waits(START(session, putfh(file), repeat(setattr(MODE(0600)), 150)));
	for (int i = 0; i < 1000; i++)
		send_message(connection, V3(SETATTR, opaque(file), V3_MODE(0644), u32(false)));
	check_stop();
}
