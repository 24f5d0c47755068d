# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The recipe of Documentation/failover.md. The servers "a" and "b" are containers, each with its own
# root, systemd, host name and network. The resource agents are called as Pacemaker calls them.

ADDRESS=10.78.0.10
# NAME AGENT PARAMETER..., in the order of starting.
resources=(
	"disk Filesystem device=/dev/vdb directory=/srv/ha fstype=ext4"
	"server nfsserver nfs_shared_infodir=/srv/ha/state nfs_ip=$ADDRESS nfs_server_scope=files"
	"data exportfs directory=/srv/ha/data fsid=0 clientspec=10.77.0.0/16 options=$OPEN_EXPORT"
	"address IPaddr2 ip=$ADDRESS cidr_netmask=24"
)

# on NODE COMMAND...
on() {
	nsenter --all --root --wd --target "$(<"/run/node-$1.pid")" "${@:2}"
}

# agent NODE ACTION RESOURCE
agent() {
	local name agent parameters
	read -r name agent parameters <<<"$3"
	read -ra parameters <<<"$parameters"
	echo "$1: $2 $name"
	on "$1" env OCF_ROOT=/usr/lib/ocf OCF_RESOURCE_INSTANCE="$name" OCF_RESOURCE_TYPE="$agent" \
		OCF_RESKEY_CRM_meta_timeout="${PATIENCE}000" HA_LOGFILE=/dev/stderr \
		"${parameters[@]/#/OCF_RESKEY_}" "/usr/lib/ocf/resource.d/heartbeat/$agent" "$2"
}

# group NODE start|monitor|stop
group() {
	local i
	for i in "${!resources[@]}"; do
		[[ $2 != stop ]] || i=$((-1 - i))
		agent "$1" "$2" "${resources[i]}"
	done
}

# node_boot NODE DISK NUMBER
node_boot() {
	local root=/run/root-$1 launcher
	mount --mkdir "$2" "$root"
	echo "$1" >"$root/etc/hostname"
	echo "127.0.0.1 localhost $1" >"$root/etc/hosts"
	: >"$root/etc/machine-id"
	# The recipe's steps for each server, other than "nfsrvctl enable".
	: >"$root/etc/exports"
	echo "$ADDRESS files" >>"$root/etc/hosts"
	rm "$root/etc/systemd/system/multi-user.target.wants/nfs-server.service"
	chroot "$root" dpkg-statoverride --update --add root root 644 /etc/init.d/nfs-kernel-server
	echo net.ipv4.ip_nonlocal_bind=1 >"$root/etc/sysctl.d/failover.conf"

	systemd-run --unit "node-$1" -p Delegate=yes -p KillSignal=KILL -E container=lab \
		unshare --mount --net --uts --ipc --cgroup --pid --fork sh -ec "
			cd $root
			mount -t proc proc proc
			mount -t sysfs -o ro sysfs sys
			mount -t cgroup2 cgroup2 sys/fs/cgroup
			mount --bind /dev dev
			pivot_root . mnt
			umount -l /mnt
			exec /usr/lib/systemd/systemd"
	launcher=$(systemctl show --value -p MainPID "node-$1")
	eventually pgrep -x -P "$launcher" systemd >"/run/node-$1.pid"
	ip link add "node-$1" up master cluster type veth peer name eth0 netns "$(<"/run/node-$1.pid")"
	on "$1" ip -batch - <<-EOF
		address add 10.78.0.$3/24 dev eth0
		link set eth0 up
		route add default via 10.78.0.1
	EOF
	eventually on "$1" systemctl -q is-active multi-user.target
	on "$1" nfsrvctl enable
}

# Nothing more reaches the network or the disk, and what was only in memory is lost.
node_crash() {
	ip link delete "node-$1"
	# FS_IOC_SHUTDOWN, without flushing the journal.
	# shellcheck disable=SC2016 # This is Perl.
	on "$1" perl -e 'open(my $d, "<", "/srv/ha") or die; my $how = pack("L", 2);
		ioctl($d, 0x8004587d, $how) or die "shutdown: $!"'
	systemctl stop "node-$1"
	eventually test ! -e /sys/fs/ext4/vdb
}

test_servers_are_set_up() {
	systemctl stop proc-fs-nfsd.mount
	nfsrvctl enable
	ip -batch - <<-EOF
		link add cluster up address 02:00:00:00:00:01 type bridge
		address add 10.78.0.1/24 dev cluster
	EOF
	echo 1 >/proc/sys/net/ipv4/ip_forward
	mkdir -p /run/disk/data
	mkfs.ext4 -q -d /run/disk /dev/vdb
	node_boot a /dev/vdc 2
	node_boot b /dev/vdd 3
}
check servers_are_set_up

test_active_serves() {
	group a start
	group a monitor
	# 7 is "not running".
	expect_equal "$(agent b monitor "${resources[1]}" >&2 || echo $?)" 7
	expect_equal "$(on a cat /proc/fs/nfsd/scope)" files
	on a sh -c 'echo Y >/proc/fs/lockd/nlm_end_grace'
	writers_start $ADDRESS:/srv/ha/data $ADDRESS:/
	expect_locks locked
}
check active_serves

test_clients_survive_a_planned_move() {
	group a stop
	[[ ! -e /sys/fs/ext4/vdb ]]
	group b start
	writers_recover on b
}
check clients_survive_a_planned_move

test_clients_survive_a_crash() {
	node_crash b
	group a start
	writers_recover on a
}
check clients_survive_a_crash

test_all_data_is_intact() {
	writers_stop
	group a stop
	systemctl stop node-a
	[[ -d /sys/module/nfsrv && ! -d /sys/module/nfsd ]]
}
check all_data_is_intact
