// SPDX-License-Identifier: GPL-2.0
/*
 * OPEN, OPEN_DOWNGRADE and CLOSE: ways to create, access modes and share
 * reservations (RFC 8881, sections 9.7 and 18.16).
 */
#include "client.h"

TEST(open_write_read_and_close, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", .create = GUARDED(MODE(0640)));

	CHECK_EQ(seqid_of(file.stateid), 1);
	CHECK(file.result->set == BIT(A_MODE));
	CHECK(!(file.result->flags & NFS4_OPEN_RESULT_CONFIRM));
	CHECK(file.result->flags & NFS4_OPEN_RESULT_LOCKTYPE_POSIX);
	CHECK_EQ(local_stat("file").st_mode, S_IFREG | 0640);
	CHECK_TEXT(OK(session, file.put, write_byte(file.stateid), read_at(file.stateid, 0, 9))
			   ->data.data,
		   "!");
	CHECK_SAME(OK(session, file.put, close_state(file.stateid))->stateid, INVALID);
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, read_at(file.stateid, 0, 1));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, close_state(file.stateid));
}

TEST(open_by_handle_joins_the_open_by_name)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING);
	struct result *last = OK(session, file.put, OPEN(.access = WRITING), OP(GETFH));

	CHECK_SAME(last->handle, file.handle);
	CHECK_SAME(last[-1].stateid, with_seqid(file.stateid, 2));
	CHECK(!same_state(OPEN_FILE(session, "file", .owner = "another").stateid, file.stateid));
}

TEST(open_refuses_what_is_no_file)
{
	struct session *session = NEW_CLIENT();

	SYS(mkdir("directory", 0755));
	SYS(symlink("directory", "link"));
	SYS(mkfifo("fifo", 0666));
	FAILS(NFS4ERR_NOENT, session, here(), OPEN("missing"));
	FAILS(NFS4ERR_ISDIR, session, here(), OPEN("directory", READING));
	FAILS(NFS4ERR_ISDIR, session, here(), OPEN(.access = READING));
	FAILS(NFS4ERR_ISDIR, session, here(), OPEN("directory", .create = UNCHECKED(NO_ATTRS)));
	FAILS(NFS4ERR_SYMLINK, session, here(), OPEN("link"));
	/* The RFC asks for the former; Linux clients understand only the latter. */
	FAILS_EITHER(NFS4ERR_WRONG_TYPE, NFS4ERR_SYMLINK, session, here(), OPEN("fifo"));
	FAILS(NFS4ERR_NOTDIR, session, at("fifo"), OPEN("below"));
}

TEST(open_refuses_bad_modes)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");

	FAILS_EITHER(NFS4ERR_INVAL, NFS4ERR_BADXDR, session, here(), OPEN("file", WANT_NONE));
	FAILS_EITHER(NFS4ERR_INVAL, NFS4ERR_BADXDR, session, here(), OPEN("file", .deny = 4));
	FAILS(NFS4ERR_INVAL, session, file.put, OPEN(.create = UNCHECKED(NO_ATTRS)));
}

TEST(open_checks_permissions, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file roots;

	local_file("readable", 0644, 0);
	local_file("private", 0600, 0);
	local_file("program", 0711, 0);
	roots = OPEN_FILE(session, "private", .owner = "root");
	become(USER, GROUP);
	OPEN_FILE(session, "readable", READING);
	FAILS(NFS4ERR_ACCESS, session, here(), OPEN("readable", WRITING));
	FAILS(NFS4ERR_ACCESS, session, here(), OPEN("private", READING));
	FAILS(NFS4ERR_ACCESS, session, roots.put, OPEN(.access = READING));
	FAILS(NFS4ERR_ACCESS, session, here(), OPEN("private", .create = UNCHECKED(MODE(0666))));
	/* To run a program, a client must read it. */
	OPEN_FILE(session, "program", READING);
}

TEST(unchecked_create_only_truncates_an_existing_file)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0644, 100);
	FAILS(NFS4ERR_EXIST, session, here(), OPEN("file", .create = GUARDED(NO_ATTRS)));
	OPEN_FILE(session, "file", .create = UNCHECKED(MODE(0600)));
	CHECK_EQ(local_stat("file").st_size, 100);
	OPEN_FILE(session, "file",
		  .create = UNCHECKED(ATTRS({ A_SIZE, u64(0) }, { A_MODE, u32(0600) })));
	CHECK_EQ(local_stat("file").st_size, 0);
	CHECK_EQ(local_stat("file").st_mode & 0777, 0644);
}

