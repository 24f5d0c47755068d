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

link_is_used() {
	(($(</sys/class/net/shared/statistics/tx_bytes) > 1 << 20))
}

# link_count -1|1: adds that many times the clock and the bytes sent to each client.
link_count() {
	local n sent

	microseconds=$((microseconds + $1 * ${EPOCHREALTIME/./}))
	for n in 1 2 3 4; do
		read -r sent <"/sys/class/net/server$n/statistics/tx_bytes"
		bytes[n]=$((${bytes[n]:-0} + $1 * sent))
	done
}

# Each of four Linux clients keeps four READs of 1 MiB in flight, together three times what the link
# holds. Their replies share one queue, which is long enough to drop nothing.
shared_link() {
	local n jobs=() bytes=() microseconds=0 sum=0 squares=0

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
	fio --thread --ioengine=libaio --direct=1 --disk_util=0 --rw=read --bs=1m --iodepth=4 \
		--time_based --runtime=4 --output=/tmp/output "${jobs[@]}" &
	# The first second is for slow start.
	wait_until 600 link_is_used
	sleep 1
	link_count -1
	sleep 2
	link_count 1
	wait $!
	for n in 1 2 3 4; do
		tc qdisc del dev "server$n" clsact
		sum=$((sum + bytes[n])) squares=$((squares + bytes[n] ** 2))
	done
	ip link delete shared
	clients_unmount
	report jain-index $((sum * sum)) $((4 * squares))
	# The link is charged a frame of 1,514 bytes for each 1,448, which the counters leave out.
	report share-of-link $((sum * 8 * 1514)) $((microseconds * SCALE_MBIT * 1448))
}

# The same calls, 32 at a time, go round 100 connections and then 1,000.
many_connections() {
	local few

	export_to_clients fsid=1,insecure /srv/scale
	load getattr /srv/scale 0 --connections 100 --depth 32 --warm-up 2000 --calls 4000
	few=${result[ns]}
	load getattr /srv/scale 0 --connections 1000 --depth 32 --warm-up 2000 --calls 4000
	report instructions-100 "$few" 4000
	report instructions-1000 "${result[ns]}" 4000
	report 1000/100 "${result[ns]}" "$few"
}

# Each connection has taken a WRITE of 32 KiB. The figure is all that the kernel has allocated, and so
# includes the sockets at both ends.
idle_connections() {
	local name amount probes=0 kib=()

	export_to_clients fsid=1,insecure /srv/scale
	: >/tmp/meminfo
	load write /srv/scale 0 --connections 1000 --depth 8 --size 32K --calls 1000 \
		--probe "$STATE_PROBE; grep count: /proc/zoneinfo >>/tmp/meminfo"
	while read -r name amount _; do
		case $name in
		MemTotal:) kib[++probes]=$amount ;;
		MemFree: | Buffers: | Cached: | AnonPages:) kib[probes]=$((kib[probes] - amount)) ;;
		# Free pages that a CPU keeps at hand.
		count:) kib[probes]=$((kib[probes] - 4 * amount)) ;;
		esac
	done </tmp/meminfo
	((probes == 2))
	report bytes/connection $(((kib[2] - kib[1]) * 1024)) 1000
}

row idle-connections idle_connections
alone
target bytes/connection at-most 16384

row many-connections many_connections
alone
target 1000/100 at-most 1.2

row large-directory large_directory
alone
target 500k/50k at-most 1.2
target server-500k/50k at-most 1.2

row shared-link shared_link
target jain-index at-least 0.98
target share-of-link at-least 0.9
