# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds the guest's root filesystem: Debian 12, with the modules of both kernels.

# Set by the caller and by kernel.sh.
declare lab kept_modules

# bootstrap PACKAGE_LIST: installs Debian 12 into ./tree.
bootstrap() {
	write_apt_configuration
	as_root mmdebstrap --mode=root --variant=apt --architectures=amd64 \
		--aptopt="$PWD/apt.conf" --include="$(package_list "$1" | paste -sd,)" \
		--dpkgopt=force-unsafe-io \
		--dpkgopt='path-exclude=/usr/share/man/*' \
		--dpkgopt='path-exclude=/usr/share/locale/*' \
		--dpkgopt='path-exclude=/usr/share/doc/*' \
		bookworm tree sources.list
	as_root rm -f tree/etc/apt/apt.conf.d/99mmdebstrap tree/etc/resolv.conf
	rm apt.conf sources.list
}

build_root() {
	bootstrap "$lab/guest-packages"
	say "making the root image"
	as_root mkdir -p tree/nfsrv tree/usr/lib/modules
	as_root cp -r "${module_trees[@]}" tree/usr/lib/modules/
	truncate -s 4G root.img
	as_root mke2fs -q -t ext4 -E lazy_itable_init=0,root_owner=0:0 -d tree root.img
	as_root rm -rf --one-file-system tree
}

# Sets root_dir.
need_root() {
	local series kernel_dir module_trees=()
	for series in 6.12 6.1; do
		need_stock_kernel "$series"
		module_trees+=("$kernel_dir/lib/modules/$(<"$kernel_dir/release")")
	done
	cached root_dir root build_root "$(declare -f bootstrap prepare_modules)" \
		"${module_trees[@]##*/}" "$kept_modules" "$(package_list "$lab/guest-packages")"
}
