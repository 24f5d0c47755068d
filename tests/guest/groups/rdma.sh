# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2153 # lib/ sets and reads the variables
# RPC over RDMA on a software device: a client that builds its own chunk lists,
# the Linux client, and losing the connection or the device under load.

export RDMA_ADDRESS RDMA_PORT
export SERVER_NFSD_ARGS="--tcp --rdma=$RDMA_PORT"

setup() {
	nfsd_stop
	rdma_up
	server_up
	export_new ext4
}

teardown() {
	clients_unmount
	nfsd_stop
	rdma_down
}

# These tests hold the server's replies back by posting no receive, which ends an iWARP connection.
[[ $RDMA_TYPE != rxe ]] || check_program rdma stalled
check_program rdma chunks bad_input

test_listeners_pin_the_module() {
	expect_equal "$(grep -c "^rdma $RDMA_PORT\$" /proc/fs/nfsd/portlist)" 2
	expect_failure "in use" rmmod nfsrv_rdma
	[[ $(modinfo -F depends "$NFSRV_MODULES/nfsrv.ko") != *@(ib_|rdma)* ]]
	expect_failure "in use|Cannot assign" tee /proc/fs/nfsd/portlist <<<"rdma $RDMA_PORT"
	expect_failure "Invalid" tee /proc/fs/nfsd/portlist <<<"rdma 65536"
	expect_failure "not supported" tee /proc/fs/nfsd/portlist <<<"pigeon 2050"
}
check listeners_pin_the_module short nfsrv-only

# check_version VERSION NAME [FLAG...]: runs over_rdma_NAME in a new directory of a new mount.
# $here is that directory on the server.
check_version() {
	local name=v$1_$2

	eval "test_$name() { in_mount $1 $name over_rdma_$2; }"
	check "$name" "${@:3}"
}

in_mount() {
	here=$TEST_EXPORT/$2
	mkdir "$here"
	rdma_mount "$TEST_EXPORT" /mnt/rdma "vers=$1"
	trap 'cd /; clients_unmount' EXIT
	expect_line "$(</proc/self/mounts)" ".* /mnt/rdma .*vers=$1,.*proto=rdma,.*"
	cd "/mnt/rdma/$2" || return
	"$3"
}

over_rdma_fio_verifies_odd_sizes() {
	local size jobs=() invalidations

	for size in 1 3 33; do
		jobs+=("--name=$size" "--bs=$size" "--size=$((size * 9))" --verify=pattern
			--verify_pattern=0x0102030405060708090a0b)
	done
	for size in 1023 3001 4097 65537 1048575 1048576; do
		jobs+=("--name=$size" "--bs=$size" "--size=$((size * 3))")
	done
	invalidations=$(rdma_counter invalidations)
	fio --thread --direct=1 --ioengine=libaio --iodepth=4 --rw=write --fallocate=none \
		--verify=crc32c --verify_fatal=1 --verify_state_save=0 --output=/run/fio.rdma \
		"${jobs[@]}" --name=buffered --direct=0 --ioengine=psync --size=2m \
		--bsrange=1k-300k --bs_unaligned --end_fsync=1
	expect_equal "$(grep -c 'err= 0' /run/fio.rdma)" 10
	expect_equal "$(grep -c '^ *read: IOPS' /run/fio.rdma)" 10
	diff -r . "$here"
	(($(rdma_counter invalidations) > invalidations))
	expect_equal "$(rdma_counter copied_payload_bytes)" 0
}

over_rdma_large_directory_is_listed() {
	local name long_replies

	for name in "$here"/a-name-that-takes-up-some-room-in-a-reply-{1000..2499}; do
		: >"$name"
	done
	long_replies=$(rdma_counter long_replies)
	expect_equal "$(ls)" "$(ls "$here")"
	(($(rdma_counter long_replies) > long_replies))
}

over_rdma_long_symlinks_go_both_ways() {
	local length target

	for length in 1 1023 4001 4095; do
		printf -v target "%0${length}d" 7
		ln -s "$target" "out$length"
		ln -s "$target" "$here/in$length"
		expect_equal "$(readlink "$here/out$length" "in$length")" "$target"$'\n'"$target"
	done
}

is_delegated() {
	grep -q "DELEG.*:$(stat -c %i "$1") " /proc/locks
}

over_rdma_delegation_is_recalled() {
	local file callbacks

	callbacks=$(rdma_counter callbacks)
	# More of them than the back channel has credits.
	for file in {1..6}; do
		echo old >"$here/$file"
		exec 3<"$file"
		is_delegated "$here/$file"
		# Unless the client returns the delegation, this waits for 45 s.
		timeout 20 tee "$here/$file" <<<newer
		exec 3<&-
		expect_equal "$(<"$file")" newer
	done
	(($(rdma_counter callbacks) >= callbacks + 6))
}

