// SPDX-License-Identifier: GPL-2.0
/*
 * Security labels (RFC 7862, sections 9 and 12.2.4), on a server that only stores
 * them. The export has "security_label", and /srv/plain does not.
 */
#include <sys/xattr.h>

#include "client.h"

#define FIRST "system_u:object_r:etc_t:s0"
#define SECOND "user_u:object_r:user_home_t:s0"
#define LABEL(text) ATTRS({ A_SEC_LABEL, label(0, text) })

static struct message label(uint32_t format, const char *text)
{
	return JOIN(u32(format), u32(0), string(text));
}

static struct session *new_client_42(void)
{
	session_minor_version = 2;
	return NEW_CLIENT();
}

static char *local_label(const char *path)
{
	char *text = allocate(4 * KIB);

	SYS(lgetxattr(path, "security.selinux", text, 4 * KIB));
	return text;
}

static void labelled_file(const char *path)
{
	local_file(path, 0666, 0);
	SYS(setxattr(path, "security.selinux", FIRST, strlen(FIRST), 0));
}

static bool has_label(struct session *session, struct ops place)
{
	struct attributes *got = attributes_of(session, place,
					       BIT(A_SUPPORTED_ATTRS) | BIT(A_SEC_LABEL));
	bool listed = get_bitmap(reader(value_of(got, A_SUPPORTED_ATTRS))) & BIT(A_SEC_LABEL);

	CHECK_EQ(listed, !!(got->present & BIT(A_SEC_LABEL)));
	return listed;
}

TEST(label_is_read_and_listed, SHORT, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	struct entry *entry;

	labelled_file("file");
	CHECK(has_label(session, at("file")) && !has_label(session, here()));
	entry = OK(session, here(), list_from(0, 0, 4 * KIB, BIT(A_SEC_LABEL)))->entries;
	CHECK_SAME(value_of(entry->attributes, A_SEC_LABEL), label(0, FIRST));
	OK(session, at("file"), OP(VERIFY, LABEL(FIRST)), OP(NVERIFY, LABEL(SECOND)));
}

TEST(new_files_get_their_label, SHORT, NFSRV_ONLY)
{
	struct session *session = new_client_42();

	become(USER, GROUP);
	CHECK(OK(session, here(), OPEN("file", .create = GUARDED(LABEL(FIRST))))->set &
	      BIT(A_SEC_LABEL));
	OK(session, here(), OPEN("exclusive", .create = EXCLUSIVE_1(5, LABEL(FIRST))));
	OK(session, here(), OP(CREATE, u32(NF4DIR), string("directory"), LABEL(SECOND)));
	CHECK_TEXT(local_label("file"), FIRST);
	CHECK_TEXT(local_label("exclusive"), FIRST);
	CHECK_TEXT(local_label("directory"), SECOND);
}

TEST(only_the_owner_relabels, NFSRV_ONLY)
{
	struct session *session = new_client_42();

	labelled_file("file");
	SYS(chown("file", USER, GROUP));
	become(OTHER_USER, GROUP);
	FAILS(NFS4ERR_PERM, session, at("file"), setattr(LABEL(SECOND)));
	become(USER, GROUP);
	FAILS(NFS4ERR_BADLABEL, session, at("file"), setattr(LABEL("")));
	FAILS(NFS4ERR_BADLABEL, session, at("file"), setattr(LABEL(format_string("%2049s", ""))));
	FAILS(NFS4ERR_WRONG_LFS, session, at("file"),
	      setattr(ATTRS({ A_SEC_LABEL, label(256, SECOND) })));
	CHECK_TEXT(local_label("file"), FIRST);
	OK(session, at("file"), setattr(LABEL(SECOND)));
	CHECK_TEXT(local_label("file"), SECOND);
}

TEST(relabelling_recalls_a_delegation, NFSRV_ONLY)
{
	struct session *session = new_client_42();
	struct file held = DELEGATED(NEW_CLIENT(), "file", DELEGATE_READ);
	struct call *call;

	set_sysctl("recall_wait_ms", "60000");
	call = START(session, held.put, setattr(LABEL(SECOND)));
	AWAIT_RECALL(held);
	give_back(held);
	ENDS(NFS4_OK, call);
	CHECK_TEXT(local_label("file"), SECOND);
}

TEST(labels_need_the_export_option_and_minor_version_2, NFSRV_ONLY)
{
	struct session *session = NEW_CLIENT();
	struct ops plain = at_absolute("/srv/plain/file");

	labelled_file("file");
	labelled_file("/srv/plain/file");
	CHECK(!has_label(session, at("file")));
	session = new_client_42();
	CHECK(!has_label(session, plain));
	FAILS(NFS4ERR_ATTRNOTSUPP, session, plain, setattr(LABEL(SECOND)));
	CHECK_TEXT(local_label("/srv/plain/file"), FIRST);
}
