# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# nfsrv-load: its results, its checks of the replies, and its messages.

LOAD=$PWD/build/bin/nfsrv-load
TARGET=127.0.0.1:$TEST_EXPORT
TIME='ns=[1-9][0-9]* ns_per_call=[1-9][0-9]*'
VERSIONS=(3 4.1 '3 --udp')
# Debian's stock server has no version 2.
[[ $SERVER == stock ]] || VERSIONS+=(2 '2 --udp')
ALL_OPERATIONS=getattr,read,write,lookup,access,readlink,readdir,readdirplus
ALL_OPERATIONS+=,create,remove,setattr,statfs,commit

setup() {
	# shellcheck disable=SC2034
	SERVER_NFSD_ARGS='--tcp --udp --nfs-version 4.1'
	nfsd_stop
	server_up
	nfsd_restart_with_v2 y
	export_new tmpfs
	mkdir "$TEST_EXPORT"/{empty,zeros}
	truncate -s 8K "$TEST_EXPORT"/zeros/{0..9} "$TEST_EXPORT/written"
}

teardown() {
	nfsd_restart_with_v2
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

	for version in "${VERSIONS[@]}"; do
		# shellcheck disable=SC2206
		run=("$TARGET/empty" --nfs $version --files 2 --depth 2 --calls 5 --file-size 32K)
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

# mix ARGUMENT...: a mix on 30 files of one block, as CSV.
mix() {
	"$LOAD" mix "$TARGET/empty" --files 30 --file-size 8K --warm-up 0 --format csv "$@"
}

expect_nothing_left() {
	expect_equal "$(find "$TEST_EXPORT/empty" /proc/fs/nfsd/clients -mindepth 1)" ""
}

test_mix_runs_every_operation_in_every_version() {
	local version rows operation

	for version in "${VERSIONS[@]}"; do
		# shellcheck disable=SC2086
		rows=$(mix --nfs $version --mix "$ALL_OPERATIONS" --calls 200 --connections 3)
		for operation in ${ALL_OPERATIONS//,/ }; do
			expect_line "$rows" "${operation^^},[1-9][0-9]*(,[0-9.]+){7}"
		done
		expect_line "$rows" 'all,200,.*'
	done
	expect_nothing_left
}
check mix_runs_every_operation_in_every_version short

# served PROCEDURE: the server's count of that NFSv3 procedure.
served() {
	local words

	read -ra words < <(grep ^proc3 /proc/net/rpc/nfsd)
	echo "${words[$1 + 2]}"
}

test_mix_reports_what_the_server_counts() {
	local links checks rows

	links=$(served 5) checks=$(served 4)
	rows=$(mix --mix readlink=3,access --rate 100K --calls 1000)
	links=$(($(served 5) - links)) checks=$(($(served 4) - checks))
	expect_line "$rows" "READLINK,$links,.*"
	expect_line "$rows" "ACCESS,$checks,.*"
	((links + checks == 1000 && links > 700 && links < 800))
}
check mix_reports_what_the_server_counts

# All calls fall due at once, and go one at a time: the last has waited for the whole run.
test_response_time_counts_from_when_a_call_is_due() {
	local figures=' calls=50 ns=([0-9]+) mean_ns=[0-9]+ p99_ns=([0-9]+) '

	[[ $(mix --rate 1G --depth 1 --calls 50 --format brief) =~ kept_up=no.*$figures ]]
	((BASH_REMATCH[2] * 100 > BASH_REMATCH[1] * 98))
}
check response_time_counts_from_when_a_call_is_due

test_calls_wait_for_their_time() {
	[[ $(mix --rate 100 --calls 101 --format brief) =~ \ ns=([0-9]+) ]]
	((BASH_REMATCH[1] > 700000000))
}
check calls_wait_for_their_time

# Each socket has sent its greeting and one call or more, and the server has read them.
test_calls_go_over_every_connection() {
	local busy='ss -Htin dport = 2049 | grep -cE "data_segs_out:([2-9]|[0-9]{2})" || true'

	expect_load 0 $'0\n1100\n'"calls=1400 bytes=0 $TIME" getattr "$TARGET" written \
		--connections 1100 --depth 10 --calls 1400 --probe "$busy"
}
check calls_go_over_every_connection

test_large_calls_in_both_directions_do_not_deadlock() {
	expect_line "$(mix --mix read,write --size 256K --file-size 256K --depth 128 --calls 256 \
		--connections 2)" 'all,256,.*'
}
check large_calls_in_both_directions_do_not_deadlock

test_deep_load_gets_enough_session_slots() {
	expect_load 0 "calls=2048 bytes=0 $TIME" getattr "$TARGET" written --nfs 4.1 --depth 1024 \
		--calls 2048
	expect_nothing_left
}
check deep_load_gets_enough_session_slots

# mix_start ARGUMENT...: a mix that does not end by itself, as $mix_pid, once it is measuring.
mix_start() {
	: >/tmp/mix.log
	"$LOAD" mix "$TARGET/empty" --files 30 --file-size 8K --warm-up 0 --rate 100 --seconds 1000 \
		--progress "$@" >/tmp/mix.log 2>&1 &
	mix_pid=$!
	wait_until 60 grep -q '^measuring at 100 calls/s' /tmp/mix.log
}

# mix_ends_with REGEX
mix_ends_with() {
	local status=0

	wait "$mix_pid" || status=$?
	expect_equal $status 1
	expect_line "$(</tmp/mix.log)" "nfsrv-load: $1"
	expect_nothing_left
}

test_interrupt_removes_everything() {
	mix_start --nfs 4.1 --mix create=3,remove,write
	kill -INT "$mix_pid"
	mix_ends_with interrupted
}
check interrupt_removes_everything short

test_mix_notices_wrong_replies() {
	local dir

	mix_start --mix read
	dir=$(echo "$TEST_EXPORT"/empty/nfsrv-load.*/d0)
	dd if="$dir/1" of="$dir/0" conv=notrunc bs=8K status=none
	mix_ends_with 'READ at offset 0: wrong data'

	mix_start --mix lookup --nfs 4.1
	truncate -s 1 "$TEST_EXPORT"/empty/nfsrv-load.*/d0/0
	mix_ends_with 'LOOKUP in directory d0: the size or the file id changed'
}
check mix_notices_wrong_replies

test_only_its_own_files_are_removed() {
	local dir status=0

	mix_start --mix readdirplus
	dir=$(echo "$TEST_EXPORT"/empty/nfsrv-load.*)
	touch "$dir/d0/40"
	wait "$mix_pid" || status=$?
	expect_equal $status 1
	expect_line "$(</tmp/mix.log)" "nfsrv-load: $dir is left on the server"
	expect_line "$(</tmp/mix.log)" '.* READDIRPLUS in directory d0: .* was never made'
	expect_equal "$(ls "$dir/d0")" 40
	rm -r "$dir"
}
check only_its_own_files_are_removed

# drop_replies RULE: until the test ends.
drop_replies() {
	trap 'nft delete table ip load' EXIT
	nft -f - <<-EOF
		table ip load {
			chain in { type filter hook input priority 0; udp sport 2049 $1 drop; }
		}
	EOF
}

test_udp_calls_are_sent_again() {
	drop_replies 'numgen inc mod 200 == 150'
	expect_line "$(mix --udp --mix getattr --calls 100 --format brief)" \
		'.* calls=100 .* resent=[1-9][0-9]*'
}
check udp_calls_are_sent_again

test_silent_server_is_named() {
	expect_load 1 'nfsrv-load: 127.0.0.1 does not serve UDP on port 2050: Connection refused' \
		getattr "$TARGET" --udp --port 2050
	drop_replies ''
	expect_load 1 'nfsrv-load: the server does not answer' getattr "$TARGET" written --udp \
		--timeout 1
}
check silent_server_is_named

test_sweep_grows_its_files_and_feeds_the_fit() {
	local rows

	rows=$("$LOAD" sweep "$TARGET/empty" --rates 10,20,1M --calls 20 --growth 1 --file-size 8K \
		--format csv)
	expect_line "$rows" 'offered,delivered,kept_up,files,mean_us,p50_us,p90_us,p99_us,p999_us,max_us'
	expect_line "$rows" '10,[0-9]+,(yes|no),30,.*'
	expect_line "$rows" '1000000,[0-9]+,no,150,.*'
	expect_line "$("$LOAD" fit - --format brief <<<"${rows//,no,30,/,yes,30,}")" \
		'.* saturation=[0-9]+ service_us=[0-9.]+ delay_us=.*'
	expect_nothing_left
}
check sweep_grows_its_files_and_feeds_the_fit

test_sweep_ends_at_half_again_its_peak() {
	"$LOAD" sweep "$TARGET/empty" --steps 2 --calls 200 --files 30 --format json >/tmp/sweep.json
	python3 -c 'if True:
		import json
		sweep = json.load(open("/tmp/sweep.json"))
		*climb, last = sweep["points"]
		peak = max(point["delivered"] for point in climb)
		assert abs(climb[1]["offered"] - 2 * climb[0]["offered"]) <= 2
		assert abs(last["offered"] - 1.5 * peak) <= 2
		assert abs(sweep["overload_percent"] - 100 * last["delivered"] / peak) <= 2'
}
check sweep_ends_at_half_again_its_peak

test_model_takes_the_papers_inputs() {
	local raid=(--service 650us --delay 3.4ms --disks 28 --disk-time 12ms --cache 512M --growth 1M)

	expect_load 0 'base_us=4363.0 saturation=1538' predict "${raid[@]}" --rates 500 --format brief
	expect_load 0 '.* saturation=1124' predict "${raid[@]}" --overhead 100us --format brief
	"$LOAD" predict "${raid[@]}" --format csv >/tmp/curve.csv
	expect_load 0 '.* service_us=6(49|50).* delay_us=3(399|400).* error_percent=0.0' \
		fit /tmp/curve.csv "${raid[@]:4}" --format brief
	expect_load 1 'nfsrv-load: -:2: delivered and mean_us must be numbers above 0' \
		fit - <<<$'delivered,mean_us\n100,slow'
}
check model_takes_the_papers_inputs

test_bad_mix_option_is_named() {
	expect_load 2 '.* "rename" is neither an operation nor a mix.*' mix "$TARGET" --mix read,rename
	expect_load 2 '.* --mix has no weight above 0' mix "$TARGET" --mix read=0
	expect_load 2 '.* NFSv4.1 does not run over UDP' mix "$TARGET" --nfs 4.1 --udp
	expect_load 2 '.* --size is at most 8192 in NFSv2' mix "$TARGET" --nfs 2 --size 16K
	expect_load 2 '.* give --calls or --seconds, not both' sweep "$TARGET" --calls 1 --seconds 1
	expect_load 2 '.* --rate is for "mix" and "sweep"' read "$TARGET" --rate 5
	expect_load 2 '.* --service takes a time such as .*, not "650"' predict --service 650
}
check bad_mix_option_is_named
