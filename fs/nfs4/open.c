// SPDX-License-Identifier: GPL-2.0
/*
 * OPEN (RFC 8881 section 18.16), and the operations that give up what it gave.
 */
#include <linux/slab.h>

#include "nfs4.h"

/* RFC 9754, which the headers of Linux 6.1 do not have. */
#define WANT_TIMES BIT(20)
#define WANT_NO_OPEN BIT(21)
#define RESULT_NO_OPEN 0x10
#define DELEGATE_READ_TIMES 4
#define DELEGATE_WRITE_TIMES 5

struct open_arguments {
	struct state_open_request request;
	u64 client_id;
	u32 seqid;
	u32 want;
	u32 extensions;
	bool create;
	struct nfsrv_creation creation;
	u32 claim;
	struct xdr_bytes name;
	/* The delegation that is claimed: its stateid, or in a reclaim its type. */
	struct stateid delegation;
	u32 reclaimed_type;
};

static u32 known_access_bits(const struct nfs4_compound *c)
{
	u32 bits = NFS4_SHARE_ACCESS_BOTH;

	if (c->minor_version >= 1)
		bits |= NFS4_SHARE_WANT_MASK | NFS4_SHARE_WHEN_MASK;
	if (c->minor_version >= 2)
		bits |= WANT_TIMES | WANT_NO_OPEN;
	return bits;
}

static void put_choices(struct xdr_writer *out, u32 bits)
{
	xdr_put_u32(out, 1);
	xdr_put_u32(out, bits);
}

/*
 * open_arguments4. Linux reads it once for a mount, and then puts the new flags in
 * every OPEN, which the stock server would refuse after a swap. Hence the knob.
 */
void nfs4_put_open_arguments(struct xdr_writer *out)
{
	unsigned int extensions = READ_ONCE(state_open_extensions);

	put_choices(out, GENMASK(NFS4_SHARE_ACCESS_BOTH, NFS4_SHARE_ACCESS_READ));
	put_choices(out, GENMASK(NFS4_SHARE_DENY_BOTH, 0));
	put_choices(out, GENMASK(NFS4_SHARE_WANT_CANCEL >> 8, NFS4_SHARE_WANT_ANY_DELEG >> 8) |
				 (extensions >= STATE_EXTENSIONS_XOR ? WANT_NO_OPEN : 0) |
				 (extensions >= STATE_EXTENSIONS_ALL ? WANT_TIMES : 0));
	put_choices(out,
		    GENMASK(NFS4_OPEN_CLAIM_DELEG_CUR_FH, 0) & ~BIT(NFS4_OPEN_CLAIM_DELEGATE_PREV));
	put_choices(out, GENMASK(NFS4_CREATE_EXCLUSIVE4_1, 0));
}

/* openflag4 */
static int get_how(struct nfs4_compound *c, struct open_arguments *args,
		   struct nfs4_new_attrs *attrs)
{
	struct nfsrv_creation *creation = &args->creation;
	u32 mode;

	args->create = xdr_get_bool(c->in);
	if (!args->create)
		return 0;
	creation->type = S_IFREG;
	mode = xdr_get_bounded(c->in,
			       c->minor_version ? NFS4_CREATE_EXCLUSIVE4_1 : NFS4_CREATE_EXCLUSIVE);
	if (mode == NFS4_CREATE_UNCHECKED || mode == NFS4_CREATE_GUARDED) {
		creation->mode = mode == NFS4_CREATE_GUARDED ? NFSRV_CREATE_GUARDED :
							       NFSRV_CREATE_UNCHECKED;
		return nfs4_get_new_attrs(c, attrs);
	}
	creation->mode = NFSRV_CREATE_EXCLUSIVE;
	xdr_get_fixed(c->in, creation->verifier, sizeof(creation->verifier));
	if (mode == NFS4_CREATE_EXCLUSIVE)
		return 0;
	return nfs4_get_new_attrs(c, attrs) ?: nfs4_check_exclusive(&attrs->given);
}

/* open_claim4 */
static void get_claim(struct nfs4_compound *c, struct open_arguments *args)
{
	args->claim = xdr_get_bounded(c->in, c->minor_version ? NFS4_OPEN_CLAIM_DELEG_PREV_FH :
								NFS4_OPEN_CLAIM_DELEGATE_PREV);
	if (args->claim == NFS4_OPEN_CLAIM_PREVIOUS)
		args->reclaimed_type = xdr_get_bounded(c->in, c->minor_version >= 2 ?
								      DELEGATE_WRITE_TIMES :
								      NFS4_OPEN_DELEGATE_NONE_EXT);
	if (args->claim == NFS4_OPEN_CLAIM_DELEGATE_CUR ||
	    args->claim == NFS4_OPEN_CLAIM_DELEG_CUR_FH)
		nfs4_get_stateid(c, &args->delegation, false);
	if (args->claim == NFS4_OPEN_CLAIM_NULL || args->claim == NFS4_OPEN_CLAIM_DELEGATE_CUR ||
	    args->claim == NFS4_OPEN_CLAIM_DELEGATE_PREV)
		args->name = xdr_get_bytes(c->in, U32_MAX);
}

