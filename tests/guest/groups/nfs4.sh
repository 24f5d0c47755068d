# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Every NFSv4.1 operation, with a lease that outlasts each test.

nfs4_configure 90

setup() {
	local others=/srv/others rw=rw,no_root_squash,no_subtree_check

	nfs4_up
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	disk_make tmpfs tmpfs "$TEST_EXPORT/child"
	disk_make tmpfs tmpfs "$TEST_EXPORT/covered"
	cat "$TEST_BUILD/tests/many-names.img" >/dev/vdc
	disk_mount ext4 /dev/vdc /srv/large
	mkdir -p "$others"
	mkdir -m 777 "$others"/{read-only,squashed,two-flavours,for-another-host,unexported}
	disk_make tmpfs tmpfs "$others/two-flavours/only-none"
	touch "$TEST_EXPORT"/{child,covered}/on-top "$others"/{,read-only/,two-flavours/}file
	server_export "$TEST_EXPORT *($OPEN_EXPORT)" \
		"$TEST_EXPORT/child *($rw,fsid=2)" \
		"/srv/large *($rw)" \
		"$others/read-only *(ro,no_root_squash,no_subtree_check,fsid=3)" \
		"$others/squashed *(rw,no_subtree_check)" \
		"$others/two-flavours *(sec=none:sys,$rw)" \
		"$others/two-flavours/only-none *(sec=none,$rw,fsid=4)" \
		"$others/for-another-host 127.0.1.1($rw)"
}

teardown() {
	nfs4_down
	server_export
	disks_unmount
	rm -r /srv/others
}

check_program nfs4 compound identity sessions slots attributes acl namespace names listing data \
	hints opens stateids locks delegations recalls backchannel limits
