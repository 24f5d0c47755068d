// SPDX-License-Identifier: GPL-2.0
/*
 * GETATTR, SETATTR, VERIFY, NVERIFY and ACCESS, compared with the local files
 * (RFC 8881, section 5).
 */
#include <stdlib.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>

#include "client.h"

#define REQUIRED ((BIT(A_RDATTR_ERROR + 1) - 1) | BIT(A_FILEHANDLE) | BIT(A_SUPPATTR_EXCLCREAT))
#define WRITE_ONLY (BIT(A_TIME_ACCESS_SET) | BIT(A_TIME_MODIFY_SET) | BIT(A_MODE_SET_MASKED))
#define CLIENT_TIME(seconds, nanoseconds) JOIN(u32(1), nfstime(seconds, nanoseconds))

static __uint128_t bits_of(struct session *session, unsigned int attribute)
{
	return get_bitmap(
		reader(value_of(attributes_of(session, here(), BIT(attribute)), attribute)));
}

static struct attributes *everything(struct session *session, const char *path)
{
	__uint128_t readable = bits_of(session, A_SUPPORTED_ATTRS) & ~WRITE_ONLY;

	return attributes_of(session, at(path), readable);
}

static void check_time(const struct attributes *all, unsigned int attribute, struct timespec time)
{
	if (!messages_equal(value_of(all, attribute), nfstime(time.tv_sec, time.tv_nsec)))
		FAIL("attribute %u is not the local time", attribute);
}

TEST(attributes_that_clients_use_are_supported, SHORT)
{
	static const unsigned int recommended[] = {
		A_ACL,
		A_ACLSUPPORT,
		A_CANSETTIME,
		A_CASE_INSENSITIVE,
		A_CASE_PRESERVING,
		A_CHOWN_RESTRICTED,
		A_FILEID,
		A_FILES_AVAIL,
		A_FILES_FREE,
		A_FILES_TOTAL,
		A_HOMOGENEOUS,
		A_MAXFILESIZE,
		A_MAXLINK,
		A_MAXNAME,
		A_MAXREAD,
		A_MAXWRITE,
		A_MODE,
		A_NO_TRUNC,
		A_NUMLINKS,
		A_OWNER,
		A_OWNER_GROUP,
		A_RAWDEV,
		A_SPACE_AVAIL,
		A_SPACE_FREE,
		A_SPACE_TOTAL,
		A_SPACE_USED,
		A_TIME_ACCESS,
		A_TIME_DELTA,
		A_TIME_METADATA,
		A_TIME_MODIFY,
		A_MOUNTED_ON_FILEID,
	};
	struct attributes *all = everything(NEW_CLIENT(), "");

	CHECK((all->present & REQUIRED) == REQUIRED);
	for (size_t i = 0; i < ARRAY_SIZE(recommended); i++)
		value_of(all, recommended[i]);
}

TEST(every_type_of_file_is_described, SHORT)
{
	static const mode_t formats[] = { 0,	   S_IFREG, S_IFDIR,  S_IFBLK,
					  S_IFCHR, S_IFLNK, S_IFSOCK, S_IFIFO };
	struct session *session = NEW_CLIENT();

	local_file("1", 04751, 5000);
	SYS(link("1", "second-name"));
	SYS(mkdir("2", 01750));
	SYS(symlink("target", "5"));
	for (uint32_t type = NF4REG; type < ARRAY_SIZE(formats); type++) {
		char *name = format_string("%u", type);
		struct attributes *all;
		struct stat local;

		test_context("type %u", type);
		if (!local_exists(name))
			SYS(mknod(name, formats[type] | 0640, makedev(300, 70000)));
		SYS(lchown(name, USER, GROUP));
		local = local_age(name);
		all = everything(session, name);
		CHECK_EQ(number_of(all, A_TYPE), type);
		CHECK_EQ(number_of(all, A_MODE), local.st_mode & 07777);
		CHECK_EQ(number_of(all, A_SIZE), local.st_size);
		CHECK_EQ(number_of(all, A_SPACE_USED), local.st_blocks * 512);
		CHECK_EQ(number_of(all, A_NUMLINKS), local.st_nlink);
		CHECK_EQ(number_of(all, A_FILEID), local.st_ino);
		CHECK_EQ(number_of(all, A_MOUNTED_ON_FILEID), local.st_ino);
		CHECK_TEXT(text_of(all, A_OWNER), "1234");
		CHECK_TEXT(text_of(all, A_OWNER_GROUP), "2345");
		CHECK_SAME(value_of(all, A_RAWDEV),
			   JOIN(u32(major(local.st_rdev)), u32(minor(local.st_rdev))));
		CHECK_SAME(value_of(all, A_FILEHANDLE), opaque(handle_of(session, at(name))));
		check_time(all, A_TIME_ACCESS, local.st_atim);
		check_time(all, A_TIME_MODIFY, local.st_mtim);
		check_time(all, A_TIME_METADATA, local.st_ctim);
	}
}

