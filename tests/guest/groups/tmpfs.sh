# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Every NFSv3 and NFSACL procedure on tmpfs.

in_short && return

setup() {
	export_new tmpfs
}

check_program nfs3 attributes data creation names listing acl handles
