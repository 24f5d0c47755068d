# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# What a modest client gets beside a greedy one, how well limits hold, and what accounting costs.

fairness_prepare() {
	cp "$bench/../../build/bin/nfsrvctl" /tmp/bin && client_add 2 &&
		ramdisk_make fairness ext4 fast && bench-files fill /srv/fairness 1 8192
}

fairness_begin() {
	export_to_clients '' /srv/fairness
}

fairness_finish() {
	client_remove 2 && ramdisk_remove fairness
}

# Sets calls_served, without starting a process.
count_calls() {
	local label count

	while read -r label count _; do
		[[ $label != rpc ]] || calls_served=$count
	done </proc/net/rpc/nfsd
}

# share CALLS DEPTH OPERATION OPTION...: both clients make the same call, with DEPTH in flight on each
# connection. The time that the modest one takes to start and to stop counts against it.
# Both run at real-time priority, to answer as promptly as they would with CPUs of their own.
share() {
	local calls=$1 depth=$2 greedy before

	# The stock server takes far longer over them, since most of its work is for the other.
	[[ $server != stock ]] || calls=$((calls / 8))
	chrt --fifo --pid 1 "$BASHPID"
	count_calls
	before=$calls_served
	nsenter --net=/run/netns/client2 nfsrv-load "$3" 10.77.2.1:/srv/fairness 0 "${@:4}" \
		--connections 16 --depth $((16 * depth)) --calls $((100 * calls)) >/dev/null 2>&1 &
	greedy=$!
	while ((calls_served < before + 32 * depth)); do
		kill -0 "$greedy"
		sleep 0.01
		count_calls
	done
	before=$calls_served
	load "$3" /srv/fairness 0 "${@:4}" --depth "$depth" --calls "$calls"
	count_calls
	kill -KILL "$greedy"
	wait "$greedy" 2>/dev/null || true
	report percent $((100 * calls)) $((calls_served - before))
}

row share-getattr share 40000 32 getattr
target percent at-least 40

row share-read-4k share 20000 32 read --size 4K
target percent at-least 40

row share-read-256k share 1500 8 read --size 256K
target percent at-least 40

# limited SUBJECT ops|bytes RATE CALLS OPERATION OPTION...: what the client gets, in percent of RATE.
limited() {
	local amount=$4

	[[ $2 == ops ]] || amount=$((amount * 65536))
	nfsrvctl limit set "$1" "$2=$3"
	# shellcheck disable=SC2064
	trap "nfsrvctl limit remove $1" EXIT
	load "$5" /srv/fairness 0 --size 64K --calls "$4" "${@:6}"
	report percent $((amount * 100000 / $3)) $((result[ns] / 1000000))
}

limit_row() {
	row "$1" limited "${@:2}"
	alone
	target percent at-least 90
	target percent at-most 110
}

limit_row limit-client-ops 10.77.1.2 ops 1000 4000 getattr --depth 32
limit_row limit-client-ops-1 10.77.1.2 ops 200 800 getattr --depth 1
limit_row limit-client-bytes 10.77.0.0/16 bytes 10000000 600 read --depth 8
limit_row limit-export-bytes /srv/fairness bytes 10000000 600 write --depth 128

accounting() {
	[[ $setting != off ]] || set_knob /proc/sys/fs/nfsrv/accounting 0
	count_instructions /srv/fairness 16000 getattr --depth 32
}

# The cheapest call is the one on which it shows most.
row accounting accounting
alone
target instructions at-most 1.03 nfsrv/off
