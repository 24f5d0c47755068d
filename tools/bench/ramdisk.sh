# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# Filesystems on disks in the guest's own memory, whose timing owes nothing to the host.
# The one called NAME is mounted on /srv/NAME.

NULL_BLK=/sys/kernel/config/nullb
SLOW_DISK_MS=4

declare -A ramdisk_type ramdisk_device

# ramdisk_make NAME TYPE fast|slow: a slow disk has a write cache, so that it is sent flushes, and
# takes SLOW_DISK_MS over every read, write and flush, any number of them at once.
ramdisk_make() {
	local name=$1 device=/dev/$1 settings=(size=1024 blocksize=4096 memory_backed=1) pair

	modprobe null_blk nr_devices=0 || return
	is_mounted /sys/kernel/config || mount -t configfs none /sys/kernel/config || return
	[[ $3 == fast ]] || settings+=(cache_size=64 hw_queue_depth=1024)
	if [[ $3 == slow && $disk_kind == timer ]]; then
		settings+=(irqmode=2 "completion_nsec=$((SLOW_DISK_MS * 1000000))")
	fi
	mkdir "$NULL_BLK/$name" || return
	for pair in "${settings[@]}" power=1; do
		echo "${pair#*=}" >"$NULL_BLK/$name/${pair%=*}" || return
	done
	echo none >"/sys/block/$name/queue/scheduler"
	if [[ $3 == slow && $disk_kind == dm-delay ]]; then
		disk_delayed "$name" "$device" "$SLOW_DISK_MS" || return
		device=/dev/mapper/$name
	fi
	ramdisk_type[$name]=$2 ramdisk_device[$name]=$device
	disk_make "$2" "$device" "/srv/$name"
}

# ramdisk_unmount NAME: sunrpc puts off a flush of its caches that comes within a second of the last
# one, and until then the export keeps the filesystem busy.
ramdisk_unmount() {
	local try

	for try in 1 2 3 4 5; do
		exportfs -f && umount "/srv/$1" 2>/dev/null && return
		sleep $((try + 1))
	done
	umount "/srv/$1"
}

# ramdisk_export_cold NAME [OPTIONS]: mounts it anew, so that no cache holds anything of it, and
# makes it the only export. Without an fsid, mountd would read the disk in search of a UUID.
ramdisk_export_cold() {
	ramdisk_unmount "$1" &&
		disk_mount "${ramdisk_type[$1]}" "${ramdisk_device[$1]}" "/srv/$1" &&
		export_to_clients "fsid=1${2:+,$2}" "/srv/$1"
}

# ramdisk_remove NAME
ramdisk_remove() {
	ramdisk_unmount "$1" || return
	[[ ${ramdisk_device[$1]} != /dev/mapper/* ]] || disk_unmap "$1" || return
	rmdir "$NULL_BLK/$1"
}

# ramdisk_count NAME ARRAY: sets read_bytes, writes, written_bytes and flushes in the associative
# ARRAY (Documentation/block/stat.rst in the kernel).
ramdisk_count() {
	local -n counters=$2
	local fields

	read -ra fields <"/sys/block/$1/stat"
	# shellcheck disable=SC2034
	counters=([read_bytes]=$((fields[2] * 512)) [writes]=${fields[4]}
		[written_bytes]=$((fields[6] * 512)) [flushes]=${fields[15]})
}
