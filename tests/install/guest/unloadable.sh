# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A boot with nfsrv enabled, and a module that the kernel rejects.

test_stock_serves_and_the_journal_says_so() {
	expect_serving nfsd
	expect_line "$(journalctl -q -b -o cat -p warning -u nfs-server)" 'nfsrv did not load.*'
}
check stock_serves_and_the_journal_says_so

test_enable_says_why_without_a_restart() {
	local before
	before=$(server_invocation)
	expect_failure 'nfsrv does not load: .*(Exec format error|Invalid argument)' nfsrvctl enable
	expect_equal "$(server_invocation)" "$before"
}
check enable_says_why_without_a_restart
