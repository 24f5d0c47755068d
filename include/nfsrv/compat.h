/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The only file that knows how kernels differ. Callers write what Linux 6.12
 * takes; where that cannot be had on 6.1, both get a name that starts with nfsrv_.
 * HAVE_* macros come from Kbuild, for changes that stable kernels backport.
 */
#ifndef NFSRV_COMPAT_H
#define NFSRV_COMPAT_H

#include <linux/exportfs.h>
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/namei.h>
#include <linux/net.h>
#include <linux/posix_acl.h>
#include <linux/shrinker.h>
#include <linux/skbuff.h>
#include <linux/slab.h>
#include <linux/socket.h>
#include <linux/sysctl.h>
#include <linux/version.h>

#define NFSRV_SINCE(major, minor) (LINUX_VERSION_CODE >= KERNEL_VERSION(major, minor, 0))

#if NFSRV_SINCE(6, 3)
#include <linux/filelock.h>
#define NFSRV_IDMAP (&nop_mnt_idmap)
#define NFSRV_RENAME_IDMAPS .old_mnt_idmap = NFSRV_IDMAP, .new_mnt_idmap = NFSRV_IDMAP
#define nfsrv_follow_down(path) follow_down(path, LOOKUP_AUTOMOUNT)
#define nfsrv_set_posix_acl(dentry, type, acl) set_posix_acl(NFSRV_IDMAP, dentry, type, acl)
#else
#define NFSRV_IDMAP (&init_user_ns)
#define NFSRV_RENAME_IDMAPS .old_mnt_userns = NFSRV_IDMAP, .new_mnt_userns = NFSRV_IDMAP
#define nfsrv_follow_down(path) follow_down(path)
#define nfsrv_set_posix_acl(dentry, type, acl) \
	set_posix_acl(NFSRV_IDMAP, d_inode(dentry), type, acl)
#define get_inode_acl get_acl
#endif

#if NFSRV_SINCE(6, 4)
#define nfsrv_get_expiry(line, expiry) get_expiry(line, expiry)
#else
#define nfsrv_get_expiry(line, expiry) ((*(expiry) = get_expiry(line)) ? 0 : -EINVAL)
#endif

/* Sends a bvec iterator by reference, without waiting. Returns the bytes taken. */
static inline int nfsrv_send_pages(struct socket *socket, struct iov_iter *iter)
{
#if NFSRV_SINCE(6, 5)
	struct msghdr msg = {
		.msg_iter = *iter,
		.msg_flags = MSG_DONTWAIT | MSG_NOSIGNAL | MSG_SPLICE_PAGES,
	};

	return sock_sendmsg(socket, &msg);
#else
	int total = 0;

	while (iov_iter_count(iter)) {
		size_t offset = iter->bvec->bv_offset + iter->iov_offset;
		size_t part = min(iov_iter_single_seg_count(iter), PAGE_SIZE - offset % PAGE_SIZE);
		int more = part < iov_iter_count(iter) ? MSG_MORE | MSG_SENDPAGE_NOTLAST : 0;
		int sent = kernel_sendpage(socket,
					   nth_page(iter->bvec->bv_page, offset / PAGE_SIZE),
					   offset % PAGE_SIZE, part,
					   MSG_DONTWAIT | MSG_NOSIGNAL | more);

		if (sent < 0)
			return total ?: sent;
		iov_iter_advance(iter, sent);
		total += sent;
	}
	return total;
#endif
}

#if NFSRV_SINCE(6, 5)
#define NFSRV_FH_CONNECTABLE EXPORT_FH_CONNECTABLE
#else
#define NFSRV_FH_CONNECTABLE 1
#endif

#if NFSRV_SINCE(6, 6)
#define nfsrv_register_sysctl(path, table, count) register_sysctl_sz(path, table, count)
#else
#define nfsrv_register_sysctl(path, table, count) ((void)(count), register_sysctl(path, table))
#endif

static inline void nfsrv_inode_init_times(struct inode *inode)
{
#if NFSRV_SINCE(6, 7)
	simple_inode_init_ts(inode);
#else
	inode->i_ctime = current_time(inode);
	inode->i_atime = inode->i_ctime;
	inode->i_mtime = inode->i_ctime;
#endif
}

static inline void nfsrv_inode_set_atime(struct inode *inode, struct timespec64 time)
{
#if NFSRV_SINCE(6, 7)
	inode_set_atime_to_ts(inode, time);
#else
	inode->i_atime = time;
#endif
}

typedef unsigned long nfsrv_shrink_fn(struct shrinker *shrinker, struct shrink_control *control);

static inline struct shrinker *nfsrv_shrinker_create(const char *name, nfsrv_shrink_fn *count,
						     nfsrv_shrink_fn *scan)
{
#if NFSRV_SINCE(6, 7)
	struct shrinker *shrinker = shrinker_alloc(0, "%s", name);
#else
	struct shrinker *shrinker = kzalloc(sizeof(*shrinker), GFP_KERNEL);
#endif

	if (!shrinker)
		return NULL;
	shrinker->count_objects = count;
	shrinker->scan_objects = scan;
	shrinker->seeks = DEFAULT_SEEKS;
#if NFSRV_SINCE(6, 7)
	shrinker_register(shrinker);
#else
	if (register_shrinker(shrinker, "%s", name)) {
		kfree(shrinker);
		return NULL;
	}
#endif
	return shrinker;
}

static inline void nfsrv_shrinker_destroy(struct shrinker *shrinker)
{
#if NFSRV_SINCE(6, 7)
	shrinker_free(shrinker);
#else
	unregister_shrinker(shrinker);
	kfree(shrinker);
#endif
}

