// SPDX-License-Identifier: GPL-2.0
/*
 * Starts and stops a real RPC server for each input. In place of its scheduler,
 * one work item runs the requests in their order.
 */
#include "../../../net/sunrpc/internal.h"
#include "server.h"

static LIST_HEAD(queue);
static struct rpc_request *running;

static void run_requests(struct work_struct *work)
{
	while (!list_empty(&queue)) {
		struct rpc_request *req = list_first_entry(&queue, struct rpc_request, link);
		enum rpc_outcome outcome;
		LIST_HEAD(replies);

		list_del(&req->link);
		if (req->parked)
			rpc_wait_finish(req);
		running = req;
		outcome = rpc_dispatch(req);
		running = NULL;
		if (outcome == RPC_WAIT) {
			rpc_wait_commit(req);
		} else if (outcome == RPC_DROP) {
			rpc_request_free(req);
		} else {
			rpc_request_charge_reply(req);
			list_add(&req->link, &replies);
			req->transport->ops->send(req->transport, &replies);
		}
	}
}

static DECLARE_WORK(worker, run_requests);

void rpc_submit(struct rpc_transport *transport, struct list_head *requests)
{
	list_splice_tail_init(requests, &queue);
	schedule_work(&worker);
}

void rpc_requeue(struct rpc_request *req)
{
	list_add_tail(&req->link, &queue);
	schedule_work(&worker);
}

void rpc_announce_calls(struct rpc_transport *transport)
{
	rpc_transport_wake(transport);
}

struct rpc_request *rpc_current_request(void)
{
	return running;
}

void fuzz_server_setup(void)
{
	REQUIRE(!rpc_module_init());
}

struct rpc_server *fuzz_server_start(const struct rpc_service *services)
{
	struct rpc_server *server;

	fuzz_spare_allocations = true;
	jiffies = 0;
	server = rpc_server_create(NULL, services, NULL);
	server->versions = fuzz_pick(0x1c, 0x18, 0x8, 0);
	server->payload_limit = fuzz_pick(1 << 16, 1024, RPC_PAYLOAD_MAX);
	REQUIRE(!rpc_server_start(server));
	fuzz_spare_allocations = false;
	return server;
}

void fuzz_server_stop(struct rpc_server *server)
{
	rpc_server_drain(server);
	rpc_server_stop(server);
	fuzz_settle();
	rpc_server_destroy(server);
}

u8 *fuzz_lengthen(const u8 *data, u32 *length)
{
	int answer = fuzz_choice(256);
	u32 zeros = answer < 248 ? 0 : 544 << (answer - 248);
	u8 *longer = fuzz_alloc(*length + zeros);

	memset(longer + *length, 0, zeros);
	memcpy(longer, data, *length);
	*length += zeros;
	return longer;
}
