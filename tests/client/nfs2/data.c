// SPDX-License-Identifier: GPL-2.0
/*
 * READ, WRITE and READLINK. Neither READ nor WRITE may do only a part.
 */
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/param.h>

#include "client.h"

TEST_BOTH(read_is_short_only_at_the_end, SHORT)
{
	static const uint32_t offsets[] = { 0, 1, 4095, 15000, 19999, 20000, UINT32_MAX };
	static const uint32_t counts[] = { 0, 3, 4097, NFS2_MAXDATA, UINT32_MAX };
	const uint32_t size = 20000;
	handle2 file = new_file("file", 0644, size);
	char *data = pattern(size);

	for (size_t i = 0; i < ARRAY_SIZE(offsets) * ARRAY_SIZE(counts); i++) {
		uint32_t offset = offsets[i / ARRAY_SIZE(counts)];
		uint32_t count = counts[i % ARRAY_SIZE(counts)], start = MIN(offset, size);
		readok2 got = OK(READ, file, offset, count, 77)->ok;

		test_context("%u bytes at %u", count, offset);
		CHECK_EQ(got.data.len, MIN(MIN(count, NFS2_MAXDATA), size - start));
		CHECK(!got.data.len || !memcmp(got.data.val, data + start, got.data.len));
		CHECK_ATTRIBUTES(got.attributes, "file");
	}
}

TEST_BOTH(write_puts_the_bytes_at_the_offset, SHORT)
{
	handle2 file = new_file("file", 0644, 0);
	char *data = pattern(NFS2_MAXDATA + 5);

	CHECK_ATTRIBUTES(OK(WRITE, file, 77, 5, 88, { NFS2_MAXDATA, data + 5 })->attributes,
			 "file");
	CHECK_ATTRIBUTES(OK(WRITE, file, 0, 0, 0, { 5, data })->attributes, "file");
	CHECK_ATTRIBUTES(OK(WRITE, file, 0, MIB, 0, { 0, data })->attributes, "file");
	CHECK(local_holds("file", data, NFS2_MAXDATA + 5));
}

/* ext4 gives data a place, and calls that written, only once the data is on the disk. */
TEST_BOTH(write_is_stable)
{
	struct fiemap *map = allocate(sizeof(*map) + sizeof(struct fiemap_extent));

	OK(WRITE, new_file("file", 0644, 0), 0, 0, 0, { 4096, pattern(4096) });
	*map = (struct fiemap){ .fm_length = 4096, .fm_extent_count = 1 };
	SYS(ioctl(SYS(open("file", O_RDONLY)), FS_IOC_FIEMAP, map));
	CHECK_EQ(map->fm_mapped_extents, 1);
	CHECK_EQ(map->fm_extents[0].fe_flags, FIEMAP_EXTENT_LAST);
}

/* The filesystem has room for three pages. */
TEST_BOTH(write_that_fits_in_part_is_nospc)
{
	diropargs2 place = in(mount_export("/srv/small"), "filler");
	handle2 file = OK(CREATE, place, SET(.mode = 0644))->ok.file;
	bytes2 data = { NFS2_MAXDATA, pattern(NFS2_MAXDATA) };

	OK(WRITE, file, 0, 0, 0, data);
	FAILS(NFSERR_NOSPC, WRITE, file, 0, NFS2_MAXDATA, 0, data);
	CHECK_EQ(local_stat("/srv/small/filler").st_size, 3 * 4096);
	OK(REMOVE, place);
}

TEST_BOTH(read_and_write_errors)
{
	handle2 file = new_file("file", 0600, 10);
	bytes2 too_much = { NFS2_MAXDATA + 1, pattern(NFS2_MAXDATA + 1) };

	SYS(symlink("file", "link"));
	FAILS(NFSERR_ISDIR, READ, top(), 0, 1);
	FAILS(NFSERR_ISDIR, WRITE, top(), 0, 0, 0, text("x"));
	/* U-Boot finds symbolic links in this way. */
	FAILS(NFSERR_INVAL, READ, handle("link"), 0, 1);
	FAILS(NFSERR_INVAL, WRITE, handle("link"), 0, 0, 0, text("x"));
	CHECK_OUTCOME(exchange(NFS_CALL(WRITE, file, 0, 0, 0, too_much)), RPC_CANTDECODEARGS);
	become(USER, GROUP);
	FAILS(NFSERR_ACCES, READ, file, 0, 1);
	FAILS(NFSERR_ACCES, WRITE, file, 0, 0, 0, text("x"));
	CHECK(local_holds("file", pattern(10), 10));
}

/* RFC 1094 section 3.3. */
TEST_BOTH(owner_may_write_and_executor_may_read)
{
	handle2 program = new_file("program", 0711, 10), file;

	become(USER, GROUP);
	CHECK_EQ(OK(READ, program, 0, 10)->ok.data.len, 10);
	file = OK(CREATE, at("file"), SET(.mode = 0444))->ok.file;
	OK(WRITE, file, 0, 0, 0, text("mine"));
	CHECK(local_holds("file", "mine", 4));
}

TEST_BOTH(readlink_gives_the_whole_target_or_fails, SHORT)
{
	readlinkres2 *got;

	SYS(symlink(letters(NFS2_MAXPATHLEN), "longest"));
	SYS(symlink(letters(NFS2_MAXPATHLEN + 1), "longer"));
	got = OK(READLINK, handle("longest"));
	CHECK_EQ(got->data.len, NFS2_MAXPATHLEN);
	CHECK(!memcmp(got->data.val, letters(NFS2_MAXPATHLEN), NFS2_MAXPATHLEN));
	FAILS(NFSERR_NAMETOOLONG, READLINK, handle("longer"));
	FAILS(NFSERR_INVAL, READLINK, top());
}
