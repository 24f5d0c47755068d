// SPDX-License-Identifier: GPL-2.0
/*
 * File handles. Clients keep them across a swap with the stock server, so every
 * byte is as it would write it: the layout is in Documentation/exports.md.
 */
#include <linux/mount.h>

#include <nfsrv/compat.h>

#include "internal.h"

#define HANDLE_VERSION 1
#define HEADER_SIZE 4
/* Handles shorter than this have no room for a whole UUID. */
#define LONG_HANDLE 64

static struct super_block *sb_of(const struct nfsrv_export *export)
{
	return export->path.dentry->d_sb;
}

static bool has_device(const struct nfsrv_export *export)
{
	return sb_of(export)->s_type->fs_flags & FS_REQUIRES_DEV;
}

static bool is_whole_filesystem(const struct nfsrv_export *export)
{
	return export->path.dentry == sb_of(export)->s_root;
}

static bool type_suits(u32 type, const struct nfsrv_export *export)
{
	switch (type) {
	case FSID_DEVICE:
		return has_device(export) && old_valid_dev(sb_of(export)->s_dev);
	case FSID_MAJOR_MINOR:
	case FSID_ENCODED_DEVICE:
		return has_device(export);
	case FSID_NUMBER:
		return export->flags & NFSEXP_FSID;
	case FSID_UUID8:
	case FSID_UUID16:
		return export->has_uuid && is_whole_filesystem(export);
	default:
		return export->has_uuid;
	}
}

static u32 preferred_type(const struct nfsrv_export *export, u32 max_length)
{
	if (export->flags & NFSEXP_FSID)
		return FSID_NUMBER;
	if (!export->has_uuid)
		return old_valid_dev(sb_of(export)->s_dev) ? FSID_DEVICE : FSID_ENCODED_DEVICE;
	if (max_length >= LONG_HANDLE)
		return is_whole_filesystem(export) ? FSID_UUID16 : FSID_UUID16_INODE;
	return is_whole_filesystem(export) ? FSID_UUID8 : FSID_UUID4_INODE;
}

static void put_fsid(u32 *words, u32 type, const struct nfsrv_export *export)
{
	const u32 *uuid = (const u32 *)export->uuid;
	u64 inode = d_inode(export->path.dentry)->i_ino;
	dev_t device = sb_of(export)->s_dev;

	switch (type) {
	case FSID_DEVICE:
		words[0] = (__force u32)cpu_to_be32(MAJOR(device) << 16 | MINOR(device));
		words[1] = inode;
		break;
	case FSID_NUMBER:
		words[0] = export->fsid;
		break;
	case FSID_ENCODED_DEVICE:
		words[0] = new_encode_dev(device);
		words[1] = inode;
		break;
	case FSID_UUID4_INODE:
		words[0] = inode;
		words[1] = uuid[0] ^ uuid[1] ^ uuid[2] ^ uuid[3];
		break;
	case FSID_UUID8:
		words[0] = uuid[0] ^ uuid[2];
		words[1] = uuid[1] ^ uuid[3];
		break;
	case FSID_UUID16:
		memcpy(words, uuid, NFSRV_UUID_SIZE);
		break;
	case FSID_UUID16_INODE:
		memcpy(words, &inode, sizeof(inode));
		memcpy(words + 2, uuid, NFSRV_UUID_SIZE);
		break;
	}
}

/*
 * @relative is the handle that @dentry was reached from, if that is in the same
 * export. Its kind of fsid is kept, so a client sees one handle for each file.
 */
int nfsrv_handle_encode(struct nfsrv_handle *handle, const struct nfsrv_export *export,
			struct dentry *dentry, const struct nfsrv_handle *relative, u32 max_length)
{
	int flags = export->flags & NFSEXP_NOSUBTREECHECK ? 0 : NFSRV_FH_CONNECTABLE;
	u32 type = preferred_type(export, max_length);
	int words, fileid_type;

	if (relative && type_suits(relative->fsid_type, export))
		type = relative->fsid_type;
	if (type == FSID_MAJOR_MINOR)
		type = FSID_ENCODED_DEVICE;
	handle->version = HANDLE_VERSION;
	handle->auth_type = 0;
	handle->fsid_type = type;
	handle->fileid_type = FILEID_ROOT;
	handle->length = HEADER_SIZE + fsid_words(type) * 4;
	if (handle->length > max_length)
		return -EOPNOTSUPP;
	put_fsid(handle->words, type, export);
	if (dentry == export->path.dentry)
		return 0;

	words = (max_length - handle->length) / 4;
	fileid_type = exportfs_encode_fh(dentry, (struct fid *)&handle->words[fsid_words(type)],
					 &words, flags);
	if (fileid_type <= 0 || fileid_type >= FILEID_INVALID)
		return -EOPNOTSUPP;
	handle->fileid_type = fileid_type;
	handle->length += words * 4;
	return 0;
}

