// SPDX-License-Identifier: GPL-2.0
/*
 * A transport that takes in the input as one message, and checks what every reply
 * must be: whole words, within its limit, and initialized to the last byte.
 */
#include <linux/unaligned.h>

#include <nfsrv/gss.h>

#include "libc.h"
#include "server.h"

int fuzz_acted_at;
static const struct fuzz_peer *peer;

void fuzz_act(void)
{
	struct rpc_request *req = rpc_current_request();

	REQUIRE(!xdr_failed(&req->args) && !fuzz_forged);
	fuzz_acted_at = xdr_written(&req->reply) - req->results_start;
}

int fuzz_error_or_wait(void)
{
	if (fuzz_choice(4) == 3)
		return rpc_retry_later(rpc_current_request(), NULL, 10 * HZ);
	return fuzz_error();
}

static void check_message(const struct rpc_request *req)
{
	u8 *bytes __free(kfree) = fuzz_alloc(xdr_written(&req->reply));
	u32 length = xdr_written(&req->reply), verifier;

	REQUIRE(!req->reply.error && length % XDR_WORD == 0 && length <= req->reply.limit);
	xdr_writer_read(&req->reply, 0, bytes);
	fuzz_read(bytes, length);
	REQUIRE(length >= 5 * XDR_WORD && get_unaligned_be32(bytes) == req->xid);
	REQUIRE(get_unaligned_be32(bytes + 4) == (req->callback ? RPC_CALL : RPC_REPLY));
	if (req->callback)
		return;
	if (get_unaligned_be32(bytes + 8) == RPC_MSG_DENIED) {
		REQUIRE(fuzz_acted_at < 0);
		return;
	}
	verifier = xdr_padded(get_unaligned_be32(bytes + 16));
	if (get_unaligned_be32(bytes + 20 + verifier) == RPC_GARBAGE_ARGS)
		REQUIRE(fuzz_acted_at < 0);
	if (req->results_start && req->procedure_number && !req->sealing && peer->check)
		peer->check(bytes + req->results_start, length - req->results_start);
}

static void send(struct rpc_transport *transport, struct list_head *requests)
{
	struct rpc_request *req;

	list_for_each_entry(req, requests, link)
		check_message(req);
	rpc_request_free_list(requests);
}

static void ignore(struct rpc_transport *transport)
{
}

static void destroy(struct rpc_transport *transport)
{
	kfree(transport);
}

static const struct rpc_transport_ops kinds[] = {
	{ "tcp", .receive = ignore, .send = send, .close = ignore, .destroy = destroy },
	{ "udp", .receive = ignore, .send = send, .close = ignore, .destroy = destroy,
	  .datagram = true, .payload_limit = 32768 },
};

static struct rpc_transport *connect(struct rpc_server *server)
{
	struct rpc_transport *transport = fuzz_zeros(sizeof(*transport));

	transport->ends.peer.v4 = (struct sockaddr_in){ AF_INET, htons(700) };
	rpc_transport_init(transport, &kinds[fuzz_choice(ARRAY_SIZE(kinds))], server);
	rpc_transport_add_connection(rpc_transport_get(transport));
	return transport;
}

static void deliver(struct rpc_transport *transport, const u8 *data, u32 length)
{
	struct rpc_request *req = rpc_request_alloc(transport, length);
	LIST_HEAD(calls);

	if (!req)
		return;
	if (length <= RPC_INLINE_SIZE) {
		memcpy(req->call_buffer, data, length);
		fuzz_forbid(req->call_buffer + length, RPC_INLINE_SIZE - length);
	} else if (!fuzz_fill_pages(&req->call_pages, data, length)) {
		rpc_request_free(req);
		return;
	}
	fuzz_acted_at = -1;
	fuzz_forged = false;
	rpc_request_received(req, length);
	list_add(&req->link, &calls);
	rpc_submit(transport, &calls);
	fuzz_settle();
}

static void call_back(struct rpc_transport *transport)
{
	struct rpc_identity identity = {
		.flavor = fuzz_pick(RPC_AUTH_NULL, RPC_AUTH_UNIX, RPC_AUTH_GSS_KRB5,
				    RPC_AUTH_GSS_KRB5I, RPC_AUTH_GSS_KRB5P),
	};

	if (rpc_is_kerberos(identity.flavor))
		identity.back.length = fuzz_choice(sizeof(identity.back.handle) + 1);
	else
		identity.group_count = fuzz_choice(RPC_SYS_GROUPS + 1);
	peer->call_back(transport, &identity);
}

void fuzz_converse(const struct fuzz_peer *client, const u8 *data, u32 length)
{
	struct rpc_server *server = fuzz_server_start(client->services);
	struct rpc_transport *transport = connect(server);
	u8 *message = fuzz_lengthen(data, &length);
	bool twice = fuzz_choice(4) == 1;

	peer = client;
	fuzz_add_context(server);
	if (peer->call_back && length >= 8 && get_unaligned_be32(message + 4) == RPC_REPLY)
		call_back(transport);
	length = min(length, rpc_call_limit(transport));
	deliver(transport, message, length);
	if (twice)
		deliver(transport, message, length);
	rpc_transport_put(transport);
	fuzz_server_stop(server);
	kfree(message);
}
