# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Linux clients with NFSv4.1, and the tools of nfs-utils that report on them.

nfs4_configure 15 200

setup() {
	local n

	for n in 1 2 3; do client_add $n; done
	# These daemons would keep the module busy with their copy of the mount table.
	server_down
	client_locking_start 1
	nfs4_up
	export_new ext4
	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=3,timeo=10
	client_mount 2 "$TEST_EXPORT" /mnt/2 vers=4.1,timeo=20
	client_mount 3 "$TEST_EXPORT" /mnt/3 vers=4.1,timeo=20,nconnect=4
}

teardown() {
	clients_unmount
	client_locking_stop 1
	nfs4_down
}

test_tree_is_copied_faithfully() {
	expect_faithful_copy /mnt/2 /mnt/3 -r --preserve=mode,ownership,timestamps
}
check tree_is_copied_faithfully short

test_client_walks_down_from_the_root() {
	echo found >"$TEST_EXPORT/below"
	client_mount 2 / /mnt/root vers=4.1
	expect_equal "$(ls /mnt/root)" srv
	expect_equal "$(client_run 2 cat "/mnt/root$TEST_EXPORT/below")" found
	umount --recursive /mnt/root
}
check client_walks_down_from_the_root

test_user_copies_a_read_only_file() {
	install -m 444 /etc/passwd /run/read-only
	setpriv --reuid 1234 --regid 2345 --clear-groups cp /run/read-only /mnt/2/
	cmp /etc/passwd "$TEST_EXPORT/read-only"
	expect_equal "$(stat -c '%a %u:%g' /mnt/3/read-only)" "444 1234:2345"
}
check user_copies_a_read_only_file

test_client_opens_a_fifo_that_it_has_not_seen() {
	local line

	mkfifo "$TEST_EXPORT/fifo"
	exec 9<>/mnt/2/fifo
	echo through >&9
	read -r -u 9 line
	expect_equal "$line" through
}
check client_opens_a_fifo_that_it_has_not_seen nfsrv-only

test_fio_verifies_over_four_connections() {
	local job

	fio --directory=/mnt/3 --thread --size=2m --verify=crc32c --verify_fatal=1 \
		--verify_state_save=0 --rw=randwrite --end_fsync=1 --fallocate=none \
		--name=buffered --bsrange=1k-128k --bs_unaligned \
		--name=direct --direct=1 --ioengine=libaio --iodepth=16 --bsrange=4k-256k \
		--name=mmap --ioengine=mmap --bs=16k --output=/run/fio.write
	expect_equal "$(grep -c 'err= 0' /run/fio.write)" 3
	expect_equal "$(ss -Htn state established sport = 2049 dst 10.77.3.2 | wc -l)" 4
	for job in buffered direct mmap; do
		cmp "/mnt/3/$job.0.0" "$TEST_EXPORT/$job.0.0"
		cmp "/mnt/2/$job.0.0" "$TEST_EXPORT/$job.0.0"
	done
}
check fio_verifies_over_four_connections

test_nfsdclnts_shows_opens_and_locks() {
	local shown inode

	: >"$TEST_EXPORT/shown"
	inode=$(stat -c %i "$TEST_EXPORT/shown")
	# The local writer rules out a delegation, so the lock reaches the server.
	exec 8>>"$TEST_EXPORT/shown" 9<>/mnt/2/shown
	flock 9
	shown=$(nfsdclnts)
	expect_line "$shown" "$inode +\| open +\| rw +\| -- +\| 10.77.2.2:[0-9]+ +\| .*shown *"
	expect_line "$shown" "$inode +\| lock .*\| 10.77.2.2:[0-9]+ +\| .*shown *"
}
check nfsdclnts_shows_opens_and_locks

test_nfsstat_counts_compounds_and_operations() {
	local creates compounds

	mkdir /mnt/2/counted
	creates=$(nfsstat_count create) compounds=$(nfsstat_count compound)
	mkdir /mnt/2/counted/{a,b,c}
	expect_equal "$(nfsstat_count create)" $((creates + 3))
	(($(nfsstat_count compound) >= compounds + 3))
}
check nfsstat_counts_compounds_and_operations short

check_program nfs4 mounted

# Leaves the client with a delegation, which outlives its open.
use_second_filesystem() {
	disk_make ext4 /dev/vdc /srv/leaving
	exportfs -i -o "$OPEN_EXPORT" "*:/srv/leaving"
	client_mount 2 /srv/leaving /mnt/leaving vers=4.1
	echo data 1<>/mnt/leaving/cached
	grep -q 'type: deleg.*cached"' /proc/fs/nfsd/clients/*/states
}

test_filesystem_unmounts_after_unexport() {
	use_second_filesystem
	umount /mnt/leaving
	exportfs -u "*:/srv/leaving"
	wait_until 5 umount /srv/leaving
}
check filesystem_unmounts_after_unexport nfsrv-only

test_filesystem_in_use_unmounts_after_its_state_is_revoked() {
	use_second_filesystem
	exec 9<>/mnt/leaving/locked
	flock 9
	exportfs -u "*:/srv/leaving"
	expect_failure busy umount /srv/leaving
	echo /srv/leaving >/proc/fs/nfsd/unlock_filesystem
	umount /srv/leaving
	exec 9>&-
	umount /mnt/leaving
	# The client's other mount is unharmed.
	echo data >/mnt/2/after-revocation
}
check filesystem_in_use_unmounts_after_its_state_is_revoked nfsrv-only

test_unmounting_removes_the_client() {
	grep -q 'address: "10.77.3.2:' /proc/fs/nfsd/clients/*/info
	umount /mnt/3
	wait_until 10 sh -c '! grep 10.77.3.2: /proc/fs/nfsd/clients/*/info'
}
check unmounting_removes_the_client
