// SPDX-License-Identifier: GPL-2.0
/*
 * File attributes on the wire (RFC 8881 section 5). One table says which there
 * are, what each needs, and how it is written and read.
 */
#include <linux/mount.h>
#include <linux/namei.h>
#include <linux/posix_acl.h>

#include <nfsrv/protocols.h>

#include "nfs4.h"

/* Label formats (RFC 7569): none stated, which is what Linux says, and SELinux's. */
#define LABEL_FORMAT_NONE 0
#define LABEL_FORMAT_FLASK 258

/* What a getter has to go on. */
struct source {
	struct nfs4_compound *c;
	struct xdr_writer *out;
	const struct nfsrv_object *file;
	const struct super_block *sb;
	struct nfsrv_attrs attrs;
	struct kstatfs statfs;
	char *label;
	ssize_t label_length;
};

struct sink {
	struct nfsrv_call *call;
	struct xdr_reader in;
	struct nfs4_new_attrs *attrs;
};

enum {
	/* The row's @value is the attribute's, of 32 bits. */
	CONSTANT = BIT(0),
	/* @value is the offset of a field in struct source: 32 bits, 64 bits or a time. */
	FIELD_32 = BIT(1),
	FIELD_64 = BIT(2),
	FIELD_TIME = BIT(3),
	NEEDS_STATFS = BIT(4),
	/* The holder of a write delegation may know better. */
	DELEGATED = BIT(5),
	/* An exclusive create cannot set it, as when it keeps its verifier there. */
	NOT_EXCLUSIVE = BIT(6),
};

struct attribute_row {
	u8 flags;
	u16 value;
	int (*put)(struct source *from);
	int (*get)(struct sink *to);
};

#define FIELD(kind, field) .flags = (kind), .value = offsetof(struct source, field)

/* Made from the table when the module loads. */
static struct nfs4_bitmap known, readable, settable, exclusive, from_statfs, delegated;

static void supported_on(const struct nfs4_compound *c, const struct nfsrv_object *file,
			 const struct nfs4_bitmap *all, struct nfs4_bitmap *result)
{
	*result = *all;
	if (c->minor_version < 2)
		result->words[ATTR4_CLONE_BLKSIZE / 32] &= BIT(ATTR4_CLONE_BLKSIZE % 32) - 1;
	if (!c->minor_version)
		nfs4_exclude(result, ATTR4_SUPPATTR_EXCLCREAT);
	if (!IS_POSIXACL(object_inode(file)))
		nfs4_exclude(result, ATTR4_ACL);
	if (!(file->grant->flags & NFSEXP_SECURITY_LABEL))
		nfs4_exclude(result, ATTR4_SEC_LABEL);
}

/* Two attributes are there only for the files that have them. */
static void exclude_missing(const struct source *from, struct nfs4_bitmap *bitmap)
{
	if (!(from->attrs.stat.result_mask & STATX_BTIME))
		nfs4_exclude(bitmap, ATTR4_TIME_CREATE);
	if (!from->label_length)
		nfs4_exclude(bitmap, ATTR4_SEC_LABEL);
}

static int put_supported(struct source *from)
{
	struct nfs4_bitmap supported;

	supported_on(from->c, from->file, &known, &supported);
	exclude_missing(from, &supported);
	nfs4_put_bitmap(from->out, &supported);
	return 0;
}

static int put_exclusive(struct source *from)
{
	struct nfs4_bitmap supported;

	supported_on(from->c, from->file, &exclusive, &supported);
	nfs4_put_bitmap(from->out, &supported);
	return 0;
}

static int put_word(struct source *from, u32 value)
{
	xdr_put_u32(from->out, value);
	return 0;
}

static int put_hyper(struct source *from, u64 value)
{
	xdr_put_u64(from->out, value);
	return 0;
}

static int put_type(struct source *from)
{
	return put_word(from, nfs3_file_type(from->attrs.stat.mode));
}

static int put_has_links(struct source *from)
{
	return put_word(from, nfsrv_has_links(from->sb));
}

