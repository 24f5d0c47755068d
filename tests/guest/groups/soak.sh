# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154 # lib/ sets and reads the variables
# Long runs, for the debug kernel to find fault with. Each prints what it has done.

: "${SOAK_SECONDS:=1800}" "${SOAK_CYCLES:=100}"
export RDMA_ADDRESS RDMA_PORT
nfs4_configure 90
SERVER_NFSD_ARGS+=" --rdma=$RDMA_PORT"

teardown() {
	clients_unmount
	client_locking_stop 1
	rm -f /etc/nfs.conf.d/v2.conf
	nfs4_down
}

mountd_listens() {
	local fd

	for fd in "/proc/$(<"$SERVER_STATE/mountd.pid")/fd/"*; do
		[[ ! $fd -ef /proc/net/rpc/nfsd.fh/channel ]] || return 0
	done
	return 1
}

# Like server_up, with default settings and few processes: they are slow on the debug kernel.
server_up_quickly() {
	insmod "$NFSRV_MODULES/nfsrv.ko"
	mount -n -t nfsd nfsd /proc/fs/nfsd
	daemon_start mountd rpc.mountd --foreground --port "$SERVER_MOUNTD_PORT"
	echo 1 >/proc/fs/nfsd/threads
	server_end_grace
	wait_until 30 mountd_listens
}

# Every tenth has RDMA too.
test_cycles_of_load_serve_stop_and_unload() {
	local cycle

	nfsd_stop
	rdma_up
	export_new ext4
	nfsdcld_start
	server_down
	for ((cycle = 0; cycle < SOAK_CYCLES; cycle++)); do
		if ((cycle % 10)); then
			server_up_quickly
		else
			server_up
			run_in_program rdma chunks/read_chunk_of_many_segments_is_written
		fi
		run_in_program faults cycle/serves_and_stops
		mountd_stop
		server_unload
		[[ ! -d /sys/module/nfsrv ]]
		echo "cycle $cycle is done"
	done
	echo "# $cycle cycles"
	server_up
	server_export
	disks_unmount
	nfsd_stop
	rdma_down
}
check cycles_of_load_serve_stop_and_unload long nfsrv-only seconds=$((300 + SOAK_CYCLES * 60))

mount_all() {
	local n version

	for n in 2 3 4 5 6 7 8; do client_add $n; done
	client_mount 1 "$TEST_EXPORT" /mnt/tcp-3 vers=3,timeo=100
	for version in 0 1 2; do
		client_mount $((version + 2)) "$TEST_EXPORT" /mnt/tcp-4.$version \
			vers=4.$version,timeo=100,nconnect=$((version + 1))
	done
	client_mount_old 5 "$TEST_EXPORT" /mnt/tcp-2 2 tcp
	# Debian's kernels refuse these two. nfsrv-load speaks UDP on any.
	client_mount_old 6 "$TEST_EXPORT" /mnt/udp-2 2 udp || true
	client_mount_old 7 "$TEST_EXPORT" /mnt/udp-3 3 udp || true
	rdma_mount "$TEST_EXPORT" /mnt/rdma-3 vers=3,nolock,sec=sys,timeo=100
	rdma_mount "$TEST_EXPORT" /mnt/rdma-4.1 vers=4.1,sec=sys,timeo=100
	# On a slow kernel, the client may give up on its first context.
	wait_until 60 kerberos_mount "$TEST_EXPORT" /mnt/krb5p-4.2 vers=4.2,sec=krb5p,timeo=100
}

start_all() {
	local name

	loads_prepare
	for name in tcp-3 tcp-4.0 tcp-4.1 tcp-4.2 rdma-4.1; do load_start $name counting -p 500; done
	for name in tcp-2 udp-2 udp-3 rdma-3; do
		! is_mounted /mnt/$name || load_start $name -p 500
	done
	LOAD_RUNNER="as_user alice" load_start krb5p-4.2 -p 500
}

# mix NAME OPTION...
mix() {
	client_run 8 "$TEST_BUILD/bin/nfsrv-load" mix "10.77.8.1:$TEST_EXPORT" --rate 10 --files 60 \
		--seconds "$SOAK_SECONDS" --warm-up 0 --format brief "${@:2}" >"/run/mix.$1" &
	mixes+=($!)
}

# disturb TURN
disturb() {
	case $(($1 % 7)) in
	0) exportfs -r ;;
	6) echo 3 >/proc/sys/vm/drop_caches ;;
	*) drop_connections $(($1 % 7)) >>/run/dropped ;;
	esac
	(($1 % 30 != 8)) || { rdma_link_delete && rdma_link_add; }
}

summarize() {
	local name

	echo "$1 disturbances, $(wc -l </run/dropped) TCP connections reset," \
		"$(rdma_counter connections) RDMA connections"
	awk '$1 == "rpc" { print $2 " calls" }
		$1 == "net" { print $3 " datagrams" }
		$1 == "rc" { print $2 " answered from the reply cache" }
		$1 == "io" { print $2 " bytes read, " $3 " written" }' /proc/net/rpc/nfsd
	echo "$(<"$TEST_EXPORT/$load_directory/counter") additions under a lock," \
		"$(nfsstat_count delegreturn) delegations returned"
	for name in "${!load_jobs[@]}"; do
		load_read "$name"
		echo "$name: $rounds rounds"
	done | sort
	grep -H . /run/mix.*
}

test_mixed_load_on_all_transports() {
	local job turn end mixes=() backoff=/proc/sys/fs/nfsrv/delegation_backoff_ms

	client_add 1
	# These daemons would keep the module and the disks busy with their copy of the mount table.
	server_down
	client_locking_start 1
	kerberos_test_up gssproxy
	nfsd_restart_with_v2 y
	# shellcheck disable=SC2064
	trap "echo $(<$backoff) >$backoff" EXIT
	echo 0 >$backoff
	mount_all
	start_all
	mix udp-2 --nfs 2 --udp
	mix udp-3 --nfs 3 --udp
	mix tcp-4.1 --nfs 4.1 --connections 2
	for ((turn = 0, end = SECONDS + SOAK_SECONDS; SECONDS < end; turn++)); do
		disturb $turn
		sleep 5
		((turn % 4)) || loads_advance 1
	done
	for job in "${mixes[@]}"; do wait "$job"; done
	loads_advance 1
	loads_finish
	summarize $turn | sed 's/^/# /'
	(($(nfsstat_count delegreturn) > 0))
	kerberos_test_down
}
check mixed_load_on_all_transports long nfsrv-only seconds=$((SOAK_SECONDS + 1200))
