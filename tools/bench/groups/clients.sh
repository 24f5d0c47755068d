# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# Common workloads through the Linux client, on NFSv3 and NFSv4.1. Each measurement has new files,
# clean in the server's page cache, and a new mount that has cached nothing.

CLIENTS_TREE=/tmp/tree.tar
DBENCH_LINES=800

clients_prepare() {
	# shellcheck disable=SC2034
	SERVER_NFSD_ARGS='--tcp --nfs-version 4.1'
	ramdisk_make clients ext4 fast && modprobe -a nfsv3 nfsv4 &&
		tar -cf "$CLIENTS_TREE" --sort=name -C /usr/include/x86_64-linux-gnu asm gnu sys &&
		clients_tree_size=$(tar -tf "$CLIENTS_TREE" | wc -l) &&
		head -n "$DBENCH_LINES" /usr/share/dbench/client.txt >/tmp/trace &&
		echo 'Sleep 9000000 NT_STATUS_OK' >>/tmp/trace &&
		cat /usr/bin/{dbench,fs_mark,ls} >/dev/null && fio --version >/dev/null
}

clients_begin() {
	export_to_clients fsid=1 /srv/clients
}

clients_end() {
	clients_unmount
}

clients_finish() {
	ramdisk_remove clients
}

# through_client VERSION WORKLOAD [ARGUMENT...]: calls WORKLOAD_fill, if there is one, in a new
# directory on the server, and WORKLOAD_run in it on the client. The server's time includes the
# unmount, at which delegations return.
through_client() {
	local work before after try

	for try in 1 2 3; do
		# A new name, since Ganesha does not notice local changes.
		work=work-$BASHPID-$try
		mkdir "/srv/clients/$work"
		cd "/srv/clients/$work" || return
		[[ $(type -t "$2_fill") != function ]] || "$2_fill" "${@:3}"
		# The server may still be closing the files of the last row.
		sync -f . && sleep 3
		client_mount 1 /srv/clients /mnt/1 "vers=$1"
		cd "/mnt/1/$work" || return
		read -r before _ </sys/block/vda/stat
		server_clock_start
		"$2_run" "${@:3}"
		read -r after _ </sys/block/vda/stat
		cd / && clients_unmount
		server_clock_stop
		rm -r "/srv/clients/$work"
		# The clock leaps while a program is first read from the host.
		((after != before)) || break
	done
	((after == before))
	report operations/s $((result[operations] * 1000000000)) "${result[ns]}"
	report server "$server_ns" "${result[operations]}"
}

fio_fill() {
	bench-files fill . 1 8192
}

# fio_run ORDER KIB DEPTH COUNT: O_DIRECT, or the client's cache would answer.
fio_run() {
	local fields

	timed fio --name=bench --filename=0 --thread --ioengine=libaio --direct=1 --disk_util=0 \
		--rw="$1" --bs="$2k" --iodepth="$3" --size=8m --io_size="$(($2 * $4))k" \
		--norandommap --minimal --output=/tmp/output
	IFS=';' read -ra fields </tmp/output
	# The KiB and milliseconds of reads, and of writes.
	((fields[5] + fields[46] == $2 * $4))
	result=([operations]=$4 [ns]=$(((fields[8] + fields[49]) * 1000000)))
}

# Four processes create, write and fsync files of 4 KiB, each in a directory of its own.
fs_mark_run() {
	stopwatch 128 fs_mark -d a -d b -d c -d d -n 32 -s 4096 -S 1 -k -l /tmp/fs_mark.log
}

# Two clients replay the start of dbench's trace. It would repeat for a fixed time, and a faster
# server would get other work; so each client sleeps at the end, and its time is that of its calls.
dbench_run() {
	local name count mean_ms operations=0 microseconds=0

	# From five seconds on, dbench would leave out the first.
	stopwatch 0 dbench --loadfile /tmp/trace --directory . --timelimit 4 --skip-cleanup 2
	while read -r name count mean_ms _; do
		[[ $name == [A-Z]* && $mean_ms == [0-9]*.* ]] || continue
		operations=$((operations + count))
		microseconds=$((microseconds + count * 10#${mean_ms/./}))
	done </tmp/output
	((operations == 2 * DBENCH_LINES))
	result=([operations]=$operations [ns]=$((microseconds * 1000 / 2)))
}

untar_run() {
	stopwatch "$clients_tree_size" tar -xf "$CLIENTS_TREE"
}

list_fill() {
	tar -xf "$CLIENTS_TREE" --one-top-level=a && cp -r a b && cp -r a c
}

list_run() {
	stopwatch $((3 * clients_tree_size)) ls -lR a b c
	(($(grep -c '^[-dl]r' /tmp/output) == result[operations]))
}

pattern_fill() {
	bench-patterns fill "$1" .
}

pattern_run() {
	timed bench-patterns play "$1" .
}

# client_row NAME WORKLOAD [ARGUMENT...]
client_row() {
	row "v${version/./}-$1" through_client "$version" "${@:2}"
	target operations/s reaches 1 stock
	also ganesha
}

for version in 3 4.1; do
	for order in read randread write randwrite; do
		client_row "fio-$order-4k" fio "$order" 4 16 1024
		client_row "fio-$order-1m" fio "$order" 1024 4 40
	done
	client_row fs_mark fs_mark
	client_row dbench dbench
	client_row untar untar
	client_row ls list
	for pattern in file-server web-server mail-server; do
		client_row "$pattern" pattern "$pattern"
	done
done
overall server at-most 0.7 stock
