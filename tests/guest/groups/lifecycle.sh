# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unexporting, stopping and unloading, and servers in separate namespaces.

setup() {
	export_new ext4
	client_add 1
}

test_filesystem_unmounts_after_unexport() {
	disk_make ext4 /dev/vdc /srv/leaving
	exportfs -i -o "$OPEN_EXPORT" "*:/srv/leaving"
	client_mount 1 /srv/leaving /mnt/leaving
	echo data >/mnt/leaving/file
	dd if=/mnt/leaving/file of=/dev/null iflag=direct
	expect_failure busy umount /srv/leaving
	exportfs -u "*:/srv/leaving"
	# The stock server does not always let go at once.
	[[ $SERVER != stock ]] || { sleep 2 && exportfs -f; }
	umount /srv/leaving
	expect_failure "Stale|denied" mkdir /mnt/leaving/dir
	clients_unmount
}
check filesystem_unmounts_after_unexport short

# The stock server holds on to the subdirectory for two minutes.
test_filesystem_unmounts_after_a_subdirectory_was_mounted() {
	disk_make tmpfs tmpfs /srv/parent
	mkdir /srv/parent/below
	: >/srv/parent/below/file
	exportfs -i -o "$OPEN_EXPORT,fsid=6" "*:/srv/parent"
	client_mount 1 /srv/parent/below /mnt/below
	expect_equal "$(ls /mnt/below)" file
	clients_unmount
	exportfs -u "*:/srv/parent"
	umount /srv/parent || { umount --lazy /srv/parent && false; }
}
check filesystem_unmounts_after_a_subdirectory_was_mounted nfsrv-only

# Copies data through the mount until /run/enough exists.
copy_repeatedly() {
	until [[ -e /run/enough ]]; do
		dd if=/bin/bash of="/mnt/1/$1" bs=64k oflag="$1"
		dd if="/mnt/1/$1" of="/run/$1" bs=64k iflag=direct
		cmp /bin/bash "/run/$1"
	done
}

calls_served() {
	local label calls

	while read -r label calls _; do
		[[ $label != rpc ]] || echo "$calls"
	done </proc/net/rpc/nfsd
}

served_more_than() {
	(($(calls_served) > $1))
}

test_module_unloads_under_load() {
	local mode job jobs=()

	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=3,timeo=20,nconnect=2
	rm -f /run/enough
	for mode in direct sync nocache; do
		copy_repeatedly $mode &
		jobs+=($!)
	done
	wait_until 60 served_more_than $(($(calls_served) + 30))
	server_down
	[[ ! -d /sys/module/nfsrv && ! -d /sys/module/nfsd ]]
	[[ ! -e /proc/net/rpc/nfsd && ! -e /proc/net/rpc/nfsd.export && ! -e /proc/fs/nfs/exports ]]
	: >/run/enough
	server_up
	for job in "${jobs[@]}"; do
		wait "$job"
	done
	clients_unmount
}
check module_unloads_under_load short seconds=180

test_unmounting_the_control_filesystem_stops_the_server() {
	mountd_stop
	umount /proc/fs/nfsd
	expect_equal "$(ss -Hltun sport = 2049)" ""
	server_up
	rpcinfo -t 127.0.0.1 100003 3
}
check unmounting_the_control_filesystem_stops_the_server

# Runs in the namespace of client 3, with private copies of the daemons' files.
second_server() {
	mount -t tmpfs tmpfs /var/lib/nfs
	mount -t tmpfs tmpfs /run
	: >/run/exports
	mount --bind /run/exports /etc/exports
	# Unlike the first server, this one runs without manage-gids.
	mount --bind /dev/null /etc/nfs.conf
	mount -t nfsd nfsd /proc/fs/nfsd
	expect_equal "$(</proc/fs/nfsd/threads)" 0
	SERVER_THREADS=2
	rpcbind_start
	mountd_start
	nfsd_start
	server_export "/srv/second *($OPEN_EXPORT,fsid=5)"
	echo ready >/srv/second/state
	wait_until 120 test -e /srv/second/finished
	# The namespace's end must stop the server itself.
	mountd_stop
	daemon_stop rpcbind
}

# second_nfsrvctl ARGUMENT...
second_nfsrvctl() {
	client_run 3 "$TEST_BUILD/bin/nfsrvctl" "$@"
}

# The second server has served 10.77.3.1, and is left with a limit and a refusal.
expect_separate_views() {
	local own

	second_nfsrvctl limit set 10.77.3.1 ops=100k
	expect_failure mismatch rpcinfo -n 2049 -t 10.77.3.2 100003 2
	expect_equal "$(second_nfsrvctl limit)" "10.77.3.1 ops=100000"
	expect_says "$(second_nfsrvctl top --totals)" 10.77.3.1 /srv/second
	expect_says "$(second_nfsrvctl why)" "10.77.3.1 asked for NFSv2"
	expect_says "$(second_nfsrvctl status --json)" '"threads":2,'
	[[ $(second_nfsrvctl top --totals) != *"$TEST_EXPORT"* ]]
	own=$(nfsrvctl limit && nfsrvctl top --totals && nfsrvctl why)
	expect_says "$own" "10.77.9.9 ops=9"
	[[ $own != *10.77.3.1* && $own != */srv/second* ]]
}

test_namespaces_have_separate_servers() {
	local second before

	disk_make tmpfs tmpfs /srv/second
	client_add 3
	# Else the second server's kernel side would find the first one's rpcbind.
	mv /run/rpcbind.sock /run/rpcbind.hidden
	trap 'mv /run/rpcbind.hidden /run/rpcbind.sock' EXIT
	client_run 3 unshare --mount bash -ec \
		"for f in $TEST_LIB/*.sh; do . \$f; done; $(declare -f second_server); second_server" &
	second=$!
	wait_until 60 test -e /srv/second/state
	before=$(calls_served)
	mount --mkdir -t nfs -o vers=3,nolock,retry=0 10.77.3.2:/srv/second /mnt/second
	expect_equal "$(</mnt/second/state)" ready
	install -m 640 -g 2345 /etc/passwd /srv/second/for-the-group
	setpriv --reuid nobody --groups 2345 cmp /etc/passwd /mnt/second/for-the-group
	expect_equal "$(calls_served)" "$before"
	expect_equal "$(</proc/fs/nfsd/threads)" "$SERVER_THREADS"
	expect_failure denied client_mount 1 /srv/second /mnt/1
	if [[ $SERVER == nfsrv ]]; then
		nfsrvctl limit set 10.77.9.9 ops=9
		expect_separate_views
	fi

	nfsd_stop
	mkdir /mnt/second/while-the-first-is-stopped
	clients_unmount
	: >/srv/second/finished
	wait "$second"
	client_remove 3
	server_up
	client_mount 1 "$TEST_EXPORT" /mnt/1
	mkdir /mnt/1/after-the-second-is-gone
	[[ $SERVER != nfsrv ]] || nfsrvctl limit remove 10.77.9.9
}
check namespaces_have_separate_servers seconds=180
