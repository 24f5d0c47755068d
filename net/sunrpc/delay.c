// SPDX-License-Identifier: GPL-2.0
/*
 * Replies that a service holds back, to slow a client down. A client has only so
 * many calls in flight, so it sends no faster than it is answered. One that has
 * very many is not read until its delayed replies have left.
 */
#include <linux/sizes.h>

#include "internal.h"

/* A small call counts as this much, so that their number is bounded too. */
#define WEIGHT_MIN SZ_16K

/*
 * A datagram socket is shared by all clients, so it is always read. When it has
 * no room for more delayed replies, the service can only shed them.
 */
bool rpc_reply_may_wait(struct rpc_request *req)
{
	struct rpc_transport *transport = req->transport;

	return !transport->ops->datagram || atomic_read(&transport->delayed) < RPC_DELAYED_MAX / 2;
}

/* For a procedure that has ended. The delay starts when its worker lets go of it. */
void rpc_delay_reply(struct rpc_request *req, u64 nanoseconds)
{
	req->delay_weight = max_t(u32, req->args.length + xdr_written(&req->reply), WEIGHT_MIN);
	req->delay_until = jiffies + nsecs_to_jiffies(nanoseconds) + 1;
	req->delay_epoch = atomic_read(&req->server->delay_epoch);
	atomic_add(req->delay_weight, &req->transport->delayed);
}

/* The reasons for the delays have changed. All of them end within a quarter of a second. */
void rpc_server_end_delays(struct rpc_server *server)
{
	atomic_inc(&server->delay_epoch);
}

/* Returns true if the request has gone to sleep, to be looked at again. */
bool rpc_delay_continues(struct rpc_request *req)
{
	if (time_after_eq(jiffies, req->delay_until) || rpc_transport_closed(req->transport) ||
	    req->delay_epoch != atomic_read(&req->server->delay_epoch))
		return false;
	rpc_wait_for(req, req->delay_until - jiffies);
	return true;
}
