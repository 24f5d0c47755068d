// SPDX-License-Identifier: GPL-2.0
/*
 * Byte-range locks between clients, owners and local processes, and
 * CB_NOTIFY_LOCK (RFC 8881, sections 9, 18.10 to 18.12 and 20.11).
 */
#include "client.h"

static struct result *denied(struct file file, struct range range)
{
	return FAILS(NFS4ERR_DENIED, file.session, file.put,
		     lock_first(file.stateid, "late", range));
}

static void check_range(struct range got, uint32_t type, uint64_t offset, uint64_t length)
{
	CHECK_EQ(got.type, type);
	CHECK_EQ(got.offset, offset);
	CHECK_EQ(got.length, length);
}

static bool is_free(struct file file, uint32_t type, uint64_t offset)
{
	return FAILS_EITHER(NFS4_OK, NFS4ERR_DENIED, file.session, file.put,
			    lock_test("probe", RANGE(type, offset, 1)))
		       ->status == NFS4_OK;
}

TEST(conflict_names_the_lock_in_the_way, SHORT)
{
	struct file held = OPEN_FILE(NEW_CLIENT(), "file"), other = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(held, "holder", RANGE(WRITE_LT, 10, 20));
	struct result *results[] = {
		denied(other, RANGE(READ_LT, 29, 5)),
		FAILS(NFS4ERR_DENIED, other.session, other.put, lock_test("holder", WHOLE_FILE)),
	};

	CHECK_EQ(seqid_of(lock), 1);
	for (size_t i = 0; i < ARRAY_SIZE(results); i++) {
		check_range(results[i]->denied, WRITE_LT, 10, 20);
		CHECK(results[i]->client == held.session->client->id);
		CHECK_TEXT(results[i]->owner.data, "holder");
	}
	take_lock(other, "before", RANGE(WRITE_LT, 0, 10));
	take_lock(other, "after", RANGE(WRITE_LT, 30, TO_THE_END));
	CHECK(denied(held, RANGE(READ_LT, 1ULL << 40, 1))->denied.length > INT64_MAX - 30);
	CHECK_SAME(OK(held.session, held.put, unlock(lock, WHOLE_FILE))->stateid,
		   with_seqid(lock, 2));
	take_lock(other, "late", RANGE(WRITE_LT, 10, 20));
}

TEST(read_locks_are_shared)
{
	struct file first = OPEN_FILE(NEW_CLIENT(), "file"),
		    second = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(first, "reader", RANGE(READ_LT, 0, 10));

	take_lock(second, "reader", RANGE(READ_LT, 5, 10));
	check_range(FAILS(NFS4ERR_DENIED, first.session, first.put, lock_more(lock, WHOLE_FILE))
			    ->denied,
		    READ_LT, 5, 10);
	/* The failure has left the lock and its stateid as they were. */
	CHECK(!is_free(second, WRITE_LT, 0));
	OK(first.session, first.put, lock_more(lock, RANGE(WRITE_LT, 0, 5)));
}

TEST(owners_of_one_client_conflict)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");

	take_lock(file, "first", WHOLE_FILE);
	denied(file, WHOLE_FILE);
	OK(file.session, file.put, lock_test("first", WHOLE_FILE));
	/* Locks are advisory. */
	OK(NEW_CLIENT(), file.put, write_byte(ANONYMOUS));
}

TEST(ranges_split_and_change_type)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = with_seqid(take_lock(file, "owner", RANGE(WRITE_LT, 0, 100)), 0);

	OK(file.session, file.put, unlock(lock, RANGE(WRITE_LT, 40, 10)),
	   lock_more(lock, RANGE(READ_LT, 60, 10)));
	CHECK(!is_free(file, READ_LT, 39) && is_free(file, WRITE_LT, 40));
	CHECK(is_free(file, WRITE_LT, 49) && !is_free(file, READ_LT, 50));
	CHECK(is_free(file, READ_LT, 60) && !is_free(file, WRITE_LT, 60));
	CHECK(!is_free(file, READ_LT, 99) && is_free(file, WRITE_LT, 100));
}

TEST(empty_and_overflowing_ranges_are_invalid)
{
	const struct range bad[] = { { WRITE_LT, 5, 0 }, { WRITE_LT, 5, UINT64_MAX - 1 } };
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "owner", RANGE(WRITE_LT, 0, 1));

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		FAILS(NFS4ERR_INVAL, file.session, file.put, lock_more(lock, bad[i]));
		FAILS(NFS4ERR_INVAL, file.session, file.put, lock_test("owner", bad[i]));
		FAILS(NFS4ERR_INVAL, file.session, file.put, unlock(lock, bad[i]));
	}
	FAILS(NFS4ERR_ISDIR, file.session, here(), lock_test("owner", WHOLE_FILE));
	FAILS(NFS4ERR_NO_GRACE, file.session, file.put,
	      lock_more(lock, RANGE(WRITE_LT, 0, 1, .reclaim = true)));
}

