# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs the server with NFSv4 on, and the daemons that only NFSv4 needs.
# Source server.sh too.

NFS4_PIPEFS=/run/rpc_pipefs
NFS4_RECORDS=/run/nfsdcld

# nfs4_configure LEASE [GRACE]: for every later start, in seconds.
nfs4_configure() {
	# A minor version that an earlier group turned off stays off unless it is named.
	export SERVER_NFSD_ARGS="-V 4 -V 4.0 -V 4.1 -V 4.2 --tcp --udp"
	SERVER_NFSD_ARGS+=" --lease-time $1 --grace-time ${2:-$1}"
}

pipefs_mount() {
	is_mounted "$NFS4_PIPEFS" || mount --mkdir -t rpc_pipefs sunrpc "$NFS4_PIPEFS"
}

nfsdcld_start() {
	daemon_running nfsdcld && return
	pipefs_mount || return
	daemon_start nfsdcld nfsdcld --foreground --pipefsdir "$NFS4_PIPEFS" \
		--storagedir "$NFS4_RECORDS"
	# It is ready once it watches for the server's pipe.
	wait_until 30 sh -c "grep -q ^inotify /proc/$(<"$SERVER_STATE/nfsdcld.pid")/fdinfo/*"
}

# Starts a server that remembers no client, and so has no grace period.
nfs4_up() {
	nfs4_down && server_load && nfsdcld_start && server_up
}

nfs4_down() {
	nfsd_stop && daemon_stop nfsdcld && daemon_stop idmapd && rm -rf "$NFS4_RECORDS"
}

# lockd has a grace period of its own, which holds up NFSv4's locks too.
nlm_end_grace() {
	echo Y >/proc/fs/lockd/nlm_end_grace
}

# Both keep the records of clients, and leave NFSv4's grace period running.
nfs4_restart() {
	nfsd_stop && nfsd_start && nlm_end_grace
}

nfs4_reload() {
	server_down && server_load && mountd_start && nfs4_restart
}

# idmapd_start DOMAIN: also makes the server use names with AUTH_SYS.
idmapd_start() {
	printf '%s\n' '[General]' "Domain = $1" '[Mapping]' "Nobody-User = nobody" \
		"Nobody-Group = nogroup" >/etc/idmapd.conf
	idmapping_disable N && pipefs_mount || return
	daemon_start idmapd rpc.idmapd -f -S -p "$NFS4_PIPEFS"
	wait_until 30 sh -c "ls -l /proc/$(<"$SERVER_STATE/idmapd.pid")/fd | grep -q nfs4.idtoname"
}

# idmapping_disable Y|N
idmapping_disable() {
	echo "$1" >"/sys/module/${SERVER/stock/nfsd}/parameters/nfs4_disable_idmapping"
}

# nfsstat_count NAME: of an NFSv4 procedure or operation, as nfsstat spells it.
nfsstat_count() {
	nfsstat --server -4 --list | sed -n "s/.* $1: *\([0-9]*\).*/\1/p"
}

# check_side_by_side PROGRAM SUITE: like check_program, for tests that mostly wait.
check_side_by_side() {
	local program=$TEST_BUILD/bin/test-$1 name flags index names=() jobs=()

	while read -r name flags; do
		[[ $name != "$2"/* ]] || ! selected "$name" "$flags" || names+=("$name")
	done < <("$program" --list || report "not ok" "test-$1" >&2)
	((${#names[@]})) || return 0
	prepare
	for name in "${names[@]}"; do
		# shellcheck disable=SC2154 # prepare sets it.
		if ((ready)); then
			{ "$program" "$name" </dev/null || report "not ok" "$name"; } \
				>"$SERVER_STATE/output.${#jobs[@]}" &
			jobs+=($!)
		else
			report "not ok" "$name"
		fi
	done
	for index in "${!jobs[@]}"; do
		wait "${jobs[index]}"
		cat "$SERVER_STATE/output.$index"
	done
}
