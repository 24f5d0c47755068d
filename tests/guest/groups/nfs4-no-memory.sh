# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFSv4 with allocations that fail at chosen places. Only the debug kernel can do that.

may_aim_failures || return 0

nfs4_configure 90

setup() {
	nfs4_up
	export_new ext4
}

teardown() {
	nfs4_down
}

check_program nfs4 no_memory