TEST(filesystem_is_described)
{
	struct attributes *all = everything(NEW_CLIENT(), "");
	struct statvfs local;

	SYS(statvfs(".", &local));
	CHECK_EQ(number_of(all, A_SPACE_TOTAL), local.f_blocks * local.f_frsize);
	CHECK_EQ(number_of(all, A_FILES_TOTAL), local.f_files);
	CHECK(number_of(all, A_SPACE_AVAIL) < number_of(all, A_SPACE_FREE));
	CHECK(number_of(all, A_SPACE_FREE) < number_of(all, A_SPACE_TOTAL));
	CHECK_EQ(number_of(all, A_MAXNAME), 255);
	CHECK_EQ(number_of(all, A_MAXREAD), MIB);
	CHECK_EQ(number_of(all, A_MAXWRITE), MIB);
	CHECK_EQ(number_of(all, A_LEASE_TIME), atoi(read_text("/proc/fs/nfsd/nfsv4leasetime")));
	CHECK_EQ(number_of(all, A_FH_EXPIRE_TYPE), NFS4_FH_PERSISTENT);
	CHECK(number_of(all, A_LINK_SUPPORT) && number_of(all, A_SYMLINK_SUPPORT));
	CHECK(!number_of(all, A_NAMED_ATTR) && !number_of(all, A_CASE_INSENSITIVE));
}

TEST(getattr_leaves_out_what_it_does_not_know, SHORT)
{
	struct session *session = NEW_CLIENT();
	__uint128_t known = BIT(A_TYPE) | BIT(A_MODE);
	struct message long_bitmap = JOIN(u32(6), u32(BIT(A_TYPE)), u64(0), u32(1), u64(~0ULL));

	CHECK(attributes_of(session, here(),
			    known | BIT(A_MIMETYPE) | BIT(A_RETENTION_HOLD) | BIT(95) | BIT(127))
		      ->present == known);
	CHECK(OK(session, here(), OP(GETATTR, long_bitmap))->attributes->present == BIT(A_TYPE));
	CHECK(!attributes_of(session, here(), 0)->present);
	FAILS(NFS4ERR_INVAL, session, here(), getattr(BIT(A_TIME_MODIFY_SET)));
}

TEST(setattr_changes_the_file, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct message changes = ATTRS({ A_SIZE, u64(40) }, { A_MODE, u32(0604) },
				       { A_OWNER, string("1234") },
				       { A_OWNER_GROUP, string("2345") },
				       { A_TIME_ACCESS_SET, CLIENT_TIME(-1000, 5) },
				       { A_TIME_MODIFY_SET, CLIENT_TIME(5000000000, 999999999) });
	struct stat local;

	local_file("file", 0644, 100);
	CHECK(OK(session, at("file"), setattr(changes))->set == get_bitmap(reader(changes)));
	local = local_stat("file");
	CHECK(local.st_size == 40 && (local.st_mode & 07777) == 0604);
	CHECK(local.st_uid == USER && local.st_gid == GROUP);
	CHECK(local.st_atim.tv_sec == -1000 && local.st_atim.tv_nsec == 5);
	CHECK(local.st_mtim.tv_sec == 5000000000 && local.st_mtim.tv_nsec == 999999999);
	check_time(everything(session, "file"), A_TIME_ACCESS, local.st_atim);

	OK(session, at("file"), setattr(ATTRS({ A_TIME_MODIFY_SET, u32(0) })));
	local = local_stat("file");
	CHECK_EQ(local.st_mtime, local.st_ctime);
	CHECK(!OK(session, at("file"), setattr(NO_ATTRS))->set);
}

