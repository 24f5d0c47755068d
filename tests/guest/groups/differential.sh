# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Seeded random operations, sent to the stock server and then to nfsrv.

nfs4_configure 3600 90

# differential_server_up stock|nfsrv: the tests call this.
differential_server_up() {
	nfs4_down
	server_load "$1"
	nfsdcld_start
	server_up "$1"
	exportfs -r
}
export -f differential_server_up

setup() {
	local type fsid=0 lines=() options

	disk_make tmpfs tmpfs "$TEST_EXPORT/tmpfs"
	disk_make xfs /dev/vdb "$TEST_EXPORT/xfs"
	touch "$TEST_EXPORT/tmpfs/anchor"
	for type in tmpfs xfs; do
		options=rw,async,no_subtree_check,fsid=$((++fsid))
		lines+=("$TEST_EXPORT/$type 127.0.0.1($options,no_root_squash) 127.0.0.2($options)")
	done
	server_export "${lines[@]}"
	mkdir -p "$TEST_BUILD/differential"
}

teardown() {
	nfs4_down
}

check_program differential seeds
