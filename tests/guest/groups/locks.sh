# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NLM through the kernel's lockd, with two Linux clients.

setup() {
	local n

	for n in 1 2; do
		client_add $n
		client_locking_start $n
	done
	export_new ext4
	for n in 1 2; do
		client_mount $n "$TEST_EXPORT" /mnt/$n vers=3,timeo=20
	done
}

teardown() {
	clients_unmount
	client_locking_stop 1
	client_locking_stop 2
}

check_program locks locks

test_new_locks_wait_for_the_end_of_grace() {
	local locker

	: >/mnt/1/file
	nfsd_stop
	nfsd_start
	expect_equal "$(</proc/fs/lockd/nlm_end_grace)" N
	# Other calls are served meanwhile.
	mkdir /mnt/1/during-grace
	flock /mnt/1/file touch /run/locked &
	locker=$!
	sleep 2
	[[ ! -e /run/locked ]]
	server_end_grace
	wait "$locker"
	rm /run/locked
}
check new_locks_wait_for_the_end_of_grace
