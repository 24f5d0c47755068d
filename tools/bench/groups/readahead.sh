# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# Cold READs of 8 KiB from a slow disk, in the patterns that read-ahead has to recognise.
# A setting is a value of fs.nfsrv.readahead.

readahead_prepare() {
	local type set

	for type in ext4 xfs; do
		ramdisk_make "$type" "$type" slow || return
		# Directories named FILESxMIB.
		for set in 1x16 1x32 8x2 32x1; do
			bench-files fill "/srv/$type/$set" "${set%x*}" $((${set#*x} * 1024)) || return
		done
	done
}

readahead_finish() {
	ramdisk_remove ext4 && ramdisk_remove xfs
}

# read_cold TYPE FILESxMIB CALLS OPTION...: one reader for each file, which makes CALLS calls.
read_cold() {
	local -A before after
	local files=()

	while ((${#files[@]} < ${2%x*})); do
		files+=("$2/${#files[@]}")
	done
	[[ -z $setting ]] || set_knob /proc/sys/fs/nfsrv/readahead "$setting"
	ramdisk_export_cold "$1"
	ramdisk_count "$1" before
	# Mounting a subdirectory would leave the filesystem busy for two minutes, even after a flush.
	load read "/srv/$1" "${files[@]}" --size 8K --calls "${@:3}"
	ramdisk_count "$1" after
	report MB/s $((result[bytes] * 1000)) "${result[ns]}"
	report fetched/asked $((after[read_bytes] - before[read_bytes])) "${result[bytes]}"
}

for type in ext4 xfs; do
	for strides in 2 4 8 64; do
		# Each of 64 strides needs some length, or it ends before read-ahead begins.
		size=$((strides < 64 ? 16 : 32))
		row "$type-strides-$strides" read_cold "$type" "1x$size" $((size * 128)) \
			--strides "$strides"
		target MB/s at-least 1.5 nfsrv/strict
		target MB/s at-least 1.3 stock
	done

	row "$type-gaps" read_cold "$type" 1x32 512 --gap 56K
	target MB/s at-least 3 stock

	row "$type-backward" read_cold "$type" 1x16 1024 --order backward
	target MB/s at-least 3 stock

	for set in 1x16 8x2 32x1; do
		row "$type-reordered-${set%x*}" read_cold "$type" "$set" $((${set#*x} * 128)) \
			--depth 2 --reorder 10
		target MB/s at-least 0.9 nfsrv/always
	done

	row "$type-random" read_cold "$type" 1x32 256 --order random
	target fetched/asked at-most 1.1
done
