// SPDX-License-Identifier: GPL-2.0
/*
 * A connection for callbacks on which the server proves who it is (RFC 7530 section
 * 3.3.3). Only sunrpc.ko's client can get a context from rpc.gssd, so this transport
 * passes each call's arguments through that, and takes the results in as a reply.
 */
#include <linux/cred.h>
#include <linux/sched/task.h>
#include <linux/sunrpc/clnt.h>

#include <nfsrv/callback.h>

#include "gss.h"

#define CALL_TIMEOUT (10 * HZ)
/* A stop waits for this one. */
#define LAST_CALL_TIMEOUT HZ
#define POLL (HZ / 50)
/* The header of a call or a reply with AUTH_NONE. */
#define CALL_HEADER (10 * XDR_WORD)
#define REPLY_HEADER (6 * XDR_WORD)
#define MESSAGE_WORDS (RPC_INLINE_SIZE / XDR_WORD)

struct initiator {
	struct rpc_transport transport;
	struct rpc_gss_peer peer;
	struct work_struct work;
	/* Under the transport's lock. Only @work sets @client. */
	struct list_head calls;
	bool calling;
	struct rpc_clnt *client;
	/* Shared with @client alone, so its count tells when that is gone. */
	const struct cred *cred;
};

static void put_arguments(struct rpc_rqst *rqst, struct xdr_stream *xdr, const void *data)
{
	const struct rpc_request *req = data;
	u32 length = xdr_written(&req->reply) - CALL_HEADER;
	void *arguments = xdr_reserve_space(xdr, length);

	if (arguments)
		xdr_writer_read(&req->reply, CALL_HEADER, arguments);
}

/* No results that we ask for are longer than the buffer. */
static int get_results(struct rpc_rqst *rqst, struct xdr_stream *xdr, void *data)
{
	u32 length = min_t(u32, xdr_stream_remaining(xdr), RPC_INLINE_SIZE - REPLY_HEADER);
	const void *results = length ? xdr_inline_decode(xdr, length) : (void *)"";
	struct rpc_request *answer = data;
	struct xdr_writer out;

	if (!results)
		return -EIO;
	xdr_writer_init(&out, answer->call_buffer, RPC_INLINE_SIZE, RPC_INLINE_SIZE);
	xdr_put_u32(&out, answer->xid);
	xdr_put_u32(&out, RPC_REPLY);
	xdr_put_u32(&out, RPC_MSG_ACCEPTED);
	xdr_put_u32(&out, RPC_AUTH_NULL);
	xdr_put_u32(&out, 0);
	xdr_put_u32(&out, RPC_SUCCESS);
	xdr_put_fixed(&out, results, length);
	rpc_request_received(answer, xdr_written(&out));
	return 0;
}

static const struct rpc_procinfo procedures[] = {
	{ 0, put_arguments, get_results, MESSAGE_WORDS, MESSAGE_WORDS, .p_name = "NULL" },
	{ 1, put_arguments, get_results, MESSAGE_WORDS, MESSAGE_WORDS, .p_statidx = 1,
	  .p_name = "COMPOUND" },
};

static unsigned int counts[ARRAY_SIZE(procedures)];
static const struct rpc_version version = { 1, ARRAY_SIZE(procedures), procedures, counts };
static const struct rpc_version *versions[] = { NULL, &version };
static struct rpc_stat statistics;

/* rpc.gssd knows the callback program by these names. */
static const struct rpc_program program = {
	.name = "nfs4_cb",
	.nrvers = ARRAY_SIZE(versions),
	.version = versions,
	.stats = &statistics,
	.pipe_dir_name = "nfsd4_cb",
};

static struct initiator *initiator_of(struct rpc_transport *transport)
{
	return container_of(transport, struct initiator, transport);
}

static int create_client(struct initiator *initiator, u32 number)
{
	static const struct rpc_timeout timeout = { CALL_TIMEOUT, CALL_TIMEOUT };
	struct rpc_transport *transport = &initiator->transport;
	struct rpc_create_args args = {
		.net = transport->server->net,
		.protocol = XPRT_TRANSPORT_TCP,
		.address = &transport->ends.peer.any,
		.addrsize = transport->ends.peer.any.sa_family == AF_INET ?
				    sizeof(struct sockaddr_in) :
				    sizeof(struct sockaddr_in6),
		.saddress = &transport->ends.local.any,
		.timeout = &timeout,
		.program = &program,
		.prognumber = number,
		.version = version.number,
		.authflavor = initiator->peer.flavor,
		.flags = RPC_CLNT_CREATE_NOPING | RPC_CLNT_CREATE_QUIET,
		.client_name = initiator->peer.name,
		.cred = initiator->cred,
	};
	struct rpc_clnt *client = rpc_create(&args);

	if (IS_ERR(client))
		return PTR_ERR(client);
	client->cl_principal = initiator->peer.own_name;
	spin_lock(&transport->lock);
	initiator->client = client;
	spin_unlock(&transport->lock);
	return 0;
}

/* Only an asynchronous task can be killed while it waits for rpc.gssd. */
static int call_and_wait(struct rpc_clnt *client, const struct rpc_message *message)
{
	static const struct rpc_call_ops no_callbacks;
	struct rpc_task *task = rpc_run_task(&(struct rpc_task_setup){
		.rpc_client = client,
		.rpc_message = message,
		.callback_ops = &no_callbacks,
		.flags = RPC_TASK_ASYNC | RPC_TASK_SOFT | RPC_TASK_SOFTCONN,
	});
	int err;

	if (IS_ERR(task))
		return PTR_ERR(task);
	err = rpc_wait_for_completion_task(task) ?: task->tk_status;
	rpc_put_task(task);
	return err;
}

