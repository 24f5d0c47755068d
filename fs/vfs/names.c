// SPDX-License-Identifier: GPL-2.0
/*
 * Changing the names of files that exist: remove, link and rename. Directories
 * are unlocked before the commit, so that concurrent calls can share one.
 */
#include <linux/iversion.h>

#include "internal.h"

/* The VFS names the inode whose delegation is in the way, with a reference. */
static int wait_if_delegated(const struct nfsrv_object *dir, int err, struct inode *delegated)
{
	if (!delegated)
		return object_outcome(dir, err);
	err = object_wait_for_lease(dir, delegated);
	iput(delegated);
	return err;
}

/*
 * Returns a reference to the inode that is about to lose a name, if any. Freeing
 * its blocks is slow, so let_go() follows only when the directory is unlocked.
 */
static struct inode *hold_victim(struct dentry *dentry)
{
	struct inode *inode = d_inode(dentry);

	if (!inode)
		return NULL;
	ihold(inode);
	if (inode->i_sb->s_export_op->flags & EXPORT_OP_CLOSE_BEFORE_UNLINK)
		file_cache_forget(inode);
	return inode;
}

/* Filesystems move only the ctime of a file whose names change, and that ticks too slowly. */
static void count_change(struct inode *inode)
{
	if (inode && IS_I_VERSION(inode))
		inode_maybe_inc_iversion(inode, false);
}

static void let_go(struct inode *victim)
{
	if (victim && !victim->i_nlink)
		file_cache_forget(victim);
	iput(victim);
}

static int remove_locked(const struct nfsrv_object *dir, struct xdr_bytes name, umode_t type,
			 struct inode **victim, struct inode **delegated)
{
	struct dentry *dentry = lookup_locked(dir, name);
	int err;

	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	*victim = hold_victim(dentry);
	if (!*victim)
		err = -ENOENT;
	else if (type ? type == S_IFDIR : d_is_dir(dentry))
		err = vfs_rmdir(NFSRV_IDMAP, object_inode(dir), dentry);
	else
		err = vfs_unlink(NFSRV_IDMAP, object_inode(dir), dentry, delegated);
	if (!err)
		count_change(*victim);
	dput(dentry);
	return err;
}

int object_remove(const struct nfsrv_object *dir, struct xdr_bytes name, umode_t type,
		  struct nfsrv_change *change)
{
	struct inode *victim = NULL, *delegated = NULL;
	int err = check_name(name);

	if (err)
		return err;
	/* RFC 1813 section 3.3.13. */
	if (is_dot(name) || is_dot_dot(name))
		return type != S_IFDIR ? -EACCES : is_dot(name) ? -EINVAL : -EEXIST;
	err = begin_change(dir, 0);
	if (err)
		return err;

	inode_lock_nested(object_inode(dir), I_MUTEX_PARENT);
	note_before(dir, change);
	err = remove_locked(dir, name, type, &victim, &delegated);
	object_getattr(dir, &change->after);
	inode_unlock(object_inode(dir));
	let_go(victim);
	end_change(dir);

	return wait_if_delegated(dir, err, delegated) ?: commit_metadata(dir);
}

/* A name in another export could be used under that export's rules. */
static bool same_export(const struct nfsrv_object *a, const struct nfsrv_object *b)
{
	return path_equal(&a->grant->export->path, &b->grant->export->path);
}

int object_link(const struct nfsrv_object *file, const struct nfsrv_object *dir,
		struct xdr_bytes name, struct nfsrv_change *change)
{
	struct inode *delegated = NULL;
	int err = check_name(name);
	struct dentry *dentry;

	if (err)
		return err;
	if (d_is_dir(file->dentry))
		return -EISDIR;
	if (is_dot(name) || is_dot_dot(name))
		return -EEXIST;
	if (!same_export(file, dir))
		return -EXDEV;
	err = begin_change(dir, 0);
	if (err)
		return err;

	inode_lock_nested(object_inode(dir), I_MUTEX_PARENT);
	note_before(dir, change);
	dentry = lookup_locked(dir, name);
	err = PTR_ERR_OR_ZERO(dentry);
	if (!err) {
		err = vfs_link(file->dentry, NFSRV_IDMAP, object_inode(dir), dentry, &delegated);
		dput(dentry);
	}
	if (!err)
		count_change(object_inode(file));
	object_getattr(dir, &change->after);
	inode_unlock(object_inode(dir));
	end_change(dir);

	return wait_if_delegated(dir, err, delegated) ?: commit_both(dir, file);
}

/* @trap is the ancestor of one directory that is a child of the other, if any. */
static int rename_locked(struct renamedata *rename, struct dentry *trap, struct inode **victim)
{
	int err;

	if (IS_ERR(rename->old_dentry))
		return PTR_ERR(rename->old_dentry);
	if (IS_ERR(rename->new_dentry))
		return PTR_ERR(rename->new_dentry);
	if (d_really_is_negative(rename->old_dentry))
		return -ENOENT;
	if (rename->old_dentry == trap)
		return -EINVAL;
	if (rename->new_dentry == trap)
		return -ENOTEMPTY;
	*victim = hold_victim(rename->new_dentry);
	err = vfs_rename(rename);
	if (!err && *victim != d_inode(rename->old_dentry)) {
		count_change(d_inode(rename->old_dentry));
		count_change(*victim);
	}
	return err;
}

int object_rename(const struct nfsrv_object *from, struct xdr_bytes from_name,
		  const struct nfsrv_object *to, struct xdr_bytes to_name,
		  struct nfsrv_change *from_change, struct nfsrv_change *to_change)
{
	struct inode *victim = NULL, *delegated = NULL;
	struct renamedata rename = {
		NFSRV_RENAME_IDMAPS,
		.old_dir = object_inode(from),
		.new_dir = object_inode(to),
		.delegated_inode = &delegated,
	};
	int err = check_name(from_name) ?: check_name(to_name);
	struct dentry *trap;

	if (err)
		return err;
	if (is_dot(from_name) || is_dot_dot(from_name) || is_dot(to_name) || is_dot_dot(to_name))
		return -EINVAL;
	if (!same_export(from, to))
		return -EXDEV;
	err = begin_change(from, 0);
	if (err)
		return err;

	trap = lock_rename(to->dentry, from->dentry);
	if (IS_ERR(trap)) {
		end_change(from);
		return PTR_ERR(trap);
	}
	note_before(from, from_change);
	note_before(to, to_change);
	rename.old_dentry = lookup_locked(from, from_name);
	rename.new_dentry = lookup_locked(to, to_name);
	err = rename_locked(&rename, trap, &victim);
	if (!IS_ERR(rename.old_dentry))
		dput(rename.old_dentry);
	if (!IS_ERR(rename.new_dentry))
		dput(rename.new_dentry);
	object_getattr(from, &from_change->after);
	object_getattr(to, &to_change->after);
	unlock_rename(to->dentry, from->dentry);
	let_go(victim);
	end_change(from);

	return wait_if_delegated(from, err, delegated) ?: commit_both(to, from);
}
