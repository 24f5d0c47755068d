# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Builds Debian's Linux 6.12 with the sanitizers of debug.config, into the cache.

# Set by the caller.
declare lab

debug_options() {
	grep -E '^(# )?CONFIG_' "$lab/debug.config"
}

build_debug_kernel() {
	local lost
	private_apt_start
	private_apt apt-get -q download linux-source-6.12
	dpkg-deb -x linux-source-6.12_*.deb package
	tar -x -I 'xz -T0' -f package/usr/src/linux-source-6.12.tar.xz --strip-components=1
	rm -r apt package ./*.deb
	unset MAKEFLAGS MAKELEVEL
	make -s KCONFIG_ALLCONFIG="$lab/debug.config" allnoconfig
	# Kconfig drops an option in silence when what it depends on is off.
	lost=$(debug_options | grep -vxFf .config) && die "the debug kernel would lack $lost"
	say "compiling the debug kernel, which takes most of a CPU hour"
	make -s -j"$(nproc)" bzImage modules
}

# Sets own_kernel.
need_debug_kernel() {
	cached own_kernel linux-debug build_debug_kernel "$(debug_options)"
}
