# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A boot with nfsrv enabled, into a kernel that has no module, as after a failed build.

test_stock_serves() {
	expect_serving nfsd
	expect_failure 'there is no nfsrv module for Linux 6\.1\.' nfsrvctl enable
	expect_server nfsd
}
check stock_serves

test_nfsrv_serves_once_it_is_built() {
	mv /opt/updates "/lib/modules/$(uname -r)/"
	depmod
	nfsrvctl enable
	expect_server nfsrv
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
