// SPDX-License-Identifier: GPL-2.0
/*
 * The rules of COMPOUND itself (RFC 8881, sections 2.10.6.4 and 16.2): order,
 * numbers of operations, sizes, and arguments that do not decode.
 */
#include "client.h"

static struct reply *call_bare(const char *tag, uint32_t minor_version, struct ops ops)
{
	return decode_compound(exchange(compound(tag, minor_version, ops)));
}

TEST(null_answers, SHORT)
{
	decode_reply(HERE, exchange(rpc_call_of(4, 0, NOTHING)), NULL, 0);
	CHECK_OUTCOME(exchange(rpc_call_of(4, 2, NOTHING)), RPC_PROCUNAVAIL);
}

TEST(empty_compound_echoes_its_tag)
{
	static const char *const tags[] = { "", "a", "four", "a longer tag, \xc3\xa9" };

	for (size_t i = 0; i < ARRAY_SIZE(tags); i++) {
		struct reply *reply = call_bare(tags[i], 1, NO_OPS);

		CHECK(reply->status == NFS4_OK && !reply->count);
		CHECK_TEXT(reply->tag.data, tags[i]);
	}
}

TEST(unknown_minor_version_runs_nothing)
{
	struct reply *reply = call_bare("tag", 50, exchange_id(new_identity(), 0));

	CHECK_EQ(reply->status, NFS4ERR_MINOR_VERS_MISMATCH);
	CHECK_EQ(reply->count, 0);
	CHECK_TEXT(reply->tag.data, "tag");
}

TEST(undefined_operations_are_illegal)
{
	static const uint32_t numbers[] = {
		0, 1, 2, OP_RECLAIM_COMPLETE + 1, 200, OP_ILLEGAL, ~0U
	};
	struct session *session = NEW_CLIENT();

	for (size_t i = 0; i < ARRAY_SIZE(numbers); i++) {
		struct ops op = operation(numbers[i], NOTHING);

		test_context("operation %u", numbers[i]);
		CHECK_EQ(FAILS(NFS4ERR_OP_ILLEGAL, session, here(), op)->op, OP_ILLEGAL);
		CHECK_EQ(BARE(NFS4ERR_OP_ILLEGAL, session->connection, op)->op, OP_ILLEGAL);
	}
}

TEST(operations_of_version_4_0_are_not_supported, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	FAILS(NFS4ERR_NOTSUPP, session, OP(RENEW, u64(session->client->id)));
	FAILS(NFS4ERR_NOTSUPP, session, here(), OP(OPEN_CONFIRM, ANONYMOUS, u32(0)));
	FAILS(NFS4ERR_NOTSUPP, session, OP(SETCLIENTID_CONFIRM, u64(1), u64(1)));
	FAILS(NFS4ERR_NOTSUPP, session, OP(RELEASE_LOCKOWNER, u64(1), string("owner")));
	FAILS(NFS4ERR_NOTSUPP, session,
	      OP(SETCLIENTID, u64(1), string("id"), u32(0), string(""), string(""), u32(0)));
}

TEST(optional_features_say_that_they_are_absent)
{
	struct session *session = NEW_CLIENT();

	FAILS(NFS4ERR_NOTSUPP, session, here(), OP(OPENATTR, u32(false)));
	FAILS(NFS4ERR_NOTSUPP, session, OP(DELEGPURGE, u64(0)));
	FAILS(NFS4ERR_NOTSUPP, session, here(), OP(GETDEVICELIST, u32(1), u32(1), u64(0), u64(0)));
}

TEST(sequence_comes_first_and_only_first, SHORT)
{
	struct session *session = NEW_CLIENT();

	BARE(NFS4ERR_OP_NOT_IN_SESSION, session->connection, OP(PUTROOTFH));
	FAILS(NFS4ERR_SEQUENCE_POS, session, here(), sequence_op(session, 1, 1));
}

TEST(operations_outside_a_session_stand_alone)
{
	struct session *session = NEW_CLIENT();
	const struct ops lone[] = {
		exchange_id(new_identity(), 0),
		create_session(session->client, OPTIONS()),
		bind_connection(session, NFS4_CDFC4_FORE_OR_BOTH),
		OP(DESTROY_SESSION, session->id),
		OP(DESTROY_CLIENTID, u64(session->client->id)),
	};

	for (size_t i = 0; i < ARRAY_SIZE(lone); i++) {
		struct reply *reply = call_bare("", 1, OPS(lone[i], OP(PUTROOTFH)));

		test_context("case %zu", i);
		CHECK_EQ(reply->status, NFS4ERR_NOT_ONLY_OP);
		CHECK_EQ(reply->count, 1);
	}
	OK(session, here());
}

