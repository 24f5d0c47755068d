# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Boots one guest, relays its output and judges how it ended.
# The host and the guest's init exchange the job and its result through the directory $job.

# Set by the caller.
declare checkout kernel own_kernel output checked poisoned icount cpus memory timeout wire
declare -a forwards shares

kernel_faults='\] (BUG:|BUG .*\): |WARNING:|Oops|kernel BUG|Kernel panic|general protection fault'
kernel_faults+='|UBSAN:|INFO: task .* blocked|watchdog: BUG|rcu: INFO: .* stall'
kernel_faults+='|INFO: trying to register non-static key|list_(add|del) corruption|refcount_t:'
kernel_faults+='|ODEBUG:|kmemleak: (.* suspected memory leaks|Kernel memory leak detector disabled))'
# Bad page or slab, oops, warning, soft lockup (Documentation/admin-guide/tainted-kernels.rst).
fault_taints=$((1 << 5 | 1 << 7 | 1 << 9 | 1 << 14))

kernel_arguments() {
	local words=(console=ttyS0 loglevel=5 log_buf_len=4M mitigations=off
		oops=panic panic=-1 softlockup_panic=1 sysrq_always_enabled no_timer_check
		cryptomgr.notests tsc=reliable)
	# The emulator would translate a program anew for each address at which it is loaded.
	words+=(norandmaps)
	if [[ $own_kernel ]]; then
		# kernel_faults expects the time before each line.
		words+=(printk.time=1 kmemleak=on)
	fi
	if ((checked)); then
		words+=("slub_debug=FZPU" kfence.sample_interval=100)
	fi
	if ((poisoned)); then
		# This also ends Debian's zeroing of new memory, which would hide the slab's poison.
		words+=(page_poison=1)
	fi
	if ((icount)); then
		# The clock leaps whenever the guest waits for the host, so watchdogs would misfire.
		words+=(nowatchdog sysctl.kernel.hung_task_timeout_secs=0
			rcupdate.rcu_cpu_stall_suppress=1)
	else
		words+=(sysctl.kernel.hung_task_panic=1)
		# The guest has the host's TSC, and on a busy host can misjudge its rate twentyfold.
		words+=("$(awk '$1 == "bogomips" { printf "tsc_early_khz=%d", $3 * 500; exit }' \
			/proc/cpuinfo)")
	fi
	echo "${words[*]}"
}

# add_share TAG DIRECTORY [OPTION]
add_share() {
	local options=security_model=none,multidevs=remap${3:+,$3}
	qemu+=(-virtfs "local,mount_tag=$1,path=${2//,/,,},$options")
}

add_machine() {
	if ((icount)); then
		qemu+=(-accel tcg -cpu "$emulated_cpu" -icount "shift=0,sleep=off" -smp 1)
	elif [[ -w /dev/kvm ]] && grep -qwE 'vmx|svm' /proc/cpuinfo; then
		qemu+=(-accel kvm -cpu host -smp "${cpus:-2}")
	elif [[ $cpus ]]; then
		qemu+=(-accel "tcg,thread=multi" -cpu "$emulated_cpu" -smp "$cpus")
	else
		# On a busy host, CPUs with a thread each spend their time spinning on one another.
		qemu+=(-accel "tcg,thread=single" -cpu "$emulated_cpu" -smp 2)
	fi
	qemu+=(-machine "q35,smm=off,sata=off,smbus=off" -m "$memory"
		-nodefaults -no-user-config -display none -no-reboot
		-kernel "$kernel_dir/vmlinux" -initrd "$initramfs_dir/initramfs.cpio"
		-append "$(kernel_arguments)" -device virtio-rng-pci
		-serial "file:$job/console" -monitor "pipe:$job/monitor")
}

add_storage() {
	local disk index
	qemu+=(-drive "file=${root_dir//,/,,}/root.img,format=raw,if=none,id=vda,snapshot=on"
		-device "virtio-blk-pci,drive=vda")
	for disk in vd{b,c,d,e}; do
		truncate -s 2G "$job/$disk"
		qemu+=(-drive "file=$job/$disk,format=raw,if=none,id=$disk,cache=unsafe,discard=on"
			-device "virtio-blk-pci,drive=$disk")
	done
	add_share checkout "$checkout"
	add_share job "$job"
	[[ -z $own_kernel ]] || add_share modules "$kernel_dir/lib/modules" readonly=on
	for index in "${!shares[@]}"; do
		add_share "share$index" "${shares[index]}"
	done
}

