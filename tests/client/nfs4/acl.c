// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv4 ACLs (RFC 8881, section 6) against POSIX ACLs. Several lists of entries
 * can mean the same, so a list is judged by what it grants.
 */
#include <stdio.h>

#include "client.h"

#define R NFS4_ACE_READ_DATA
#define W (NFS4_ACE_WRITE_DATA | NFS4_ACE_APPEND_DATA)
#define X NFS4_ACE_EXECUTE
/* Writing to a directory includes removing from it. */
#define DIRECTORY_W (W | NFS4_ACE_DELETE_CHILD)
#define GROUP_ID NFS4_ACE_IDENTIFIER_GROUP
#define INHERIT (NFS4_ACE_FILE_INHERIT_ACE | NFS4_ACE_DIRECTORY_INHERIT_ACE)
#define INHERIT_ONLY (INHERIT | NFS4_ACE_INHERIT_ONLY_ACE)

#define ACE(type, who, mask, flags) JOIN(u32(type), u32(flags), u32(mask), string(who))
#define ALLOW(who, mask, flags) ACE(NFS4_ACE_ACCESS_ALLOWED_ACE_TYPE, who, mask, flags)
#define DENY(who, mask, flags) ACE(NFS4_ACE_ACCESS_DENIED_ACE_TYPE, who, mask, flags)
#define ACL(...) APPLY(acl_attribute, message, __VA_ARGS__)

static struct message acl_attribute(const struct message *entries, size_t count)
{
	return ATTRS({ A_ACL, JOIN(u32(count), join(entries, count)) });
}

static struct message acl_of(struct session *session, const char *path)
{
	return value_of(attributes_of(session, at(path), BIT(A_ACL)), A_ACL);
}

/* Section 6.2.1: the first entry that matches decides each bit. */
static uint32_t granted(struct message acl, const char *user, const char *group, bool inherited)
{
	uint32_t allowed = 0, decided = 0;
	XDR *xdr = reader(acl);

	for (uint32_t count = get_u32(xdr); count; count--) {
		uint32_t type = get_u32(xdr), flags = get_u32(xdr), mask = get_u32(xdr);
		char *who = get_opaque(xdr).data;
		bool is_group = (flags & GROUP_ID) || !strcmp(who, "GROUP@");

		if (inherited ? (flags & INHERIT) != INHERIT : flags & NFS4_ACE_INHERIT_ONLY_ACE)
			continue;
		if (strcmp(who, "EVERYONE@") && strcmp(who, is_group ? group : user))
			continue;
		if (type == NFS4_ACE_ACCESS_ALLOWED_ACE_TYPE)
			allowed |= mask & ~decided;
		decided |= mask;
	}
	return allowed & (R | W | X);
}

static void run_tool(const char *command, char *output, size_t room)
{
	FILE *stream = popen(command, "r");

	CHECK(stream);
	output[fread(output, 1, room - 1, stream)] = 0;
	CHECK_EQ(pclose(stream), 0);
}

/* The entries, each followed by a space. */
static char *getfacl(const char *path)
{
	char *output = allocate(KIB);

	run_tool(format_string("exec getfacl -cnE %s", path), output, KIB);
	output[strlen(output) - 1] = 0;
	for (char *end = output; (end = strchr(end, '\n'));)
		*end = ' ';
	return output;
}

static void setfacl(const char *path, const char *entries)
{
	char none[1];

	run_tool(format_string("exec setfacl --set %s %s", entries, path), none, sizeof(none));
}

TEST(mode_reads_as_an_acl, SHORT)
{
	static const uint32_t rights[] = { 0, X, W, W | X, R, R | X, R | W, R | W | X };
	static const mode_t modes[] = { 0754, 0640, 0000, 0777, 0047, 0615 };
	struct session *session = NEW_CLIENT();

	CHECK_EQ(get_number(session, here(), A_ACLSUPPORT),
		 ACL4_SUPPORT_ALLOW_ACL | ACL4_SUPPORT_DENY_ACL);
	local_file("file", 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(modes); i++) {
		struct message acl;

		test_context("mode %o", modes[i]);
		SYS(chmod("file", modes[i]));
		acl = acl_of(session, "file");
		CHECK_EQ(granted(acl, "OWNER@", "GROUP@", false), rights[modes[i] >> 6]);
		CHECK_EQ(granted(acl, "1", "GROUP@", false), rights[modes[i] >> 3 & 7]);
		CHECK_EQ(granted(acl, "1", "1", false), rights[modes[i] & 7]);
	}
}

TEST(posix_entries_are_read_through_their_mask, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct message acl;

	local_file("file", 0, 0);
	setfacl("file", "u::rwx,u:1234:rwx,u:3456:-,g::r,g:2345:w,m::rw,o::rx");
	acl = acl_of(session, "file");
	CHECK_EQ(granted(acl, "OWNER@", "1", false), R | W | X);
	CHECK_EQ(granted(acl, "1234", "1", false), R | W);
	CHECK_EQ(granted(acl, "3456", "2345", false), 0);
	CHECK_EQ(granted(acl, "1", "GROUP@", false), R);
	CHECK_EQ(granted(acl, "1", "2345", false), W);
	CHECK_EQ(granted(acl, "2345", "1234", false), R | X);
}