# A repeated rename or remove would fail with ENOENT.
churn_names() {
	until [[ -e /run/enough ]]; do
		mkdir name
		mv name renamed
		rmdir renamed
		: >file
		rm file
	done
}

# Each piece is acknowledged as stable before the next is sent.
append_data() {
	local offset

	for ((offset = 0; ; offset += 5)); do
		[[ ! -e /run/enough ]] || break
		dd if=/bin/bash of=data bs=200001 count=5 seek=$offset oflag=direct,sync conv=notrunc \
			status=none
		head -c $((5 * 200001)) /bin/bash >>/run/appended
	done
}

pulled_more_than() {
	(($(rdma_counter pulled_bytes) > $1))
}

# survive FUNCTION TIMES: calls it whenever the load has got going again.
survive() {
	local round names data connections

	rm -f /run/enough /run/appended
	connections=$(rdma_counter connections)
	churn_names &
	names=$!
	append_data &
	data=$!
	for ((round = 0; round <= $2; round++)); do
		wait_until 60 pulled_more_than $(($(rdma_counter pulled_bytes) + 500000))
		((round == $2)) || "$1"
	done
	: >/run/enough
	wait $names
	wait $data
	cmp /run/appended "$here/data"
	expect_equal "$(ls "$here")" data
	(($(rdma_counter connections) >= connections + $2))
}

# At the limit, a new connection takes the place of an old one.
drop_connection() {
	local limit=/proc/sys/fs/nfsrv/max_connections saved

	saved=$(<$limit)
	echo 1 >$limit
	# The client may be back in time to take its place again.
	rpcinfo -n 2049 -t 127.0.0.1 100003 3 || true
	echo "$saved" >$limit
}

replace_device() {
	rdma_link_delete
	rdma_link_add
}

over_rdma_load_survives_dropped_connections() {
	survive drop_connection 3
}

over_rdma_load_survives_the_loss_of_the_device() {
	survive replace_device 1
}

for version in 3 4.1; do
	check_version $version fio_verifies_odd_sizes short nfsrv-only seconds=240
	check_version $version large_directory_is_listed short nfsrv-only
	check_version $version long_symlinks_go_both_ways short
	check_version $version load_survives_dropped_connections nfsrv-only seconds=180
	check_version $version load_survives_the_loss_of_the_device nfsrv-only seconds=180
done
check_version 4.1 delegation_is_recalled short nfsrv-only

test_secure_export_is_mounted_over_ipv6() {
	disk_make tmpfs tmpfs /srv/secure
	echo six >/srv/secure/file
	exportfs -i -o ro,secure,no_subtree_check,fsid=7 "[$RDMA_ADDRESS6]:/srv/secure"
	rdma_mount "[$RDMA_ADDRESS6]:/srv/secure" /mnt/rdma6 vers=3,proto=rdma6
	expect_equal "$(</mnt/rdma6/file)" six
	clients_unmount
}
check secure_export_is_mounted_over_ipv6 short

test_refusals_and_headers_are_traced() {
	local tracing=/sys/kernel/tracing trace

	tee $tracing/events/{nfsrv_rdma,nfsrv/nfsrv_refusal}/enable <<<1
	TEST_RESULTS=/dev/null "$TEST_BUILD/bin/test-rdma" bad_input/wrong_version_gets_err_vers
	trace=$(<$tracing/trace)
	tee $tracing/events/{nfsrv_rdma,nfsrv/nfsrv_refusal}/enable <<<0
	expect_line "$trace" ".* nfsrv_rdma_accept: peer=$RDMA_ADDRESS:.* send_size=1024 .*"
	expect_line "$trace" ".* nfsrv_refusal: peer=$RDMA_ADDRESS:.* wrong RPC-over-RDMA version"
	expect_line "$trace" ".* nfsrv_rdma_receive: .* type=0 .*"
	expect_line "$trace" ".* nfsrv_rdma_send: .* type=4 .*"
}
check refusals_and_headers_are_traced nfsrv-only

test_module_unloads_under_a_mount() {
	rdma_mount "$TEST_EXPORT" /mnt/rdma
	[[ $(rdma resource show pd) == *nfsrv_rdma* ]]
	nfsd_stop
	[[ $(rdma resource show pd && rdma resource show cq) != *nfsrv_rdma* ]]
	rmmod nfsrv_rdma
	[[ ! -e /proc/net/nfsrv_rdma && ! -e /proc/sys/fs/nfsrv/rdma_credits ]]
	server_up
	echo again >/mnt/rdma/again
	expect_equal "$(<"$TEST_EXPORT/again")" again
}
check module_unloads_under_a_mount short nfsrv-only