static int put_fsid(struct source *from)
{
	const struct nfsrv_export *export = from->file->grant->export;

	switch (nfsrv_fsid_source(&from->file->handle, export)) {
	case NFSRV_FSID_NUMBER:
		xdr_put_u64(from->out, export->fsid);
		return put_hyper(from, 0);
	case NFSRV_FSID_UUID:
		xdr_put_fixed(from->out, export->uuid, sizeof(export->uuid));
		return 0;
	default:
		xdr_put_u64(from->out, MAJOR(from->attrs.stat.dev));
		return put_hyper(from, MINOR(from->attrs.stat.dev));
	}
}

static int put_lease_time(struct source *from)
{
	return put_word(from, from->c->call->nn->state->lease_seconds);
}

static int put_acl(struct source *from)
{
	return nfs4_put_acl(from->out, from->file);
}

static int put_acl_support(struct source *from)
{
	return put_word(from, IS_POSIXACL(object_inode(from->file)) ?
				      ACL4_SUPPORT_ALLOW_ACL | ACL4_SUPPORT_DENY_ACL :
				      0);
}

static int put_ignores_case(struct source *from)
{
	return put_word(from, nfsrv_ignores_case(from->sb));
}

static int put_handle(struct source *from)
{
	xdr_put_bytes(from->out, from->file->handle.data, from->file->handle.length);
	return 0;
}

static int put_max_file_size(struct source *from)
{
	return put_hyper(from, from->sb->s_maxbytes);
}

static int put_max_links(struct source *from)
{
	return put_word(from, nfsrv_link_max(from->sb));
}

static int put_max_name(struct source *from)
{
	return put_word(from, min_t(long, from->statfs.f_namelen, NAME_MAX));
}

static int put_max_payload(struct source *from)
{
	return put_hyper(from, rpc_payload_limit(from->c->req));
}

static int put_mode(struct source *from)
{
	return put_word(from, from->attrs.stat.mode & S_IALLUGO);
}

static int put_owner(struct source *from)
{
	return nfs4_put_principal(from->c->call, from->out, false,
				  __kuid_val(from->attrs.stat.uid));
}

static int put_group(struct source *from)
{
	return nfs4_put_principal(from->c->call, from->out, true, __kgid_val(from->attrs.stat.gid));
}

static int put_raw_device(struct source *from)
{
	xdr_put_u32(from->out, MAJOR(from->attrs.stat.rdev));
	return put_word(from, MINOR(from->attrs.stat.rdev));
}

static int put_space_available(struct source *from)
{
	return put_hyper(from, from->statfs.f_bavail * from->statfs.f_bsize);
}

static int put_space_free(struct source *from)
{
	return put_hyper(from, from->statfs.f_bfree * from->statfs.f_bsize);
}

static int put_space_total(struct source *from)
{
	return put_hyper(from, from->statfs.f_blocks * from->statfs.f_bsize);
}

static int put_space_used(struct source *from)
{
	return put_hyper(from, from->attrs.stat.blocks << 9);
}

static int put_time(struct source *from, struct timespec64 time)
{
	xdr_put_u64(from->out, time.tv_sec);
	return put_word(from, time.tv_nsec);
}

/* Files are stamped with the coarse clock, whatever the filesystem could store. */
static int put_time_delta(struct source *from)
{
	return put_time(from, ns_to_timespec64(max_t(u32, from->sb->s_time_gran, TICK_NSEC)));
}

static int put_mounted_on(struct source *from)
{
	struct path path = object_path(from->file);
	u64 inode = from->attrs.stat.ino;
	struct kstat covered;

	if (path.dentry != path.mnt->mnt_root)
		return put_hyper(from, inode);
	path_get(&path);
	while (path.dentry == path.mnt->mnt_root && follow_up(&path))
		;
	if (!vfs_getattr(&path, &covered, STATX_INO, AT_STATX_DONT_SYNC))
		inode = covered.ino;
	path_put(&path);
	return put_hyper(from, inode);
}

static int put_clone_block_size(struct source *from)
{
	return put_word(from, from->sb->s_blocksize);
}

static int put_change_type(struct source *from)
{
	return put_word(from, IS_I_VERSION(object_inode(from->file)) ?
				      NFS4_CHANGE_TYPE_IS_MONOTONIC_INCR :
				      NFS4_CHANGE_TYPE_IS_UNDEFINED);
}

