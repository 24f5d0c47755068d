// SPDX-License-Identifier: GPL-2.0
/*
 * The COMPOUND procedure (RFC 8881 section 16.2): runs operations in turn, makes
 * the checks that their table rows ask for, and keeps the reply for a retry.
 *
 * A compound lives on the stack. Only one that parks moves to the heap.
 */
#include <linux/slab.h>

#include <nfsrv/reply_cache.h>
#include <nfsrv/server.h>

#include "nfs4.h"

#define TAG_MAX NFS4_OPAQUE_LIMIT
/* An operation's number and status. */
#define RESULT_HEADER 8
#define MEMORY_WAIT HZ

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
	if (!c->minor_version)
		return c->index < STATE_OPERATIONS_MAX ? 0 : -NFS4ERR_RESOURCE;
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
	/* A stop waits for the operation in hand, but not for the many that may follow it. */
	if (unlikely(!READ_ONCE(c->req->server->running)) && !c->resumed)
		return -NFS4ERR_DELAY;
	if (!op->run || (op->flags & NFS4_MINOR_0_ONLY && c->minor_version))
		return -EOPNOTSUPP;
	if ((op->flags & NFS4_NEEDS_HANDLE && !c->here.object.dentry) ||
	    (op->flags & NFS4_NEEDS_SAVED_HANDLE && !c->saved.object.dentry))
		return -NFS4ERR_NOFILEHANDLE;

	if ((op->flags & (NFS4_NEEDS_HANDLE | NFS4_ANY_FLAVOR)) == NFS4_NEEDS_HANDLE)
		err = nfs4_admit(c, &c->here.object, number);
	if (!err && op->flags & NFS4_NEEDS_SAVED_HANDLE)
		err = nfsrv_grant_check(c->call, c->saved.object.grant);
	if (err || !op->result_size)
		return err;
	if (!fits(c, op->result_size))
		return c->limit_error;
	if (!xdr_expect(c->out, xdr_padded(op->result_size)))
		return c->minor_version ? -ENOMEM : -NFS4ERR_RESOURCE;
	if (c->minor_version || !(op->flags & NFS4_RUN_ONCE))
		return 0;
	err = rpc_run_once(c->req);
	if (err != -ENOMEM && !c->req->parked)
		c->duplicate = err;
	return err;
}

/* Minor version 0 has fewer statuses, and no FREE_STATEID: revoked state goes once it is seen. */
static int as_minor_0(struct nfs4_compound *c, int err)
{
	if (err == -NFS4ERR_DELEG_REVOKED || err == -NFS4ERR_ADMIN_REVOKED)
		state_free_stateid(c->client, &c->turn.id);
	if (err == -NFS4ERR_DELEG_REVOKED)
		return -NFS4ERR_BAD_STATEID;
	return err == -NFS4ERR_WRONG_TYPE ? -EINVAL : err;
}

static bool has_results(u32 number, int err)
{
	return !err || err == -NFS4ERR_DENIED ||
	       (err == -NFS4ERR_CLID_INUSE && number == OP_SETCLIENTID);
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

	c->args_start = args_start;
	xdr_put_u32(c->out, op ? number : OP_ILLEGAL);
	xdr_put_u32(c->out, NFS4_OK);
	if (op) {
		if (!c->resumed)
			this_cpu_inc(c->call->nn->counters->operations[number]);
		if (!c->past_prelude) {
			c->call->operation = number;
			c->past_prelude = !(op->flags & NFS4_PRELUDE);
		}
		err = check_operation(c, number, op) ?: op->run(c);
	} else {
		err = nfs4_decoded(c->in) ?: -NFS4ERR_OP_ILLEGAL;
	}

	/* NFS4ERR_DELAY would have the client repeat the operations that went before. */
	if (unlikely(err == -ENOMEM))
		rpc_retry_later(c->req, NULL, MEMORY_WAIT);
	if (unlikely(c->req->parked)) {
		xdr_seek(c->in, args_start);
		xdr_rewind(c->out, start);
		c->resumed = true;
		return NFS4_OK;
	}
	if (unlikely(c->duplicate))
		return NFS4ERR_SERVERFAULT;
	if (has_results(number, err)) {
		if (c->out->error == -ENOMEM)
			err = -ENOMEM;
		else if (xdr_failed(c->out) || (number != OP_SEQUENCE && !fits(c, 0)))
			err = c->limit_error;
	}
	if (!c->minor_version)
		err = nfs4_end_turn(c, number, start + RESULT_HEADER, as_minor_0(c, err));
	status = nfs4_status(err);
	if (!has_results(number, err)) {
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
	if (likely(!c->duplicate)) {
		xdr_patch_u32(c->out, c->req->results_start, status);
		xdr_patch_u32(c->out, c->count_position, c->index);
	}
	object_put(&c->here.object);
	object_put(&c->saved.object);
	if (c->sequence.session)
		end_sequence(c);
	else
		nfs4_release_client(c);
	return true;
}

/* A duplicate either has the first call's results by now, or gets no reply. */
static int outcome(int duplicate)
{
	return duplicate == -EEXIST ? 0 : duplicate;
}

static int resume(struct rpc_request *req)
{
	struct nfs4_compound *c = nfsrv_call(req)->compound;
	int err;

	if (!run_operations(c)) {
		req->resume = resume;
		return 0;
	}
	err = outcome(c->duplicate);
	kfree(c);
	return err;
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
	if (xdr_failed(c.out))
		return -ENOMEM;
	if (c.minor_version >= BITS_PER_LONG ||
	    !test_bit(c.minor_version, &c.call->nn->state->minor_versions)) {
		nfsrv_refuse_minor_version(c.call, c.minor_version);
		return 0;
	}
	if (!c.minor_version) {
		c.limit_error = -NFS4ERR_RESOURCE;
		c.duplicate = rpc_answer_duplicate(req);
		if (c.duplicate)
			return outcome(c.duplicate);
	}

	if (!run_operations(&c)) {
		/* Operations have been run, so there is no way back. */
		c.call->compound = kmemdup(&c, sizeof(c), GFP_KERNEL | __GFP_NOFAIL);
		req->resume = resume;
	}
	return outcome(c.duplicate);
}
