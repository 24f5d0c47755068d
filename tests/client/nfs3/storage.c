// SPDX-License-Identifier: GPL-2.0
/*
 * What reaches the disk, and what the client hears when it cannot. The exports
 * are small ext4 filesystems that groups/storage.sh makes.
 */
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/statvfs.h>

#include "client.h"

enum {
	BLOCK = 4096
};

/* Looks for the file's first block on the device itself, without flushing anything. */
static bool on_disk(const char *path)
{
	struct fiemap *map = allocate(sizeof(*map) + sizeof(struct fiemap_extent));
	char *block = aligned_alloc(BLOCK, BLOCK);
	int disk = SYS(open(getenv("TEST_DISK"), O_RDONLY | O_DIRECT));

	map->fm_length = BLOCK;
	map->fm_extent_count = 1;
	SYS(ioctl(SYS(open(path, O_RDONLY)), FS_IOC_FIEMAP, map));
	if (!map->fm_mapped_extents ||
	    map->fm_extents[0].fe_flags & (FIEMAP_EXTENT_DELALLOC | FIEMAP_EXTENT_UNWRITTEN))
		return false;
	CHECK_EQ(SYS(pread(disk, block, BLOCK, (off_t)map->fm_extents[0].fe_physical)), BLOCK);
	return !memcmp(block, pattern(BLOCK), BLOCK);
}

static nfs_fh3 create_in_export(const char *export, const char *name)
{
	SYS(chdir(export));
	return create(in(mount_export(export), name))->obj.handle;
}

TEST(stable_writes_and_commit_reach_the_disk, SHORT)
{
	nfs_fh3 unstable = new_file("unstable", 0644, 0);

	write_pattern(new_file("data", 0644, 0), 0, BLOCK, DATA_SYNC);
	CHECK(on_disk("data"));
	write_pattern(new_file("file", 0644, 0), 0, BLOCK, FILE_SYNC);
	CHECK(on_disk("file"));
	CHECK_EQ(write_pattern(unstable, 0, BLOCK, UNSTABLE)->committed, UNSTABLE);
	CHECK(!on_disk("unstable"));
	OK(COMMIT, unstable, 0, 0);
	CHECK(on_disk("unstable"));
}

static unsigned long long sectors_written(void)
{
	char text[256] = {}, *field = text;
	int fd = SYS(open(format_string("/sys/class/block/%s/stat", basename(getenv("TEST_DISK"))),
			  O_RDONLY));

	SYS(read(fd, text, sizeof(text) - 1));
	for (int i = 0; i < 6; i++)
		strtoull(field, &field, 10);
	return strtoull(field, NULL, 10);
}

/* The journal commits only on demand, so a call that wrote nothing flushed nothing. */
TEST(changes_to_names_and_attributes_reach_the_disk)
{
	sample_files(".");
	SYS(syncfs(SYS(open(".", O_RDONLY))));
	for (struct sample *sample = sample_calls(top(), handle("file"), handle("link"));
	     sample->name; sample++) {
		unsigned long long before = sectors_written();

		if (!sample->changes || strstr("WRITE COMMIT SETACL", sample->name))
			continue;
		test_context("%s", sample->name);
		CHECK_EQ(reply_status(exchange(sample->call)), NFS3_OK);
		CHECK(sectors_written() > before);
	}
}

TEST(async_export_answers_without_flushing)
{
	nfs_fh3 file = create_in_export(format_string("%s/async", test_export()), "file");

	write_pattern(file, 0, BLOCK, FILE_SYNC);
	OK(COMMIT, file, 0, 0);
	CHECK(!on_disk("file"));
	CHECK(local_holds("file", pattern(BLOCK), BLOCK));
}

/* Appends until a write fails. A short write must be true to its count. */
static nfsstat3 fill(nfs_fh3 file, const char *path)
{
	char *data = pattern(256 * KIB);

	for (uint64_t size = 0; size < 64 * MIB;) {
		struct message reply = exchange(
			NFS_CALL(WRITE, file, size, 256 * KIB, UNSTABLE, { 256 * KIB, data }));
		WRITE3res *result = RESULT(reply_status(reply), WRITE, reply);

		if (result->status)
			return result->status;
		CHECK(result->resok.count);
		size += result->resok.count;
		CHECK_EQ(local_stat(path).st_size, size);
	}
	return NFS3_OK;
}

