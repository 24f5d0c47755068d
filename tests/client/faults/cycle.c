// SPDX-License-Identifier: GPL-2.0
/*
 * One life of the module, for the group "soak": the server is stopped while
 * clients of each version are connected, hold state, and wait for one another.
 */
#include "v3.h"

TEST(serves_and_stops, NFSRV_ONLY, .seconds = 180)
{
	struct listener *listener = listen_on("127.0.0.1");
	struct session *holder = NEW_CLIENT(), *other = NEW_CLIENT();
	struct file old = read_delegation(reachable_owner(listener), "old");
	struct file file = DELEGATED(holder, "delegated", DELEGATE_WRITE);
	struct file waiter = OPEN_FILE(other, "locked");
	struct message data = sample(64 * KIB);
	struct connection *datagrams = watched(CONNECT(.udp = true));

	CHECK_EQ(v3_status(exchange(v3_write(waiter.handle, 0, UNSTABLE4, data))), 0);
	CHECK_SAME(OK(other, waiter.put, read_at(waiter.stateid, 0, data.size))->data, data);
	OK(holder, file.put, write_at(file.delegation, 0, FILE_SYNC4, data));
	take_lock(OPEN_FILE(holder, "locked"), "first", WHOLE_FILE);
	FAILS(NFS4ERR_DENIED, other, waiter.put,
	      lock_first(waiter.stateid, "second", RANGE(WRITEW_LT, 0, 1)));
	holder->silent = true;
	START(other, file.put, OPEN());
	AWAIT_RECALL(file);
	send_call(datagrams, v3_write(old.handle, 0, UNSTABLE4, text("!")));
	next_recall(listener);

	write_text("/proc/fs/nfsd/threads", "0\n");
	CHECK(local_holds("delegated", data.data, data.size));
	SYS(open("delegated", O_WRONLY | O_NONBLOCK));
	SYS(open("old", O_WRONLY | O_NONBLOCK));
	SYS(local_lock(SYS(open("locked", O_RDWR)), F_WRLCK, 0, 0));
}
