// SPDX-License-Identifier: GPL-2.0
/*
 * In place of the export layer, but for its handles: every fsid and every path
 * leads to the one export, if the answers let it.
 */
#include "../../../fs/export/internal.h"
#include "server.h"

static struct nfsrv_counters counters;
struct nfsrv_net fuzz_net = { .counters = &counters };

int nfsrv_call_enter(struct rpc_request *req)
{
	struct nfsrv_call *call = nfsrv_call(req);

	call->nn = &fuzz_net;
	call->req = req;
	call->version = req->version;
	return 0;
}

void nfsrv_call_leave(struct rpc_request *req)
{
}

const struct nfsrv_grant *nfsrv_grant_for_root(struct nfsrv_call *call)
{
	return ERR_PTR(fuzz_error_or_wait()) ?: &fuzz_grant;
}

const struct nfsrv_grant *nfsrv_grant_by_fsid(struct nfsrv_call *call,
					      const struct nfsrv_fsid *fsid)
{
	REQUIRE(fsid->type < FSID_TYPES && !xdr_failed(&call->req->args));
	fuzz_read(fsid, sizeof(*fsid));
	return nfsrv_grant_for_root(call);
}

const struct nfsrv_grant *nfsrv_grant_by_path(struct nfsrv_call *call, const struct path *path)
{
	return nfsrv_grant_for_root(call);
}

int nfsrv_grant_check_transport(struct nfsrv_call *call, const struct nfsrv_grant *grant)
{
	return 0;
}

int nfsrv_grant_check_unticketed(struct nfsrv_call *call, const struct nfsrv_grant *grant)
{
	return 0;
}

int nfsrv_grant_check(struct nfsrv_call *call, const struct nfsrv_grant *grant)
{
	return grant->flavor_allowed || fuzz_choice(2) ? 0 : -EWRONGSEC;
}

int nfsrv_id_to_name(struct nfsrv_call *call, bool group, u32 id, char name[NFSRV_ID_NAME_MAX])
{
	int length = fuzz_pick(5, 1, NFSRV_ID_NAME_MAX - 1, -ENOENT);

	memset(name, 'n', max(length, 0));
	return fuzz_error_or_wait() ?: length;
}

int nfsrv_name_to_id(struct nfsrv_call *call, bool group, struct xdr_bytes name, u32 *id)
{
	fuzz_read(name.data, name.length);
	*id = fuzz_number() ?: name.data[0];
	return fuzz_error_or_wait();
}
