# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# NFSv4.1 with Linux clients: delegations, recalls and session slots. Each measurement has new
# files and new mounts. The one setting, "off", turns delegations off.

v41_prepare() {
	# shellcheck disable=SC2034
	SERVER_NFSD_ARGS='--tcp --nfs-version 4.1'
	ulimit -n 4096
	ramdisk_make v41 ext4 fast && bench-files fill /srv/v41 1 4 && client_add 2 &&
		modprobe -a nfsv4 sch_netem &&
		echo 1024 >/sys/module/nfs/parameters/max_session_slots
}

v41_begin() {
	export_to_clients '' /srv/v41
}

v41_end() {
	clients_unmount
}

v41_finish() {
	ramdisk_remove v41
}

# v41_mount CLIENTS DELAY FILES: client N sees FILES new files of 4 KiB in /mnt/N/work. DELAY is
# the milliseconds added to client 1's round trip.
v41_mount() {
	local n

	clients_unmount
	tc qdisc del dev server1 root 2>/dev/null || true
	rm -rf /srv/v41/work
	mkdir /srv/v41/work
	(($3 == 0)) || bench-files fill /srv/v41/work "$3" 4
	for ((n = 1; n <= $1; n++)); do
		client_mount "$n" /srv/v41 "/mnt/$n" vers=4.1
	done
	(($2 == 0)) || tc qdisc add dev server1 root netem delay "$2ms" limit 100000
}

v41_unmount() {
	tc qdisc del dev server1 root 2>/dev/null || true
	clients_unmount
}

# v41_sent ARRAY: sets the calls that client 1 has made, by name and as "all".
v41_sent() {
	local -n sent=$1
	local first second rest ours=

	sent=([all]=0)
	while read -r first second rest; do
		if [[ $first == device ]]; then
			ours=
			[[ $rest != 'mounted on /mnt/1 '* ]] || ours=1
		elif [[ $ours && $first == [A-Z]*: && $second == [0-9]* ]]; then
			sent[${first%:}]=$second
			sent[all]=$((sent[all] + second))
		fi
	done </proc/self/mountstats
}

report_rate() {
	report files/s $((result[operations] * 1000000000)) "${result[ns]}"
}

locked_reads() {
	local -A before after

	if [[ $setting && $server == stock ]]; then
		set_knob /proc/sys/fs/leases-enable 0
	elif [[ $setting ]]; then
		set_knob /proc/sys/fs/nfsrv/delegations "$setting"
	fi
	v41_mount 1 0 200
	v41_sent before
	timed bench-files locked-reads /mnt/1/work 200
	v41_sent after
	v41_unmount
	report requests/file $((after[all] - before[all])) "${result[operations]}"
	report_rate
}

recall() {
	local -A after

	v41_mount 2 0 200
	timed bench-files recall /mnt/1/work 200 /mnt/2/work
	v41_sent after
	v41_unmount
	report_rate
	report recalls/file "${after[DELEGRETURN]}" "${result[operations]}"
}

# small_files read|create THREADS DELAY
small_files() {
	local files=$(($2 < 128 ? 256 : 2 * $2))

	if [[ $1 == read ]]; then v41_mount 1 "$3" "$files"; else v41_mount 1 "$3" 0; fi
	timed bench-files "$1" /mnt/1/work "$files" "$2"
	v41_unmount
	report_rate
}

# Counts the client's waits for a slot, after a first pass has let the table grow.
slot_waits() {
	local trace=/sys/kernel/tracing/instances/slots name value waits=0

	v41_mount 1 10 0
	bench-files create /mnt/1/work/first 1024 512 >/dev/null
	mkdir -p "$trace"
	echo 'q_name == "ForeChannel Slot table"' >"$trace/events/sunrpc/rpc_task_sleep/filter"
	echo 1 >"$trace/events/sunrpc/rpc_task_sleep/enable"
	timed bench-files create /mnt/1/work/second 1024 512
	while read -r name value _; do
		[[ $name != entries: && $name != overrun: ]] || waits=$((waits + value))
	done <"$trace/per_cpu/cpu0/stats"
	rmdir "$trace"
	v41_unmount
	report slot-waits "$waits"
}

row v41-getattr-32 count_instructions /srv/v41 6000 getattr --nfs 4.1 --depth 32
target instructions at-most 1/3 stock

row locked-reads locked_reads
target requests/file at-most 3.1
target requests/file at-most 1/20 nfsrv/off
also stock/off

row recall recall
target files/s at-least 5 stock
# A server that delegated nothing would be fast too.
target recalls/file at-least 0.95

for delay in 0 10; do
	for threads in 1 16 512; do
		row "small-reads-$threads-${delay}ms" small_files read "$threads" "$delay"
		target files/s at-least 1 stock
		row "creates-$threads-${delay}ms" small_files create "$threads" "$delay"
		target files/s at-least 1 stock
	done
done

row slots-512 slot_waits
target slot-waits at-most 0
