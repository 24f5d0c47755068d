# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# FILE_SYNC WRITEs of 8 KiB that append to one file on a slow disk.
# A setting is an export option.

gather_prepare() {
	ramdisk_make ext4 ext4 slow && ramdisk_make xfs xfs slow
}

gather_finish() {
	ramdisk_remove ext4 && ramdisk_remove xfs
}

# append_stable TYPE DEPTH CALLS
append_stable() {
	local -A before after

	: >"/srv/$1/appended"
	ramdisk_export_cold "$1" "$setting"
	ramdisk_count "$1" before
	load write "/srv/$1" appended --size 8K --stable --order append --depth "$2" --calls "$3"
	ramdisk_count "$1" after
	rm "/srv/$1/appended"
	report writes/s $((result[calls] * 1000000000)) "${result[ns]}"
	report disk-writes/call $((after[writes] - before[writes])) "${result[calls]}"
	report flushes/call $((after[flushes] - before[flushes])) "${result[calls]}"
}

for type in ext4 xfs; do
	row "$type-append-1" append_stable "$type" 1 128
	target writes/s at-least 0.97 stock
	also nfsrv/no_wdelay

	row "$type-append-8" append_stable "$type" 8 512
	target writes/s at-least 1.3 stock
	also nfsrv/no_wdelay

	row "$type-append-32" append_stable "$type" 32 1024
	target writes/s at-least 2 stock
	also nfsrv/no_wdelay
done
