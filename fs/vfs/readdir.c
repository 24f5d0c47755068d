// SPDX-License-Identifier: GPL-2.0
/*
 * Listing a directory. Cookies are the filesystem's own positions, so they stay
 * good when the directory changes. Entries are gathered first and handed out
 * afterwards, since the filesystem calls back with locks that a lookup needs.
 */
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

struct gathered_entry {
	u64 position;
	u64 inode;
	u16 length;
	u8 name[];
};

struct gathering {
	struct dir_context context;
	u8 *buffer;
	size_t size;
	size_t used;
};

static size_t entry_size(size_t length)
{
	return ALIGN(offsetof(struct gathered_entry, name) + length, sizeof(u64));
}

static bool gather(struct dir_context *context, const char *name, int length, loff_t position,
		   u64 inode, unsigned int type)
{
	struct gathering *gathering = container_of(context, struct gathering, context);
	struct gathered_entry *entry = (void *)(gathering->buffer + gathering->used);

	/* No call could name such a file. */
	if (length > NAME_MAX)
		return true;
	if (entry_size(length) > gathering->size - gathering->used)
		return false;
	entry->position = position;
	entry->inode = inode;
	entry->length = length;
	memcpy(entry->name, name, length);
	gathering->used += entry_size(length);
	return true;
}

/* Returns false if the listing wants no more. @end is the position after the last entry. */
static bool hand_out(const struct gathering *gathering, loff_t end, struct nfsrv_listing *listing)
{
	size_t offset = 0;

	while (offset < gathering->used) {
		const struct gathered_entry *this = (void *)(gathering->buffer + offset), *next;
		struct nfsrv_entry entry = { { this->name, this->length }, this->inode, end };

		offset += entry_size(this->length);
		next = (void *)(gathering->buffer + offset);
		if (offset < gathering->used)
			entry.cookie = next->position;
		if (!listing->take(listing, &entry))
			return false;
	}
	return true;
}

static int list(const struct nfsrv_object *dir, struct file *file, struct nfsrv_listing *listing)
{
	struct gathering gathering = { .context.actor = gather };
	int err;

	gathering.size = clamp_t(size_t, listing->size_hint, SZ_1K, SZ_8K);
	gathering.buffer = kmalloc(gathering.size, GFP_KERNEL);
	if (!gathering.buffer)
		return -ENOMEM;
	do {
		gathering.used = 0;
		nfsrv_act_as(dir->call, dir->grant->cred);
		err = iterate_dir(file, &gathering.context);
		listing->eof = !err && !gathering.used;
	} while (!err && !listing->eof && hand_out(&gathering, file->f_pos, listing));
	kfree(gathering.buffer);
	return err;
}

int object_readdir(const struct nfsrv_object *dir, u64 cookie, struct nfsrv_listing *listing)
{
	int err = object_permit(dir, MAY_READ);
	struct file *file;

	if (err)
		return err;
	file = open_object(dir, O_RDONLY | O_DIRECTORY);
	if (IS_ERR(file))
		return PTR_ERR(file);
	file->f_mode |= dir->call->version == 2 ? FMODE_32BITHASH : FMODE_64BITHASH;
	if (cookie > OFFSET_MAX || (cookie && vfs_llseek(file, cookie, SEEK_SET) < 0))
		err = -EBADCOOKIE;
	else
		err = list(dir, file, listing);
	nfsrv_fput_now(file);
	return err;
}
