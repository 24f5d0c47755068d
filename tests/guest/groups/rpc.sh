# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The RPC layer, its transports, its reply cache and its counters, and libnfs.

setup() {
	export_new ext4
	ip address add fd77::5/128 dev lo
}

teardown() {
	ip address delete fd77::5/128 dev lo
}

check_program nfs3 rpc transport retransmission counters
check_program libnfs libnfs
