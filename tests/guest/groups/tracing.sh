# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The tracepoints for calls, replies and refusals.

TRACING=/sys/kernel/tracing

setup() {
	disk_make tmpfs tmpfs "$TEST_EXPORT"
	server_export "$TEST_EXPORT *(rw,no_root_squash,no_subtree_check,secure,fsid=1)"
	client_add 1
	is_mounted $TRACING || mount -t tracefs tracefs $TRACING
	echo 1 >$TRACING/events/nfsrv/enable
}

teardown() {
	echo 0 >$TRACING/events/nfsrv/enable
}

# count_events NAME
count_events() {
	grep -c " $1: " $TRACING/trace || true
}

test_each_call_and_reply_is_traced() {
	: >$TRACING/trace
	client_run 1 rpcinfo -T tcp 10.77.1.1 100003 3
	expect_equal "$(count_events nfsrv_call)" 1
	expect_equal "$(count_events nfsrv_reply)" 1
	expect_equal "$(count_events nfsrv_refusal)" 0
}
check each_call_and_reply_is_traced short nfsrv-only

test_refusal_names_the_client() {
	client_mount 1 "$TEST_EXPORT" /mnt/1
	server_export "$TEST_EXPORT 10.77.2.2(rw,no_subtree_check,fsid=1)"
	: >$TRACING/trace
	expect_failure "Stale|denied" mkdir /mnt/1/dir
	expect_line "$(<$TRACING/trace)" ".* nfsrv_refusal: .*10\.77\.1\.2.*"
}
check refusal_names_the_client short nfsrv-only
