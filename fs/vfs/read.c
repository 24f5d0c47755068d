// SPDX-License-Identifier: GPL-2.0
/*
 * Reading a file. The result is references to the page cache, not a copy.
 */
#include <linux/blk_types.h>
#include <linux/fsnotify.h>
#include <linux/pipe_fs_i.h>
#include <linux/splice.h>

#include "internal.h"

static int keep_buffer(struct pipe_inode_info *pipe, struct pipe_buffer *buffer,
		       struct splice_desc *desc)
{
	return xdr_pages_add(desc->u.data, buffer->page, buffer->offset, desc->len) ?: desc->len;
}

static int keep_buffers(struct pipe_inode_info *pipe, struct splice_desc *desc)
{
	return __splice_from_pipe(pipe, desc, keep_buffer);
}

static ssize_t read_by_reference(struct file *file, loff_t offset, u32 count,
				 struct xdr_pages *data)
{
	struct splice_desc desc = { .total_len = count, .pos = offset, .u.data = data };
	ssize_t result = rw_verify_area(READ, file, &offset, count);

	if (!result)
		result = splice_direct_to_actor(file, &desc, keep_buffers);
	if (result > 0)
		fsnotify_access(file);
	return result;
}

/* For a filesystem that cannot splice. */
static ssize_t read_by_copy(struct file *file, loff_t offset, u32 count, struct xdr_pages *data)
{
	while (data->length < count) {
		size_t part = min_t(size_t, count - data->length, PAGE_SIZE);
		struct page *page = alloc_page(GFP_KERNEL);
		ssize_t result;

		if (!page)
			return -ENOMEM;
		result = kernel_read(file, page_address(page), part, &offset);
		if (result > 0 && xdr_pages_add(data, page, 0, result))
			result = -ENOMEM;
		put_page(page);
		if (result <= 0)
			return result;
	}
	return data->length;
}

/* @data is empty on entry, and the caller releases it whatever the result. */
int object_read(const struct nfsrv_object *object, u64 offset, u32 count, struct xdr_pages *data,
		bool *eof)
{
	struct nfsrv_file *file = file_get(object, MAY_READ | NFSRV_MAY_READ_IF_EXEC);
	ssize_t result = 0;

	if (IS_ERR(file))
		return PTR_ERR(file);
	offset = min_t(u64, offset, OFFSET_MAX);
	count = min_t(u64, count, OFFSET_MAX - offset);
	if (count)
		read_ahead(file, offset, count);
	if (count && file->file->f_op->splice_read)
		result = read_by_reference(file->file, offset, count, data);
	else if (count)
		result = read_by_copy(file->file, offset, count, data);
	file_put(file);
	if (result < 0)
		return result;

	/* The file may have grown since. Linux takes "no data, and not the end" for an I/O error. */
	*eof = (count && !data->length) ||
	       offset + data->length >= i_size_read(object_inode(object));
	this_cpu_add(object->call->nn->counters->bytes_read, data->length);
	return 0;
}

/*
 * How many of @count bytes from @offset lie in one hole, if that is a page or more.
 * Where the data ends is never asked: a filesystem may walk the whole file to tell.
 */
u32 object_leading_hole(const struct nfsrv_object *object, u64 offset, u32 count)
{
	struct inode *inode = object_inode(object);
	struct path path = object_path(object);
	u64 end = i_size_read(inode), data = offset;
	bool eof;
	int err;

	if (offset >= end || (u64)READ_ONCE(inode->i_blocks) << SECTOR_SHIFT >= end)
		return 0;
	err = object_seek(object, &data, false, &eof);
	/* The file may have grown or shrunk meanwhile. */
	if (err == -ENXIO)
		data = i_size_read(inode);
	end = min3(end, data, offset + count);
	if (end < offset + PAGE_SIZE)
		return 0;
	/* The hole may be all that the call reads. */
	touch_atime(&path);
	return end - offset;
}
