# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Read-ahead, write gathering, and the knobs in /proc/sys/fs/nfsrv.

KNOBS=/proc/sys/fs/nfsrv

setup() {
	# Without a journal, a filesystem works again after the disk has failed.
	modprobe dm-delay
	disk_map held "0 1048576 linear /dev/vdb 0"
	disk_format ext4 /dev/mapper/held -b 4096 -O ^has_journal
	disk_mount ext4 /dev/mapper/held "$TEST_EXPORT" errors=continue,noatime
	mkdir -m 777 "$TEST_EXPORT"/{async,no_wdelay}
	server_export "$TEST_EXPORT *($OPEN_EXPORT,fsid=1)" \
		"$TEST_EXPORT/async *($OPEN_EXPORT,fsid=2,async)" \
		"$TEST_EXPORT/no_wdelay *($OPEN_EXPORT,fsid=3,no_wdelay)"
	client_add 1
}

teardown() {
	clients_unmount
	server_export
	disks_unmount
	disk_unmap held
}

# turn KNOB VALUE
turn() {
	echo "$2" >"$KNOBS/$1"
}

# refuses KNOB VALUE...
refuses() {
	local value before

	read -r before <"$KNOBS/$1"
	for value in "${@:2}"; do
		expect_failure "Invalid argument" turn "$1" "$value"
		expect_equal "$(<"$KNOBS/$1")" "$before"
	done
}

test_readahead_takes_its_six_words_and_no_other() {
	local word

	expect_equal "$(<$KNOBS/readahead)" cursor
	refuses readahead "" 1 curs cursors "off on" slowdownslowdownslowdown
	for word in off always strict slowdown kernel cursor; do
		turn readahead $word
		expect_equal "$(<$KNOBS/readahead)" $word
	done
}
check readahead_takes_its_six_words_and_no_other short nfsrv-only

# Prints "NAME DEFAULT LOW HIGH" for each row of the manual that has a range.
# A default that is given in words comes out as "0", any other with a leading 0.
documented_ranges() {
	# shellcheck disable=SC2016
	sed -nE 's/,//g; s/^\| `(\w+)` \| ([0-9]*)[^|]* \| ([0-9]+) to ([0-9]+) \|.*/\1 0\2 \3 \4/p' \
		"$TEST_LIB/../../../Documentation/knobs.md"
}

test_knobs_are_as_documented() {
	local path name default low high before checked=0

	for path in "$KNOBS"/{readahead,gather}*; do
		grep -q "^| \`${path##*/}\` |" "$TEST_LIB/../../../Documentation/knobs.md"
	done
	while read -r name default low high; do
		read -r before <"$KNOBS/$name"
		[[ $default == 0 ]] || expect_equal "$before" $((10#$default))
		refuses "$name" $((low - 1)) $((high + 1)) many
		turn "$name" "$low"
		turn "$name" "$high"
		expect_equal "$(<"$KNOBS/$name")" "$high"
		turn "$name" "$before"
		checked=$((checked + 1))
	done < <(documented_ranges)
	((checked >= 12))
}
check knobs_are_as_documented nfsrv-only

test_knobs_may_change_under_load() {
	local -A before
	local job name low high word words=(off always strict slowdown kernel cursor cursor) ranges

	ranges=$(documented_ranges | grep -E '^(readahead|gather)')
	while read -r name _; do
		read -r "before[$name]" <"$KNOBS/$name"
	done <<<"$ranges"
	client_mount 1 "$TEST_EXPORT" /mnt/1
	fio --name=load --directory=/mnt/1 --size=2M --bs=8k --rw=write --numjobs=2 --loops=2 \
		--ioengine=libaio --iodepth=8 --direct=1 --verify=crc32c --verify_state_save=0 &
	job=$!
	until process_ended $job; do
		while read -r name _ low high; do
			turn "$name" $((RANDOM % 2 ? low : high))
		done <<<"$ranges"
		word=${words[RANDOM % ${#words[@]}]}
		turn readahead "$word"
		echo 3 >/proc/sys/vm/drop_caches
		sleep 0.1
	done
	turn readahead cursor
	for name in "${!before[@]}"; do
		turn "$name" "${before[$name]}"
	done
	wait $job
}
check knobs_may_change_under_load nfsrv-only seconds=240

check_program nfs3 readahead gather
