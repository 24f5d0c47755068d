# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Faults under verifying loads from Linux clients 1 to 3, with NFSv3, 4.1 and 4.2.
# A load fails at any error that its test has not named.

nfs4_configure 90
SECTORS=1048576
HEALTHY="0 $SECTORS linear /dev/vdb 0"
EXPORTS=("$TEST_EXPORT *($OPEN_EXPORT)" "/srv/other *($OPEN_EXPORT)")
# A restart empties the reply caches, so a call that was in flight may run twice.
RUN_TWICE=(-e EEXIST -e ENOENT)

setup() {
	local n versions=(- 3 4.1 4.2)

	nfs4_up
	disk_map faulty "$HEALTHY"
	disk_format ext4 /dev/mapper/faulty -b 4096 -m 0
	disk_mount ext4 /dev/mapper/faulty "$TEST_EXPORT"
	disk_make ext4 /dev/vdc /srv/other
	server_export "${EXPORTS[@]}"
	for n in 1 2 3 4; do client_add $n; done
	for n in 1 2 3; do
		client_mount $n "$TEST_EXPORT" /mnt/$n "vers=${versions[n]},timeo=20"
	done
}

teardown() {
	clients_unmount
	nfs4_down
	server_export
	disks_unmount
	disk_unmap faulty
}

# begin [counting] [OPTION...]: NFSv3 has no locks here, so only the others count.
begin() {
	local counting=()

	[[ ${1-} != counting ]] || { counting=(counting) && shift; }
	loads_prepare
	load_start 1 -p 30 "$@"
	load_start 2 "${counting[@]}" -p 30 "$@"
	load_start 3 "${counting[@]}" -p 30 "$@"
	loads_advance 1
}

# Service goes on, and nothing is lost.
end() {
	loads_advance 2
	loads_finish
}

check_fault() {
	check "$1" nfsrv-only seconds=240
}

test_full_disk() {
	begin counting -e ENOSPC
	trap 'rm -f "$TEST_EXPORT/filler"' EXIT
	expect_failure "No space" fallocate -l 1G "$TEST_EXPORT/filler"
	loads_meet ENOSPC
	rm "$TEST_EXPORT/filler"
	end
}
check_fault full_disk

# The files are checked after a new mount, so as the disk has them.
test_io_errors() {
	modprobe dm-flakey
	begin counting -e EIO -e EROFS "${RUN_TWICE[@]}"
	disk_map faulty "0 $SECTORS flakey /dev/vdb 0 0 1"
	loads_meet "EIO|EROFS"
	nfsd_stop
	umount "$TEST_EXPORT"
	disk_map faulty "$HEALTHY"
	disk_mount ext4 /dev/mapper/faulty "$TEST_EXPORT"
	nfs4_restart
	end
}
check_fault io_errors

# loads_stall SECONDS: they finish at most the round that they are in.
# shellcheck disable=SC2154 # load_read sets it.
loads_stall() {
	local n before=()

	for n in 1 2 3; do load_read $n && before[n]=$rounds; done
	sleep "$1"
	for n in 1 2 3; do load_read $n && ((rounds <= before[n] + 1)) || return; done
}

test_frozen_filesystem() {
	local n

	cp /etc/passwd "$TEST_EXPORT/readable"
	begin counting
	fsfreeze -f "$TEST_EXPORT"
	trap 'fsfreeze -u "$TEST_EXPORT"' EXIT
	loads_stall 1
	for n in 1 2 3; do cmp /etc/passwd /mnt/$n/readable; done
	exportfs -r
	fsfreeze -u "$TEST_EXPORT"
	trap - EXIT
	end
}
check_fault frozen_filesystem

test_mountd_is_killed() {
	begin counting
	daemon_signal KILL mountd
	exportfs -f
	loads_stall 1
	mountd_start
	end
}
check_fault mountd_is_killed

# For longer than a call is parked.
test_mountd_is_silent() {
	begin counting
	trap 'daemon_signal CONT mountd' EXIT
	daemon_signal STOP mountd
	loads_advance 1
	exportfs -f
	loads_stall 11
	daemon_signal CONT mountd
	end
}
check_fault mountd_is_silent

is_on_record() {
	grep -q "$1" "$NFS4_RECORDS/main.sqlite"
}

