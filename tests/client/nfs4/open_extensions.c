// SPDX-License-Identifier: GPL-2.0
/*
 * RFC 9754: what OPEN says that it supports, an OPEN that gives only a delegation,
 * and the times that a delegation's holder keeps.
 */
#include <time.h>

#include "client.h"

enum {
	LONG_AGO = 1000000000,
	LATER = LONG_AGO + 100,
	A_DAY = 24 * 60 * 60
};

#define ATIME(seconds) ATTRS({ A_TIME_DELEG_ACCESS, nfstime(seconds, 7) })
#define MTIME(seconds) ATTRS({ A_TIME_DELEG_MODIFY, nfstime(seconds, 7) })

static struct session *new_client_42(void)
{
	session_minor_version = 2;
	return NEW_CLIENT();
}

static struct file with_times(struct session *session, const char *name, uint32_t access)
{
	const struct timespec times[] = { { LONG_AGO }, { LONG_AGO } };
	struct file file;

	if (!local_exists(name)) {
		local_file(name, 0666, 100);
		SYS(utimensat(AT_FDCWD, name, times, 0));
	}
	file = OPEN_FILE(session, name, access, .want = WANT_TIMES);
	CHECK_EQ(file.result->delegation_type,
		 access == READING ? DELEGATE_READ_TIMES : DELEGATE_WRITE_TIMES);
	return file;
}

static struct ops present(struct file file, struct message times)
{
	return OPS(file.put, OP(SETATTR, file.delegation, times));
}

static bool same_time(struct timespec a, struct timespec b)
{
	return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

TEST(open_arguments_follow_the_knob, SHORT, NFSRV_ONLY)
{
	static const char *const settings[] = { NULL, "xor", "all" };
	static const uint32_t flags[] = { 0, WANT_NO_OPEN, WANT_NO_OPEN | WANT_TIMES };
	struct session *session = new_client_42();

	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		XDR *xdr;

		if (settings[i])
			set_sysctl("open_extensions", settings[i]);
		xdr = reader(value_of(attributes_of(session, here(), BIT(A_OPEN_ARGUMENTS)),
				      A_OPEN_ARGUMENTS));
		CHECK_EQ(get_bitmap(xdr), BIT(READING) | BIT(WRITING) | BIT(BOTH));
		CHECK_EQ(get_bitmap(xdr), 0xf);
		CHECK_EQ(get_bitmap(xdr), BIT(3) | BIT(4) | BIT(5) | flags[i]);
		CHECK_EQ(get_bitmap(xdr), BIT(CLAIM_NULL) | BIT(CLAIM_PREVIOUS) |
						  BIT(CLAIM_DELEGATE_CUR) | BIT(CLAIM_FH) |
						  BIT(CLAIM_DELEG_CUR_FH));
		CHECK_EQ(get_bitmap(xdr), 0xf);
	}
	CHECK_EQ(get_number(session, here(), A_OFFLINE), false);
}

TEST(minor_version_1_has_none_of_it, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0666, 0);
	CHECK(!attributes_of(session, here(), BIT(A_OPEN_ARGUMENTS) | BIT(A_OFFLINE))->present);
	FAILS(NFS4ERR_INVAL, session, here(), OPEN("file", .want = WANT_NO_OPEN));
	FAILS(NFS4ERR_ATTRNOTSUPP, session, at("file"), setattr(ATIME(LATER)));
}

TEST(delegation_stands_in_for_the_open, SHORT, NFSRV_ONLY)
{
	struct session *session = new_client_42(), *other = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file", .want = WANT_NO_OPEN);
	struct message claim = JOIN(u32(CLAIM_DELEG_CUR_FH), file.delegation);
	struct call *conflict;

	CHECK(file.result->flags & RESULT_NO_OPEN);
	CHECK_SAME(file.stateid, ANONYMOUS);
	CHECK(!strstr(read_text(format_string("%s/states", client_directory(session->client))),
		      "type: open"));
	OK(session, file.put, write_byte(file.delegation), OP(COMMIT, u64(0), u32(0)));

	set_sysctl("recall_wait_ms", "60000");
	conflict = START(other, file.put, OPEN(.deny = WRITING));
	AWAIT_RECALL(file);
	CHECK_EQ(seqid_of(OK(session, file.put, OPEN(.want = WANT_NO_OPEN, .claim = claim))
				  ->stateid),
		 1);
	give_back(file);
	ENDS(NFS4ERR_SHARE_DENIED, conflict);
}

TEST(open_stays_where_it_would_be_missed, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	struct file files[3];

	OPEN_FILE(session, "known", READING);
	files[0] = OPEN_FILE(session, "known", .want = WANT_NO_OPEN);
	files[1] = OPEN_FILE(session, "denying", .deny = WRITING, .want = WANT_NO_OPEN);
	files[2] = OPEN_FILE(session, "undelegated", .want = WANT_NONE | WANT_NO_OPEN);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		test_context("file %zu", i);
		CHECK_EQ(files[i].result->delegation_type == DELEGATE_WRITE, i < 2);
		CHECK(!(files[i].result->flags & RESULT_NO_OPEN));
		OK(session, files[i].put, close_state(files[i].stateid));
	}
}

