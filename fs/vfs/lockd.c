// SPDX-License-Identifier: GPL-2.0
/*
 * NLM is served by the kernel's lockd. It asks us only to turn a handle into an
 * open file, and keeps the grace period after a start.
 */
#include <linux/lockd/lockd.h>
#include <linux/lockd/bind.h>
#include <linux/module.h>
#include <linux/sunrpc/addr.h>

#include "internal.h"

#ifdef CONFIG_LOCKD_V4
#define LOCK_STALE nlm4_stale_fh
#define LOCK_FAILED nlm4_failed
#else
#define LOCK_STALE nlm_lck_denied_nolocks
#define LOCK_FAILED nlm_lck_denied_nolocks
#endif

/* insecure_locks is for clients that send no credentials with their locks. */
static int may_lock(struct nfsrv_object *file, int mode)
{
	int may = (mode == O_WRONLY ? MAY_WRITE : MAY_READ) | NFSRV_MAY_OWNER;
	int err = 0;

	if (!(file->grant->flags & NFSEXP_NOAUTHNLM))
		err = object_admit(file) ?: object_permit(file, may);
	if (err)
		return err;
	if (file->dentry->d_sb->s_export_op->flags & EXPORT_OP_NOLOCKS)
		return -EOPNOTSUPP;
	return object_check_type(file, S_IFREG);
}

static struct file *open_for_locking(struct nfsrv_call *call, const struct nfs_fh *handle, int mode)
{
	struct nfsrv_object file __free(object) = {};
	int err;

	if (handle->size > NFSRV_HANDLE_MAX)
		return ERR_PTR(-EBADHANDLE);
	file.handle.length = handle->size;
	memcpy(file.handle.data, handle->data, handle->size);
	err = object_find(call, &file) ?: may_lock(&file, mode);
	return err ? ERR_PTR(err) : open_object(&file, mode);
}

static __be32 lockd_open(struct svc_rqst *rqstp, struct nfs_fh *handle, struct file **opened,
			 int mode)
{
	struct nfsrv_call call = {};
	int err = nfsrv_call_begin_lockd(&call, rqstp);
	struct file *file = err ? ERR_PTR(err) : open_for_locking(&call, handle, mode);

	nfsrv_call_end(&call);
	switch (PTR_ERR_OR_ZERO(file)) {
	case 0:
		*opened = file;
		return 0;
	case -EJUKEBOX:
	case -ENOMEM:
	case -EAGAIN:
	case -ETIMEDOUT:
	case -ENFILE:
		return nlm_drop_reply;
	case -ESTALE:
	case -EBADHANDLE:
		return LOCK_STALE;
	default:
		return LOCK_FAILED;
	}
}

static const struct nlmsvc_binding binding = { .fopen = lockd_open,
					       .fclose = fput,
					       NFSRV_NLM_OWNER };

void nfsrv_lockd_attach(void)
{
	nfsrv_set_nlmsvc_ops(&binding);
}

void nfsrv_lockd_detach(void)
{
	nfsrv_set_nlmsvc_ops(NULL);
	synchronize_rcu();
}

int nfsrv_lockd_start(struct net *net)
{
	return lockd_up(net, current_cred());
}

void nfsrv_lockd_stop(struct net *net)
{
	lockd_down(net);
	/* Its files must not keep a filesystem busy. */
	flush_delayed_fput();
}

/* Drops the locks that clients took through one of the server's addresses. */
int nfsrv_unlock_address(struct net *net, const char *text)
{
	struct sockaddr_storage address;

	if (!rpc_pton(net, text, strlen(text), (struct sockaddr *)&address, sizeof(address)))
		return -EINVAL;
	return nlmsvc_unlock_all_by_ip((struct sockaddr *)&address);
}

int nfsrv_unlock_filesystem(struct super_block *sb)
{
	return nlmsvc_unlock_all_by_sb(sb);
}
