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
	u32 i;

	if (name.length > NAME_MAX)
		return -ENAMETOOLONG;
	for (i = 0; i < name.length; i++)
		if (name.data[i] == '/' || !name.data[i])
			return -EACCES;
	return name.length ? 0 : -EACCES;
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

static bool may_cross(const struct nfsrv_object *dir, const struct nfsrv_grant *other)
{
	if (dir->call->version == 4)
		return true;
	return !(other->flags & NFSEXP_V4ROOT) &&
	       (dir->grant->flags & NFSEXP_CROSSMOUNT || other->flags & NFSEXP_NOHIDE);
}

/*
 * Moves to what is mounted on @dentry, if that is exported and the client may
 * cross. Otherwise it sees the covered directory. A pseudo export shows nothing
 * but other exports, mounted or not.
 */
static int cross(const struct nfsrv_object *dir, const struct nfsrv_grant **grant,
		 struct dentry **dentry)
{
	struct path path = { .mnt = dir->grant->export->path.mnt, .dentry = *dentry };
	bool pseudo = dir->grant->flags & NFSEXP_V4ROOT;
	const struct nfsrv_grant *other;
	int err;

	path_get(&path);
	err = nfsrv_follow_down(&path);
	if (err || (!pseudo && path.mnt == dir->grant->export->path.mnt))
		goto out;

	other = nfsrv_grant_by_path(dir->call, &path);
	if (IS_ERR(other)) {
		err = other == ERR_PTR(-ENOENT) && !pseudo ? 0 : PTR_ERR(other);
		goto out;
	}
	if (!may_cross(dir, other))
		goto out;
	/* NFSv4 checks for itself, since SECINFO must get across with any flavour. */
	if (dir->call->version != 4)
		err = nfsrv_grant_check(dir->call, other);
	if (!err) {
		*grant = other;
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
	struct dentry *dentry;

	if (err)
		return ERR_PTR(err);
	nfsrv_act_as(dir->call, dir->grant->cred);
	if (!is_dot(name) && !is_dot_dot(name)) {
		dentry = lookup_positive_unlocked(name.data, dir->dentry, name.length);
		return IS_ERR(dentry) ? ERR_PTR(object_failed(dir, PTR_ERR(dentry))) : dentry;
	}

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
	if (unlikely(d_managed(dentry) || grant->flags & NFSEXP_V4ROOT) && !is_dot(name) &&
	    !is_dot_dot(name)) {
		err = cross(dir, &grant, &dentry);
		if (err) {
			dput(dentry);
			return err;
		}
	}
	return adopt_child(dir, grant, dentry, child);
}

/* The root of NFSv4's namespace. */
int object_root(struct nfsrv_call *call, struct nfsrv_object *root)
{
	const struct nfsrv_grant *grant = nfsrv_grant_for_root(call);
	int err;

	if (grant == ERR_PTR(-ENOENT))
		return nfsrv_refuse_by_rule(call, -ENOENT, REFUSED_NO_EXPORT, NULL, NULL);
	if (IS_ERR(grant))
		return PTR_ERR(grant);
	err = nfsrv_handle_encode(&root->handle, grant->export, grant->export->path.dentry, NULL,
				  NFSRV_HANDLE_MAX);
	if (err)
		return err;
	root->call = call;
	root->grant = grant;
	root->dentry = dget(grant->export->path.dentry);
	return 0;
}

static void step_up(struct path *path)
{
	struct dentry *child = path->dentry;

	path->dentry = dget_parent(child);
	dput(child);
}

/* The nearest export at or above @path, in its mount. */
static const struct nfsrv_grant *enclosing_grant(struct nfsrv_call *call, struct path path)
{
	const struct nfsrv_grant *grant;

	dget(path.dentry);
	while ((grant = nfsrv_grant_by_path(call, &path)) == ERR_PTR(-ENOENT) &&
	       path.dentry != path.mnt->mnt_root && !IS_ROOT(path.dentry))
		step_up(&path);
	dput(path.dentry);
	return grant;
}

/* For NFSv4, whose namespace goes on above an export, as far as its root. */
int object_parent(const struct nfsrv_object *dir, struct nfsrv_object *parent)
{
	const struct nfsrv_grant *grant = nfsrv_grant_for_root(dir->call);
	struct path path = object_path(dir);
	int err = PTR_ERR_OR_ZERO(grant) ?: object_permit(dir, MAY_EXEC);

	if (err)
		return err;
	if (path_equal(&path, &grant->export->path))
		return -ENOENT;
	if (path.dentry != dir->grant->export->path.dentry)
		return adopt_child(dir, dir->grant, dget_parent(path.dentry), parent);

	path_get(&path);
	while (path.dentry == path.mnt->mnt_root && follow_up(&path))
		;
	grant = ERR_PTR(-ENOENT);
	if (path.dentry != path.mnt->mnt_root) {
		step_up(&path);
		grant = enclosing_grant(dir->call, path);
	}
	if (!IS_ERR(grant) && grant->flags & NFSEXP_V4ROOT &&
	    grant->export->path.dentry != path.dentry)
		grant = ERR_PTR(-ENOENT);
	err = PTR_ERR_OR_ZERO(grant) ?: adopt_child(dir, grant, dget(path.dentry), parent);
	path_put(&path);
	return err;
}

/*
 * For an NFSv3 listing, which never waits. A mount point, and ".." of the export's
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
