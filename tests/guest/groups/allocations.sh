# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Loading and starting, with each of their allocations failing in turn. This needs the debug
# kernel, whose sanitizers and leak detector judge how the error paths unwind.

nfs4_configure 15

setup() {
	nfs4_up
	export_new ext4
	client_add 1
}

teardown() {
	injection_reset
	nfs4_down
}

expect_service() {
	local version

	nfs4_up
	for version in 3 4.2; do
		client_mount 1 "$TEST_EXPORT" /mnt/1 vers=$version
		echo "$version" >/mnt/1/file
		clients_unmount
		expect_equal "$(<"$TEST_EXPORT/file")" "$version"
	done
}

# fail_each_allocation UNDO COMMAND...: until COMMAND gets through with none failing.
fail_each_allocation() {
	local nth=0 refusals=0 failed=1

	while ((failed)); do
		with_failed_allocation $((++nth)) "${@:2}" 2>/dev/null || ((++refusals))
		failed=$(injection_count)
		"$1"
	done
	echo "# $((nth - 1)) allocations failed in turn, and $refusals of them stopped $2"
	((refusals > 0 && refusals < nth))
}

# Both rmmod and a failed insmod must leave nothing behind.
unload() {
	[[ ! -d /sys/module/nfsrv ]] || rmmod nfsrv
	[[ ! -e /proc/net/rpc/nfsd && ! -e /proc/sys/fs/nfsrv && ! -e /proc/fs/nfs/exports ]]
	[[ $(</proc/filesystems) != *nfsd* ]]
}

test_a_failed_load_leaves_nothing() {
	nfs4_down
	server_down
	cp "$NFSRV_MODULES/nfsrv.ko" /run
	fail_each_allocation unload insmod /run/nfsrv.ko
	expect_service
}
check a_failed_load_leaves_nothing long nfsrv-only seconds=300

stop() {
	rpc.nfsd 0
	expect_equal "$(</proc/fs/nfsd/threads) $(</proc/fs/nfsd/portlist)" "0 "
}

test_a_failed_start_leaves_no_listener() {
	nfsd_stop
	# shellcheck disable=SC2086
	fail_each_allocation stop rpc.nfsd $SERVER_NFSD_ARGS 8
	expect_service
}
check a_failed_start_leaves_no_listener long nfsrv-only seconds=300

test_a_failed_namespace_disturbs_no_other() {
	fail_each_allocation true unshare --net --mount mount -t nfsd nfsd /proc/fs/nfsd
	rpcinfo -t 127.0.0.1 100003 3
	expect_service
}
check a_failed_namespace_disturbs_no_other long nfsrv-only seconds=300
