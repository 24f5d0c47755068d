// SPDX-License-Identifier: GPL-2.0
/*
 * The COMPOUND procedure (RFC 8881 section 16.2): runs operations in turn, makes
 * the checks that their table rows ask for, and keeps the reply for a retry.
 *
 * A compound lives on the stack. Only one that parks moves to the heap.
 */
#include <linux/slab.h>

#include "nfs4.h"

#define TAG_MAX NFS4_OPAQUE_LIMIT
/* An operation's number and status. */
#define RESULT_HEADER 8

/* Makes @object, and its reference, the current filehandle. */
void nfs4_move_to(struct nfs4_compound *c, struct nfsrv_object *object)
{
	object_put(&c->here.object);
	c->here.object = *object;
	c->here.has_stateid = false;
	object->dentry = NULL;
}

static int check_position(const struct nfs4_compound *c, u32 number,
			  const struct nfs4_operation *op)
{
	if (number == OP_SEQUENCE)
		return c->index ? -NFS4ERR_SEQUENCE_POS : 0;
	if (c->index)
		return 0;
	if (!(op->flags & NFS4_SESSIONLESS))
		return -NFS4ERR_OP_NOT_IN_SESSION;
	return c->count > 1 ? -NFS4ERR_NOT_ONLY_OP : 0;
}

/* Unless this is the last operation, there must be room left for the next one to fail. */
static bool fits(const struct nfs4_compound *c, u32 more)
{
	if (c->index + 1 < c->count)
		more += RESULT_HEADER + XDR_WORD;
	return xdr_written(c->out) + more <= c->reply_limit;
}

static int check_operation(struct nfs4_compound *c, u32 number, const struct nfs4_operation *op)
{
	int err = check_position(c, number, op);

	if (err)
		return err;
	if (unlikely(c->sequence.replay))
		return -NFS4ERR_RETRY_UNCACHED_REP;
	if (!op->run)
		return -EOPNOTSUPP;
	if ((op->flags & NFS4_NEEDS_HANDLE && !c->here.object.dentry) ||
	    (op->flags & NFS4_NEEDS_SAVED_HANDLE && !c->saved.object.dentry))
		return -NFS4ERR_NOFILEHANDLE;

	if ((op->flags & (NFS4_NEEDS_HANDLE | NFS4_ANY_FLAVOR)) == NFS4_NEEDS_HANDLE)
		err = nfsrv_grant_check(c->call, c->here.object.grant);
	if (!err && op->flags & NFS4_NEEDS_SAVED_HANDLE)
		err = nfsrv_grant_check(c->call, c->saved.object.grant);
	if (err || !op->result_size)
		return err;
	if (!fits(c, op->result_size))
		return c->limit_error;
	return xdr_expect(c->out, xdr_padded(op->result_size)) ? 0 : -ENOMEM;
}

static void end_operation(struct nfs4_compound *c)
{
	if (c->opened_name) {
		object_put(&c->opened_name->file);
		kfree(c->opened_name);
		c->opened_name = NULL;
	}
	c->resumed = false;
	c->ticket = 0;
	c->index++;
}

/* Returns the operation's status. If the request is parked, both cursors are back at its top. */
static u32 run_operation(struct nfs4_compound *c)
{
	u32 args_start = xdr_position(c->in), start = xdr_written(c->out);
	u32 number = xdr_get_u32(c->in);
	const struct nfs4_operation *op = nfs4_operation(number, c->minor_version);
	int err;
	u32 status;

	xdr_put_u32(c->out, op ? number : OP_ILLEGAL);
	xdr_put_u32(c->out, NFS4_OK);
	if (op) {
		if (!c->resumed)
			this_cpu_inc(c->call->nn->counters->operations[number]);
		err = check_operation(c, number, op) ?: op->run(c);
	} else {
		err = nfs4_decoded(c->in) ?: -NFS4ERR_OP_ILLEGAL;
	}

	if (unlikely(c->req->parked)) {
		xdr_seek(c->in, args_start);
		xdr_rewind(c->out, start);
		c->resumed = true;
		return NFS4_OK;
	}
	if (!err || err == -NFS4ERR_DENIED) {
		if (c->out->error == -ENOMEM)
			err = -ENOMEM;
		else if (xdr_failed(c->out) || (number != OP_SEQUENCE && !fits(c, 0)))
			err = c->limit_error;
	}
	status = nfs4_status(err);
	if (err && err != -NFS4ERR_DENIED) {
		xdr_rewind(c->out, start);
		xdr_put_u32(c->out, op ? number : OP_ILLEGAL);
		xdr_put_u32(c->out, status);
		/* Alone among the operations, it says what it has set even when it fails. */
		if (number == OP_SETATTR)
			xdr_put_u32(c->out, 0);
	} else if (err) {
		xdr_patch_u32(c->out, start + XDR_WORD, status);
	}
	end_operation(c);
	return status;
}

/* The whole of the results, from the COMPOUND's status on, is what a retry gets. */
static void end_sequence(struct nfs4_compound *c)
{
	struct state_sequence *sequence = &c->sequence;
	u32 start = c->req->results_start;

	if (sequence->replay && sequence->length) {
		xdr_rewind(c->out, start);
		xdr_put_fixed(c->out, sequence->reply, sequence->length);
	} else if (!sequence->replay && sequence->cache && !xdr_failed(c->out) &&
		   xdr_written(c->out) - start <= sequence->session->fore.cached_size) {
		sequence->length = xdr_written(c->out) - start;
		xdr_writer_read(c->out, start, sequence->reply);
	}
	state_sequence_end(c->call, sequence);
}

/* Returns false if the request is parked. */
static bool run_operations(struct nfs4_compound *c)
{
	u32 status = NFS4_OK;

	while (c->index < c->count && !status && !(c->sequence.replay && c->sequence.length)) {
		status = run_operation(c);
		if (unlikely(c->req->parked))
			return false;
	}
	xdr_patch_u32(c->out, c->req->results_start, status);
	xdr_patch_u32(c->out, c->count_position, c->index);
	object_put(&c->here.object);
	object_put(&c->saved.object);
	if (c->client)
		end_sequence(c);
	return true;
}

static int resume(struct rpc_request *req)
{
	struct nfs4_compound *c = nfsrv_call(req)->compound;

	if (run_operations(c))
		kfree(c);
	else
		req->resume = resume;
	return 0;
}

int nfs4_compound(struct rpc_request *req)
{
	struct xdr_bytes tag = xdr_get_bytes(&req->args, TAG_MAX);
	struct nfs4_compound c = {
		.req = req,
		.call = nfsrv_call(req),
		.in = &req->args,
		.out = &req->reply,
		.reply_limit = req->reply.limit,
		.limit_error = -NFS4ERR_REP_TOO_BIG,
	};

	c.minor_version = xdr_get_u32(c.in);
	c.count = xdr_get_u32(c.in);
	if (xdr_failed(c.in))
		return -EBADMSG;

	xdr_put_u32(c.out, NFS4ERR_MINOR_VERS_MISMATCH);
	xdr_put_bytes(c.out, tag.data, tag.length);
	c.count_position = xdr_written(c.out);
	xdr_put_u32(c.out, 0);
	if (c.minor_version >= BITS_PER_LONG ||
	    !test_bit(c.minor_version, &c.call->nn->state->minor_versions))
		return nfsrv_refuse(c.call, 0, "minor version not offered");

	if (!run_operations(&c)) {
		/* Operations have been run, so there is no way back. */
		c.call->compound = kmemdup(&c, sizeof(c), GFP_KERNEL | __GFP_NOFAIL);
		req->resume = resume;
	}
	return 0;
}
