// SPDX-License-Identifier: GPL-2.0
/*
 * Times that a client has kept on the server's behalf. They tell of reads and writes
 * that were allowed, so they need no owner and recall nothing, and the ctime is given
 * too. notify_change() can do none of that.
 */
#include <linux/fsnotify.h>
#include <linux/mount.h>

#include "internal.h"

/* Not through ->setattr(), which would count as a change and so empty every client's cache. */
static void set_atime(const struct path *path, struct timespec64 time)
{
	struct inode *inode = d_inode(path->dentry);

	if (IS_NOATIME(inode) || inode->i_flags & S_NOATIME || __mnt_is_readonly(path->mnt) ||
	    path->mnt->mnt_flags & MNT_NOATIME)
		return;
	nfsrv_inode_set_atime(inode, time);
	mark_inode_dirty_sync(inode);
}

static int set_modified(struct dentry *dentry, const struct iattr *times)
{
	struct inode *inode = d_inode(dentry);
	struct iattr attrs = *times;
	int err;

	attrs.ia_valid &= ATTR_MTIME | ATTR_CTIME;
	if (!attrs.ia_valid)
		return 0;
	if (IS_IMMUTABLE(inode) || IS_APPEND(inode))
		return -EPERM;
	attrs.ia_valid |= ATTR_FORCE | (attrs.ia_valid & ATTR_MTIME ? ATTR_MTIME_SET : 0);

	inode_lock(inode);
	/* A WRITE may have come since the caller looked. */
	if (attrs.ia_valid & ATTR_CTIME) {
		struct timespec64 ctime = inode_get_ctime(inode);

		if (timespec64_compare(&attrs.ia_ctime, &ctime) < 0)
			attrs.ia_ctime = ctime;
	}
	if (inode->i_op->setattr)
		err = inode->i_op->setattr(NFSRV_IDMAP, dentry, &attrs);
	else
		err = simple_setattr(NFSRV_IDMAP, dentry, &attrs);
	inode_unlock(inode);
	if (!err)
		fsnotify_change(dentry, attrs.ia_valid);
	return err;
}

/* Sets those of the three times that are valid, or gives -EJUKEBOX on a frozen filesystem. */
int file_set_times(const struct nfsrv_file *file, const struct iattr *times)
{
	const struct path *path = &file_of(file)->f_path;
	int err;

	if (!times->ia_valid)
		return 0;
	if (!sb_start_write_trylock(path->dentry->d_sb))
		return -EJUKEBOX;
	if (times->ia_valid & ATTR_ATIME)
		set_atime(path, times->ia_atime);
	err = set_modified(path->dentry, times);
	sb_end_write(path->dentry->d_sb);
	return err;
}

/* The same at the caller's request, through @object->opened. Like any, the atime is not flushed. */
int object_set_times(const struct nfsrv_object *object, const struct iattr *times)
{
	bool modified = times->ia_valid & (ATTR_MTIME | ATTR_CTIME);
	int may = modified ? MAY_WRITE : MAY_READ | NFSRV_MAY_READ_IF_EXEC;
	int err = object_permit(object, may | NFSRV_MAY_OWNER);

	if (!err && times->ia_valid)
		err = wait_for_thaw(object) ?: file_set_times(object->opened, times);
	return err || !modified ? err : commit_metadata(object);
}