static int put_has_xattrs(struct source *from)
{
	return put_word(from, object_has_xattrs(from->file));
}

static int put_label(struct source *from)
{
	xdr_put_u32(from->out, LABEL_FORMAT_NONE);
	xdr_put_u32(from->out, 0); /* the policy */
	xdr_put_bytes(from->out, from->label, from->label_length);
	return 0;
}

static int put_open_arguments(struct source *from)
{
	nfs4_put_open_arguments(from->out);
	return 0;
}

static int get_label(struct sink *to)
{
	u32 format = xdr_get_u32(&to->in);
	struct xdr_bytes *label = &to->attrs->label;

	xdr_get_u32(&to->in); /* the policy */
	*label = xdr_get_bytes(&to->in, U32_MAX);
	if (format != LABEL_FORMAT_NONE && format != LABEL_FORMAT_FLASK)
		return -NFS4ERR_WRONG_LFS;
	return label->length && label->length <= NFSRV_LABEL_MAX ? 0 : -NFS4ERR_BADLABEL;
}

static int get_size(struct sink *to)
{
	to->attrs->iattr.ia_size = xdr_get_u64(&to->in);
	to->attrs->iattr.ia_valid |= ATTR_SIZE;
	return 0;
}

static int get_acl_attribute(struct sink *to)
{
	return nfs4_get_acl(to->call, &to->in, to->attrs);
}

static int get_mode(struct sink *to)
{
	u32 mode = xdr_get_u32(&to->in);

	/* Some clients leave the file's type in. */
	to->attrs->iattr.ia_mode = mode & S_IALLUGO;
	to->attrs->iattr.ia_valid |= ATTR_MODE;
	return mode & ~(S_IFMT | S_IALLUGO) ? -EINVAL : 0;
}

static int get_mode_and_umask(struct sink *to)
{
	int err = get_mode(to);
	u32 umask = xdr_get_u32(&to->in);

	to->attrs->umask = umask;
	return umask & ~0777 || nfs4_has(&to->attrs->given, ATTR4_MODE) ? -EINVAL : err;
}

static int get_principal(struct sink *to, bool group, u32 *id)
{
	struct xdr_bytes name = xdr_get_bytes(&to->in, NFS4_OPAQUE_LIMIT);

	to->attrs->iattr.ia_valid |= group ? ATTR_GID : ATTR_UID;
	return nfs4_decoded(&to->in) ?: nfs4_parse_principal(to->call, name, group, id);
}

static int get_owner(struct sink *to)
{
	u32 id = 0;
	int err = get_principal(to, false, &id);

	to->attrs->iattr.ia_uid = make_kuid(&init_user_ns, id);
	return err;
}

static int get_group(struct sink *to)
{
	u32 id = 0;
	int err = get_principal(to, true, &id);

	to->attrs->iattr.ia_gid = make_kgid(&init_user_ns, id);
	return err;
}

static int get_new_time(struct sink *to, struct timespec64 *time, unsigned int now,
			unsigned int given)
{
	to->attrs->iattr.ia_valid |= now;
	if (xdr_get_bounded(&to->in, NFS4_SET_TO_CLIENT_TIME) == NFS4_SET_TO_SERVER_TIME)
		return 0;
	to->attrs->iattr.ia_valid |= given;
	return nfs4_get_time(&to->in, time);
}

static int get_access_time(struct sink *to)
{
	return get_new_time(to, &to->attrs->iattr.ia_atime, ATTR_ATIME, ATTR_ATIME_SET);
}

static int get_modify_time(struct sink *to)
{
	return get_new_time(to, &to->attrs->iattr.ia_mtime, ATTR_MTIME, ATTR_MTIME_SET);
}

static int get_delegated_access_time(struct sink *to)
{
	to->attrs->delegated.ia_valid |= ATTR_ATIME;
	return nfs4_get_time(&to->in, &to->attrs->delegated.ia_atime);
}

static int get_delegated_modify_time(struct sink *to)
{
	to->attrs->delegated.ia_valid |= ATTR_MTIME;
	return nfs4_get_time(&to->in, &to->attrs->delegated.ia_mtime);
}

