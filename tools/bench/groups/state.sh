# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# What NFSv4.1 state costs: instructions for a call among many opens, and kernel memory for an open
# and for an idle client. The files are on tmpfs, which keeps their inodes and dentries in memory.

STATE_FEW=10000 STATE_MANY=100000

# Lets deferred frees and resizes end, gives back empty slabs, and notes the memory in use.
# shellcheck disable=SC2016 # for the shell that nfsrv-load starts
STATE_PROBE='sleep 15
	for cache in /sys/kernel/slab/*; do [ -L "$cache" ] || echo 1 >"$cache/shrink"; done
	cat /proc/meminfo >>/tmp/meminfo'

state_prepare() {
	# shellcheck disable=SC2034
	SERVER_NFSD_ARGS='--tcp --nfs-version 4.1'
	# The first probe may wait for the host's disk, and a lease would run out meanwhile.
	sh -c "$STATE_PROBE" && disk_make tmpfs tmpfs /srv/state &&
		bench-files fill /srv/state "$STATE_MANY" 1
}

state_begin() {
	export_to_clients fsid=1 /srv/state
}

state_finish() {
	umount /srv/state
}

# load_and_weigh opens|clients OPTION...: also reports the memory that each of them took.
load_and_weigh() {
	local name kib probes=0 used=()

	: >/tmp/meminfo
	load "$1" /srv/state --probe "$STATE_PROBE" "${@:2}"
	while read -r name kib _; do
		case $name in
		MemTotal:) probes=$((probes + 1)) ;;
		Slab: | VmallocUsed: | Percpu:) used[probes]=$((${used[probes]:-0} + kib)) ;;
		esac
	done </tmp/meminfo
	((probes == 2))
	report "bytes/${1%s}" $(((used[2] - used[1]) * 1024)) "${result[$1]}"
}

many_opens() {
	local calls=12000 few mix

	# A profile covers the first opens and the last closes too.
	[[ $mode != profile ]] || calls=300000
	mix=(--depth 32 --size 1K --warm-up 3000 --calls "$calls")
	load opens /srv/state --files "$STATE_FEW" --probe 'sleep 15' "${mix[@]}"
	few=${result[ns]}
	load_and_weigh opens --files "$STATE_MANY" "${mix[@]}"
	report instructions-10k "$few" "$calls"
	report instructions-100k "${result[ns]}" "$calls"
	report 100k/10k "${result[ns]}" "$few"
}

# These compare nfsrv with itself. The stock server finishes neither in the lab.
row idle-clients load_and_weigh clients --clients 1000 --depth 16
alone

row many-opens many_opens
alone
target 100k/10k at-most 1.2
