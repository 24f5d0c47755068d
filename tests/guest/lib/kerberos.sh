# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# An MIT realm, NFS.TEST, in a lab guest, and the daemons that NFS needs for it.
# The server and the Linux client share the first namespace and its keytab.
# Source server.sh and nfs4.sh too.
#
# alice (1234) and bob (3456) are local users and principals. "stranger" is only
# a principal, and carol (7890) only a user.

KERBEROS_STATE=/run/kerberos
KERBEROS_SERVER=server.nfs.test
KERBEROS_FLAVORS=krb5:krb5i:krb5p

kerberos_add_users() {
	local id

	[[ $(</etc/passwd) != *alice:* ]] || return 0
	printf '%s:x:%s::/:/bin/sh\n' alice 1234:2345 bob 3456:4567 carol 7890:4567 >>/etc/passwd
	printf '%s:x:%s:\n' alice 2345 bob 4567 >>/etc/group
	for id in {5001..5020}; do echo "group$id:x:$id:alice"; done >>/etc/group
}

# Other groups use the same ids, and mountd would give them these users' groups.
kerberos_remove_users() {
	sed -i -E '/^(alice|bob|carol|group50[0-9]+):/d' /etc/passwd /etc/group
}

# Random keys, since turning a password into a key is slow under emulation.
kerberos_make_realm() {
	local name users=(alice bob stranger nfs/other.nfs.test)

	[[ ! -e $KERBEROS_STATE/users.keytab ]] || return 0
	mkdir -p "$KERBEROS_STATE"
	cat >/etc/krb5.conf <<-EOF
		[libdefaults]
		default_realm = NFS.TEST
		dns_lookup_kdc = false
		dns_canonicalize_hostname = false
		rdns = false
		udp_preference_limit = 1
		[realms]
		NFS.TEST = {
		kdc = 127.0.0.1
		database_name = $KERBEROS_STATE/principal
		key_stash_file = $KERBEROS_STATE/stash
		master_key_type = aes128-cts
		supported_enctypes = aes256-cts aes128-cts aes256-sha2 aes128-sha2
		}
		[domain_realm]
		.nfs.test = NFS.TEST
	EOF
	rm -f /etc/krb5kdc/kdc.conf /etc/krb5.keytab
	kdb5_util create -s -P master >/dev/null || return
	{
		for name in "nfs/$KERBEROS_SERVER" "${users[@]}"; do echo "addprinc -nokey $name"; done
		echo "ktadd -k /etc/krb5.keytab nfs/$KERBEROS_SERVER"
		echo "ktadd -k $KERBEROS_STATE/users.keytab ${users[*]}"
	} | kadmin.local >"$KERBEROS_STATE/kadmin.log" 2>&1
	chmod 644 "$KERBEROS_STATE/users.keytab"
}

# as_user NAME COMMAND...
as_user() {
	setpriv --reuid "$1" --regid "$([[ $1 == alice ]] && echo alice || echo bob)" --init-groups \
		"${@:2}"
}

# kerberos_login NAME
kerberos_login() {
	as_user "$1" kinit -k -t "$KERBEROS_STATE/users.keytab" "$1"
}

# kdc_start ADDRESS: ADDRESS is to be the server's. alice gets a ticket.
kdc_start() {
	kerberos_add_users && kerberos_make_realm || return
	sed -i "/ $KERBEROS_SERVER\$/d" /etc/hosts
	echo "$1 $KERBEROS_SERVER" >>/etc/hosts
	daemon_running kdc || daemon_start kdc krb5kdc -n
	wait_until 30 kerberos_login alice
}

# acceptor_start gssproxy|svcgssd: the kernel keeps to the first until auth_rpcgss is unloaded.
acceptor_start() {
	modprobe auth_rpcgss || return
	if [[ $1 == gssproxy ]]; then
		daemon_start acceptor gssproxy --interactive
		wait_until 30 grep -qx 1 /proc/net/rpc/use-gss-proxy
	else
		daemon_start acceptor rpc.svcgssd -f -p "nfs/$KERBEROS_SERVER"
		wait_until 30 holds_open acceptor auth.rpcsec.init
	fi
}