static inline ssize_t nfsrv_iter_write(struct file *file, struct iov_iter *iter, loff_t *position)
{
#if NFSRV_SINCE(6, 8)
	return vfs_iter_write(file, iter, position, 0);
#else
	ssize_t written;

	file_start_write(file);
	written = vfs_iter_write(file, iter, position, 0);
	file_end_write(file);
	return written;
#endif
}

/* nfsrv_lock() names a field that locks and leases share: file, flags, owner, pid or type. */
#if NFSRV_SINCE(6, 9)
#define nfsrv_lock(lock, field) ((lock)->c.flc_##field)
#define NFSRV_LOCK_LIST c.flc_list
#define nfsrv_lease_whole_file(lease) ((void)(lease))
#else
#define nfsrv_lock(lock, field) ((lock)->fl_##field)
#define NFSRV_LOCK_LIST fl_list
#define nfsrv_lease_whole_file(lease) ((lease)->fl_end = OFFSET_MAX)
#define file_lease file_lock
#define lease_manager_operations lock_manager_operations
#define locks_alloc_lease locks_alloc_lock
#define locks_free_lease locks_free_lock
#define kernel_setlease vfs_setlease
#endif

/* Older kernels refuse to make a write delegation, but let a read one become one. */
#define NFSRV_WRITE_DELEGATIONS NFSRV_SINCE(6, 6)

#if NFSRV_SINCE(6, 10)
#define nfsrv_decode_fh(mnt, fid, words, type, acceptable, context) \
	exportfs_decode_fh_raw(mnt, fid, words, type, 0, acceptable, context)
#else
#define nfsrv_decode_fh exportfs_decode_fh_raw
#endif

#if NFSRV_SINCE(6, 11)
#define nfsrv_ctl_table const struct ctl_table
#else
#define nfsrv_ctl_table struct ctl_table
#endif

#if NFSRV_SINCE(6, 12)
#define nfsrv_skb_readable(skb) skb_frags_readable(skb)
#define nfsrv_svc_set_programs(serv, programs, count) \
	((serv)->sv_programs = (programs), (serv)->sv_nprogs = (count))
#else
#define nfsrv_skb_readable(skb) ((void)(skb), true)
#define nfsrv_svc_set_programs(serv, programs, count)                     \
	({                                                                \
		int next;                                                 \
		for (next = 1; next < (count); next++)                    \
			(programs)[next - 1].pg_next = &(programs)[next]; \
		(serv)->sv_program = (programs);                          \
	})
#endif

/* Exported by sunrpc.ko, but in none of its public headers. */
extern unsigned int sunrpc_net_id;

/* Readies a stock request for its flavour's accept(). Older kernels use the buffers' heads. */
#if NFSRV_SINCE(6, 3)
#define nfsrv_svc_init_streams(rqst)                                     \
	({                                                               \
		xdr_init_decode(&(rqst)->rq_arg_stream, &(rqst)->rq_arg, \
				(rqst)->rq_arg.head[0].iov_base, NULL);  \
		svcxdr_init_encode(rqst);                                \
	})
#else
#define nfsrv_svc_init_streams(rqst) ((void)(rqst))
#endif

/* The families of encryption types that rpcsec_gss_krb5.ko has. */
#define NFSRV_KRB5_AES_SHA2 IS_ENABLED(CONFIG_RPCSEC_GSS_KRB5_ENCTYPES_AES_SHA2)
#define NFSRV_KRB5_CAMELLIA IS_ENABLED(CONFIG_RPCSEC_GSS_KRB5_ENCTYPES_CAMELLIA)
#define NFSRV_KRB5_AES_SHA1 \
	(!NFSRV_SINCE(6, 3) || IS_ENABLED(CONFIG_RPCSEC_GSS_KRB5_ENCTYPES_AES_SHA1))

#ifdef HAVE_NLMSVC_OWNER
#define NFSRV_NLM_OWNER .owner = THIS_MODULE,
#define nfsrv_set_nlmsvc_ops(ops) rcu_assign_pointer(nlmsvc_ops, ops)
#else
#define NFSRV_NLM_OWNER
#define nfsrv_set_nlmsvc_ops(ops) WRITE_ONCE(nlmsvc_ops, ops)
#endif

#ifdef HAVE_MKPIPE_DENTRY_INT
#define nfsrv_mkpipe_dentry(dir, name, private, pipe) \
	((struct dentry *)ERR_PTR(rpc_mkpipe_dentry(dir, name, private, pipe)) ?: (pipe)->dentry)
#else
#define nfsrv_mkpipe_dentry rpc_mkpipe_dentry
#endif

#if NFSRV_SINCE(6, 4)
#define nfsrv_xattr_supports_user_prefix(inode) xattr_supports_user_prefix(inode)
#else
#define nfsrv_xattr_supports_user_prefix(inode) xattr_supported_namespace(inode, XATTR_USER_PREFIX)
#endif

#ifndef EXPORT_OP_NOLOCKS
#define EXPORT_OP_NOLOCKS 0
#endif

/*
 * A kernel thread's last fput() is put off to a timer, so an unlinked file would
 * keep its blocks and a mount stay busy. On 6.1 a process may not do this, and
 * finishes on its way out of the system call instead.
 */
static inline void nfsrv_fput_now(struct file *file)
{
	if (NFSRV_SINCE(6, 6) || current->flags & PF_KTHREAD)
		__fput_sync(file);
	else
		fput(file);
}

#endif
