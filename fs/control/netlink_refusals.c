// SPDX-License-Identifier: GPL-2.0
/*
 * The record of refusals, over netlink.
 */
#include <nfsrv/refusal.h>

#include "netlink.h"

static void put_caller(struct message *out, const struct refusal *refusal)
{
	put_endpoint(out, &refusal->peer);
	if (*refusal->procedure)
		put_text(out, NFSRV_A_PROCEDURE, refusal->procedure);
	if (refusal->has & REFUSAL_HAS_VERSION)
		put_u32(out, NFSRV_A_VERSION, refusal->version);
	if (refusal->has & REFUSAL_HAS_MINOR_VERSION)
		put_u32(out, NFSRV_A_MINOR_VERSION, refusal->minor_version);
	if (refusal->has & REFUSAL_HAS_FLAVOR)
		put_u32(out, NFSRV_A_FLAVOR, refusal->flavor);
	if (refusal->has & REFUSAL_HAS_USER) {
		put_u32(out, NFSRV_A_UID, refusal->uid);
		put_u32(out, NFSRV_A_GID, refusal->gid);
	}
}

static void put_target(struct message *out, const struct refusal *refusal)
{
	u32 i;

	put_path(out, NFSRV_A_EXPORT, refusal->export);
	if (refusal->has & REFUSAL_HAS_EXPORT) {
		put_u32(out, NFSRV_A_EXPORT_FLAGS, refusal->export_flags);
		put_u32(out, NFSRV_A_ANON_UID, refusal->anon_uid);
	}
	for (i = 0; i < refusal->flavor_count; i++)
		put_u32(out, NFSRV_A_EXPORT_FLAVOR, refusal->flavors[i]);
	if (refusal->fsid_size) {
		put_u32(out, NFSRV_A_FSID_TYPE, refusal->fsid_type);
		put_bytes(out, NFSRV_A_FSID, refusal->fsid, refusal->fsid_size);
	}
	put_path(out, NFSRV_A_PATH, refusal->path);
	if (refusal->has & REFUSAL_HAS_FILE) {
		put_u64(out, NFSRV_A_INODE, refusal->inode);
		put_u32(out, NFSRV_A_FILE_UID, refusal->owner);
		put_u32(out, NFSRV_A_FILE_GID, refusal->group);
		put_u32(out, NFSRV_A_FILE_MODE, refusal->mode);
	}
}

/* A flood of new refusals would keep a dump going, so it ends after as many as are kept. */
int dump_refusals(struct message *out, unsigned long *position)
{
	long *sent = &out->callback->args[1];
	struct refusal refusal;

	while (*sent < REFUSALS_KEPT && rpc_next_refusal(out->nn->rpc, *position, &refusal)) {
		begin_item(out);
		put_text(out, NFSRV_A_KIND, refusal_name(refusal.kind));
		put_text(out, NFSRV_A_REASON, refusal.reason);
		put_bool(out, NFSRV_A_ADVISORY, refusal.advisory);
		put_u64(out, NFSRV_A_COUNT, refusal.count);
		put_u64(out, NFSRV_A_FIRST_TIME, div_u64(refusal.first_time, NSEC_PER_SEC));
		put_u64(out, NFSRV_A_LAST_TIME, div_u64(refusal.last_time, NSEC_PER_SEC));
		put_caller(out, &refusal);
		put_target(out, &refusal);
		if (end_item(out))
			return -EMSGSIZE;
		*position = refusal.id;
		++*sent;
	}
	return 0;
}