TEST(first_failure_ends_the_compound)
{
	struct session *session = NEW_CLIENT();
	struct reply *reply = TRY(session, here(), make_directory("before"), lookup("missing"),
				  here(), make_directory("after"));

	CHECK(reply->status == NFS4ERR_NOENT && reply->count == 4);
	CHECK(local_exists("before") && !local_exists("after"));
}

TEST(two_hundred_operations_work_and_no_more, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.fore.operations = 1000);
	struct ops most = OPS(here(), repeat(getattr(BIT(A_FILEID)), 198));
	struct reply *reply;

	CHECK_EQ(session->fore.operations, 200);
	CHECK_EQ(number_of(OK(session, most)->attributes, A_FILEID), local_stat(".").st_ino);
	CHECK_EQ(TRY(session, most, OP(GETFH))->status, NFS4ERR_TOO_MANY_OPS);
	reply = TRY(session, repeat(OP(PUTROOTFH), 1000));
	CHECK_EQ(reply->status, NFS4ERR_TOO_MANY_OPS);
	OK(session, here());
}

/* Solaris mounts with three operations for each level. */
TEST(mount_thirty_levels_deep_takes_one_compound, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct ops level = OPS(lookup("d"), OP(GETFH), getattr(BIT(A_TYPE) | BIT(A_FILEID)));

	for (int i = 0; i < 33; i++) {
		SYS(mkdir("d", 0755));
		SYS(chdir("d"));
	}
	CHECK_EQ(number_of(OK(session, here(), repeat(level, 33))->attributes, A_FILEID),
		 local_stat(".").st_ino);
}

TEST(session_limits_the_number_of_operations)
{
	struct session *session = join_server(new_identity(), OPTIONS(.fore.operations = 4));

	CHECK_EQ(session->fore.operations, 4);
	OK(session, repeat(OP(PUTROOTFH), 3));
	CHECK_EQ(TRY(session, repeat(OP(PUTROOTFH), 4))->status, NFS4ERR_TOO_MANY_OPS);
}

TEST(session_limits_the_size_of_a_request)
{
	struct session *session = NEW_CLIENT(.fore.request_size = 1024);
	struct file file = OPEN_FILE(session, "file");

	CHECK_EQ(TRY(session, file.put, write_at(file.stateid, 0, UNSTABLE4, sample(1024)))->status,
		 NFS4ERR_REQ_TOO_BIG);
	CHECK_EQ(local_stat("file").st_size, 100);
	OK(session, file.put, write_at(file.stateid, 0, UNSTABLE4, sample(512)));
}

TEST(session_limits_the_size_of_a_reply)
{
	struct session *session = NEW_CLIENT(.fore.response_size = 1024);
	struct reply *reply = TRY(session, here(), repeat(OP(GETFH), 40));

	CHECK_EQ(reply->status, NFS4ERR_REP_TOO_BIG);
	CHECK(reply->body.size + 4 <= 1024);
	/* A READ may be cut short instead. */
	local_file("file", 0644, 4096);
	reply = TRY(session, at("file"), read_at(ANONYMOUS, 0, 4096));
	CHECK(reply->status == NFS4ERR_REP_TOO_BIG || (!reply->status && !reply->last->eof));
	CHECK(reply->body.size + 4 <= 1024);
}

TEST(session_limits_the_size_of_a_cached_reply)
{
	struct session *session = NEW_CLIENT(.fore.cached_size = 600);
	struct ops large = OPS(here(), repeat(OP(GETFH), 30));

	OK(session, large);
	session->cache = true;
	CHECK_EQ(TRY(session, large)->status, NFS4ERR_REP_TOO_BIG_TO_CACHE);
	OK(session, here(), OP(GETFH));
}

