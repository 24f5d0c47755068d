# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# What a row uses to run a workload, read its result and report a figure.

declare -A result

# report METRIC NUMERATOR [DENOMINATOR]
report() {
	record sample "$1" "$2" "${3:-1}"
}

# timed COMMAND...: runs the workload itself, which prints words of the form NAME=VALUE, and puts
# them in ${result[NAME]}. This is the part of a row that --profile samples.
timed() {
	local output word

	if [[ $mode == profile ]]; then
		# A prime period, so that samples do not keep step with a loop.
		output=$(perf record --quiet --all-cpus --event cpu-clock --count 50021 \
			--no-buildid --no-bpf-event --output /tmp/perf.data -- "$@")
		perf report --stdio --quiet --input /tmp/perf.data --kallsyms /proc/kallsyms \
			--sort dso,symbol --show-nr-samples --percent-limit 0.2 |
			sed -E '/^$/d; s/( +-)+ *$//'
	else
		output=$("$@")
	fi
	result=()
	for word in $output; do
		# shellcheck disable=SC2034
		result[${word%=*}]=${word#*=}
	done
}

# shellcheck disable=SC2016 # for the inner shell
STOPWATCH='start=${EPOCHREALTIME/.}
	"$@" >/tmp/output || exit
	echo "operations=$0 ns=$((${EPOCHREALTIME/.} - start))000"'

# stopwatch OPERATIONS COMMAND...: "timed", for a command that does not time itself. Its output goes
# to /tmp/output.
stopwatch() {
	timed bash -c "$STOPWATCH" "$@"
}

# server_clock_start, server_clock_stop: set server_ns to what the server ran between the two.
server_clock_start() {
	bench-cpu >/tmp/server-clock
}

server_clock_stop() {
	# shellcheck disable=SC2034
	server_ns=$(bench-cpu /tmp/server-clock)
}

# load OPERATION DIRECTORY ARGUMENT...: times nfsrv-load on client 1.
load() {
	timed nsenter --net=/run/netns/client1 nfsrv-load "$1" "10.77.1.1:$2" "${@:3}"
}

# export_to_clients OPTIONS DIRECTORY...: makes these the only exports.
export_to_clients() {
	local directory lines=()

	if [[ $server == ganesha ]]; then
		ganesha_export "$@"
		return
	fi
	for directory in "${@:2}"; do
		lines+=("$directory 10.77.0.0/16(rw,sync,no_root_squash,no_subtree_check${1:+,$1})")
	done
	server_export "${lines[@]}"
}

# set_knob FILE VALUE: until the row ends. Once for each row.
set_knob() {
	# shellcheck disable=SC2064
	trap "echo $(<"$1") >$1" EXIT
	echo "$2" >"$1"
}
