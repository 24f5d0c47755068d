# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# "make install" from a clone, with DKMS and without. The second stays, for the guest.

release=$(basename /lib/modules/6.12.*)
make=(make -C /root/nfsrv -j"$(nproc)" KERNELRELEASE="$release")

test_make_install_without_dkms() {
	machine_configure
	git clone -q file:///opt/nfsrv.git /root/nfsrv
	if [[ -d /opt/modules ]]; then
		cp "/opt/modules/$release"/*.ko /root/nfsrv
		make+=(--old-file=modules)
	fi
	"${make[@]}" install DKMS=
	expect_equal "$(modinfo -k "$release" -n nfsrv)" "/lib/modules/$release/updates/nfsrv.ko"
	install -D -m 644 -t "/opt/modules/$release" /root/nfsrv/*.ko
}
check make_install_without_dkms

test_make_uninstall_leaves_nothing() {
	"${make[@]}" uninstall
	expect_equal "$(leftovers)" ''
}
check make_uninstall_leaves_nothing

# The packages' test has DKMS compile. Here it takes what was just built.
test_make_install_with_dkms_can_be_repeated_and_undone() {
	dkms_copies_modules
	"${make[@]}" install
	touch "$CHOICE"
	"${make[@]}" install
	[[ -e $CHOICE ]]
	expect_line "$(dkms status -k "$release")" 'nfsrv/.*: installed'
	"${make[@]}" uninstall
	dkms_builds_by
	expect_equal "$(leftovers)" ''
}
check make_install_with_dkms_can_be_repeated_and_undone

test_make_install_again() {
	"${make[@]}" --old-file=modules install DKMS=
	man --where nfsrvctl
}
check make_install_again
