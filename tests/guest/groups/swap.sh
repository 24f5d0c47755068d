# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Replacing the stock server while clients are mounted. Each filesystem is
# exported whole and in part, so that every kind of fsid in use is compared.

setup() {
	local lines=() dir name type types=(ext4)
	local -A disks=([ext4]=/dev/vdb [xfs]=/dev/vdc [btrfs]=/dev/vdd [tmpfs]=tmpfs)

	in_short || types+=(xfs btrfs tmpfs)
	for type in "${types[@]}"; do
		dir=/srv/$type
		[[ $type == ext4 ]] && dir=$TEST_EXPORT
		disk_make "$type" "${disks[$type]}" "$dir"
		mkdir -p "$dir"/{.,part,checked,number,uuid}/dir
		for name in "$dir"/{.,part,checked,number,uuid}/dir; do
			: >"$name/file"
			ln -s file "$name/link"
		done
		lines+=({"$dir","$dir/part"}" *($OPEN_EXPORT)"
			"$dir/checked *($OPEN_EXPORT,subtree_check)"
			"$dir/number *($OPEN_EXPORT,fsid=$((${#lines[@]} + 1)))"
			"$dir/uuid *($OPEN_EXPORT,fsid=0123456789abcdeffedcba98765432$((${#lines[@]} + 10)))")
	done
	server_export "${lines[@]}"
	client_add 1
}

check_program nfs3 swap

test_mounted_client_survives_both_ways() {
	local file

	client_mount 1 "$TEST_EXPORT/part" /mnt/1 vers=3,timeo=20
	exec {file}>/mnt/1/log
	echo first >&"$file"
	sync /mnt/1/log
	server_down
	server_up stock
	echo second >&"$file"
	sync /mnt/1/log
	server_down
	server_up
	echo third >&"$file"
	exec {file}>&-
	expect_equal "$(<"$TEST_EXPORT/part/log")" $'first\nsecond\nthird'
	expect_equal "$(ls /mnt/1/dir)" $'file\nlink'
}
check mounted_client_survives_both_ways seconds=180
