// SPDX-License-Identifier: GPL-2.0
/*
 * Owners as names, through rpc.idmapd (RFC 8881, section 5.9). The group's
 * setup has turned mapping on, for the domain nfs.test.
 */
#include "client.h"

enum {
	DAEMON = 1,
	BIN = 2
};

TEST(owners_are_sent_as_names, SHORT)
{
	struct session *session = NEW_CLIENT();
	__uint128_t wanted = BIT(A_OWNER) | BIT(A_OWNER_GROUP);
	struct attributes *attributes;

	local_file("file", 0644, 0);
	SYS(chown("file", DAEMON, BIN));
	attributes = attributes_of(session, at("file"), wanted);
	CHECK_TEXT(text_of(attributes, A_OWNER), "daemon@nfs.test");
	CHECK_TEXT(text_of(attributes, A_OWNER_GROUP), "bin@nfs.test");
	/* The server must ask again, in the middle of a listing. */
	SYS(chown("file", BIN, DAEMON));
	attributes = OK(session, here(), list_from(0, 0, 4096, wanted))->entries->attributes;
	CHECK_TEXT(text_of(attributes, A_OWNER), "bin@nfs.test");
	CHECK_TEXT(text_of(attributes, A_OWNER_GROUP), "daemon@nfs.test");
}

TEST(names_are_accepted, SHORT)
{
	struct session *session = NEW_CLIENT();

	OPEN_FILE(session, "file", .create = GUARDED(ATTRS({ A_OWNER, string("bin@nfs.test") })));
	OK(session, at("file"), setattr(ATTRS({ A_OWNER_GROUP, string("daemon@nfs.test") })));
	CHECK(local_stat("file").st_uid == BIN && local_stat("file").st_gid == DAEMON);
}

TEST(acls_carry_names)
{
	struct session *session = NEW_CLIENT();
	struct message who = string("daemon@nfs.test"), acl;

	local_file("file", 0600, 1);
	OK(session, at("file"),
	   setattr(ATTRS({ A_ACL, JOIN(u32(1), u64(0), u32(NFS4_ACE_READ_DATA), who) })));
	acl = value_of(attributes_of(session, at("file"), BIT(A_ACL)), A_ACL);
	CHECK(memmem(acl.data, acl.size, who.data, who.size));
	become(DAEMON, DAEMON);
	OK(session, at("file"), read_at(ANONYMOUS, 0, 1));
}

TEST(unknown_names_are_refused)
{
	const char *const names[] = { "no-such-user@nfs.test", "daemon@elsewhere.test",
				      "a b\nc\\@nfs.test", memset(allocate(900), 'n', 900) };
	struct session *session = NEW_CLIENT();

	local_file("file", 0644, 0);
	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		uint32_t status = TRY(session, at("file"),
				      setattr(ATTRS({ A_OWNER, string(names[i]) })))
					  ->status;

		/* rpc.idmapd may itself answer with the anonymous user. */
		test_context("case %zu", i);
		CHECK(status == NFS4ERR_BADOWNER ||
		      (status == NFS4_OK && local_stat("file").st_uid == NOBODY));
	}
}