TEST(setattr_refuses_bad_values)
{
	struct session *session = NEW_CLIENT();
	struct ops file = at("file");

	local_file("file", 0644, 100);
	FAILS(NFS4ERR_INVAL, session, file, setattr(ATTRS({ A_TYPE, u32(NF4DIR) })));
	FAILS(NFS4ERR_ATTRNOTSUPP, session, file, setattr(ATTRS({ A_MIMETYPE, string("a/b") })));
	FAILS(NFS4ERR_INVAL, session, file,
	      setattr(ATTRS({ A_TIME_MODIFY_SET, CLIENT_TIME(1, 1000000000) })));
	FAILS_EITHER(NFS4ERR_FBIG, NFS4ERR_INVAL, session, file,
		     setattr(ATTRS({ A_SIZE, u64(1ULL << 63) })));
	FAILS(NFS4ERR_BADXDR, session, file, setattr(ATTRS({ A_MODE, NOTHING })));
	FAILS(NFS4ERR_BADXDR, session, file, setattr(ATTRS({ A_MODE, u64(0) })));
	FAILS(NFS4ERR_BADOWNER, session, file, setattr(ATTRS({ A_OWNER, string("4294967295") })));
	FAILS_EITHER(NFS4ERR_ISDIR, NFS4ERR_INVAL, session, here(),
		     setattr(ATTRS({ A_SIZE, u64(0) })));
	CHECK_EQ(local_stat("file").st_mode & 07777, 0644);
	CHECK(local_holds("file", pattern(100), 100));
}

TEST(setattr_runs_as_the_caller)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0644, 100);
	become(USER, GROUP);
	CHECK(!FAILS(NFS4ERR_PERM, session, at("file"), setattr(MODE(0666)))->set);
	FAILS(NFS4ERR_PERM, session, at("file"), setattr(ATTRS({ A_OWNER, string("1234") })));
	FAILS(NFS4ERR_ACCESS, session, at("file"), setattr(ATTRS({ A_SIZE, u64(0) })));
	CHECK_EQ(local_stat("file").st_size, 100);
}

TEST(verify_and_nverify_are_opposites, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct message same = ATTRS({ A_TYPE, u32(NF4REG) }, { A_SIZE, u64(100) },
				    { A_MODE, u32(0640) }, { A_OWNER, string("0") });
	struct message different = ATTRS({ A_TYPE, u32(NF4REG) }, { A_SIZE, u64(101) });
	struct ops file = at("file");

	local_file("file", 0640, 100);
	OK(session, file, OP(VERIFY, same), OP(NVERIFY, different));
	FAILS(NFS4ERR_NOT_SAME, session, file, OP(VERIFY, different));
	FAILS(NFS4ERR_SAME, session, file, OP(NVERIFY, same));
	FAILS(NFS4ERR_NOT_SAME, session, file, OP(VERIFY, ATTRS({ A_OWNER, string("123456") })));
	FAILS(NFS4ERR_ATTRNOTSUPP, session, file, OP(VERIFY, ATTRS({ A_MIMETYPE, string("a") })));
	FAILS(NFS4ERR_INVAL, session, file, OP(VERIFY, ATTRS({ A_RDATTR_ERROR, u32(0) })));
	FAILS(NFS4ERR_INVAL, session, file, OP(NVERIFY, ATTRS({ A_TIME_MODIFY_SET, u32(0) })));
}

TEST(verify_accepts_all_that_getattr_says, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct attributes *all = everything(session, "");
	__uint128_t moving = BIT(A_FILES_AVAIL) | BIT(A_FILES_FREE) | BIT(A_SPACE_AVAIL) |
			     BIT(A_SPACE_FREE) | BIT(A_RDATTR_ERROR);

	for (unsigned int i = 0; i < A_COUNT; i++) {
		test_context("attribute %u", i);
		if (all->present & ~moving & BIT(i))
			OK(session, here(), OP(VERIFY, ATTRS({ i, all->value[i] })));
	}
}

/* macOS sends time_create with every create, if the server lists it. */
TEST(time_create_is_read_and_does_not_fail_a_create)
{
	struct session *session = NEW_CLIENT();
	struct message born = ATTRS({ A_MODE, u32(0640) }, { A_TIME_CREATE, nfstime(1000, 0) });
	struct statx local;

	CHECK(bits_of(session, A_SUPPORTED_ATTRS) & BIT(A_TIME_CREATE));
	OPEN_FILE(session, "file", .create = GUARDED(born));
	OK(session, here(), OP(CREATE, u32(NF4DIR), string("directory"), born));
	OK(session, at("file"), setattr(born));
	SYS(statx(AT_FDCWD, "file", 0, STATX_BTIME | STATX_MODE, &local));
	CHECK_EQ(local.stx_mode & 07777, 0640);
	check_time(everything(session, "file"), A_TIME_CREATE,
		   (struct timespec){ local.stx_btime.tv_sec, local.stx_btime.tv_nsec });
}

