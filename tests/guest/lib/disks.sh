# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Filesystems to export in a lab guest, whose blank disks are /dev/vdb to
# /dev/vde. Source server.sh first.

: "${DISK_ROOT:=/srv}"

# disk_format TYPE DEVICE [MKFS-OPTION...]
disk_format() {
	local type=$1 device=$2

	shift 2
	case $type in
	ext4) mkfs.ext4 -q -F -E nodiscard,lazy_journal_init=1 "$@" "$device" ;;
	xfs | btrfs) "mkfs.$type" -q -f -K "$@" "$device" ;;
	*)
		echo "disk_format: unknown type $type" >&2
		return 1
		;;
	esac
}

# disk_mount TYPE DEVICE DIR [MOUNT-OPTIONS]: anyone may write to its root.
disk_mount() {
	local options=${4:-rw}

	# Zeroing inode tables in the background would cost CPU for minutes.
	[[ $1 == ext4 ]] && options+=,noinit_itable
	mount --mkdir -t "$1" -o "$options" "$2" "$3" && chmod 777 "$3"
}

# disk_make TYPE DEVICE DIR [MOUNT-OPTIONS]: a new, empty filesystem on DIR.
# TYPE is ext4, xfs, btrfs or tmpfs, for which DEVICE is only a name.
disk_make() {
	[[ $1 == tmpfs ]] || disk_format "$1" "$2" || return
	disk_mount "$@"
}

# disk_delayed NAME DEVICE MILLISECONDS: makes /dev/mapper/NAME, a slow DEVICE.
disk_delayed() {
	modprobe dm-delay &&
		disk_map "$1" "0 $(blockdev --getsz "$2") delay $2 0 $3"
}

# disk_map NAME TABLE: makes /dev/mapper/NAME, or changes its table without
# flushing the filesystem on it.
disk_map() {
	if [[ -e /dev/mapper/$1 ]]; then
		dmsetup --noudevsync load "$1" <<<"$2" &&
			dmsetup --noudevsync --nolockfs resume "$1"
	else
		modprobe dm-mod && dmsetup --noudevsync create "$1" <<<"$2" &&
			dmsetup mknodes "$1"
	fi
}

# disk_unmap NAME
disk_unmap() {
	dmsetup --noudevsync remove "$1" && rm -f "/dev/mapper/$1"
}

# Unmounts everything below DISK_ROOT. Unexport it first. Calls of clients that
# have gone may still be running, so a busy filesystem gets a few seconds.
disks_unmount() {
	wait_until 5 disks_unmount_now || disks_unmount_now
}

disks_unmount_now() {
	local dir dirs=()

	while read -r _ dir _; do
		[[ $dir != "$DISK_ROOT"/* ]] || dirs=("$dir" "${dirs[@]}")
	done </proc/self/mounts
	((${#dirs[@]} == 0)) || umount "${dirs[@]}"
}
