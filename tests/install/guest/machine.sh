# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Setting the machine up, and asking which server it runs.

# shellcheck disable=SC2034 # The scripts use it.
CHOICE=/etc/modprobe.d/nfsrv.conf
EXPORT=/srv/export
# Everything that is waited for comes far sooner, even on a busy host.
PATIENCE=400

# Makes a server that runs the host's job when it has booted.
machine_configure() {
	echo lab >/etc/hostname
	printf '127.0.0.1 localhost lab\n::1 localhost\n' >/etc/hosts
	sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf
	mkdir -p "$EXPORT" /etc/nfs.conf.d /etc/exports.d /etc/systemd/system.conf.d
	echo "$EXPORT 10.77.0.0/16($OPEN_EXPORT)" >/etc/exports
	# The tests end the grace period themselves.
	printf '[nfsd]\ngrace-time=240\n' >/etc/nfs.conf.d/test.conf
	# A client rightly blocks for as long as its server is away.
	echo kernel.hung_task_timeout_secs=0 >/etc/sysctl.d/hung-tasks.conf
	printf '[Manager]\nDefaultTimeoutStartSec=%s\nShowStatus=no\n' $PATIENCE \
		>/etc/systemd/system.conf.d/test.conf
	cat >/etc/systemd/system/job.service <<-EOF
		[Unit]
		After=multi-user.target
		ConditionVirtualization=!container
		[Service]
		ExecStart=/nfsrv/job
		[Install]
		WantedBy=multi-user.target
	EOF
	systemctl -q enable job.service
	systemd-machine-id-setup
	machine_lighten
}

# Takes out what has no bearing on an NFS server, and costs time under emulation.
machine_lighten() {
	local name dir
	systemctl -q mask getty.target timers.target modprobe@.service kmod-static-nodes.service \
		{e2scrub_reap,ldconfig,logd,nfs-blkmap}.service {dev-hugepages,dev-mqueue}.mount \
		sys-kernel-{debug,tracing,config}.mount proc-sys-fs-binfmt_misc.automount \
		systemd-{udev-trigger,journal-catalog-update,binfmt,sysusers,random-seed}.service \
		systemd-{update-utmp,update-utmp-runlevel,pstore,tmpfiles-setup-dev}.service
	mkdir -p /etc/systemd/system-generators
	for name in /usr/lib/systemd/system-generators/systemd-*; do
		ln -sf /dev/null "/etc/systemd/system-generators/${name##*/}"
	done
	ln -sf /dev/null /etc/udev/rules.d/99-nfs.rules
	# DKMS runs depmod, which reads every module.
	for dir in /lib/modules/*; do
		modprobe -S "${dir##*/}" --show-depends -a nfsd nfsv3 nfsv4 rpcrdma rpcsec_gss_krb5 \
			veth bridge | awk '$1 == "insmod" { print $2 }' >/run/needed
		find "$dir/kernel" -name '*.ko' | grep -vxFf /run/needed | xargs -r rm
		depmod "${dir##*/}"
	done
}

# dkms_builds_by COMMAND: in place of the compiler. Without one, DKMS compiles again.
dkms_builds_by() {
	rm -f /etc/dkms/nfsrv.conf
	(($# == 0)) || printf 'MAKE[0]="%s"\nCLEAN=true\n' "$1" >/etc/dkms/nfsrv.conf
}

# For a guest, which is too slow to compile.
dkms_copies_modules() {
	# shellcheck disable=SC2016 # DKMS expands it.
	dkms_builds_by 'cp /opt/modules/$kernelver/*.ko .'
}

# expect_server nfsrv|nfsd: the stock unit is running, on this module alone.
expect_server() {
	local loaded=() module
	for module in nfsrv nfsd; do
		[[ ! -d /sys/module/$module ]] || loaded+=("$module")
	done
	expect_equal "${loaded[*]}" "$1"
	expect_equal "$(systemctl is-active nfs-server nfs-mountd nfsdcld rpc-statd | sort -u)" active
	nfsd_running
}

# The same, and new mounts work.
expect_serving() {
	local version
	expect_server "$1"
	server_end_grace
	client_add 3
	for version in 3 4.2; do
		client_mount 3 "$EXPORT" /mnt/3 "vers=$version"
		echo "$1 $version $SECONDS" >/run/expected
		cp /run/expected /mnt/3/greeting
		umount /mnt/3
		cmp /run/expected "$EXPORT/greeting"
	done
}

# Names the last start of the server.
server_invocation() {
	systemctl show --value -p InvocationID nfs-server
}

# Lists what is named after nfsrv, but for the tests' own files.
leftovers() {
	find /etc /usr /var/lib/dkms /run/modprobe.d -name '*nfsrv*' 2>/dev/null || true
	grep -l nfsrv /lib/modules/*/modules.dep || true
}
