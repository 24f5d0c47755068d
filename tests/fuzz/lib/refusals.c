// SPDX-License-Identifier: GPL-2.0
/*
 * In place of the export layer's record of refusals, which passes its errors on.
 */
#include "../../../fs/export/internal.h"

int nfsrv_refuse(const struct nfsrv_call *call, int err, const char *reason)
{
	return err;
}

int nfsrv_refuse_by_rule(const struct nfsrv_call *call, int err, enum refusal_kind kind,
			 const struct nfsrv_grant *grant, struct dentry *dentry)
{
	return err;
}

int refuse_fsid(const struct nfsrv_call *call, const struct nfsrv_fsid *fsid)
{
	return -ESTALE;
}
