# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Owners as names, through rpc.idmapd.

nfs4_configure 90

setup() {
	nfs4_up
	idmapd_start nfs.test
	export_new ext4
}

teardown() {
	clients_unmount
	idmapping_disable Y
	nfs4_down
}

check_program nfs4 owners

test_linux_client_maps_the_names_back() {
	install -o daemon -g bin /dev/null "$TEST_EXPORT/named"
	client_add 1
	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=4.1
	expect_equal "$(stat -c %U:%G /mnt/1/named)" daemon:bin
	chown bin:daemon /mnt/1/named
	expect_equal "$(stat -c %U:%G "$TEST_EXPORT/named")" bin:daemon
}
check linux_client_maps_the_names_back
