# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The cached root for the tests of installing: Debian 12 with systemd, the stock NFS server, DKMS,
# and the modules and headers of both of the lab's kernels.

# Set by the caller.
declare here

build_systemd_root() {
	local dir release
	bootstrap "$here/root-packages"
	# The manual pages of nfsrv are among what is tested.
	as_root rm tree/etc/dpkg/dpkg.cfg.d/99mmdebstrap
	as_root mkdir -p tree/usr/lib/modules
	for dir in "${kernel_dirs[@]}"; do
		release=$(<"$dir/release")
		as_root cp -r "$dir/lib/modules/$release" tree/usr/lib/modules/
		as_root cp -r "$dir"/usr/{src,lib} tree/usr/
		as_root ln -s "/usr/src/linux-headers-$release" "tree/usr/lib/modules/$release/build"
	done
	as_root tar -C tree -c . >root.tar
	as_root rm -rf --one-file-system tree
}

# Sets systemd_root_dir, and "releases" to the release of each series.
need_systemd_root() {
	local series kernel_dir kernel_dirs=()
	declare -gA releases
	for series in 6.12 6.1; do
		need_stock_kernel "$series"
		kernel_dirs+=("$kernel_dir")
		releases[$series]=$(<"$kernel_dir/release")
	done
	cached systemd_root_dir systemd build_systemd_root "$(declare -f bootstrap)" \
		"${kernel_dirs[@]}" "${releases[@]}" "$(package_list "$here/root-packages")"
}
