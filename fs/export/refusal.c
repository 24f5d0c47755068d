// SPDX-License-Identifier: GPL-2.0
/*
 * Refusals of NFS calls: gathers the caller, the export's rules and the file,
 * so that the admin can be told which rule it was. Only refused calls come here.
 */
#include <linux/cred.h>
#include <linux/nfs4.h>
#include <linux/sunrpc/svc.h>

#include <nfsrv/server.h>

#include "internal.h"

#define ELLIPSIS "..."

static const char *const reasons[REFUSAL_KINDS] = {
	[REFUSED_NO_EXPORT] = "no such export for this client",
	[REFUSED_PORT] = "unprivileged port on a secure export",
	[REFUSED_FLAVOR] = "flavour is not in sec=",
	[REFUSED_TLS] = "export needs TLS",
	[REFUSED_READ_ONLY] = "export is read-only",
	[REFUSED_READ_ONLY_FILESYSTEM] = "filesystem is read-only",
	[REFUSED_ROOT_SQUASH] = "root is squashed",
	[REFUSED_ALL_SQUASH] = "all users are squashed",
	[REFUSED_GROUPS] = "denied with a full list of 16 groups",
	[REFUSED_PERMISSION] = "denied by the file's permissions",
	[REFUSED_BAD_HANDLE] = "malformed handle",
	[REFUSED_STALE_EXPORT] = "not exported to this client",
	[REFUSED_STALE_FILE] = "file no longer exists",
	[REFUSED_STALE_OUTSIDE] = "file is outside the export",
	[REFUSED_STALE_PSEUDO] = "export is for NFSv4 only",
};

static void begin(struct refusal *refusal, const struct nfsrv_call *call, enum refusal_kind kind,
		  const char *reason)
{
	const struct nfsrv_caller *caller = call->caller;

	rpc_begin_refusal(refusal, call->req, kind, reason ?: reasons[kind]);
	if (!call->req) {
		memcpy(&refusal->peer, &call->lockd_request->rq_addr, sizeof(refusal->peer));
		refusal->xid = be32_to_cpu(call->lockd_request->rq_xid);
		strscpy(refusal->procedure, "NLM", sizeof(refusal->procedure));
	}
	if (!caller)
		return;
	refusal->has |= REFUSAL_HAS_FLAVOR;
	refusal->flavor = caller->identity.flavor;
	if (caller->identity.uid == U32_MAX)
		return;
	refusal->has |= REFUSAL_HAS_USER;
	refusal->uid = caller->identity.uid;
	refusal->gid = caller->identity.gid;
}

static int finish(const struct refusal *refusal, const struct nfsrv_call *call, int err)
{
	if (err == -ESTALE)
		this_cpu_inc(call->nn->counters->stale_handles);
	rpc_record_refusal(call->nn->rpc, refusal);
	return err;
}

/* A path that is too long keeps its end. */
static void copy_path(char *to, struct vfsmount *mnt, struct dentry *dentry)
{
	struct path path = { .mnt = mnt, .dentry = dentry };
	char *buffer = __getname();
	char *text = buffer ? d_path(&path, buffer, PATH_MAX) : ERR_PTR(-ENOMEM);
	size_t length = IS_ERR(text) ? 0 : strlen(text);

	if (length >= REFUSAL_PATH_SIZE)
		snprintf(to, REFUSAL_PATH_SIZE, ELLIPSIS "%s",
			 text + length - (REFUSAL_PATH_SIZE - sizeof(ELLIPSIS)));
	else if (length)
		strscpy(to, text, REFUSAL_PATH_SIZE);
	if (buffer)
		__putname(buffer);
}

static void add_export(struct refusal *refusal, const struct nfsrv_grant *grant)
{
	const struct nfsrv_export *export = grant->export;
	unsigned int i;

	BUILD_BUG_ON(NFSRV_FLAVORS_MAX > REFUSAL_FLAVORS);
	refusal->has |= REFUSAL_HAS_EXPORT;
	copy_path(refusal->export, export->path.mnt, export->path.dentry);
	refusal->export_flags = grant->flags;
	refusal->anon_uid = from_kuid_munged(&init_user_ns, export->anon_uid);
	refusal->flavor_count = export->flavor_count;
	for (i = 0; i < export->flavor_count; i++)
		refusal->flavors[i] = export->flavors[i].flavor;
}

static void add_file(struct refusal *refusal, const struct nfsrv_grant *grant,
		     struct dentry *dentry)
{
	const struct path *root = &grant->export->path;
	const struct inode *inode = d_inode(dentry);

