# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A directory of 300,000 names on ext4.

setup() {
	cat "$TEST_BUILD/tests/many-names.img" >/dev/vdb
	disk_mount ext4 /dev/vdb "$TEST_EXPORT"
	server_export "$TEST_EXPORT *($OPEN_EXPORT)"
}

check_program nfs3 large
