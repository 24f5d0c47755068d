# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The files of /proc/fs/nfsd, with good and bad values, on a running server and
# then on a stopped one.

CONTROL=/proc/fs/nfsd

setup() {
	export_new ext4
	client_add 1
}

teardown() {
	nfsd_stop
	server_up
}

# put FILE TEXT
put() {
	echo "$2" >"$CONTROL/$1"
}

# ask FILE TEXT: writes, then prints the reply.
ask() {
	local file

	exec {file}<>"$CONTROL/$1"
	echo "$2" >&"$file" && cat <&"$file"
}

test_threads_reads_back_what_was_written() {
	expect_equal "$(<$CONTROL/threads)" "$SERVER_THREADS"
	expect_equal "$(ask threads 3)" 3
	expect_equal "$(<$CONTROL/pool_threads)" 3
	expect_line "$(</proc/net/rpc/nfsd)" "th [0-9]+ 0( 0\.000){10}"
	expect_failure Invalid put threads -1
	expect_failure Invalid put threads many
	expect_failure "write error" put threads ""
	expect_equal "$(<$CONTROL/threads)" 3
	put threads "$SERVER_THREADS"
}
check threads_reads_back_what_was_written short

test_portlist_shows_listeners() {
	expect_equal "$(sort $CONTROL/portlist)" $'tcp 2049\ntcp 2049\nudp 2049\nudp 2049'
	expect_failure "write error" put portlist 999
	expect_failure "write error" put portlist 1
	expect_failure "write error" put portlist "pigeon 2049"
	expect_failure "write error" put portlist "tcp 70000"
	expect_failure "write error" put portlist -
}
check portlist_shows_listeners short

test_settings_are_busy_while_running() {
	expect_line "$(<$CONTROL/versions)" "(.* )?\+3( .*)?"
	expect_failure busy put versions -3
	expect_failure busy put max_block_size 4096
	expect_failure busy put nfsv4leasetime 30
	expect_failure busy put nfsv4gracetime 30
}
check settings_are_busy_while_running short

test_filehandle_and_exports_show_what_mountd_said() {
	client_mount 1 "$TEST_EXPORT" /mnt/1
	expect_line "$(ask filehandle "* $TEST_EXPORT 64")" '\\x01000600[0-9a-f]{32}'
	expect_failure "write error" put filehandle "* /etc 64"
	expect_failure "write error" put filehandle "* /missing 64"
	expect_failure "write error" put filehandle "stranger $TEST_EXPORT 64"
	expect_failure Invalid put filehandle "* $TEST_EXPORT 8"
	expect_failure "write error" put filehandle "* $TEST_EXPORT"
	expect_line "$(<$CONTROL/exports)" "# Version 1.1"
	expect_line "$(<$CONTROL/exports)" \
		"$TEST_EXPORT"$'\t''\*\(rw,insecure,no_root_squash,sync,.*no_subtree_check.*\)'
	expect_equal "$(</proc/fs/nfs/exports)" "$(<$CONTROL/exports)"
	clients_unmount
}
check filehandle_and_exports_show_what_mountd_said short

test_statistics_have_their_formats() {
	local statistics line

	statistics=$(</proc/net/rpc/nfsd)
	for line in "rc( [0-9]+){3}" "fh( [0-9]+){5}" "io( [0-9]+){2}" "ra( 0){12}" \
		"net( [0-9]+){4}" "rpc( [0-9]+){5}" "proc3 22( [0-9]+){22}"; do
		expect_line "$statistics" "$line"
	done
	expect_line "$(<$CONTROL/export_features)" "0x[0-9a-f]+ 0xf"
	expect_line "$(<$CONTROL/pool_stats)" "0( [0-9]+){4}"
	for line in "max entries" "num entries" "cache hits" "cache misses" "not cached"; do
		expect_line "$(<$CONTROL/reply_cache_stats)" "$line: +[0-9]+"
	done
}
check statistics_have_their_formats short

test_unlock_files_refuse_bad_values() {
	expect_failure Invalid put unlock_ip not-an-address
	expect_failure "No such file" put unlock_filesystem /missing
}
check unlock_files_refuse_bad_values

test_export_channel_refuses_bad_lines() {
	local line channel=/proc/net/rpc/nfsd.export/channel

	for line in "*" "* $TEST_EXPORT" "* $TEST_EXPORT soon" "* /missing 2000000000 0 0 0 0" \
		"* $TEST_EXPORT 2000000000 1024 0" \
		"* $TEST_EXPORT 2000000000 1024 0 0 0 secinfo 9" \
		"* $TEST_EXPORT 2000000000 1024 0 0 0 uuid \\x01"; do
		expect_failure "write error" put "../../..$channel" "$line"
	done
}
check export_channel_refuses_bad_lines

test_exportfs_refuses_a_filesystem_without_handles() {
	expect_line "$(exportfs -i -o fsid=9 127.0.0.1:/proc 2>&1)" ".*does not support NFS export"
	exportfs -r
}
check exportfs_refuses_a_filesystem_without_handles

test_stopping_closes_and_unregisters() {
	nfsd_stop
	expect_equal "$(<$CONTROL/threads)" 0
	expect_equal "$(<$CONTROL/portlist)" ""
	expect_equal "$(ss -Hltun sport = 2049)" ""
	expect_equal "$(rpcinfo -p 127.0.0.1 | sed -n '/100003\|100227\|100021/p')" ""
}
check stopping_closes_and_unregisters short

test_settings_are_checked_while_stopped() {
	local file

	nfsd_stop
	expect_equal "$(ask max_block_size 5000)" 4096
	expect_equal "$(ask max_block_size 1)" 1024
	expect_equal "$(ask max_block_size 99999999)" 1048576
	expect_failure Invalid put max_block_size large
	expect_line "$(ask versions "-2 +3 -4")" "(-2 )?\+3( -4[.0-9]*)*"
	expect_failure Invalid put versions +9
	expect_failure Invalid put versions three
	for file in nfsv4leasetime nfsv4gracetime; do
		expect_equal "$(ask $file 10)" 10
		expect_failure Invalid put $file 9
		expect_failure Invalid put $file 3601
		expect_equal "$(ask $file 90)" 90
	done
}
check settings_are_checked_while_stopped short

test_max_block_size_limits_clients() {
	nfsd_stop
	put max_block_size 32768
	# With no listener given, this opens the default ones.
	put threads 2
	expect_line "$(<$CONTROL/portlist)" "tcp 2049"
	client_mount 1 "$TEST_EXPORT" /mnt/1
	expect_line "$(</proc/self/mounts)" ".* /mnt/1 .*rsize=32768,wsize=32768.*"
}
check max_block_size_limits_clients
