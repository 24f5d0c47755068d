// SPDX-License-Identifier: GPL-2.0
/*
 * Writing to a file, and COMMIT.
 *
 * The write verifier is read before the data is written and after it is
 * committed. So if data is lost in between, the client sees two different
 * values, and writes again (RFC 1813 section 3.3.7).
 */
#include "internal.h"

static bool is_sync(const struct nfsrv_object *object)
{
	return !(object->grant->flags & NFSEXP_ASYNC);
}

/*
 * A client on this machine cleans its dirty pages by making us dirty ours. Those
 * must not count against us, or neither would ever get ahead.
 */
static ssize_t write_data(const struct nfsrv_object *object, struct file *file, loff_t offset,
			  struct iov_iter *data)
{
	unsigned int flags = current->flags;
	ssize_t written;

	if (object->call->req->ends->loopback)
		current->flags |= PF_LOCAL_THROTTLE;
	written = nfsrv_iter_write(file, data, &offset);
	current_restore_flags(flags, PF_LOCAL_THROTTLE);
	return written;
}

int object_write(const struct nfsrv_object *object, u64 offset, struct iov_iter *data,
		 enum nfsrv_stability stability, struct nfsrv_written *result)
{
	struct nfsrv_net *nn = object->call->nn;
	struct nfsrv_file *file;
	ssize_t written;
	errseq_t since;
	int err;

	if (offset > OFFSET_MAX - iov_iter_count(data))
		return -EFBIG;
	file = file_get(object, MAY_WRITE);
	if (IS_ERR(file))
		return PTR_ERR(file);
	err = wait_for_thaw(object);
	if (err)
		goto out;

	since = sample_writeback(file);
	result->verifier = atomic64_read(&nn->write_verifier);
	mutex_lock(&file->node->change_lock);
	note_before(object, &result->change);
	written = write_data(object, file->file, offset, data);
	object_getattr(object, &result->change.after);
	mutex_unlock(&file->node->change_lock);
	if (written < 0) {
		err = written;
		goto out;
	}

	result->count = written;
	this_cpu_add(nn->counters->bytes_written, written);
	if (stability != NFSRV_UNSTABLE && is_sync(object) && written)
		err = vfs_fsync_range(file->file, offset, offset + written - 1,
				      stability == NFSRV_DATA_SYNC);
	err = check_writeback(file, since, err);
out:
	file_put(file);
	return err;
}

/* A @count of 0 means to the end of the file. */
int object_commit(const struct nfsrv_object *object, u64 offset, u32 count, u64 *verifier)
{
	struct nfsrv_file *file = file_get(object, MAY_WRITE);
	loff_t start = min_t(u64, offset, OFFSET_MAX);
	loff_t end = count && count <= OFFSET_MAX - start ? start + count - 1 : OFFSET_MAX;
	errseq_t since;
	int err = 0;

	if (IS_ERR(file))
		return PTR_ERR(file);
	since = sample_writeback(file);
	if (is_sync(object))
		err = vfs_fsync_range(file->file, start, end, false);
	err = check_writeback(file, since, err);
	file_put(file);
	*verifier = atomic64_read(&object->call->nn->write_verifier);
	return err;
}