static int get_arguments(struct nfs4_compound *c, struct open_arguments *args,
			 struct nfs4_new_attrs *attrs)
{
	int err, turn_err = 0;
	u32 access;

	args->seqid = xdr_get_u32(c->in);
	access = xdr_get_u32(c->in);
	args->request.access = access & NFS4_SHARE_ACCESS_BOTH;
	args->want = access & NFS4_SHARE_WANT_MASK;
	args->extensions = access & (WANT_TIMES | WANT_NO_OPEN);
	args->request.deny = xdr_get_u32(c->in);
	args->request.owner = nfs4_get_state_owner(c->in, &args->client_id);
	err = get_how(c, args, attrs);
	get_claim(c, args);
	/* An OPEN that fails for its attributes has still used its seqid. */
	if (!c->req->parked)
		turn_err = nfs4_take_open_turn(c, args->client_id, args->request.owner,
					       args->seqid);
	if (turn_err || err)
		return turn_err ?: err;

	if (!args->request.access || access & ~known_access_bits(c) ||
	    args->want > NFS4_SHARE_WANT_CANCEL || args->request.deny & ~NFS4_SHARE_DENY_BOTH ||
	    (args->create && args->claim != NFS4_OPEN_CLAIM_NULL))
		return -EINVAL;
	/* Delegations do not outlast their client's restart. */
	if (args->claim == NFS4_OPEN_CLAIM_DELEGATE_PREV ||
	    args->claim == NFS4_OPEN_CLAIM_DELEG_PREV_FH)
		return -EOPNOTSUPP;
	return 0;
}

static int find_or_make(const struct nfsrv_object *dir, struct open_arguments *args,
			const struct nfs4_new_attrs *attrs, struct nfs4_opened_name *found)
{
	struct nfsrv_creation creation = args->creation;
	bool existing_will_do = !args->create || creation.mode == NFSRV_CREATE_UNCHECKED;
	int err = nfs4_check_entry(dir, args->name);

	if (err)
		return err;
	if (existing_will_do) {
		object_getattr(dir, &found->change.before);
		found->change.after = found->change.before;
		err = object_lookup(dir, args->name, &found->file);
		if (err != -ENOENT || !args->create)
			return err;
		/* A file that appears meanwhile must not be truncated before its shares are checked. */
		creation.mode = NFSRV_CREATE_GUARDED;
	}

	err = nfs4_make(dir, args->name, &creation, attrs, found);
	if (err == -EEXIST && existing_will_do && found->file.dentry)
		return 0;
	if (!err && creation.mode == NFSRV_CREATE_EXCLUSIVE) {
		/* This tells the client where the verifier is, so that it sets the real times. */
		nfs4_include(&found->attrs_set, ATTR4_TIME_ACCESS);
		nfs4_include(&found->attrs_set, ATTR4_TIME_MODIFY);
	}
	return err;
}

/* A file that this OPEN has made is kept if it parks, since it cannot be made again. */
static int open_name(struct nfs4_compound *c, struct open_arguments *args,
		     const struct nfs4_new_attrs *attrs, struct nfs4_opened_name *found)
{
	if (c->opened_name) {
		*found = *c->opened_name;
		dget(found->file.dentry);
		return 0;
	}
	return find_or_make(&c->here.object, args, attrs, found) ?:
		       nfsrv_grant_check(c->call, found->file.grant);
}

static void keep_for_next_run(struct nfs4_compound *c, const struct nfs4_opened_name *found)
{
	if (!found->created || c->opened_name)
		return;
	c->opened_name = kmemdup(found, sizeof(*found), GFP_KERNEL | __GFP_NOFAIL);
	dget(found->file.dentry);
}

static int check_claim(struct nfs4_compound *c, const struct open_arguments *args,
		       const struct nfsrv_object *file)
{
	struct state_object *delegation;
	int err;

	if (args->claim != NFS4_OPEN_CLAIM_DELEGATE_CUR &&
	    args->claim != NFS4_OPEN_CLAIM_DELEG_CUR_FH)
		return 0;
	err = state_find(c->client, &args->delegation, STATE_DELEGATION, file, &delegation);
	if (err)
		return err;
	if (args->request.access & ~delegation->access)
		err = -NFS4ERR_OPENMODE;
	state_put(delegation);
	return err;
}