TEST(presented_times_never_go_back_or_into_the_future, SHORT, NFSRV_ONLY)
{
	struct file file = with_times(new_client_42(), "file", BOTH);
	struct stat before = local_stat("file"), after;

	/* Whoever may write may present them. */
	become(USER, GROUP);
	OK(file.session, present(file, ATIME(LONG_AGO - 1)), present(file, MTIME(LONG_AGO - 1)));
	CHECK(local_stat("file").st_atime == LONG_AGO && local_stat("file").st_mtime == LONG_AGO);

	OK(file.session, present(file, ATIME(LATER)), present(file, MTIME(LATER + 1)));
	OK(file.session, present(file, ATIME(LATER - 1)), present(file, MTIME(LATER)));
	after = local_stat("file");
	CHECK(same_time(after.st_atim, (struct timespec){ LATER, 7 }));
	CHECK(same_time(after.st_mtim, (struct timespec){ LATER + 1, 7 }));
	CHECK(same_time(after.st_ctim, before.st_ctim));

	OK(file.session, present(file, ATIME(time(NULL) + A_DAY)),
	   present(file, MTIME(time(NULL) + A_DAY)));
	after = local_stat("file");
	CHECK(after.st_atime >= before.st_ctime && after.st_atime <= time(NULL));
	CHECK(after.st_mtime >= before.st_ctime && after.st_mtime <= time(NULL));
}

TEST(ctime_follows_the_presented_mtime, NFSRV_ONLY)
{
	struct file file = with_times(new_client_42(), "file", BOTH);
	time_t written = local_stat("file").st_ctime + 1;

	while (time(NULL) <= written + 1)
		idle(100);
	OK(file.session, present(file, MTIME(written)));
	CHECK(same_time(local_stat("file").st_ctim, (struct timespec){ written, 7 }));
}

TEST(mtime_is_that_of_the_write_and_not_of_its_flush, NFSRV_ONLY)
{
	struct file file = with_times(new_client_42(), "file", BOTH);

	OK(file.session, file.put, write_byte(file.delegation), present(file, MTIME(LATER)));
	CHECK_EQ(local_stat("file").st_mtime, LATER);
}

TEST(reader_presents_its_atime_and_disturbs_nobody, NFSRV_ONLY)
{
	struct file file = with_times(new_client_42(), "file", READING);
	struct file other = with_times(NEW_CLIENT(), "file", READING);
	uint64_t change = get_number(file.session, file.put, A_CHANGE);

	FAILS(NFS4ERR_OPENMODE, file.session, present(file, MTIME(LATER)));
	OK(file.session, present(file, ATIME(LATER)));
	CHECK_EQ(local_stat("file").st_atime, LATER);
	CHECK_EQ(get_number(file.session, file.put, A_CHANGE), change);
	NEVER(other.session, CB_RECALL);
}

TEST(times_are_taken_only_from_their_holder, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	struct file file = with_times(session, "file", BOTH);
	struct file plain = DELEGATED(session, "plain", DELEGATE_WRITE);

	FAILS(NFS4ERR_BAD_STATEID, session, file.put, setattr(MTIME(LATER)));
	FAILS(NFS4ERR_BAD_STATEID, session, file.put, OP(SETATTR, file.stateid, MTIME(LATER)));
	FAILS(NFS4ERR_BAD_STATEID, NEW_CLIENT(), present(file, MTIME(LATER)));
	FAILS(NFS4ERR_INVAL, session, present(plain, MTIME(LATER)));
	FAILS(NFS4ERR_INVAL, session, file.put, getattr(BIT(A_TIME_DELEG_MODIFY)));
	FAILS(NFS4ERR_INVAL, session, here(), OPEN("new", .create = GUARDED(MTIME(LATER))));
	OK(session, file.put, setattr(MODE(0644)));
	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, present(file, MTIME(LATER)));
	CHECK_EQ(local_stat("file").st_mtime, LONG_AGO);
}

TEST(others_see_the_times_that_the_holder_reports, SHORT, NFSRV_ONLY)
{
	struct session *holder = new_client_42(), *other = NEW_CLIENT();
	struct file file = with_times(holder, "file", BOTH);
	uint64_t change = get_number(holder, file.put, A_CHANGE);
	struct attributes *seen;

	set_sysctl("recall_wait_ms", "60000");
	holder->cached_change = change + 1;
	holder->cached_size = 500;
	holder->cached_atime = nfstime(LATER, 1);
	holder->cached_mtime = nfstime(LATER, 2);
	seen = attributes_of(other, file.put,
			     BIT(A_CHANGE) | BIT(A_SIZE) | BIT(A_TIME_ACCESS) | BIT(A_TIME_MODIFY));
	CHECK_SAME(value_of(seen, A_TIME_ACCESS), holder->cached_atime);
	CHECK_SAME(value_of(seen, A_TIME_MODIFY), holder->cached_mtime);
	CHECK_EQ(number_of(seen, A_SIZE), 500);
	CHECK(number_of(seen, A_CHANGE) > change);
	NEVER(holder, CB_RECALL);
}
