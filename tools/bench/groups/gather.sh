# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# FILE_SYNC WRITEs of 8 KiB that append to one file on a slow disk, and creates on it.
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

# create_stable TYPE THREADS: with the Linux client, each thread in a directory of its own.
create_stable() {
	local -A before after

	rm -rf "/srv/$1/created"
	ramdisk_export_cold "$1" "$setting"
	client_mount 1 "/srv/$1" /mnt/1
	ramdisk_count "$1" before
	timed bench-files create /mnt/1/created $((16 * $2)) "$2"
	ramdisk_count "$1" after
	clients_unmount
	report files/s $((result[operations] * 1000000000)) "${result[ns]}"
	report flushes/file $((after[flushes] - before[flushes])) "${result[operations]}"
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

for type in ext4 xfs; do
	for threads in 1 8; do
		row "$type-creates-$threads" create_stable "$type" "$threads"
		target files/s at-least 0.97 stock
		also nfsrv/no_wdelay
	done
done