static u32 delegation_type(const struct state_delegation_offer *offer)
{
	if (offer->times)
		return offer->write ? DELEGATE_WRITE_TIMES : DELEGATE_READ_TIMES;
	return offer->write ? NFS4_OPEN_DELEGATE_WRITE : NFS4_OPEN_DELEGATE_READ;
}

/*
 * With no preference stated, a file that is only to be written gets none: the
 * holder must flush on close anyway, and would only have it to give back.
 */
static bool choose_delegation(const struct nfs4_compound *c, const struct open_arguments *args,
			      struct state_delegation_offer *offer)
{
	u32 access = args->request.access;

	offer->why_not = args->want == NFS4_SHARE_WANT_CANCEL ? WND4_CANCELLED : WND4_NOT_WANTED;
	offer->write = access & NFS4_SHARE_ACCESS_WRITE;
	offer->reclaim = args->claim == NFS4_OPEN_CLAIM_PREVIOUS;
	/* Without a session, the holder's own GETATTR would look like another client's. */
	if (offer->write && !c->minor_version)
		return false;
	if (offer->reclaim) {
		offer->times = args->reclaimed_type >= DELEGATE_READ_TIMES;
		return args->reclaimed_type == delegation_type(offer);
	}
	offer->times = args->extensions & WANT_TIMES;
	offer->replace_open = args->extensions & WANT_NO_OPEN;
	if (args->claim != NFS4_OPEN_CLAIM_NULL && args->claim != NFS4_OPEN_CLAIM_FH)
		return false;

	switch (args->want) {
	case NFS4_SHARE_WANT_NO_PREFERENCE:
		return access & NFS4_SHARE_ACCESS_READ;
	case NFS4_SHARE_WANT_READ_DELEG:
		if (offer->write)
			offer->why_not = WND4_NOT_SUPP_DOWNGRADE;
		return !offer->write;
	case NFS4_SHARE_WANT_WRITE_DELEG:
	case NFS4_SHARE_WANT_ANY_DELEG:
		return true;
	default:
		return false;
	}
}

/* open_delegation4 */
static void put_delegation(struct xdr_writer *out, const struct open_arguments *args,
			   const struct state_delegation_offer *offer, bool granted)
{
	if (!granted && args->want == NFS4_SHARE_WANT_NO_PREFERENCE) {
		xdr_put_u32(out, NFS4_OPEN_DELEGATE_NONE);
		return;
	}
	if (!granted) {
		xdr_put_u32(out, NFS4_OPEN_DELEGATE_NONE_EXT);
		xdr_put_u32(out, offer->why_not);
		/* The server will neither push it nor say when there is room. */
		if (offer->why_not == WND4_CONTENTION || offer->why_not == WND4_RESOURCE)
			xdr_put_bool(out, false);
		return;
	}

	xdr_put_u32(out, delegation_type(offer));
	nfs4_put_stateid(out, &offer->id);
	xdr_put_bool(out, false); /* recall */
	if (offer->write) {
		/* No space is set aside, so the client flushes on close, and hears of ENOSPC. */
		xdr_put_u32(out, NFS4_LIMIT_SIZE);
		xdr_put_u64(out, 0);
	}
	/* An ACE that allows nothing: the client still asks ACCESS for each user. */
	xdr_put_u32(out, NFS4_ACE_ACCESS_ALLOWED_ACE_TYPE);
	xdr_put_u32(out, 0);
	xdr_put_u32(out, 0);
	xdr_put_bytes(out, NULL, 0);
}

