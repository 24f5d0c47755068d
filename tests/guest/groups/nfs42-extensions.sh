# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# RFC 9754 and security labels, on the wire and through Linux clients.

nfs4_configure 90
EXTENSIONS=/proc/sys/fs/nfsrv/open_extensions

setup() {
	client_add 1
	client_add 2
	nfs4_up
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	disk_make tmpfs tmpfs /srv/plain
	setfattr -n security.selinux -v system_u:object_r:var_t:s0 "$TEST_EXPORT"
	server_export "$TEST_EXPORT *($OPEN_EXPORT,security_label)" "/srv/plain *($OPEN_EXPORT,fsid=2)"
}

teardown() {
	clients_unmount
	nfs4_down
}

check_program nfs4 open_extensions labels

# mount_both SETTING: a client keeps what it was told when it mounted.
mount_both() {
	clients_unmount
	echo "$1" >"$EXTENSIONS"
	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=4.2
	client_mount 2 "$TEST_EXPORT" /mnt/2 vers=4.2,noac
	echo off >"$EXTENSIONS"
}

# As rsync does, with a file that is open for reading too, and so delegated.
test_time_that_is_set_back_reaches_the_server() {
	mount_both xor
	echo data 1<>/mnt/1/copied
	touch -d @1000000000 /mnt/1/copied
	expect_equal "$(stat -c %Y "$TEST_EXPORT/copied")" 1000000000
}
check time_that_is_set_back_reaches_the_server nfsrv-only

test_linux_needs_no_close_and_keeps_its_lock_in_a_recall() {
	local before

	mount_both xor
	before=$(nfsstat_count close)
	echo data 1<>/mnt/1/unclosed
	exec 8<>/mnt/1/locked
	flock 8
	expect_equal "$(grep -h 'unclosed"\|locked"' /proc/fs/nfsd/clients/*/states |
		grep -o 'type: [a-z]*')" $'type: deleg\ntype: deleg'
	expect_equal "$(<"$TEST_EXPORT/unclosed")" data
	expect_equal "$(nfsstat_count close)" "$before"
	expect_failure "" flock --nonblock /mnt/2/locked true
	exec 8>&-
	flock --nonblock /mnt/2/locked true
}
check linux_needs_no_close_and_keeps_its_lock_in_a_recall nfsrv-only

test_linux_keeps_the_mtime_under_a_delegation() {
	local kept

	mount_both all
	echo data 1<>/mnt/1/timed
	# The client has the last word, so this stays with it.
	until [[ $(stat -c %y /mnt/1/timed) > $(stat -c %y "$TEST_EXPORT/timed") ]]; do
		touch /mnt/1/timed
	done
	expect_equal "$(stat -c %y /mnt/2/timed)" "$(stat -c %y /mnt/1/timed)"
	grep -q 'type: deleg.*timed"' /proc/fs/nfsd/clients/*/states

	echo more 1<>/mnt/1/timed
	kept=$(stat -c %y /mnt/1/timed)
	expect_equal "$(<"$TEST_EXPORT/timed")" more
	expect_equal "$(stat -c %y "$TEST_EXPORT/timed")" "$kept"
}
check linux_keeps_the_mtime_under_a_delegation nfsrv-only
