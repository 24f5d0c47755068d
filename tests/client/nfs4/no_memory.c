// SPDX-License-Identifier: GPL-2.0
/*
 * Allocations that fail at one chosen place. An operation gives its usual answer
 * if memory comes back, and otherwise NFS4ERR_DELAY in a well-formed reply.
 */
#include "client.h"
#include "shortage.h"

/* After NFS4ERR_DELAY the client would ask again, and be told that the file exists. */
TEST(open_keeps_the_file_that_it_has_made, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	fail_within("state_open", 1);
	OPEN_FILE(session, "file", .create = GUARDED(MODE(0644)));
	check_shortage_over();
}

TEST(lasting_shortage_ends_in_delay, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");

	fail_within("state_open", -1);
	FAILS(NFS4ERR_DELAY, session, file.put, OPEN(.owner = "another"));
	OK(session, file.put, close_state(file.stateid));
}

TEST(lock_is_taken, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "locker", RANGE(WRITE_LT, 0, 1));

	fail_within("posix_lock_inode", 2);
	OK(file.session, file.put, lock_more(lock, RANGE(WRITE_LT, 10, 1)));
	check_shortage_over();
	FAILS(NFS4ERR_DENIED, file.session, file.put, lock_test("another", RANGE(WRITE_LT, 10, 1)));
}

TEST(lock_is_split, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "locker", WHOLE_FILE);

	fail_within("posix_lock_inode", 2);
	OK(file.session, file.put, unlock(lock, RANGE(WRITE_LT, 15, 1)));
	check_shortage_over();
	OK(file.session, file.put, lock_test("another", RANGE(WRITE_LT, 15, 1)));
	FAILS(NFS4ERR_DENIED, file.session, file.put, lock_test("another", RANGE(WRITE_LT, 16, 1)));
}

TEST(listing_is_not_too_small, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	/* After these results, the entry does not fit in the buffer that every reply starts with. */
	local_file(format_string("%0255d", 0), 0644, 0);
	fail_within("xdr_expect", 1);
	CHECK_EQ(OK(session, repeat(here(), 24), list_from(0, 4096, 4096, 0))->count, 1);
	check_shortage_over();
}

TEST(operation_after_a_long_write_is_recognised, NFSRV_ONLY)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");

	fail_within("xdr_take_slow", 1);
	OK(file.session, file.put, write_at(file.stateid, 0, 0, sample(8192)),
	   getattr(BIT(A_SIZE)));
	check_shortage_over();
}

/* At one a second, most would be revoked before their holder had heard. */
TEST(recalls_that_found_no_memory_are_all_sent, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	const int count = 40;
	int64_t began;

	for (int i = 0; i < count; i++)
		DELEGATED(session, format_string("%d", i), DELEGATE_READ);
	fail_within("lease_broken", count);
	for (int i = 0; i < count; i++)
		SYS_FAILS(EWOULDBLOCK, open(format_string("%d", i), O_WRONLY | O_NONBLOCK));
	check_shortage_over();
	began = now_ms();
	for (int i = 0; i < count; i++)
		AWAIT(session, CB_RECALL);
	CHECK(now_ms() - began < count * 1000 / 2);
}
