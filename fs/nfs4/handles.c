// SPDX-License-Identifier: GPL-2.0
/*
 * The NFSv4 operations that set the current filehandle, and that say which
 * flavours it takes.
 */
#include "nfs4.h"

/* Is the next operation one that must not see the put fail for its flavour? */
static bool flavor_can_wait(struct nfs4_compound *c)
{
	u32 position = xdr_position(c->in), index = c->index, number = OP_SAVEFH;
	const struct nfs4_operation *next;

	while (number == OP_SAVEFH && ++index < c->count)
		number = xdr_get_u32(c->in);
	xdr_seek(c->in, position);
	next = nfs4_operation(number, c->minor_version);
	return !next || next->flags & NFS4_ANY_FLAVOR;
}

/* Section 2.6.3.1.1. Each operation that uses the handle checks again, so none is skipped. */
static int check_put(struct nfs4_compound *c, const struct nfsrv_object *object)
{
	int err = nfs4_admit(c, object, OP_PUTFH);

	return err == -EWRONGSEC && flavor_can_wait(c) ? 0 : err;
}

int nfs4_putfh(struct nfs4_compound *c)
{
	struct xdr_bytes bytes = xdr_get_bytes(c->in, NFS4_FHSIZE);
	struct nfsrv_object *object = &c->here.object;

	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);

	/* After a failure nothing else runs, so the old handle need not be kept. */
	object_put(object);
	c->here.has_stateid = false;
	object->handle.length = bytes.length;
	memcpy(object->handle.data, bytes.data, bytes.length);
	return object_find(c->call, object) ?: check_put(c, object);
}

/* The public filehandle is the root's, too (section 18.20.3). */
int nfs4_putrootfh(struct nfs4_compound *c)
{
	struct nfsrv_object root __free(object) = {};
	int err = object_root(c->call, &root) ?: check_put(c, &root);

	if (!err)
		nfs4_move_to(c, &root);
	return err;
}

int nfs4_getfh(struct nfs4_compound *c)
{
	xdr_put_bytes(c->out, c->here.object.handle.data, c->here.object.handle.length);
	return 0;
}

static void copy_place(struct nfs4_place *to, const struct nfs4_place *from)
{
	object_put(&to->object);
	*to = *from;
	dget(to->object.dentry);
}

int nfs4_savefh(struct nfs4_compound *c)
{
	copy_place(&c->saved, &c->here);
	return 0;
}

int nfs4_restorefh(struct nfs4_compound *c)
{
	if (!c->saved.object.dentry)
		return c->minor_version ? -NFS4ERR_NOFILEHANDLE : -NFS4ERR_RESTOREFH;
	copy_place(&c->here, &c->saved);
	return check_put(c, &c->here.object);
}

static int find_child(struct nfs4_compound *c, struct nfsrv_object *child)
{
	struct xdr_bytes name = xdr_get_bytes(c->in, U32_MAX);
	const struct nfsrv_object *dir = &c->here.object;
	int err = nfs4_decoded(c->in) ?: nfs4_check_entry(dir, name);

	if (err)
		return err;
	err = object_lookup(dir, name, child);
	if (err == -ENOENT && dir->grant->flags & NFSEXP_V4ROOT)
		nfsrv_refuse_name(c->call, dir->grant, name);
	return err;
}

static int find_parent(struct nfs4_compound *c, struct nfsrv_object *parent)
{
	return nfs4_expect_type(&c->here.object, S_IFDIR) ?: object_parent(&c->here.object, parent);
}

static int step(struct nfs4_compound *c,
		int (*find)(struct nfs4_compound *c, struct nfsrv_object *found))
{
	struct nfsrv_object next __free(object) = {};
	int err = find(c, &next) ?: nfsrv_grant_check(c->call, next.grant);

	/* A caller that may not use the directory learns nothing of what is in it. */
	if (err == -ENOENT || err == -EACCES)
		err = nfsrv_grant_check(c->call, c->here.object.grant) ?: err;
	if (!err)
		nfs4_move_to(c, &next);
	return err;
}

int nfs4_lookup(struct nfs4_compound *c)
{
	return step(c, find_child);
}

int nfs4_lookupp(struct nfs4_compound *c)
{
	return step(c, find_parent);
}

/* rpc.mountd lists Kerberos for every pseudo export, whether the host has it or not. */
static bool is_offered(const struct nfs4_compound *c, const struct nfsrv_grant *grant, u32 flavor)
{
	if (!rpc_is_kerberos(flavor))
		return flavor == RPC_AUTH_NULL || flavor == RPC_AUTH_UNIX;
	return !(grant->flags & NFSEXP_V4ROOT) || !grant->flavor_allowed ||
	       rpc_is_kerberos(c->req->identity.flavor);
}

/* In a session, this uses the filehandle up. */
static int put_flavors(struct nfs4_compound *c, const struct nfsrv_grant *grant)
{
	static const struct nfsrv_flavor usual[] = { { RPC_AUTH_UNIX }, { RPC_AUTH_NULL } };
	const struct nfsrv_export *export = grant->export;
	const struct nfsrv_flavor *flavors = export->flavor_count ? export->flavors : usual;
	u32 i, listed = 0, start = xdr_written(c->out);

	xdr_put_u32(c->out, 0);
	for (i = 0; i < (export->flavor_count ?: ARRAY_SIZE(usual)); i++) {
		u32 flavor = flavors[i].flavor;

		if (!is_offered(c, grant, flavor))
			continue;
		xdr_put_u32(c->out, rpc_is_kerberos(flavor) ? RPC_AUTH_GSS : flavor);
		if (rpc_is_kerberos(flavor))
			rpc_gss_put_info(c->out, flavor);
		listed++;
	}
	xdr_patch_u32(c->out, start, listed);
	if (c->minor_version)
		object_put(&c->here.object);
	return 0;
}

int nfs4_secinfo(struct nfs4_compound *c)
{
	struct nfsrv_object child __free(object) = {};
	int err = find_child(c, &child);

	/* It may not fail for its flavour, and must not tell which names there are. */
	if ((err == -ENOENT || err == -EACCES) && !c->here.object.grant->flavor_allowed)
		return put_flavors(c, c->here.object.grant);
	return err ?: put_flavors(c, child.grant);
}

int nfs4_secinfo_no_name(struct nfs4_compound *c)
{
	struct nfsrv_object parent __free(object) = {};
	u32 style = xdr_get_bounded(c->in, NFS4_SECINFO_STYLE4_PARENT);

	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	if (style == NFS4_SECINFO_STYLE4_CURRENT_FH)
		return put_flavors(c, c->here.object.grant);
	return find_parent(c, &parent) ?: put_flavors(c, parent.grant);
}
