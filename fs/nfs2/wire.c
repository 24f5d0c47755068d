// SPDX-License-Identifier: GPL-2.0
/*
 * The basic data types of NFSv2 (RFC 1094 section 2.3).
 */
#include <uapi/linux/nfs.h>

#include <nfsrv/protocols.h>

#include "nfs2.h"

#define NOT_SET U32_MAX
/* Sun's convention for "the server's time", which needs only write permission. */
#define MICROSECONDS_NOW 1000000U

/* The padding stays: a handle's own header says how much of it counts. */
void nfs2_get_handle(struct xdr_reader *in, struct nfsrv_handle *handle)
{
	handle->length = NFS2_FHSIZE;
	xdr_get_fixed(in, handle->data, NFS2_FHSIZE);
}

/* A name or a path over the protocol's bound is NFSERR_NAMETOOLONG, and not garbage. */
struct xdr_bytes nfs2_get_name(struct xdr_reader *in)
{
	return xdr_get_bytes(in, U32_MAX);
}

static unsigned int get_new_time(struct xdr_reader *in, struct timespec64 *time, unsigned int now,
				 unsigned int given)
{
	u32 seconds = xdr_get_u32(in);
	u32 microseconds = xdr_get_u32(in);

	if (microseconds == MICROSECONDS_NOW)
		return now;
	if (seconds == NOT_SET || microseconds == NOT_SET)
		return 0;
	time->tv_sec = seconds;
	/* Too many microseconds must stay too many, and not wrap around. */
	time->tv_nsec = min_t(u32, microseconds, USEC_PER_SEC) * NSEC_PER_USEC;
	return now | given;
}

/* sattr. @attrs starts as zeros. The mode keeps its type bits, for CREATE. */
void nfs2_get_new_attrs(struct xdr_reader *in, struct iattr *attrs)
{
	u32 mode = xdr_get_u32(in);
	u32 size;

	/* SunOS sends a -1 of only 16 bits. */
	if (mode != NOT_SET && mode != U16_MAX) {
		attrs->ia_mode = mode;
		attrs->ia_valid |= ATTR_MODE;
	}
	attrs->ia_uid = make_kuid(&init_user_ns, xdr_get_u32(in));
	attrs->ia_valid |= uid_valid(attrs->ia_uid) ? ATTR_UID : 0;
	attrs->ia_gid = make_kgid(&init_user_ns, xdr_get_u32(in));
	attrs->ia_valid |= gid_valid(attrs->ia_gid) ? ATTR_GID : 0;
	size = xdr_get_u32(in);
	if (size != NOT_SET) {
		attrs->ia_size = size;
		attrs->ia_valid |= ATTR_SIZE;
	}
	attrs->ia_valid |= get_new_time(in, &attrs->ia_atime, ATTR_ATIME, ATTR_ATIME_SET);
	attrs->ia_valid |= get_new_time(in, &attrs->ia_mtime, ATTR_MTIME, ATTR_MTIME_SET);
	/* Solaris marks only the modification time, and means both. */
	if ((attrs->ia_valid & (ATTR_MTIME | ATTR_MTIME_SET)) == ATTR_MTIME)
		attrs->ia_valid &= ~ATTR_ATIME_SET;
}

int nfs2_too_large(const struct nfsrv_object *object, const char *reason)
{
	return nfsrv_refuse(object->call, -EFBIG, reason);
}

/* Gets the attributes, unless @attrs has them already, and checks that they fit. */
int nfs2_describe(const struct nfsrv_object *object, struct nfsrv_attrs *attrs)
{
	int err = attrs->valid ? 0 : object_getattr(object, attrs);

	if (err)
		return err;
	if (attrs->stat.ino > U32_MAX)
		return nfs2_too_large(object, "inode number is too large for NFSv2");
	if (attrs->stat.size > U32_MAX || attrs->stat.blocks > U32_MAX)
		return nfs2_too_large(object, "file is too large for NFSv2");
	return 0;
}

/* A socket is NFNON. A pipe is, by Sun's convention, the character device NFS2_FIFO_DEV. */
static enum nfs2_ftype type_of(umode_t mode)
{
	static const u8 types[(S_IFMT >> 12) + 1] = {
		[S_IFREG >> 12] = NF2REG, [S_IFDIR >> 12] = NF2DIR, [S_IFBLK >> 12] = NF2BLK,
		[S_IFCHR >> 12] = NF2CHR, [S_IFLNK >> 12] = NF2LNK, [S_IFIFO >> 12] = NF2CHR,
	};

