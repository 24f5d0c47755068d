// SPDX-License-Identifier: GPL-2.0
/*
 * A file's POSIX ACLs.
 */
#include <linux/sort.h>

#include "internal.h"

/* A file always has an access ACL, if only its mode. A default ACL may be NULL. */
struct posix_acl *object_get_acl(const struct nfsrv_object *object, int type)
{
	struct inode *inode = object_inode(object);
	struct posix_acl *acl;

	if (type == ACL_TYPE_DEFAULT && !S_ISDIR(inode->i_mode))
		return NULL;
	nfsrv_act_as(object->call, object->grant->cred);
	acl = get_inode_acl(inode, type);
	if (!acl && type == ACL_TYPE_ACCESS)
		return posix_acl_from_mode(inode->i_mode, GFP_KERNEL);
	return acl;
}

/* NULL removes an ACL. Both are checked before either is set. */
int object_set_acls(const struct nfsrv_object *object, int types, struct posix_acl *access,
		    struct posix_acl *inherited)
{
	struct inode *inode = object_inode(object);
	int err;

	if ((access && posix_acl_valid(&init_user_ns, access)) ||
	    (inherited && posix_acl_valid(&init_user_ns, inherited)))
		return -EINVAL;
	if (inherited && !S_ISDIR(inode->i_mode))
		return -EACCES;
	err = begin_change(object, 0);
	if (err)
		return err;

	inode_lock(inode);
	err = IS_IMMUTABLE(inode) || IS_APPEND(inode) ? -EPERM : try_break_deleg(inode, NULL);
	if (!err && types & ACL_TYPE_ACCESS)
		err = nfsrv_set_posix_acl(object->dentry, ACL_TYPE_ACCESS, access);
	if (!err && types & ACL_TYPE_DEFAULT)
		err = nfsrv_set_posix_acl(object->dentry, ACL_TYPE_DEFAULT, inherited);
	inode_unlock(inode);
	return conclude_change(object, err);
}

static int compare_entries(const void *left, const void *right)
{
	const struct posix_acl_entry *a = left, *b = right;

	if (a->e_tag != b->e_tag)
		return a->e_tag - b->e_tag;
	return uid_gt(a->e_uid, b->e_uid) - uid_lt(a->e_uid, b->e_uid);
}

/* Into the order that the kernel requires. */
void nfsrv_sort_acl(struct posix_acl *acl)
{
	sort(acl->a_entries, acl->a_count, sizeof(*acl->a_entries), compare_entries, NULL);
}
