// SPDX-License-Identifier: GPL-2.0
/*
 * Version 3 of the NFSACL side protocol, which carries POSIX ACLs. It has no RFC;
 * Solaris defined it, and its habits are noted where they matter.
 */
#include <linux/fs.h>
#include <linux/posix_acl.h>
#include <uapi/linux/nfsacl.h>

#include <nfsrv/protocols.h>

#include "nfs3.h"

#define ENTRIES_MAX 1024
#define ENTRY_SIZE 12
/* The owner, the group and others. Solaris wants a mask as well, so one is made up. */
#define MINIMAL_ENTRIES 3

static void put_entry(struct xdr_writer *out, u32 tag, u32 id, u32 permissions)
{
	xdr_put_u32(out, tag);
	xdr_put_u32(out, id);
	xdr_put_u32(out, permissions);
}

static u32 id_of(const struct posix_acl_entry *entry, const struct inode *inode)
{
	switch (entry->e_tag) {
	case ACL_USER_OBJ:
		return i_uid_read(inode);
	case ACL_GROUP_OBJ:
		return i_gid_read(inode);
	case ACL_USER:
		return from_kuid(&init_user_ns, entry->e_uid);
	case ACL_GROUP:
		return from_kgid(&init_user_ns, entry->e_gid);
	default:
		return 0;
	}
}

/* The count, and then an array that is empty unless the entries were asked for. */
static void put_acl(struct xdr_writer *out, const struct posix_acl *acl, const struct inode *inode,
		    bool with_entries, u32 flag)
{
	u32 i, count = acl ? acl->a_count : 0;
	bool minimal = count == MINIMAL_ENTRIES;

	xdr_put_u32(out, count + minimal);
	xdr_put_u32(out, with_entries ? count + minimal : 0);
	for (i = 0; with_entries && i < count; i++) {
		const struct posix_acl_entry *entry = &acl->a_entries[i];

		put_entry(out, entry->e_tag | flag, id_of(entry, inode), entry->e_perm);
		if (minimal && entry->e_tag == ACL_GROUP_OBJ)
			put_entry(out, ACL_MASK | flag, 0, entry->e_perm);
	}
}

/* Solaris sends entries in any order. Whether they make a valid ACL is checked later. */
static struct posix_acl *get_acl_argument(struct xdr_reader *in)
{
	struct posix_acl_entry *entries;
	struct posix_acl *acl;
	u32 i, count, claimed = xdr_get_u32(in);

	count = xdr_get_bounded(in, min_t(u32, ENTRIES_MAX, xdr_remaining(in) / ENTRY_SIZE));
	if (!count)
		return NULL;
	if (count != claimed) {
		xdr_reader_fail(in, -EBADMSG);
		return NULL;
	}
	acl = posix_acl_alloc(count, GFP_KERNEL);
	if (!acl) {
		xdr_reader_fail(in, -ENOMEM);
		return NULL;
	}

	entries = acl->a_entries;
	for (i = 0; i < count; i++) {
		u32 id;

		entries[i].e_tag = xdr_get_bounded(in, NFS_ACL_DEFAULT | ACL_OTHER) &
				   ~NFS_ACL_DEFAULT;
		id = xdr_get_u32(in);
		/* Solaris sets stray bits in the mask. */
		entries[i].e_perm = xdr_get_u32(in) & (ACL_READ | ACL_WRITE | ACL_EXECUTE);
		if (entries[i].e_tag == ACL_GROUP)
			entries[i].e_gid = make_kgid(&init_user_ns, id);
		else
			entries[i].e_uid = make_kuid(&init_user_ns, id);
	}
	nfsrv_sort_acl(acl);

	if (count == MINIMAL_ENTRIES + 1 && entries[1].e_tag == ACL_GROUP_OBJ &&
	    entries[2].e_tag == ACL_MASK && entries[1].e_perm == entries[2].e_perm) {
		entries[2] = entries[3];
		acl->a_count = MINIMAL_ENTRIES;
	}
	return acl;
}

static int fetch_acl(const struct nfsrv_object *file, int type, struct posix_acl **result)
{
	struct posix_acl *acl = object_get_acl(file, type);

	if (IS_ERR(acl))
		return PTR_ERR(acl);
	*result = acl;
	return acl && acl->a_count > ENTRIES_MAX ? -EINVAL : 0;
}

static int nfs3_getacl(struct rpc_request *req)
{
	struct posix_acl *access = NULL, *inherited = NULL;
	struct nfsrv_object file __free(object) = {};
	u32 mask;
	int err;

	nfs3_get_handle(&req->args, &file.handle);
	mask = xdr_get_u32(&req->args);
	if (xdr_failed(&req->args))
		return -EBADMSG;

	err = object_resolve(req, &file, 0);
	if (!err && mask & ~NFS_ACL_MASK)
		err = -EINVAL;
	if (!err && mask & (NFS_ACL | NFS_ACLCNT))
		err = fetch_acl(&file, ACL_TYPE_ACCESS, &access);
	if (!err && mask & (NFS_DFACL | NFS_DFACLCNT))
		err = fetch_acl(&file, ACL_TYPE_DEFAULT, &inherited);

	nfs3_put_status(&req->reply, err);
	nfs3_put_post_op_attrs(&req->reply, &file);
	if (!err) {
		xdr_put_u32(&req->reply, mask);
		put_acl(&req->reply, access, object_inode(&file), mask & NFS_ACL, 0);
		put_acl(&req->reply, inherited, object_inode(&file), mask & NFS_DFACL,
			NFS_ACL_DEFAULT);
	}
	posix_acl_release(access);
	posix_acl_release(inherited);
	return 0;
}

static int nfs3_setacl(struct rpc_request *req)
{
	struct nfsrv_object file __free(object) = {};
	struct posix_acl *access, *inherited;
	int err, types;
	u32 mask;

	nfs3_get_handle(&req->args, &file.handle);
	mask = xdr_get_bounded(&req->args, NFS_ACL_MASK);
	access = get_acl_argument(&req->args);
	inherited = get_acl_argument(&req->args);
	if (!xdr_failed(&req->args)) {
		types = (mask & NFS_ACL ? ACL_TYPE_ACCESS : 0) |
			(mask & NFS_DFACL ? ACL_TYPE_DEFAULT : 0);
		err = object_resolve(req, &file, 0) ?:
			      object_set_acls(&file, types, access, inherited);

		nfs3_put_status(&req->reply, err);
		nfs3_put_post_op_attrs(&req->reply, &file);
	}
	posix_acl_release(access);
	posix_acl_release(inherited);
	return xdr_failed(&req->args) ? -EBADMSG : 0;
}

static const struct rpc_procedure procedures[] = {
	[ACLPROC3_NULL] = { "NULL", rpc_null },
	[ACLPROC3_GETACL] = { "GETACL", nfs3_getacl },
	[ACLPROC3_SETACL] = { "SETACL", nfs3_setacl, XDR_WORD + NFS3_POST_OP_SIZE },
};

const struct rpc_service_version nfs3_acl_version = {
	.procedures = procedures,
	.count = ARRAY_SIZE(procedures),
};
