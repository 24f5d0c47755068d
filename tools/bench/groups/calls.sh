# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# The cost of one NFSv3 call on cached data, in instructions of client, network and server together.
# The server's share is taken over the warm-up too.

calls_prepare() {
	ramdisk_make calls ext4 fast && bench-files fill /srv/calls 1 8192
}

calls_begin() {
	export_to_clients '' /srv/calls
}

calls_finish() {
	ramdisk_remove calls
}

# count_instructions DIRECTORY CALLS OPERATION OPTION...: on the file "0" in DIRECTORY.
count_instructions() {
	local calls=$2

	[[ $mode != profile ]] || calls=$((calls * 5))
	server_clock_start
	load "$3" "$1" 0 --warm-up $(($2 / 4)) --calls "$calls" "${@:4}"
	server_clock_stop
	report instructions "${result[ns]}" "${result[calls]}"
	report server "$server_ns" $((result[calls] + $2 / 4))
	# A later row must not pay for writing these pages back.
	[[ $3 != write ]] || sync -f "$1"
}

row getattr-32 count_instructions /srv/calls 8000 getattr --depth 32
target instructions at-most 1/5 stock
also ganesha

row read-4k-32 count_instructions /srv/calls 6000 read --depth 32 --size 4K
target instructions at-most 1/3 stock
also ganesha

row getattr-1 count_instructions /srv/calls 2000 getattr --depth 1
target instructions at-most 0.8 stock
also ganesha

row read-1m count_instructions /srv/calls 96 read --depth 2 --size 1M
target instructions at-most 0.9 stock
also ganesha

row write-1m count_instructions /srv/calls 48 write --depth 2 --size 1M
target instructions at-most 0.9 stock
also ganesha
