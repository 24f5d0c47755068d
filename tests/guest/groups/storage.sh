# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Durability, full and failing disks, and the release of space.

setup() {
	# With a journal that commits only on demand, every flush is the server's.
	disk_format ext4 /dev/vdb -O quota
	disk_mount ext4 /dev/vdb "$TEST_EXPORT" usrquota,commit=600
	setquota -u 1234 1024 1024 0 0 "$TEST_EXPORT"
	mkdir -m 777 "$TEST_EXPORT/async"

	# Without a journal, a filesystem works again after the disk has failed.
	disk_map faulty "0 32768 linear /dev/vdc 0"
	disk_format ext4 /dev/mapper/faulty -b 4096 -O ^has_journal
	disk_mount ext4 /dev/mapper/faulty /srv/faulty errors=continue

	disk_map small "0 16384 linear /dev/vdd 0"
	disk_format ext4 /dev/mapper/small -b 4096 -O ^has_journal
	disk_mount ext4 /dev/mapper/small /srv/small

	server_export {"$TEST_EXPORT",/srv/faulty,/srv/small}" *($OPEN_EXPORT)" \
		"$TEST_EXPORT/async *($OPEN_EXPORT,async)"
	client_add 1
}

teardown() {
	clients_unmount
	server_export
	disks_unmount
	disk_unmap faulty
	disk_unmap small
}

TEST_DISK=/dev/vdb check_program nfs3 storage

test_linux_client_is_told_of_a_full_disk() {
	client_mount 1 /srv/small /mnt/1
	expect_failure "No space left on device" \
		dd if=/dev/zero of=/mnt/1/too-big bs=1M count=10 conv=fsync
}
check linux_client_is_told_of_a_full_disk
