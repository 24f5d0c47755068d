// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv4 ACLs (RFC 8881 section 6) as a view of POSIX ACLs. Any POSIX ACL has an
 * NFSv4 form that means the same. The other way, what cannot be said exactly
 * becomes stricter, never looser (section 6.2.1.3).
 */
#include <linux/fs.h>
#include <linux/posix_acl.h>
#include <linux/slab.h>

#include "nfs4.h"

#define ACES_MAX 2048
#define ACE_SIZE_MIN 16
#define ALL_PERMISSIONS (ACL_READ | ACL_WRITE | ACL_EXECUTE)

/* What POSIX gives everyone, and the owner as well. */
#define ALWAYS (NFS4_ACE_READ_ATTRIBUTES | NFS4_ACE_READ_ACL | NFS4_ACE_SYNCHRONIZE)
#define OWNER_ALWAYS (NFS4_ACE_WRITE_ATTRIBUTES | NFS4_ACE_WRITE_ACL)
#define INHERITABLE (NFS4_ACE_FILE_INHERIT_ACE | NFS4_ACE_DIRECTORY_INHERIT_ACE)
#define KNOWN_FLAGS                                                            \
	(INHERITABLE | NFS4_ACE_INHERIT_ONLY_ACE | NFS4_ACE_IDENTIFIER_GROUP | \
	 NFS4_ACE_INHERITED_ACE)

/* Whom an ACE is for is a POSIX tag, with ACL_OTHER for EVERYONE@, and an id. */
struct ace {
	u32 mask;
	u32 id;
	u16 tag;
	bool deny;
	bool effective;
	bool inheritable;
};

static const struct {
	u16 tag;
	const char *name;
} special_names[] = {
	{ ACL_USER_OBJ, "OWNER@" },
	{ ACL_GROUP_OBJ, "GROUP@" },
	{ ACL_OTHER, "EVERYONE@" },
};

static bool is_group(u16 tag)
{
	return tag == ACL_GROUP_OBJ || tag == ACL_GROUP;
}

static u32 mask_of(unsigned int permissions, bool is_directory)
{
	u32 write = NFS4_ACE_WRITE_DATA | NFS4_ACE_APPEND_DATA |
		    (is_directory ? NFS4_ACE_DELETE_CHILD : 0);

	return (permissions & ACL_READ ? NFS4_ACE_READ_DATA : 0) |
	       (permissions & ACL_WRITE ? write : 0) |
	       (permissions & ACL_EXECUTE ? NFS4_ACE_EXECUTE : 0);
}

struct ace_writer {
	struct xdr_writer *out;
	const struct nfsrv_object *file;
	u32 flags;
	u32 count;
	int err;
};

static void put_ace(struct ace_writer *writer, const struct posix_acl_entry *entry, bool deny,
		    unsigned int permissions)
{
	u32 mask = mask_of(permissions, d_is_dir(writer->file->dentry));
	bool group = entry->e_tag == ACL_GROUP;
	unsigned int i;
	u32 id;

	if (deny && !permissions)
		return;
	if (!deny)
		mask |= entry->e_tag == ACL_USER_OBJ ? ALWAYS | OWNER_ALWAYS : ALWAYS;
	writer->count++;
	xdr_put_u32(writer->out,
		    deny ? NFS4_ACE_ACCESS_DENIED_ACE_TYPE : NFS4_ACE_ACCESS_ALLOWED_ACE_TYPE);
	xdr_put_u32(writer->out, writer->flags | (group ? NFS4_ACE_IDENTIFIER_GROUP : 0));
	xdr_put_u32(writer->out, mask);
	for (i = 0; i < ARRAY_SIZE(special_names); i++) {
		if (special_names[i].tag == entry->e_tag) {
			xdr_put_bytes(writer->out, special_names[i].name,
				      strlen(special_names[i].name));
			return;
		}
	}
	id = group ? __kgid_val(entry->e_gid) : __kuid_val(entry->e_uid);
	writer->err = nfs4_put_principal(writer->file->call, writer->out, group, id) ?: writer->err;
}

/*
 * POSIX stops at the first class that matches, while NFSv4 adds up all that do.
 * So a user is denied what a later ACE would give, and so are groups, but only
 * after each has had its turn to allow.
 */