TEST(exclusive_create_applies_attributes_and_can_be_retried, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct message attributes = ATTRS({ A_MODE, u32(0654) }, { A_OWNER_GROUP, string("2345") });
	struct message how = EXCLUSIVE_1(0xfedcba9887654321, attributes);
	struct file file = OPEN_FILE(session, "file", .create = how);
	struct stat local = local_stat("file");

	CHECK((local.st_mode & 07777) == 0654 && local.st_gid == GROUP);
	CHECK((file.result->set & BIT(A_MODE)) && (file.result->set & BIT(A_OWNER_GROUP)));
	/* The client learns where the verifier lies. Solaris needs the top bits clear. */
	CHECK(file.result->set & (BIT(A_TIME_MODIFY) | BIT(A_TIME_MODIFY_SET)));
	CHECK(!(local.st_mtime >> 31) && !(local.st_atime >> 31));
	CHECK_SAME(OPEN_FILE(session, "file", .create = how).handle, file.handle);
	FAILS(NFS4ERR_EXIST, session, here(), OPEN("file", .create = EXCLUSIVE_1(7, attributes)));
}

TEST(older_exclusive_create_works)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", .create = EXCLUSIVE(42));

	CHECK_SAME(OPEN_FILE(session, "file", .create = EXCLUSIVE(42)).handle, file.handle);
	FAILS(NFS4ERR_EXIST, session, here(), OPEN("file", .create = EXCLUSIVE(43)));
}

/* Anyone can read the verifier from the file's times. */
TEST(verifier_does_not_open_another_users_file, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct message how = EXCLUSIVE_1(42, MODE(0600));

	OPEN_FILE(session, "file", .create = how);
	become(USER, GROUP);
	FAILS_EITHER(NFS4ERR_ACCESS, NFS4ERR_EXIST, session, here(),
		     OPEN("file", .owner = "user", .create = how));
}

/* As git does. */
TEST(owner_writes_a_file_created_read_only, SHORT)
{
	struct session *session = NEW_CLIENT();
	const struct message ways[] = { GUARDED(MODE(0444)), EXCLUSIVE_1(1, MODE(0444)) };

	become(USER, GROUP);
	for (size_t i = 0; i < ARRAY_SIZE(ways); i++) {
		char *name = format_string("%zu", i);
		struct file file = OPEN_FILE(session, name, .create = ways[i]);

		OK(session, file.put, write_byte(file.stateid), OP(COMMIT, u64(0), u32(0)),
		   OP(SETATTR, file.stateid, ATTRS({ A_SIZE, u64(5) })), close_state(file.stateid));
		CHECK(local_holds(name, "!\0\0\0", 5));
		CHECK_EQ(local_stat(name).st_mode & 0777, 0444);
	}
}

TEST(stateid_allows_only_its_access)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING);

	FAILS(NFS4ERR_OPENMODE, session, file.put, write_byte(file.stateid));
	FAILS(NFS4ERR_OPENMODE, session, file.put,
	      OP(SETATTR, file.stateid, ATTRS({ A_SIZE, u64(0) })));
	CHECK(local_holds("file", pattern(100), 100));
	/* Clients read through a write-only open, to fill a page. */
	file = OPEN_FILE(session, "other", WRITING);
	OK(session, file.put, read_at(file.stateid, 0, 1));
}

TEST(write_only_open_does_not_reveal_an_unreadable_file)
{
	struct session *session = NEW_CLIENT();
	struct file file;

	local_file("file", 0622, 100);
	become(USER, GROUP);
	file = OPEN_FILE(session, "file", WRITING);
	FAILS_EITHER(NFS4ERR_ACCESS, NFS4ERR_OPENMODE, session, file.put,
		     read_at(file.stateid, 0, 1));
}

TEST(share_reservations_conflict_in_every_combination, SHORT)
{
	struct session *first = NEW_CLIENT(), *second = NEW_CLIENT();

	for (uint32_t held = 4; held < 16; held++) {
		struct file file = OPEN_FILE(first, "file", held / 4, held % 4);

		for (uint32_t asked = 4; asked < 16; asked++) {
			struct ops open = OPS(file.put, OPEN(NULL, asked / 4, asked % 4));

			test_context("access %u, deny %u, then access %u, deny %u", held / 4,
				     held % 4, asked / 4, asked % 4);
			if (((held / 4) & (asked % 4)) || ((held % 4) & (asked / 4)))
				FAILS(NFS4ERR_SHARE_DENIED, second, open);
			else
				OK(second, open, close_state(CURRENT));
		}
		OK(first, file.put, close_state(file.stateid));
	}
}

