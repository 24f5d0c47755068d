# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # lib/ reads the variables
# Kerberos through gssproxy: RPCSEC_GSS on the wire, and the Linux client.

export RDMA_ADDRESS RDMA_PORT
nfs4_configure 90
SERVER_NFSD_ARGS+=" --rdma=$RDMA_PORT"

setup() {
	kerberos_test_up gssproxy
}

teardown() {
	kerberos_test_down
}

check_program gss calls bad_input bounds

for flavor in krb5 krb5i krb5p; do
	check_kerberos_fio tcp 3 $flavor
	check_kerberos_fio tcp 4.2 $flavor short
	check_kerberos_fio rdma 3 $flavor short
	check_kerberos_fio rdma 4.2 $flavor
done

# captured FLAVOUR VERSION: how often a text that alice writes and reads is in the packets.
captured() {
	local file=/mnt/1/captured-$1-$2 capture=/run/capture.pcap

	kerberos_mount "$TEST_EXPORT" /mnt/1 "vers=$2,sec=$1"
	rm -f $capture
	daemon_start tcpdump tcpdump -i lo -n -U --immediate-mode -Z root -w $capture port 2049
	wait_until 30 grep -q listening "$SERVER_STATE/tcpdump.log"
	as_user alice sh -ec "echo a well-kept secret >$file
		dd if=$file iflag=direct status=none | grep -q secret"
	# The capture is complete once it has this.
	{ echo the last packet >/dev/udp/127.0.0.1/2049; } 2>/dev/null
	wait_until 30 grep -q "the last packet" $capture
	daemon_stop tcpdump
	umount /mnt/1
	grep -aoF "well-kept secret" $capture | wc -l || true
}

test_only_krb5p_hides_file_data() {
	local version

	shopt -s inherit_errexit
	for version in 3 4.2; do
		captured krb5 $version >/run/count
		expect_equal "$(</run/count)" 2
		captured krb5p $version >/run/count
		expect_equal "$(</run/count)" 0
	done
}
check only_krb5p_hides_file_data short

test_user_without_a_ticket_is_refused() {
	local version

	install -m 644 /etc/passwd /srv/strict/public
	for version in 3 4.2; do
		kerberos_mount /srv/strict /mnt/1 "vers=$version,sec=krb5p"
		as_user alice cmp /mnt/1/public /etc/passwd
		expect_failure "Permission denied" as_user carol cat /mnt/1/public
		umount /mnt/1
	done
	expect_failure "access denied|not permitted" kerberos_mount /srv/strict /mnt/1 vers=4.2,sec=sys
}
check user_without_a_ticket_is_refused short

# Linux sends NLM calls with AUTH_SYS, which the export does not list.
test_nlm_locks_reach_the_server() {
	install -o alice /dev/null /srv/strict/locked
	kerberos_mount /srv/strict /mnt/1 vers=3,sec=krb5p
	as_user alice flock -n /mnt/1/locked cat /proc/locks >/run/locks
	expect_line "$(</run/locks)" ".* POSIX +ADVISORY +WRITE .*:$(stat -c %i /srv/strict/locked) 0 EOF"
	umount /mnt/1
}
check nlm_locks_reach_the_server short
