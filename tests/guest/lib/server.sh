# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Starts and stops an NFS server in a lab guest: the module, the nfsd
# filesystem and the nfs-utils daemons. It overwrites /etc/exports.
#
# All state is in files, so a subshell may start or stop any part.

: "${SERVER:=nfsrv}" # or "stock"
: "${SERVER_THREADS:=16}"
: "${SERVER_NFSD_ARGS:=--no-nfs-version 4 --tcp --udp}"
: "${SERVER_MOUNTD_ARGS:=}"
SERVER_MOUNTD_PORT=20048
SERVER_STATE=/run/nfs-test

# wait_until SECONDS COMMAND...: repeats COMMAND until it succeeds. Under
# -icount any number of seconds can pass in one try, so it gets a try for each.
wait_until() {
	local deadline=$((SECONDS + $1 * ${TEST_SLOWDOWN:-1})) tries=$1

	shift
	until "$@" >/dev/null 2>&1; do
		if ((--tries < 0 && SECONDS > deadline)); then
			echo "gave up waiting for: $*" >&2
			return 1
		fi
		sleep 0.05
	done
}

# is_mounted DIR
is_mounted() {
	[[ $(</proc/self/mounts) == *" $1 "* ]]
}

# process_ended PID: true of a zombie too, since a bare init may not reap.
process_ended() {
	local stat

	{ read -r stat <"/proc/$1/stat"; } 2>/dev/null || return 0
	[[ $stat == *") Z "* ]]
}

# daemon_start NAME COMMAND...: COMMAND must stay in the foreground. It gets a
# session of its own, so that it outlives a test that is killed.
daemon_start() {
	local name=$1 fd

	shift
	[[ -d $SERVER_STATE ]] || mkdir -p "$SERVER_STATE"
	(
		set +m
		# It must not keep the caller's files or directory busy.
		cd / || exit
		for fd in "/proc/$BASHPID/fd/"??; do
			fd=${fd##*/}
			[[ $fd != [0-9]* ]] || exec {fd}>&-
		done
		setsid "$@" </dev/null >"$SERVER_STATE/$name.log" 2>&1 &
		echo $! >"$SERVER_STATE/$name.pid"
	)
}

# daemon_running NAME
daemon_running() {
	[[ -s $SERVER_STATE/$1.pid ]] && ! process_ended "$(<"$SERVER_STATE/$1.pid")"
}

# daemon_stop NAME
daemon_stop() {
	local pid

	daemon_running "$1" || return 0
	pid=$(<"$SERVER_STATE/$1.pid")
	kill "$pid"
	: >"$SERVER_STATE/$1.pid"
	wait_until 20 process_ended "$pid"
}

# server_load [nfsrv|stock]: loads the module and mounts /proc/fs/nfsd.
server_load() {
	local kind=${1:-$SERVER} module=nfsrv other=nfsd depends

	[[ $kind == stock ]] && module=nfsd other=nfsrv
	if [[ -d /sys/module/$other ]]; then
		server_down || return
	fi
	if [[ -d /sys/module/$module ]]; then
		:
	elif [[ $kind == stock ]]; then
		modprobe --ignore-install nfsd || return
	else
		depends=$(modinfo -F depends "${NFSRV_MODULES:?}/nfsrv.ko") || return
		# shellcheck disable=SC2086
		[[ -z $depends ]] || modprobe -a ${depends//,/ } || return
		insmod "$NFSRV_MODULES/nfsrv.ko" || return
	fi
	is_mounted /proc/fs/nfsd || mount -t nfsd nfsd /proc/fs/nfsd
}

# Unmounts /proc/fs/nfsd and removes whichever server module is loaded.
server_unload() {
	local module

	if is_mounted /proc/fs/nfsd; then
		umount /proc/fs/nfsd || return
	fi
	for module in nfsrv_rdma nfsrv nfsd; do
		# On a busy host, signing off with rpcbind may outlast a stop.
		[[ ! -d /sys/module/$module ]] || wait_until 5 rmmod "$module" ||
			rmmod "$module" || return
	done
}

rpcbind_start() {
	daemon_running rpcbind && return
	ip link set lo up
	mkdir -p /run/rpcbind
	daemon_start rpcbind rpcbind -f
	wait_until 30 rpcinfo -t 127.0.0.1 100000 2
}

statd_start() {
	daemon_running statd && return
	mkdir -p /var/lib/nfs/sm /var/lib/nfs/sm.bak
	daemon_start statd rpc.statd --foreground --no-notify
	wait_until 30 rpcinfo -t 127.0.0.1 100024 1
}

# mountd_start [OPTION...]: call it after server_load, since mountd opens the
# kernel's caches only once.
# shellcheck disable=SC2120
mountd_start() {
	daemon_running mountd && return
	: >>/var/lib/nfs/etab
	# Without this file, mountd crashes on a crossmnt export.
	[[ -e /etc/mtab ]] || ln -s /proc/self/mounts /etc/mtab
	# shellcheck disable=SC2086
	daemon_start mountd rpc.mountd --foreground --port "$SERVER_MOUNTD_PORT" \
		$SERVER_MOUNTD_ARGS "$@"
	wait_until 30 rpcinfo -t 127.0.0.1 100005 3
}

mountd_stop() {
	daemon_stop mountd
}

nfsd_running() {
	[[ -e /proc/fs/nfsd/threads && $(</proc/fs/nfsd/threads) != 0 ]]
}

# nfsd_start [OPTION...]: opens the listeners. The grace period begins.
# shellcheck disable=SC2120
nfsd_start() {
	nfsd_running && return
	# The stock server would otherwise choose by the size of memory.
	echo 1048576 >/proc/fs/nfsd/max_block_size
	# shellcheck disable=SC2086
	rpc.nfsd $SERVER_NFSD_ARGS "$@" "$SERVER_THREADS"
}

nfsd_stop() {
	! nfsd_running || rpc.nfsd 0
}

server_end_grace() {
	local file

	# Each refuses the write when its service is not running.
	for file in /proc/fs/lockd/nlm_end_grace /proc/fs/nfsd/v4_end_grace; do
		[[ ! -e $file ]] || echo Y 2>/dev/null >"$file" || true
	done
}

# server_export [LINE...]: makes these lines of exports(5) the only exports.
server_export() {
	printf '%s\n' "$@" >/etc/exports
	exportfs -r
}

# server_up [nfsrv|stock]: starts whatever is not running, and ends grace.
# shellcheck disable=SC2120
server_up() {
	server_load "$@" && rpcbind_start && statd_start && mountd_start &&
		nfsd_start && server_end_grace
}

# Stops the server and removes its module. The export list, rpcbind and statd
# stay, so that "server_down; server_up stock" is a swap.
server_down() {
	nfsd_stop && mountd_stop && exportfs -f && server_unload
}
