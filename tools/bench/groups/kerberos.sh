# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # tools/bench/guest sets the variables
# Signed and encrypted NFSv3 calls on cached data, from the Linux client in the server's namespace.
# The keys are aes256-cts-hmac-sha1-96. Documentation/kerberos.md has the figures.

kerberos_prepare() {
	local file

	for file in nfs4 kerberos; do
		# shellcheck source=/dev/null
		. "${BASH_SOURCE[0]%/*}/../../../tests/guest/lib/$file.sh"
	done
	ip link set lo up && ramdisk_make kerberos ext4 fast && modprobe -a nfsv3 rpcsec_gss_krb5 &&
		bench-files fill /srv/kerberos 1 8192 && chmod 666 /srv/kerberos/0 &&
		fio --version >/dev/null && kdc_start 127.0.0.1 && acceptor_start gssproxy &&
		gssd_start
}

kerberos_begin() {
	server_export "/srv/kerberos 127.0.0.1(rw,sync,no_subtree_check,sec=$KERBEROS_FLAVORS)"
}

kerberos_end() {
	cd / && clients_unmount
}

kerberos_finish() {
	ramdisk_remove kerberos && daemon_stop gssd && daemon_stop acceptor && daemon_stop kdc
}

# sealed_calls FLAVOUR ORDER KIB DEPTH COUNT: a short first run makes the context.
sealed_calls() {
	clients_unmount
	kerberos_mount /srv/kerberos /mnt/1 "vers=3,nolock,sec=$1"
	cd /mnt/1 || return
	mode=measure fio_run "$2" "$3" 1 1
	sync -f /srv/kerberos
	server_clock_start
	fio_run "${@:2}"
	server_clock_stop
	report operations/s $((result[operations] * 1000000000)) "${result[ns]}"
	report server "$server_ns" "${result[operations]}"
}

# sealed_row FLAVOUR NAME ORDER KIB DEPTH COUNT
sealed_row() {
	row "$1-$2" sealed_calls "$1" "${@:3}"
	target operations/s reaches 1 stock
	target server at-most 1 stock
}

for flavor in krb5i krb5p; do
	sealed_row $flavor read-4k randread 4 16 1024
	sealed_row $flavor read-1m read 1024 2 16
	sealed_row $flavor write-1m write 1024 2 16
done
