# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What NFSv4.2 adds, through the Linux client on XFS. The client falls back by
# itself where a server lacks an operation, so the server's counts are checked too.

declare -A operation_numbers=([ALLOCATE]=59 [COPY]=60 [DEALLOCATE]=62 [SEEK]=69 [CLONE]=71)

nfs4_configure 15

setup() {
	nfs4_up
	export_new xfs
	client_add 1
	client_run 1 mount --mkdir -t nfs "10.77.1.1:$TEST_EXPORT" /mnt/1
	head -c 20M /dev/urandom >"$TEST_EXPORT/source"
}

teardown() {
	umount /mnt/1
	nfs4_down
}

# server_counter LINE INDEX: a number from /proc/net/rpc/nfsd, counted from 0.
server_counter() {
	local fields

	while read -ra fields; do
		[[ ${fields[0]} != "$1" ]] || echo "${fields[$2 + 1]}"
	done </proc/net/rpc/nfsd
}

# using OPERATION COMMAND...: the command takes that operation, and moves no file data.
using() {
	local index=$((operation_numbers[$1] + 1)) count moved

	count=$(server_counter proc4ops "$index")
	moved="$(server_counter io 0) $(server_counter io 1)"
	"${@:2}"
	(($(server_counter proc4ops "$index") > count))
	expect_equal "$(server_counter io 0) $(server_counter io 1)" "$moved"
}

test_default_mount_gets_4_2() {
	expect_line "$(</proc/self/mounts)" ".* /mnt/1 nfs4 .*,vers=4\.2,.*"
}
check default_mount_gets_4_2 short

test_holes_are_found_where_they_are() {
	local found

	xfs_io -f -c 'pwrite -q 1m 64k' -c 'pwrite -q 3m 64k' -c 'truncate 5m' -c fsync \
		"$TEST_EXPORT/sparse"
	found=$(using SEEK xfs_io -r -c 'seek -a -r 0' /mnt/1/sparse)
	expect_equal "$found" "$(xfs_io -r -c 'seek -a -r 0' "$TEST_EXPORT/sparse")"
	expect_line "$found" $'DATA\t3145728'
}
check holes_are_found_where_they_are short

# Only a client with READ_PLUS is spared the zeros.
test_sparse_file_reads_back() {
	local before

	xfs_io -f -c 'pwrite -q 4097 3' -c 'pwrite -q 1100k 70k' -c 'pwrite -q 8191k 1k' \
		-c 'falloc 9m 1m' -c 'truncate 32m' "$TEST_EXPORT/holes"
	before=$(server_counter io 0)
	cmp {"$TEST_EXPORT",/mnt/1}/holes
	cmp "$TEST_EXPORT/holes" <(dd if=/mnt/1/holes iflag=direct bs=1000k status=none)
	[[ $SERVER == stock ]] || ! grep -q 'READ_PLUS: [1-9]' /proc/self/mountstats ||
		(($(server_counter io 0) - before < 8 << 20))
}
check sparse_file_reads_back short

test_space_is_allocated_and_punched() {
	: >/mnt/1/space
	using ALLOCATE fallocate -l 2M /mnt/1/space
	expect_equal "$(stat -c '%s %b' "$TEST_EXPORT/space")" "2097152 4096"
	using DEALLOCATE fallocate -p -o 512K -l 1M /mnt/1/space
	expect_equal "$(stat -c '%s %b' "$TEST_EXPORT/space")" "2097152 2048"
	expect_failure "No space left" fallocate -l 100G /mnt/1/space
	rm /mnt/1/space
}
check space_is_allocated_and_punched short

test_reflink_shares_blocks() {
	using CLONE cp --reflink=always /mnt/1/source /mnt/1/clone
	cmp "$TEST_EXPORT"/{source,clone}
	expect_line "$(filefrag -v "$TEST_EXPORT/clone")" ".*shared.*"
}
check reflink_shares_blocks short

# Odd offsets keep the filesystem from cloning, and the length takes several calls.
test_copy_stops_at_the_end_of_the_source() {
	using COPY xfs_io -f -c 'copy_range -s 3 -d 1 -l 64m /mnt/1/source' /mnt/1/copy
	expect_equal "$(stat -c %s "$TEST_EXPORT/copy")" $((20 * 1024 * 1024 - 2))
	cmp -i 3:1 "$TEST_EXPORT"/{source,copy}
}
check copy_stops_at_the_end_of_the_source short

test_user_attributes_and_no_others_are_shared() {
	local file=$TEST_EXPORT/marked long

	printf -v long '%*s' 9000 end
	: >"$file"
	setfattr -n trusted.secret -v hidden "$file"
	setfattr -n user.local -v "$long" "$file"
	setfattr -n user.remote -v 0x00ff /mnt/1/marked
	expect_equal "$(getfattr --only-values -n user.local /mnt/1/marked)" "$long"
	expect_line "$(getfattr -e hex -n user.remote "$file" 2>/dev/null)" user.remote=0x00ff
	expect_equal "$(getfattr -m - /mnt/1/marked 2>/dev/null | grep -E '^(user|trusted)' | sort)" \
		$'user.local\nuser.remote'
	setfattr -x user.local /mnt/1/marked
	expect_failure "No such attribute" getfattr -n user.local "$file"
	expect_failure "No such attribute" setfattr -x user.local /mnt/1/marked
	expect_failure "Permission denied" \
		setpriv --reuid 7 --regid 7 --clear-groups setfattr -n user.other /mnt/1/marked
}
check user_attributes_and_no_others_are_shared short

test_default_acl_overrides_the_umask() {
	mkdir "$TEST_EXPORT/shared"
	setfacl -d -m g::rwx,o::r-x "$TEST_EXPORT/shared"
	umask 077
	touch /mnt/1/private /mnt/1/shared/file
	expect_equal "$(stat -c %a "$TEST_EXPORT"/{private,shared/file})" $'600\n664'
}
check default_acl_overrides_the_umask short

# Both servers keep their client records in the same nfsdcld.
test_default_mount_keeps_its_lock_across_a_swap() {
	local file kind

	exec {file}>/mnt/1/log
	flock "$file"
	for kind in stock nfsrv; do
		server_down
		server_load "$kind"
		mountd_start
		nfs4_restart
		echo "$kind" >&"$file"
		sync /mnt/1/log
		expect_line "$(</proc/locks)" ".*POSIX.*WRITE.*:$(stat -c %i "$TEST_EXPORT/log") 0 EOF"
	done
	exec {file}>&-
	expect_equal "$(<"$TEST_EXPORT/log")" $'stock\nnfsrv'
}
check default_mount_keeps_its_lock_across_a_swap nfsrv-only seconds=180