static void put_posix_acl(struct ace_writer *writer, const struct posix_acl *acl)
{
	const struct posix_acl_entry *entry, *end = acl->a_entries + acl->a_count;
	unsigned int mask = ALL_PERMISSIONS, users = 0, groups = 0, other = 0;

	for (entry = acl->a_entries; entry < end; entry++) {
		if (entry->e_tag == ACL_MASK)
			mask = entry->e_perm;
		else if (entry->e_tag == ACL_OTHER)
			other = entry->e_perm;
		else if (entry->e_tag == ACL_USER)
			users |= entry->e_perm;
		else if (is_group(entry->e_tag))
			groups |= entry->e_perm;
	}
	users &= mask;
	groups &= mask;

	for (entry = acl->a_entries; entry < end && entry->e_tag < ACL_MASK; entry++) {
		bool owner = entry->e_tag == ACL_USER_OBJ;
		unsigned int permissions = owner ? entry->e_perm : entry->e_perm & mask;

		if (!is_group(entry->e_tag))
			put_ace(writer, entry, true,
				~permissions & ((owner ? users : 0) | groups | other));
		put_ace(writer, entry, false, permissions);
	}
	for (entry = acl->a_entries; entry < end; entry++) {
		if (is_group(entry->e_tag))
			put_ace(writer, entry, true, other & ~(entry->e_perm & mask));
		else if (entry->e_tag == ACL_OTHER)
			put_ace(writer, entry, false, other);
	}
}

static void put_acl_of_type(struct ace_writer *writer, int type)
{
	struct posix_acl *acl = object_get_acl(writer->file, type);

	if (IS_ERR(acl)) {
		writer->err = PTR_ERR(acl);
	} else if (acl) {
		writer->flags = type == ACL_TYPE_DEFAULT ? INHERITABLE | NFS4_ACE_INHERIT_ONLY_ACE :
							   0;
		put_posix_acl(writer, acl);
		posix_acl_release(acl);
	}
}

int nfs4_put_acl(struct xdr_writer *out, const struct nfsrv_object *file)
{
	struct ace_writer writer = { .out = out, .file = file };
	u32 start = xdr_written(out);

	xdr_put_u32(out, 0);
	put_acl_of_type(&writer, ACL_TYPE_ACCESS);
	put_acl_of_type(&writer, ACL_TYPE_DEFAULT);
	xdr_patch_u32(out, start, writer.count);
	return writer.err;
}

static int get_ace(struct nfsrv_call *call, struct xdr_reader *in, bool is_directory,
		   struct ace *ace)
{
	u32 type = xdr_get_u32(in), flags = xdr_get_u32(in);
	struct xdr_bytes who;
	unsigned int i;

	ace->mask = xdr_get_u32(in);
	who = xdr_get_bytes(in, NFS4_OPAQUE_LIMIT);
	if (xdr_failed(in))
		return nfs4_decoded(in);
	if (type > NFS4_ACE_ACCESS_DENIED_ACE_TYPE || flags & ~KNOWN_FLAGS ||
	    (flags & INHERITABLE && !is_directory))
		return -NFS4ERR_ATTRNOTSUPP;
	ace->deny = type == NFS4_ACE_ACCESS_DENIED_ACE_TYPE;
	ace->inheritable = flags & INHERITABLE;
	ace->effective = !(flags & NFS4_ACE_INHERIT_ONLY_ACE);
	if (!ace->effective && !ace->inheritable)
		return -NFS4ERR_ATTRNOTSUPP;

	for (i = 0; i < ARRAY_SIZE(special_names); i++) {
		if (who.length == strlen(special_names[i].name) &&
		    !memcmp(who.data, special_names[i].name, who.length)) {
			ace->tag = special_names[i].tag;
			return 0;
		}
	}
	ace->tag = flags & NFS4_ACE_IDENTIFIER_GROUP ? ACL_GROUP : ACL_USER;
	return nfs4_parse_principal(call, who, ace->tag == ACL_GROUP, &ace->id);
}

struct ace_list {
	const struct ace *aces;
	u32 count;
	bool is_directory;
	/* Which of them count: the inheritable ones, or the effective ones. */
	bool inheritable;
};

static bool counts(const struct ace_list *list, const struct ace *ace)
{
	return list->inheritable ? ace->inheritable : ace->effective;
}

/* Might someone whom a POSIX entry with @tag is for also be whom @ace is for? */
static bool might_overlap(u16 tag, const struct ace *ace)
{
	if (tag == ACL_OTHER)
		return false;
	return is_group(ace->tag) || (tag == ACL_USER_OBJ && ace->tag == ACL_USER);
}