/* Linux cannot set it, but macOS sends it with every create. The reply says "not set". */
static int get_create_time(struct sink *to)
{
	struct timespec64 ignored;

	nfs4_exclude(&to->attrs->given, ATTR4_TIME_CREATE);
	return nfs4_get_time(&to->in, &ignored);
}

static const struct attribute_row table[32 * NFS4_BITMAP_WORDS] = {
	[ATTR4_SUPPORTED_ATTRS] = { .put = put_supported },
	[ATTR4_TYPE] = { .put = put_type },
	[ATTR4_FH_EXPIRE_TYPE] = { CONSTANT, NFS4_FH_PERSISTENT },
	[ATTR4_CHANGE] = { FIELD(FIELD_64 | DELEGATED, attrs.change) },
	[ATTR4_SIZE] = { FIELD(FIELD_64 | DELEGATED, attrs.stat.size), .get = get_size },
	[ATTR4_LINK_SUPPORT] = { .put = put_has_links },
	[ATTR4_SYMLINK_SUPPORT] = { .put = put_has_links },
	[ATTR4_NAMED_ATTR] = { CONSTANT, false },
	[ATTR4_FSID] = { .put = put_fsid },
	[ATTR4_UNIQUE_HANDLES] = { CONSTANT, false },
	[ATTR4_LEASE_TIME] = { .put = put_lease_time },
	[ATTR4_RDATTR_ERROR] = { CONSTANT, NFS4_OK },
	[ATTR4_ACL] = { .put = put_acl, .get = get_acl_attribute },
	[ATTR4_ACLSUPPORT] = { .put = put_acl_support },
	[ATTR4_CANSETTIME] = { CONSTANT, true },
	[ATTR4_CASE_INSENSITIVE] = { .put = put_ignores_case },
	[ATTR4_CASE_PRESERVING] = { CONSTANT, true },
	[ATTR4_CHOWN_RESTRICTED] = { CONSTANT, true },
	[ATTR4_FILEHANDLE] = { .put = put_handle },
	[ATTR4_FILEID] = { FIELD(FIELD_64, attrs.stat.ino) },
	[ATTR4_FILES_AVAIL] = { FIELD(FIELD_64 | NEEDS_STATFS, statfs.f_ffree) },
	[ATTR4_FILES_FREE] = { FIELD(FIELD_64 | NEEDS_STATFS, statfs.f_ffree) },
	[ATTR4_FILES_TOTAL] = { FIELD(FIELD_64 | NEEDS_STATFS, statfs.f_files) },
	[ATTR4_HOMOGENEOUS] = { CONSTANT, true },
	[ATTR4_MAXFILESIZE] = { .put = put_max_file_size },
	[ATTR4_MAXLINK] = { .put = put_max_links },
	[ATTR4_MAXNAME] = { NEEDS_STATFS, .put = put_max_name },
	[ATTR4_MAXREAD] = { .put = put_max_payload },
	[ATTR4_MAXWRITE] = { .put = put_max_payload },
	[ATTR4_MODE] = { .put = put_mode, .get = get_mode },
	[ATTR4_NO_TRUNC] = { CONSTANT, true },
	[ATTR4_NUMLINKS] = { FIELD(FIELD_32, attrs.stat.nlink) },
	[ATTR4_OWNER] = { .put = put_owner, .get = get_owner },
	[ATTR4_OWNER_GROUP] = { .put = put_group, .get = get_group },
	[ATTR4_RAWDEV] = { .put = put_raw_device },
	[ATTR4_SPACE_AVAIL] = { NEEDS_STATFS, .put = put_space_available },
	[ATTR4_SPACE_FREE] = { NEEDS_STATFS, .put = put_space_free },
	[ATTR4_SPACE_TOTAL] = { NEEDS_STATFS, .put = put_space_total },
	[ATTR4_SPACE_USED] = { .put = put_space_used },
	[ATTR4_TIME_ACCESS] = { FIELD(FIELD_TIME | DELEGATED, attrs.stat.atime) },
	[ATTR4_TIME_ACCESS_SET] = { NOT_EXCLUSIVE, .get = get_access_time },
	[ATTR4_TIME_CREATE] = { FIELD(FIELD_TIME, attrs.stat.btime), .get = get_create_time },
	[ATTR4_TIME_DELTA] = { .put = put_time_delta },
	[ATTR4_TIME_METADATA] = { FIELD(FIELD_TIME | DELEGATED, attrs.stat.ctime) },
	[ATTR4_TIME_MODIFY] = { FIELD(FIELD_TIME | DELEGATED, attrs.stat.mtime) },
	[ATTR4_TIME_MODIFY_SET] = { NOT_EXCLUSIVE, .get = get_modify_time },
	[ATTR4_MOUNTED_ON_FILEID] = { .put = put_mounted_on },
	[ATTR4_SUPPATTR_EXCLCREAT] = { .put = put_exclusive },
	[ATTR4_CLONE_BLKSIZE] = { .put = put_clone_block_size },
	[ATTR4_CHANGE_ATTR_TYPE] = { .put = put_change_type },
	[ATTR4_SEC_LABEL] = { .put = put_label, .get = get_label },
	[ATTR4_MODE_UMASK] = { .get = get_mode_and_umask },
	[ATTR4_XATTR_SUPPORT] = { .put = put_has_xattrs },
	/* No filesystem has a way to tell the VFS that a file's data is elsewhere. */
	[ATTR4_OFFLINE] = { CONSTANT, false },
	[ATTR4_TIME_DELEG_ACCESS] = { NOT_EXCLUSIVE, .get = get_delegated_access_time },
	[ATTR4_TIME_DELEG_MODIFY] = { NOT_EXCLUSIVE, .get = get_delegated_modify_time },
	[ATTR4_OPEN_ARGUMENTS] = { .put = put_open_arguments },
};

