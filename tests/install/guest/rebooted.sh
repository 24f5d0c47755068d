# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The machine of swap.sh, after a reboot into the other kernel. It ends with a purge.

test_nfsrv_serves() {
	expect_serving nfsrv
}
check nfsrv_serves

test_modprobe_keeps_the_stock_module_out() {
	modprobe nfsd
	expect_server nfsrv
}
check modprobe_keeps_the_stock_module_out

# The stock server of this kernel would not give client 2 its write delegation back.
test_clients_survive_both_ways() {
	writers_start "$EXPORT" "$EXPORT"
	grep -q "deleg, access: w" /proc/fs/nfsd/clients/*/states
	nfsrvctl disable
	expect_server nfsd
	writers_recover
	nfsrvctl enable
	expect_server nfsrv
	writers_recover
}
check clients_survive_both_ways

test_purge_restores_the_stock_server() {
	dkms_builds_by
	rm -r /etc/nfsrv
	dpkg --purge nfsrv-dkms nfsrv-tools
	expect_server nfsd
	writers_recover
	writers_stop
	expect_equal "$(leftovers)" ''
}
check purge_restores_the_stock_server
