// SPDX-License-Identifier: GPL-2.0
/*
 * CREATE, LINK, READLINK, REMOVE and RENAME, and what makes a valid name.
 */
#include <sys/sysmacros.h>

#include "client.h"

static struct ops create_typed(uint32_t type, struct message details, const char *name)
{
	return OP(CREATE, u32(type), details, string(name), MODE(0640));
}

TEST(create_makes_every_special_type, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct message device = JOIN(u32(300), u32(70000));
	const struct {
		uint32_t type;
		mode_t format;
		struct message details;
	} cases[] = { { NF4DIR, S_IFDIR },
		      { NF4BLK, S_IFBLK, device },
		      { NF4CHR, S_IFCHR, device },
		      { NF4SOCK, S_IFSOCK },
		      { NF4FIFO, S_IFIFO } };

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		char *name = format_string("%zu", i);
		struct result *last = OK(session, here(),
					 create_typed(cases[i].type, cases[i].details, name),
					 OP(GETFH));

		test_context("type %u", cases[i].type);
		CHECK(last[-1].set == BIT(A_MODE));
		CHECK_SAME(last->handle, handle_of(session, at(name)));
		CHECK_EQ(local_stat(name).st_mode, cases[i].format | 0640);
		CHECK(!cases[i].details.size || local_stat(name).st_rdev == makedev(300, 70000));
	}
	FAILS(NFS4ERR_EXIST, session, here(), make_directory("0"));
	FAILS(NFS4ERR_BADTYPE, session, here(), create_typed(NF4REG, NOTHING, "file"));
	FAILS(NFS4ERR_NOTDIR, session, at("4"), make_directory("below"));
}

TEST(changes_to_names_run_as_the_caller)
{
	struct session *session = NEW_CLIENT();

	SYS(mkdir("roots", 0755));
	local_file("roots/file", 0666, 0);
	become(USER, GROUP);
	OK(session, here(), make_directory("mine"));
	CHECK(local_stat("mine").st_uid == USER && local_stat("mine").st_gid == GROUP);
	FAILS(NFS4ERR_ACCESS, session, at("roots"), make_directory("new"));
	FAILS(NFS4ERR_ACCESS, session, at("roots"), remove_name("file"));
	FAILS(NFS4ERR_ACCESS, session, at("roots"), rename_name("file", "new"));
	FAILS(NFS4ERR_PERM, session, here(), create_typed(NF4CHR, u64(0x100000003), "device"));
}

TEST(symbolic_links_keep_their_text)
{
	static const size_t sizes[] = { 1, 2, 3, 4, 200, 4095 };
	struct session *session = NEW_CLIENT();

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		char *target = memset(allocate(sizes[i]), 'x', sizes[i]);
		struct ops create = create_typed(NF4LNK, string(target), format_string("%zu", i));

		CHECK_TEXT(OK(session, here(), create, OP(READLINK), OP(GETFH))[-1].data.data,
			   target);
	}
	FAILS_EITHER(NFS4ERR_WRONG_TYPE, NFS4ERR_INVAL, session, here(), OP(READLINK));
}

static void check_bad_name(struct session *session, struct message name, uint32_t first,
			   uint32_t second)
{
	struct message claim = JOIN(u32(CLAIM_NULL), opaque(name));
	const struct ops uses[] = {
		OP(LOOKUP, opaque(name)),
		OP(SECINFO, opaque(name)),
		OP(REMOVE, opaque(name)),
		OP(CREATE, u32(NF4DIR), opaque(name), NO_ATTRS),
		OPEN(.create = UNCHECKED(NO_ATTRS), .claim = claim),
		OPS(OP(SAVEFH), OP(RENAME, opaque(name), string("new"))),
		OPS(OP(SAVEFH), OP(RENAME, string("file"), opaque(name))),
		OPS(lookup("file"), OP(SAVEFH), here(), OP(LINK, opaque(name))),
	};

	for (size_t i = 0; i < ARRAY_SIZE(uses); i++) {
		test_context("\"%.20s\", use %zu", name.data, i);
		FAILS_EITHER(first, second, session, here(), uses[i]);
	}
	CHECK_EQ(local_count("."), 1);
}

TEST(bad_names_are_refused_everywhere, SHORT)
{
	struct session *session = NEW_CLIENT();
	char *longest = memset(allocate(256), 'n', 256);

	local_file("file", 0644, 0);
	check_bad_name(session, text(""), NFS4ERR_INVAL, NFS4ERR_INVAL);
	check_bad_name(session, text("."), NFS4ERR_BADNAME, NFS4ERR_BADNAME);
	check_bad_name(session, text(".."), NFS4ERR_BADNAME, NFS4ERR_BADNAME);
	check_bad_name(session, text("../file"), NFS4ERR_BADNAME, NFS4ERR_BADCHAR);
	check_bad_name(session, text(longest), NFS4ERR_NAMETOOLONG, NFS4ERR_NAMETOOLONG);
	OK(session, here(), make_directory(longest + 1));
}