is_known() {
	grep -q "$1" /proc/fs/nfsd/clients/*/info
}

# nfsdcld_fails FUNCTION NAME: a client NAME arrives while nfsdcld is silent, and holds up
# no other. It is on record once FUNCTION has brought an nfsdcld back.
nfsdcld_fails() {
	local mount

	begin counting
	trap 'daemon_signal CONT nfsdcld' EXIT
	daemon_signal STOP nfsdcld
	client_run 4 hostname "$2"
	client_mount 4 "$TEST_EXPORT" /mnt/4 vers=4.2 &
	mount=$!
	wait_until 60 is_known "$2"
	loads_advance 2
	expect_failure "" is_on_record "$2"
	"$1"
	wait $mount
	cp /etc/passwd "/mnt/4/$2"
	wait_until 30 is_on_record "$2"
	umount /mnt/4
	client_run 4 hostname client4
	end
}

resume_nfsdcld() {
	daemon_signal CONT nfsdcld
}

replace_nfsdcld() {
	daemon_signal KILL nfsdcld
	loads_advance 2
	nfsdcld_start
}

test_nfsdcld_is_silent() {
	nfsdcld_fails resume_nfsdcld met-a-silent-one
}
check_fault nfsdcld_is_silent

test_nfsdcld_is_killed() {
	nfsdcld_fails replace_nfsdcld met-a-dying-one
}
check_fault nfsdcld_is_killed

test_client_vanishes_with_state() {
	trap 'ip link set server4 up; nfs4_configure 90; nfs4_restart' EXIT
	nfs4_configure $((8 + 2 * ${TEST_SLOWDOWN:-1})) 90
	nfs4_restart
	begin counting
	client_mount 4 "$TEST_EXPORT" /mnt/4 vers=4.2,timeo=20
	echo committed >/mnt/4/left-behind
	exec 7</mnt/4/left-behind 8<>"/mnt/4/${load_directory:?}/counter"
	flock 8
	ip link set server4 down
	loads_advance 2
	expect_failure "" is_known client4
	echo more >>/mnt/1/left-behind
	expect_equal "$(</mnt/2/left-behind)" $'committed\nmore'
	ip link set server4 up
	exec 7<&- 8<&-
	umount /mnt/4
	end
}
check_fault client_vanishes_with_state

# A lock that a client could not give back would stay in the others' way, so none is taken.
test_unexport() {
	begin -e ESTALE
	server_export "${EXPORTS[1]}"
	loads_meet ESTALE
	server_export "${EXPORTS[@]}"
	end
}
check_fault unexport

test_stop_and_unload() {
	begin counting "${RUN_TWICE[@]}"
	expect_prompt_stop
	nfs4_restart
	loads_advance 2
	nfs4_reload
	end
}
check_fault stop_and_unload

# netem_on add|delete N [OPTION...]: in both directions.
netem_on() {
	tc qdisc "$1" dev "server$2" root netem "${@:3}"
	client_run "$2" tc qdisc "$1" dev eth0 root netem "${@:3}"
}

has_dropped() {
	[[ $(drop_connections "$1") ]]
}

# TCP hides all three faults from the server, so connections are reset too.
test_packets_are_lost_duplicated_and_reordered() {
	local n

	client_mount 4 "$TEST_EXPORT" /mnt/4 vers=4.0,timeo=20
	begin counting
	load_start 4 -p 30
	trap 'for n in 1 2 3 4; do netem_on delete $n; done' EXIT
	for n in 1 2 3 4; do netem_on add $n delay 3ms reorder 30% loss 3% duplicate 10%; done
	run_in_program faults datagrams/each_call_runs_once
	for n in 1 2 3 4; do wait_until 30 has_dropped $n; done
	end
	umount /mnt/4
}
check_fault packets_are_lost_duplicated_and_reordered

vmstat_of() {
	awk -v pattern="^$1" '$1 ~ pattern { sum += $2 } END { print sum + 0 }' /proc/vmstat
}

# About 80 MB.
much_data() {
	# shellcheck disable=SC2046
	cat $(printf '/bin/bash %.0s' {1..64})
}

# The client can clean its pages only by having the server dirty as many of its own.
test_memory_is_short_with_a_client_on_the_server() {
	local version job jobs=() reclaimed killed

	begin counting
	for version in 3 4.2; do
		mount --mkdir -t nfs -o "vers=$version,nolock" 127.0.0.1:/srv/other /mnt/self$version
	done
	reclaimed=$(vmstat_of pgsteal_) killed=$(vmstat_of oom_kill)
	disk_make tmpfs ballast /srv/ballast size=100%
	trap 'umount /srv/ballast /mnt/self*' EXIT
	fallocate -l "$(awk '/^MemAvailable/ { print $2 - 80 * 1024 }' /proc/meminfo)K" \
		/srv/ballast/file
	for version in 3 4.2; do
		much_data >/mnt/self$version/$version &
		jobs+=($!)
	done
	for job in "${jobs[@]}"; do wait "$job"; done
	sync /mnt/self3/3 /mnt/self4.2/4.2
	for version in 3 4.2; do much_data | cmp - /srv/other/$version; done
	(($(vmstat_of pgsteal_) > reclaimed + 16384))
	expect_equal "$(vmstat_of oom_kill)" "$killed"
	end
}
check_fault memory_is_short_with_a_client_on_the_server
