# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Two Linux clients that write with verification while each holds a lock: client 1 over NFSv3, and
# client 2 over NFSv4.2.

# writers_start V3_SOURCE V4_SOURCE
writers_start() {
	local n name
	client_add 1
	client_add 2
	client_locking_start 1
	# Their copies of the mount table would keep the server's module in use.
	for name in rpcbind statd; do
		nsenter --mount --target "$(<"$SERVER_STATE/client1-$name.pid")" \
			umount -a -t nfsd
	done
	client_mount 1 "$1" /mnt/1 vers=3,timeo=50
	client_mount 2 "$2" /mnt/2 vers=4.2,timeo=50
	for n in 1 2; do
		rm -f "/mnt/$n/file$n"
		: >"/run/progress$n"
		daemon_start "writer$n" /nfsrv/writer write "/mnt/$n/file$n" "/run/progress$n"
	done
	writers_progress
}

# eventually COMMAND...: like wait_until, but light on an emulated guest.
eventually() {
	local deadline=$((SECONDS + PATIENCE))
	until "$@"; do
		((SECONDS < deadline)) || { echo "gave up waiting for: $*" >&2; return 1; }
		sleep 1
	done
}

# writer_is_past N ROUNDS: true too of one that has died.
writer_is_past() {
	(($(stat -c %s "/run/progress$1") > $2)) || ! daemon_running "writer$1"
}

# Each completes a round that it began after this call.
writers_progress() {
	local n rounds
	mapfile -t rounds < <(stat -c %s /run/progress{1,2})
	for n in 1 2; do
		eventually writer_is_past $n $((rounds[n - 1] + 1))
		daemon_running "writer$n" || { cat "$SERVER_STATE/writer$n.log"; return 1; }
	done
}

# expect_locks locked|free: as each client finds the other's file.
expect_locks() {
	expect_equal "$(/nfsrv/writer probe /mnt/2/file1) $(/nfsrv/writer probe /mnt/1/file2)" "$1 $1"
}

# writers_recover [COMMAND...]: after a restart of the server, on which COMMAND runs its arguments.
writers_recover() {
	local inode
	writers_progress
	echo "the clients write again"
	inode=$(stat -c %i /mnt/1/file1)
	# The client's own record of its lock is on another device, with major number 0.
	eventually grep -qE "POSIX.* [1-9a-f][0-9a-f]*:[0-9a-f]+:$inode " /proc/locks
	echo "the NFSv3 lock is back"
	eventually "$@" grep -q Y /proc/fs/nfsd/v4_end_grace
	"$@" sh -c 'echo Y >/proc/fs/lockd/nlm_end_grace'
	expect_locks locked
	writers_progress
}

writers_stop() {
	local n
	for n in 1 2; do
		kill "$(<"$SERVER_STATE/writer$n.pid")"
		eventually process_ended "$(<"$SERVER_STATE/writer$n.pid")"
		expect_line "$(<"$SERVER_STATE/writer$n.log")" 'verified [1-9][0-9]* blocks'
	done
	expect_locks free
	expect_equal "$(dmesg | grep -iE 'lost [0-9]+ locks|reclaim (lock|failed)' || true)" ''
	clients_unmount
	client_locking_stop 1
}
