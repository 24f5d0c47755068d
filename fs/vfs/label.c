// SPDX-License-Identifier: GPL-2.0
/*
 * Security labels. A security module that labels files has the say on them. Without
 * one they are only stored for the clients, where SELinux would keep them.
 */
#include <linux/security.h>
#include <linux/slab.h>
#include <linux/xattr.h>

#include "internal.h"

/* -EOPNOTSUPP if no module labels files. */
static ssize_t ask_module(struct inode *inode, char **label)
{
	void *context;
	u32 length;
	int err = security_inode_getsecctx(inode, &context, &length);

	if (err)
		return err;
	*label = kmemdup(context, length, GFP_KERNEL);
	security_release_secctx(context, length);
	return *label ? (ssize_t)length : -ENOMEM;
}

static ssize_t read_stored(struct dentry *dentry, char **label)
{
	ssize_t length;

	*label = kmalloc(NFSRV_LABEL_MAX, GFP_KERNEL);
	if (!*label)
		return -ENOMEM;
	length = vfs_getxattr(NFSRV_IDMAP, dentry, XATTR_NAME_SELINUX, *label, NFSRV_LABEL_MAX);
	return length == -ENODATA || length == -EOPNOTSUPP ? 0 : length;
}

/* Returns the length, which is 0 if there is none. The caller frees *@label in any case. */
ssize_t object_get_label(const struct nfsrv_object *object, char **label)
{
	ssize_t length;

	*label = NULL;
	nfsrv_act_as(object->call, object->grant->cred);
	length = ask_module(object_inode(object), label);
	return length == -EOPNOTSUPP ? read_stored(object->dentry, label) : length;
}

/* Needs write access to the mount, and the inode's lock. */
int apply_label(const struct nfsrv_object *object, struct xdr_bytes label)
{
	struct inode *inode = object_inode(object);
	char *old = NULL;
	int err;

	if (!inode_owner_or_capable(NFSRV_IDMAP, inode))
		return -EPERM;
	err = ask_module(inode, &old);
	kfree(old);
	if (err >= 0)
		return try_break_deleg(inode, NULL) ?:
			       security_inode_setsecctx(object->dentry, (void *)label.data,
							label.length);
	if (err != -EOPNOTSUPP)
		return err;

	/* With no module to allow the owner, the namespace takes CAP_SYS_ADMIN. */
	nfsrv_act_as(object->call, NULL);
	err = __vfs_setxattr_locked(NFSRV_IDMAP, object->dentry, XATTR_NAME_SELINUX, label.data,
				    label.length, 0, NULL);
	nfsrv_act_as(object->call, object->grant->cred);
	return err;
}

int object_set_label(const struct nfsrv_object *object, struct xdr_bytes label)
{
	struct inode *inode = object_inode(object);
	int err = begin_change(object, 0);

	if (err)
		return err;
	inode_lock(inode);
	err = apply_label(object, label);
	inode_unlock(inode);
	return conclude_change(object, err);
}
