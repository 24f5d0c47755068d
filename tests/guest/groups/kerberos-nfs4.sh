# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # lib/ reads the variables
# What NFSv4 makes of Kerberos: flavours, principals, state protection and callbacks.

nfs4_configure 90

setup() {
	kerberos_test_up gssproxy
}

teardown() {
	kerberos_test_down
}

check_program gss4 flavors callbacks principals

test_default_mount_finds_the_flavour() {
	kerberos_mount /srv/strict /mnt/1 rw
	expect_line "$(</proc/self/mounts)" ".* /mnt/1 nfs4 .*,sec=krb5p,.*"
	umount /mnt/1
}
check default_mount_finds_the_flavour short

test_owners_are_names() {
	install -o bob -g group5001 /dev/null "$TEST_EXPORT/named"
	kerberos_mount "$TEST_EXPORT" /mnt/1 vers=4.2,sec=krb5
	expect_equal "$(as_user alice stat -c %U:%G /mnt/1/named)" bob:group5001
	expect_line "$(</proc/net/rpc/nfs4.idtoname/content)" ".* user 3456 bob@nfs.test"
	as_user alice sh -ec ": >/mnt/1/own; chgrp group5020 /mnt/1/own"
	expect_equal "$(stat -c %U:%G "$TEST_EXPORT/own")" alice:group5020
	umount /mnt/1
}
check owners_are_names

test_mounts_outlive_a_restart() {
	kerberos_mount "$TEST_EXPORT" /mnt/1 vers=4.2,sec=krb5i
	as_user alice sh -ec "
		exec 3>/mnt/1/restarted
		flock 3
		: >/tmp/locked
		while [ -e /tmp/locked ]; do sleep 0.1; done
		echo after >&3
		sync /mnt/1/restarted" &
	wait_until 30 test -e /tmp/locked
	nfs4_restart
	rm /tmp/locked
	wait $!
	expect_equal "$(<"$TEST_EXPORT/restarted")" after
	umount /mnt/1
}
check mounts_outlive_a_restart

# With a keytab, Linux asks for SP4_MACH_CRED, and then closes with krb5i whatever the export.
test_auth_sys_mount_closes_its_files() {
	local inode

	nfs4_up
	kerberos_mount /srv/plain /mnt/1 vers=4.2,sec=sys,nconnect=2
	exec 8>/mnt/1/written
	inode=$(stat -c %i /srv/plain/written)
	grep -q "type: open.*:$inode\"" /proc/fs/nfsd/clients/*/states
	exec 8>&-
	wait_until 30 sh -c "! grep 'type: open' /proc/fs/nfsd/clients/*/states"
	umount /mnt/1
	wait_until 30 sh -c '! ls /proc/fs/nfsd/clients/*/info'
}
check auth_sys_mount_closes_its_files short

# is_delegated FILE
is_delegated() {
	grep -Eq "DELEG +ACTIVE.*:$(stat -c %i "$1") " /proc/locks
}

# recalls VERSION FLAVOUR: a local write gets its turn long before the lease is over.
recalls() {
	local name=delegated-$1-$2

	echo old >"$TEST_EXPORT/$name"
	kerberos_mount "$TEST_EXPORT" /mnt/1 "vers=$1,sec=$2"
	# In NFSv4.0 the first open confirms the owner.
	as_user alice touch "/mnt/1/first-$1-$2"
	wait_until 30 grep -x "callback state: UP" /proc/fs/nfsd/clients/*/info
	as_user alice grep -q old "/mnt/1/$name"
	is_delegated "$TEST_EXPORT/$name"
	echo newer >"$TEST_EXPORT/$name"
	as_user alice grep -q newer "/mnt/1/$name"
}

test_delegation_is_recalled_in_a_session() {
	nfs4_up
	recalls 4.2 krb5p
	umount /mnt/1
}
check delegation_is_recalled_in_a_session

# The client's kernel counts each callback that it checks as Kerberos.
test_nfs40_callbacks_use_kerberos() {
	local trace=/sys/kernel/tracing/instances/kerberos

	nfs4_up
	is_mounted /sys/kernel/tracing || mount -t tracefs tracefs /sys/kernel/tracing
	mkdir -p $trace
	echo 1 >$trace/events/rpcgss/rpcgss_svc_authenticate/enable
	recalls 4.0 krb5i
	(($(grep -c rpcgss_svc_authenticate $trace/trace) >= 2))
	rmdir $trace
	# The server can go while it has a context for callbacks.
	server_down
	server_load
	mountd_start
	nfs4_up
	umount /mnt/1
}
check nfs40_callbacks_use_kerberos short nfsrv-only

check_program faults acceptor

# The server tells the client when it drops its context for callbacks.
test_stop_does_not_wait_for_a_silent_client() {
	nfs4_up
	kerberos_mount "$TEST_EXPORT" /mnt/1 vers=4.0,sec=krb5i
	as_user alice touch /mnt/1/before-the-silence
	wait_until 30 grep -x "callback state: UP" /proc/fs/nfsd/clients/*/info
	trap 'tc qdisc delete dev lo root; nfs4_up; umount /mnt/1' EXIT
	tc qdisc add dev lo root netem loss 100%
	expect_prompt_stop
}
check stop_does_not_wait_for_a_silent_client nfsrv-only

test_stop_does_not_wait_for_gssd() {
	local gssd

	nfs4_up
	gssd=$(<"$SERVER_STATE/gssd.pid")
	kill -STOP "$gssd"
	# shellcheck disable=SC2064
	trap "kill -CONT $gssd" EXIT
	TEST_RESULTS=/run/results "$TEST_BUILD/bin/test-gss4" stalled/callback_waits_for_gssd >/run/output
	expect_line "$(</run/output)" "ok .*"
	expect_prompt_stop
}
check stop_does_not_wait_for_gssd short nfsrv-only
