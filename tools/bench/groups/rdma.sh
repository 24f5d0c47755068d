# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# NFSv3 on cached data over soft-RoCE, with TCP beside it: small calls, and READ size by READs in
# flight. Documentation/rdma.md has the method.

rdma_prepare() {
	# shellcheck source=/dev/null
	. "${BASH_SOURCE[0]%/*}/../../../tests/guest/lib/rdma.sh"
	cp "${BASH_SOURCE[0]%/*}/../../../build/bin/nfsrv-load-rdma" /tmp/bin || return
	SERVER_NFSD_ARGS+=" --rdma=$RDMA_PORT"
	rdma_up && ramdisk_make rdma ext4 fast && bench-files fill /srv/rdma 1 16384
}

# So many short runs use up the reserved ports, which wait for a minute after use.
rdma_begin() {
	server_export "/srv/rdma $RDMA_ADDRESS(rw,sync,insecure,no_root_squash,no_subtree_check)"
}

rdma_finish() {
	ramdisk_remove rdma && rdma_down
}

# rdma_load OPERATION CALLS DEPTH [OPTION...]
rdma_load() {
	local client=(nfsrv-load-rdma --port "$RDMA_PORT")

	[[ $setting != tcp ]] || client=(nfsrv-load)
	timed "${client[@]}" "$1" "$RDMA_ADDRESS:/srv/rdma" 0 --calls "$2" --depth "$3" \
		--warm-up $(($3 * 2)) "${@:4}"
}

# rdma_small_calls CALLS DEPTH: a first run fills the server's caches. A second, of one call, shows
# what connecting and warming up cost the server, which is taken off the third.
rdma_small_calls() {
	local overhead

	mode=measure rdma_load getattr 1 "$2"
	server_clock_start
	mode=measure rdma_load getattr 1 "$2"
	server_clock_stop
	overhead=$server_ns
	server_clock_start
	rdma_load getattr "$1" "$2"
	server_clock_stop
	report instructions "${result[ns]}" "$1"
	report server $((server_ns - overhead)) $(($1 - 1))
}

# rdma_bulk OPERATION CALLS DEPTH SIZE
rdma_bulk() {
	rdma_load "$1" "$2" "$3" --size "$4"
	report MB/s $((result[bytes] * 1000)) "${result[ns]}"
	report instructions "${result[ns]}" "$2"
	[[ $1 != write ]] || sync -f /srv/rdma
}

for depth in 1 32; do
	row "rdma-getattr-$depth" rdma_small_calls 2000 "$depth"
	target server at-most 0.8 stock
	also nfsrv/tcp
done

for kib in 4 32 256 1024; do
	for depth in 1 4 16; do
		row "rdma-read-${kib}k-$depth" rdma_bulk read $((32768 / (kib + 32))) "$depth" "${kib}K"
		target MB/s at-least 1 stock
		also nfsrv/tcp
	done
done

row rdma-write-1024k-4 rdma_bulk write 32 4 1M
target MB/s at-least 1 stock
also nfsrv/tcp
