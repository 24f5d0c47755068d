// SPDX-License-Identifier: GPL-2.0
/*
 * Steps in NFSv3 and NFSACL.
 */
#include <inttypes.h>
#include <sys/sysmacros.h>

#include "../nfs3/client.h"
#include "choose.h"

#define SEND(call_of, proc, ...)                                                               \
	({                                                                                     \
		begin_call();                                                                  \
		(proc##3res *)send_step(call_of(proc, __VA_ARGS__), XDRPROC(xdr_##proc##3res), \
					sizeof(proc##3res));                                   \
	})
#define STEP(proc, ...) ((proc##3res *)observed(SEND(NFS_CALL, proc, __VA_ARGS__)))
/* A member that both arms of a result have. */
#define EITHER(result, member) \
	((result)->status ? (result)->resfail.member : (result)->resok.member)

static const mode_t formats[] = {
	0, S_IFREG, S_IFDIR, S_IFBLK, S_IFCHR, S_IFLNK, S_IFSOCK, S_IFIFO
};

static void *send_step(struct message call, xdrproc_t decode, size_t size)
{
	return decode_reply(HERE, exchange_on(step.connections[step.client], call), decode, size);
}

/* Every result starts with its status. */
static void *observed(void *result)
{
	end_call(*(nfsstat3 *)result);
	return result;
}

static nfs_fh3 handle_of(const struct object *object)
{
	return (nfs_fh3){ object->handle.size, object->handle.data };
}

static diropargs3 where(struct place place)
{
	const char *name = name_of(place.name);

	return (diropargs3){ handle_of(place.directory), { strlen(name), (char *)name } };
}

static struct timespec time_of(nfstime3 time)
{
	return (struct timespec){ time.seconds, time.nseconds };
}

static void note_fattr(const char *group, fattr3 said)
{
	CHECK(said.type < ARRAY_SIZE(formats));
	note_attributes(group, &(struct stat){
				       .st_ino = said.fileid,
				       .st_mode = formats[said.type] | (said.mode & 07777),
				       .st_nlink = said.nlink,
				       .st_uid = said.uid,
				       .st_gid = said.gid,
				       .st_size = said.size,
				       .st_rdev = makedev(said.rdev.specdata1, said.rdev.specdata2),
				       .st_atim = time_of(said.atime),
				       .st_mtim = time_of(said.mtime),
				       .st_ctim = time_of(said.ctime),
			       });
	note("fsid=%" PRIu64, said.fsid);
}

static void note_post_op(const char *group, post_op_attr said)
{
	if (said.follows)
		note_fattr(format_string("optional-%s", group), said.attributes);
}

static void note_wcc(const char *group, wcc_data said, const struct object *object)
{
	const wcc_attr *before = &said.before.attributes;

	note_post_op(group, said.after);
	if (said.before.follows && object->before.st_nlink)
		note("optional-%s: before=%s", group,
		     before->size == (uint64_t)object->before.st_size &&
				     same_time(time_of(before->mtime), object->before.st_mtim) &&
				     same_time(time_of(before->ctime), object->before.st_ctim) ?
			     "right" :
			     "wrong");
}

static sattr3 sattr_of(struct new_attributes attrs)
{
	return (sattr3){
		{ attrs.has_mode, { attrs.mode } },
		{ attrs.has_uid, { attrs.uid } },
		{ attrs.has_gid, { attrs.gid } },
		{ attrs.has_size, { attrs.size } },
		{ (time_how)attrs.atime, { { GIVEN_ATIME, GIVEN_NANOSECONDS } } },
		{ (time_how)attrs.mtime, { { GIVEN_MTIME, GIVEN_NANOSECONDS } } },
	};
}

static void get_attributes(void)
{
	nfs_fh3 file = handle_of(choose_object(0));
	GETATTR3res *result = STEP(GETATTR, file);

	if (!result->status)
		note_fattr("file", result->resok.obj_attributes);
}

static void set_attributes(void)
{
	struct object *file = choose_object(0);
	sattr3 attrs = sattr_of(choose_changes(file));
	sattrguard3 guard = { percent(15) && file->stat.st_nlink,
			      { { file->stat.st_ctim.tv_sec, file->stat.st_ctim.tv_nsec } } };
	SETATTR3res *result;

	if (guard.check) {
		bool outdated = percent(50);

		guard.obj_ctime.seconds -= outdated;
		ask("guard=%s", outdated ? "outdated" : "right");
	}
	result = STEP(SETATTR, handle_of(file), attrs, guard);
	note_wcc("file", EITHER(result, obj_wcc), file);
}

static void look_up(void)
{
	struct place place = choose_place(true);
	LOOKUP3res *result = STEP(LOOKUP, where(place));

	if (!result->status) {
		note_handle((struct message){ result->resok.object.val, result->resok.object.len });
		note_post_op("file", result->resok.obj_attributes);
	}
	note_post_op("directory", EITHER(result, dir_attributes));
}

static void check_access(void)
{
	nfs_fh3 file = handle_of(choose_object(0));
	uint32_t wanted = percent(70) ? 0x3f : below(0x40);
	ACCESS3res *result = STEP(ACCESS, file, wanted);

	ask("wanted=%#x", wanted);
	for (uint32_t bit = 1; bit <= ACCESS3_EXECUTE && !result->status; bit <<= 1)
		note("may%#x=%d", bit, !!(result->resok.access & bit));
	note_post_op("file", EITHER(result, obj_attributes));
}

static void read_link(void)
{
	nfs_fh3 link = handle_of(choose_object(S_IFLNK));
	READLINK3res *result = STEP(READLINK, link);

	if (!result->status)
		note_bytes("data", result->resok.data.val, result->resok.data.len);
	note_post_op("file", EITHER(result, symlink_attributes));
}

static void read_data(void)
{
	nfs_fh3 file = handle_of(choose_object(S_IFREG));
	struct extent extent = choose_extent();
	READ3res *result = STEP(READ, file, extent.offset, extent.count);

	if (!result->status) {
		note("count=%u eof=%d", result->resok.count, result->resok.eof);
		note_bytes("data", result->resok.data.val, result->resok.data.len);
	}
	note_post_op("file", EITHER(result, file_attributes));
}

static void write_data(void)
{
	struct object *file = choose_object(S_IFREG);
	struct extent extent = choose_extent();
	struct message data = choose_data(extent.count);
	stable_how stable = below(3);
	WRITE3res *result = STEP(WRITE, handle_of(file), extent.offset, extent.count, stable,
				 { data.size, data.data });

	ask("stable=%d", stable);
	if (!result->status)
		note("count=%u committed=%d", result->resok.count, result->resok.committed);
	note_wcc("file", EITHER(result, file_wcc), file);
}

static void commit(void)
{
	struct object *file = choose_object(S_IFREG);
	struct extent extent = choose_extent();
	COMMIT3res *result = STEP(COMMIT, handle_of(file), extent.offset, extent.count);

	note_wcc("file", EITHER(result, file_wcc), file);
}

/* The results of the four procedures that make a file have one layout. */
static void note_made(const void *reply, struct place place)
{
	const CREATE3res *result = reply;

	if (!result->status) {
		const nfs_fh3 *made = &result->resok.obj.handle;

		note_handle((struct message){ made->val, made->len });
		note_post_op("file", result->resok.obj_attributes);
	}
	note_wcc("directory", EITHER(result, dir_wcc), place.directory);
}

static void create_file(void)
{
	static const char *const modes[] = { "unchecked", "guarded", "exclusive" };
	struct place place = choose_place(percent(30));
	createhow3 how = { below(3) };

	ask("%s", modes[how.mode]);
	if (how.mode == EXCLUSIVE)
		how.verf = choose_verifier();
	else
		how.obj_attributes = sattr_of(choose_first_attributes(S_IFREG));
	note_made(STEP(CREATE, where(place), how), place);
}

static void make_directory(void)
{
	struct place place = choose_place(false);
	sattr3 attrs = sattr_of(choose_first_attributes(S_IFDIR));

	note_made(STEP(MKDIR, where(place), attrs), place);
}

static void make_link(void)
{
	struct place place = choose_place(false);
	sattr3 attrs = sattr_of(choose_first_attributes(S_IFLNK));

	note_made(STEP(SYMLINK, where(place), attrs, { 4, "../b" }), place);
}

static void make_node(void)
{
	struct place place = choose_place(false);
	mode_t type = choose_special_type();
	mknoddata3 what = { NF3BLK };

	while (formats[what.type] != type)
		what.type++;
	ask("%s", type_of(type));
	what.device = (struct devicedata3){ sattr_of(choose_first_attributes(type)), { 240, 300 } };
	note_made(STEP(MKNOD, where(place), what), place);
}

static void remove_file(void)
{
	struct place place = choose_place(true);
	REMOVE3res *result = STEP(REMOVE, where(place));

	note_wcc("directory", EITHER(result, dir_wcc), place.directory);
}

static void remove_directory(void)
{
	struct place place = choose_place(true);
	RMDIR3res *result = STEP(RMDIR, where(place));

	note_wcc("directory", EITHER(result, dir_wcc), place.directory);
}

static void rename_file(void)
{
	struct place from, to;
	RENAME3res *result;

	choose_renaming(&from, &to);
	result = STEP(RENAME, where(from), where(to));
	note_wcc("from", EITHER(result, fromdir_wcc), from.directory);
	note_wcc("to", EITHER(result, todir_wcc), to.directory);
}

static void link_file(void)
{
	struct object *file = choose_object(percent(80) ? S_IFREG : 0);
	struct place place = choose_place(false);
	LINK3res *result = STEP(LINK, handle_of(file), where(place));

	note_post_op("file", EITHER(result, file_attributes));
	note_wcc("directory", EITHER(result, linkdir_wcc), place.directory);
}

static const char *note_entry(filename3 name, uint64_t fileid, uint64_t cookie)
{
	const char *group = format_string("entry-%s", shown(name.val, name.len));

	note("%s: fileid=#%d cookie=%" PRIu64, group, number_of_inode(fileid), cookie);
	return group;
}

/* How much fits in a reply is the server's choice, so these two read to the end. */
static void list(void)
{
	nfs_fh3 directory = handle_of(choose_object(S_IFDIR));
	uint32_t size = ONE_OF(512, 4 * KIB);
	READDIR3res *result = STEP(READDIR, directory, 0, 0, size);
	uint64_t cookie = 0;

	for (int calls = 0; !result->status; calls++) {
		for (struct entry3 *entry = result->resok.entries; entry;
		     entry = entry->nextentry) {
			note_entry(entry->name, entry->fileid, entry->cookie);
			cookie = entry->cookie;
		}
		if (result->resok.eof)
			break;
		CHECK(calls <= DOT_DOT);
		result = SEND(NFS_CALL, READDIR, directory, cookie, result->resok.cookieverf, size);
	}
	note("last: status=%u", result->status);
	note_post_op("directory", EITHER(result, dir_attributes));
}

static void list_plus(void)
{
	nfs_fh3 directory = handle_of(choose_object(S_IFDIR));
	uint32_t size = ONE_OF(KIB, 8 * KIB);
	READDIRPLUS3res *result = STEP(READDIRPLUS, directory, 0, 0, size, size);
	uint64_t cookie = 0;

	for (int calls = 0; !result->status; calls++) {
		for (struct entryplus3 *entry = result->resok.entries; entry;
		     entry = entry->nextentry) {
			const char *group = note_entry(entry->name, entry->fileid, entry->cookie);
			const nfs_fh3 *found = &entry->name_handle.handle;

			/* The atime of "." depends on which call lists it. */
			if (!strcmp(group, "entry-."))
				entry->name_attributes.attributes.atime.seconds = RECENT;
			note_post_op(group, entry->name_attributes);
			if (entry->name_handle.follows)
				note_handle((struct message){ found->val, found->len });
			cookie = entry->cookie;
		}
		if (result->resok.eof)
			break;
		CHECK(calls <= DOT_DOT);
		result = SEND(NFS_CALL, READDIRPLUS, directory, cookie, result->resok.cookieverf,
			      size, size);
	}
	note("last: status=%u", result->status);
	note_post_op("directory", EITHER(result, dir_attributes));
}

static void get_filesystem_info(void)
{
	nfs_fh3 file = handle_of(choose_object(0));
	FSINFO3res *result = STEP(FSINFO, file);
	FSINFO3resok *info = &result->resok;

	if (!result->status)
		note("rtmax=%u wtmax=%u maxfilesize=%" PRIu64 " time_delta=%u.%09u properties=%#x",
		     info->rtmax, info->wtmax, info->maxfilesize, info->time_delta.seconds,
		     info->time_delta.nseconds, info->properties);
	note_post_op("file", EITHER(result, obj_attributes));
}

static void get_path_limits(void)
{
	nfs_fh3 file = handle_of(choose_object(0));
	PATHCONF3res *result = STEP(PATHCONF, file);
	PATHCONF3resok *limits = &result->resok;

	if (!result->status)
		note("linkmax=%u name_max=%u no_trunc=%d chown_restricted=%d case=%d,%d",
		     limits->linkmax, limits->name_max, limits->no_trunc, limits->chown_restricted,
		     limits->case_insensitive, limits->case_preserving);
	note_post_op("file", EITHER(result, obj_attributes));
}

static void note_acl(const char *group, uint32_t count, const aclent *entries, uint32_t length)
{
	note("%s: count=%u", group, count);
	for (uint32_t i = 0; i < length; i++)
		note("entry%u=%#x,%u,%o", i, entries[i].type, entries[i].id, entries[i].perm);
}

static void get_acl(void)
{
	nfs_fh3 file = handle_of(choose_object(0));
	uint32_t mask = percent(70) ? 0xf : below(0x10);
	GETACL3res *result = SEND(NFSACL_CALL, GETACL, file, mask);
	secattr *acl = &result->resok.acl;

	ask("mask=%#x", mask);
	end_call(result->status);
	if (!result->status) {
		note("mask=%#x", acl->mask);
		note_acl("access", acl->aclcnt, acl->entries.val, acl->entries.len);
		note_acl("default", acl->dfaclcnt, acl->defaults.val, acl->defaults.len);
	}
	note_post_op("file", EITHER(result, attr));
}

static aclent *choose_entries(const char *key, uint32_t flag, uint32_t *count)
{
	struct acl acl = choose_acl();
	aclent *entries = allocate(acl.count * sizeof(*entries));

	ask("%s=%s", key, acl_text(&acl));
	for (unsigned int i = 0; i < acl.count; i++)
		entries[i] = (aclent){ acl.entries[i].tag | flag, acl.entries[i].id,
				       acl.entries[i].permissions };
	*count = acl.count;
	return entries;
}

/* Like Linux, it sends both ACLs of a directory. An empty default ACL removes that. */
static void set_acl(void)
{
	struct object *file = choose_object(0);
	secattr acl = { S_ISDIR(file->stat.st_mode) ? NA_ACL | NA_DFACL : NA_ACL };
	SETACL3res *result;

	acl.entries.val = choose_entries("access", 0, &acl.aclcnt);
	if (acl.mask & NA_DFACL && percent(60))
		acl.defaults.val = choose_entries("default", NA_ACL_DEFAULT, &acl.dfaclcnt);
	acl.entries.len = acl.aclcnt;
	acl.defaults.len = acl.dfaclcnt;
	result = SEND(NFSACL_CALL, SETACL, handle_of(file), acl);
	end_call(result->status);
	note_post_op("file", EITHER(result, attr));
}

const struct step_kind nfs3_steps[] = {
	{ "GETATTR", get_attributes, 2 },
	{ "SETATTR", set_attributes, 16, true },
	{ "LOOKUP", look_up, 4 },
	{ "ACCESS", check_access, 6 },
	{ "READLINK", read_link, 1 },
	{ "READ", read_data, 6 },
	{ "WRITE", write_data, 8, true },
	{ "CREATE", create_file, 12, true },
	{ "MKDIR", make_directory, 4, true },
	{ "SYMLINK", make_link, 2, true },
	{ "MKNOD", make_node, 2, true },
	{ "REMOVE", remove_file, 5, true },
	{ "RMDIR", remove_directory, 3, true },
	{ "RENAME", rename_file, 8, true },
	{ "LINK", link_file, 4, true },
	{ "READDIR", list, 2 },
	{ "READDIRPLUS", list_plus, 2 },
	{ "FSINFO", get_filesystem_info, 1 },
	{ "PATHCONF", get_path_limits, 1 },
	{ "COMMIT", commit, 2 },
	{ "GETACL", get_acl, 4 },
	{ "SETACL", set_acl, 5, true },
	{},
};