	return types[(mode & S_IFMT) >> 12];
}

static u32 fsid_of(const struct nfsrv_object *object)
{
	const struct nfsrv_export *export = object->grant->export;
	const u32 *uuid = (const u32 *)export->uuid;

	switch (nfsrv_fsid_source(&object->handle, export)) {
	case NFSRV_FSID_NUMBER:
		return export->fsid;
	case NFSRV_FSID_UUID:
		return uuid[0] ^ uuid[1] ^ uuid[2] ^ uuid[3];
	default:
		return new_encode_dev(object->dentry->d_sb->s_dev);
	}
}

static void put_time(struct xdr_writer *out, struct timespec64 time)
{
	xdr_put_u32(out, clamp_t(time64_t, time.tv_sec, 0, U32_MAX));
	xdr_put_u32(out, time.tv_nsec / NSEC_PER_USEC);
}

/* fattr, from nfs2_describe(). Clients take a block to be 512 bytes, whatever the block size. */
static void put_attrs(struct xdr_writer *out, const struct nfsrv_object *object,
		      const struct kstat *stat)
{
	xdr_put_u32(out, type_of(stat->mode));
	xdr_put_u32(out, stat->mode);
	xdr_put_u32(out, stat->nlink);
	xdr_put_u32(out, __kuid_val(stat->uid));
	xdr_put_u32(out, __kgid_val(stat->gid));
	xdr_put_u32(out, stat->size);
	xdr_put_u32(out, stat->blksize);
	xdr_put_u32(out, S_ISFIFO(stat->mode) ? (u32)NFS2_FIFO_DEV : new_encode_dev(stat->rdev));
	xdr_put_u32(out, stat->blocks);
	xdr_put_u32(out, fsid_of(object));
	xdr_put_u32(out, stat->ino);
	put_time(out, stat->atime);
	put_time(out, stat->mtime);
	put_time(out, stat->ctime);
}

/*
 * NFSv3 kept these statuses and added more. Of those, only NFSERR_INVAL is sent
 * as it is: U-Boot takes it from READ as the sign of a symbolic link.
 */
static u32 narrow_status(u32 status)
{
	switch (status) {
	case NFSERR_BADHANDLE:
		return NFSERR_STALE;
	case NFSERR_XDEV:
	case NFSERR_MLINK:
		return NFSERR_ACCES;
	case NFSERR_BAD_COOKIE:
	case NFSERR_TOOSMALL:
		return NFSERR_INVAL;
	default:
		return status > NFSERR_WFLUSH ? NFSERR_IO : status;
	}
}

/* No status says "try again". Without a reply, that is what the client does. */
int nfs2_reply_status(struct rpc_request *req, int err)
{
	u32 status = nfs3_status(err);

	if (status == NFSERR_JUKEBOX)
		return -ECANCELED;
	xdr_put_u32(&req->reply, narrow_status(status));
	return 0;
}

/* attrstat. Unless there is an error, @attrs is from nfs2_describe(). */
int nfs2_reply_attrs(struct rpc_request *req, int err, const struct nfsrv_object *object,
		     const struct nfsrv_attrs *attrs)
{
	if (err)
		return nfs2_reply_status(req, err);
	xdr_put_u32(&req->reply, NFS_OK);
	put_attrs(&req->reply, object, &attrs->stat);
	return 0;
}

/* diropres */
int nfs2_reply_child(struct rpc_request *req, int err, const struct nfsrv_object *child)
{
	struct nfsrv_attrs attrs = {};
	u8 handle[NFS2_FHSIZE];

	err = err ?: nfs2_describe(child, &attrs);
	if (err)
		return nfs2_reply_status(req, err);
	memcpy_and_pad(handle, sizeof(handle), child->handle.data, child->handle.length, 0);
	xdr_put_u32(&req->reply, NFS_OK);
	xdr_put_fixed(&req->reply, handle, sizeof(handle));
	put_attrs(&req->reply, child, &attrs.stat);
	return 0;
}
