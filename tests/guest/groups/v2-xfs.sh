# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFSv2 on an XFS so large that inode numbers pass 32 bits in its third allocation group.

setup() {
	local device

	nfsd_restart_with_v2 y
	truncate -s 4T /tmp/xfs.img
	disk_format xfs /tmp/xfs.img -l size=64m
	modprobe loop
	# "mount -o loop" holds the device open for writing, which some kernels do not allow.
	device=$(losetup --find --show /tmp/xfs.img)
	disk_mount xfs "$device" "$TEST_EXPORT"
	# It goes when it is unmounted.
	losetup --detach "$device"
	rm /tmp/xfs.img
	mkdir "$TEST_EXPORT/checked"
	server_export "$TEST_EXPORT *($OPEN_EXPORT)" \
		"$TEST_EXPORT/checked *($OPEN_EXPORT,subtree_check)"
}

teardown() {
	nfsd_restart_with_v2
}

check_program nfs2 inodes
