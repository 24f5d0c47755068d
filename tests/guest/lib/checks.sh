# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Assertions for tests written in shell, and the export that most groups use.
# Tests run under "set -e", which ignores "! command": use expect_failure.

# Open to every client of the guest, as whoever it claims to be.
OPEN_EXPORT=rw,sync,insecure,no_root_squash,no_subtree_check

# Ends the script on a machine whose disks and exports are not ours to erase.
lab_guest_only() {
	[[ -n ${NFSRV_MODULES+set} && -b /dev/vde && $PWD == /nfsrv* ]] && return
	echo "This erases disks. Run it in a guest: tools/lab/lab run $0" >&2
	exit 2
}

# export_new TYPE: exports a new filesystem on /dev/vdb as $TEST_EXPORT.
export_new() {
	local options=$OPEN_EXPORT

	[[ $1 == tmpfs ]] && options+=,fsid=1
	disk_make "$1" /dev/vdb "$TEST_EXPORT" && server_export "$TEST_EXPORT *($options)"
}

# expect_equal GOT EXPECTED
expect_equal() {
	[[ $1 == "$2" ]] && return
	printf '%s: expected "%s", got "%s"\n' "${BASH_SOURCE[1]##*/}:${BASH_LINENO[0]}" "$2" "$1" >&2
	return 1
}

# expect_line TEXT REGEX: some whole line of TEXT matches.
expect_line() {
	local line

	while IFS= read -r line; do
		[[ $line =~ ^($2)$ ]] && return
	done <<<"$1"
	printf '%s: no line matches "%s" in:\n%s\n' "${BASH_SOURCE[1]##*/}:${BASH_LINENO[0]}" \
		"$2" "$1" >&2
	return 1
}

# expect_failure REGEX COMMAND...: it fails, and says something that matches.
expect_failure() {
	local output

	if output=$("${@:2}" 2>&1); then
		echo "should have failed: ${*:2}" >&2
		return 1
	fi
	[[ $output =~ $1 ]] && return
	echo "${*:2}: expected \"$1\", got \"$output\"" >&2
	return 1
}

# expect_faithful_copy WRITER READER CP-OPTION...: both are mounts of $TEST_EXPORT.
expect_faithful_copy() {
	local place

	cp "${@:3}" /etc/apt /bin/bash "$1/"
	for place in "$TEST_EXPORT" "$2"; do
		diff -r --no-dereference /etc/apt "$place/apt"
	done
	cmp /bin/bash "$TEST_EXPORT/bash"
	expect_equal "$(stat -c '%a %U %y' "$TEST_EXPORT/bash")" "$(stat -c '%a %U %y' /bin/bash)"
	expect_equal "$("$2/bash" -c 'echo runs')" runs
	rm -r "$1/apt"
	[[ ! -e $TEST_EXPORT/apt ]]
}
