# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# nfsrvctl's views and limits, its netlink family, and the stock exporter.

export SERVER_NFSD_ARGS="--nfs-version 4 --no-nfs-version 4.0 --tcp --udp --grace-time 240"

setup() {
	# A new module has room in its log.
	server_down
	nfs4_up
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	disk_make tmpfs tmpfs /srv/crossing
	disk_format ext4 /dev/vdc
	server_export "$TEST_EXPORT *($OPEN_EXPORT)" "/srv/crossing *($OPEN_EXPORT,fsid=9,crossmnt)"
	client_add 1
}

teardown() {
	clients_unmount
	nfs4_down
	server_export
	umount --recursive /srv/crossing
}

check_program nfs4 views

test_status() {
	local status

	server_end_grace
	status=$(nfsrvctl status)
	expect_line "$status" "Server +running"
	expect_line "$status" "Versions +3 4.1 4.2"
	expect_line "$status" ".* tcp 0.0.0.0:2049"
	expect_line "$status" ".* udp \[::\]:2049"
	expect_line "$status" "Workers +[0-9]+ busy, of at most $(sysctl -n fs.nfsrv.max_workers)"
	expect_line "$status" "Grace +none"
	expect_line "$status" "Read-ahead +cursor; [0-9]+ pages read ahead, .*"
	nfsd_stop
	expect_says "$(nfsrvctl status --json)" '"running":false' '"listeners":[]' '"cursor_hits":'
	server_up
}
check status short nfsrv-only

test_bad_command_lines() {
	expect_failure 'no command "stauts"' nfsrvctl stauts
	expect_failure 'unexpected "now"' nfsrvctl status now
	expect_failure 'no option --fast' nfsrvctl top --fast
	expect_failure 'interval takes a number' nfsrvctl top --interval soon
	expect_failure 'not an address' nfsrvctl why 10.1
	expect_failure 'client comes before the path' nfsrvctl why /srv 10.0.0.1
	expect_failure 'count bytes and not bits' nfsrvctl limit set 10.0.0.1 bytes=10Mb
	expect_failure 'has no limit of its own' nfsrvctl limit remove 10.0.0.1
}
check bad_command_lines nfsrv-only

test_unprivileged_user() {
	local command metrics

	for command in top why clients limit 'limit set 10.0.0.1 ops=1' 'limit remove 10.0.0.1'; do
		# shellcheck disable=SC2086
		expect_failure CAP_NET_ADMIN as_nobody $command
	done
	metrics=$(as_nobody metrics)
	expect_says "$metrics" "nfsrv_running 1"
	[[ $metrics != *client=* && $metrics != *export=* ]]
	# The root of a user namespace rules only a network namespace of its own.
	expect_failure CAP_NET_ADMIN unshare -r "$TEST_BUILD/bin/nfsrvctl" why
	expect_says "$(unshare -rn "$TEST_BUILD/bin/nfsrvctl" limit set --json '*' ops=7)" \
		'"ops_per_second":7'
	expect_equal "$(nfsrvctl limit)" ""
}
check unprivileged_user short nfsrv-only

test_limits_file_replaces_all_limits_or_none() {
	local expected

	expected=$(printf '%s\n' '* ops=2000' '192.0.2.0/24 ops=500 bytes=1536K' \
		'2001:db8::1 unlimited' '"/srv/with space" bytes=10000000')
	nfsrvctl limit set 10.0.0.1 ops=1
	nfsrvctl limit --load
	expect_equal "$(nfsrvctl limit)" "10.0.0.1 ops=1"

	mkdir -p /etc/nfsrv
	trap 'rm /etc/nfsrv/limits.conf && nfsrvctl limit --load /dev/null' EXIT
	printf '\xef\xbb\xbf' >/etc/nfsrv/limits.conf
	printf '%s\r\n' '* ops=2k # everyone' '' $'192.0.2.9/24\tbytes=1.5MiB/s ops=500' \
		'[2001:DB8::1] unlimited' '"/srv/with space/" bytes=10MB' >>/etc/nfsrv/limits.conf
	nfsrvctl limit --load
	expect_equal "$(nfsrvctl limit)" "$expected"
	expect_equal "$(nfsrvctl limit --check <(nfsrvctl limit))" "$expected"

	printf '%s\n' '10.0.0.2 ops=5' '10.0.0.3 ops=1,000' '10.0.0.2 ops=6' 'host ops=0' >/run/bad
	expect_failure 'bad:2: .*two ways.*bad:3: .*on line 1.*bad:4: .*no limit was changed' \
		nfsrvctl limit --load /run/bad
	expect_failure 'not UTF-8' nfsrvctl limit --load <(printf '/srv/caf\xe9 ops=1')
	expect_failure 'not text' nfsrvctl limit --load /bin/true
	expect_equal "$(nfsrvctl limit --check <(iconv -t UTF-16 <<<"$expected"))" "$expected"
	expect_failure 'cannot read' nfsrvctl limit --load /run/missing
	expect_equal "$(nfsrvctl limit)" "$expected"
}
check limits_file_replaces_all_limits_or_none nfsrv-only

# A busy machine can only make it take longer.
test_limit_slows_a_linux_client_without_errors() {
	local start

	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=4.2
	head -c 512K /bin/bash >/run/data
	trap 'nfsrvctl limit remove 10.77.1.2' EXIT
	nfsrvctl limit set 10.77.1.2 bytes=256K
	start=${EPOCHREALTIME/./}
	dd if=/run/data of=/mnt/1/slow bs=128K oflag=direct
	((${EPOCHREALTIME/./} - start > 1800000))
	cmp /run/data "$TEST_EXPORT/slow"
	expect_line "$(nfsrvctl top --totals)" ".* [1-9][0-9]*  nfs4 WRITE"
	expect_says "$(nfsrvctl why client1)" "No refusal"
}
check limit_slows_a_linux_client_without_errors nfsrv-only

scrape() {
	exec 3<>/dev/tcp/127.0.0.1/9100 && printf 'GET /metrics HTTP/1.0\r\n\r\n' >&3 && cat <&3
}

test_node_exporter_reads_the_stock_counters() {
	local page calls

	client_mount 1 "$TEST_EXPORT" /mnt/3
	mkdir /mnt/3/{one,two}
	clients_unmount
	keep_metrics busy
	trap 'daemon_stop exporter' EXIT
	daemon_start exporter prometheus-node-exporter --web.listen-address=127.0.0.1:9100 \
		--collector.disable-defaults --collector.nfsd
	wait_until 60 bash -c ': <>/dev/tcp/127.0.0.1/9100'
	page=$(scrape)
	read -r _ calls _ < <(grep '^rpc ' /proc/net/rpc/nfsd)
	expect_says "$page" 'node_scrape_collector_success{collector="nfsd"} 1' \
		$'node_nfsd_requests_total{method="MkDir",proto="3"} 2\n' \
		"node_nfsd_server_threads $SERVER_THREADS" "node_nfsd_server_rpcs_total $calls"
}
check node_exporter_reads_the_stock_counters nfsrv-only seconds=180

check_program nfs3 usage netlink
