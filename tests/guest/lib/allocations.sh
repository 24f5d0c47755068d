# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Makes the module's allocations fail, on a kernel with fault injection such as the lab's debug
# kernel. The kernel picks them by the return addresses on their stacks.

INJECTORS=(/sys/kernel/debug/{failslab,fail_page_alloc})
INJECTION_BUDGET=1000000000

# injectors_set NAME=VALUE...
injectors_set() {
	local injector pair

	for injector in "${INJECTORS[@]}"; do
		for pair; do
			echo "${pair#*=}" >"$injector/${pair%=*}" || return
		done
	done
}

# Allows any allocation to fail, fails none yet, and starts counting.
injection_reset() {
	echo 0 >"${INJECTORS[1]}/min-order" && echo N >"${INJECTORS[1]}/ignore-gfp-highmem" &&
		injectors_set probability=0 interval=1 verbose=0 ignore-gfp-wait=N \
			times=$INJECTION_BUDGET
}

# injection_aim START LENGTH DEPTH: at the allocations with such code among DEPTH callers.
injection_aim() {
	local start end

	printf -v start %#x "$1"
	printf -v end %#x $(($1 + $2))
	injectors_set "require-start=$start" "require-end=$end" "stacktrace-depth=$3"
}

injection_count() {
	echo $((2 * INJECTION_BUDGET - $(<"${INJECTORS[0]}/times") - $(<"${INJECTORS[1]}/times")))
}

# Failures spread evenly would end every test at its first calls, in the few places that allocate
# most. So they are aimed at a tenth of a module at a time, wherever that is loaded by then.
injection_wander() {
	local module text pause size
	local -A sizes

	for module in nfsrv nfsrv_rdma; do
		sizes[$module]=$(size -A "$NFSRV_MODULES/$module.ko" | awk '$1 == ".text" { print $2 }')
	done
	exec {pause}<> <(:)
	until [[ -e $SERVER_STATE/injection.stop ]]; do
		module=nfsrv
		[[ ! -d /sys/module/nfsrv_rdma ]] || ((RANDOM % 2)) || module=nfsrv_rdma
		size=$((sizes[$module] / 10))
		injectors_set probability=0
		if { read -r text <"/sys/module/$module/sections/.text"; } 2>/dev/null; then
			injection_aim $((text + size * (RANDOM % 10))) "$size" $((RANDOM % 2 ? 6 : 10))
			injectors_set probability=$((RANDOM % 2 ? 10 : 50))
		fi
		read -r -t 0.2 -u "$pause" || true
	done
	injectors_set probability=0
}

injection_start() {
	rm -f "$SERVER_STATE/injection.stop"
	injection_reset || return
	injection_wander &
	injection_job=$!
}

injection_stop() {
	: >"$SERVER_STATE/injection.stop"
	wait "$injection_job"
}

# While allocations fail, a test may meet an error or wait in vain. Its verdict is set aside.
begin_trial() {
	exec {verdicts}>&1 >"$SERVER_STATE/trial.log"
	export TEST_MOST_SECONDS=20
	TEST_RESULTS=$SERVER_STATE/trial
	: >"$TEST_RESULTS"
	injection_start
}

end_trial() {
	injection_stop
	exec >&"$verdicts"
	injection_count >>"$SERVER_STATE/injected"
	echo "# $TEST_GROUP: $(injection_count) allocations failed, and" \
		"$(grep -c '^not ok' "$TEST_RESULTS") of $(wc -l <"$TEST_RESULTS") tests with them"
	unset TEST_MOST_SECONDS
	TEST_RESULTS=$SERVER_STATE/results
}

trials_failed_an_allocation() {
	grep -qs '^[1-9]' "$SERVER_STATE/injected"
}

# with_failed_allocation N COMMAND...: the Nth allocation that a module makes for COMMAND fails.
with_failed_allocation() {
	# The modules' addresses on x86-64 (Documentation/arch/x86/x86_64/mm.rst).
	injection_reset && injection_aim 0xffffffffa0000000 0x5f000000 6 || return
	(echo "$1" >/proc/self/fail-nth && exec "${@:2}")
}
