# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Enable, disable and an upgrade, under clients that write and hold locks.

test_stock_serves_until_enable() {
	expect_serving nfsd
	writers_start "$EXPORT" "$EXPORT"
}
check stock_serves_until_enable

# Client 2 keeps its delegation, and so its lock, to itself until the first probe.
test_clients_survive_enable() {
	expect_line "$(nfsrvctl enable)" 'The NFS server is running on nfsrv.'
	expect_server nfsrv
	writers_recover
}
check clients_survive_enable

test_enable_again_restarts_nothing() {
	local before
	before=$(server_invocation)
	nfsrvctl enable
	expect_equal "$(server_invocation)" "$before"
}
check enable_again_restarts_nothing

test_clients_survive_disable() {
	expect_line "$(nfsrvctl disable)" 'The NFS server is running on the stock nfsd.'
	expect_server nfsd
	[[ ! -e $CHOICE ]]
	writers_recover
}
check clients_survive_disable

test_settings_and_dependent_units_carry_over() {
	echo N >/sys/module/nfsd/parameters/nfs4_disable_idmapping
	echo fs.nfsrv.readahead_gain=5 >/etc/sysctl.d/test.conf
	mkdir -p /etc/nfsrv
	echo '10.77.9.9 ops=123' >/etc/nfsrv/limits.conf
	printf '[Unit]\nRequires=nfs-server.service\n[Service]\nExecStart=sleep infinity\n' \
		>/run/systemd/system/dependent.service
	systemctl start dependent
	# This one cannot be started again, which must not fail the swap.
	systemd-run --unit transient -p Requires=nfs-server.service sleep infinity
	nfsrvctl enable
	systemctl is-active dependent
	expect_equal "$(</sys/module/nfsrv/parameters/nfs4_disable_idmapping)" N
	eventually grep -qx 5 /proc/sys/fs/nfsrv/readahead_gain
	writers_recover
}
check settings_and_dependent_units_carry_over

test_limits_are_loaded() {
	expect_equal "$(nfsrvctl limit)" '10.77.9.9 ops=123'
}
check limits_are_loaded

# dpkg takes the same steps for the same version as for a newer one.
test_upgrade_keeps_the_choice_and_the_server() {
	local before
	before=$(server_invocation)
	dkms_copies_modules
	# Otherwise only the running and the newest kernel get the module.
	echo autoinstall_all_kernels=yes >>/etc/dkms/framework.conf
	expect_line "$(dpkg -i /opt/deb/nfsrv-{dkms,tools}_*.deb)" 'The old nfsrv serves on.*'
	[[ -e $CHOICE ]]
	expect_equal "$(server_invocation)" "$before"
	nfsrvctl enable --reload
	[[ $(server_invocation) != "$before" ]]
	expect_server nfsrv
	writers_recover
}
check upgrade_keeps_the_choice_and_the_server

test_all_data_is_intact() {
	writers_stop
}
check all_data_is_intact
