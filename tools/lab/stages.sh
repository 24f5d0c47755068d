# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Stages that run in guests, for scripts that add them up with tally.sh. SHARDS guests share a
# suite, and each has TIMEOUT seconds.

unset MAKEFLAGS MAKELEVEL
lab=tools/lab/lab
shards=${SHARDS:-$(($(nproc) > 1 ? 2 : 1))}
if [[ ! $shards =~ ^[1-9][0-9]*$ ]]; then
	echo "SHARDS must be a positive number" >&2
	exit 2
fi

# CPUs that really run at once find more races, but pay only if each has a core of the host's.
cpus=()
(($(nproc) < 2 * shards)) || cpus=(--cpus 2)

# guest_stage NAME LAB_ARGUMENT...
guest_stage() {
	stage "$1" $lab --no-module --timeout "$TIMEOUT" "${cpus[@]}" "${@:2}"
}

# sharded_stage NAME LAB_ARGUMENT...: the arguments end in those of tests/guest/run.
sharded_stage() {
	local shard

	for ((shard = 1; shard <= shards; shard++)); do
		guest_stage "$1, part $shard of $shards" "${@:2}" --shard "$shard/$shards" &
	done
	wait
}
