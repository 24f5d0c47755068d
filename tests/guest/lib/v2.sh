# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# NFSv2 and UDP in a lab guest, which nfs-utils does not offer on its command lines.

# nfsd_restart_with_v2 [y]: without "y", nfs.conf says nothing of version 2.
nfsd_restart_with_v2() {
	local file=/etc/nfs.conf.d/v2.conf

	if (($#)); then
		mkdir -p "${file%/*}"
		printf '[nfsd]\nvers2=%s\n' "$1" >"$file"
	else
		rm -f "$file"
	fi
	nfsd_stop && nfsd_start && server_end_grace
}

# client_mount_old N EXPORT DIR VERSION tcp|udp: leaves out mount.nfs, which
# refuses version 2. There is no NLM.
client_mount_old() {
	client_run "$1" mount -i --mkdir -t nfs "10.77.$1.1:$2" "$3" \
		-o "vers=$4,proto=$5,mountproto=$5,nolock,addr=10.77.$1.1"
}
