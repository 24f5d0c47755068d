// SPDX-License-Identifier: GPL-2.0
/*
 * Steps in NFSv4 that need no state: names, attributes, ACLs and extended attributes.
 */
#include <stdlib.h>
#include <sys/sysmacros.h>

#include "nfs4.h"

#define STAT_ATTRIBUTES                                                                            \
	(BIT(A_TYPE) | BIT(A_SIZE) | BIT(A_FSID) | BIT(A_FILEID) | BIT(A_MODE) | BIT(A_NUMLINKS) | \
	 BIT(A_OWNER) | BIT(A_OWNER_GROUP) | BIT(A_RAWDEV) | BIT(A_TIME_ACCESS) |                  \
	 BIT(A_TIME_METADATA) | BIT(A_TIME_MODIFY))
#define INHERITED \
	(NFS4_ACE_FILE_INHERIT_ACE | NFS4_ACE_DIRECTORY_INHERIT_ACE | NFS4_ACE_INHERIT_ONLY_ACE)

static const mode_t formats[] = {
	[NF4REG] = S_IFREG, [NF4DIR] = S_IFDIR,	  [NF4BLK] = S_IFBLK,  [NF4CHR] = S_IFCHR,
	[NF4LNK] = S_IFLNK, [NF4SOCK] = S_IFSOCK, [NF4FIFO] = S_IFIFO,
};

struct reply *send_step(struct ops ops)
{
	struct reply *reply;

	begin_call();
	reply = TRY(sessions[step.client], ops);
	end_call(reply->status);
	return reply;
}

struct ops put(const struct object *object)
{
	return putfh(object->handle);
}

static struct timespec time_of(const struct attributes *said, unsigned int attribute)
{
	XDR *xdr = reader(value_of(said, attribute));
	struct timespec time = { (time_t)get_u64(xdr) };

	time.tv_nsec = get_u32(xdr);
	return time;
}

static void note_fattr(const char *group, const struct attributes *said)
{
	uint64_t device = number_of(said, A_RAWDEV), type = number_of(said, A_TYPE);

	CHECK(type < ARRAY_SIZE(formats));
	note_attributes(group, &(struct stat){
				       .st_ino = number_of(said, A_FILEID),
				       .st_mode = formats[type] | number_of(said, A_MODE),
				       .st_nlink = number_of(said, A_NUMLINKS),
				       .st_uid = atoi(text_of(said, A_OWNER)),
				       .st_gid = atoi(text_of(said, A_OWNER_GROUP)),
				       .st_size = (off_t)number_of(said, A_SIZE),
				       .st_rdev = makedev(device >> 32, (uint32_t)device),
				       .st_atim = time_of(said, A_TIME_ACCESS),
				       .st_mtim = time_of(said, A_TIME_MODIFY),
				       .st_ctim = time_of(said, A_TIME_METADATA),
			       });
	note("fsid=%" PRIu64, number_of(said, A_FSID));
}

struct ops describe_file(void)
{
	return OPS(OP(GETFH), getattr(STAT_ATTRIBUTES));
}

void note_file(const struct reply *reply)
{
	if (reply->status)
		return;
	note_fattr("file", reply->last->attributes);
	note_handle(reply->last[-1].handle);
}

void note_change(const char *key, struct change change)
{
	note("%s=%s,%s", key, change.atomic ? "atomic" : "loose",
	     change.before == change.after ? "same" : "moved");
}

void note_set(__uint128_t set)
{
	for (int i = 0; i < A_COUNT; i++)
		if (set & BIT(i))
			note("set%d=yes", i);
}

static uint32_t mask_of(unsigned int permissions, mode_t type)
{
	uint32_t write = NFS4_ACE_WRITE_DATA | NFS4_ACE_APPEND_DATA |
			 (S_ISDIR(type) ? NFS4_ACE_DELETE_CHILD : 0);

	return (permissions & ACL_READ ? NFS4_ACE_READ_DATA : 0) |
	       (permissions & ACL_WRITE ? write : 0) |
	       (permissions & ACL_EXECUTE ? NFS4_ACE_EXECUTE : 0);
}

static struct message ace(uint32_t kind, uint32_t flags, struct acl_entry entry, mode_t type)
{
	const char *who = entry.tag == ACL_USER_OBJ  ? "OWNER@" :
			  entry.tag == ACL_GROUP_OBJ ? "GROUP@" :
			  entry.tag == ACL_OTHER     ? "EVERYONE@" :
						       format_string("%u", entry.id);

