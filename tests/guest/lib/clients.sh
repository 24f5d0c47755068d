# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFS clients in a lab guest, each a network namespace with its own host name.
# Source server.sh first.
#
# Client N (1 to 99) is "clientN" at 10.77.N.2 and fd77:N::2, on a veth pair
# whose other end, "serverN", has 10.77.N.1 and fd77:N::1.

# client_add N: does nothing if the client exists.
client_add() {
	local n=$1 name=client$1

	[[ -e /run/netns/$name ]] && return
	mkdir -p /run/netns /run/utsns
	: >"/run/netns/$name"
	: >"/run/utsns/$name"
	unshare --net="/run/netns/$name" --uts="/run/utsns/$name" \
		sh -c "echo $name >/proc/sys/kernel/hostname" || return
	ip -batch - <<-EOF || return
		link add server$n type veth peer name eth0 netns $name
		address add 10.77.$n.1/24 dev server$n
		address add fd77:$n::1/64 dev server$n nodad
		link set server$n up
	EOF
	client_run "$n" ip -batch - <<-EOF || return
		link set lo up
		address add 10.77.$n.2/24 dev eth0
		address add fd77:$n::2/64 dev eth0 nodad
		link set eth0 up
		route add default via 10.77.$n.1
	EOF
	printf '%s\n' "10.77.$n.2 $name.nfs.test $name" \
		"fd77:$n::2 $name.nfs.test $name" >>/etc/hosts
}

# client_run N COMMAND...: mounts are shared, so only a command that opens
# sockets needs this.
client_run() {
	nsenter --net="/run/netns/client$1" --uts="/run/utsns/client$1" "${@:2}"
}

# client_daemon_start N NAME COMMAND: runs it with a private /run and /var/lib/nfs.
client_daemon_start() {
	daemon_start "client$1-$2" \
		nsenter --net="/run/netns/client$1" --uts="/run/utsns/client$1" \
		unshare --mount sh -ec "
			mount -t tmpfs tmpfs /run
			mount -t tmpfs tmpfs /var/lib/nfs
			mkdir /run/rpcbind /var/lib/nfs/sm /var/lib/nfs/sm.bak
			exec $3"
}

# client_locking_start N: the rpcbind and statd that NLM needs. They hold a copy
# of the mount table: start them before mounting what must be unmounted while
# they run.
client_locking_start() {
	daemon_running "client$1-statd" && return
	client_daemon_start "$1" rpcbind "rpcbind -f"
	wait_until 30 client_run "$1" rpcinfo -t 127.0.0.1 100000 2 || return
	client_daemon_start "$1" statd "rpc.statd --foreground --no-notify"
	wait_until 30 client_run "$1" rpcinfo -t 127.0.0.1 100024 1
}

# client_locking_stop N
client_locking_stop() {
	daemon_stop "client$1-statd" && daemon_stop "client$1-rpcbind"
}

# client_mount N EXPORT DIR [OPTIONS]: OPTIONS default to vers=3. NLM is used
# after client_locking_start. EXPORT is a path, or HOST:PATH.
client_mount() {
	local n=$1 source=$2 dir=$3 options=${4:-vers=3} status=0

	[[ $source == /* ]] && source=10.77.$n.1:$source
	[[ -d $dir ]] || mkdir -p "$dir"
	if ! daemon_running "client$n-statd"; then
		client_run "$n" mount.nfs "$source" "$dir" -o "retry=0,nolock,$options"
		return
	fi
	# The kernel finds this socket from any namespace, and the client's lockd
	# would register with the server's rpcbind.
	mv /run/rpcbind.sock /run/rpcbind.hidden
	client_run "$n" mount.nfs "$source" "$dir" -o "retry=0,$options" || status=$?
	mv /run/rpcbind.hidden /run/rpcbind.sock
	return "$status"
}

# Unmounts every NFS mount, even if the server is gone.
clients_unmount() {
	local dir type dirs=()

	while read -r _ dir type _; do
		[[ $type != nfs && $type != nfs4 ]] || dirs=("$dir" "${dirs[@]}")
	done </proc/self/mounts
	((${#dirs[@]})) || return 0
	umount -i -c "${dirs[@]}" || umount -i -c -f -l "${dirs[@]}"
}

# client_remove N
client_remove() {
	[[ -e /run/netns/client$1 ]] || return 0
	client_locking_stop "$1"
	ip link delete "server$1"
	umount "/run/netns/client$1" "/run/utsns/client$1"
	rm "/run/netns/client$1" "/run/utsns/client$1"
	sed -i "/ client$1\$/d" /etc/hosts
}
