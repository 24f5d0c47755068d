# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A stop ends within 5 s whatever clients and daemons do. The Kerberos groups test theirs.

nfs4_configure 90
RECALL_WAIT=/proc/sys/fs/nfsrv/recall_wait_ms

setup() {
	nfs4_up
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	disk_make xfs /dev/vdc /srv/xfs
	disk_map slow "0 $(blockdev --getsz /dev/vdd) linear /dev/vdd 0"
	disk_make ext4 /dev/mapper/slow /srv/slow
	server_export {"$TEST_EXPORT",/srv/xfs,/srv/slow}" *($OPEN_EXPORT)"
	cp $RECALL_WAIT /run/recall_wait
	echo 60000 >$RECALL_WAIT
}

teardown() {
	cat /run/recall_wait >$RECALL_WAIT
	clients_unmount
	client_locking_stop 1
	nfs4_down
	server_export
	disks_unmount
	disk_unmap slow
}

check_program faults stop

# locks_on FILE: those on the server's side, and those that wait for them.
locks_on() {
	grep "$(printf ' %02x:%02x:%s ' "$(stat -c %Hd "$1")" "$(stat -c %Ld "$1")" \
		"$(stat -c %i "$1")")" /proc/locks
}

has_waiter() {
	[[ $(locks_on "$1") == *"->"* ]]
}

test_with_silent_statd_and_blocked_nlm_locks() {
	local waiter

	client_add 1
	client_add 2
	client_locking_start 1
	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=3,timeo=10
	client_mount 2 "$TEST_EXPORT" /mnt/2 vers=4.1,timeo=10
	exec 17>/mnt/1/held
	flock 17
	# With an open from elsewhere, client 2 gets no delegation and locks on the server.
	exec 16>"$TEST_EXPORT/wanted" 18>/mnt/2/wanted
	flock 18
	flock /mnt/1/wanted true 17>&- 18>&- &
	waiter=$!
	wait_until 30 has_waiter "$TEST_EXPORT/wanted"
	locks_on "$TEST_EXPORT/held"
	trap 'daemon_signal CONT statd' EXIT
	daemon_signal STOP statd
	expect_prompt_stop
	expect_failure "" locks_on "$TEST_EXPORT/held"
	expect_failure "" locks_on "$TEST_EXPORT/wanted"
	daemon_signal CONT statd
	nfs4_up
	kill $waiter 2>/dev/null || true
	flock /mnt/1/afterwards true
}
check with_silent_statd_and_blocked_nlm_locks nfsrv-only seconds=180
