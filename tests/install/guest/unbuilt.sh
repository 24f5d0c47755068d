# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A boot with nfsrv enabled, into a kernel for which the module did not build.

test_stock_serves() {
	expect_serving nfsd
	expect_failure 'there is no nfsrv module for Linux 6\.12' nfsrvctl enable
	expect_server nfsd
}
check stock_serves

test_nfsrv_serves_once_it_is_built() {
	dkms_copies_modules
	dkms autoinstall
	nfsrvctl enable
	expect_serving nfsrv
}
check nfsrv_serves_once_it_is_built

test_stopped_server_stays_stopped() {
	systemctl stop nfs-server
	expect_line "$(nfsrvctl disable)" 'The NFS server is stopped, and would start on the stock nfsd.'
	expect_line "$(nfsrvctl enable)" 'The NFS server is stopped, and would start on nfsrv.'
	systemctl start nfs-server
	expect_server nfsrv
}
check stopped_server_stays_stopped
