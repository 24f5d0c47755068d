# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Linux clients with NFSv4.0: the first over IPv4, the second over IPv6.

nfs4_configure 15 200

setup() {
	client_add 1
	client_add 2
	nfs4_up
	export_new ext4
	client_mount 1 "$TEST_EXPORT" /mnt/1 vers=4.0,timeo=20
	client_mount 2 "[fd77:2::1]:$TEST_EXPORT" /mnt/2 vers=4.0,timeo=20
}

teardown() {
	clients_unmount
	nfs4_down
}

# in_proc_locks PATTERN NAME
in_proc_locks() {
	grep -Eq "$1.*:$(stat -c %i "$TEST_EXPORT/$2") " /proc/locks
}

test_fio_verifies() {
	local job

	fio --directory=/mnt/1 --thread --size=2m --verify=crc32c --verify_fatal=1 \
		--verify_state_save=0 --rw=randwrite --end_fsync=1 --fallocate=none \
		--name=buffered --bsrange=1k-128k --bs_unaligned \
		--name=direct --direct=1 --ioengine=libaio --iodepth=16 --bsrange=4k-256k \
		--output=/run/fio.write
	expect_equal "$(grep -c 'err= 0' /run/fio.write)" 2
	for job in buffered direct; do
		cmp "/mnt/2/$job.0.0" "$TEST_EXPORT/$job.0.0"
	done
}
check fio_verifies short

test_locks_conflict_and_are_counted() {
	exec 8>/mnt/1/locked 9>/mnt/2/locked
	flock 8
	expect_failure "" flock --nonblock 9
	expect_line "$(nfsdclnts)" ".*\| lock .*\| 10.77.1.2:[0-9]+ +\| .*locked *"
	exec 8>&-
	flock --nonblock 9
	(($(nfsstat_count setcltid) >= 2 && $(nfsstat_count open_conf) >= 2))
	expect_equal "$(grep -lx 'minor version: 0' /proc/fs/nfsd/clients/*/info | wc -l)" 2
}
check locks_conflict_and_are_counted short

test_delegations_are_recalled() {
	local n

	wait_until 30 sh -c '! grep "callback state" /proc/fs/nfsd/clients/*/info | grep -v UP'
	for n in 1 2; do
		# The first open confirms the owner.
		: >"/mnt/$n/confirming$n"
		echo old >"$TEST_EXPORT/cached$n"
		expect_equal "$(<"/mnt/$n/cached$n")" old
		in_proc_locks 'DELEG +ACTIVE +READ' "cached$n"
		echo newer >"/mnt/$((3 - n))/cached$n"
		expect_equal "$(<"/mnt/$n/cached$n")" newer
	done
	# They were given back, not revoked.
	(($(nfsstat_count delegreturn) >= 2))
}
check delegations_are_recalled short

# keeps_its_lock NAME KIND...: each KIND of server takes over in turn.
keeps_its_lock() {
	local name=$1 file kind user=$BASHPID

	shift
	exec {file}>"/mnt/1/$name"
	flock "$file"
	for kind; do
		server_down
		server_load "$kind"
		mountd_start
		nfs4_restart
		expect_equal "$(</proc/fs/nfsd/v4_end_grace)" N
		# Opening the file again would have to wait for the end of grace.
		echo "$kind" | dd conv=fsync status=none >&"$file"
		wait_until 60 in_proc_locks 'POSIX.*WRITE' "$name"
		server_end_grace
		# The stock server renews a client's record only at OPEN_CONFIRM, which takes a new user.
		setpriv --reuid $((++user)) --regid 7 --clear-groups tee "/mnt/1/$name.$kind" </dev/null
	done
	expect_failure "" flock --nonblock "/mnt/2/$name" true
	exec {file}>&-
	expect_equal "$(<"$TEST_EXPORT/$name")" "$(printf '%s\n' "$@")"
}

test_lock_is_reclaimed_after_a_restart() {
	keeps_its_lock restarted "$SERVER"
}
check lock_is_reclaimed_after_a_restart short seconds=180

test_lock_is_kept_across_a_swap_both_ways() {
	keeps_its_lock swapped stock nfsrv
}
check lock_is_kept_across_a_swap_both_ways nfsrv-only seconds=180