TEST(exclusive_create_lists_what_it_can_set)
{
	struct session *session = NEW_CLIENT();
	__uint128_t exclusive = bits_of(session, A_SUPPATTR_EXCLCREAT);

	CHECK(exclusive & BIT(A_MODE));
	CHECK(!(exclusive & ~bits_of(session, A_SUPPORTED_ATTRS)));
	/* The verifier is kept in the times. */
	CHECK(!(exclusive & BIT(A_TIME_MODIFY_SET)));
	FAILS(NFS4ERR_INVAL, session, here(),
	      OPEN("file", .create = EXCLUSIVE_1(1, ATTRS({ A_TIME_MODIFY_SET, u32(0) }))));
	CHECK(!local_exists("file"));
}

/* All in one COMPOUND, so that several changes fall into one tick of the clock. */
static void check_each_changes(struct session *session, struct ops place, struct ops change)
{
	struct ops probe = OPS(place, getattr(BIT(A_CHANGE)));
	struct ops all = OPS(probe, repeat(OPS(change, probe), 3));
	struct result *last = OK(session, all);
	uint64_t later = 0;

	for (struct result *result = last; result > last - all.count; result--) {
		if (result->op != OP_GETATTR)
			continue;
		CHECK(result == last || number_of(result->attributes, A_CHANGE) < later);
		later = number_of(result->attributes, A_CHANGE);
	}
}

static void check_change_attribute(struct session *session, struct ops where)
{
	struct ops directory = putfh(handle_of(session, where));
	struct ops file = putfh(
		handle_of(session,
			  OPS(directory, OPEN("changing", .create = UNCHECKED(MODE(0644))))));
	const struct ops file_changes[] = {
		write_byte(ANONYMOUS),
		write_at(ANONYMOUS, 0, FILE_SYNC4, text("!")),
		setattr(MODE(0600)),
		setattr(ATTRS({ A_OWNER, string("1234") })),
		setattr(ATTRS({ A_TIME_MODIFY_SET, CLIENT_TIME(7, 7) })),
		OPS(setattr(ATTRS({ A_SIZE, u64(9) })), setattr(ATTRS({ A_SIZE, u64(0) }))),
		OPS(OP(SAVEFH), directory, OP(LINK, string("link")), remove_name("link")),
	};

	for (size_t i = 0; i < ARRAY_SIZE(file_changes); i++) {
		test_context("case %zu", i);
		check_each_changes(session, file, file_changes[i]);
	}
	test_context("directory");
	check_each_changes(session, directory,
			   OPS(make_directory("d"), directory, remove_name("d")));
	check_each_changes(session, directory,
			   OPS(rename_name("changing", "moved"), rename_name("moved", "changing")));
}

TEST(change_attribute_moves_on_every_change, SHORT, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	check_change_attribute(session, here());
}

TEST(change_attribute_moves_on_tmpfs, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();

	check_change_attribute(session, OPS(at_absolute(test_export()), lookup("child")));
}

TEST(change_attribute_follows_local_writes_and_not_reads)
{
	struct session *session = NEW_CLIENT();
	struct file file = OPEN_FILE(session, "file");
	uint64_t change = get_number(session, file.put, A_CHANGE);
	int fd = SYS(open("file", O_WRONLY));

	for (int i = 0; i < 50; i++) {
		uint64_t before = change;

		CHECK_EQ(pwrite(fd, "!", 1, 0), 1);
		change = get_number(session, file.put, A_CHANGE);
		CHECK(change > before);
	}
	CHECK(get_number(session, OPS(file.put, read_at(file.stateid, 0, 1)), A_CHANGE) == change);
}

TEST(access_reports_the_callers_rights)
{
	const uint32_t all = 0x3f, writing = NFS4_ACCESS_MODIFY | NFS4_ACCESS_EXTEND;
	struct session *session = NEW_CLIENT();
	struct result *result;

	local_file("file", 0754, 0);
	SYS(chown("file", USER, GROUP));
	become(USER, GROUP);
	CHECK_EQ(OK(session, at("file"), OP(ACCESS, u32(all)))->access,
		 NFS4_ACCESS_READ | writing | NFS4_ACCESS_EXECUTE);
	CHECK_EQ(OK(session, here(), OP(ACCESS, u32(all)))->access, all & ~NFS4_ACCESS_EXECUTE);
	become(OTHER_USER, OTHER_GROUP);
	result = OK(session, at("file"), OP(ACCESS, u32(NFS4_ACCESS_READ | writing)));
	CHECK_EQ(result->supported, NFS4_ACCESS_READ | writing);
	CHECK_EQ(result->access, NFS4_ACCESS_READ);
}
