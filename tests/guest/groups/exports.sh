# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Export options and client lists. Each directory is exported in one way.

setup() {
	local me=127.0.0.1 rw=rw,no_root_squash,no_subtree_check dir

	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	cd "$TEST_EXPORT" || return
	local -A exports=(
		[ro]="$me(ro,no_root_squash,no_subtree_check)"
		[secure]="$me($rw,secure)"
		[insecure]="$me($rw,insecure)"
		[root_squash]="$me(rw,no_subtree_check)"
		[all_squash]="$me($rw,all_squash,anonuid=777,anongid=888)"
		[sec_none]="$me($rw,sec=sys:none,anonuid=555,anongid=666)"
		[sec_krb5]="$me($rw,sec=krb5)"
		[per_flavour]="$me(no_subtree_check,sec=sys,rw,sec=none,ro)"
		[nordirplus]="$me($rw,nordirplus)"
		[fsid]="$me($rw,fsid=4242)"
		[subtree_check]="$me(rw,no_root_squash,subtree_check)"
		[crossmnt]="$me($rw,crossmnt)"
		[nohide]="$me($rw)"
		[nohide/child]="$me($rw,nohide,fsid=7)"
		[hidden]="$me($rw)"
		[hidden/child]="$me($rw,fsid=8)"
		[host]="127.0.1.1($rw)"
		[subnet]="127.0.2.0/25($rw)"
		[subnet6]="fd77::/64($rw)"
		[wildcard]="*.wild.test($rw)"
		[per_client]="$me($rw) 127.0.1.1(ro,no_subtree_check)"
		[changing]="$me($rw)"
	)
	(umask 0 && mkdir -p "${!exports[@]}")
	disk_make ext4 /dev/vdc "$TEST_EXPORT/crossmnt/child"
	mount -t tmpfs tmpfs nohide/child
	mount -t tmpfs tmpfs hidden/child
	local lines=("$TEST_EXPORT $me($rw)")
	for dir in "${!exports[@]}"; do
		lines+=("$TEST_EXPORT/$dir ${exports[$dir]}")
	done
	ip address add fd77::5/128 dev lo
	printf '%s\n' "127.0.3.1 one.wild.test" "127.0.3.2 two.tame.test" >>/etc/hosts
	echo "tester:x:5678:2345::/:/bin/false" >>/etc/passwd
	echo "testers:x:4567:tester" >>/etc/group
	server_export "${lines[@]}"
}

teardown() {
	ip address delete fd77::5/128 dev lo
}

check_program nfs3 exports
