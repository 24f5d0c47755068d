// SPDX-License-Identifier: GPL-2.0
/*
 * From a handle to a file that the call may use: the export's checks, the
 * caller's permissions, and the waits for things that stand in the way.
 */
#include <linux/mount.h>
#include <linux/nfs3.h>
#include <linux/nfs4.h>

#include "internal.h"

#define THAW_WAIT (30 * HZ)

/* How long a call waits for another user's lease or delegation to be given up. */
unsigned int nfsrv_recall_wait_ms = 5000;

/* Finds what the handle names. The call may not yet be allowed to use it. */
int object_find(struct nfsrv_call *call, struct nfsrv_object *object)
{
	struct dentry *dentry = nfsrv_handle_decode(call, &object->handle, &object->grant);

	/* A file that was unlinked locally must not live on because we have it open. */
	if (!IS_ERR(dentry) && unlikely(!d_inode(dentry)->i_nlink) &&
	    file_cache_forget(d_inode(dentry))) {
		dput(dentry);
		dentry = nfsrv_handle_decode(call, &object->handle, &object->grant);
	}
	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	/* A pseudo export is only a step on the way to others. Nothing in it is exported. */
	if (unlikely(object->grant->flags & NFSEXP_V4ROOT) &&
	    dentry != object->grant->export->path.dentry) {
		dput(dentry);
		return nfsrv_refuse_by_rule(call, -ESTALE, REFUSED_STALE_OUTSIDE, object->grant,
					    NULL);
	}
	object->call = call;
	object->dentry = dentry;
	return 0;
}

/* @type is one of the S_IF* values, or 0 for any. */
int object_check_type(const struct nfsrv_object *object, umode_t type)
{
	umode_t actual = object_inode(object)->i_mode & S_IFMT;

	if (likely(!type || actual == type))
		return 0;
	if (type == S_IFDIR)
		return -ENOTDIR;
	return actual == S_IFDIR && type == S_IFREG ? -EISDIR : -EINVAL;
}

/* Clients lock with AUTH_SYS whatever they mount with, and may mount before they have a ticket. */
static bool needs_no_ticket(const struct nfsrv_object *object)
{
	const struct rpc_request *req = object->call->req;

	return !req ||
	       (req->procedure->mounting && object->dentry == object->grant->export->path.dentry);
}

/* May this NFSv2, NFSv3 or NLM call use the export? If not, the object is dropped. */
int object_admit(struct nfsrv_object *object)
{
	int err;

	if (unlikely(!object->grant->flavor_allowed) && needs_no_ticket(object))
		err = nfsrv_grant_check_unticketed(object->call, object->grant);
	else
		err = nfsrv_grant_check(object->call, object->grant);
	if (!err && unlikely(object->grant->flags & NFSEXP_V4ROOT))
		err = nfsrv_refuse_by_rule(object->call, -ESTALE, REFUSED_STALE_PSEUDO,
					   object->grant, NULL);
	if (err)
		object_put(object);
	return err;
}

/* Finds and checks the file. If only its type is wrong, it is still found. */
int object_resolve(struct rpc_request *req, struct nfsrv_object *object, umode_t type)
{
	int err = object_find(nfsrv_call(req), object) ?: object_admit(object);

	return err ?: object_check_type(object, type);
}

static bool is_read_only(const struct nfsrv_object *object)
{
	return object->grant->flags & (NFSEXP_READONLY | NFSEXP_V4ROOT) ||
	       __mnt_is_readonly(object->grant->export->path.mnt);
}

static enum refusal_kind why_read_only(const struct nfsrv_object *object)
{
	if (object->grant->flags & (NFSEXP_READONLY | NFSEXP_V4ROOT))
		return REFUSED_READ_ONLY;
	return REFUSED_READ_ONLY_FILESYSTEM;
}

static int refuse_change(const struct nfsrv_object *object)
{
	return nfsrv_refuse_by_rule(object->call, -EROFS, why_read_only(object), object->grant,
				    object->dentry);
}

static enum refusal_kind why_denied(const struct nfsrv_object *object)
{
	return nfsrv_denial_kind(object->call, object->grant, object_inode(object));
}

/* Records @err if it is the filesystem's "no" to the caller, and returns it. */
int object_failed(const struct nfsrv_object *object, int err)
{
	if (err != -EACCES && err != -EPERM)
		return err;
	return nfsrv_refuse_by_rule(object->call, err, why_denied(object), object->grant,
				    object->dentry);
}

/* NFS cannot append, so a file that only allows that cannot be written at all. */
static bool is_sealed(const struct inode *inode)
{
	return IS_IMMUTABLE(inode) || (IS_APPEND(inode) && !S_ISDIR(inode->i_mode));
}

/* Also makes the worker act as the caller. */
int object_permit(const struct nfsrv_object *object, int may)
{
	struct inode *inode = object_inode(object);
	int err;

	nfsrv_act_as(object->call, object->grant->cred);
	if (may & MAY_WRITE) {
		if (is_read_only(object))
			return refuse_change(object);
		if (is_sealed(inode))
			return object_failed(object, -EPERM);
	}
	if (may & NFSRV_MAY_OWNER && uid_eq(inode->i_uid, current_fsuid()))
		return 0;

	err = inode_permission(NFSRV_IDMAP, inode, may & (MAY_READ | MAY_WRITE | MAY_EXEC));
	if (err == -EACCES && may & NFSRV_MAY_READ_IF_EXEC && S_ISREG(inode->i_mode))
		err = inode_permission(NFSRV_IDMAP, inode, MAY_EXEC);
	return object_outcome(object, err);
}