TEST(write_lock_needs_a_writable_open)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file", READING);
	struct message lock;

	FAILS(NFS4ERR_OPENMODE, file.session, file.put, lock_first(file.stateid, "a", WHOLE_FILE));
	lock = take_lock(file, "b", RANGE(READ_LT, 0, 1));
	FAILS(NFS4ERR_OPENMODE, file.session, file.put, write_byte(lock));
}

TEST(close_leaves_no_lock_behind)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file"), other = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "owner", RANGE(WRITE_LT, 0, 10));

	take_lock(other, "owner", RANGE(WRITE_LT, 10, 10));
	/* Section 18.2.4 lets the server free the locks or refuse. */
	if (FAILS_EITHER(NFS4_OK, NFS4ERR_LOCKS_HELD, file.session, file.put,
			 close_state(file.stateid))
		    ->status)
		OK(file.session, file.put, unlock(lock, WHOLE_FILE), close_state(file.stateid));
	CHECK_EQ(state_status(file.session, with_seqid(lock, 0)), NFS4ERR_BAD_STATEID);
	CHECK(is_free(other, WRITE_LT, 0) && !is_free(other, WRITE_LT, 10));
}

TEST(lock_survives_an_upgrade_and_another_close)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING);
	struct message lock = take_lock(file, "owner", RANGE(READ_LT, 0, 10));

	OK(session, file.put, OPEN(.owner = "another"), close_state(CURRENT), OPEN());
	CHECK(!is_free(file, WRITE_LT, 0));
	OK(session, file.put, lock_more(lock, WHOLE_FILE), unlock(CURRENT, WHOLE_FILE));
	CHECK(is_free(file, WRITE_LT, 0));
}

TEST(client_and_local_locks_conflict, SHORT)
{
	struct file file = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(file, "owner", RANGE(WRITE_LT, 0, 10));
	int fd = SYS(open("file", O_RDWR));

	SYS_FAILS(EAGAIN, local_lock(fd, F_RDLCK, 9, 1));
	SYS(local_lock(fd, F_RDLCK, 10, 5));
	check_range(denied(file, RANGE(WRITE_LT, 12, 1))->denied, READ_LT, 10, 5);
	CHECK(!is_free(file, WRITE_LT, 14) && is_free(file, READ_LT, 14));
	OK(file.session, file.put, unlock(lock, WHOLE_FILE));
	SYS(local_lock(fd, F_WRLCK, 0, 0));
}

static void check_notified(struct file waiter)
{
	struct callback *callback = AWAIT(waiter.session, CB_NOTIFY_LOCK);

	CHECK_SAME(callback->handle, waiter.handle);
	CHECK(callback->client == waiter.session->client->id);
	CHECK_TEXT(callback->owner.data, "late");
	take_lock(waiter, "late", RANGE(WRITEW_LT, 0, 10));
}

TEST(waiter_is_notified_of_an_unlock, SHORT)
{
	struct file held = OPEN_FILE(NEW_CLIENT(), "file"),
		    waiter = OPEN_FILE(NEW_CLIENT(), "file");
	struct message lock = take_lock(held, "holder", WHOLE_FILE);

	CHECK(waiter.result->flags & NFS4_OPEN_RESULT_MAY_NOTIFY_LOCK);
	denied(waiter, RANGE(WRITEW_LT, 0, 10));
	NEVER(waiter.session, CB_NOTIFY_LOCK);
	OK(held.session, held.put, unlock(lock, WHOLE_FILE));
	check_notified(waiter);
}

TEST(waiter_is_notified_of_a_local_unlock)
{
	struct file waiter = OPEN_FILE(NEW_CLIENT(), "file");
	int fd = SYS(open("file", O_RDWR));

	SYS(local_lock(fd, F_WRLCK, 0, 0));
	denied(waiter, RANGE(WRITEW_LT, 0, 10));
	denied(waiter, RANGE(WRITEW_LT, 0, 10));
	SYS(close(fd));
	check_notified(waiter);
}

TEST(only_a_blocking_request_waits_and_it_takes_nothing)
{
	struct file polling = OPEN_FILE(NEW_CLIENT(), "file"),
		    gone = OPEN_FILE(NEW_CLIENT(), "file");
	int fd = SYS(open("file", O_RDWR));

	SYS(local_lock(fd, F_WRLCK, 0, 0));
	denied(polling, WHOLE_FILE);
	denied(gone, RANGE(WRITEW_LT, 0, 10));
	OK(gone.session, gone.put, close_state(gone.stateid));
	SYS(local_lock(fd, F_UNLCK, 0, 0));
	NEVER(polling.session, CB_NOTIFY_LOCK);
	SYS(local_lock(fd, F_WRLCK, 0, 0));
}