# holds_open DAEMON TEXT: one of its open files has TEXT in its name.
holds_open() {
	[[ $(ls -l "/proc/$(<"$SERVER_STATE/$1.pid")/fd") == *"$2"* ]]
}

# The client's daemon. The server needs it too, to call NFSv4.0 clients back.
gssd_start() {
	pipefs_mount || return
	daemon_start gssd rpc.gssd -f -p "$NFS4_PIPEFS"
	wait_until 30 holds_open gssd /gssd/clntXX/gssd
}

# kerberos_up gssproxy|svcgssd ADDRESS: for a server that is loaded.
kerberos_up() {
	kdc_start "$2" && idmapd_start nfs.test && idmapping_disable Y && acceptor_start "$1" &&
		gssd_start
}

kerberos_unload() {
	local module flush=/proc/net/rpc/auth.rpcsec.context/flush

	# Contexts that the stock server or a Linux client has accepted hold the modules.
	[[ ! -e $flush ]] || echo 1 >$flush
	for module in rpcsec_gss_krb5 auth_rpcgss; do
		[[ ! -d /sys/module/$module ]] || wait_until 30 rmmod "$module" || return
	done
}

# Unmount first. The stock server holds auth_rpcgss, so it is unloaded too.
kerberos_down() {
	kerberos_remove_users
	daemon_stop gssd && daemon_stop acceptor && daemon_stop kdc && nfs4_down || return
	[[ ! -d /sys/module/nfsd ]] || server_down || return
	kerberos_unload
}

# kerberos_mount EXPORT DIR OPTIONS
kerberos_mount() {
	mkdir -p "$2"
	mount.nfs "$KERBEROS_SERVER:$1" "$2" -o "retry=0,$3"
}

# The server, realm and exports of the Kerberos test groups.
# kerberos_test_up gssproxy|svcgssd
kerberos_test_up() {
	nfs4_down && kerberos_down && rdma_up && nfs4_up && kerberos_up "$1" "$RDMA_ADDRESS" &&
		disk_make ext4 /dev/vdb "$TEST_EXPORT" && disk_make tmpfs strict /srv/strict &&
		disk_make tmpfs plain /srv/plain &&
		server_export "$TEST_EXPORT *(sec=sys:$KERBEROS_FLAVORS,$OPEN_EXPORT)" \
			"/srv/plain *(fsid=8,$OPEN_EXPORT)" \
			"/srv/strict *(fsid=7,no_subtree_check,sec=krb5p,rw,sec=krb5i,ro)"
}

kerberos_test_down() {
	clients_unmount && kerberos_down && rdma_down
}

# kerberos_fio OPTIONS: alice writes and verifies through a new mount, and the
# files on the server are the same.
kerberos_fio() {
	local name=fio-${1//[,=]/-} file

	install -d -o alice "$TEST_EXPORT/$name"
	kerberos_mount "$TEST_EXPORT" /mnt/1 "$1"
	expect_line "$(</proc/self/mounts)" ".* /mnt/1 .*,sec=${1##*sec=},.*"
	as_user alice fio --directory="/mnt/1/$name" --thread --verify=crc32c --verify_fatal=1 \
		--verify_state_save=0 --rw=write --direct=1 --fallocate=none \
		--name=page --size=256k --bsrange=4090-4100 --bs_unaligned \
		--name=large --size=2m --ioengine=libaio --iodepth=4 --bsrange=4k-1m >/run/fio.write
	expect_equal "$(grep -c 'err= 0' /run/fio.write)" 2
	for file in page.0.0 large.0.0; do
		as_user alice cmp "/mnt/1/$name/$file" "$TEST_EXPORT/$name/$file"
	done
	expect_equal "$(stat -c %U "$TEST_EXPORT/$name/page.0.0")" alice
	umount /mnt/1
}

# check_kerberos_fio tcp|rdma VERSION FLAVOUR [FLAG...]
check_kerberos_fio() {
	local name=fio_verifies_$1_v$2_$3 options=vers=$2,proto=$1

	[[ $1 == tcp ]] || options+=,port=$RDMA_PORT
	eval "test_$name() { kerberos_fio $options,sec=$3; }"
	check "$name" "${@:4}"
}
