// SPDX-License-Identifier: GPL-2.0
/*
 * A disk that fails for a moment, while ext4 commits its journal for somebody else.
 */
#include "changes.h"
#include "volatile.h"

TEST(commit_fails_if_its_transaction_was_lost, NFSRV_ONLY)
{
	uint32_t stable = UNSTABLE4;
	struct changer changer;
	struct target file;
	uint64_t verifier;
	int fd, directory;

	shell("power_new ext4 sync; mount -o remount,commit=600 " POWER_ROOT);
	changer = new_changer("", 30, handle_of(connect_as(NULL), at_absolute(POWER_ROOT)));
	CHECK(change_create(&changer, "file", &file));
	CHECK(change_write(&changer, file, 0, sample(8 * KIB), &stable, &verifier));
	/* The data reaches the disk. What leads to it is only in the running transaction. */
	fd = SYS(open(POWER_ROOT "/file", O_RDONLY));
	SYS(sync_file_range(fd, 0, 0,
			    SYNC_FILE_RANGE_WAIT_BEFORE | SYNC_FILE_RANGE_WRITE |
				    SYNC_FILE_RANGE_WAIT_AFTER));
	directory = SYS(open(POWER_ROOT, O_RDONLY));
	power_cut();
	SYS_FAILS(EIO, fsync(directory));
	power_resume();

	CHECK(!change_commit(&changer, file, &verifier));
	close(fd);
	close(directory);
	power_restore("ext4");
	CHECK_EQ(local_stat(POWER_ROOT "/file").st_size, 0);
}
