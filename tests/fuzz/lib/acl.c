// SPDX-License-Identifier: GPL-2.0
/*
 * POSIX ACLs, as the kernel keeps and checks them.
 */
#include <linux/posix_acl.h>

#include "server.h"

struct posix_acl *fuzz_stored_acl;

void __weak fuzz_acl_seen(struct posix_acl *acl)
{
}

struct posix_acl *posix_acl_alloc(int count, gfp_t flags)
{
	struct posix_acl *acl = kmalloc(struct_size(acl, a_entries, count), flags);

	if (acl) {
		refcount_set(&acl->a_refcount, 1);
		acl->a_count = count;
	}
	return acl;
}

/* Tags ascend. Each class is there, only named entries repeat, and those need a mask. */
int posix_acl_valid(struct user_namespace *users, const struct posix_acl *acl)
{
	const u32 classes = ACL_USER_OBJ | ACL_GROUP_OBJ | ACL_OTHER, named = ACL_USER | ACL_GROUP;
	u32 seen = 0, last = 0;

	for (u32 i = 0; i < acl->a_count; i++) {
		const struct posix_acl_entry *entry = &acl->a_entries[i];
		u32 tag = entry->e_tag;

		if (!is_power_of_2(tag) || tag > ACL_OTHER || tag < last || entry->e_perm > 7)
			return -EINVAL;
		if (tag & named ? !uid_valid(entry->e_uid) : tag == last)
			return -EINVAL;
		seen |= tag;
		last = tag;
	}
	return (seen & classes) == classes && (!(seen & named) || seen & ACL_MASK) ? 0 : -EINVAL;
}

static void add_entries(struct posix_acl *acl, short tag, u32 count)
{
	for (u32 i = 0; i < count; i++)
		acl->a_entries[acl->a_count++] = (struct posix_acl_entry){ tag, fuzz_choice(8),
									   .e_uid.val = 1000 + i };
}

struct posix_acl *posix_acl_from_mode(umode_t mode, gfp_t flags)
{
	u32 users = fuzz_pick(0, 1, 2, 3, 40, 1030), groups = fuzz_choice(4);
	struct posix_acl *acl = posix_acl_alloc(users + groups + 4, flags);

	if (!acl)
		return ERR_PTR(-ENOMEM);
	acl->a_count = 0;
	add_entries(acl, ACL_USER_OBJ, 1);
	add_entries(acl, ACL_USER, users);
	add_entries(acl, ACL_GROUP_OBJ, 1);
	add_entries(acl, ACL_GROUP, groups);
	add_entries(acl, ACL_MASK, users || groups);
	add_entries(acl, ACL_OTHER, 1);
	fuzz_acl_seen(acl);
	return acl;
}

struct posix_acl *get_inode_acl(struct inode *inode, int type)
{
	if (fuzz_stored_acl)
		return posix_acl_dup(fuzz_stored_acl);
	return fuzz_choice(2) ? posix_acl_from_mode(0, GFP_KERNEL) : ERR_PTR(fuzz_error());
}
