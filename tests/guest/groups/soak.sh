# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # lib/ reads the variables
# Long runs, for the debug kernel to find fault with. Each prints what it has done.

: "${SOAK_CYCLES:=100}"
export RDMA_ADDRESS RDMA_PORT
nfs4_configure 90
SERVER_NFSD_ARGS+=" --rdma=$RDMA_PORT"
SUMMARY=/run/soak.summary

teardown() {
	nfs4_down
}

# check_soak NAME SECONDS
check_soak() {
	check "$1" long nfsrv-only "seconds=$2"
	[[ ! -e $SUMMARY ]] || { sed 's/^/# /' $SUMMARY && rm $SUMMARY; }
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
		echo "$((cycle + 1)) cycles" >$SUMMARY
	done
	server_up
	server_export
	disks_unmount
	nfsd_stop
	rdma_down
}
check_soak cycles_of_load_serve_stop_and_unload $((300 + SOAK_CYCLES * 60))