/* What everyone whom the entry is for is sure to be allowed. */
static u16 permissions_for(const struct ace_list *list, u16 tag, u32 id)
{
	u32 i, allowed = 0, denied = 0;
	u16 bit, permissions = 0;

	for (i = 0; i < list->count; i++) {
		const struct ace *ace = &list->aces[i];
		bool applies = ace->tag == ACL_OTHER || (ace->tag == tag && ace->id == id);

		if (!counts(list, ace))
			continue;
		if (ace->deny && (applies || might_overlap(tag, ace)))
			denied |= ace->mask;
		else if (applies)
			allowed |= ace->mask & ~denied;
	}
	for (bit = ACL_EXECUTE; bit <= ACL_READ; bit <<= 1)
		if (!(mask_of(bit, list->is_directory) & ~allowed))
			permissions |= bit;
	return permissions;
}

static bool mentions(const struct ace_list *list, u32 before, u16 tag, u32 id)
{
	u32 i;

	for (i = 0; i < before; i++)
		if (counts(list, &list->aces[i]) && list->aces[i].tag == tag &&
		    list->aces[i].id == id)
			return true;
	return false;
}

static u16 add_entry(struct posix_acl *acl, const struct ace_list *list, u16 tag, u32 id)
{
	struct posix_acl_entry *entry = &acl->a_entries[acl->a_count++];
	struct ace_list effective = *list;

	entry->e_tag = tag;
	if (tag == ACL_GROUP)
		entry->e_gid = make_kgid(&init_user_ns, id);
	else
		entry->e_uid = make_kuid(&init_user_ns, id);
	/* A default ACL must have the three classes. One that is not named inherits as it is. */
	effective.inheritable = false;
	if (!mentions(list, list->count, tag, id) && !mentions(list, list->count, ACL_OTHER, 0))
		list = &effective;
	entry->e_perm = permissions_for(list, tag, id);
	return entry->e_perm;
}

static struct posix_acl *make_posix_acl(const struct ace_list *list)
{
	struct posix_acl *acl = posix_acl_alloc(list->count + 4, GFP_KERNEL);
	u16 group_class;
	u32 i;

	if (!acl)
		return NULL;
	acl->a_count = 0;
	add_entry(acl, list, ACL_USER_OBJ, 0);
	add_entry(acl, list, ACL_OTHER, 0);
	group_class = add_entry(acl, list, ACL_GROUP_OBJ, 0);
	for (i = 0; i < list->count; i++) {
		const struct ace *ace = &list->aces[i];

		if (counts(list, ace) && (ace->tag == ACL_USER || ace->tag == ACL_GROUP) &&
		    !mentions(list, i, ace->tag, ace->id))
			group_class |= add_entry(acl, list, ace->tag, ace->id);
		cond_resched();
	}
	/* Linux ignores an ACL whose mask is empty, which would let named users count as others. */
	if (acl->a_count > 3)
		acl->a_entries[acl->a_count++] = (struct posix_acl_entry){
			ACL_MASK, group_class ?: acl->a_entries[1].e_perm
		};
	nfsrv_sort_acl(acl);
	return acl;
}

int nfs4_get_acl(struct nfsrv_call *call, struct xdr_reader *in, struct nfs4_new_attrs *attrs)
{
	u32 i, count = xdr_get_bounded(in, xdr_remaining(in) / ACE_SIZE_MIN);
	struct ace_list list = { .count = count, .is_directory = attrs->is_directory };
	bool inheritable = false;
	struct ace *aces;
	int err = 0;

	if (count > ACES_MAX)
		return -EFBIG;
	aces = kvcalloc(count, sizeof(*aces), GFP_KERNEL);
	if (!aces)
		return -ENOMEM;
	list.aces = aces;
	for (i = 0; !err && i < count; i++) {
		err = get_ace(call, in, attrs->is_directory, &aces[i]);
		inheritable |= aces[i].inheritable;
	}
	if (!err) {
		attrs->access_acl = make_posix_acl(&list);
		list.inheritable = true;
		attrs->default_acl = inheritable ? make_posix_acl(&list) : NULL;
		if (!attrs->access_acl || (inheritable && !attrs->default_acl))
			err = -ENOMEM;
	}
	kvfree(aces);
	return err;
}
