// SPDX-License-Identifier: GPL-2.0
/*
 * Extended attributes. Clients see the "user." namespace alone, without its prefix.
 */
#include <linux/slab.h>
#include <linux/xattr.h>

#include "internal.h"

bool object_has_xattrs(const struct nfsrv_object *object)
{
	return !nfsrv_xattr_supports_user_prefix(object_inode(object));
}

static int full_name(struct xdr_bytes key, char name[XATTR_NAME_MAX + 1])
{
	if (key.length > XATTR_NAME_MAX - XATTR_USER_PREFIX_LEN)
		return -ENAMETOOLONG;
	if (!key.length || memchr(key.data, 0, key.length))
		return -EINVAL;
	sprintf(name, XATTR_USER_PREFIX "%.*s", key.length, key.data);
	return 0;
}

/* The value of @name or, with NULL, the list of names. */
static ssize_t fetch(const struct nfsrv_object *object, const char *name, void *buffer, size_t size)
{
	if (name)
		return vfs_getxattr(NFSRV_IDMAP, object->dentry, name, buffer, size);
	return vfs_listxattr(object->dentry, buffer, size);
}

/* Returns the length, with a buffer in *@result for the caller to kvfree(), or an error. */
static ssize_t fetch_whole(const struct nfsrv_object *object, const char *name, char **result)
{
	size_t size = 512;
	ssize_t length;

	for (;; size = XATTR_SIZE_MAX) {
		*result = kvmalloc(size, GFP_KERNEL);
		if (!*result)
			return -ENOMEM;
		length = fetch(object, name, *result, size);
		if (length >= 0)
			return length;
		kvfree(*result);
		if (length != -ERANGE || size == XATTR_SIZE_MAX)
			return length == -ERANGE ? -E2BIG : length;
	}
}

ssize_t object_get_xattr(const struct nfsrv_object *object, struct xdr_bytes key, char **value)
{
	char name[XATTR_NAME_MAX + 1];
	int err = full_name(key, name) ?: object_permit(object, MAY_READ);

	return err ?: fetch_whole(object, name, value);
}

/* As object_get_xattr(), for the keys: one after the other, each with its NUL. */
ssize_t object_list_xattrs(const struct nfsrv_object *object, char **keys)
{
	ssize_t length = object_permit(object, MAY_READ) ?: fetch_whole(object, NULL, keys);
	size_t in = 0, out = 0;

	if (length < 0)
		return length;
	while (in < length) {
		const char *name = *keys + in;
		size_t size = strnlen(name, length - in) + 1;

		in += size;
		if (in > length || strncmp(name, XATTR_USER_PREFIX, XATTR_USER_PREFIX_LEN))
			continue;
		memmove(*keys + out, name + XATTR_USER_PREFIX_LEN, size - XATTR_USER_PREFIX_LEN);
		out += size - XATTR_USER_PREFIX_LEN;
	}
	return out;
}

/* With no @value the attribute is removed. @flags are those of setxattr(2). */
int object_set_xattr(const struct nfsrv_object *object, struct xdr_bytes key,
		     const struct xdr_bytes *value, int flags, struct nfsrv_change *change)
{
	struct inode *inode = object_inode(object);
	char name[XATTR_NAME_MAX + 1];
	int err = full_name(key, name);

	if (!err && value && value->length > XATTR_SIZE_MAX)
		err = -E2BIG;
	if (!err)
		err = begin_change(object, MAY_WRITE);
	if (err)
		return err;

	inode_lock(inode);
	note_before(object, change);
	if (value)
		err = __vfs_setxattr_locked(NFSRV_IDMAP, object->dentry, name, value->data,
					    value->length, flags, NULL);
	else
		err = __vfs_removexattr_locked(NFSRV_IDMAP, object->dentry, name, NULL);
	object_getattr(object, &change->after);
	inode_unlock(inode);
	return conclude_change(object, err);
}
