// SPDX-License-Identifier: GPL-2.0
/*
 * Making metadata stable, and owning up when data did not get there.
 */
#include <linux/cred.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <linux/random.h>

#include "internal.h"

void nfsrv_change_verifier(struct nfsrv_net *nn)
{
	atomic64_set(&nn->write_verifier, get_random_u64());
}

/*
 * fsync() reports a writeback error once for each open file, and ours are shared.
 * So each call also looks for errors @since it began. @reported_error moves only
 * after the verifier has, so a call that begins in between still sees one of them.
 *
 * @err is the result of the call's own flush, if it made one.
 */
int check_writeback(struct nfsrv_file *file, errseq_t since, int err)
{
	errseq_t *errors = &file->file->f_mapping->wb_err;

	if (likely(!err && !errseq_check(errors, since)))
		return 0;
	/* A stacked filesystem tells only the flush that hit it, and others must know too. */
	if (!errseq_check(errors, since))
		errseq_set(errors, err);
	err = errseq_check_and_advance(errors, &since) ?: err;
	nfsrv_change_verifier(file->nn);
	/* Pairs with the acquire of whoever samples it. */
	smp_store_release(&file->reported_error, since);
	WRITE_ONCE(file->node->reported_error, since);
	return err;
}

/*
 * An aborted journal shows only in that no transaction can begin. Setting an ACL of
 * no type begins one, and is then refused with nothing changed.
 */
static int check_ext4_journal(struct vfsmount *mount)
{
	struct super_block *sb = mount->mnt_sb;
	const struct cred *caller;
	int err;

	if (READ_ONCE(sb->s_writers.frozen) != SB_UNFROZEN)
		return 0;
	/* A mount that has just become read-only says nothing about the journal. */
	err = mnt_want_write(mount);
	if (err)
		return sb_rdonly(sb) ? err : 0;
	caller = override_creds(current_real_cred());
	err = nfsrv_set_posix_acl(sb->s_root, 0, NULL);
	revert_creds(caller);
	mnt_drop_write(mount);
	return err == -EROFS || err == -EIO ? -EIO : 0;
}

/* XFS shuts down before it lets go of a failed transaction. */
static int check_xfs_log(struct vfsmount *mount)
{
	const struct path root = { .mnt = mount, .dentry = mount->mnt_root };
	struct kstat unused;

	return vfs_getattr(&root, &unused, 0, 0) == -EIO ? -EIO : 0;
}

/*
 * Follows a flush that has succeeded. These filesystems report a failed commit only to
 * those who were waiting for it. Whoever comes later is told that all is done.
 */
static int check_journal(struct vfsmount *mount)
{
	switch (mount->mnt_sb->s_magic) {
	case EXT4_SUPER_MAGIC:
		return check_ext4_journal(mount);
	case XFS_SUPER_MAGIC:
		return check_xfs_log(mount);
	default:
		return 0;
	}
}

/* Its result goes to check_writeback(). */
int flush_file(const struct nfsrv_flush *flush)
{
	struct file *file = flush->file->file;
	int err = vfs_fsync_range(file, flush->start, flush->end, flush->data_only);

	return err ?: check_journal(file->f_path.mnt);
}

static int sync_whole_filesystem(struct super_block *sb)
{
	int err = 0;

	down_read(&sb->s_umount);
	if (sb->s_op->sync_fs)
		err = sb->s_op->sync_fs(sb, true);
	up_read(&sb->s_umount);
	return err;
}

/* On btrfs and overlayfs, among others, writing an inode back does not make it stable. fsync() does. */
static int fsync_object(const struct nfsrv_object *object)
{
	struct path path = object_path(object);
	struct file *file = ERR_PTR(-EINVAL);
	int err;

	/* A file with a lease is not opened, since that would break it. */
	if (d_is_dir(path.dentry) || (d_is_reg(path.dentry) && !object_inode(object)->i_flctx))
		file = dentry_open(&path, O_RDONLY | O_LARGEFILE | O_NONBLOCK, current_cred());
	if (IS_ERR(file))
		return sync_inode_metadata(object_inode(object), true) ?:
			       sync_whole_filesystem(path.dentry->d_sb);
	err = vfs_fsync(file, false);
	nfsrv_fput_now(file);
	return err;
}

static bool needs_commit(const struct nfsrv_object *object)
{
	struct super_block *sb = object->dentry->d_sb;

	if (object->grant->flags & NFSEXP_ASYNC)
		return false;
	/* A filesystem in memory has nothing to flush, and a remote one has done it already. */
	return sb->s_export_op->commit_metadata ||
	       !(d_inode(sb->s_root)->i_fop->fsync == noop_fsync ||
		 sb->s_export_op->flags & EXPORT_OP_REMOTE_FS);
}

static int commit_object(const struct nfsrv_object *object)
{
	const struct export_operations *ops = object->dentry->d_sb->s_export_op;

	if (!needs_commit(object))
		return 0;
	if (ops->commit_metadata)
		return ops->commit_metadata(object_inode(object));
	return fsync_object(object);
}

/* Makes the files' attributes, or the directories' entries, stable. Hold no lock. */
int commit_both(const struct nfsrv_object *first, const struct nfsrv_object *second)
{
	unsigned long round;
	bool met = needs_commit(first) && meeting_join(first, &round);
	int err = commit_object(first);

	/* Two grants may differ in whether they ask for it. */
	if (!err && (second->dentry != first->dentry || second->grant != first->grant))
		err = commit_object(second);
	if (met)
		meeting_leave(first, round);
	/* The change has been made, so nobody may be told to try it again. */
	if (err == -ENOMEM)
		return -EIO;
	if (err || !(needs_commit(first) || needs_commit(second)))
		return err;
	return check_journal(first->grant->export->path.mnt);
}

int commit_metadata(const struct nfsrv_object *object)
{
	return commit_both(object, object);
}
