// SPDX-License-Identifier: GPL-2.0
/*
 * An export's options: read from rpc.mountd's line, checked against the
 * filesystem, and printed as exports(5) spells them.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <linux/mount.h>
#include <linux/seq_file.h>
#include <linux/sunrpc/cache.h>

#include <nfsrv/compat.h>

#include "internal.h"

#define LOCATIONS_MAX 128
#define TRANSPORT_MODES_MAX 3
#define TRANSPORT_MODE_NONE 1

static int get_count(char **line, unsigned int *count, unsigned int max)
{
	return get_uint(line, count) || *count > max ? -EINVAL : 0;
}

static int parse_flavors(char **line, struct nfsrv_export *export)
{
	unsigned int i;

	if (get_count(line, &export->flavor_count, NFSRV_FLAVORS_MAX))
		return -EINVAL;
	for (i = 0; i < export->flavor_count; i++) {
		struct nfsrv_flavor *flavor = &export->flavors[i];

		if (get_uint(line, &flavor->flavor) || get_uint(line, &flavor->flags))
			return -EINVAL;
		flavor->flags &= NFSEXP_SECINFO_FLAGS;
	}
	return 0;
}

static int parse_transport_modes(char **line, struct nfsrv_export *export)
{
	unsigned int count, mode;

	if (get_count(line, &count, TRANSPORT_MODES_MAX))
		return -EINVAL;
	export->needs_tls = count;
	while (count--) {
		if (get_uint(line, &mode))
			return -EINVAL;
		if (mode == TRANSPORT_MODE_NONE)
			export->needs_tls = false;
	}
	return 0;
}

/* Referrals and replicas are not served, but options that matter come after them. */
static int skip_locations(char **line, char *word)
{
	unsigned int count, i;

	if (get_count(line, &count, LOCATIONS_MAX))
		return -EINVAL;
	for (i = 0; count && i < 2 * count + 1; i++)
		if (qword_get(line, word, PAGE_SIZE) <= 0)
			return -EINVAL;
	return 0;
}

static int parse_uuid(char **line, char *word, struct nfsrv_export *export)
{
	if (qword_get(line, word, PAGE_SIZE) != NFSRV_UUID_SIZE)
		return -EINVAL;
	memcpy(export->uuid, word, NFSRV_UUID_SIZE);
	export->has_uuid = true;
	return 0;
}

/* Returns -ENODATA for a line that says "not exported". @word is a page of scratch space. */
int export_parse_options(char **line, char *word, struct nfsrv_export *export)
{
	int flags, uid, gid, fsid;
	int err = get_int(line, &flags);

	if (err == -ENOENT)
		return -ENODATA;
	if (err || get_int(line, &uid) || get_int(line, &gid) || get_int(line, &fsid))
		return -EINVAL;
	export->flags = flags;
	export->anon_uid = make_kuid(current_user_ns(), uid);
	export->anon_gid = make_kgid(current_user_ns(), gid);
	export->fsid = fsid;

	while (!err && qword_get(line, word, PAGE_SIZE) > 0) {
		if (!strcmp(word, "secinfo"))
			err = parse_flavors(line, export);
		else if (!strcmp(word, "uuid"))
			err = parse_uuid(line, word, export);
		else if (!strcmp(word, "xprtsec"))
			err = parse_transport_modes(line, export);
		else if (!strcmp(word, "fsloc"))
			err = skip_locations(line, word);
		else
			break; /* Newer nfs-utils puts new options last. */
	}
	return err;
}

