# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The Linux client, and the tools of nfs-utils that report on a server.

setup() {
	export_new ext4
	client_add 1
	client_mount 1 "$TEST_EXPORT" /mnt/1
}

test_tree_is_copied_faithfully() {
	expect_faithful_copy /mnt/1 /mnt/1 -a
}
check tree_is_copied_faithfully short

test_client_mounts_over_ipv6() {
	echo six >"$TEST_EXPORT/six"
	client_mount 1 "[fd77:1::1]:$TEST_EXPORT" /mnt/6 vers=3,proto=tcp6,nconnect=4
	expect_equal "$(</mnt/6/six)" six
}
check client_mounts_over_ipv6

test_only_the_clients_umask_applies() {
	umask 0
	: >/mnt/1/open
	mkdir /mnt/1/open-dir
	umask 027
	: >/mnt/1/masked
	expect_equal "$(stat -c %a "$TEST_EXPORT"/{open,open-dir,masked})" $'666\n777\n640'
}
check only_the_clients_umask_applies short

test_user_copies_a_read_only_file() {
	install -m 444 /etc/passwd /run/read-only
	setpriv --reuid 1234 --regid 2345 --clear-groups cp /run/read-only /mnt/1/
	cmp /etc/passwd "$TEST_EXPORT/read-only"
	expect_equal "$(stat -c '%a %u' "$TEST_EXPORT/read-only")" "444 1234"
}
check user_copies_a_read_only_file

test_setfacl_reaches_the_server() {
	mkdir /mnt/1/acl
	setfacl -m user:1234:rw,default:group:2345:r /mnt/1/acl
	expect_line "$(getfacl -np "$TEST_EXPORT/acl")" "user:1234:rw-"
	expect_line "$(getfacl -np /mnt/1/acl)" "default:group:2345:r--"
}
check setfacl_reaches_the_server

test_fio_verifies_buffered_direct_and_mmap() {
	fio --directory=/mnt/1 --thread --size=2m --verify=crc32c --verify_fatal=1 \
		--verify_state_save=0 --rw=randwrite --end_fsync=1 --fallocate=none \
		--name=buffered --bsrange=1k-128k --bs_unaligned \
		--name=direct --direct=1 --ioengine=libaio --iodepth=16 --bsrange=4k-256k \
		--name=mmap --ioengine=mmap --bs=16k --output=/run/fio.write
	cmp /mnt/1/direct.0.0 "$TEST_EXPORT/direct.0.0"
	cmp /mnt/1/mmap.0.0 "$TEST_EXPORT/mmap.0.0"
	cmp /mnt/1/buffered.0.0 "$TEST_EXPORT/buffered.0.0"
	expect_equal "$(grep -c 'err= 0' /run/fio.write)" 3
}
check fio_verifies_buffered_direct_and_mmap

test_libnfs_tools_copy_a_file() {
	client_run 1 nfs-cp /etc/passwd "nfs://10.77.1.1$TEST_EXPORT/by-libnfs"
	cmp /etc/passwd "$TEST_EXPORT/by-libnfs"
}
check libnfs_tools_copy_a_file

test_showmount_lists_the_export() {
	expect_line "$(client_run 1 showmount -e 10.77.1.1)" "$TEST_EXPORT \*"
}
check showmount_lists_the_export short

test_rpcinfo_lists_the_services() {
	local services program

	services=$(client_run 1 rpcinfo -p 10.77.1.1)
	for program in 100003 100227; do
		expect_line "$services" " +$program +3 +tcp +2049.*"
		expect_line "$services" " +$program +3 +udp +2049.*"
	done
	expect_line "$services" " +100021 +4 +tcp .*"
	client_run 1 rpcinfo -T udp6 fd77:1::1 100003 3
}
check rpcinfo_lists_the_services short

nfsstat_count() {
	nfsstat --server -3 --list | sed -n "s/.* $1: *\([0-9]*\).*/\1/p"
}

test_nfsstat_counts_calls() {
	local before

	mkdir /mnt/1/counted
	before=$(nfsstat_count mkdir)
	mkdir /mnt/1/counted/{a,b,c}
	expect_equal "$(nfsstat_count mkdir)" $((before + 3))
}
check nfsstat_counts_calls short
