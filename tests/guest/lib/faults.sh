# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Verifying loads on Linux mounts, and what the tests of faults share. Source server.sh too.
# tests/client/workload/workload.c says what a load does.

LOAD_STATE=/run/loads

# daemon_signal SIGNAL NAME...
daemon_signal() {
	local name

	for name in "${@:2}"; do
		kill "-$1" "$(<"$SERVER_STATE/$name.pid")" || return
	done
}

# Stops the server, which must take no more than five seconds and close its ports.
expect_prompt_stop() {
	local began=${EPOCHREALTIME/./} took

	echo 0 >/proc/fs/nfsd/threads || return
	took=$(((${EPOCHREALTIME/./} - began) / 1000))
	echo "# the stop took $took ms"
	((took <= 5000 * ${TEST_SLOWDOWN:-1})) && expect_equal "$(ss -Hltun sport = 2049)" ""
}

# run_in_program PROGRAM TEST: runs a test of build/bin/test-PROGRAM as a step of another.
run_in_program() {
	local output

	output=$(TEST_RESULTS=/dev/null "$TEST_BUILD/bin/test-$1" "$2") &&
		expect_line "$output" "ok .*"
}

# Comes before a test's loads. They work below $TEST_EXPORT/$load_directory.
loads_prepare() {
	declare -gA load_jobs=()
	load_directory=loads.$BASHPID
	rm -rf "$LOAD_STATE"
	mkdir -m 777 "$LOAD_STATE" "$TEST_EXPORT/$load_directory"
	echo 0 >"$TEST_EXPORT/$load_directory/counter"
	chmod 666 "$TEST_EXPORT/$load_directory/counter"
	sync "$TEST_EXPORT/$load_directory/counter"
}

# load_start NAME [counting] [OPTION...]: on the mount /mnt/NAME of $TEST_EXPORT, through the
# command in $LOAD_RUNNER if there is one. The loads that are counting share a locked file.
load_start() {
	local name=$1 mounted=/mnt/$1/$load_directory options=("${@:2}")

	[[ ${2-} != counting ]] || options=(-c "$mounted/counter" "${@:3}")
	mkdir -m 777 "$mounted/$name"
	echo 0 0 0 >"$LOAD_STATE/$name"
	chmod 666 "$LOAD_STATE/$name"
	${LOAD_RUNNER-} "$TEST_BUILD/bin/test-workload" "${options[@]}" "$mounted/$name" \
		"$TEST_EXPORT/$load_directory/$name" "$LOAD_STATE/$name" &
	load_jobs[$name]=$!
}

# load_read NAME: sets rounds, tried, added and errors.
load_read() {
	read -r rounds tried added errors <"$LOAD_STATE/$1"
}

# load_has NAME ROUNDS: also true of a load that has ended.
load_has() {
	load_read "$1"
	((rounds >= $2)) || process_ended "${load_jobs[$1]}"
}

# loads_advance ROUNDS: waits until each load has completed so many more.
loads_advance() {
	local name
	local -A goals

	for name in "${!load_jobs[@]}"; do
		load_read "$name"
		goals[$name]=$((rounds + $1))
	done
	for name in "${!load_jobs[@]}"; do
		wait_until 90 load_has "$name" "${goals[$name]}" || return
		! process_ended "${load_jobs[$name]}" || return
	done
}

# load_has_met NAME REGEX
load_has_met() {
	load_read "$1"
	[[ $errors =~ $2 ]] || process_ended "${load_jobs[$1]}"
}

# loads_meet REGEX: waits until each load has had such an error.
loads_meet() {
	local name

	for name in "${!load_jobs[@]}"; do
		wait_until 90 load_has_met "$name" "$1" || return
	done
}

# Ends the loads, which check their files. No addition to the counter may be lost or repeated.
loads_finish() {
	local name least=0 most=0 counter

	for name in "${!load_jobs[@]}"; do : >"$LOAD_STATE/$name.end"; done
	for name in "${!load_jobs[@]}"; do
		wait "${load_jobs[$name]}" || return
		load_read "$name"
		least=$((least + added)) most=$((most + tried))
	done
	counter=$(<"$TEST_EXPORT/$load_directory/counter")
	echo "the counter is $counter, and should be from $least to $most"
	((least <= counter && counter <= most))
}

# drop_connections N: resets those of client N, at the server's end.
drop_connections() {
	ss -HKtn state established sport = 2049 dst "10.77.$1.2"
}
