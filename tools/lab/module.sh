# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Compiles for the guest: with Debian 12's compiler and libraries, and outside the source tree.

# Set by the caller and its other parts.
declare lab cache checkout own_kernel kernel_dir output

module_sources=(Kbuild include net fs rdma)

build_toolchain() {
	bootstrap "$lab/toolchain-packages"
	as_root chown -hR "$(id -u):$(id -g)" tree
}

# Runs a command with Debian 12's toolchain: the host's own, or else a cached one.
with_toolchain() {
	local toolchain_dir
	if host_is_debian_12 && [[ ${NFSRV_TOOLCHAIN:-} != cached ]]; then
		"$@"
		return
	fi
	cached toolchain_dir toolchain build_toolchain "$(declare -f bootstrap)" \
		"$(package_list "$lab/toolchain-packages")"
	bwrap --ro-bind "$toolchain_dir/tree/usr" /usr --ro-bind "$toolchain_dir/tree/etc" /etc \
		--symlink usr/bin /bin --symlink usr/sbin /sbin --symlink usr/lib /lib \
		--symlink usr/lib64 /lib64 --dev /dev --proc /proc --tmpfs /tmp \
		--ro-bind "$cache" "$cache" --bind "$checkout" "$checkout" \
		--setenv PATH /usr/sbin:/usr/bin --setenv LC_ALL C.UTF-8 --unsetenv TMPDIR "$@"
}

# Kbuild writes next to the sources, so each kernel gets a tree of links to them.
link_sources() {
	local out=$1 file
	find "$out" -xtype l -delete
	while IFS= read -r file; do
		[[ $out/$file -ef $checkout/$file ]] && continue
		mkdir -p "$(dirname "$out/$file")"
		ln -sfr "$checkout/$file" "$out/$file"
	done < <(cd "$checkout" && find "${module_sources[@]}" -type f \
		\( -name '*.[ch]' -o -name Kbuild -o -name Makefile \) ! -name '*.mod.c' 2>/dev/null)
}

# build_module MAKE_ARGUMENT...
build_module() {
	local out=$checkout/build/$output toolchain=(with_toolchain)
	[[ -f $checkout/Kbuild ]] || die "there is no Kbuild in $checkout; try --no-module"
	need_kernel
	# A module needs the compiler that built its kernel.
	[[ -z $own_kernel ]] || toolchain=()
	mkdir -p "$out"
	(
		flock 9
		link_sources "$out"
		unset MAKEFLAGS MAKELEVEL
		"${toolchain[@]}" make --no-print-directory -j"$(nproc)" -C "$kernel_dir/kdir" \
			M="$out" CONFIG_DEBUG_INFO_BTF_MODULES= "$@" modules
	) 9>"$out/.lock"
}
