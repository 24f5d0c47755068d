// SPDX-License-Identifier: GPL-2.0
/*
 * Context creation (RFC 2203 section 5.2). Anyone may ask for it, and it waits
 * for a daemon. So the request parks in a bounded queue, which a few negotiators
 * serve, and holds none of the workers.
 */
#include <linux/sched/signal.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "gss.h"

/* Active Directory's tickets, which list the user's groups, are the longest. */
#define TOKEN_MAX SZ_64K
#define HOST_WAITING_MAX SZ_512K
#define QUEUE_WAIT (10 * HZ)
/* Where a reply's verifier begins. */
#define VERIFIER_POSITION (3 * XDR_WORD)

/* The negotiator's, from when it is queued until it resumes the request. */
struct gss_negotiation {
	struct work_struct work;
	struct rpc_request *req;
	unsigned long queued;
	u32 cost;
	/* The call, from its credential on. */
	struct gss_buffer message;
	u32 length;
	struct gss_acceptance result;
	/* While it is on the list of those that are asking. */
	struct list_head link;
	struct task_struct *negotiator;
};

/* Counts bytes into the queue, or out of it. Returns false if it is then over a limit. */
static bool count_waiting(const struct rpc_request *req, int bytes)
{
	struct gss_server *gss = req->server->gss;
	atomic_t *host = &gss->waiting_by_host[req->ends->host_hash % GSS_HOST_BUCKETS];
	s64 limit = min_t(s64, (s64)READ_ONCE(rpc_max_memory_mib) * SZ_1M / 8, SZ_64M);
	bool host_fits = atomic_add_return(bytes, host) <= HOST_WAITING_MAX;

	return atomic_add_return(bytes, &gss->waiting) <= limit && host_fits;
}

/* Only a fatal signal ends auth_rpcgss.ko's waits early, so the negotiator takes one meanwhile. */
static void ask_daemon(struct gss_negotiation *negotiation)
{
	struct rpc_request *req = negotiation->req;
	struct gss_server *gss = req->server->gss;

	negotiation->negotiator = current;
	allow_kernel_signal(SIGKILL);
	spin_lock(&gss->asking_lock);
	list_add(&negotiation->link, &gss->asking);
	spin_unlock(&gss->asking_lock);

	if (!rpc_transport_closed(req->transport))
		gss_kernel_accept(req->server, &negotiation->message, negotiation->length,
				  &negotiation->result);

	spin_lock(&gss->asking_lock);
	list_del(&negotiation->link);
	spin_unlock(&gss->asking_lock);
	disallow_signal(SIGKILL);
}

/* Ends every wait for the daemon. All transports are closed, so none begins after this. */
void rpc_gss_interrupt(struct rpc_server *server)
{
	struct gss_negotiation *negotiation;
	struct gss_server *gss = server->gss;

	if (!gss)
		return;
	spin_lock(&gss->asking_lock);
	list_for_each_entry(negotiation, &gss->asking, link)
		send_sig(SIGKILL, negotiation->negotiator, true);
	spin_unlock(&gss->asking_lock);
}

static void negotiate(struct work_struct *work)
{
	struct gss_negotiation *negotiation = container_of(work, struct gss_negotiation, work);
	struct gss_acceptance *result = &negotiation->result;
	struct rpc_request *req = negotiation->req;

	result->major = GSS_S_FAILURE;
	if (time_after(jiffies, negotiation->queued + QUEUE_WAIT))
		result->reason = "Kerberos daemon is too slow";
	else
		ask_daemon(negotiation);
	rpc_resume(req);
}

static void negotiation_free(struct gss_negotiation *negotiation)
{
	count_waiting(negotiation->req, -(int)negotiation->cost);
	gss_buffer_free(&negotiation->message);
	if (negotiation->result.page)
		put_page(negotiation->result.page);
	kfree(negotiation);
}

/* A local sender may still change its pages, so the header comes from the copy that was checked. */
static int copy_call(struct gss_negotiation *negotiation, const struct xdr_reader *in)
{
	u32 head = min(negotiation->length, in->head_length - GSS_CREDENTIAL_POSITION);
	struct iov_iter iter;

	if (gss_buffer_alloc(&negotiation->message, negotiation->length))
		return -ENOMEM;
	memcpy(page_address(negotiation->message.pages[0]), in->head + GSS_CREDENTIAL_POSITION,
	       head);
	if (head < negotiation->length) {
		xdr_pages_iter(in->pages, in->head_length, negotiation->length - head, &iter);
		gss_buffer_fill(&negotiation->message, head, &iter, negotiation->length - head);
	}
	return 0;
}

static int begin(struct rpc_request *req)
{
	struct gss_negotiation *negotiation;
	struct xdr_payload token;
	u32 own_pages;
	int err;

	xdr_get_payload(&req->args, &token);
	if (xdr_failed(&req->args) || !iov_iter_count(&token.iter) ||
	    iov_iter_count(&token.iter) > TOKEN_MAX)
		return -EBADMSG;
	negotiation = kzalloc(sizeof(*negotiation), GFP_KERNEL);
	if (!negotiation)
		return -ENOMEM;
	negotiation->req = req;
	negotiation->length = xdr_position(&req->args) - GSS_CREDENTIAL_POSITION;
	own_pages = PAGE_ALIGN(negotiation->length) + PAGE_SIZE;
	negotiation->cost = sizeof(*req) + req->args.length + own_pages;
	err = count_waiting(req, negotiation->cost) ? copy_call(negotiation, &req->args) : -EBUSY;
	if (err) {
		negotiation_free(negotiation);
		return err;
	}

	rpc_request_charge(req, own_pages);
	req->gss->negotiation = negotiation;
	negotiation->queued = jiffies;
	INIT_WORK(&negotiation->work, negotiate);
	rpc_park(req);
	queue_work(req->server->gss->negotiators, &negotiation->work);
	return 0;
}

/* The verifier of a complete context is the checksum of its window. */
static int establish(struct rpc_request *req, struct gss_acceptance *result)
{
	struct gss_call *call = req->gss;

	call->context = result->context;
	if (gss_sign_word(call, GSS_WINDOW) || gss_context_add(req->server, call->context)) {
		gss_context_put(call->context);
		call->context = NULL;
		return -ENOMEM;
	}
	result->handle.data = (const u8 *)&call->context->handle;
	result->handle.length = sizeof(call->context->handle);

	xdr_rewind(&req->reply, VERIFIER_POSITION);
	rpc_gss_put_verifier(req);
	xdr_put_u32(&req->reply, RPC_SUCCESS);
	req->results_start = xdr_written(&req->reply);
	return 0;
}

static int answer(struct rpc_request *req, struct gss_acceptance *result)
{
	struct xdr_writer *out = &req->reply;

	if (result->context && establish(req, result))
		return -ENOMEM;
	if (result->reason) {
		rpc_count(req->server, bad_auth);
		rpc_note_refusal(req, REFUSED_CREDENTIAL, result->reason);
	}
	xdr_put_bytes(out, result->handle.data, result->handle.length);
	xdr_put_u32(out, result->major);
	xdr_put_u32(out, result->minor);
	xdr_put_u32(out, GSS_WINDOW);
	xdr_put_bytes(out, result->token.data, result->token.length);
	return 0;
}

/* Runs twice: to queue the call, and to answer it. */
int gss_negotiate(struct rpc_request *req)
{
	struct gss_negotiation *negotiation = req->gss->negotiation;
	int err;

	if (!negotiation)
		return begin(req);
	err = answer(req, &negotiation->result);
	negotiation_free(negotiation);
	return err;
}
