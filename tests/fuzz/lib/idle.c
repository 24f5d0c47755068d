// SPDX-License-Identifier: GPL-2.0
/*
 * Functions whose work no run can tell: each does nothing, and gives 0. They are
 * defined by name alone, so a change to their arguments does not matter here.
 */
#define IDLE(name) asm(".globl " #name "\n" #name ": xor %eax, %eax\nret")

/* Random numbers and clocks. So a seed can know a callback's xid, and a context's handle. */
IDLE(get_random_bytes);
IDLE(get_random_u32);
IDLE(ktime_get_real_seconds);
IDLE(ktime_get_with_offset);
IDLE(sched_clock);

/* The log, scheduling, and setting up what starts as zeros. Delayed work is housekeeping. */
IDLE(___ratelimit);
IDLE(__cond_resched);
IDLE(__init_rwsem);
IDLE(__module_get);
IDLE(__percpu_counter_init_many);
IDLE(__var_waitqueue);
IDLE(add_wait_queue);
IDLE(cancel_delayed_work_sync);
IDLE(destroy_workqueue);
IDLE(kernel_sigaction);
IDLE(module_put);
IDLE(percpu_counter_destroy_many);
IDLE(queue_delayed_work_on);
IDLE(remove_wait_queue);
IDLE(wake_up_var);

/* Sockets. */
IDLE(kernel_getpeername);
IDLE(kernel_getsockname);
IDLE(kernel_sock_shutdown);
IDLE(lock_sock_nested);
IDLE(release_sock);
IDLE(sock_no_linger);
IDLE(sock_release);
IDLE(tcp_sock_set_nodelay);

/* sunrpc.ko's caches, and their listings. */
IDLE(cache_flush);
IDLE(cache_register_net);
IDLE(seq_printf);
IDLE(seq_putc);
IDLE(seq_write);

/* The VFS. */
IDLE(current_umask);
IDLE(follow_up);
IDLE(inode_maybe_inc_iversion);
IDLE(inode_query_iversion);
IDLE(setattr_should_drop_sgid);
IDLE(setattr_should_drop_suidgid);
IDLE(touch_atime);

/* The module's own. */
IDLE(callers_init);
IDLE(file_cache_forget);
IDLE(gss_kernel_release);
IDLE(nfsrv_denial_kind);
IDLE(nfsrv_note_no_write);
IDLE(nfsrv_refuse_minor_version);
IDLE(nfsrv_refuse_name);
IDLE(nfsrv_switch_cred);
IDLE(rpc_queues_create);
IDLE(rpc_queues_destroy);
IDLE(rpc_register_listeners);
IDLE(rpc_sched_init);
IDLE(rpc_unregister_listeners);
IDLE(state_enroll);
IDLE(state_set_back_address);