	if (entry.tag == ACL_GROUP)
		flags |= NFS4_ACE_IDENTIFIER_GROUP;
	return JOIN(u32(kind), u32(flags), u32(mask_of(entry.permissions, type)), string(who));
}

/* Adds an ACE for each entry of a POSIX ACL. Some of them deny. */
static void choose_aces(struct ops *aces, uint32_t flags, mode_t type)
{
	struct acl acl = choose_acl();
	uint32_t denying = percent(30) ? below(1 << acl.count) : 0;

	ask("%s=%s denying=%#x", flags ? "default" : "access", acl_text(&acl), denying);
	for (unsigned int i = 0; i < acl.count; i++) {
		if (acl.entries[i].tag == ACL_MASK)
			continue;
		aces->bytes = JOIN(aces->bytes, ace(denying >> i & 1, flags, acl.entries[i], type));
		aces->count++;
	}
}

static struct message choose_acl_value(mode_t type)
{
	struct ops aces = {};

	choose_aces(&aces, 0, type);
	if (S_ISDIR(type) && percent(80))
		choose_aces(&aces, INHERITED, type);
	return JOIN(u32(aces.count), aces.bytes);
}

static struct message time_setting(enum time_choice choice, int64_t seconds)
{
	return choice == SERVER_TIME ? u32(0) : JOIN(u32(1), nfstime(seconds, GIVEN_NANOSECONDS));
}

struct message fattr_of(struct new_attributes attrs, mode_t type, bool is_new)
{
	bool masked = is_new && attrs.has_mode && step.minor_version == 2 && percent(40);
	struct attribute list[8], *next = list;

	if (attrs.has_size)
		*next++ = (struct attribute){ A_SIZE, u64(attrs.size) };
	if (!S_ISLNK(type) && percent(is_new ? 5 : 15))
		*next++ = (struct attribute){ A_ACL, choose_acl_value(type) };
	if (attrs.has_mode && !masked)
		*next++ = (struct attribute){ A_MODE, u32(attrs.mode) };
	if (attrs.has_uid)
		*next++ = (struct attribute){ A_OWNER, string(format_string("%u", attrs.uid)) };
	if (attrs.has_gid)
		*next++ = (struct attribute){ A_OWNER_GROUP,
					      string(format_string("%u", attrs.gid)) };
	if (attrs.atime)
		*next++ = (struct attribute){ A_TIME_ACCESS_SET,
					      time_setting(attrs.atime, GIVEN_ATIME) };
	if (attrs.mtime)
		*next++ = (struct attribute){ A_TIME_MODIFY_SET,
					      time_setting(attrs.mtime, GIVEN_MTIME) };
	if (masked) {
		uint32_t umask = ONE_OF(0, 002, 022, 077);

		ask("umask=%03o", umask);
		*next++ = (struct attribute){ A_MODE_UMASK, JOIN(u32(attrs.mode), u32(umask)) };
	}
	return fattr(list, next - list);
}

static void get_attributes(void)
{
	note_file(STEP(put(choose_object(0)), describe_file()));
}

/* The ACEs as they are, since a tool such as nfs4_getfacl shows them to people. */
static void get_acl(void)
{
	struct reply *reply = STEP(put(choose_object(0)), getattr(BIT(A_ACL)));
	XDR *xdr;

	if (reply->status || !reply->last->attributes->present)
		return;
	xdr = reader(value_of(reply->last->attributes, A_ACL));
	for (uint32_t i = 0, count = get_u32(xdr); i < count; i++) {
		uint32_t kind = get_u32(xdr), flags = get_u32(xdr), mask = get_u32(xdr);

		note("ace%u=%s,%#x,%#x,%s", i, kind ? "deny" : "allow", flags, mask,
		     get_opaque(xdr).data);
	}
}