TEST(default_entries_read_as_inherited)
{
	struct session *session = NEW_CLIENT();
	struct message acl;

	SYS(mkdir("directory", 0));
	setfacl("directory", "u::rwx,g::-,o::-,d:u::rwx,d:u:1234:rx,d:g::-,d:o::-");
	acl = acl_of(session, "directory");
	CHECK_EQ(granted(acl, "1234", "1", false), 0);
	CHECK_EQ(granted(acl, "1234", "1", true), R | X);
	CHECK_EQ(granted(acl, "1", "1", true), 0);
}

TEST(acl_is_stored_and_enforced, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct message acl = ACL(ALLOW("OWNER@", R | W | X, 0), ALLOW("1234", R | W, 0),
				 ALLOW("GROUP@", R, 0), ALLOW("4567", R, GROUP_ID));

	local_file("file", 0666, 100);
	CHECK(OK(session, at("file"), setattr(acl))->set == BIT(A_ACL));
	CHECK_TEXT(getfacl("file"),
		   "user::rwx user:1234:rw- group::r-- group:4567:r-- mask::rw- other::--- ");
	become(USER, GROUP);
	OPEN_FILE(session, "file");
	become(OTHER_USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, here(), OPEN("file", READING, .owner = "other"));
	become(USER, GROUP);
	FAILS(NFS4ERR_PERM, session, at("file"), setattr(acl));
}

TEST(simple_acl_becomes_a_mode)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0, 0);
	setfacl("file", "u::rwx,u:1234:rwx,g::r,o::-");
	OK(session, at("file"),
	   setattr(ACL(ALLOW("OWNER@", W, 0), ALLOW("GROUP@", X, 0), DENY("OWNER@", X, 0),
		       ALLOW("EVERYONE@", R, 0))));
	CHECK_EQ(local_stat("file").st_mode & 077, 054);
	CHECK(!strstr(getfacl("file"), "1234"));
}

TEST(denial_is_never_lost)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0, 100);
	OK(session, at("file"), setattr(ACL(DENY("1234", W, 0), ALLOW("EVERYONE@", R | W, 0))));
	become(USER, GROUP);
	OPEN_FILE(session, "file", READING);
	FAILS(NFS4ERR_ACCESS, session, here(), OPEN("file", WRITING));
	become(OTHER_USER, OTHER_GROUP);
	OPEN_FILE(session, "file", .owner = "other");
}

TEST(inherited_entries_become_the_default_acl)
{
	const char *own = "user::rwx group::--- other::--- ", *entries;
	struct session *session = NEW_CLIENT();

	SYS(mkdir("directory", 0));
	OK(session, at("directory"),
	   setattr(ACL(ALLOW("OWNER@", R | DIRECTORY_W | X, INHERIT),
		       ALLOW("1234", R | X, INHERIT_ONLY))));
	entries = getfacl("directory");
	CHECK(!strncmp(entries, own, strlen(own)));
	CHECK_TEXT(
		entries + strlen(own),
		"default:user::rwx default:user:1234:r-x default:group::--- default:mask::r-x default:other::--- ");
	OK(session, at("directory"), OPEN("file", .create = GUARDED(MODE(0660))));
	CHECK_EQ(granted(acl_of(session, "directory/file"), "1234", "1", false), R);
}

TEST(acl_survives_a_round_trip)
{
	struct session *session = NEW_CLIENT();

	SYS(mkdir("from", 0));
	SYS(mkdir("to", 0));
	setfacl("from", "u::rx,u:1234:rwx,u:3456:-,g::r,g:2345:wx,o::rx,d:u::rwx,d:g:4567:r");
	OK(session, at("to"), setattr(ATTRS({ A_ACL, acl_of(session, "from") })));
	CHECK_TEXT(getfacl("to"), getfacl("from"));
}

TEST(acl_is_applied_at_creation)
{
	struct session *session = NEW_CLIENT();
	struct message acl = ACL(ALLOW("OWNER@", R | W, 0), ALLOW("1234", R, 0));

	CHECK(OPEN_FILE(session, "file", .create = GUARDED(acl)).result->set & BIT(A_ACL));
	OK(session, here(), OP(CREATE, u32(NF4DIR), string("directory"), acl));
	CHECK_EQ(granted(acl_of(session, "file"), "1234", "1", false), R);
	CHECK_EQ(granted(acl_of(session, "directory"), "1234", "1", false), R);
}

TEST(acl_that_cannot_be_kept_is_refused)
{
	struct session *session = NEW_CLIENT();
	const struct message refused[] = {
		ACL(ACE(NFS4_ACE_SYSTEM_AUDIT_ACE_TYPE, "EVERYONE@", R, 0)),
		ACL(ALLOW("OWNER@", R, INHERIT)),
		ACL(ALLOW("4294967295", R, 0)),
		ATTRS({ A_ACL, u32(0x10000000) }),
	};

	local_file("file", 0640, 0);
	for (size_t i = 0; i < ARRAY_SIZE(refused); i++) {
		test_context("case %zu", i);
		CHECK(TRY(session, at("file"), setattr(refused[i]))->status != NFS4_OK);
		CHECK_EQ(local_stat("file").st_mode & 0777, 0640);
	}
}
