# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFSv4 clients that fall silent or ignore callbacks.

nfs4_configure 10

setup() {
	nfs4_up
	export_new ext4
}

teardown() {
	nfs4_down
}

check_side_by_side nfs4 leases
check_side_by_side nfs4 nfs40_leases