static int permission_for(umode_t mode, u32 bit)
{
	/* No other kind of file can have the extended attributes of RFC 8276. */
	bool takes_xattrs = S_ISREG(mode) || S_ISDIR(mode);

	switch (bit) {
	case NFS4_ACCESS_XAREAD:
	case NFS4_ACCESS_XALIST:
		return takes_xattrs ? MAY_READ : 0;
	case NFS4_ACCESS_XAWRITE:
		return takes_xattrs ? MAY_WRITE : 0;
	case NFS3_ACCESS_READ:
		return MAY_READ;
	case NFS3_ACCESS_LOOKUP:
		return S_ISDIR(mode) ? MAY_EXEC : 0;
	case NFS3_ACCESS_EXECUTE:
		return S_ISDIR(mode) ? 0 : MAY_EXEC;
	case NFS3_ACCESS_DELETE:
		return S_ISDIR(mode) ? MAY_WRITE | MAY_EXEC : 0;
	default:
		return S_ISDIR(mode) ? MAY_WRITE | MAY_EXEC : MAY_WRITE;
	}
}

/* A client that ACCESS tells "no" fails the open by itself, so no other refusal follows. */
static void note_missing(const struct nfsrv_object *object, u32 missing)
{
	if (missing & (NFS3_ACCESS_READ | NFS3_ACCESS_LOOKUP))
		object_failed(object, -EACCES);
	else if (!READ_ONCE(object->grant->no_write_noted) && d_is_reg(object->dentry))
		nfsrv_note_no_write(object->call, object->grant, object->dentry,
				    is_read_only(object) ? why_read_only(object) :
							   why_denied(object));
}

/*
 * Which of the ACCESS bits in @wanted the caller has; NFSv4 adds three to NFSv3's.
 * @supported gets those that mean something for this kind of file. Clients keep
 * the answer, so a check that could not be made is an error, and not a "no".
 */
int object_access(const struct nfsrv_object *object, u32 wanted, u32 *supported)
{
	struct inode *inode = object_inode(object);
	u32 bit, allowed = 0;

	nfsrv_act_as(object->call, object->grant->cred);
	*supported = 0;
	for (bit = 1; bit <= min_t(u32, wanted, NFS4_ACCESS_XALIST); bit <<= 1) {
		int may = wanted & bit ? permission_for(inode->i_mode, bit) : 0;
		int err;

		if (!may)
			continue;
		*supported |= bit;
		/* Writing to a device or a pipe happens on the client, whatever the export. */
		if (may & MAY_WRITE && !special_file(inode->i_mode) &&
		    (is_read_only(object) || is_sealed(inode)))
			continue;
		err = inode_permission(NFSRV_IDMAP, inode, may);
		if (!err)
			allowed |= bit;
		else if (err != -EACCES && err != -EPERM && err != -EROFS)
			return err;
	}
	if (*supported & ~allowed & NFS3_ACCESS_FULL & ~NFS3_ACCESS_EXECUTE)
		note_missing(object, *supported & ~allowed);
	return allowed;
}

static int retry_later(const struct nfsrv_object *object, void *key, unsigned long limit)
{
	struct rpc_request *req = object->call->req;

	return req ? rpc_retry_later(req, key, limit) : -EJUKEBOX;
}

/* The VFS has begun to break a lease on @inode. rpc_wake(@inode) says that it is gone. */
int object_wait_for_lease(const struct nfsrv_object *object, struct inode *inode)
{
	return retry_later(object, inode, msecs_to_jiffies(READ_ONCE(nfsrv_recall_wait_ms)));
}

/* A snapshot may freeze a filesystem for long. Its writers should not each hold a worker. */
int wait_for_thaw(const struct nfsrv_object *object)
{
	if (likely(READ_ONCE(object->dentry->d_sb->s_writers.frozen) == SB_UNFROZEN))
		return 0;
	return retry_later(object, NULL, THAW_WAIT);
}

/* Checks @may, and gets write access to the mount until end_change(). */
int begin_change(const struct nfsrv_object *object, int may)
{
	int err;

	if (is_read_only(object))
		return refuse_change(object);
	nfsrv_act_as(object->call, object->grant->cred);
	err = may ? object_permit(object, may) : 0;
	return err ?: wait_for_thaw(object) ?: mnt_want_write(object->grant->export->path.mnt);
}

void end_change(const struct nfsrv_object *object)
{
	mnt_drop_write(object->grant->export->path.mnt);
}

/* Checks no permission. O_NONBLOCK keeps the worker from waiting for a lease. */
struct file *open_object(const struct nfsrv_object *object, int flags)
{
	struct path path = object_path(object);
	struct file *file;

	nfsrv_act_as(object->call, object->grant->cred);
	file = dentry_open(&path, flags | O_LARGEFILE | O_NONBLOCK, current_cred());
	if (file == ERR_PTR(-EWOULDBLOCK))
		return ERR_PTR(object_wait_for_lease(object, object_inode(object)));
	return file;
}