TEST(operations_need_a_current_handle)
{
	struct session *session = NEW_CLIENT();
	const struct ops needy[] = {
		OP(ACCESS, u32(1)),
		OP(COMMIT, u64(0), u32(0)),
		OP(GETFH),
		OP(LINK, string("a")),
		OP(LOOKUPP),
		OP(NVERIFY, MODE(0)),
		OP(READLINK),
		OP(RENAME, string("a"), string("b")),
		OP(SAVEFH),
		OP(SECINFO, string("a")),
		OP(SECINFO_NO_NAME, u32(0)),
		OP(VERIFY, MODE(0)),
		OP(DELEGRETURN, ANONYMOUS),
		OPEN("a"),
		close_state(ANONYMOUS),
		downgrade(ANONYMOUS, READING, 0),
		getattr(BIT(A_SIZE)),
		list_from(0, 0, 4096, 0),
		lock_test("owner", WHOLE_FILE),
		lock_more(ANONYMOUS, WHOLE_FILE),
		unlock(ANONYMOUS, WHOLE_FILE),
		lookup("a"),
		make_directory("a"),
		read_at(ANONYMOUS, 0, 1),
		remove_name("a"),
		setattr(MODE(0)),
		write_byte(ANONYMOUS),
	};

	for (size_t i = 0; i < ARRAY_SIZE(needy); i++) {
		test_context("case %zu", i);
		FAILS(NFS4ERR_NOFILEHANDLE, session, needy[i]);
	}
}

TEST(saved_handle_is_restored)
{
	struct session *session = NEW_CLIENT();

	FAILS_EITHER(NFS4ERR_NOFILEHANDLE, NFS4ERR_RESTOREFH, session, here(), OP(RESTOREFH));
	CHECK_SAME(handle_of(session, OPS(here(), OP(SAVEFH), OP(PUTROOTFH), OP(RESTOREFH),
					  OP(PUTROOTFH), OP(RESTOREFH))),
		   handle_of(session, here()));
}

/* The damaged call may or may not use up its slot, so ask the slot afterwards. */
static void check_refused(struct session *session, struct ops damaged)
{
	struct call *call = START(session, here(), damaged);

	if (reply_outcome(await_reply(call)).re_status != RPC_CANTDECODEARGS) {
		CHECK_EQ(finish(call)->status, NFS4ERR_BADXDR);
		return;
	}
	session->busy[call->slot] = false;
	OK(session, here());
}

TEST(truncated_operations_do_nothing)
{
	struct session *session = NEW_CLIENT();
	const struct ops whole[] = {
		make_directory("new"),
		OPEN("new", .create = EXCLUSIVE_1(1, MODE(0644))),
		setattr(ATTRS({ A_MODE, u32(0700) }, { A_OWNER, string("1234") })),
		write_at(ANONYMOUS, 0, UNSTABLE4, sample(8)),
		lock_first(ANONYMOUS, "owner", WHOLE_FILE),
		list_from(0, 0, 4096, BIT(A_MODE)),
		OP(TEST_STATEID, u32(2), ANONYMOUS, ANONYMOUS),
		exchange_id(&(struct client){ "short" }, 0),
		create_session(session->client, OPTIONS()),
	};

	for (size_t i = 0; i < ARRAY_SIZE(whole); i++) {
		for (size_t size = 4; size < whole[i].bytes.size; size += 4) {
			test_context("case %zu, %zu bytes", i, size);
			check_refused(session, (struct ops){ 1, { whole[i].bytes.data, size } });
		}
	}
	CHECK_EQ(local_count("."), 0);
	CHECK_EQ(local_stat(".").st_mode & 0777, 0777);
}

TEST(lengths_past_the_end_are_refused)
{
	struct session *session = NEW_CLIENT();
	const struct ops damaged[] = {
		OP(LOOKUP, u32(~0U)),
		OP(PUTFH, opaque(sample(NFS4_FHSIZE + 1))),
		OP(GETATTR, u32(0x40000001), u32(1)),
		OP(TEST_STATEID, u32(0x10000001), ANONYMOUS),
		OP(WRITE, ANONYMOUS, u64(0), u32(UNSTABLE4), u32(0xfffffffd), u32(0)),
		OP(SETATTR, ANONYMOUS, bitmap(BIT(A_MODE)), u32(~0U), u32(0)),
		OP(EXCHANGE_ID, u64(0), opaque(sample(NFS4_OPAQUE_LIMIT + 1)), u64(0), u32(0)),
		OPEN(.claim = u32(77)),
		OPEN("new", .create = u32(77)),
	};

	for (size_t i = 0; i < ARRAY_SIZE(damaged); i++) {
		struct call *call = START(session, here(), damaged[i]);
		uint32_t status = finish(call)->status;

		if (status != NFS4ERR_BADXDR && status != NFS4ERR_INVAL &&
		    status != NFS4ERR_BADHANDLE && status != NFS4ERR_NAMETOOLONG)
			FAIL("case %zu: got %u", i, status);
	}
	OK(session, here());
}
