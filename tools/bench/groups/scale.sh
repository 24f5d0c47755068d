# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# What must not get worse with size: a large directory, many connections, and a long, shared link.

SCALE_MBIT=1000 SCALE_ROUND_TRIP_MS=40

scale_prepare() {
	cp "${BASH_SOURCE[0]%/*}"/../../../build/bench/names-*.img /tmp &&
		ramdisk_make scale ext4 fast && bench-files fill /srv/scale 4 8192 &&
		modprobe -a nfsv3 loop && ulimit -n 4096
}

scale_end() {
	clients_unmount
}

scale_finish() {
	ramdisk_remove scale
}

# list_names NAMES: from a filesystem that has just been mounted, so that nothing is cached.
list_names() {
	mount --mkdir -t ext4 -o loop,ro "/tmp/names-$1.img" /srv/names
	export_to_clients "fsid=$1" /srv/names
	client_mount 1 /srv/names /mnt/1
	server_clock_start
	stopwatch "$1" ls -U /mnt/1/many
	server_clock_stop
	(($(wc -l </tmp/output) == $1))
	clients_unmount
	server_export
	ramdisk_unmount names
}

large_directory() {
	local few_ns few_server_ns

	list_names 50000
	few_ns=${result[ns]} few_server_ns=$server_ns
	list_names 500000
	report instructions-50k "$few_ns" 50000
	report instructions-500k "${result[ns]}" 500000
	report 500k/50k "${result[ns]}" $((few_ns * 10))
	report server-500k/50k "$server_ns" $((few_server_ns * 10))
}

# Each of four Linux clients keeps four READs of 1 MiB in flight, together three times what the link
# holds. Their replies share one queue, which is long enough to drop nothing.
shared_link() {
	local n fields jobs=() rate clients=0 sum=0 squares=0

	modprobe ifb numifbs=0
	ip link add shared up type ifb
	tc qdisc add dev shared root netem rate "${SCALE_MBIT}mbit" \
		delay "${SCALE_ROUND_TRIP_MS}ms" limit 100000
	export_to_clients fsid=1 /srv/scale
	for n in 1 2 3 4; do
		client_add "$n"
		client_mount "$n" /srv/scale "/mnt/$n"
		tc qdisc add dev "server$n" clsact
		tc filter add dev "server$n" egress matchall action mirred egress redirect dev shared
		jobs+=("--name=$n" "--filename=/mnt/$n/$((n - 1))")
	done
	timed fio --thread --ioengine=libaio --direct=1 --disk_util=0 --rw=read --bs=1m --iodepth=4 \
		--time_based --ramp_time=1 --runtime=3 --minimal --output=/tmp/output "${jobs[@]}"
	for n in 1 2 3 4; do
		tc qdisc del dev "server$n" clsact
	done
	ip link delete shared
	clients_unmount
	while IFS=';' read -ra fields; do
		# In KiB/s.
		rate=${fields[6]}
		clients=$((clients + 1)) sum=$((sum + rate)) squares=$((squares + rate * rate))
	done </tmp/output
	((clients == 4))
	report jain-index $((sum * sum)) $((clients * squares))
	report share-of-link $((sum * 8192)) $((SCALE_MBIT * 1000000))
}

row large-directory large_directory
alone
target 500k/50k at-most 1.2
target server-500k/50k at-most 1.2

row shared-link shared_link
target jain-index at-least 0.98
target share-of-link at-least 0.9