TEST(name_with_a_zero_byte_is_refused, NFSRV_ONLY)
{
	local_file("file", 0644, 0);
	check_bad_name(NEW_CLIENT(), (struct message){ "file\0x", 6 }, NFS4ERR_BADNAME,
		       NFS4ERR_BADCHAR);
}

TEST(change_info_brackets_the_change)
{
	struct session *session = NEW_CLIENT();
	const struct ops changes[] = {
		make_directory("directory"),
		OPEN("file", .create = GUARDED(MODE(0644))),
		OPS(lookup("file"), OP(SAVEFH), here(), OP(LINK, string("link"))),
		rename_name("link", "moved"),
		remove_name("moved"),
	};

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		uint64_t before = get_number(session, here(), A_CHANGE);
		struct change change = OK(session, here(), changes[i])->change;

		test_context("case %zu", i);
		CHECK(change.before == before && change.after != before);
		CHECK(change.after == get_number(session, here(), A_CHANGE));
	}
}

TEST(link_adds_a_name)
{
	struct session *session = NEW_CLIENT();
	struct ops link = OPS(OP(SAVEFH), here(), OP(LINK, string("link")));

	local_file("file", 0644, 0);
	SYS(mkdir("directory", 0755));
	FAILS(NFS4ERR_ISDIR, session, at("directory"), link);
	FAILS(NFS4ERR_NOFILEHANDLE, session, here(), OP(LINK, string("link")));
	OK(session, at("file"), link);
	CHECK_EQ(local_stat("link").st_ino, local_stat("file").st_ino);
	FAILS(NFS4ERR_EXIST, session, at("file"), link);
}

TEST(remove_takes_files_and_empty_directories, SHORT)
{
	struct session *session = NEW_CLIENT();

	SYS(mkdir("directory", 0755));
	local_file("directory/file", 0644, 0);
	FAILS(NFS4ERR_NOTEMPTY, session, here(), remove_name("directory"));
	FAILS(NFS4ERR_NOTDIR, session, at("directory/file"), remove_name("below"));
	OK(session, at("directory"), remove_name("file"), here(), remove_name("directory"));
	CHECK_EQ(local_count("."), 0);
	FAILS(NFS4ERR_NOENT, session, here(), remove_name("directory"));
}

TEST(rename_moves_between_directories, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct result *result;
	struct message handle;

	SYS(mkdir("directory", 0755));
	local_file("file", 0644, 10);
	local_file("directory/replaced", 0644, 20);
	handle = handle_of(session, at("file"));
	result = OK(session, here(), OP(SAVEFH), lookup("directory"),
		    OP(RENAME, string("file"), string("replaced")));
	CHECK(result->change.after == get_number(session, here(), A_CHANGE));
	CHECK(result->target_change.after == get_number(session, at("directory"), A_CHANGE));
	CHECK_SAME(handle_of(session, at("directory/replaced")), handle);
	CHECK(!local_exists("file"));
}

/* Section 18.26.3. */
TEST(rename_refuses_targets_that_do_not_fit)
{
	struct session *session = NEW_CLIENT();

	SYS(mkdir("empty", 0755));
	SYS(mkdir("full", 0755));
	local_file("full/file", 0644, 0);
	local_file("file", 0644, 0);
	FAILS(NFS4ERR_NOENT, session, here(), rename_name("missing", "new"));
	FAILS_EITHER(NFS4ERR_EXIST, NFS4ERR_ISDIR, session, here(), rename_name("file", "empty"));
	FAILS_EITHER(NFS4ERR_EXIST, NFS4ERR_NOTDIR, session, here(), rename_name("empty", "file"));
	FAILS_EITHER(NFS4ERR_EXIST, NFS4ERR_NOTEMPTY, session, here(),
		     rename_name("empty", "full"));
	FAILS(NFS4ERR_INVAL, session, here(), OP(SAVEFH), lookup("full"),
	      OP(RENAME, string("full"), string("inside")));
	FAILS(NFS4ERR_NOTDIR, session, at("file"), rename_name("a", "b"));
	OK(session, here(), rename_name("full", "empty"));
	CHECK(local_exists("empty/file"));
}

TEST(rename_onto_the_same_file_does_nothing)
{
	struct session *session = NEW_CLIENT();
	struct change change;

	local_file("file", 0644, 0);
	SYS(link("file", "link"));
	change = OK(session, here(), rename_name("file", "link"))->change;
	CHECK(change.before == change.after);
	CHECK_EQ(local_count("."), 2);
}
