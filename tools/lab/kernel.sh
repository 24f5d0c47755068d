# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Unpacks a stock Debian kernel into the cache: an image that boots fast, modules and headers.

# Set by the caller, and by need_kernel.
declare lab kernel own_kernel kernel_dir

declare -A kernel_flavour=([6.12]=6.12-amd64 [6.1]=amd64)

# What a virtual machine without real hardware can use, as paths below kernel/.
kept_modules='^(arch/x86/crypto|block|crypto|fs|lib|mm|net|drivers/(block|md|dax|virtio'
kept_modules+='|infiniband/(core|sw)))/|^drivers/(net|char)/[^/]*$|^drivers/nvme/(host|common)/'
boot_modules=(virtio_pci virtio_blk virtio_console crc32c_generic ext4 9pnet_virtio 9p)

# dependencies PACKAGE PATTERN: the direct dependencies of PACKAGE that match.
dependencies() {
	private_apt apt-cache depends "$1" | sed -n 's/^ *|\?Depends: //p' | grep -E "$2" | sort -u
}

fetch_kernel() {
	local flavour=${kernel_flavour[$series]} image headers support deb
	private_apt_start
	image=$(dependencies "linux-image-$flavour" '^linux-image-')
	release=${image#linux-image-}
	headers=linux-headers-$release
	mapfile -t support < <(dependencies "$headers" '^linux-(kbuild|headers)-')
	private_apt apt-get -q download "$image" "$headers" "${support[@]}" busybox-static
	say "unpacking Linux $release"
	for deb in *.deb; do
		dpkg-deb -x "$deb" unpacked
	done
	rm -r apt ./*.deb
	echo "$release" >release
}

# QEMU starts an ELF kernel directly, which saves decompressing it under emulation.
# The offsets are those of the x86 boot protocol (Documentation/arch/x86/boot.rst).
extract_vmlinux() {
	local image=unpacked/boot/vmlinuz-$release sectors offset length
	sectors=$(od -An -tu1 -j $((0x1f1)) -N1 "$image")
	read -r offset length < <(od -An -tu4 -j $((0x248)) -N8 "$image")
	dd if="$image" of=payload bs=1M iflag=skip_bytes,count_bytes status=none \
		skip=$(((sectors + 1) * 512 + offset)) count=$((length - 4))
	if [[ $(od -An -tx1 -N1 payload) == ' fd' ]]; then
		xz -dc <payload >vmlinux
	else
		zstd -dc <payload >vmlinux
	fi
	rm payload
}

# Decompressing a module and checking its BTF are most of what loading it costs under emulation.
prepare_modules() {
	local from
	from=$(find "$PWD/unpacked" -type d -path "*/lib/modules/$release")
	mkdir -p lib/modules
	mv "$from" lib/modules/
	(
		cd "lib/modules/$release/kernel" || exit
		find . -type f -printf '%P\n' | grep -Ev "$kept_modules" | xargs rm
		find . -type d -empty -delete
		find . -name '*.xz' -print0 | xargs -0r -n50 -P"$(nproc)" xz -d
		find . -name '*.ko' -print0 | xargs -0 -n1 -P"$(nproc)" objcopy --remove-section=.BTF
	)
	rm -f "lib/modules/$release"/{build,source}
	depmod -b . "$release"
}

# Debian's headers name /usr/src; make them work from the cache.
prepare_headers() {
	local headers=usr/src/linux-headers-$release common
	mkdir usr
	mv unpacked/usr/src usr/
	mkdir usr/lib
	mv unpacked/usr/lib/linux-kbuild-* usr/lib/
	common=$(basename usr/src/linux-headers-*-common)
	# shellcheck disable=SC2016 # make expands these
	printf 'include $(dir $(realpath $(lastword $(MAKEFILE_LIST))))../%s/Makefile\n' \
		"$common" >"$headers/Makefile"
	ln -s "$headers" kdir
}

build_initramfs() {
	local module
	mkdir -p initramfs/{bin,dev,modules,root}
	cp "$kernel_dir/busybox" initramfs/bin/
	install -m755 "$lab/initramfs-init" initramfs/init
	modprobe -C /dev/null -d "$kernel_dir" -S "$(<"$kernel_dir/release")" \
		--show-depends -a "${boot_modules[@]}" |
		awk '$1 == "insmod" && $2 !~ /\/kernel\/arch\// && !seen[$2]++ { print $2 }' |
		while read -r module; do
			cp "$module" initramfs/modules/
			basename "$module"
		done >initramfs/modules/order
	(cd initramfs && find . | cpio --quiet -o -H newc -R 0:0) >initramfs.cpio
	rm -r initramfs
}

build_kernel() {
	local release
	fetch_kernel
	extract_vmlinux
	prepare_modules
	prepare_headers
	cp "$(find unpacked -type f -path '*/bin/busybox')" .
	cp "unpacked/boot/config-$release" config
	rm -r unpacked
}

# need_stock_kernel SERIES: sets kernel_dir.
need_stock_kernel() {
	local series=$1
	cached kernel_dir "linux-$series" build_kernel "$kept_modules" \
		"$(declare -f fetch_kernel extract_vmlinux prepare_modules prepare_headers)"
}

# Sets kernel_dir, for the kernel that --kernel chose.
need_kernel() {
	if [[ $own_kernel ]]; then need_own_kernel; else need_stock_kernel "$kernel"; fi
}

# Sets initramfs_dir, for the kernel in kernel_dir.
need_initramfs() {
	cached initramfs_dir initramfs build_initramfs "$kernel_dir" \
		"${boot_modules[@]}" "$(<"$lab/initramfs-init")"
}
