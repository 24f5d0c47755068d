// SPDX-License-Identifier: GPL-2.0
/*
 * From a directory and a name to a file, and across a mount point where the
 * exports allow it. No name leads out of what the client may use.
 */
#include <linux/mount.h>
#include <linux/nfs2.h>
#include <linux/nfs3.h>

#include "internal.h"

static const u8 handle_limits[] = { [2] = NFS2_FHSIZE, [3] = NFS3_FHSIZE, [4] = NFSRV_HANDLE_MAX };

/* Names are bytes. Only what would make one a path is refused. */
int check_name(struct xdr_bytes name)
{
	if (name.length > NAME_MAX)
		return -ENAMETOOLONG;
	if (!name.length || memchr(name.data, '/', name.length) ||
	    memchr(name.data, 0, name.length))
		return -EACCES;
	return 0;
}

/* Needs the directory's lock. The result may be negative. */
struct dentry *lookup_locked(const struct nfsrv_object *dir, struct xdr_bytes name)
{
	return lookup_one_len(name.data, dir->dentry, name.length);
}

/* Makes @dentry, and the reference to it, into @child. */
int adopt_child(const struct nfsrv_object *dir, const struct nfsrv_grant *grant,
		struct dentry *dentry, struct nfsrv_object *child)
{
	u32 limit = handle_limits[dir->call->version];
	const struct nfsrv_handle *relative = grant->export == dir->grant->export ? &dir->handle :
										    NULL;
	int err = nfsrv_handle_encode(&child->handle, grant->export, dentry, relative, limit);

	if (err) {
		dput(dentry);
		return err;
	}
	child->call = dir->call;
	child->grant = grant;
	child->dentry = dentry;
	return 0;
}

/*
 * Moves to what is mounted on @dentry, if that is exported and one of the two
 * exports asks for it. Otherwise the client sees the covered directory.
 */
static int cross_mount(const struct nfsrv_object *dir, const struct nfsrv_grant **grant,
		       struct dentry **dentry)
{
	struct path path = { .mnt = dir->grant->export->path.mnt, .dentry = *dentry };
	const struct nfsrv_grant *mounted;
	int err;

	path_get(&path);
	err = nfsrv_follow_down(&path);
	if (err || path.mnt == dir->grant->export->path.mnt)
		goto out;

	mounted = nfsrv_grant_by_path(dir->call, &path);
	if (IS_ERR(mounted)) {
		err = mounted == ERR_PTR(-ENOENT) ? 0 : PTR_ERR(mounted);
		goto out;
	}
	if (mounted->flags & NFSEXP_V4ROOT ||
	    !(dir->grant->flags & NFSEXP_CROSSMOUNT || mounted->flags & NFSEXP_NOHIDE))
		goto out;
	err = nfsrv_grant_check(dir->call, mounted);
	if (!err) {
		*grant = mounted;
		dput(*dentry);
		*dentry = dget(path.dentry);
	}
out:
	path_put(&path);
	return err;
}

static struct dentry *find_name(const struct nfsrv_object *dir, struct xdr_bytes name)
{
	int err = check_name(name);

	if (err)
		return ERR_PTR(err);
	nfsrv_act_as(dir->call, dir->grant->cred);
	if (!is_dot(name) && !is_dot_dot(name))
		return lookup_positive_unlocked(name.data, dir->dentry, name.length);

	err = object_permit(dir, MAY_EXEC);
	if (err)
		return ERR_PTR(err);
	if (is_dot(name) || dir->dentry == dir->grant->export->path.dentry)
		return dget(dir->dentry);
	return dget_parent(dir->dentry);
}

int object_lookup(const struct nfsrv_object *dir, struct xdr_bytes name, struct nfsrv_object *child)
{
	const struct nfsrv_grant *grant = dir->grant;
	struct dentry *dentry = find_name(dir, name);
	int err;

	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	if (unlikely(d_managed(dentry)) && !is_dot(name) && !is_dot_dot(name)) {
		err = cross_mount(dir, &grant, &dentry);
		if (err) {
			dput(dentry);
			return err;
		}
	}
	return adopt_child(dir, grant, dentry, child);
}

/*
 * For a listing, which never waits. A mount point, and ".." of the export's
 * root, are not what the listing says, so they are -EXDEV and left to LOOKUP.
 */
int object_lookup_listed(const struct nfsrv_object *dir, struct xdr_bytes name,
			 struct nfsrv_object *child)
{
	struct dentry *dentry;

	if (is_dot_dot(name) && dir->dentry == dir->grant->export->path.dentry)
		return -EXDEV;
	dentry = find_name(dir, name);
	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	if (d_managed(dentry) && !is_dot(name) && !is_dot_dot(name)) {
		dput(dentry);
		return -EXDEV;
	}
	return adopt_child(dir, dir->grant, dentry, child);
}
