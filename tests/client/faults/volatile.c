// SPDX-License-Identifier: GPL-2.0
/*
 * The steps of a power cut, as ioctls of the device mapper and writes to configfs.
 */
#include <linux/dm-ioctl.h>
#include <sys/ioctl.h>
#include <sys/mount.h>

#include "../nfs4/client.h"
#include "volatile.h"

#define SWITCH "/sys/kernel/config/nullb/volatile/power"

static void switch_table(const char *target, const char *parameters)
{
	int control = SYS(open("/dev/mapper/control", O_RDWR));
	const struct dm_ioctl header = { { DM_VERSION_MAJOR }, sizeof(header), .name = "power" };
	struct dm_ioctl resume = header;
	struct {
		struct dm_ioctl header;
		struct dm_target_spec target;
		char parameters[64];
	} load = { header };
	static uint64_t sectors;

	if (!sectors) {
		int disk = SYS(open("/dev/mapper/power", O_RDONLY));

		SYS(ioctl(disk, BLKGETSIZE64, &sectors));
		sectors /= 512;
		close(disk);
	}
	load.header.data_size = sizeof(load);
	load.header.data_start = sizeof(header);
	load.header.target_count = 1;
	load.target.length = sectors;
	strcpy(load.target.target_type, target);
	strcpy(load.parameters, parameters);
	SYS(ioctl(control, DM_TABLE_LOAD, &load));
	resume.flags = DM_SKIP_LOCKFS_FLAG;
	SYS(ioctl(control, DM_DEV_SUSPEND, &resume));
	close(control);
}

/* The target "error" would not do: it lets flushes succeed. */
void power_cut(void)
{
	switch_table("flakey", "/dev/volatile 0 0 1");
}

void power_resume(void)
{
	switch_table("linear", "/dev/volatile 0");
}

void power_restore(const char *type)
{
	int64_t deadline = now_ms() + PATIENCE_MS;

	expire_clients();
	write_text("/proc/net/rpc/nfsd.export/flush", "1\n");
	while (umount(POWER_ROOT)) {
		CHECK(errno == EBUSY && now_ms() < deadline);
		sleep_ms(20);
	}
	switch_table("error", "");
	write_text(SWITCH, "0");
	write_text(SWITCH, "1");
	power_resume();
	SYS(mount("/dev/mapper/power", POWER_ROOT, type, 0,
		  strcmp(type, "ext4") ? NULL : "noinit_itable"));
}
