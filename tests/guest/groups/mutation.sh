# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Valid conversations in every version, with some of their calls mutated. The
# export is a directory of its filesystem, so that there is something outside.

nfs4_configure 90
TEST_EXPORT=$DISK_ROOT/disk/export

setup() {
	nfs4_up
	nfsd_restart_with_v2 y
	disk_make xfs /dev/vdb "${TEST_EXPORT%/*}"
	disk_make tmpfs spare /srv/spare size=16m
	mkdir -m 777 "$TEST_EXPORT"
	server_export "$TEST_EXPORT *($OPEN_EXPORT,fsid=7,security_label)" \
		"/srv/spare *($OPEN_EXPORT,fsid=1000000)"
}

teardown() {
	nfsd_restart_with_v2
	nfs4_down
}

check_program mutation rounds

# The last round has left its clients, opens, locks and delegations.
test_server_stops_and_unloads() {
	server_down
	[[ ! -e /sys/module/nfsrv ]]
	server_up
}
check server_stops_and_unloads nfsrv-only

test_server_stops_and_unloads_after_the_long_run() {
	test_server_stops_and_unloads
}
check server_stops_and_unloads_after_the_long_run long nfsrv-only
