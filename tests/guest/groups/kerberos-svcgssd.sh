# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # lib/ reads the variables
# Kerberos through rpc.svcgssd, and a server with no Kerberos at all.

export RDMA_ADDRESS RDMA_PORT
nfs4_configure 90
SERVER_NFSD_ARGS+=" --rdma=$RDMA_PORT"

setup() {
	kerberos_test_up svcgssd
}

teardown() {
	kerberos_test_down
}

test_contexts_are_made_and_bad_tickets_refused() {
	TEST_RESULTS=/run/results "$TEST_BUILD/bin/test-gss" calls/calls_run_as_the_principal \
		calls/groups_are_not_limited_to_sixteen calls/each_supported_enctype_works \
		bad_input/bad_tickets_make_no_context bad_input/expired_ticket_is_a_context_problem \
		bad_input/stalled_daemon_holds_up_only_a_bounded_queue >/run/output || true
	expect_equal "$(grep -c '^ok ' /run/output)" 6 || { cat /run/output && false; }
	expect_equal "$(</proc/net/rpc/use-gss-proxy)" 0
}
check contexts_are_made_and_bad_tickets_refused short nfsrv-only seconds=240

check_program faults acceptor

check_kerberos_fio tcp 3 krb5p short
check_kerberos_fio tcp 4.2 krb5
check_kerberos_fio rdma 4.2 krb5i

test_server_needs_no_kerberos_module() {
	[[ $(modinfo -F depends "$NFSRV_MODULES/nfsrv.ko") != *gss* ]]
	daemon_stop acceptor
	daemon_stop gssd
	nfs4_down
	kerberos_unload
	nfs4_up
	TEST_RESULTS=/run/results "$TEST_BUILD/bin/test-gss" absent/creation_is_rejected_and_auth_sys_served \
		>/run/output || true
	expect_line "$(</run/output)" "ok .*"
	[[ ! -d /sys/module/auth_rpcgss ]]
}
check server_needs_no_kerberos_module short nfsrv-only
