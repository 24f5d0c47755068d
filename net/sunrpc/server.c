// SPDX-License-Identifier: GPL-2.0
/*
 * Creates, starts and stops the RPC server of a network namespace, and runs
 * its once-a-second housekeeping.
 */
#include <linux/random.h>
#include <linux/slab.h>

#include "gss.h"

static void watchdog(struct work_struct *work)
{
	struct rpc_server *server = container_of(work, struct rpc_server, watchdog.work);

	rpc_transports_check(server);
	rpc_wake_starved(server);
	rpc_reply_cache_expire(server);
	rpc_gss_expire(server);
	queue_delayed_work(system_unbound_wq, &server->watchdog, HZ);
}

bool rpc_server_has_listeners(struct rpc_server *server)
{
	return !list_empty(&server->listeners);
}

/* One "tcp 2049" line for each listener, as many as fit. */
int rpc_server_print_listeners(struct rpc_server *server, char *buffer, size_t size)
{
	struct rpc_transport *listener;
	int length = 0;

	spin_lock(&server->lock);
	list_for_each_entry(listener, &server->listeners, link)
		length += scnprintf(buffer + length, size - length, "%s %u\n", listener->ops->name,
				    ntohs(listener->ends.local.v4.sin_port));
	spin_unlock(&server->lock);
	return length;
}

/* After a failure the owner still drains and stops the server. */
int rpc_server_start(struct rpc_server *server)
{
	int err = rpc_queues_create(server)		 ?:
			  rpc_reply_cache_create(server) ?:
							   rpc_gss_create(server);

	if (err)
		return err;
	/* A transport that sees this also sees the queues and the cache. */
	smp_store_release(&server->running, true);
	/* Its first run wakes the listeners, for what came before the start. */
	queue_delayed_work(system_unbound_wq, &server->watchdog, 0);
	rpc_register_listeners(server);
	return 0;
}

static bool drained(struct rpc_server *server)
{
	bool closed;

	spin_lock(&server->lock);
	closed = list_empty(&server->listeners) && list_empty(&server->connections);
	spin_unlock(&server->lock);
	return closed && !percpu_counter_sum(&server->memory);
}

/* Closes every transport, and waits until no request is left. */
void rpc_server_drain(struct rpc_server *server)
{
	WRITE_ONCE(server->running, false);
	cancel_delayed_work_sync(&server->watchdog);
	rpc_transports_close_all(server);
	rpc_gss_interrupt(server);
	while (!drained(server))
		schedule_timeout_uninterruptible(1);
}

static bool transports_gone(struct rpc_server *server)
{
	bool gone;

	spin_lock(&server->lock);
	gone = !server->transport_count;
	spin_unlock(&server->lock);
	return gone;
}

/* Follows a drain, once the services have dropped their references to transports. */
void rpc_server_stop(struct rpc_server *server)
{
	while (!transports_gone(server))
		schedule_timeout_uninterruptible(1);
	rpc_queues_destroy(server);
	rpc_reply_cache_destroy(server);
	rpc_gss_destroy(server);
}

void rpc_server_sum_counters(struct rpc_server *server, struct rpc_counters *sum)
{
	unsigned long *total = (unsigned long *)sum;
	size_t i;
	int cpu;

	memset(sum, 0, sizeof(*sum));
	for_each_possible_cpu(cpu) {
		const unsigned long *part = (unsigned long *)per_cpu_ptr(server->counters, cpu);

		for (i = 0; i < sizeof(*sum) / sizeof(*total); i++)
			total[i] += READ_ONCE(part[i]);
	}
}

struct rpc_server *rpc_server_create(struct net *net, const struct rpc_service *services,
				     void *owner)
{
	struct rpc_server *server = kzalloc(sizeof(*server), GFP_KERNEL);

	if (!server)
		return NULL;
	server->counters = alloc_percpu(struct rpc_counters);
	if (!server->counters || rpc_refusals_create(server) ||
	    percpu_counter_init(&server->memory, 0, GFP_KERNEL)) {
		rpc_refusals_destroy(server);
		free_percpu(server->counters);
		kfree(server);
		return NULL;
	}
	server->net = net;
	server->services = services;
	server->owner = owner;
	server->payload_limit = RPC_PAYLOAD_MAX;
	get_random_bytes(&server->hash_key, sizeof(server->hash_key));
	INIT_DELAYED_WORK(&server->watchdog, watchdog);
	spin_lock_init(&server->lock);
	INIT_LIST_HEAD(&server->listeners);
	INIT_LIST_HEAD(&server->connections);
	INIT_LIST_HEAD(&server->starved);
	return server;
}

void rpc_server_destroy(struct rpc_server *server)
{
	percpu_counter_destroy(&server->memory);
	rpc_refusals_destroy(server);
	free_percpu(server->counters);
	kfree(server);
}

int rpc_module_init(void)
{
	int err = rpc_requests_init();

	if (err)
		return err;
	rpc_gss_init();
	err = rpc_sched_init();
	if (err)
		goto no_scheduler;
	err = rpc_transports_init();
	if (!err)
		return 0;

	rpc_sched_exit();
no_scheduler:
	rpc_requests_exit();
	return err;
}

void rpc_module_exit(void)
{
	rpc_transports_exit();
	rpc_sched_exit();
	rpc_requests_exit();
}
