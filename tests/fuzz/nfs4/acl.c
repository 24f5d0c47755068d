// SPDX-License-Identifier: GPL-2.0
/*
 * Every POSIX ACL that is read or set goes to its NFSv4 form and back, and must then
 * give the same people the same rights.
 */
#include <linux/posix_acl.h>

#include "../../../fs/nfs4/nfs4.h"
#include "server.h"

/* The way back takes quadratic time. */
#define ENTRIES_MAX 64

static u32 effective(const struct posix_acl *acl, const struct posix_acl_entry *entry)
{
	const struct posix_acl_entry *mask = &acl->a_entries[acl->a_count - 2];

	if (mask->e_tag != ACL_MASK || entry->e_tag & (ACL_USER_OBJ | ACL_OTHER))
		return entry->e_perm;
	return entry->e_perm & mask->e_perm;
}

static void compare(const struct posix_acl *before, const struct posix_acl *after)
{
	REQUIRE(before->a_count == after->a_count);
	for (u32 i = 0; i < before->a_count; i++) {
		const struct posix_acl_entry *a = &before->a_entries[i], *b = &after->a_entries[i];

		REQUIRE(a->e_tag == b->e_tag);
		REQUIRE(!(a->e_tag & (ACL_USER | ACL_GROUP)) || uid_eq(a->e_uid, b->e_uid));
		REQUIRE(a->e_tag == ACL_MASK || effective(before, a) == effective(after, b));
	}
}

void fuzz_acl_seen(struct posix_acl *acl)
{
	struct rpc_request *req = rpc_current_request();
	struct nfs4_new_attrs attrs __free(new_attrs) = { .is_directory = true };
	struct nfsrv_object dir = { nfsrv_call(req), &fuzz_grant, fuzz_export.path.dentry };
	struct xdr_writer out;
	struct xdr_reader in;
	__be32 buffer[64];

	/* Under Kerberos ids become names, which the stand-in does not map back. */
	if (acl->a_count > ENTRIES_MAX || rpc_is_kerberos(req->identity.flavor))
		return;
	fuzz_spare_allocations = true;
	fuzz_stored_acl = acl;
	xdr_writer_init(&out, buffer, sizeof(buffer), RPC_PAYLOAD_MAX);
	REQUIRE(!nfs4_put_acl(&out, &dir) && !out.error);
	xdr_reader_init(&in, out.base, xdr_written(&out), NULL);
	REQUIRE(!nfs4_get_acl(dir.call, &in, &attrs) && !in.error && !xdr_remaining(&in));
	compare(acl, attrs.access_acl);
	compare(acl, attrs.default_acl);
	xdr_writer_release(&out);
	fuzz_stored_acl = NULL;
	fuzz_spare_allocations = false;
}
