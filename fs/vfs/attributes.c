// SPDX-License-Identifier: GPL-2.0
/*
 * Reading and changing what a file says about itself.
 */
#include <linux/iversion.h>
#include <linux/magic.h>

#include "internal.h"

#define ATTR_TIMES (ATTR_ATIME | ATTR_MTIME)
#define ATTR_TIMES_GIVEN (ATTR_ATIME_SET | ATTR_MTIME_SET)

/*
 * The counter tells apart changes within one tick of the clock. It may fall back
 * in a crash, but by then the time has moved on by more.
 */
static u64 change_of(struct inode *inode, const struct kstat *stat)
{
	u64 time = ((u64)stat->ctime.tv_sec << 30) + stat->ctime.tv_nsec;

	return IS_I_VERSION(inode) ? time + inode_query_iversion(inode) : time;
}

/* For an object that was not found, there are no attributes and no harm is done. */
int object_getattr(const struct nfsrv_object *object, struct nfsrv_attrs *attrs)
{
	struct path path;
	bool for_v4;
	int err;

	attrs->valid = false;
	if (!object->dentry)
		return -ESTALE;
	path = object_path(object);
	for_v4 = object->call->version == 4;
	nfsrv_act_as(object->call, object->grant->cred);
	err = vfs_getattr(&path, &attrs->stat, STATX_BASIC_STATS | (for_v4 ? STATX_BTIME : 0),
			  AT_STATX_SYNC_AS_STAT);
	if (!err && for_v4)
		attrs->change = change_of(object_inode(object), &attrs->stat);
	attrs->valid = !err;
	return err;
}

/* Some filesystems can change behind our locks, and so cannot promise anything. */
void note_before(const struct nfsrv_object *object, struct nfsrv_change *change)
{
	if (!(object->dentry->d_sb->s_export_op->flags &
	      (EXPORT_OP_NOWCC | EXPORT_OP_NOATOMIC_ATTR)))
		object_getattr(object, &change->before);
}

/* In place of end_change(), for a change to the inode alone whose result was @err. */
int conclude_change(const struct nfsrv_object *object, int err)
{
	end_change(object);
	if (err == -EWOULDBLOCK)
		return object_wait_for_lease(object, object_inode(object));
	return object_outcome(object, err) ?: commit_metadata(object);
}

static int notify(const struct nfsrv_object *object, struct iattr *attrs)
{
	int err = notify_change(NFSRV_IDMAP, object->dentry, attrs, NULL);

	return err == -EWOULDBLOCK ? object_wait_for_lease(object, object_inode(object)) : err;
}

static int set_size(const struct nfsrv_object *object, loff_t size)
{
	struct inode *inode = object_inode(object);
	struct iattr attrs = { .ia_valid = ATTR_SIZE | ATTR_MTIME | ATTR_CTIME, .ia_size = size };
	int kill = setattr_should_drop_suidgid(NFSRV_IDMAP, inode);
	int err;

	if (size < 0)
		return -EFBIG;
	err = get_write_access(inode);
	if (err)
		return err;
	attrs.ia_valid |= ATTR_KILL_PRIV | (kill ? kill | ATTR_FORCE : 0);
	if (break_lease(inode, O_WRONLY | O_NONBLOCK))
		err = object_wait_for_lease(object, inode);
	else
		err = notify(object, &attrs);
	put_write_access(inode);
	return err;
}

/* As chown(2) does, a change of owner takes away the set-id bits. */
static void drop_privileges(const struct inode *inode, struct iattr *attrs)
{
	attrs->ia_valid |= ATTR_KILL_PRIV;
	if (attrs->ia_valid & ATTR_MODE) {
		attrs->ia_mode &= ~(attrs->ia_mode & 0010 ? S_ISUID | S_ISGID : S_ISUID);
		return;
	}
	attrs->ia_valid |= ATTR_KILL_SUID | setattr_should_drop_sgid(NFSRV_IDMAP, inode);
}

/* Needs write access to the mount, and the inode's lock. */
int apply_attributes(const struct nfsrv_object *object, const struct iattr *wanted)
{
	struct inode *inode = object_inode(object);
	struct iattr attrs = *wanted;
	int err;

	/* Filesystems expect a change of size on its own. It sets the modification time. */
	if (attrs.ia_valid & ATTR_SIZE) {
		err = set_size(object, attrs.ia_size);
		if (err)
			return err;
		attrs.ia_valid &= ~(attrs.ia_valid & ATTR_MTIME_SET ? ATTR_SIZE :
								      ATTR_SIZE | ATTR_MTIME);
	}
	if (S_ISLNK(inode->i_mode))
		attrs.ia_valid &= ~ATTR_MODE;
	if (!attrs.ia_valid)
		return 0;

	attrs.ia_mode = (attrs.ia_mode & S_IALLUGO) | (inode->i_mode & ~S_IALLUGO);
	if (attrs.ia_valid & (ATTR_UID | ATTR_GID) && !S_ISDIR(inode->i_mode))
		drop_privileges(inode, &attrs);
	/* As for utimensat(2): "now" needs write permission, any other time the owner. */
	if (attrs.ia_valid & ATTR_TIMES)
		attrs.ia_valid |= attrs.ia_valid & ATTR_TIMES_GIVEN ? ATTR_TIMES_SET : ATTR_TOUCH;
	attrs.ia_valid |= ATTR_CTIME;
	return notify(object, &attrs);
}

