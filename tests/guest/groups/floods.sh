# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Floods of connections, callers and state, beside an ordinary client. The long
# ones go to the default limits, and are meant for "lab --memory 1024" with no
# debugging, which makes every object larger.

# No lease may lapse, or the server could make room by ending the flood's clients.
nfs4_configure 3600 10

setup() {
	# Free pages that a CPU keeps for itself would count as the kernel's memory.
	echo 1000 >/proc/sys/vm/percpu_pagelist_high_fraction
	nfs4_up
	disk_format ext4 /dev/vdb -N 500000 -O ^has_journal
	disk_mount ext4 /dev/vdb "$TEST_EXPORT"
	server_export "$TEST_EXPORT *(${OPEN_EXPORT/sync/async})"
}

# Unloading also ends what the floods owe for their new addresses and users.
teardown() {
	nfs4_down
	server_down
	echo 0 >/proc/sys/vm/percpu_pagelist_high_fraction
}

check_program floods connections callers state
