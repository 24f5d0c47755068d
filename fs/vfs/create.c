// SPDX-License-Identifier: GPL-2.0
/*
 * Making files, directories, symbolic links and special files.
 */
#include <linux/fs_struct.h>
#include <linux/sched/task.h>
#include <linux/slab.h>

#include "internal.h"

/* Solaris cannot show times with the top bit set, and XFS without bigtime cannot keep them. */
#define VERIFIER_MASK 0x7fffffff

int nfsrv_make_device(u32 major, u32 minor, dev_t *device)
{
	*device = MKDEV(major, minor);
	return MAJOR(*device) == major && MINOR(*device) == minor ? 0 : -EINVAL;
}

static int make_node(struct inode *dir, struct dentry *dentry, const struct nfsrv_creation *what,
		     const char *target)
{
	umode_t mode = what->attrs.ia_valid & ATTR_MODE ? what->attrs.ia_mode & S_IALLUGO : 0;

	switch (what->type) {
	case S_IFREG:
		return vfs_create(NFSRV_IDMAP, dir, dentry, mode, true);
	case S_IFDIR:
		return vfs_mkdir(NFSRV_IDMAP, dir, dentry, mode);
	case S_IFLNK:
		return vfs_symlink(NFSRV_IDMAP, dir, dentry, target);
	default:
		return vfs_mknod(NFSRV_IDMAP, dir, dentry, what->type | mode, what->device);
	}
}

/*
 * The umask must be the client's, or none if it has applied that itself, but a worker
 * shares init's. The VFS takes it from the task alone, so the task borrows a private copy
 * of its root with the right one. Others look at task->fs only under task_lock().
 */
static int make_node_with_umask(struct inode *dir, struct dentry *dentry,
				const struct nfsrv_creation *what, const char *target)
{
	struct fs_struct *shared = current->fs;
	struct fs_struct private = { .users = 1, .umask = what->umask };
	int err;

	if (!(what->attrs.ia_mode & (current_umask() ^ what->umask)))
		return make_node(dir, dentry, what, target);

	spin_lock_init(&private.lock);
	seqcount_spinlock_init(&private.seq, &private.lock);
	get_fs_root(shared, &private.root);
	get_fs_root(shared, &private.pwd);
	task_lock(current);
	current->fs = &private;
	task_unlock(current);

	err = make_node(dir, dentry, what, target);

	task_lock(current);
	current->fs = shared;
	task_unlock(current);
	path_put(&private.root);
	path_put(&private.pwd);
	return err;
}

/* The attributes that making the file did not set. */
static int finish_attributes(const struct nfsrv_object *child, const struct nfsrv_creation *what)
{
	struct inode *inode = object_inode(child);
	struct iattr attrs = what->attrs;
	int err = 0;

	attrs.ia_valid &= ~ATTR_MODE;
	if (what->type != S_IFREG || !attrs.ia_size)
		attrs.ia_valid &= ~ATTR_SIZE;
	/* Setting the size takes away the set-id bits that this very call has asked for. */
	if (attrs.ia_valid & ATTR_SIZE && inode->i_mode & (S_ISUID | S_ISGID)) {
		attrs.ia_valid |= ATTR_MODE;
		attrs.ia_mode = inode->i_mode;
	}
	/* Some clients always send their own ids. That must not fail a squashed user's create. */
	if (!uid_eq(current_fsuid(), GLOBAL_ROOT_UID))
		attrs.ia_valid &= ~(ATTR_UID | ATTR_GID);
	if (what->mode == NFSRV_CREATE_EXCLUSIVE) {
		attrs.ia_valid |= ATTR_MTIME | ATTR_MTIME_SET | ATTR_ATIME | ATTR_ATIME_SET;
		attrs.ia_mtime = (struct timespec64){ .tv_sec = what->verifier[0] & VERIFIER_MASK };
		attrs.ia_atime = (struct timespec64){ .tv_sec = what->verifier[1] & VERIFIER_MASK };
	}
	if (!attrs.ia_valid && !what->label.length)
		return 0;

	inode_lock_nested(inode, I_MUTEX_CHILD);
	if (what->label.length) {
		err = apply_label(child, what->label);
		*what->labelled = !err;
	}
	if (err != -ENOMEM)
		err = apply_attributes(child, &attrs);
	inode_unlock(inode);
	return err;
}

