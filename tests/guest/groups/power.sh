# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Power cuts under gathered writes. Each test makes its own disk.

setup() {
	mkdir -p "$TEST_EXPORT"
}

teardown() {
	power_remove
}

check_program nfs3 power
