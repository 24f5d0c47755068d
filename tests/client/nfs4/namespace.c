// SPDX-License-Identifier: GPL-2.0
/*
 * The pseudo-root, mount points, security flavours and handles (RFC 8881,
 * sections 2.6, 4 and 7). The group's setup makes the exports named here.
 */
#include "client.h"

#define OTHERS "/srv/others"

static struct ops in_export(const char *path)
{
	return OPS(at_absolute(test_export()), lookup(path));
}

static bool lists(struct session *session, struct ops place, const char *name)
{
	struct result *result = OK(session, place, list_from(0, 0, 64 * KIB, BIT(A_FILEID)));

	CHECK(result->eof);
	for (struct entry *entry = result->entries; entry; entry = entry->next)
		if (!strcmp(entry->name, name))
			return true;
	return false;
}

static struct message fsid_of(struct session *session, struct ops place)
{
	return value_of(attributes_of(session, place, BIT(A_FSID)), A_FSID);
}

TEST(pseudo_root_shows_only_the_way_to_exports, SHORT)
{
	struct session *session = NEW_CLIENT();

	CHECK_SAME(handle_of(session, OP(PUTPUBFH)), handle_of(session, OP(PUTROOTFH)));
	CHECK_EQ(OK(session, OP(PUTROOTFH), list_from(0, 0, 4096, BIT(A_TYPE)))->count, 1);
	CHECK(lists(session, OP(PUTROOTFH), "srv"));
	CHECK(lists(session, at_absolute(OTHERS), "read-only"));
	FAILS(NFS4ERR_NOENT, session, at_absolute("/etc"));
	FAILS(NFS4ERR_NOENT, session, at_absolute(OTHERS "/unexported"));
	FAILS(NFS4ERR_NOENT, session, at_absolute(OTHERS "/for-another-host"));
	FAILS(NFS4ERR_NOENT, session, at_absolute(OTHERS "/file"));
	CHECK(!lists(session, at_absolute(OTHERS), "unexported"));
	CHECK(!lists(session, at_absolute(OTHERS), "for-another-host"));
	CHECK(!lists(session, at_absolute(OTHERS), "file"));
	CHECK(TRY(session, at_absolute(OTHERS), OPEN("file", READING))->status != NFS4_OK);
}

TEST(pseudo_root_is_read_only)
{
	struct session *session = NEW_CLIENT();
	struct ops others = at_absolute(OTHERS);

	FAILS(NFS4ERR_ROFS, session, others, make_directory("new"));
	FAILS(NFS4ERR_ROFS, session, others, OPEN("new", .create = GUARDED(NO_ATTRS)));
	FAILS(NFS4ERR_ROFS, session, others, remove_name("read-only"));
	FAILS(NFS4ERR_ROFS, session, others, setattr(MODE(0700)));
}

TEST(lookup_crosses_into_an_exported_mount, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct attributes *child = attributes_of(session, in_export("child"),
						 BIT(A_FILEID) | BIT(A_MOUNTED_ON_FILEID));

	CHECK(!messages_equal(fsid_of(session, in_export("child")), fsid_of(session, here())));
	CHECK_EQ(number_of(child, A_FILEID), local_stat("../child").st_ino);
	CHECK(number_of(child, A_MOUNTED_ON_FILEID) != number_of(child, A_FILEID));
	OK(session, in_export("child/on-top"));
	FAILS(NFS4ERR_XDEV, session, in_export("child"), OP(SAVEFH), here(),
	      OP(RENAME, string("on-top"), string("moved")));
	FAILS(NFS4ERR_XDEV, session, in_export("child/on-top"), OP(SAVEFH), here(),
	      OP(LINK, string("linked")));
}

TEST(readdir_describes_the_mounted_root)
{
	struct session *session = NEW_CLIENT();
	__uint128_t wanted = BIT(A_FSID) | BIT(A_FILEHANDLE) | BIT(A_MOUNTED_ON_FILEID);
	struct attributes *child = attributes_of(session, in_export("child"), wanted);
	struct entry *entry =
		OK(session, in_export(""), list_from(0, 0, 256 * KIB, wanted))->entries;

	while (entry && strcmp(entry->name, "child"))
		entry = entry->next;
	CHECK(entry);
	for (unsigned int i = 0; i < A_COUNT; i++)
		if (wanted & BIT(i))
			CHECK_SAME(value_of(entry->attributes, i), value_of(child, i));
}

TEST(unexported_mount_stays_hidden)
{
	struct session *session = NEW_CLIENT();

	CHECK(local_exists("../covered/on-top"));
	FAILS(NFS4ERR_NOENT, session, in_export("covered/on-top"));
	CHECK_SAME(fsid_of(session, in_export("covered")), fsid_of(session, here()));
}

TEST(lookupp_climbs_through_exports_to_the_root, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct ops up = OP(LOOKUPP);

	SYS(mkdir("directory", 0755));
	CHECK_SAME(handle_of(session, OPS(at("directory"), up)), handle_of(session, here()));
	CHECK_SAME(handle_of(session, OPS(in_export("child"), up)),
		   handle_of(session, in_export("")));
	CHECK_SAME(handle_of(session, OPS(in_export(""), up)),
		   handle_of(session, at_absolute("/srv")));
	CHECK_SAME(handle_of(session, OPS(at_absolute(OTHERS "/read-only"), up, up, up)),
		   handle_of(session, OP(PUTROOTFH)));
	FAILS(NFS4ERR_NOENT, session, OP(PUTROOTFH), up);
	FAILS(NFS4ERR_NOENT, session, at_absolute(OTHERS "/read-only"), up, lookup("unexported"));
}

