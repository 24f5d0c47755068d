// SPDX-License-Identifier: GPL-2.0
/*
 * The basic data types of NFSv3 (RFC 1813 sections 2.5 and 2.6).
 */
#include <uapi/linux/nfs.h>

#include <nfsrv/protocols.h>

#include "nfs3.h"

void nfs3_get_handle(struct xdr_reader *in, struct nfsrv_handle *handle)
{
	struct xdr_bytes bytes = xdr_get_bytes(in, NFS3_FHSIZE);

	handle->length = bytes.length;
	memcpy(handle->data, bytes.data, bytes.length);
}

/* The protocol sets no bound, so a long name is NFS3ERR_NAMETOOLONG and not garbage. */
struct xdr_bytes nfs3_get_name(struct xdr_reader *in)
{
	return xdr_get_bytes(in, U32_MAX);
}

struct timespec64 nfs3_get_time(struct xdr_reader *in)
{
	struct timespec64 time;

	time.tv_sec = xdr_get_u32(in);
	time.tv_nsec = xdr_get_u32(in);
	return time;
}

static unsigned int get_new_time(struct xdr_reader *in, struct timespec64 *time, unsigned int now,
				 unsigned int given)
{
	switch (xdr_get_bounded(in, SET_TO_CLIENT_TIME)) {
	case SET_TO_SERVER_TIME:
		return now;
	case SET_TO_CLIENT_TIME:
		*time = nfs3_get_time(in);
		return now | given;
	default:
		return 0;
	}
}

/* sattr3. @attrs starts as zeros. As for chown(2), an id of -1 means no change. */
void nfs3_get_new_attrs(struct xdr_reader *in, struct iattr *attrs)
{
	if (xdr_get_bool(in)) {
		attrs->ia_mode = xdr_get_u32(in);
		attrs->ia_valid |= ATTR_MODE;
	}
	if (xdr_get_bool(in)) {
		attrs->ia_uid = make_kuid(&init_user_ns, xdr_get_u32(in));
		attrs->ia_valid |= uid_valid(attrs->ia_uid) ? ATTR_UID : 0;
	}
	if (xdr_get_bool(in)) {
		attrs->ia_gid = make_kgid(&init_user_ns, xdr_get_u32(in));
		attrs->ia_valid |= gid_valid(attrs->ia_gid) ? ATTR_GID : 0;
	}
	if (xdr_get_bool(in)) {
		attrs->ia_size = xdr_get_u64(in);
		attrs->ia_valid |= ATTR_SIZE;
	}
	attrs->ia_valid |= get_new_time(in, &attrs->ia_atime, ATTR_ATIME, ATTR_ATIME_SET);
	attrs->ia_valid |= get_new_time(in, &attrs->ia_mtime, ATTR_MTIME, ATTR_MTIME_SET);
}

u32 nfs3_status(int err)
{
	static const struct {
		u16 error;
		u16 status;
	} statuses[] = {
		{ ENOENT, NFSERR_NOENT },
		{ EEXIST, NFSERR_EXIST },
		{ EACCES, NFSERR_ACCES },
		{ EWRONGSEC, NFSERR_ACCES },
		{ ENOKEY, NFSERR_ACCES },
		{ EPERM, NFSERR_PERM },
		{ ESTALE, NFSERR_STALE },
		{ EOPENSTALE, NFSERR_STALE },
		{ EBADF, NFSERR_STALE },
		{ ENXIO, NFSERR_NXIO },
		{ EXDEV, NFSERR_XDEV },
		{ ENODEV, NFSERR_NODEV },
		{ ENOTDIR, NFSERR_NOTDIR },
		{ EISDIR, NFSERR_ISDIR },
		{ EINVAL, NFSERR_INVAL },
		{ EFBIG, NFSERR_FBIG },
		{ E2BIG, NFSERR_FBIG },
		{ ENOSPC, NFSERR_NOSPC },
		{ EROFS, NFSERR_ROFS },
		{ EMLINK, NFSERR_MLINK },
		{ ENAMETOOLONG, NFSERR_NAMETOOLONG },
		{ ENOTEMPTY, NFSERR_NOTEMPTY },
		{ EDQUOT, NFSERR_DQUOT },
		{ EBUSY, NFSERR_ACCES },
		{ EBADHANDLE, NFSERR_BADHANDLE },
		{ ENOTSYNC, NFSERR_NOT_SYNC },
		{ EBADCOOKIE, NFSERR_BAD_COOKIE },
		{ EOPNOTSUPP, NFSERR_NOTSUPP },
		{ ETOOSMALL, NFSERR_TOOSMALL },
		{ ESERVERFAULT, NFSERR_SERVERFAULT },
		{ EBADTYPE, NFSERR_BADTYPE },
		{ EJUKEBOX, NFSERR_JUKEBOX },
		{ EAGAIN, NFSERR_JUKEBOX },
		{ ETIMEDOUT, NFSERR_JUKEBOX },
		{ ENOMEM, NFSERR_JUKEBOX },
		{ ENFILE, NFSERR_JUKEBOX },
	};
	unsigned int i;

	if (!err)
		return NFS_OK;
	for (i = 0; i < ARRAY_SIZE(statuses); i++)
		if (statuses[i].error == -err)
			return statuses[i].status;
	return NFSERR_IO;
}

