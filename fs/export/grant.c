// SPDX-License-Identifier: GPL-2.0
/*
 * Grants: an export's rules applied to one caller. This is where flavours and
 * ports are checked, and where users are squashed.
 */
#include <linux/cred.h>
#include <linux/sched/task.h>
#include <linux/slab.h>

#include <nfsrv/gss.h>

#include "account.h"
#include "internal.h"

/* A caller with a longer list than this is replaced, to keep searches short. */
#define GRANTS_MAX 64

static kgid_t map_group(const struct nfsrv_grant *grant, kgid_t gid)
{
	if (!gid_valid(gid) || grant->flags & NFSEXP_ALLSQUASH ||
	    (grant->flags & NFSEXP_ROOTSQUASH && gid_eq(gid, GLOBAL_ROOT_GID)))
		return grant->export->anon_gid;
	return gid;
}

static kuid_t map_user(const struct nfsrv_grant *grant, kuid_t uid)
{
	if (!uid_valid(uid) || grant->flags & NFSEXP_ALLSQUASH ||
	    (grant->flags & NFSEXP_ROOTSQUASH && uid_eq(uid, GLOBAL_ROOT_UID)))
		return grant->export->anon_uid;
	return uid;
}

/* Root keeps the capabilities that concern files. Nobody gets any other. */
static const struct cred *make_cred(const struct nfsrv_caller *caller,
				    const struct nfsrv_grant *grant)
{
	int i, count = grant->flags & NFSEXP_ALLSQUASH ? 0 : caller->groups->ngroups;
	struct group_info *groups = groups_alloc(count);
	struct cred *cred;

	if (!groups)
		return NULL;
	for (i = 0; i < count; i++)
		groups->gid[i] = map_group(grant, caller->groups->gid[i]);
	groups_sort(groups);

	cred = prepare_kernel_cred(&init_task);
	if (cred) {
		cred->fsuid = map_user(grant, make_kuid(&init_user_ns, caller->identity.uid));
		cred->fsgid = map_group(grant, make_kgid(&init_user_ns, caller->identity.gid));
		set_groups(cred, groups);
		cred->cap_effective = CAP_EMPTY_SET;
		if (uid_eq(cred->fsuid, GLOBAL_ROOT_UID))
			cred->cap_effective = cap_raise_nfsd_set(CAP_EMPTY_SET,
								 cred->cap_permitted);
	}
	put_group_info(groups);
	return cred;
}

static void apply_flavor(struct nfsrv_grant *grant, u32 flavor)
{
	const struct nfsrv_export *export = grant->export;
	unsigned int i;

	grant->flags = export->flags;
	grant->flavor_allowed = !export->flavor_count &&
				(flavor == RPC_AUTH_NULL || flavor == RPC_AUTH_UNIX);
	for (i = 0; i < export->flavor_count && !grant->flavor_allowed; i++) {
		if (export->flavors[i].flavor != flavor)
			continue;
		grant->flavor_allowed = true;
		grant->flags = (export->flags & ~NFSEXP_SECINFO_FLAGS) | export->flavors[i].flags;
	}
	/* A ticket says more than a port does. */
	if (rpc_is_kerberos(flavor))
		grant->flags |= NFSEXP_INSECURE_PORT;
}

/* NLM has no ticket, and takes write locks if a flavour with one may write. */
static void allow_write_locks(struct nfsrv_grant *grant)
{
	const struct nfsrv_export *export = grant->export;
	unsigned int i;

	for (i = 0; i < export->flavor_count; i++)
		if (rpc_is_kerberos(export->flavors[i].flavor) &&
		    !(export->flavors[i].flags & NFSEXP_READONLY))
			grant->flags &= ~NFSEXP_READONLY;
}

