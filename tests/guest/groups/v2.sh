# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFSv2: turning it on, every procedure over TCP and UDP, and the Linux client.

setup() {
	nfsd_restart_with_v2 y
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	mkdir "$TEST_EXPORT/by-number"
	cat "$TEST_BUILD/tests/many-names.img" >/dev/vdc
	disk_mount ext4 /dev/vdc /srv/many
	disk_make tmpfs small /srv/small size=12k
	disk_make tmpfs huge /srv/huge size=40t
	disk_make tmpfs read-only /srv/read-only
	server_export {"$TEST_EXPORT",/srv/many}" *($OPEN_EXPORT)" \
		"/srv/small *($OPEN_EXPORT,fsid=21)" "/srv/huge *($OPEN_EXPORT,fsid=22)" \
		"/srv/read-only *($OPEN_EXPORT,fsid=23,ro)" \
		"$TEST_EXPORT/by-number *($OPEN_EXPORT,fsid=24,subtree_check)"
	client_add 1
}

teardown() {
	clients_unmount
	nfsd_restart_with_v2
}

check_program nfs2 calls attributes data names listing limits

test_fio_verifies_through_the_linux_client() {
	local job

	client_mount_old 1 "$TEST_EXPORT" /mnt/1 2 tcp
	fio --directory=/mnt/1 --thread --size=512k --verify=crc32c --verify_fatal=1 \
		--verify_state_save=0 --rw=randwrite --fallocate=none --output=/run/fio.v2 \
		--name=buffered --bsrange=1k-32k --bs_unaligned \
		--name=direct --direct=1 --ioengine=libaio --iodepth=8 --bsrange=4k-32k \
		--name=mmap --ioengine=mmap --bs=16k
	expect_equal "$(grep -c 'err= 0' /run/fio.v2)" 3
	umount /mnt/1
	client_mount_old 1 "$TEST_EXPORT" /mnt/1 2 tcp
	for job in buffered direct mmap; do
		cmp "/mnt/1/$job.0.0" "$TEST_EXPORT/$job.0.0"
	done
}
check fio_verifies_through_the_linux_client nfsrv-only

test_linux_client_makes_special_files_and_touches() {
	local dir=$TEST_EXPORT/by-number

	client_mount_old 1 "$dir" /mnt/2 2 tcp
	mknod /mnt/2/device b 300 70000
	mkfifo /mnt/2/pipe
	expect_equal "$(stat -c '%F %Hr %Lr' {"$dir",/mnt/2}/{device,pipe} | sort -u)" \
		$'block special file 300 70000\nfifo 0 0'
	install -m 666 /dev/null "$dir/old"
	touch -d @1000 "$dir/old"
	setpriv --reuid 1234 --regid 2345 --clear-groups touch /mnt/2/old
	(($(stat -c %Y "$dir/old") > EPOCHSECONDS - 100))
	truncate -s 4G "$dir/large"
	expect_failure "File too large" stat /mnt/2/large
}
check linux_client_makes_special_files_and_touches short nfsrv-only

mkdir_count() {
	nfsstat --server -2 --list | sed -n 's/.* mkdir: *\([0-9]*\).*/\1/p'
}

test_nfsstat_counts_calls() {
	local before

	client_mount_old 1 "$TEST_EXPORT" /mnt/3 2 tcp
	mkdir /mnt/3/counted
	before=$(mkdir_count)
	mkdir /mnt/3/counted/{a,b,c}
	expect_equal "$(mkdir_count)" $((before + 3))
}
check nfsstat_counts_calls nfsrv-only

test_rpcinfo_lists_nfs_but_not_nfsacl() {
	local services

	services=$(rpcinfo -p)
	expect_line "$services" " +100003 +2 +tcp +2049.*"
	expect_line "$services" " +100003 +2 +udp +2049.*"
	expect_failure "no line" expect_line "$services" " +100227 +2 .*"
	rpcinfo -T udp6 ::1 100003 2
}
check rpcinfo_lists_nfs_but_not_nfsacl nfsrv-only

test_off_until_vers2_is_in_nfs_conf() {
	clients_unmount
	expect_line "$(</proc/fs/nfsd/versions)" '\+2 \+3.*'
	nfsd_restart_with_v2
	expect_line "$(</proc/fs/nfsd/versions)" '-2 \+3.*'
	expect_failure "no line" expect_line "$(rpcinfo -p)" " +100003 +2 .*"
	expect_failure "low version = 3" rpcinfo -a 127.0.0.1.8.1 -T tcp 100003 2
	expect_failure "low version = 3" rpcinfo -a 127.0.0.1.8.1 -T udp 100003 2
}
check off_until_vers2_is_in_nfs_conf short nfsrv-only
