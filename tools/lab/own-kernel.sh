# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Makes a kernel that the user has built, in $own_kernel, look like a stock one in the cache.
# Its image and headers stay where they are.

# Set by the caller, and by kernel.sh.
declare own_kernel kernel_dir

# What the guest needs to boot, run a command and end, and what the module needs to load.
needed_options=(X86_64 MODULES MODULE_UNLOAD BLK_DEV_INITRD BINFMT_ELF BINFMT_SCRIPT DEVTMPFS TMPFS
	DEBUG_FS MAGIC_SYSRQ SERIAL_8250_CONSOLE ACPI VIRTIO_PCI VIRTIO_BLK VIRTIO_CONSOLE
	NET_9P_VIRTIO 9P_FS EXT4_FS UNIX INET IPV6 NFSD)

check_own_kernel() {
	local file option missing=()
	for file in .config arch/x86/boot/bzImage Module.symvers modules.order; do
		[[ -f $own_kernel/$file ]] ||
			die "$own_kernel has no $file; run 'make bzImage modules' there"
	done
	for option in "${needed_options[@]}"; do
		grep -qx "CONFIG_$option=[ym]" "$own_kernel/.config" || missing+=("CONFIG_$option")
	done
	((${#missing[@]} == 0)) || die "the kernel in $own_kernel lacks ${missing[*]}"
	! grep -qx CONFIG_NFSD=y "$own_kernel/.config" ||
		die "the kernel in $own_kernel has nfsd built in; it needs CONFIG_NFSD=m"
}

install_own_kernel() {
	local image=arch/x86/boot/bzImage
	# QEMU starts such a kernel without decompressing it.
	if grep -qx CONFIG_PVH=y "$own_kernel/.config"; then image=vmlinux; fi
	ln -s "$own_kernel/$image" vmlinux
	ln -s "$own_kernel" kdir
	cp "$own_kernel/include/config/kernel.release" release
	cp "$stock_dir/busybox" .
	MAKEFLAGS='' make -s -C "$own_kernel" INSTALL_MOD_PATH="$PWD" INSTALL_MOD_STRIP=1 \
		modules_install
}

# Sets kernel_dir, to a new entry whenever the kernel or one of its modules has been rebuilt.
need_own_kernel() {
	local stock_dir
	check_own_kernel
	need_stock_kernel 6.12
	stock_dir=$kernel_dir
	cached kernel_dir linux-own install_own_kernel "$own_kernel" "$(
		cd "$own_kernel" || exit
		sed 's/\.o$/.ko/' modules.order | xargs stat -c '%n %y' arch/x86/boot/bzImage
	)"
}
