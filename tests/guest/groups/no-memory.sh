# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Allocations that fail at chosen places. Only the debug kernel can do that.

may_aim_failures || return 0

setup() {
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	mkdir "$TEST_EXPORT/checked"
	server_export "$TEST_EXPORT *($OPEN_EXPORT)" \
		"$TEST_EXPORT/checked *($OPEN_EXPORT,subtree_check)"
}

check_program nfs3 no_memory