add_network() {
	local forward rules=
	for forward in "${forwards[@]}"; do
		rules+=,hostfwd=tcp:127.0.0.1:${forward%:*}-:${forward#*:}
	done
	if [[ $wire ]]; then
		qemu+=(-netdev "socket,id=net,listen=127.0.0.1:$wire")
	elif [[ $rules ]]; then
		qemu+=(-netdev "user,id=net,restrict=on$rules")
	else
		return 0
	fi
	qemu+=(-device "virtio-net-pci,netdev=net,romfile=")
}

add_output() {
	local stream
	if ((${#command[@]} == 0)); then
		qemu+=(-chardev "stdio,id=terminal,signal=off" -serial chardev:terminal)
		return
	fi
	qemu+=(-device "virtio-serial-pci,max_ports=3")
	for stream in stdout stderr; do
		qemu+=(-chardev "file,id=$stream,path=$job/$stream,append=on"
			-device "virtserialport,chardev=$stream")
	done
}

write_job() {
	local network=$((${#forwards[@]} || ${#wire})) window
	read -ra window < <(stty size 2>/dev/null || echo 24 80)
	{
		echo "command=(${command[*]@Q}) shares=(${shares[*]@Q})"
		echo "network=$network own_modules=$((${#own_kernel} > 0)) window=(${window[*]})"
		echo "export NFSRV_MODULES=/nfsrv/build/$output"
		((${#command[@]})) || echo "export TERM=${TERM@Q}"
	} >"$job/job"
	touch "$job"/{console,stdout,stderr}
	mkfifo "$job"/monitor.{in,out}
}

# Has the kernel print its blocked tasks and what each CPU is doing, then ends the guest.
interrupt_guest() {
	local key
	touch "$job/timed-out"
	for key in 9 w l; do
		echo "sendkey alt-sysrq-$key" 1<>"$job/monitor.in"
		sleep 2
	done
	kill "$qemu_pid"
}

watch_guest() {
	local status=0
	timeout --foreground "$timeout" tail -s 0.1 --pid="$qemu_pid" -f /dev/null || status=$?
	if ((status == 124)); then interrupt_guest; fi
}

clean_up_guest() {
	if [[ $qemu_pid ]]; then
		kill "$qemu_pid" 2>/dev/null || true
		wait
	fi
	rm -rf "$job"
}

# Keeps the logs, and returns the command's status unless the guest itself failed.
judge_guest() {
	local logs=$checkout/build/logs status taints=0 failure='' log
	mkdir -p "$logs"
	log=$logs/$kernel-$(date +%Y%m%d-%H%M%S)-$$
	tr -d '\r' <"$job/console" >"$log.console"
	[[ -s $job/dmesg ]] || cp "$log.console" "$job/dmesg"
	cp "$job/dmesg" "$log.dmesg"
	ln -sfr "$log.dmesg" "$checkout/build/dmesg.log"
	find "$logs" -type f -mtime +7 -delete

	[[ ! -s $job/result ]] || read -r status taints <"$job/result"
	if [[ -e $job/timed-out ]]; then
		failure="the guest did not finish within $timeout s"
	elif grep -aqE "$kernel_faults" "$log".{console,dmesg} || ((taints & fault_taints)); then
		failure="the guest's kernel reported a fault"
	elif [[ ! -s $job/result ]]; then
		failure="the guest stopped before its command ended"
	fi
	if [[ $failure ]]; then
		say "the guest's console:"
		cat -v "$log.console" >&2
		die "$failure; its log is $log.dmesg"
	fi
	return "$status"
}

# run_guest [COMMAND...]: without a command, runs a shell on the terminal.
run_guest() {
	local command=("$@") qemu=(qemu-system-x86_64) emulated_cpu=qemu64
	need_kernel
	need_initramfs
	need_root
	job=$(mktemp -d -t nfsrv-lab.XXXXXX)
	qemu_pid=
	trap clean_up_guest EXIT
	write_job
	add_machine
	add_storage
	add_network
	add_output

	# The guest dies with this script, however that ends.
	TMPDIR=$job setpriv --pdeathsig TERM "${qemu[@]}" <&0 &
	qemu_pid=$!
	tail -s 0.1 --pid="$qemu_pid" -c +1 -f "$job/stdout" &
	tail -s 0.1 --pid="$qemu_pid" -c +1 -f "$job/stderr" >&2 &
	watch_guest &
	wait
	qemu_pid=
	judge_guest
}
