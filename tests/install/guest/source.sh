# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A machine on which "make install" has run.

test_serves_after_enable() {
	expect_server nfsd
	mkdir /etc/nfsrv
	echo '10.77.9.9 ops=123' >/etc/nfsrv/limits.conf
	nfsrvctl enable
	expect_serving nfsrv
	expect_equal "$(nfsrvctl limit)" '10.77.9.9 ops=123'
	rm -r /etc/nfsrv
}
check serves_after_enable

test_uninstall_restores_the_stock_server() {
	make -C /root/nfsrv uninstall
	expect_serving nfsd
	expect_equal "$(leftovers)" ''
}
check uninstall_restores_the_stock_server