static void get_constants(void)
{
	static const unsigned int constants[] = {
		A_FH_EXPIRE_TYPE,  A_LINK_SUPPORT,     A_SYMLINK_SUPPORT, A_NAMED_ATTR,
		A_LEASE_TIME,	   A_ACLSUPPORT,       A_CANSETTIME,	  A_CASE_INSENSITIVE,
		A_CASE_PRESERVING, A_CHOWN_RESTRICTED, A_HOMOGENEOUS,	  A_MAXFILESIZE,
		A_MAXLINK,	   A_MAXNAME,	       A_MAXREAD,	  A_MAXWRITE,
		A_NO_TRUNC,
	};
	__uint128_t wanted = BIT(A_SUPPORTED_ATTRS), supported;
	struct reply *reply;

	for (size_t i = 0; i < ARRAY_SIZE(constants); i++)
		wanted |= BIT(constants[i]);
	reply = STEP(put(choose_object(0)), getattr(wanted));
	if (reply->status)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(constants); i++)
		note("attribute%u=%" PRIu64, constants[i],
		     number_of(reply->last->attributes, constants[i]));
	supported = get_bitmap(reader(value_of(reply->last->attributes, A_SUPPORTED_ATTRS)));
	for (int i = 0; i < A_COUNT; i++)
		if (supported & BIT(i))
			note("supports%d=yes", i);
}

static void verify(void)
{
	struct object *file = choose_object(0);
	uint32_t operation = ONE_OF(OP_VERIFY, OP_NVERIFY), wrong = below(2);
	struct message expected =
		ATTRS({ A_MODE, u32((file->stat.st_mode & 07777) ^ wrong) },
		      { A_OWNER, string(format_string("%u", file->stat.st_uid)) });

	ask("%s %s", operation == OP_VERIFY ? "same" : "not-same", wrong ? "wrong" : "right");
	STEP(put(file), (struct ops){ 1, JOIN(u32(operation), expected) });
}

static void check_access(void)
{
	struct object *file = choose_object(0);
	uint32_t all = step.minor_version == 2 ? 0x1ff : 0x3f;
	uint32_t wanted = percent(70) ? all : below(all + 1);
	struct reply *reply = STEP(put(file), OP(ACCESS, u32(wanted)));

	ask("wanted=%#x", wanted);
	for (uint32_t bit = 1; bit & all && !reply->status; bit <<= 1)
		if ((reply->last->supported | reply->last->access) & bit)
			note("may%#x=%d", bit, !!(reply->last->access & bit));
}

static void look_up(void)
{
	struct place place = choose_place(true);

	note_file(STEP(put(place.directory), OP(LOOKUP, string(name_of(place.name))),
		       describe_file()));
}

static void look_up_parent(void)
{
	note_file(STEP(put(choose_object(S_IFDIR)), OP(LOOKUPP), describe_file()));
}

static void get_flavors(void)
{
	struct place place = choose_place(true);
	struct reply *reply = STEP(put(place.directory), OP(SECINFO, string(name_of(place.name))));

	for (uint32_t i = 0; i < reply->last->count; i++)
		note("flavor%u=%u", i, reply->last->list[i]);
}

static void note_data(const struct reply *reply)
{
	if (!reply->status)
		note_bytes("data", reply->last->data.data, reply->last->data.size);
}

static void read_link(void)
{
	note_data(STEP(put(choose_object(S_IFLNK)), OP(READLINK)));
}

/* How much fits in a reply is the server's choice, so this reads to the end. */
static void list(void)
{
	struct ops directory = put(choose_object(S_IFDIR));
	__uint128_t wanted = percent(75) ? STAT_ATTRIBUTES | BIT(A_FILEHANDLE) : 0;
	uint32_t size = ONE_OF(KIB, 8 * KIB);
	struct reply *reply;
	uint64_t cookie = 0;

	wanted |= percent(50) ? BIT(A_RDATTR_ERROR) : 0;
	ask("%s%s", wanted & BIT(A_TYPE) ? "attributes" : "names",
	    wanted & BIT(A_RDATTR_ERROR) ? "+error" : "");
	reply = STEP(directory, list_from(0, size, size, wanted));
	for (int calls = 0; !reply->status; calls++) {
		for (struct entry *entry = reply->last->entries; entry; entry = entry->next) {
			const struct attributes *said = entry->attributes;
			char *group = format_string("entry-%s",
						    shown(entry->name, strlen(entry->name)));

			cookie = entry->cookie;
			note("%s: cookie=%" PRIu64, group, cookie);
			if (said->present & BIT(A_RDATTR_ERROR))
				note("error=%" PRIu64, number_of(said, A_RDATTR_ERROR));
			if (said->present & BIT(A_TYPE)) {
				note_fattr(group, said);
				note_handle(get_opaque(reader(value_of(said, A_FILEHANDLE))));
			}
		}
		if (reply->last->eof)
			break;
		CHECK(calls < NAMES);
		reply = TRY(sessions[step.client], directory,
			    OP(READDIR, u64(cookie), u64(reply->last->verifier), u32(size),
			       u32(size), bitmap(wanted)));
	}
	note("last: status=%u", reply->status);
}

