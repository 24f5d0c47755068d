# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Every NFSv3 and NFSACL procedure on btrfs.

in_short && return

setup() {
	export_new btrfs
}

check_program nfs3 attributes data creation names listing acl handles