static const char *obstacle(const struct nfsrv_export *export)
{
	const struct inode *inode = d_inode(export->path.dentry);
	const struct export_operations *ops = inode->i_sb->s_export_op;

	if (!S_ISDIR(inode->i_mode) && !S_ISREG(inode->i_mode) && !S_ISLNK(inode->i_mode))
		return "it is a special file";
	if (!ops || !ops->fh_to_dentry)
		return "its filesystem has no file handles";
	if (!(inode->i_sb->s_type->fs_flags & FS_REQUIRES_DEV) && !(export->flags & NFSEXP_FSID) &&
	    !export->has_uuid)
		return "it needs fsid=";
	if (is_idmapped_mnt(export->path.mnt))
		return "it is an idmapped mount";
	if (ops->flags & EXPORT_OP_NOSUBTREECHK && !(export->flags & NFSEXP_NOSUBTREECHECK))
		return "it needs no_subtree_check";
	if (!uid_valid(export->anon_uid) || !gid_valid(export->anon_gid))
		return "anonuid or anongid is not a valid id";
	return NULL;
}

/* exportfs provokes some of these to learn what a filesystem needs, so they are not logged. */
int export_validate(const struct nfsrv_export *export)
{
	const char *reason = obstacle(export);

	if (!reason)
		return 0;
	pr_debug("cannot export %pd: %s\n", export->path.dentry, reason);
	return -EINVAL;
}

static void print_flags(struct seq_file *seq, u32 flags, u32 mask)
{
	static const struct {
		u32 flag;
		const char *set, *clear;
	} names[] = {
		{ NFSEXP_READONLY, "ro", "rw" },
		{ NFSEXP_INSECURE_PORT, ",insecure", "" },
		{ NFSEXP_ROOTSQUASH, ",root_squash", ",no_root_squash" },
		{ NFSEXP_ALLSQUASH, ",all_squash", "" },
		{ NFSEXP_ASYNC, ",async", ",sync" },
		{ NFSEXP_GATHERED_WRITES, ",wdelay", ",no_wdelay" },
		{ NFSEXP_NOREADDIRPLUS, ",nordirplus", "" },
		{ NFSEXP_NOHIDE, ",nohide", "" },
		{ NFSEXP_CROSSMOUNT, ",crossmnt", "" },
		{ NFSEXP_NOSUBTREECHECK, ",no_subtree_check", "" },
		{ NFSEXP_NOAUTHNLM, ",insecure_locks", "" },
		{ NFSEXP_V4ROOT, ",v4root", "" },
		{ NFSEXP_PNFS, ",pnfs", "" },
		{ NFSEXP_SECURITY_LABEL, ",security_label", "" },
	};
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(names); i++)
		if (mask & names[i].flag)
			seq_puts(seq, flags & names[i].flag ? names[i].set : names[i].clear);
}

static void print_anonymous_id(struct seq_file *seq, const char *name, u32 id)
{
	if (id != 65534 && id != (u32)-2)
		seq_printf(seq, ",%s=%u", name, id);
}

void export_print_options(struct seq_file *seq, const struct nfsrv_export *export)
{
	u32 shown = export->flags & NFSEXP_SECINFO_FLAGS;
	const u8 *uuid = export->uuid;
	unsigned int i;

	print_flags(seq, export->flags, NFSEXP_ALLFLAGS);
	if (export->flags & NFSEXP_FSID)
		seq_printf(seq, ",fsid=%d", export->fsid);
	print_anonymous_id(seq, "anonuid", from_kuid_munged(seq_user_ns(seq), export->anon_uid));
	print_anonymous_id(seq, "anongid", from_kgid_munged(seq_user_ns(seq), export->anon_gid));
	if (export->has_uuid)
		seq_printf(seq, ",uuid=%4phN:%4phN:%4phN:%4phN", uuid, uuid + 4, uuid + 8,
			   uuid + 12);

	/* Flavours with the same flags share a "sec=", and flags follow where they differ. */
	for (i = 0; i < export->flavor_count; i++) {
		const struct nfsrv_flavor *flavor = &export->flavors[i];
		bool first = !i || flavor[-1].flags != flavor->flags;
		bool last = i + 1 == export->flavor_count || flavor[1].flags != flavor->flags;

		seq_printf(seq, first ? ",sec=%u" : ":%u", flavor->flavor);
		if (last && flavor->flags != shown) {
			seq_putc(seq, ',');
			print_flags(seq, flavor->flags, NFSEXP_SECINFO_FLAGS);
			shown = flavor->flags;
		}
	}
}
