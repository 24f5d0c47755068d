# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# "nfsrvctl why": each kind of refusal, and mounts that mountd refuses.

nfs4_configure 90

setup() {
	local net=127.8.0.0/16 rw=rw,no_root_squash,no_subtree_check dir lines=()
	local -A exports=(
		[open]="$net($rw)"
		[secure]="$net($rw,secure)"
		[kerberos]="$net($rw,sec=krb5p:krb5i)"
		[tls]="$net($rw,fsid=75)"
		[ro]="$net(ro,no_root_squash,no_subtree_check)"
		[frozen]="$net($rw,fsid=76)"
		[root_squash]="$net(rw,no_subtree_check)"
		[all_squash]="$net($rw,all_squash,anonuid=777)"
		[private]="127.8.0.16($rw,fsid=77)"
		[withdrawn]="$net($rw)"
		[shared]="10.77.0.0/255.255.0.0(ro,no_subtree_check) 10.77.1.2($rw,insecure)"
		[named]="*.nfs.test($rw)"
		[misnamed]="*.other.test($rw) 10.77.2.0/24($rw)"
		[unmounted]="10.77.1.2($rw,mountpoint)"
	)

	nfs4_up
	disk_make ext4 /dev/vdb "$TEST_EXPORT"
	cd "$TEST_EXPORT" || return
	mkdir -m 777 "${!exports[@]}" shared/below unexported
	disk_make tmpfs tmpfs "$TEST_EXPORT/frozen"
	disk_make tmpfs tmpfs "$TEST_EXPORT/shared/mounted"
	for dir in "${!exports[@]}"; do
		lines+=("$TEST_EXPORT/$dir ${exports[$dir]}")
	done
	client_add 1
	server_export "${lines[@]}"
}

teardown() {
	nfs4_down
}

check_program nfs3 refusals

# expect_mount can|cannot DIR PART...: nfsrvctl and a real mount agree.
expect_mount() {
	local path=$TEST_EXPORT/$2 output status=0

	output=$(nfsrvctl why 10.77.1.2 "$path") || status=$?
	expect_says "$output" "10.77.1.2 $1 mount $path" "${@:3}"
	if [[ $1 == can ]]; then
		expect_equal $status 0
		client_mount 1 "$path" /mnt/1
		umount /mnt/1
	else
		expect_equal $status 3
		expect_failure "denied|No such file" client_mount 1 "$path" /mnt/1
	fi
}

test_mount_that_is_allowed_names_its_rule() {
	expect_mount can shared/below "/srv/export/shared is exported to 10.77.1.2."
	expect_mount can named "is exported to *.nfs.test." "\`secure\`: it must call from a port"
	expect_says "$(nfsrvctl why 10.77.9.9 "$TEST_EXPORT/shared")" \
		"exported to 10.77.0.0/255.255.0.0." "\`ro\`" "\`root_squash\`"
	expect_says "$(nfsrvctl why --json client1 "$TEST_EXPORT/named")" '"allowed":true' \
		'"rule":"*.nfs.test"'
}
check mount_that_is_allowed_names_its_rule nfsrv-only

test_mount_with_no_matching_export() {
	expect_mount cannot unexported "Neither it nor a directory above it is exported" \
		"/srv/export/shared" "Fix: Correct the path"
	expect_mount cannot misnamed "is exported only to" "*.other.test" "10.77.2.0/24" \
		"The client's name is client1.nfs.test." "Fix: Add 10.77.1.2 to its line"
	expect_failure "address has no name" nfsrvctl why 10.77.9.9 "$TEST_EXPORT/named"
}
check mount_with_no_matching_export short nfsrv-only

test_mount_of_what_is_not_there() {
	expect_mount cannot shared/missing "No such file or directory"
	expect_mount cannot shared/mounted "on another filesystem" "\`crossmnt\`"
	expect_mount cannot unmounted "nothing is mounted on /srv/export/unmounted"
}
check mount_of_what_is_not_there nfsrv-only

test_mount_before_exportfs_has_run() {
	echo "$TEST_EXPORT/unexported 10.77.1.2($OPEN_EXPORT)" >>/etc/exports
	expect_mount cannot unexported "of /etc/exports, but that is not in force" "exportfs -r"
	exportfs -r
	expect_mount can unexported
}
check mount_before_exportfs_has_run nfsrv-only

test_mount_below_an_nfs4_root() {
	exportfs -i -o "$OPEN_EXPORT,fsid=0" "10.77.1.2:$TEST_EXPORT/open"
	mkdir "$TEST_EXPORT/open/inner"
	expect_says "$(nfsrvctl why 10.77.1.2 "$TEST_EXPORT/open/inner")" \
		"so with NFSv4 this path is /inner."
	client_mount 1 /inner /mnt/1 vers=4.2
	umount /mnt/1
	exportfs -r
}
check mount_below_an_nfs4_root nfsrv-only

test_mount_without_the_daemons() {
	mountd_stop
	expect_failure "rpc.mountd is not running" nfsrvctl why 10.77.1.2 "$TEST_EXPORT/shared"
	mountd_start
	nfsd_stop
	expect_failure "the server is not running" nfsrvctl why 10.77.1.2 "$TEST_EXPORT/shared"
	server_up
}
check mount_without_the_daemons nfsrv-only

test_linux_client_on_an_unprivileged_port() {
	expect_failure "not permitted|denied" client_mount 1 "$TEST_EXPORT/named" /mnt/1 \
		vers=4.2,noresvport
	expect_line "$(nfsrvctl why client1)" \
		"  10.77.1.2 called from port [0-9]{5}, and /srv/export/named is exported .secure.*"
}
check linux_client_on_an_unprivileged_port nfsrv-only
