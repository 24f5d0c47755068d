// SPDX-License-Identifier: GPL-2.0
/*
 * SP4_MACH_CRED (RFC 8881 sections 2.10.8.3 and 18.35.3): what a client and the
 * server agree on, and where that lets the machine's credential past an export's sec=.
 */
#include <nfsrv/gss.h>

#include "nfs4.h"

#define LIST_MAX 64

/* These are enforced whether or not the client asks. DELEGPURGE never succeeds. */
#define ENFORCED                                                                                   \
	(BIT_ULL(OP_BIND_CONN_TO_SESSION) | BIT_ULL(OP_EXCHANGE_ID) | BIT_ULL(OP_CREATE_SESSION) | \
	 BIT_ULL(OP_DESTROY_SESSION) | BIT_ULL(OP_DESTROY_CLIENTID))
/* What it takes to give up the state of a user whose ticket has expired. */
#define CLEANUP                                                               \
	(BIT_ULL(OP_CLOSE) | BIT_ULL(OP_OPEN_DOWNGRADE) | BIT_ULL(OP_LOCKU) | \
	 BIT_ULL(OP_DELEGRETURN))
#define ALLOWED (CLEANUP | BIT_ULL(OP_TEST_STATEID) | BIT_ULL(OP_FREE_STATEID))

/* In a bitmap's third word. */
#define DELEGATED_TIMES (BIT(ATTR4_TIME_DELEG_ACCESS % 32) | BIT(ATTR4_TIME_DELEG_MODIFY % 32))

static u64 get_operations(struct xdr_reader *in)
{
	struct nfs4_bitmap bitmap;

	nfs4_get_bitmap(in, &bitmap);
	return (u64)bitmap.words[1] << 32 | bitmap.words[0];
}

static void put_operations(struct xdr_writer *out, u64 operations)
{
	struct nfs4_bitmap bitmap = { { lower_32_bits(operations), upper_32_bits(operations) } };

	nfs4_put_bitmap(out, &bitmap);
}

static void skip_opaque_list(struct xdr_reader *in)
{
	u32 count = xdr_get_bounded(in, LIST_MAX);

	while (count--)
		xdr_get_bytes(in, NFS4_OPAQUE_LIMIT);
}

/* state_protect4_a */
int nfs4_get_protection(struct nfs4_compound *c, struct state_protection *protection)
{
	u32 how = xdr_get_bounded(c->in, SP4_SSV);

	if (how == SP4_NONE)
		return 0;
	protection->enforced = ENFORCED | (get_operations(c->in) & BIT_ULL(OP_DELEGPURGE));
	protection->allowed = get_operations(c->in) & ALLOWED;
	if (how == SP4_MACH_CRED)
		return rpc_has_integrity(c->req->identity.flavor) ? 0 : -EINVAL;
	skip_opaque_list(c->in);
	skip_opaque_list(c->in);
	xdr_get_u64(c->in);
	return -NFS4ERR_ENCR_ALG_UNSUPP;
}

/* state_protect4_r */
void nfs4_put_protection(struct xdr_writer *out, const struct state_protection *protection)
{
	xdr_put_u32(out, protection->enforced ? SP4_MACH_CRED : SP4_NONE);
	if (!protection->enforced)
		return;
	put_operations(out, protection->enforced);
	put_operations(out, protection->allowed);
}

/* Looks at the arguments of a SETATTR, and leaves the cursor where it was. */
static bool sets_only_delegated_times(struct xdr_reader *in)
{
	u32 position = xdr_position(in);
	struct nfs4_bitmap given;

	xdr_take(in, NFS4_STATEID_SIZE);
	nfs4_get_bitmap(in, &given);
	xdr_seek(in, position);
	return !given.words[0] && !given.words[1] && !(given.words[2] & ~DELEGATED_TIMES);
}

/*
 * Linux cleans up with krb5i and the machine's credential, whatever it mounted with.
 * It puts GETATTR beside CLOSE, and SETATTR of the times beside DELEGRETURN. None of
 * this reaches a file on which the client holds nothing.
 */
bool nfs4_is_cleanup(const struct nfs4_compound *c, const struct nfsrv_object *file, u32 number)
{
	struct state_client *client = c->client;

	if (!client || !(client->protection.allowed & CLEANUP) ||
	    !state_is_machine(client, c->call))
		return false;
	if (number == OP_SETATTR)
		return sets_only_delegated_times(c->in) &&
		       state_holds(client, file, STATE_DELEGATION);
	if (number != OP_PUTFH && number != OP_GETATTR &&
	    !(number < 64 && client->protection.allowed & BIT_ULL(number)))
		return false;
	return state_holds(client, file, STATE_OPEN | STATE_DELEGATION);
}