static void create(void)
{
	struct place place = choose_place(false);
	mode_t type = percent(50) ? S_IFDIR : percent(50) ? S_IFLNK : choose_special_type();
	struct message kind, attributes;
	struct reply *reply;
	uint32_t number = 0;

	while (formats[number] != type)
		number++;
	ask("%s", type_of(type));
	kind = JOIN(u32(number), S_ISLNK(type)			? string("../b") :
				 S_ISCHR(type) || S_ISBLK(type) ? JOIN(u32(240), u32(300)) :
								  NOTHING);
	attributes = fattr_of(choose_first_attributes(type), type, true);
	reply = STEP(put(place.directory),
		     OP(CREATE, kind, string(name_of(place.name)), attributes), describe_file());
	if (!reply->status) {
		note_change("change", reply->last[-2].change);
		note_set(reply->last[-2].set);
	}
	note_file(reply);
}

static void note_changed(const struct reply *reply)
{
	if (!reply->status)
		note_change("change", reply->last->change);
}

static void remove_file(void)
{
	struct place place = choose_place(true);

	note_changed(STEP(put(place.directory), remove_name(name_of(place.name))));
}

static void rename_file(void)
{
	struct place from, to;
	struct reply *reply;

	choose_renaming(&from, &to);
	reply = STEP(put(from.directory), OP(SAVEFH), put(to.directory),
		     OP(RENAME, string(name_of(from.name)), string(name_of(to.name))));
	note_changed(reply);
	if (!reply->status)
		note_change("target", reply->last->target_change);
}

static void link_file(void)
{
	struct object *file = choose_object(percent(80) ? S_IFREG : 0);
	struct place place = choose_place(false);

	note_changed(STEP(put(file), OP(SAVEFH), put(place.directory),
			  OP(LINK, string(name_of(place.name)))));
}

static struct message choose_key(void)
{
	const char *key = percent(65) ? "one" : "two";

	ask("key=%s", key);
	return string(key);
}

static void get_xattr(void)
{
	struct ops file = put(choose_object(0));

	note_data(STEP(file, OP(GETXATTR, choose_key())));
}

static void set_xattr(void)
{
	struct ops file = put(choose_object(0));
	struct message key = choose_key(), value = choose_data(ONE_OF(0, 5, 1000));
	uint32_t option = ONE_OF(0, 0, 1, 2);

	ask("option=%u size=%zu", option, value.size);
	note_changed(STEP(file, OP(SETXATTR, u32(option), key, opaque(value))));
}

static void remove_xattr(void)
{
	struct ops file = put(choose_object(0));

	note_changed(STEP(file, OP(REMOVEXATTR, choose_key())));
}

static void list_xattrs(void)
{
	struct reply *reply = STEP(put(choose_object(0)), OP(LISTXATTRS, u64(0), u32(4 * KIB)));

	note("eof=%d", reply->last->eof);
	for (struct entry *entry = reply->last->entries; entry; entry = entry->next)
		note("key-%s=listed", entry->name);
}

const struct step_kind nfs4_name_steps[] = {
	{ "GETATTR", get_attributes, 3 },
	{ "GETATTR-acl", get_acl, 6 },
	{ "GETATTR-constants", get_constants, 1 },
	{ "VERIFY", verify, 2 },
	{ "ACCESS", check_access, 8 },
	{ "LOOKUP", look_up, 4 },
	{ "LOOKUPP", look_up_parent, 2 },
	{ "SECINFO", get_flavors, 1 },
	{ "READLINK", read_link, 2 },
	{ "READDIR", list, 5 },
	{ "CREATE", create, 12, true },
	{ "REMOVE", remove_file, 8, true },
	{ "RENAME", rename_file, 10, true },
	{ "LINK", link_file, 5, true },
	{ "GETXATTR", get_xattr, 5, false, 2 },
	{ "SETXATTR", set_xattr, 8, true, 2 },
	{ "REMOVEXATTR", remove_xattr, 3, true, 2 },
	{ "LISTXATTRS", list_xattrs, 4, false, 2 },
	{},
};
