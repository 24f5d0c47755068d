# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # lib/ reads the variables
# Who may do what, in every version, transport and flavour. The tests make the exports.

export RDMA_ADDRESS RDMA_PORT
nfs4_configure 3600 90
SERVER_NFSD_ARGS+=" --rdma=$RDMA_PORT"

setup() {
	nfs4_down
	kerberos_down
	rdma_up
	nfs4_up
	nfsd_restart_with_v2 y
	kerberos_up gssproxy "$RDMA_ADDRESS"
	disk_make xfs /dev/vdb "$TEST_EXPORT"
	disk_make tmpfs tmpfs /srv/unexported
}

teardown() {
	nfsd_restart_with_v2
	kerberos_test_down
	rm -rf /srv/under-the-pseudo-root
}

check_program access matrix escapes borrowing
