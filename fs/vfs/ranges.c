// SPDX-License-Identifier: GPL-2.0
/*
 * Work on ranges of a file that moves no data over the wire: finding holes,
 * making and filling them, cloning and copying.
 */
#include <linux/types.h>
#include <linux/falloc.h>
#include <linux/sizes.h>

#include "internal.h"

/* One call copies no more than this, and the client asks for the rest. */
#define COPY_STEP SZ_8M

/* *@offset becomes that of the next hole or data. There may be no more data: -ENXIO. */
int object_seek(const struct nfsrv_object *object, u64 *offset, bool hole, bool *eof)
{
	struct nfsrv_file *file = file_get(object, MAY_READ | NFSRV_MAY_READ_IF_EXEC);
	loff_t found = -ENXIO;

	if (IS_ERR(file))
		return PTR_ERR(file);
	/* This moves the shared file's position, which nothing else uses. */
	if (*offset <= OFFSET_MAX)
		found = vfs_llseek(file->file, *offset, hole ? SEEK_HOLE : SEEK_DATA);
	file_put(file);
	if (found < 0)
		return found;
	*offset = found;
	*eof = found >= i_size_read(object_inode(object));
	return 0;
}

/* Keeps the attributes around others' WRITEs true. On success, finish_change() follows. */
static struct nfsrv_file *start_change(const struct nfsrv_object *object, errseq_t *since)
{
	struct nfsrv_file *file = file_get(object, MAY_WRITE);
	int err = PTR_ERR_OR_ZERO(file);

	if (err)
		return file;
	*since = sample_writeback(file);
	err = lock_for_change(object, file);
	if (err) {
		file_put(file);
		return ERR_PTR(err);
	}
	return file;
}

/* @err is the result of the change. With @stable it is flushed, if the export says so. */
static int finish_change(const struct nfsrv_object *object, struct nfsrv_file *file, errseq_t since,
			 int err, bool stable)
{
	const struct nfsrv_flush all = { .file = file, .end = OFFSET_MAX };
	bool flush = stable && !(object->grant->flags & NFSEXP_ASYNC);

	mutex_unlock(&file->node->change_lock);
	if (!err)
		err = check_writeback(file, since, flush ? flush_file(&all) : 0);
	file_put(file);
	return err;
}

int object_allocate(const struct nfsrv_object *object, u64 offset, u64 length, bool punch)
{
	int mode = punch ? FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE : 0;
	struct nfsrv_file *file;
	errseq_t since;

	if (offset > OFFSET_MAX || length > OFFSET_MAX - offset)
		return -EFBIG;
	file = start_change(object, &since);
	if (IS_ERR(file))
		return PTR_ERR(file);
	return finish_change(object, file, since, vfs_fallocate(file->file, mode, offset, length),
			     true);
}

static loff_t clone_range(struct file *from, struct file *to, const struct nfsrv_transfer *range)
{
	loff_t cloned = vfs_clone_file_range(from, range->from, to, range->to, range->count, 0);

	return cloned >= 0 && range->count && cloned != range->count ? -EINVAL : cloned;
}

static loff_t copy_range(struct file *from, struct file *to, const struct nfsrv_transfer *range)
{
	size_t count = min_not_zero(range->count, (u64)COPY_STEP);
	ssize_t copied = vfs_copy_file_range(from, range->from, to, range->to, count, 0);

	if (copied == -EXDEV || copied == -EOPNOTSUPP)
		copied = vfs_copy_file_range(from, range->from, to, range->to, count,
					     COPY_FILE_SPLICE);
	return copied;
}

/*
 * A clone is whole and stable. A copy is like an unstable WRITE: it may be short,
 * as at the end of the source, and sets @range->count and @range->verifier.
 */
int object_transfer(const struct nfsrv_object *source, const struct nfsrv_object *target,
		    struct nfsrv_transfer *range)
{
	struct nfsrv_file *from, *to;
	errseq_t since;
	loff_t done;
	int err;

	if (range->from > OFFSET_MAX || range->to > OFFSET_MAX || range->count > OFFSET_MAX)
		return -EINVAL;
	err = object_permit(source, MAY_READ | NFSRV_MAY_OWNER);
	if (err)
		return err;
	/* A shared file may have had Linux's read-ahead turned off, for nfsheur's sake. */
	from = object_open(source, MAY_READ);
	if (IS_ERR(from))
		return PTR_ERR(from);
	to = start_change(target, &since);
	if (IS_ERR(to)) {
		file_put(from);
		return PTR_ERR(to);
	}

	range->verifier = atomic64_read(&target->call->nn->write_verifier);
	done = (range->clone ? clone_range : copy_range)(from->file, to->file, range);
	range->count = max_t(loff_t, done, 0);
	if (!range->clone && !(target->grant->flags & NFSEXP_ASYNC))
		to->awaits_commit = true;
	err = finish_change(target, to, since, min_t(loff_t, done, 0), range->clone);
	file_put(from);
	/* The source has to remember that its blocks are shared now. */
	return err || !range->clone ? err : commit_metadata(source);
}