void nfs4_attributes_init(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(table); i++) {
		const struct attribute_row *row = &table[i];
		bool has_value = row->put ||
				 row->flags & (CONSTANT | FIELD_32 | FIELD_64 | FIELD_TIME);

		if (has_value || row->get)
			nfs4_include(&known, i);
		if (has_value)
			nfs4_include(&readable, i);
		if (row->get)
			nfs4_include(&settable, i);
		if (row->get && !(row->flags & NOT_EXCLUSIVE) && i != ATTR4_TIME_CREATE)
			nfs4_include(&exclusive, i);
		if (row->flags & NEEDS_STATFS)
			nfs4_include(&from_statfs, i);
		if (row->flags & DELEGATED)
			nfs4_include(&delegated, i);
	}
}

/* The attributes of @a that are in @b, or with @invert those that are not. */
static bool select(struct nfs4_bitmap *result, const struct nfs4_bitmap *a,
		   const struct nfs4_bitmap *b, bool invert)
{
	u32 i, any = 0;

	for (i = 0; i < NFS4_BITMAP_WORDS; i++) {
		result->words[i] = a->words[i] & (invert ? ~b->words[i] : b->words[i]);
		any |= result->words[i];
	}
	return any;
}

static bool intersects(const struct nfs4_bitmap *a, const struct nfs4_bitmap *b)
{
	struct nfs4_bitmap both;

	return select(&both, a, b, false);
}

static bool exceeds(const struct nfs4_bitmap *a, const struct nfs4_bitmap *b)
{
	struct nfs4_bitmap more;

	return select(&more, a, b, true);
}

/* Asking for an unknown attribute is no error, but asking for a write-only one is. */
int nfs4_check_readable(const struct nfs4_bitmap *wanted)
{
	struct nfs4_bitmap write_only;

	select(&write_only, &known, &readable, true);
	return intersects(wanted, &write_only) ? -EINVAL : 0;
}

int nfs4_check_supported(const struct nfs4_compound *c, const struct nfs4_bitmap *given)
{
	struct nfs4_bitmap supported;

	supported_on(c, &c->here.object, &known, &supported);
	return given->overflow || exceeds(given, &supported) ? -NFS4ERR_ATTRNOTSUPP : 0;
}

int nfs4_check_exclusive(const struct nfs4_bitmap *given)
{
	return exceeds(given, &exclusive) ? -EINVAL : 0;
}

