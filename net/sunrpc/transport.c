// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a transport, whatever its kind: it joins a server, is woken to
 * receive, is closed by its peer, a limit or a stop, and is freed by a worker
 * once the last reference has gone.
 */
#include <linux/module.h>
#include <net/ipv6.h>
#include <net/tcp.h>

#include <nfsrv/callback.h>

#include "internal.h"

#define IDLE_TIMEOUT (6 * 60 * HZ)
/* How long a peer may sit on half a call, or on a reply, while memory is short. */
#define STUCK_TIMEOUT (10 * HZ)

unsigned int rpc_max_connections;
struct workqueue_struct *rpc_io_workqueue;
/* Its work waits for work on the other queue, so the two cannot share their slots. */
static struct workqueue_struct *teardown_workqueue;

static struct in6_addr host_of(const union rpc_address *address)
{
	struct in6_addr host;

	if (address->any.sa_family == AF_INET6)
		return address->v6.sin6_addr;
	ipv6_addr_set_v4mapped(address->v4.sin_addr.s_addr, &host);
	return host;
}

/* Derives the other fields from @peer and @local. */
void rpc_endpoints_finish(struct rpc_server *server, struct rpc_endpoints *ends)
{
	struct in6_addr local = host_of(&ends->local);

	ends->host = host_of(&ends->peer);
	ends->host_hash = siphash(&ends->host, sizeof(ends->host), &server->hash_key);
	/* Both families keep the port in the same place. */
	ends->port = ntohs(ends->peer.v4.sin_port);
	ends->loopback = ipv6_addr_equal(&ends->host, &local) ||
			 ipv6_addr_v4mapped_loopback(&ends->host);
}

void rpc_transport_wake(struct rpc_transport *transport)
{
	queue_work(rpc_io_workqueue, &transport->receive_work);
}
EXPORT_SYMBOL_GPL(rpc_transport_wake);

static void receive(struct work_struct *work)
{
	struct rpc_transport *transport = container_of(work, typeof(*transport), receive_work);

	/* Pairs with the barrier in join(). */
	if (!test_bit_acquire(RPC_TRANSPORT_ADDED, &transport->flags) ||
	    rpc_transport_closed(transport))
		return;
	/* Pairs with the release in rpc_server_start(). */
	if (!smp_load_acquire(&transport->server->running))
		return;
	WRITE_ONCE(transport->last_active, jiffies);
	transport->ops->receive(transport);
}

void rpc_transport_close(struct rpc_transport *transport)
{
	if (!test_and_set_bit(RPC_TRANSPORT_CLOSED, &transport->flags))
		queue_work(teardown_workqueue, &transport->close_work);
}
EXPORT_SYMBOL_GPL(rpc_transport_close);

static void close(struct work_struct *work)
{
	struct rpc_transport *transport = container_of(work, typeof(*transport), close_work);
	struct rpc_server *server = transport->server;

	flush_work(&transport->receive_work);
	transport->ops->close(transport);
	rpc_callbacks_abort(transport, NULL);

	spin_lock(&server->lock);
	list_del(&transport->link);
	list_del(&transport->starved_link);
	if (!transport->listener)
		server->connection_count--;
	spin_unlock(&server->lock);
	rpc_transport_put(transport);
}

void rpc_transport_put_many(struct rpc_transport *transport, unsigned int count)
{
	if (refcount_sub_and_test(count, &transport->references))
		queue_work(teardown_workqueue, &transport->destroy_work);
}

void rpc_transport_put(struct rpc_transport *transport)
{
	rpc_transport_put_many(transport, 1);
}

static void destroy(struct work_struct *work)
{
	struct rpc_transport *transport = container_of(work, typeof(*transport), destroy_work);
	struct rpc_server *server = transport->server;
	struct module *owner = transport->ops->owner;

	cancel_work_sync(&transport->receive_work);
	transport->ops->destroy(transport);
	module_put(owner);

	spin_lock(&server->lock);
	server->transport_count--;
	spin_unlock(&server->lock);
}