/* Takes over the reference to @export. @seen is how many grants the caller has. */
static const struct nfsrv_grant *add_grant(struct nfsrv_call *call,
					   const struct nfsrv_export *export,
					   const struct nfsrv_fsid *fsid, unsigned int seen)
{
	struct nfsrv_caller *caller = call->caller;
	struct nfsrv_grant *grant;

	if (IS_ERR(export))
		return ERR_CAST(export);
	grant = kzalloc(sizeof(*grant), GFP_KERNEL);
	if (!grant) {
		export_put(call->nn, export);
		return ERR_PTR(-ENOMEM);
	}
	grant->export = export;
	grant->fsid = *fsid;
	apply_flavor(grant, caller->identity.flavor);
	if (call->lockd_request && !grant->flavor_allowed)
		allow_write_locks(grant);
	grant->cred = make_cred(caller, grant);
	grant->account = account_of_export(call->nn, export);
	if (!grant->cred || !grant->account) {
		grants_free(call->nn, grant);
		return ERR_PTR(-ENOMEM);
	}

	do {
		grant->next = READ_ONCE(caller->grants);
	} while (cmpxchg(&caller->grants, grant->next, grant) != grant->next);
	if (seen >= GRANTS_MAX)
		WRITE_ONCE(caller->expires, jiffies);
	return grant;
}

const struct nfsrv_grant *nfsrv_grant_by_fsid(struct nfsrv_call *call,
					      const struct nfsrv_fsid *fsid)
{
	const struct nfsrv_grant *grant;
	unsigned int seen = 0;

	for (grant = READ_ONCE(call->caller->grants); grant; grant = grant->next, seen++)
		if (!memcmp(&grant->fsid, fsid, sizeof(*fsid)))
			return grant;
	return add_grant(call, export_by_fsid(call, fsid), fsid, seen);
}

const struct nfsrv_grant *nfsrv_grant_by_path(struct nfsrv_call *call, const struct path *path)
{
	static const struct nfsrv_fsid no_fsid = { .type = FSID_TYPES };
	const struct nfsrv_grant *grant;
	unsigned int seen = 0;

	for (grant = READ_ONCE(call->caller->grants); grant; grant = grant->next, seen++)
		if (path_equal(&grant->export->path, path))
			return grant;
	return add_grant(call, export_by_path(call->nn, call, call->caller->domain, path), &no_fsid,
			 seen);
}

/* The root of NFSv4's namespace is the export with fsid=0. mountd makes one up if need be. */
const struct nfsrv_grant *nfsrv_grant_for_root(struct nfsrv_call *call)
{
	static const struct nfsrv_fsid root = { .type = FSID_NUMBER };

	return nfsrv_grant_by_fsid(call, &root);
}

static int check(struct nfsrv_call *call, const struct nfsrv_grant *grant, bool flavor_allowed)
{
	if (!call->privileged_port && !(grant->flags & NFSEXP_INSECURE_PORT))
		return nfsrv_refuse_by_rule(call, -EPERM, REFUSED_PORT, grant, NULL);
	if (!flavor_allowed)
		return nfsrv_refuse_by_rule(call, -EWRONGSEC, REFUSED_FLAVOR, grant, NULL);
	if (grant->export->needs_tls)
		return nfsrv_refuse_by_rule(call, -EWRONGSEC, REFUSED_TLS, grant, NULL);
	account_note_export(call, grant->account);
	return 0;
}

/* May this call use the export at all? */
int nfsrv_grant_check(struct nfsrv_call *call, const struct nfsrv_grant *grant)
{
	return check(call, grant, grant->flavor_allowed);
}

/* The same, for the few calls that a Kerberos export takes from clients without a ticket. */
int nfsrv_grant_check_unticketed(struct nfsrv_call *call, const struct nfsrv_grant *grant)
{
	const struct nfsrv_export *export = grant->export;
	bool allowed = grant->flavor_allowed;
	unsigned int i;

	for (i = 0; i < export->flavor_count && !rpc_is_kerberos(call->caller->identity.flavor);
	     i++)
		allowed |= rpc_is_kerberos(export->flavors[i].flavor);
	return check(call, grant, allowed);
}

/* The same, where the flavour is of no account. */
int nfsrv_grant_check_transport(struct nfsrv_call *call, const struct nfsrv_grant *grant)
{
	return check(call, grant, true);
}

void grants_free(struct nfsrv_net *nn, struct nfsrv_grant *grants)
{
	while (grants) {
		struct nfsrv_grant *next = grants->next;

		export_put(nn, grants->export);
		put_cred(grants->cred);
		account_put(grants->account);
		kfree(grants);
		grants = next;
	}
}