int check_attributes(const struct iattr *attrs)
{
	if ((attrs->ia_valid & ATTR_UID && !uid_valid(attrs->ia_uid)) ||
	    (attrs->ia_valid & ATTR_GID && !gid_valid(attrs->ia_gid)) ||
	    (unsigned long)attrs->ia_atime.tv_nsec >= NSEC_PER_SEC ||
	    (unsigned long)attrs->ia_mtime.tv_nsec >= NSEC_PER_SEC)
		return -EINVAL;
	return 0;
}

static int check_guard(const struct nfsrv_object *object, const struct timespec64 *guard)
{
	struct nfsrv_attrs now;
	int err = object_getattr(object, &now);

	if (err)
		return err;
	if ((u32)now.stat.ctime.tv_sec != guard->tv_sec || now.stat.ctime.tv_nsec != guard->tv_nsec)
		return -ENOTSYNC;
	return 0;
}

static int setattr_locked(const struct nfsrv_object *object, const struct iattr *attrs,
			  const struct timespec64 *guard, struct nfsrv_change *change)
{
	int may = attrs->ia_valid & ATTR_SIZE ? MAY_WRITE | NFSRV_MAY_OWNER : 0;
	struct inode *inode = object_inode(object);
	int err = begin_change(object, may);

	if (err)
		return err;
	inode_lock(inode);
	note_before(object, change);
	if (guard)
		err = check_guard(object, guard);
	if (!err)
		err = object_outcome(object, apply_attributes(object, attrs));
	object_getattr(object, &change->after);
	inode_unlock(inode);
	end_change(object);
	return err;
}

/* With a @guard, nothing is changed unless that is the file's ctime. */
int object_setattr(const struct nfsrv_object *object, const struct iattr *attrs,
		   const struct timespec64 *guard, struct nfsrv_change *change)
{
	int err = check_attributes(attrs);
	struct nfsrv_node *node;

	if (!err && attrs->ia_valid & ATTR_SIZE)
		err = object_check_type(object, S_IFREG);
	if (err)
		return err;

	node = node_get(object_inode(object));
	if (!node)
		return -ENOMEM;
	mutex_lock(&node->change_lock);
	err = setattr_locked(object, attrs, guard, change);
	mutex_unlock(&node->change_lock);
	node_put(node);
	return err ?: commit_metadata(object);
}

int object_statfs(const struct nfsrv_object *object, struct kstatfs *statfs)
{
	struct path path = object_path(object);

	nfsrv_act_as(object->call, object->grant->cred);
	return vfs_statfs(&path, statfs);
}

/* @target is empty on entry, and the caller releases it whatever the result. */
int object_readlink(const struct nfsrv_object *link, struct xdr_pages *target)
{
	struct path path = object_path(link);
	DEFINE_DELAYED_CALL(done);
	const char *text;
	int err;

	nfsrv_act_as(link->call, link->grant->cred);
	text = vfs_get_link(link->dentry, &done);
	if (IS_ERR(text))
		return PTR_ERR(text);
	err = xdr_pages_add_copy(target, &current->task_frag, text, strnlen(text, PATH_MAX));
	do_delayed_call(&done);
	touch_atime(&path);
	return err;
}

/* The VFS has no way to ask for these, so they go by the filesystem's type. */
bool nfsrv_ignores_case(const struct super_block *sb)
{
	return sb->s_magic == MSDOS_SUPER_MAGIC || sb->s_magic == EXFAT_SUPER_MAGIC;
}

bool nfsrv_has_links(const struct super_block *sb)
{
	return d_inode(sb->s_root)->i_op->link;
}

u32 nfsrv_link_max(const struct super_block *sb)
{
	if (!nfsrv_has_links(sb))
		return 1;
	if (sb->s_max_links)
		return sb->s_max_links;
	/* ext4 allows 65,000 and btrfs 65,535. */
	return sb->s_magic == EXT4_SUPER_MAGIC || sb->s_magic == BTRFS_SUPER_MAGIC ? 65000 : 255;
}
