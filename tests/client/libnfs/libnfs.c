// SPDX-License-Identifier: GPL-2.0
/*
 * libnfs, the client of QEMU and Kodi, finds the server through rpcbind and
 * relies on READDIRPLUS for attributes.
 */
#include <string.h>
#include <sys/time.h>

#include <nfsc/libnfs.h>

#include "local.h"

#define LIBNFS(call) ((call) < 0 ? FAIL("%s: %s", #call, nfs_get_error(nfs)) : (void)0)

static struct nfs_context *mount_directory(void)
{
	struct nfs_context *nfs = nfs_init_context();

	CHECK(nfs);
	LIBNFS(nfs_mount(nfs, "127.0.0.1", test_export()));
	LIBNFS(nfs_chdir(nfs, test_directory()));
	return nfs;
}

TEST(file_goes_both_ways, SHORT)
{
	const unsigned int size = 2 * MIB + 3;
	struct nfs_context *nfs = mount_directory();
	char *data = pattern(size), *back = allocate(size);
	struct nfsfh *file;

	LIBNFS(nfs_creat(nfs, "file", 0644, &file));
	CHECK_EQ(nfs_pwrite(nfs, file, 0, size, data), size);
	LIBNFS(nfs_close(nfs, file));
	CHECK(local_holds("file", data, size));
	LIBNFS(nfs_open(nfs, "file", O_RDONLY, &file));
	CHECK_EQ(nfs_pread(nfs, file, 0, size, back), size);
	CHECK(!memcmp(back, data, size));
}

TEST(listing_has_attributes, SHORT)
{
	struct nfs_context *nfs = mount_directory();
	struct nfsdir *directory;
	int count = 0;

	for (int i = 0; i < 100; i++)
		local_file(format_string("file%d", i), 0640, i);
	LIBNFS(nfs_opendir(nfs, ".", &directory));
	for (struct nfsdirent *entry; (entry = nfs_readdir(nfs, directory)); count++) {
		CHECK_EQ(entry->size, local_stat(entry->name).st_size);
		CHECK_EQ(entry->mode, local_stat(entry->name).st_mode);
	}
	CHECK_EQ(count, 102);
}

TEST(names_can_be_changed)
{
	struct nfs_context *nfs = mount_directory();

	local_file("file", 0644, 10);
	LIBNFS(nfs_mkdir(nfs, "dir"));
	LIBNFS(nfs_symlink(nfs, "dir", "link"));
	LIBNFS(nfs_rename(nfs, "file", "link/moved"));
	LIBNFS(nfs_truncate(nfs, "dir/moved", 4));
	CHECK(local_holds("dir/moved", pattern(4), 4));
	CHECK_EQ(nfs_rmdir(nfs, "dir"), -ENOTEMPTY);
	LIBNFS(nfs_unlink(nfs, "dir/moved"));
	LIBNFS(nfs_rmdir(nfs, "dir"));
	CHECK_EQ(local_count("."), 1);
}
