// SPDX-License-Identifier: GPL-2.0
/*
 * Writing to a file, and COMMIT.
 *
 * The write verifier is read before the data is written and after it is
 * committed. So if data is lost in between, the client sees two different
 * values, and writes again (RFC 1813 section 3.3.7).
 */
#include <nfsrv/server.h>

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

/*
 * Takes the file's change lock, unless the call must wait. The line for it can be
 * long, and a freeze or a stop may have begun meanwhile.
 */
int lock_for_change(const struct nfsrv_object *object, struct nfsrv_file *file)
{
	int err = wait_for_thaw(object);

	if (err)
		return err;
	if (likely(mutex_trylock(&file->node->change_lock)))
		return 0;
	mutex_lock(&file->node->change_lock);
	err = READ_ONCE(file->nn->rpc->running) ? wait_for_thaw(object) : -EJUKEBOX;
	if (err)
		mutex_unlock(&file->node->change_lock);
	return err;
}

static int write_file(const struct nfsrv_object *object, struct nfsrv_file *file, u64 offset,
		      struct iov_iter *data, enum nfsrv_stability stability,
		      struct nfsrv_written *result)
{
	struct nfsrv_flush flush = { .file = file, .since = sample_writeback(file) };
	struct nfsrv_net *nn = object->call->nn;
	bool stable = false, gathered = false;
	ssize_t written;
	int err;

	result->verifier = atomic64_read(&nn->write_verifier);
	err = lock_for_change(object, file);
	if (err)
		return err;
	note_before(object, &result->change);
	written = write_data(object, file->file, offset, data);
	object_getattr(object, &result->change.after);
	result->count = max_t(ssize_t, written, 0);
	if (written > 0 && stability != NFSRV_UNSTABLE && is_sync(object)) {
		stable = true;
		flush.start = offset;
		flush.end = offset + written - 1;
		flush.data_only = stability == NFSRV_DATA_SYNC;
		/* Under the lock, so that the last write of a batch has the latest attributes. */
		gathered = gather_join(object, &flush, result);
	}
	if (!stable && is_sync(object))
		file->awaits_commit = true;
	mutex_unlock(&file->node->change_lock);
	if (written < 0)
		return written;

	this_cpu_add(nn->counters->bytes_written, written);
	if (gathered)
		return -EJUKEBOX;
	return check_writeback(file, flush.since, stable ? flush_file(&flush) : 0);
}

int object_write(const struct nfsrv_object *object, u64 offset, struct iov_iter *data,
		 enum nfsrv_stability stability, struct nfsrv_written *result)
{
	struct nfsrv_file *file;
	int err;

	if (gather_collect(object->call, result, &err))
		return err;
	if (offset > OFFSET_MAX - iov_iter_count(data))
		return -EFBIG;
	file = file_get(object, MAY_WRITE);
	if (IS_ERR(file))
		return PTR_ERR(file);
	err = write_file(object, file, offset, data, stability, result);
	file_put(file);
	return err;
}

static int commit_file(const struct nfsrv_object *object, u64 offset, u32 count)
{
	struct nfsrv_file *file = file_get(object, MAY_WRITE);
	struct nfsrv_flush flush = { .file = file, .start = min_t(u64, offset, OFFSET_MAX) };
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	flush.end = OFFSET_MAX;
	if (count && count <= OFFSET_MAX - flush.start)
		flush.end = flush.start + count - 1;
	flush.since = sample_writeback(file);
	if (!is_sync(object))
		err = check_writeback(file, flush.since, 0);
	else if (gather_join(object, &flush, NULL))
		err = -EJUKEBOX;
	else
		err = check_writeback(file, flush.since, flush_file(&flush));
	file_put(file);
	return err;
}

/* A @count of 0 means to the end of the file. */
int object_commit(const struct nfsrv_object *object, u64 offset, u32 count, u64 *verifier)
{
	int err;

	if (!gather_collect(object->call, NULL, &err))
		err = commit_file(object, offset, count);
	*verifier = atomic64_read(&object->call->nn->write_verifier);
	return err;
}
