# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A disk whose power can be cut, exported as /srv/power. Resuming the device
# "power" is the cut: it swaps in a dm-flakey table that fails all I/O. Below that
# is a null_blk device, whose write cache is lost when it is switched off.

POWER_DISK=/sys/kernel/config/nullb/volatile
POWER_SECTORS=1048576

power_on() {
	echo 1 >$POWER_DISK/power &&
		disk_map power "0 $POWER_SECTORS linear /dev/volatile 0" &&
		dmsetup --noudevsync load power <<<"0 $POWER_SECTORS flakey /dev/volatile 0 0 1"
}

power_off() {
	server_export || return
	! is_mounted /srv/power || ! nfsd_running ||
		echo /srv/power >/proc/fs/nfsd/unlock_filesystem || return
	! is_mounted /srv/power || wait_until 20 umount /srv/power || return
	[[ ! -e /dev/mapper/power ]] || disk_unmap power || return
	echo 0 >$POWER_DISK/power
}

# power_export TYPE OPTIONS
power_export() {
	disk_mount "$1" /dev/mapper/power /srv/power &&
		server_export "/srv/power *($OPEN_EXPORT,fsid=7,$2)"
}

# power_new TYPE OPTIONS: an empty filesystem, exported with these options.
power_new() {
	local pair

	power_remove && modprobe dm-flakey && modprobe null_blk nr_devices=0 || return
	is_mounted /sys/kernel/config || mount -t configfs none /sys/kernel/config || return
	mkdir $POWER_DISK || return
	for pair in size=$((POWER_SECTORS / 2048)) blocksize=4096 memory_backed=1 cache_size=256 \
		irqmode=2 completion_nsec=2000000; do
		echo "${pair#*=}" >"$POWER_DISK/${pair%=*}" || return
	done
	power_on && disk_format "$1" /dev/mapper/power && power_export "$@"
}

# power_restore TYPE OPTIONS: after a cut.
power_restore() {
	power_off && power_on && power_export "$@"
}

power_remove() {
	[[ ! -d $POWER_DISK ]] || { power_off && rmdir $POWER_DISK; }
}
