# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Whatever keeps nfsrv from serving, the command says so and the stock server runs. It ends by
# enabling nfsrv, spoiling the module of this kernel and taking away that of the other.

# expect_refusal REGEX [OPTION...]: the server is not even restarted.
expect_refusal() {
	local before
	before=$(server_invocation)
	expect_failure "$1" nfsrvctl enable "${@:2}"
	expect_equal "$(server_invocation)" "$before"
	expect_stock_is_chosen
}

expect_stock_is_chosen() {
	expect_server nfsd
	[[ ! -e $CHOICE && ! -e /run/modprobe.d/nfsrv.conf ]]
}

test_check_changes_nothing() {
	expect_equal "$(nfsrvctl enable --check)" 'nfsrv can serve this configuration.'
	expect_stock_is_chosen
	expect_failure 'only root' setpriv --reuid nobody nfsrvctl enable
}
check check_changes_nothing

test_exports_that_need_more() {
	trap 'rm /etc/exports.d/more.exports' EXIT
	printf '%s\n' '/srv/a *(pnfs)' '/srv/b -xprtsec=tls *(rw)' >/etc/exports.d/more.exports
	expect_refusal 'more.exports:1: /srv/a needs pNFS.*more.exports:2: /srv/b needs TLS'
}
check exports_that_need_more

test_export_that_a_restart_would_drop() {
	trap 'exportfs -r' EXIT
	exportfs -o ro 10.77.3.2:/opt
	expect_refusal '/opt is exported but not in /etc/exports'
}
check export_that_a_restart_would_drop

test_rdma_without_its_module() {
	local module
	module=$(modinfo -n nfsrv_rdma)
	# shellcheck disable=SC2064
	trap "mv /opt/nfsrv_rdma.ko $module; rm /etc/nfs.conf.d/rdma.conf" EXIT
	mv "$module" /opt/
	printf '[nfsd]\nrdma=y\n' >/etc/nfs.conf.d/rdma.conf
	expect_refusal 'there is no nfsrv_rdma module'
}
check rdma_without_its_module

test_clients_without_nfsdcld() {
	server_end_grace
	writers_start "$EXPORT" "$EXPORT"
	trap 'systemctl start nfsdcld' EXIT
	systemctl stop nfsdcld
	expect_failure 'nfsdcld.service is not running' nfsrvctl enable
	[[ -d /sys/module/nfsd ]]
}
check clients_without_nfsdcld

# Holds the server's module, as a container that has mounted its filesystem does.
pin_module() {
	daemon_start pin unshare --net --mount sh -c \
		'umount /proc/fs/nfsd; mount -t nfsd nfsd /mnt; touch /run/pinned; exec sleep infinity'
	eventually test -e /run/pinned
	trap 'daemon_stop pin; rm /run/pinned' EXIT
}

test_stock_module_in_use() {
	pin_module
	expect_failure 'nfsd is still in use.*running on the stock nfsd' nfsrvctl enable
	expect_stock_is_chosen
	writers_recover
}
check stock_module_in_use

test_nfsrv_that_does_not_start() {
	local dropin=/run/systemd/system/nfs-server.service.d/fail.conf
	install -D -m 644 /dev/stdin $dropin <<<$'[Service]\nExecStartPre=test ! -d /sys/module/nfsrv'
	# shellcheck disable=SC2064
	trap "rm $dropin; systemctl daemon-reload" EXIT
	systemctl daemon-reload
	expect_failure 'nfsrv did not start.*running on the stock nfsd' nfsrvctl enable
	expect_stock_is_chosen
	writers_recover
	writers_stop
}
check nfsrv_that_does_not_start

test_force_goes_on_and_rdma_listens_again() {
	echo 'rdma 20049' >/proc/fs/nfsd/portlist
	exportfs -o ro 10.77.3.2:/opt
	nfsrvctl enable --force
	expect_server nfsrv
	grep -x 'rdma 20049' /proc/fs/nfsd/portlist
}
check force_goes_on_and_rdma_listens_again

test_disable_with_nfsrv_in_use() {
	pin_module
	expect_failure 'nfsrv is still in use.*running on nfsrv.*reboot it uses the stock' \
		nfsrvctl disable
	modprobe nfsd
	expect_serving nfsrv
	[[ ! -e $CHOICE ]]
}
check disable_with_nfsrv_in_use

test_enable_before_the_module_is_spoilt() {
	local other
	nfsrvctl enable
	other=$(basename /lib/modules/6.1.*)
	cp "/opt/modules/$other/nfsrv.ko" "$(modinfo -n nfsrv)"
	mv "/lib/modules/$other/updates" /opt/
	depmod "$other"
}
check enable_before_the_module_is_spoilt