TEST(full_filesystem_is_nospc, SHORT)
{
	CHECK_EQ(fill(create_in_export("/srv/small", "filler"), "filler"), NFS3ERR_NOSPC);
	OK(REMOVE, in(mount_export("/srv/small"), "filler"));
}

TEST(exceeded_quota_is_dquot)
{
	become(USER, GROUP);
	CHECK_EQ(fill(create(at("filler"))->obj.handle, "filler"), NFS3ERR_DQUOT);
}

static void repair_disk(void)
{
	shell("disk_map faulty \"0 32768 linear /dev/vdc 0\"");
}

static void break_disk(void)
{
	test_defer(repair_disk);
	shell("disk_map faulty '0 32768 error'");
}

TEST(failed_read_is_io)
{
	nfs_fh3 file = create_in_export("/srv/faulty", "unreadable");

	write_pattern(file, 0, BLOCK, FILE_SYNC);
	CHECK_EQ(posix_fadvise(SYS(open("unreadable", O_RDONLY)), 0, 0, POSIX_FADV_DONTNEED), 0);
	break_disk();
	FAILS(NFS3ERR_IO, READ, file, 0, BLOCK);
}

static void fail_a_flush(const char *name, bool by_commit)
{
	nfs_fh3 file = create_in_export("/srv/faulty", name);
	verifier3 verifier = write_pattern(file, 0, BLOCK, FILE_SYNC)->verf;

	break_disk();
	if (by_commit) {
		CHECK_EQ(write_pattern(file, 0, BLOCK, UNSTABLE)->verf, verifier);
		FAILS(NFS3ERR_IO, COMMIT, file, 0, 0);
	} else {
		FAILS(NFS3ERR_IO, WRITE, file, 0, 4, FILE_SYNC, { 4, "data" });
	}
	repair_disk();
	CHECK(write_pattern(file, 0, BLOCK, UNSTABLE)->verf != verifier);
}

TEST(failed_commit_is_io_and_changes_the_verifier)
{
	fail_a_flush("committed", true);
}

TEST(failed_stable_write_is_io_and_changes_the_verifier)
{
	fail_a_flush("written", false);
}

/* Someone else saw the error first, but the client must still learn of the loss. */
TEST(failed_writeback_is_not_committed)
{
	nfs_fh3 file = create_in_export("/srv/faulty", "lost");
	verifier3 verifier;
	COMMIT3res *result;

	write_pattern(file, 0, BLOCK, FILE_SYNC);
	break_disk();
	verifier = write_pattern(file, 0, BLOCK, UNSTABLE)->verf;
	SYS_FAILS(EIO, fdatasync(SYS(open("lost", O_WRONLY))));
	repair_disk();
	result = FAILS_EITHER(NFS3ERR_IO, NFS3_OK, COMMIT, file, 0, 0);
	CHECK(result->status || result->resok.verf != verifier);
}

static uint64_t free_bytes(void)
{
	struct statvfs space;

	SYS(statvfs(".", &space));
	return space.f_bfree * space.f_frsize;
}

/* The server must not keep the file open once it has no name. */
static void check_space_returns(bool locally)
{
	nfs_fh3 file = create_in_export("/srv/small", "big");
	uint64_t before = free_bytes();

	write_pattern(file, 0, MIB, FILE_SYNC);
	OK(READ, file, 0, BLOCK);
	CHECK(free_bytes() <= before - MIB);
	if (locally)
		SYS(unlink("big"));
	else
		OK(REMOVE, in(mount_export("/srv/small"), "big"));
	for (int i = 0; i < 100 && free_bytes() < before; i++)
		sleep_ms(50);
	CHECK(free_bytes() >= before);
	FAILS(NFS3ERR_STALE, READ, file, 0, BLOCK);
}

TEST(remove_frees_the_space_of_a_file_just_read, SHORT)
{
	check_space_returns(false);
}

TEST(local_unlink_frees_it_too, SHORT)
{
	check_space_returns(true);
}
