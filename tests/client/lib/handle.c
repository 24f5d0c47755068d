// SPDX-License-Identifier: GPL-2.0
/*
 * Puts file handles together from an fsid and what name_to_handle_at(2) gives.
 */
#include <fcntl.h>
#include <string.h>

#include "handle.h"

enum {
	BYTE_FILEID_TYPE = 3
};

struct message numbered_root(uint32_t fsid)
{
	static const char header[] = { 1, 0, 1, 0 };
	struct message root = { allocate(8), 8 };

	memcpy(mempcpy(root.data, header, sizeof(header)), &fsid, sizeof(fsid));
	return root;
}

struct message handle_within(struct message root, const char *path)
{
	struct file_handle *id = allocate(sizeof(*id) + MAX_HANDLE_SZ);
	struct message handle;
	int mount;

	id->handle_bytes = MAX_HANDLE_SZ;
	check_system_call(HERE, path, name_to_handle_at(AT_FDCWD, path, id, &mount, 0));
	handle.size = root.size + id->handle_bytes;
	handle.data = allocate(handle.size);
	memcpy(mempcpy(handle.data, root.data, root.size), id->f_handle, id->handle_bytes);
	handle.data[BYTE_FILEID_TYPE] = (char)id->handle_type;
	return handle;
}