/* @transport starts as zeros. */
void rpc_transport_init(struct rpc_transport *transport, const struct rpc_transport_ops *ops,
			struct rpc_server *server)
{
	static atomic64_t last_serial;

	transport->serial = atomic64_inc_return(&last_serial);
	transport->ops = ops;
	transport->server = server;
	transport->usual_cost = 1;
	transport->last_active = jiffies;
	refcount_set(&transport->references, 1);
	spin_lock_init(&transport->lock);
	INIT_LIST_HEAD(&transport->held);
	INIT_LIST_HEAD(&transport->callbacks);
	INIT_LIST_HEAD(&transport->link);
	INIT_LIST_HEAD(&transport->starved_link);
	INIT_WORK(&transport->receive_work, receive);
	INIT_WORK(&transport->close_work, close);
	INIT_WORK(&transport->destroy_work, destroy);
}
EXPORT_SYMBOL_GPL(rpc_transport_init);

static void join(struct rpc_transport *transport, struct list_head *list)
{
	lockdep_assert_held(&transport->server->lock);
	__module_get(transport->ops->owner);
	transport->server->transport_count++;
	list_add_tail(&transport->link, list);
	/* A socket's callback may have queued receive() already, which takes no lock. */
	smp_mb__before_atomic();
	set_bit(RPC_TRANSPORT_ADDED, &transport->flags);
}

/* Only the server's owner adds listeners. */
void rpc_transport_add_listener(struct rpc_transport *transport)
{
	struct rpc_server *server = transport->server;

	transport->listener = true;
	spin_lock(&server->lock);
	join(transport, &server->listeners);
	spin_unlock(&server->lock);
	rpc_transport_wake(transport);
}
EXPORT_SYMBOL_GPL(rpc_transport_add_listener);

static bool is_less_useful(const struct rpc_transport *a, const struct rpc_transport *b)
{
	if (rpc_is_stranger(a) != rpc_is_stranger(b))
		return rpc_is_stranger(a);
	return time_before(READ_ONCE(a->last_active), READ_ONCE(b->last_active));
}

/* A new client gets in at the expense of a stranger, or else of the quietest connection. */
static void close_quietest(struct rpc_server *server)
{
	struct rpc_transport *transport, *quietest = NULL;

	list_for_each_entry(transport, &server->connections, link)
		if (!rpc_transport_closed(transport) &&
		    (!quietest || is_less_useful(transport, quietest)))
			quietest = transport;
	if (quietest) {
		rpc_refuse_peer(server, &quietest->ends, 0, REFUSED_RESOURCE,
				"too many connections");
		rpc_transport_close(quietest);
	}
}

/* For a transport with a limit of its own. A client that it refuses now can then get in. */
void rpc_transport_evict_stranger(struct rpc_server *server, const struct rpc_transport_ops *ops)
{
	struct rpc_transport *transport;

	spin_lock(&server->lock);
	list_for_each_entry(transport, &server->connections, link) {
		if (transport->ops == ops && rpc_is_stranger(transport) &&
		    !rpc_transport_closed(transport)) {
			rpc_transport_close(transport);
			break;
		}
	}
	spin_unlock(&server->lock);
}
EXPORT_SYMBOL_GPL(rpc_transport_evict_stranger);

/*
 * Until now wake-ups were ignored, and the transport must not have been closed.
 * From now on it may be closed and freed at any time.
 */
void rpc_transport_add_connection(struct rpc_transport *transport)
{
	struct rpc_server *server = transport->server;

	rpc_endpoints_finish(server, &transport->ends);
	if (transport->ops->portless)
		transport->ends.port = 0;
	rpc_count(server, connections);
	spin_lock(&server->lock);
	if (server->connection_count >= READ_ONCE(rpc_max_connections))
		close_quietest(server);
	server->connection_count++;
	join(transport, &server->connections);
	if (READ_ONCE(server->running))
		rpc_transport_wake(transport);
	else
		rpc_transport_close(transport);
	spin_unlock(&server->lock);
}
EXPORT_SYMBOL_GPL(rpc_transport_add_connection);