static int check_child(const struct nfsrv_object *child, const struct nfsrv_creation *what)
{
	return what->check ? what->check(child) : 0;
}

/* A file that cannot be finished is removed again, or the client's next try would find it. */
static int finish_file(const struct nfsrv_object *dir, struct dentry *dentry,
		       const struct nfsrv_creation *what, struct nfsrv_object *child)
{
	int err = adopt_child(dir, dir->grant, dget(dentry), child);

	if (!err)
		err = finish_attributes(child, what) ?: check_child(child, what);
	if (!err)
		return 0;
	object_put(child);
	if (d_is_dir(dentry))
		vfs_rmdir(NFSRV_IDMAP, object_inode(dir), dentry);
	else
		vfs_unlink(NFSRV_IDMAP, object_inode(dir), dentry, NULL);
	return err;
}

/* Returns -EEXIST, with @child found, if the name is taken. */
static int create_locked(const struct nfsrv_object *dir, struct xdr_bytes name,
			 const struct nfsrv_creation *what, const char *target,
			 struct nfsrv_object *child)
{
	struct dentry *dentry = lookup_locked(dir, name);
	int err;

	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	if (d_really_is_positive(dentry))
		return adopt_child(dir, dir->grant, dentry, child) ?: -EEXIST;

	err = make_node_with_umask(object_inode(dir), dentry, what, target);
	if (!err && unlikely(d_unhashed(dentry))) {
		/* mkdir may leave the new directory under another dentry. */
		dput(dentry);
		dentry = lookup_locked(dir, name);
		if (IS_ERR(dentry))
			return PTR_ERR(dentry);
		err = d_really_is_positive(dentry) ? 0 : -ESTALE;
	}
	if (!err)
		err = finish_file(dir, dentry, what, child);
	dput(dentry);
	return err;
}

static int reuse_existing(const struct nfsrv_object *child, const struct nfsrv_creation *what)
{
	struct iattr size = { .ia_valid = ATTR_SIZE, .ia_size = what->attrs.ia_size };
	struct nfsrv_change change;
	const struct kstat *stat = &change.after.stat;
	int err;

	if (what->mode == NFSRV_CREATE_GUARDED || !d_is_reg(child->dentry))
		return -EEXIST;
	err = check_child(child, what);
	if (err)
		return err;
	if (what->mode == NFSRV_CREATE_UNCHECKED) {
		if (!(what->attrs.ia_valid & ATTR_SIZE))
			return 0;
		return object_setattr(child, &size, NULL, &change);
	}
	err = object_getattr(child, &change.after);
	if (err)
		return err;
	if (stat->size || stat->mtime.tv_sec != (what->verifier[0] & VERIFIER_MASK) ||
	    stat->atime.tv_sec != (what->verifier[1] & VERIFIER_MASK))
		return -EEXIST;
	return 0;
}

static char *copy_target(struct xdr_bytes target)
{
	if (target.length >= PATH_MAX)
		return ERR_PTR(-ENAMETOOLONG);
	if (!target.length || memchr(target.data, 0, target.length))
		return ERR_PTR(-EINVAL);
	return kmemdup_nul(target.data, target.length, GFP_KERNEL) ?: ERR_PTR(-ENOMEM);
}

/* @child may be found even on failure, as when the name is taken. */
int object_create(const struct nfsrv_object *dir, struct xdr_bytes name,
		  const struct nfsrv_creation *what, struct nfsrv_object *child,
		  struct nfsrv_change *change)
{
	int err = check_name(name) ?: check_attributes(&what->attrs);
	char *target = NULL;

	if (err)
		return err;
	if (is_dot(name) || is_dot_dot(name))
		return -EEXIST;
	if (what->type == S_IFLNK)
		target = copy_target(what->target);
	if (IS_ERR(target))
		return PTR_ERR(target);

	err = begin_change(dir, 0);
	if (!err) {
		inode_lock_nested(object_inode(dir), I_MUTEX_PARENT);
		note_before(dir, change);
		err = object_outcome(dir, create_locked(dir, name, what, target, child));
		object_getattr(dir, &change->after);
		inode_unlock(object_inode(dir));
		end_change(dir);
	}
	kfree(target);

	if (err == -EEXIST && child->dentry)
		err = reuse_existing(child, what);
	/* Also for a file that was there: the call that made it may not have got this far. */
	return err ?: commit_both(child, dir);
}
