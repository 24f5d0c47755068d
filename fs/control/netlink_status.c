// SPDX-License-Identifier: GPL-2.0
/*
 * The server's status, over netlink. Anyone may ask, so it names no client. It is
 * read without the control lock, and so answers even while a stop is stuck.
 */
#include <nfsrv/account.h>
#include <nfsrv/state.h>
#include <nfsrv/transport.h>

#include "netlink.h"

#define LISTENERS_MAX 64

static void put_transports(struct message *out, struct rpc_server *server)
{
	struct rpc_transport *listener;
	unsigned int count = 0;

	spin_lock(&server->lock);
	list_for_each_entry(listener, &server->listeners, link) {
		struct nlattr *nest = begin_nest(out, NFSRV_A_LISTENER);

		put_text(out, NFSRV_A_TRANSPORT, listener->ops->name);
		put_endpoint(out, &listener->ends.local);
		if (end_nest(out, nest) || ++count == LISTENERS_MAX)
			break;
	}
	put_u32(out, NFSRV_A_CONNECTIONS, server->connection_count);
	spin_unlock(&server->lock);
}

static void put_workers(struct message *out, struct nfsrv_net *nn)
{
	put_u32(out, NFSRV_A_THREADS, READ_ONCE(nn->control->threads));
	put_u32(out, NFSRV_A_MAX_WORKERS, READ_ONCE(rpc_max_workers));
	if (mutex_trylock(&nn->control->lock)) {
		put_u32(out, NFSRV_A_BUSY_WORKERS, rpc_busy_workers(nn->rpc));
		mutex_unlock(&nn->control->lock);
	}
	put_u64(out, NFSRV_A_MEMORY, percpu_counter_sum_positive(&nn->rpc->memory));
}

static void put_state(struct message *out, struct nfsrv_state *state)
{
	long left = READ_ONCE(state->grace_ends) - jiffies;
	bool grace = READ_ONCE(state->in_grace);

	put_u32(out, NFSRV_A_LEASE_SECONDS, READ_ONCE(state->lease_seconds));
	put_bool(out, NFSRV_A_GRACE, grace);
	if (grace) {
		put_u32(out, NFSRV_A_GRACE_SECONDS_LEFT, DIV_ROUND_UP(max(left, 0L), HZ));
		put_u32(out, NFSRV_A_GRACE_CLIENTS, READ_ONCE(state->known_count));
	}
	put_bool(out, NFSRV_A_LOCK_GRACE, locks_in_grace(state->nn->net));
	put_u32(out, NFSRV_A_CLIENTS, atomic_read(&state->usage[STATE_CLIENTS]));
	put_state_usage(out, state->usage);
}

int reply_status(struct message *out, struct genl_info *info)
{
	struct nfsrv_net *nn = out->nn;
	enum refusal_kind kind;

	put_bool(out, NFSRV_A_RUNNING, READ_ONCE(nn->rpc->running));
	put_u32(out, NFSRV_A_VERSIONS, READ_ONCE(nn->rpc->versions));
	put_u32(out, NFSRV_A_MINOR_VERSIONS, READ_ONCE(nn->state->minor_versions));
	put_transports(out, nn->rpc);
	put_workers(out, nn);
	put_state(out, nn->state);
	put_bool(out, NFSRV_A_ACCOUNTING, READ_ONCE(nfsrv_accounting));
	for (kind = 0; kind < REFUSAL_KINDS; kind++) {
		struct nlattr *nest = begin_nest(out, NFSRV_A_REFUSED);

		put_text(out, NFSRV_A_KIND, refusal_name(kind));
		put_u64(out, NFSRV_A_COUNT, rpc_count_refusals(nn->rpc, kind));
		end_nest(out, nest);
	}
	return 0;
}
