# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# nfsrv-load: its results, its checks of the replies, and its messages.

LOAD=$PWD/build/bin/nfsrv-load
TARGET=127.0.0.1:$TEST_EXPORT
TIME='ns=[1-9][0-9]* ns_per_call=[1-9][0-9]*'

setup() {
	# shellcheck disable=SC2034
	SERVER_NFSD_ARGS='--tcp --nfs-version 4.1'
	nfsd_stop
	server_up
	export_new tmpfs
	mkdir "$TEST_EXPORT"/{empty,zeros}
	truncate -s 8K "$TEST_EXPORT"/zeros/{0..9} "$TEST_EXPORT/written"
}

teardown() {
	nfsd_stop
}

# expect_load STATUS REGEX ARGUMENT...: REGEX matches all that nfsrv-load prints.
expect_load() {
	local output status=0

	output=$("$LOAD" "${@:3}" 2>&1) || status=$?
	[[ $status == "$1" && $output =~ ^($2)$ ]] && return
	echo "${*:3}: expected status $1 and \"$2\", got $status and \"$output\"" >&2
	return 1
}

test_counts_its_calls_and_leaves_no_file() {
	local version run

	for version in 3 4.1; do
		run=("$TARGET/empty" --nfs "$version" --files 2 --depth 2 --calls 5 --file-size 32K)
		expect_load 0 "calls=10 bytes=0 $TIME" getattr "${run[@]}"
		expect_load 0 "calls=10 bytes=81920 $TIME" read "${run[@]}"
	done
	expect_equal "$(ls -A "$TEST_EXPORT/empty")" ""
}
check counts_its_calls_and_leaves_no_file short

test_reads_only_what_it_wrote() {
	local wrong='nfsrv-load: READ at offset 0: wrong data'

	expect_load 1 "$wrong" read "$TARGET" written
	expect_load 0 "calls=2 bytes=8192 $TIME" write "$TARGET" written --size 4K --calls 2
	expect_load 0 "calls=1 bytes=8192 $TIME" read "$TARGET" written --calls 1
	expect_load 1 "$wrong" opens "$TARGET/zeros"
}
check reads_only_what_it_wrote

# A server does not destroy a client that has an open, and nfsrv-load would print the refusal.
test_opens_are_all_closed() {
	expect_load 0 "opens=10 calls=50 $TIME" opens "$TARGET/zeros" --files 10 --depth 3 \
		--calls 50 --any-data
	expect_load 1 'nfsrv-load: OPEN: NFS status 2, No such file or directory' \
		opens "$TARGET/zeros" --files 11 --depth 3
}
check opens_are_all_closed short

test_state_is_held_at_the_second_probe() {
	local opens='cat /proc/fs/nfsd/clients/*/states | grep -c "type: open" || true'

	expect_load 0 $'0\n10\n'"opens=10 calls=1 $TIME" opens "$TARGET/zeros" --files 10 \
		--calls 1 --any-data --probe "$opens"
	expect_load 0 $'1\n6\nclients=5 slots=4' clients "$TARGET" --clients 5 --depth 4 \
		--probe 'ls /proc/fs/nfsd/clients | wc -l'
	expect_load 1 'nfsrv-load: the command of --probe failed' clients "$TARGET" --probe false
	expect_equal "$(ls /proc/fs/nfsd/clients)" ""
}
check state_is_held_at_the_second_probe

test_bad_option_is_named() {
	expect_load 2 ".*unrecognized option '--fast'.*try --help" getattr "$TARGET" --fast
	expect_load 2 'nfsrv-load: --depth takes a number from 1 to 1024, not "0"' \
		getattr "$TARGET" --depth 0
	expect_load 2 'nfsrv-load: more than 1024 calls in flight' \
		getattr "$TARGET" --files 4M --depth 1K
	expect_load 2 '.* use NFSv4.1 and take no FILE' opens "$TARGET" --nfs 3
	expect_load 2 '.* as many --files as --depth' opens "$TARGET" --depth 2
}
check bad_option_is_named

test_unreachable_port_is_named() {
	expect_load 1 'nfsrv-load: cannot connect to 127.0.0.1 port 2050: Connection refused' \
		getattr "$TARGET" --port 2050
}
check unreachable_port_is_named