static int pass_on(struct initiator *initiator, struct rpc_request *req)
{
	const __be32 *header = (const __be32 *)req->reply_buffer;
	struct rpc_message message = { .rpc_argp = req, .rpc_cred = rpc_machine_cred() };
	u32 procedure = be32_to_cpu(header[5]);
	struct rpc_request *answer;
	LIST_HEAD(answers);
	int err;

	if (procedure >= ARRAY_SIZE(procedures) || req->reply.allocated)
		return -EINVAL;
	if (!initiator->client && create_client(initiator, be32_to_cpu(header[3]))) {
		rpc_refuse_peer(req->server, req->ends, req->xid, REFUSED_OTHER,
				"NFSv4.0 callbacks need rpc.gssd");
		return -EACCES;
	}
	answer = rpc_request_alloc(req->transport, 0);
	if (!answer)
		return -ENOMEM;
	answer->xid = req->xid;
	message.rpc_proc = &procedures[procedure];
	message.rpc_resp = answer;
	err = call_and_wait(initiator->client, &message);
	if (err) {
		rpc_request_free(answer);
		return err;
	}
	list_add(&answer->link, &answers);
	rpc_submit(req->transport, &answers);
	return 0;
}

/* One call at a time. A failure closes the transport, which fails the calls that are left. */
static void run_calls(struct work_struct *work)
{
	struct initiator *initiator = container_of(work, struct initiator, work);
	struct rpc_transport *transport = &initiator->transport;
	struct rpc_request *req;

	for (;;) {
		spin_lock(&transport->lock);
		req = list_first_entry_or_null(&initiator->calls, struct rpc_request, link);
		if (req)
			list_del(&req->link);
		initiator->calling = req && !rpc_transport_closed(transport);
		spin_unlock(&transport->lock);
		if (!req)
			return;
		if (initiator->calling && pass_on(initiator, req))
			rpc_transport_close(transport);
		rpc_request_free(req);
	}
}

static void initiator_send(struct rpc_transport *transport, struct list_head *requests)
{
	struct initiator *initiator = initiator_of(transport);

	WRITE_ONCE(transport->last_active, jiffies);
	spin_lock(&transport->lock);
	list_splice_tail_init(requests, &initiator->calls);
	spin_unlock(&transport->lock);
	queue_work(transport->server->gss->initiators, &initiator->work);
}

static void initiator_receive(struct rpc_transport *transport)
{
}

/* A call may be about to begin, so one round is not enough. */
static void initiator_close(struct rpc_transport *transport)
{
	struct initiator *initiator = initiator_of(transport);
	struct rpc_clnt *client;
	bool calling;

	for (;;) {
		spin_lock(&transport->lock);
		client = initiator->client;
		calling = initiator->calling;
		spin_unlock(&transport->lock);
		if (!calling)
			return;
		if (client)
			rpc_killall_tasks(client);
		schedule_timeout_uninterruptible(POLL);
	}
}

/* The client outlives its shutdown by one call, which ends its context and uses our tables. */
static void initiator_destroy(struct rpc_transport *transport)
{
	static const struct rpc_timeout brief = { LAST_CALL_TIMEOUT, LAST_CALL_TIMEOUT };
	struct initiator *initiator = initiator_of(transport);

	flush_work(&initiator->work);
	if (initiator->client) {
		initiator->client->cl_timeout = &brief;
		rpc_shutdown_client(initiator->client);
	}
	while (atomic_long_read(&initiator->cred->usage) > 1)
		schedule_timeout_idle(POLL);
	put_cred(initiator->cred);
	kfree(initiator);
}

static const struct rpc_transport_ops initiator_ops = {
	.name = "tcp",
	.receive = initiator_receive,
	.send = initiator_send,
	.close = initiator_close,
	.destroy = initiator_destroy,
};

/* Who to call back, and as whom. Returns false if the caller is no service, which can be called. */
bool rpc_gss_describe_peer(const struct rpc_request *req, struct rpc_gss_peer *peer)
{
	const struct rpc_principal *principal = rpc_gss_principal(req);

	peer->flavor = req->identity.flavor;
	return principal->service_name &&
	       strscpy(peer->name, principal->service_name, sizeof(peer->name)) > 0 &&
	       strscpy(peer->own_name, principal->target ?: "nfs", sizeof(peer->own_name)) > 0;
}

/* As rpc_connect(). Its calls are to be made with AUTH_NONE, which is then replaced. */
struct rpc_transport *rpc_gss_connect(struct rpc_server *server, const union rpc_address *local,
				      const union rpc_address *address,
				      const struct rpc_gss_peer *peer)
{
	struct initiator *initiator;

	if (READ_ONCE(server->connection_count) >= READ_ONCE(rpc_max_connections))
		return NULL;
	initiator = kzalloc(sizeof(*initiator), GFP_KERNEL);
	if (initiator)
		initiator->cred = prepare_kernel_cred(&init_task);
	if (!initiator || !initiator->cred) {
		kfree(initiator);
		return NULL;
	}
	initiator->peer = *peer;
	INIT_WORK(&initiator->work, run_calls);
	INIT_LIST_HEAD(&initiator->calls);
	initiator->transport.ends.peer = *address;
	initiator->transport.ends.local = *local;
	initiator->transport.ends.local.v4.sin_port = 0;
	rpc_transport_init(&initiator->transport, &initiator_ops, server);
	rpc_transport_add_connection(rpc_transport_get(&initiator->transport));
	return &initiator->transport;
}