TEST(reservation_holds_against_other_owners_and_anonymous_calls)
{
	struct session *holder = NEW_CLIENT(), *other = NEW_CLIENT();
	struct file file = OPEN_FILE(holder, "file", .deny = BOTH);
	struct message empty = ATTRS({ A_SIZE, u64(0) });

	FAILS(NFS4ERR_SHARE_DENIED, holder, here(), OPEN("file", .owner = "another"));
	FAILS(NFS4ERR_LOCKED, other, file.put, read_at(ANONYMOUS, 0, 1));
	FAILS(NFS4ERR_LOCKED, other, file.put, write_byte(ANONYMOUS));
	FAILS(NFS4ERR_LOCKED, other, file.put, write_byte(BYPASS));
	FAILS(NFS4ERR_LOCKED, other, file.put, setattr(empty));
	FAILS(NFS4ERR_SHARE_DENIED, other, here(), OPEN("file", .create = UNCHECKED(empty)));
	CHECK(local_holds("file", pattern(100), 100));
	OK(holder, file.put, write_byte(file.stateid), close_state(file.stateid));
	OK(other, file.put, write_byte(ANONYMOUS));
}

TEST(reservation_holds_against_its_own_owner)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING, WRITING);

	FAILS(NFS4ERR_SHARE_DENIED, session, here(), OPEN("file", WRITING));
	FAILS(NFS4ERR_SHARE_DENIED, session, here(), OPEN("file", READING, READING));
	CHECK_SAME(OPEN_FILE(session, "file", READING, WRITING).stateid,
		   with_seqid(file.stateid, 2));
}

TEST(downgrade_gives_up_access_and_reservations)
{
	struct session *session = NEW_CLIENT(), *other = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", READING);
	struct message stateid;

	FAILS(NFS4ERR_INVAL, session, file.put, downgrade(file.stateid, BOTH, 0));
	FAILS(NFS4ERR_INVAL, session, file.put, downgrade(file.stateid, READING, WRITING));
	stateid = OPEN_FILE(session, "file", WRITING, WRITING).stateid;
	OK(session, file.put, write_byte(stateid));
	FAILS(NFS4ERR_SHARE_DENIED, other, here(), OPEN("file", WRITING));

	stateid = OK(session, file.put, downgrade(stateid, READING, 0))->stateid;
	CHECK_SAME(stateid, with_seqid(file.stateid, 3));
	FAILS(NFS4ERR_OPENMODE, session, file.put, write_byte(stateid));
	OPEN_FILE(other, "file", WRITING, WRITING);
}

/* ESXi goes on using a file that it has renamed another over. */
TEST(handle_lives_until_close, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct file replaced = OPEN_FILE(session, "replaced"), removed = OPEN_FILE(session, "gone");
	const struct file *files[] = { &replaced, &removed };

	local_file("new", 0644, 0);
	OK(session, here(), rename_name("new", "replaced"));
	SYS(unlink("gone"));
	write_text("/proc/sys/vm/drop_caches", "2");
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		const struct file *file = files[i];

		CHECK_SAME(OK(session, file->put, read_at(file->stateid, 0, 100))->data,
			   sample(100));
		CHECK_EQ(get_number(session, file->put, A_NUMLINKS), 0);
		OK(session, file->put, write_byte(file->stateid), close_state(file->stateid));
	}
	/* The next sweep takes the dropping for a shortage, and must not meet a later test's client. */
	idle(2000);
}

TEST(racing_opens_of_one_owner_share_a_stateid)
{
	struct session *session = NEW_CLIENT();
	struct message stateid = {};
	struct call *calls[7];
	uint32_t seqids = 0;

	for (size_t i = 0; i < ARRAY_SIZE(calls); i++)
		calls[i] = START(session, here(), OPEN("file", .create = UNCHECKED(MODE(0644))));
	for (size_t i = 0; i < ARRAY_SIZE(calls); i++) {
		struct message next = ENDS(NFS4_OK, calls[i])->stateid;

		CHECK(!i || same_state(stateid, next));
		stateid = next;
		seqids |= 1 << seqid_of(next);
	}
	CHECK_EQ(seqids, 0xfe);
}
