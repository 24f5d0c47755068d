# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# A machine whose disk outlasts a reboot. Whatever compiles is run on the host, in a chroot of its
# root, since an emulated guest would take an hour. It sees the tests, and not the checkout.

# Set by the caller and by root.sh.
declare here checkout lab work lab_modules systemd_root_dir
declare -A releases
# Set by guest.sh.
declare job
declare -a command

# Fills what the guest has in /nfsrv. The lab's initramfs starts tools/lab/init there.
share_tests() {
	rm -rf "$work/share"
	mkdir -p "$work/share/tools/lab"
	cp -r "$here/guest/." "$checkout"/tests/guest/lib/{server,clients,checks}.sh "$work/share"
	ln -s /usr/lib/systemd/systemd "$work/share/tools/lab/init"
	"$lab/lab" build cc -std=gnu11 -O2 -D_GNU_SOURCE -Wall -Wextra -Werror \
		-o "$work/share/writer" "$here/writer.c"
}

# A repository with the files as they are now, committed or not.
make_repository() {
	local index=$work/index
	git init -q --bare -b main "$1"
	rm -f "$index"
	(
		export GIT_DIR=$1 GIT_WORK_TREE=$checkout GIT_INDEX_FILE=$index
		cd "$checkout" || exit
		git add --all
		git -c user.name=nfsrv -c user.email=nfsrv@example.org commit -qm "The files under test"
	)
}

share_lab_modules() {
	local series
	for series in "${!releases[@]}"; do
		[[ -e $checkout/build/$series/nfsrv.ko ]] ||
			die "--lab-modules: run tools/lab/lab --kernel $series module"
		as_root install -D -m 644 -t "$1/${releases[$series]}" "$checkout/build/$series"/*.ko
	done
}

# machine_prepare SCRIPT: runs it in a chroot of a new root, which then becomes SCRIPT.img.
# The chroot has no network, and sees none of the host's processes, /run or /sys.
machine_prepare() (
	set -e
	local scratch tree status=0
	scratch=$(mktemp -d -t nfsrv-install.XXXXXX)
	tree=$scratch/tree
	trap 'as_root rm -rf --one-file-system "$scratch"' EXIT
	rm -f "$work/$1.img"
	mkdir "$tree"
	as_root tar -x --same-permissions -f "$systemd_root_dir/root.tar" -C "$tree"
	make_repository "$scratch/nfsrv.git"
	as_root cp -r "$scratch/nfsrv.git" "$tree/opt/"
	as_root cp -r "$work/share" "$tree/nfsrv"
	((!lab_modules)) || share_lab_modules "$tree/opt/modules"
	as_root unshare --mount --net --uts --pid --fork --kill-child --root "$tree" --mount-proc \
		env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin HOME=/root \
		/nfsrv/run "$1-chroot" || status=$?
	as_root find "$tree/nfsrv" -mindepth 1 -delete
	truncate -s 4G "$work/$1.img"
	as_root mke2fs -q -t ext4 -E lazy_itable_init=0,root_owner=0:0 -d "$tree" "$work/$1.img"
	return "$status"
)

machine_copy() {
	[[ -e $work/$1.img ]] || die "the step \"$1\" has left no image"
	cp --sparse=always "$work/$1.img" "$work/machine.img"
}

# The machine's root, a blank disk, and the roots of the two servers of the failover test.
add_storage() {
	local disk drive=if=none,format=raw,cache=unsafe
	truncate -s 256M "$job/vdb"
	qemu+=(-drive "$drive,id=vda,file=${work//,/,,}/machine.img" -drive "$drive,id=vdb,file=$job/vdb")
	for disk in vda vdb; do
		qemu+=(-device "virtio-blk-pci,drive=$disk")
	done
	[[ ${command[0]} != failover ]] || for disk in vdc vdd; do
		qemu+=(-drive "$drive,id=$disk,snapshot=on,file=${work//,/,,}/packages.img"
			-device "virtio-blk-pci,drive=$disk")
	done
	add_share checkout "$work/share"
	add_share job "$job"
}

# The root was made above, and is not the lab's.
need_root() {
	:
}

# machine_boot SERIES SCRIPT: boots, runs the script and shuts down.
# shellcheck disable=SC2034 # These are the options of guest.sh.
machine_boot() (
	local kernel=$1 own_kernel='' output=$1 checked=0 icount=0 cpus=1 memory=2048
	local timeout=${TIMEOUT:-3600} forwards=() shares=() wire=''
	run_guest "$2"
)
