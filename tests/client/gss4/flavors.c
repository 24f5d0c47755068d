// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv4 under Kerberos: finding an export's flavours, owners as names, and retries.
 */
#include "../gss/context.h"
#include "../nfs4/client.h"

enum {
	PSEUDO_KRB5I = 390004,
	PSEUDO_KRB5P
};

static void check_strict(struct result *result)
{
	CHECK_EQ(result->count, 2);
	CHECK_EQ(result->list[0], PSEUDO_KRB5P);
	CHECK_EQ(result->list[1], PSEUDO_KRB5I);
}

TEST(wrong_flavour_is_told_the_right_ones, SHORT)
{
	struct context *alice = login("alice");
	struct session *session = NEW_CLIENT();
	struct ops strict;

	use(alice, KRB5P);
	strict = putfh(handle_of(session, at_absolute("/srv/strict")));
	for (int i = 0; i < 2; i++) {
		use(i ? alice : NULL, KRB5);
		FAILS(NFS4ERR_WRONGSEC, session, at_absolute("/srv/strict"));
		CHECK_EQ(TRY(session, strict, make_directory("wrong"))->status, NFS4ERR_WRONGSEC);
		check_strict(OK(session, at_absolute("/srv"), OP(SECINFO, string("strict"))));
		check_strict(OK(session, strict, OP(SECINFO, string("no such name"))));
		check_strict(OK(session, strict, OP(SECINFO_NO_NAME, u32(0))));
	}
	use(alice, KRB5I);
	FAILS(NFS4ERR_ROFS, session, strict, make_directory("wrong"));
	CHECK(!local_exists("/srv/strict/wrong"));
}

TEST(owners_are_names_only_under_kerberos, SHORT)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0644, 0);
	SYS(chown("file", USER, GROUP));
	CHECK_TEXT(text_of(attributes_of(session, at("file"), BIT(A_OWNER)), A_OWNER), "1234");
	use(login("alice"), KRB5);
	CHECK_TEXT(text_of(attributes_of(session, at("file"), BIT(A_OWNER)), A_OWNER),
		   "alice@nfs.test");
	OK(session, at("file"), setattr(ATTRS({ A_OWNER_GROUP, string("group5020@nfs.test") })));
	CHECK_EQ(local_stat("file").st_gid, 5020);
}

TEST(slot_replays_only_to_its_principal_and_flavour, SHORT, NFSRV_ONLY)
{
	struct context *alice = login("alice");
	struct session *session = NEW_CLIENT();
	struct call *call;

	session->cache = true;
	use(alice, KRB5P);
	call = START(session, here(), make_directory("dir"));
	ENDS(NFS4_OK, call);
	ENDS(NFS4_OK, resend(session->connection, call));

	use(alice, KRB5);
	CHECK_EQ(finish(resend(session->connection, call))->status, NFS4ERR_SEQ_FALSE_RETRY);
	use(login("bob"), KRB5P);
	CHECK_EQ(finish(resend(session->connection, call))->status, NFS4ERR_SEQ_FALSE_RETRY);
}

static size_t wire_size;

static struct message measure(struct message reply)
{
	wire_size = reply.size;
	return opened(reply);
}

TEST(sealing_counts_towards_the_reply_size, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT(.fore.response_size = 2 * KIB);
	struct context *alice = login("alice");
	int fitted = 0;

	local_file("file", 0644, 4 * KIB);
	use(alice, KRB5P);
	for (uint32_t count = 1700; count < 2 * KIB; count += 20) {
		struct call *call = START(session, at("file"), read_at(ANONYMOUS, 0, count));

		filter_incoming = measure;
		fitted += finish(call)->status == NFS4_OK;
		CHECK(wire_size <= 2 * KIB);
	}
	CHECK(fitted);
}
