# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Adds up stages that each end in a line "N passed, N failed". Stages may run at the same time.

tally=$(mktemp)
trap 'rm -f "$tally"' EXIT

# count PASSED FAILED
count() {
	echo "$1 $2" >>"$tally"
}

# count_failure NAME
count_failure() {
	echo "not ok $1"
	count 0 1
}

# stage NAME COMMAND...
# A stage that runs no test, or fails without having counted a failure, is one failure more.
stage() {
	local name=$1 start=$SECONDS
	shift
	echo "# $name"
	{ "$@" </dev/null && echo "stage status 0" || echo "stage status $?"; } | {
		local line status=none passed=0 failed=0
		while IFS= read -r line; do
			if [[ $line =~ ^([0-9]+)\ passed,\ ([0-9]+)\ failed$ ]]; then
				passed=${BASH_REMATCH[1]} failed=${BASH_REMATCH[2]}
			elif [[ $line =~ ^(.*)stage\ status\ ([0-9]+)$ ]]; then
				status=${BASH_REMATCH[2]}
				[[ -z ${BASH_REMATCH[1]} ]] || echo "${BASH_REMATCH[1]}"
			else
				printf '%s\n' "$line"
			fi
		done
		count "$passed" "$failed"
		if [[ $status != 0 ]] && ((failed == 0)); then
			count_failure "$name: ended with status $status"
		elif ((passed + failed == 0)); then
			count_failure "$name: reported no results"
		fi
		echo "# $name: $passed of $((passed + failed)) in $((SECONDS - start)) s"
	}
}

# Prints the last line, and fails unless something passed and nothing failed.
print_total() {
	awk '{ passed += $1; failed += $2 }
		END { printf "%d passed, %d failed\n", passed, failed; exit failed || !passed }' "$tally"
}
