# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Restarts of the server under NFSv4.1 clients. Each test starts the server anew.

nfs4_configure 90

setup() {
	export_new ext4
}

teardown() {
	nfs4_down
}

check_program nfs4 recovery
