# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFSv4.0 on the wire, with a lease that outlasts each test. Those of the last
# suite start the server anew.

nfs4_configure 200

setup() {
	nfs4_up
	export_new ext4
}

teardown() {
	nfs4_down
}

check_program nfs4 nfs40_identity nfs40_owners nfs40_callbacks nfs40_parking nfs40_recovery