static int put_value(struct source *from, const struct attribute_row *row)
{
	const void *field = (const void *)from + row->value;

	if (row->put)
		return row->put(from);
	if (row->flags & FIELD_64)
		return put_hyper(from, *(const u64 *)field);
	if (row->flags & FIELD_TIME)
		return put_time(from, *(const struct timespec64 *)field);
	return put_word(from, row->flags & FIELD_32 ? *(const u32 *)field : row->value);
}

static int gather_source(struct source *from, const struct nfs4_bitmap *wanted)
{
	u64 size = U64_MAX;
	int err = 0;

	if (intersects(wanted, &delegated))
		err = state_ask_holder(from->file, &from->c->ticket, &size);
	if (!err)
		err = object_getattr(from->file, &from->attrs);
	if (!err && intersects(wanted, &from_statfs))
		err = object_statfs(from->file, &from->statfs);
	if (!err && unlikely(from->file->grant->flags & NFSEXP_SECURITY_LABEL) &&
	    (nfs4_has(wanted, ATTR4_SEC_LABEL) || nfs4_has(wanted, ATTR4_SUPPORTED_ATTRS))) {
		from->label_length = object_get_label(from->file, &from->label);
		err = min_t(ssize_t, from->label_length, 0);
	}
	if (size != U64_MAX)
		from->attrs.stat.size = size;
	return err;
}

/* fattr4, with those of @wanted that the file has. */
int nfs4_put_attrs(struct nfs4_compound *c, struct xdr_writer *out, const struct nfsrv_object *file,
		   const struct nfs4_bitmap *wanted)
{
	struct source from = { .c = c, .out = out, .file = file, .sb = file->dentry->d_sb };
	struct nfs4_bitmap chosen;
	int err = gather_source(&from, wanted);
	u32 i, start;

	if (err)
		goto out;
	supported_on(c, file, &readable, &chosen);
	select(&chosen, &chosen, wanted, false);
	exclude_missing(&from, &chosen);

	nfs4_put_bitmap(out, &chosen);
	start = xdr_written(out);
	xdr_put_u32(out, 0);
	for (i = 0; i < NFS4_BITMAP_WORDS; i++) {
		u32 word;

		for (word = chosen.words[i]; word && !err; word &= word - 1)
			err = put_value(&from, &table[32 * i + __ffs(word)]);
	}
	xdr_patch_u32(out, start, xdr_written(out) - start - XDR_WORD);
out:
	kfree(from.label);
	return err;
}

/* fattr4, to be set on the current file or on one made in it. It always reads to its end. */
int nfs4_get_new_attrs(struct nfs4_compound *c, struct nfs4_new_attrs *attrs)
{
	struct sink to = { .call = c->call, .attrs = attrs };
	struct xdr_bytes values;
	unsigned int i;
	int err;

	nfs4_get_bitmap(c->in, &attrs->given);
	values = xdr_get_bytes(c->in, U32_MAX);
	err = nfs4_decoded(c->in) ?: nfs4_check_supported(c, &attrs->given);
	if (!err && exceeds(&attrs->given, &settable))
		err = -EINVAL;

	xdr_reader_init(&to.in, values.data, values.length, NULL);
	for (i = 0; !err && i < ARRAY_SIZE(table); i++)
		if (nfs4_has(&attrs->given, i))
			err = table[i].get(&to);
	if (!err && xdr_remaining(&to.in))
		return -NFS4ERR_BADXDR;
	return nfs4_decoded(&to.in) ?: err;
}

int nfs4_apply_acl(const struct nfsrv_object *file, const struct nfs4_new_attrs *attrs)
{
	if (!nfs4_has(&attrs->given, ATTR4_ACL))
		return 0;
	if (d_is_symlink(file->dentry))
		return -NFS4ERR_ATTRNOTSUPP;
	return object_set_acls(file, ACL_TYPE_ACCESS | (attrs->is_directory ? ACL_TYPE_DEFAULT : 0),
			       attrs->access_acl, attrs->default_acl);
}

void nfs4_new_attrs_release(struct nfs4_new_attrs *attrs)
{
	posix_acl_release(attrs->access_acl);
	posix_acl_release(attrs->default_acl);
}
