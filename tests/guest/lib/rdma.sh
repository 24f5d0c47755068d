# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A software RDMA device in a lab guest, for a server and its clients in the
# first network namespace. Source server.sh first.

: "${RDMA_TYPE:=rxe}" # or "siw", where the kernel has it
RDMA_ADDRESS=10.78.0.1
RDMA_ADDRESS6=fd78::1
RDMA_PORT=20049

rdma_link_add() {
	rdma link add soft0 type "$RDMA_TYPE" netdev rdma0
}

rdma_link_delete() {
	rdma link delete soft0
}

# Makes the device, and lets the kernel load nfsrv_rdma as if it were installed.
rdma_up() {
	local module=$NFSRV_MODULES/nfsrv_rdma.ko

	mkdir -p /run/modprobe.d
	echo "install $(modinfo -F alias "$module") insmod $module" >/run/modprobe.d/nfsrv.conf
	modprobe -a rdma_ucm "${RDMA_TYPE/rxe/rdma_rxe}" rpcrdma || return
	ip -batch - <<-EOF || return
		link set lo up
		link add rdma0 mtu 9000 type veth peer name rdma1 mtu 9000
		address add $RDMA_ADDRESS/24 dev rdma0
		address add $RDMA_ADDRESS6/64 dev rdma0 nodad
		link set rdma1 up
		link set rdma0 up
	EOF
	rdma_link_add
}

rdma_down() {
	[[ ! -e /sys/class/infiniband/soft0 ]] || rdma_link_delete || return
	ip link delete rdma0
}

# rdma_mount EXPORT DIR [OPTIONS]: EXPORT is a path, or HOST:PATH.
rdma_mount() {
	local source=$1

	[[ $source == /* ]] && source=$RDMA_ADDRESS:$source
	mkdir -p "$2"
	mount -t nfs -o "retry=0,rdma,port=$RDMA_PORT,${3:-vers=3}" "$source" "$2"
}

# rdma_counter NAME
rdma_counter() {
	local name value

	while read -r name value; do
		[[ $name == "$1" ]] && echo "$value" && return
	done </proc/net/nfsrv_rdma
	return 1
}