void nfs3_put_status(struct xdr_writer *out, int err)
{
	xdr_put_u32(out, nfs3_status(err));
}

void nfs3_put_handle(struct xdr_writer *out, const struct nfsrv_handle *handle)
{
	xdr_put_bytes(out, handle->data, handle->length);
}

u32 nfs3_file_type(umode_t mode)
{
	static const u8 types[(S_IFMT >> 12) + 1] = {
		[S_IFREG >> 12] = NF3REG,  [S_IFDIR >> 12] = NF3DIR, [S_IFBLK >> 12] = NF3BLK,
		[S_IFCHR >> 12] = NF3CHR,  [S_IFLNK >> 12] = NF3LNK, [S_IFSOCK >> 12] = NF3SOCK,
		[S_IFIFO >> 12] = NF3FIFO,
	};

	return types[(mode & S_IFMT) >> 12];
}

static u64 fsid_of(const struct nfsrv_object *object)
{
	const struct nfsrv_export *export = object->grant->export;
	const u64 *uuid = (const u64 *)export->uuid;

	switch (nfsrv_fsid_source(&object->handle, export)) {
	case NFSRV_FSID_NUMBER:
		return export->fsid;
	case NFSRV_FSID_UUID:
		return uuid[0] ^ uuid[1];
	default:
		return huge_encode_dev(object->dentry->d_sb->s_dev);
	}
}

struct wire_time {
	__be32 seconds;
	__be32 nanoseconds;
};

static struct wire_time wire_time(struct timespec64 time)
{
	return (struct wire_time){ cpu_to_be32(time.tv_sec), cpu_to_be32(time.tv_nsec) };
}

/* fattr3 */
struct wire_attrs {
	__be32 type, mode, links, uid, gid;
	__be64 size, used;
	__be32 major, minor;
	__be64 fsid, fileid;
	struct wire_time atime, mtime, ctime;
} __packed;

void nfs3_put_attrs(struct xdr_writer *out, const struct nfsrv_object *object,
		    const struct kstat *stat)
{
	struct wire_attrs *wire = xdr_claim(out, sizeof(*wire));

	BUILD_BUG_ON(sizeof(*wire) != NFS3_ATTRS_SIZE);
	if (!wire)
		return;
	wire->type = cpu_to_be32(nfs3_file_type(stat->mode));
	wire->mode = cpu_to_be32(stat->mode & S_IALLUGO);
	wire->links = cpu_to_be32(stat->nlink);
	wire->uid = cpu_to_be32(__kuid_val(stat->uid));
	wire->gid = cpu_to_be32(__kgid_val(stat->gid));
	wire->size = cpu_to_be64(stat->size);
	wire->used = cpu_to_be64(stat->blocks << 9);
	wire->major = cpu_to_be32(MAJOR(stat->rdev));
	wire->minor = cpu_to_be32(MINOR(stat->rdev));
	wire->fsid = cpu_to_be64(fsid_of(object));
	wire->fileid = cpu_to_be64(stat->ino);
	wire->atime = wire_time(stat->atime);
	wire->mtime = wire_time(stat->mtime);
	wire->ctime = wire_time(stat->ctime);
}

static void put_optional_attrs(struct xdr_writer *out, const struct nfsrv_object *object,
			       const struct nfsrv_attrs *attrs)
{
	xdr_put_bool(out, attrs->valid);
	if (attrs->valid)
		nfs3_put_attrs(out, object, &attrs->stat);
}

/* The object's attributes as they are now, or none if it was not found. */
void nfs3_put_post_op_attrs(struct xdr_writer *out, const struct nfsrv_object *object)
{
	struct nfsrv_attrs attrs;

	object_getattr(object, &attrs);
	put_optional_attrs(out, object, &attrs);
}

/* wcc_data. @change started as zeros, and stays so if the call failed early. */
void nfs3_put_wcc(struct xdr_writer *out, const struct nfsrv_object *object,
		  const struct nfsrv_change *change)
{
	const struct kstat *before = &change->before.stat;
	bool both = change->before.valid && change->after.valid;

	xdr_put_bool(out, both);
	if (both) {
		struct wire_time times[] = { wire_time(before->mtime), wire_time(before->ctime) };

		xdr_put_u64(out, before->size);
		xdr_put_fixed(out, times, sizeof(times));
	}
	if (change->after.valid)
		put_optional_attrs(out, object, &change->after);
	else
		nfs3_put_post_op_attrs(out, object);
}
