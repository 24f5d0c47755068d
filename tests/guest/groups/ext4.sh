# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Every NFSv3 and NFSACL procedure on ext4.

setup() {
	export_new ext4
}

check_program nfs3 attributes data creation names listing acl handles