	refusal->has |= REFUSAL_HAS_FILE;
	/* A file that was found by its handle alone may have no known name. */
	if (is_subdir(dentry, root->dentry))
		copy_path(refusal->path, root->mnt, dentry);
	refusal->inode = inode->i_ino;
	refusal->owner = from_kuid_munged(&init_user_ns, inode->i_uid);
	refusal->group = from_kgid_munged(&init_user_ns, inode->i_gid);
	refusal->mode = inode->i_mode;
}

/* For a refusal that no rule of an export causes. Returns @err. */
int nfsrv_refuse(const struct nfsrv_call *call, int err, const char *reason)
{
	bool busy = err == -EJUKEBOX || err == -NFS4ERR_DELAY;
	struct refusal refusal;

	begin(&refusal, call, busy ? REFUSED_RESOURCE : REFUSED_OTHER, reason);
	return finish(&refusal, call, err);
}

/* @grant and @dentry are NULL if the call did not get that far. Returns @err. */
int nfsrv_refuse_by_rule(const struct nfsrv_call *call, int err, enum refusal_kind kind,
			 const struct nfsrv_grant *grant, struct dentry *dentry)
{
	struct refusal refusal;

	begin(&refusal, call, kind, NULL);
	refusal.advisory = !err;
	if (grant)
		add_export(&refusal, grant);
	if (dentry)
		add_file(&refusal, grant, dentry);
	return finish(&refusal, call, err);
}

int refuse_fsid(const struct nfsrv_call *call, const struct nfsrv_fsid *fsid)
{
	struct refusal refusal;

	begin(&refusal, call, REFUSED_STALE_EXPORT, NULL);
	refusal.fsid_type = fsid->type;
	refusal.fsid_size = fsid_words(fsid->type) * sizeof(u32);
	memcpy(refusal.fsid, fsid->words, sizeof(refusal.fsid));
	return finish(&refusal, call, -ESTALE);
}

/* An NFSv4 client has looked for @name in the pseudo export @dir. */
void nfsrv_refuse_name(const struct nfsrv_call *call, const struct nfsrv_grant *dir,
		       struct xdr_bytes name)
{
	const struct path *path = &dir->export->path;
	struct refusal refusal;
	size_t length;

	begin(&refusal, call, REFUSED_NO_EXPORT, NULL);
	copy_path(refusal.path, path->mnt, path->dentry);
	length = strcmp(refusal.path, "/") ? strlen(refusal.path) : 0;
	scnprintf(refusal.path + length, sizeof(refusal.path) - length, "/%.*s",
		  (int)min_t(u32, name.length, NAME_MAX), (const char *)name.data);
	finish(&refusal, call, -ENOENT);
}

void nfsrv_refuse_minor_version(const struct nfsrv_call *call, u32 minor_version)
{
	struct refusal refusal;

	begin(&refusal, call, REFUSED_VERSION, "minor version not offered");
	refusal.has |= REFUSAL_HAS_MINOR_VERSION;
	refusal.minor_version = minor_version;
	finish(&refusal, call, 0);
}

/* With manage-gids the list is the server's own, and of any length. */
static bool groups_may_be_cut(const struct nfsrv_caller *caller)
{
	return caller->identity.flavor == RPC_AUTH_UNIX &&
	       caller->identity.group_count == RPC_SYS_GROUPS &&
	       caller->groups->ngroups == RPC_SYS_GROUPS;
}

/* The likeliest cause of the filesystem's "no". The worker is still acting as the caller. */
enum refusal_kind nfsrv_denial_kind(const struct nfsrv_call *call, const struct nfsrv_grant *grant,
				    const struct inode *inode)
{
	const struct nfsrv_caller *caller = call->caller;
	bool squashed = !uid_eq(grant->cred->fsuid, make_kuid(&init_user_ns, caller->identity.uid));

	if (IS_IMMUTABLE(inode) || IS_APPEND(inode))
		return REFUSED_PERMISSION;
	if (squashed && grant->flags & NFSEXP_ALLSQUASH)
		return REFUSED_ALL_SQUASH;
	if (squashed && !caller->identity.uid)
		return REFUSED_ROOT_SQUASH;
	if (groups_may_be_cut(caller) && !uid_eq(grant->cred->fsuid, inode->i_uid) &&
	    !in_group_p(inode->i_gid))
		return REFUSED_GROUPS;
	return REFUSED_PERMISSION;
}

/*
 * ACCESS has left out a right to write. Clients ask for all rights whatever they
 * mean to do, so this is noted only once in the second for which a grant lasts.
 */
void nfsrv_note_no_write(const struct nfsrv_call *call, const struct nfsrv_grant *grant,
			 struct dentry *file, enum refusal_kind kind)
{
	WRITE_ONCE(((struct nfsrv_grant *)grant)->no_write_noted, true);
	if (kind != REFUSED_PERMISSION)
		nfsrv_refuse_by_rule(call, 0, kind, grant, file);
}