enum nfsrv_fsid_source nfsrv_fsid_source(const struct nfsrv_handle *handle,
					 const struct nfsrv_export *export)
{
	u32 type = handle->fsid_type;

	if ((type == FSID_DEVICE || type == FSID_MAJOR_MINOR || type == FSID_ENCODED_DEVICE) &&
	    has_device(export))
		return NFSRV_FSID_DEVICE;
	if (export->flags & NFSEXP_FSID)
		return NFSRV_FSID_NUMBER;
	return export->has_uuid ? NFSRV_FSID_UUID : NFSRV_FSID_DEVICE;
}

static bool get_fsid(const struct nfsrv_handle *handle, struct nfsrv_fsid *fsid)
{
	const __be32 *numbers = (const __be32 *)handle->words;
	unsigned int i;

	if (handle->length < HEADER_SIZE || handle->version != HANDLE_VERSION ||
	    handle->auth_type || handle->fsid_type >= FSID_TYPES ||
	    handle->length < HEADER_SIZE + fsid_words(handle->fsid_type) * 4)
		return false;

	if (handle->fsid_type == FSID_MAJOR_MINOR) {
		fsid->type = FSID_ENCODED_DEVICE;
		fsid->words[0] = new_encode_dev(MKDEV(ntohl(numbers[0]), ntohl(numbers[1])));
		fsid->words[1] = handle->words[2];
		return true;
	}
	fsid->type = handle->fsid_type;
	for (i = 0; i < fsid_words(fsid->type); i++)
		fsid->words[i] = handle->words[i];
	return true;
}

struct search {
	const struct nfsrv_export *export;
	/* Why a dentry could not be judged, if that happened. */
	int trouble;
};

/* These say nothing about the handle. A client that is told "stale" gives the file up for good. */
static bool is_trouble(int err)
{
	return err == -ENOMEM || err == -ENFILE || err == -EAGAIN || err == -ETIMEDOUT ||
	       err == -EIO;
}

/* subtree_check: the caller can search every directory from the export's root down. */
static bool is_reachable(struct search *search, struct dentry *dentry)
{
	const struct nfsrv_export *export = search->export;
	struct dentry *above = dget(dentry);
	bool inside;

	while (above != export->path.dentry && !IS_ROOT(above)) {
		struct dentry *parent = dget_parent(above);
		int err = inode_permission(NFSRV_IDMAP, d_inode(parent), MAY_EXEC);

		if (err) {
			if (is_trouble(err))
				search->trouble = err;
			dput(parent);
			break;
		}
		dput(above);
		above = parent;
	}
	inside = above == export->path.dentry;
	dput(above);
	return inside;
}

/*
 * Without subtree_check a file's handle does not say where the file is. A
 * directory's place is always known, though, so a made-up handle cannot be used
 * to list or walk the rest of the filesystem.
 */
static int is_acceptable(void *context, struct dentry *dentry)
{
	struct search *search = context;
	const struct nfsrv_export *export = search->export;

	if (!(export->flags & NFSEXP_NOSUBTREECHECK))
		return is_reachable(search, dentry);
	return !d_is_dir(dentry) || is_whole_filesystem(export) ||
	       is_subdir(dentry, export->path.dentry);
}

static struct dentry *find_file(struct nfsrv_call *call, const struct nfsrv_handle *handle,
				const struct nfsrv_grant *grant)
{
	const struct nfsrv_export *export = grant->export;
	unsigned int skip = fsid_words(handle->fsid_type);
	struct search search = { .export = export };
	enum refusal_kind kind;
	struct dentry *dentry;

	if (handle->fileid_type == FILEID_ROOT)
		return dget(export->path.dentry);

	/* Reconnecting a directory reads its ancestors, which the caller may not be able to. */
	nfsrv_act_as(call, grant->flags & NFSEXP_NOSUBTREECHECK ? NULL : grant->cred);
	dentry = nfsrv_decode_fh(export->path.mnt, (struct fid *)&handle->words[skip],
				 (handle->length - HEADER_SIZE) / 4 - skip, handle->fileid_type,
				 is_acceptable, &search);
	if (!IS_ERR_OR_NULL(dentry) || is_trouble(PTR_ERR(dentry)))
		return dentry;
	if (search.trouble)
		return ERR_PTR(search.trouble);
	kind = dentry == ERR_PTR(-EACCES) ? REFUSED_STALE_OUTSIDE : REFUSED_STALE_FILE;
	return ERR_PTR(nfsrv_refuse_by_rule(call, -ESTALE, kind, grant, NULL));
}

/*
 * Finds what a handle names, in an export that the client has. Whether this call
 * may use that export is for nfsrv_grant_check() to say.
 */
struct dentry *nfsrv_handle_decode(struct nfsrv_call *call, const struct nfsrv_handle *handle,
				   const struct nfsrv_grant **found)
{
	const struct nfsrv_grant *grant;
	struct nfsrv_fsid fsid = {};

	if (!get_fsid(handle, &fsid))
		return ERR_PTR(
			nfsrv_refuse_by_rule(call, -EBADHANDLE, REFUSED_BAD_HANDLE, NULL, NULL));
	grant = nfsrv_grant_by_fsid(call, &fsid);
	if (grant == ERR_PTR(-ENOENT))
		return ERR_PTR(refuse_fsid(call, &fsid));
	if (IS_ERR(grant))
		return ERR_CAST(grant);
	*found = grant;
	return find_file(call, handle, grant);
}