TEST(lookups_need_a_directory)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0644, 0);
	SYS(symlink(".", "link"));
	SYS(mkdir("private", 0700));
	FAILS(NFS4ERR_NOTDIR, session, at("file/below"));
	FAILS(NFS4ERR_SYMLINK, session, at("link/file"));
	FAILS(NFS4ERR_NOTDIR, session, at("file"), OP(LOOKUPP));
	FAILS(NFS4ERR_SYMLINK, session, at("link"), OP(LOOKUPP));
	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, at("private/below"));
}

TEST(export_options_hold)
{
	struct session *session = NEW_CLIENT();
	struct ops read_only = at_absolute(OTHERS "/read-only");

	OK(session, read_only, OPEN("file", READING), read_at(CURRENT, 0, 1));
	FAILS(NFS4ERR_ROFS, session, read_only, OPEN("file", WRITING));
	FAILS(NFS4ERR_ROFS, session, read_only, lookup("file"), write_byte(ANONYMOUS));
	FAILS(NFS4ERR_ROFS, session, read_only, remove_name("file"));
	/* Credentials change with the export, in the middle of a COMPOUND. */
	OK(session, at_absolute(OTHERS "/squashed"), make_directory(test_directory()), here(),
	   make_directory("mine"));
	CHECK_EQ(local_stat(format_string(OTHERS "/squashed/%s", test_directory())).st_uid, NOBODY);
	CHECK_EQ(local_stat("mine").st_uid, 0);
}

TEST(secinfo_lists_flavours_and_uses_up_the_handle, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct ops secinfo = OP(SECINFO, string("two-flavours"));
	struct result *result = OK(session, at_absolute(OTHERS), secinfo);

	CHECK(result->count == 2 && result->list[0] == AUTH_NONE && result->list[1] == AUTH_SYS);
	FAILS(NFS4ERR_NOFILEHANDLE, session, at_absolute(OTHERS), secinfo, OP(GETFH));
	FAILS(NFS4ERR_NOENT, session, here(), OP(SECINFO, string("missing")));
	FAILS(NFS4ERR_NOENT, session, at_absolute(OTHERS), OP(SECINFO, string("unexported")));
}

TEST(secinfo_no_name_describes_the_handle_or_its_parent)
{
	struct session *session = NEW_CLIENT();
	struct ops current = OP(SECINFO_NO_NAME, u32(NFS4_SECINFO_STYLE4_CURRENT_FH));
	struct ops parent = OP(SECINFO_NO_NAME, u32(NFS4_SECINFO_STYLE4_PARENT));
	struct result *result = OK(session, here(), current);

	CHECK(result->count == 1 && result->list[0] == AUTH_SYS);
	CHECK_EQ(OK(session, here(), parent)->count, 1);
	CHECK(OK(session, OP(PUTROOTFH), current)->count);
	FAILS(NFS4ERR_NOENT, session, OP(PUTROOTFH), parent);
	FAILS(NFS4ERR_NOFILEHANDLE, session, here(), current, OP(GETFH));
}

TEST(wrong_flavour_is_refused_and_can_be_negotiated, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct ops parent = putfh(handle_of(session, at_absolute(OTHERS "/two-flavours")));
	struct ops path = OPS(parent, lookup("only-none")), put;
	struct reply *reply;

	FAILS(NFS4ERR_WRONGSEC, session, path);
	CHECK_EQ(OK(session, parent, OP(SECINFO, string("only-none")))->list[0], AUTH_NONE);
	call_credential = (struct opaque_auth){ AUTH_NONE };
	put = putfh(handle_of(session, path));
	become(0, 0);
	/* Section 2.6.3.1.1: it is PUTFH that fails, unless SECINFO_NO_NAME follows. */
	reply = TRY(session, put, getattr(BIT(A_SIZE)));
	CHECK(reply->status == NFS4ERR_WRONGSEC && reply->last->op == OP_PUTFH);
	CHECK_EQ(TRY(session, put, OP(SAVEFH), list_from(0, 0, 4096, 0))->status, NFS4ERR_WRONGSEC);
	CHECK_EQ(OK(session, put, OP(SECINFO_NO_NAME, u32(0)))->list[0], AUTH_NONE);
}

TEST(bad_and_stale_handles_are_refused)
{
	struct session *session = NEW_CLIENT();
	struct ops put, probe = getattr(BIT(A_SIZE));

	CHECK_EQ(TRY(session, putfh(text("abc")), probe)->status, NFS4ERR_BADHANDLE);
	local_file("file", 0644, 0);
	put = putfh(handle_of(session, at("file")));
	SYS(unlink("file"));
	CHECK_EQ(TRY(session, put, probe)->status, NFS4ERR_STALE);
}

/* ESXi takes no more than 56 bytes. */
TEST(handles_are_short)
{
	struct session *session = NEW_CLIENT();

	CHECK(OPEN_FILE(session, "file").handle.size <= 56);
	CHECK(handle_of(session, at_absolute(OTHERS "/two-flavours/file")).size <= 56);
	CHECK(handle_of(session, at_absolute(OTHERS "/read-only/file")).size <= 32);
}
