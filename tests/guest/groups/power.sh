# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Power cuts under gathered writes, and under changes of all kinds from all versions.
# Each test makes its own disk.

nfs4_configure 90

setup() {
	mkdir -p "$TEST_EXPORT"
	nfs4_up
}

teardown() {
	nfs4_down
	power_remove
}

check_program nfs3 power
check_program faults cuts journal
