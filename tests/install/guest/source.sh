# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A machine on which "make install" has run.

test_serves_after_enable() {
	expect_server nfsd
	nfsrvctl enable
	expect_serving nfsrv
	expect_line "$(systemctl show -p ExecStartPost nfs-server)" \
		'.*/usr/local/libexec/nfsrv/after-start.*code=exited ; status=0.*'
}
check serves_after_enable

test_uninstall_restores_the_stock_server() {
	make -C /root/nfsrv uninstall
	expect_serving nfsd
	expect_equal "$(leftovers)" ''
}
check uninstall_restores_the_stock_server
