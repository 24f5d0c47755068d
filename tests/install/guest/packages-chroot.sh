# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds the packages from a clone, and installs them. The clone is then deleted.

test_make_deb() {
	machine_configure
	git clone -q file:///opt/nfsrv.git /root/nfsrv
	make -C /root/nfsrv deb
	expect_equal "$(git -C /root/nfsrv status --porcelain)" ''
	mv /root/nfsrv/build/deb /opt/
	rm -r /root/nfsrv
}
check make_deb

test_lintian_is_clean() {
	setpriv --reuid nobody --regid nogroup --clear-groups env HOME=/nonexistent \
		lintian --fail-on error,warning /opt/deb/*.changes
}
check lintian_is_clean

test_dkms_builds_for_both_kernels() {
	local dir release
	[[ ! -d /opt/modules ]] || dkms_copies_modules
	dpkg -i /opt/deb/nfsrv-{dkms,tools}_*.deb
	for dir in /lib/modules/*; do
		release=${dir##*/}
		expect_line "$(dkms status -k "$release")" 'nfsrv/.*: installed'
		expect_equal "$(modinfo -k "$release" -F vermagic nfsrv nfsrv_rdma | cut -d' ' -f1)" \
			"$release"$'\n'"$release"
		expect_line "$(modinfo -k "$release" -F signer nfsrv)" 'DKMS module signing key'
		[[ -d /opt/modules/$release ]] ||
			install -D -m 644 -t "/opt/modules/$release" "$dir"/updates/dkms/*.ko
	done
	[[ ! -e $CHOICE ]]
}
check dkms_builds_for_both_kernels

test_manuals_and_completion_are_installed() {
	local tool
	for tool in nfsrvctl nfsrv-load; do
		man --where $tool
		bash -ec ". /usr/share/bash-completion/bash_completion
			__load_completion $tool; complete -p $tool"
	done
}
check manuals_and_completion_are_installed