static int open_file(struct nfs4_compound *c, struct open_arguments *args,
		     const struct nfs4_new_attrs *attrs, struct nfs4_opened_name *found)
{
	struct state_delegation_offer offer = {};
	struct nfsrv_object *file = &c->here.object;
	u32 flags = NFS4_OPEN_RESULT_LOCKTYPE_POSIX;
	struct stateid id;
	bool granted;
	int err;

	if (args->name.data) {
		err = open_name(c, args, attrs, found);
		if (err)
			return err;
		offer.directory = file->dentry;
		offer.name = args->name;
		file = &found->file;
	}
	args->request.reclaim = args->claim == NFS4_OPEN_CLAIM_PREVIOUS;
	args->request.owner_may = found->created;
	args->request.truncate = args->create && !found->created &&
				 attrs->iattr.ia_valid & ATTR_SIZE && !attrs->iattr.ia_size;
	if (args->request.truncate)
		nfs4_include(&found->attrs_set, ATTR4_SIZE);

	/* The file was open before, perhaps since before its mode changed. */
	if (args->claim != NFS4_OPEN_CLAIM_NULL && args->claim != NFS4_OPEN_CLAIM_FH)
		args->request.owner_may = true;
	err = nfs4_expect_type(file, S_IFREG) ?: check_claim(c, args, file);
	/* Linux makes EIO of the RFC's answer. With this one it opens a special file itself. */
	if (err == -NFS4ERR_WRONG_TYPE)
		err = -NFS4ERR_SYMLINK;
	if (!err)
		err = state_open(c->client, file, &args->request, &id);
	if (err)
		return err;

	c->turn.id = id;
	offer.id = id;
	granted = choose_delegation(c, args, &offer) &&
		  state_delegate(c->client, &c->sequence, file, &offer);
	if (file == &found->file)
		nfs4_move_to(c, file);

	if (c->minor_version)
		flags |= NFS4_OPEN_RESULT_MAY_NOTIFY_LOCK;
	if (args->request.unconfirmed)
		flags |= NFS4_OPEN_RESULT_CONFIRM;
	if (granted && offer.replace_open) {
		flags |= RESULT_NO_OPEN;
		id = (struct stateid){};
	}

	nfs4_put_current_stateid(c, &id);
	/* The operations that follow have only the delegation to go by. */
	if (flags & RESULT_NO_OPEN)
		c->here.stateid = offer.id;
	nfs4_put_change(c->out, &found->change);
	xdr_put_u32(c->out, flags);
	nfs4_put_bitmap(c->out, &found->attrs_set);
	put_delegation(c->out, args, &offer, granted);
	return 0;
}

int nfs4_open(struct nfs4_compound *c)
{
	struct nfs4_new_attrs attrs __free(new_attrs) = {};
	struct nfs4_opened_name found = {};
	struct open_arguments args = {};
	int err = get_arguments(c, &args, &attrs);

	if (!err)
		err = nfsrv_grant_check(c->call, c->here.object.grant);
	/* A reclaimed delegation may be recalled during grace, and its opens must then be sent. */
	if (!err && args.claim != NFS4_OPEN_CLAIM_DELEGATE_CUR &&
	    args.claim != NFS4_OPEN_CLAIM_DELEG_CUR_FH)
		err = state_check_grace(c->client, args.claim == NFS4_OPEN_CLAIM_PREVIOUS);
	if (!err && !c->minor_version)
		state_enroll(c->client);
	if (!err)
		err = open_file(c, &args, &attrs, &found);
	if (c->req->parked || err == -ENOMEM)
		keep_for_next_run(c, &found);
	object_put(&found.file);
	return err;
}

int nfs4_open_confirm(struct nfs4_compound *c)
{
	struct stateid id;
	int err;

	nfs4_get_stateid(c, &id, true);
	err = nfs4_take_turn(c, STATE_OPEN, &id, xdr_get_u32(c->in));
	if (!err)
		err = state_confirm_open(c->client, &c->here.object, &id);
	if (!err)
		nfs4_put_stateid(c->out, &id);
	return err;
}

int nfs4_open_downgrade(struct nfs4_compound *c)
{
	u32 seqid, access, deny;
	struct stateid id;
	int err;

	nfs4_get_stateid(c, &id, true);
	seqid = xdr_get_u32(c->in);
	access = xdr_get_u32(c->in) & (~known_access_bits(c) | NFS4_SHARE_ACCESS_BOTH);
	deny = xdr_get_u32(c->in);

	err = nfs4_take_turn(c, STATE_OPEN, &id, seqid);
	if (!err)
		err = state_downgrade(c->client, &c->here.object, &id, access, deny);
	if (!err)
		nfs4_put_current_stateid(c, &id);
	return err;
}

int nfs4_close(struct nfs4_compound *c)
{
	static const struct stateid invalid = { .sequence = U32_MAX };
	u32 seqid = xdr_get_u32(c->in);
	struct stateid id;
	int err;

	nfs4_get_stateid(c, &id, true);

	err = nfs4_take_turn(c, STATE_OPEN, &id, seqid);
	if (!err)
		err = state_close(c->client, &c->here.object, &id);
	if (!err)
		nfs4_put_current_stateid(c, &invalid);
	return err;
}

int nfs4_delegreturn(struct nfs4_compound *c)
{
	struct stateid id;
	int err;

	nfs4_get_stateid(c, &id, false);
	err = nfs4_decoded(c->in) ?: nfs4_identify_holder(c, &id);
	return err ?: state_return_delegation(c->client, &c->here.object, &id);
}