static bool older_than(const unsigned long *stamp, unsigned long age)
{
	unsigned long since = READ_ONCE(*stamp);

	return since && time_after(jiffies, since + age);
}

static bool is_stuck(const struct rpc_transport *transport, unsigned long age)
{
	return older_than(&transport->receive_stuck, age) ||
	       older_than(&transport->send_stuck, age);
}

/* Boyer and Moore's vote: if one address has most of the stuck memory, it is left as @leader. */
static void look_for_hog(struct rpc_server *server)
{
	struct rpc_transport *transport;
	s64 lead = 0, held = 0;
	u32 leader = 0;

	list_for_each_entry(transport, &server->connections, link) {
		int bytes = is_stuck(transport, HZ) ? atomic_read(&transport->memory) : 0;

		lead += rpc_host_tag(transport) == leader ? bytes : -bytes;
		if (lead < 0) {
			leader = rpc_host_tag(transport);
			lead = -lead;
		}
	}
	list_for_each_entry(transport, &server->connections, link)
		if (rpc_host_tag(transport) == leader && is_stuck(transport, HZ))
			held += atomic_read(&transport->memory);
	rpc_note_stuck_memory(server, leader, held);
}

void rpc_transports_check(struct rpc_server *server)
{
	bool crowded = rpc_strangers_crowd(server), tight = !rpc_server_has_room_to_wait(server);
	/* What a peer does not read fills TCP's buffers first, which the whole machine shares. */
	bool tcp_tight = READ_ONCE(tcp_memory_pressure);
	struct rpc_transport *transport;

	spin_lock(&server->lock);
	if (tight || server->hog)
		look_for_hog(server);
	list_for_each_entry(transport, &server->connections, link) {
		bool hurry = tight || rpc_is_hog(transport) ||
			     (crowded && rpc_is_stranger(transport));

		if (is_stuck(transport, hurry ? STUCK_TIMEOUT : IDLE_TIMEOUT) ||
		    (tcp_tight && older_than(&transport->send_stuck, STUCK_TIMEOUT)) ||
		    rpc_callback_overdue(transport)) {
			rpc_refuse_peer(server, &transport->ends, 0, REFUSED_RESOURCE,
					"peer makes no progress");
			rpc_transport_close(transport);
		} else if (older_than(&transport->last_active, IDLE_TIMEOUT) &&
			   !atomic_read(&transport->memory)) {
			rpc_transport_close(transport);
		}
	}
	/* A listener that ran out of memory has nothing else to wake it. */
	list_for_each_entry(transport, &server->listeners, link)
		rpc_transport_wake(transport);
	spin_unlock(&server->lock);
}

void rpc_transports_close_all(struct rpc_server *server)
{
	struct rpc_transport *transport;

	spin_lock(&server->lock);
	list_for_each_entry(transport, &server->listeners, link)
		rpc_transport_close(transport);
	list_for_each_entry(transport, &server->connections, link)
		rpc_transport_close(transport);
	spin_unlock(&server->lock);
}

int rpc_transports_init(void)
{
	rpc_max_connections = clamp(4 * (totalram_pages() >> (20 - PAGE_SHIFT)), 1024UL, 8192UL);
	rpc_io_workqueue = alloc_workqueue("nfsrv_io", 0, WQ_MAX_ACTIVE);
	if (!rpc_io_workqueue)
		return -ENOMEM;
	teardown_workqueue = alloc_workqueue("nfsrv_close", WQ_UNBOUND, 0);
	if (!teardown_workqueue) {
		destroy_workqueue(rpc_io_workqueue);
		return -ENOMEM;
	}
	return 0;
}

void rpc_transports_exit(void)
{
	destroy_workqueue(teardown_workqueue);
	destroy_workqueue(rpc_io_workqueue);
}
