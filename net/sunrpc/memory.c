// SPDX-License-Identifier: GPL-2.0
/*
 * Requests and the memory that they hold. Every byte is charged to a transport
 * and to the server. Past a limit the server stops reading, which pushes back
 * on the client; no call fails for it.
 */
#include <linux/mm.h>
#include <linux/poison.h>
#include <linux/sizes.h>
#include <linux/slab.h>

#include "internal.h"

/* What one transport may hold in all, and in replies that its peer has not taken. */
#define TRANSPORT_MEMORY_MAX SZ_32M
#define TRANSPORT_UNSENT_MAX SZ_4M
/* A transport that holds nothing may always take in one call of this size. */
#define SMALL_CALL SZ_8K
#define COUNTER_BATCH SZ_256K
#define FREE_BATCH 16
#define HOG_TIME (30 * HZ)

unsigned int rpc_max_memory_mib;

static struct kmem_cache *request_cache;

static s64 memory_limit(void)
{
	return (s64)READ_ONCE(rpc_max_memory_mib) << 20;
}

bool rpc_memory_tight(struct rpc_server *server)
{
	return percpu_counter_read(&server->memory) > memory_limit() - 2 * RPC_PAYLOAD_MAX;
}

static bool uses_over_eighths(struct rpc_server *server, int eighths)
{
	return percpu_counter_read(&server->memory) > memory_limit() / 8 * eighths;
}

/*
 * Closing stuck connections is not enough, since their address can open more. One that has
 * tied up half of the memory while little is left is a hog, until it holds little for a while.
 */
void rpc_note_stuck_memory(struct rpc_server *server, u32 tag, s64 bytes)
{
	if (tag == server->hog ? bytes > memory_limit() / 8 :
				 bytes > memory_limit() / 2 && uses_over_eighths(server, 6)) {
		WRITE_ONCE(server->hog, tag);
		server->hog_seen = jiffies;
	} else if (time_after(jiffies, server->hog_seen + HOG_TIME)) {
		WRITE_ONCE(server->hog, 0);
	}
}

static bool is_tight_for(struct rpc_transport *transport)
{
	return rpc_memory_tight(transport->server) ||
	       (rpc_is_hog(transport) && uses_over_eighths(transport->server, 2));
}

/* Anyone can connect and announce a long call. Together such peers get an eighth. */
bool rpc_strangers_crowd(struct rpc_server *server)
{
	return atomic_long_read(&server->stranger_memory) > memory_limit() / 8;
}

u32 rpc_payload_limit(const struct rpc_request *req)
{
	return min_not_zero(req->server->payload_limit, req->transport->ops->payload_limit);
}

/* The most that this reply should carry. A short READ or listing is no error. */
u32 rpc_reply_budget(const struct rpc_request *req)
{
	u32 limit = rpc_payload_limit(req);

	return is_tight_for(req->transport) ? min_t(u32, limit, SMALL_CALL) : limit;
}

/* The longest call that a transport may take in. */
u32 rpc_call_limit(const struct rpc_transport *transport)
{
	/* An ACL or a COMPOUND may be long even where READ and WRITE are short. */
	return max_t(u32, transport->server->payload_limit, SZ_32K) + RPC_OVERHEAD_MAX;
}
EXPORT_SYMBOL_GPL(rpc_call_limit);

/* The bytes that a transport holds. A wake-up follows the next fall in them. */
static int watch_memory(struct rpc_transport *transport)
{
	set_bit(RPC_TRANSPORT_THROTTLED, &transport->flags);
	/* Pairs with the barrier in uncharge(): one side sees the other's write. */
	smp_mb__after_atomic();
	return atomic_read(&transport->memory);
}

/* Are all of its requests done? If not, the transport is woken to ask again. */
bool rpc_transport_idle(struct rpc_transport *transport)
{
	return !watch_memory(transport);
}

static bool is_full(struct rpc_transport *transport)
{
	int delayed = atomic_read(&transport->delayed);

	if (atomic_read(&transport->memory) > TRANSPORT_MEMORY_MAX)
		return true;
	if (likely(!delayed) || transport->ops->datagram)
		return false;
	/* Delayed replies must leave memory for the calls that wait for other reasons. */
	return delayed > RPC_DELAYED_MAX || uses_over_eighths(transport->server, 2);
}

/* May it take in @length bytes of a call? If not, it is woken to ask again. */
bool rpc_transport_admit(struct rpc_transport *transport, u32 length)
{
	struct rpc_server *server = transport->server;

	if (unlikely(is_full(transport)) && watch_memory(transport) && is_full(transport))
		return false;
	if (likely(!is_tight_for(transport)) &&
	    (length <= SMALL_CALL || !rpc_is_stranger(transport) || !rpc_strangers_crowd(server)))
		return true;
	if (length <= SMALL_CALL && !(rpc_is_hog(transport) && uses_over_eighths(server, 3)) &&
	    rpc_transport_idle(transport))
		return true;

	spin_lock(&server->lock);
	if (list_empty(&transport->starved_link))
		list_add_tail(&transport->starved_link, &server->starved);
	spin_unlock(&server->lock);
	return false;
}
EXPORT_SYMBOL_GPL(rpc_transport_admit);

void rpc_wake_starved(struct rpc_server *server)
{
	struct rpc_transport *transport, *next;

	spin_lock(&server->lock);
	list_for_each_entry_safe(transport, next, &server->starved, starved_link) {
		list_del_init(&transport->starved_link);
		rpc_transport_wake(transport);
	}
	spin_unlock(&server->lock);
}

/* Waiting requests get half of each limit, so the call that they wait for finds room. */
bool rpc_transport_has_room_to_wait(struct rpc_transport *transport)
{
	return atomic_read(&transport->memory) < TRANSPORT_MEMORY_MAX / 2;
}

bool rpc_server_has_room_to_wait(struct rpc_server *server)
{
	return percpu_counter_read(&server->memory) < memory_limit() / 2;
}

void rpc_request_charge(struct rpc_request *req, u32 bytes)
{
	req->charged += bytes;
	atomic_add(bytes, &req->transport->memory);
	percpu_counter_add_batch(&req->server->memory, bytes, COUNTER_BATCH);
}
EXPORT_SYMBOL_GPL(rpc_request_charge);

/* For memory that only saves work. It leaves the room that requests need to wait. */
bool rpc_request_try_charge(struct rpc_request *req, u32 bytes)
{
	if (bytes > SZ_2M || uses_over_eighths(req->server, 2) ||
	    atomic_read(&req->transport->memory) > TRANSPORT_MEMORY_MAX / 4)
		return false;
	rpc_request_charge(req, bytes);
	return true;
}

/* What its runs have allocated. That is charged whenever no worker has the request. */
static u32 growth_of(const struct rpc_request *req)
{
	return xdr_reader_memory(&req->args) + xdr_writer_memory(&req->reply);
}

void rpc_request_charge_parked(struct rpc_request *req)
{
	rpc_request_charge(req, growth_of(req));
}

/* Before the next run. Whoever waits for memory is woken when the request is freed. */
void rpc_request_uncharge_parked(struct rpc_request *req)
{
	u32 bytes = growth_of(req);

	req->charged -= bytes;
	atomic_sub(bytes, &req->transport->memory);
	percpu_counter_add_batch(&req->server->memory, -(s64)bytes, COUNTER_BATCH);
}

void rpc_request_charge_reply(struct rpc_request *req)
{
	req->unsent = xdr_writer_memory(&req->reply);
	if (req->unsent || unlikely(req->args.rest)) {
		rpc_request_charge(req, growth_of(req));
		atomic_add(req->unsent, &req->transport->unsent);
	}
}

static bool peer_is_behind(struct rpc_transport *transport)
{
	int unsent = atomic_read(&transport->unsent);

	return unsent > TRANSPORT_UNSENT_MAX || (unsent && is_tight_for(transport));
}

/*
 * A short call can ask for a long reply, so it is not enough to stop reading.
 * Returns true if the request was set aside until the peer has caught up.
 */
bool rpc_request_hold(struct rpc_request *req)
{
	struct rpc_transport *transport = req->transport;
	bool hold;

	if (likely(!peer_is_behind(transport)))
		return false;
	spin_lock(&transport->lock);
	hold = peer_is_behind(transport);
	if (hold)
		list_add_tail(&req->link, &transport->held);
	spin_unlock(&transport->lock);
	return hold;
}

/* A held request always has an unsent reply ahead of it, whose end gets here. */
static void release_held(struct rpc_transport *transport)
{
	LIST_HEAD(held);

	spin_lock(&transport->lock);
	if (!peer_is_behind(transport))
		list_splice_init(&transport->held, &held);
	spin_unlock(&transport->lock);
	rpc_submit(transport, &held);
}

static void uncharge(struct rpc_request *req)
{
	struct rpc_transport *transport = req->transport;
	struct rpc_server *server = req->server;

	if (req->unsent) {
		atomic_sub(req->unsent, &transport->unsent);
		release_held(transport);
	}
	if (unlikely(req->delay_weight))
		atomic_sub(req->delay_weight, &transport->delayed);
	if (unlikely(req->stranger_charge))
		atomic_long_sub(req->stranger_charge, &server->stranger_memory);
	atomic_sub(req->charged, &transport->memory);
	/* Pairs with the barrier in watch_memory(). */
	smp_mb__after_atomic();
	if (unlikely(test_bit(RPC_TRANSPORT_THROTTLED, &transport->flags))) {
		clear_bit(RPC_TRANSPORT_THROTTLED, &transport->flags);
		rpc_transport_wake(transport);
	}
	percpu_counter_add_batch(&server->memory, -(s64)req->charged, COUNTER_BATCH);
	/* The watchdog makes up for a wake-up that is missed, or left out for a hog. */
	if (unlikely(!list_empty(&server->starved)) && !rpc_memory_tight(server) &&
	    !rpc_strangers_crowd(server) && !READ_ONCE(server->hog))
		rpc_wake_starved(server);
}

/* Charges for a call of @length bytes, before they arrive. */
struct rpc_request *rpc_request_alloc(struct rpc_transport *transport, u32 length)
{
	struct rpc_request *req = kmem_cache_alloc(request_cache, GFP_KERNEL);

	if (!req)
		return NULL;
	memset(req, 0, offsetof(struct rpc_request, args));
	/* The allocator poisons no object that has a constructor. */
	if (page_poisoning_enabled_static())
		memset(req->reply_buffer, POISON_FREE, RPC_INLINE_SIZE);
	req->server = transport->server;
	req->transport = rpc_transport_get(transport);
	req->ends = &transport->ends;
	req->args.rest = NULL;
	xdr_pages_init(&req->call_pages);
	xdr_writer_init(&req->reply, req->reply_buffer, RPC_INLINE_SIZE,
			max_t(u32, rpc_payload_limit(req), SZ_32K) + RPC_OVERHEAD_MAX);
	rpc_request_charge(req, sizeof(*req) + length);
	if (length > SMALL_CALL && rpc_is_stranger(transport)) {
		req->stranger_charge = length;
		atomic_long_add(length, &req->server->stranger_memory);
	}
	return req;
}
EXPORT_SYMBOL_GPL(rpc_request_alloc);

void rpc_request_received(struct rpc_request *req, u32 length)
{
	const struct xdr_pages *pages = NULL;

	if (req->call_pages.length) {
		pages = &req->call_pages;
		length = min_t(u32, length, RPC_INLINE_SIZE);
		xdr_pages_read(pages, 0, req->call_buffer, length);
	}
	xdr_reader_init(&req->args, req->call_buffer, length, pages);
}
EXPORT_SYMBOL_GPL(rpc_request_received);

static void release(struct rpc_request *req)
{
	if (req->transport_data)
		req->transport->ops->release(req);
	if (unlikely(req->args.rest))
		xdr_reader_release(&req->args);
	if (!xdr_pages_unused(&req->call_pages))
		xdr_pages_release(&req->call_pages);
	xdr_writer_release(&req->reply);
	uncharge(req);
}

/* Needs process context. */
void rpc_request_free(struct rpc_request *req)
{
	struct rpc_transport *transport = req->transport;

	release(req);
	kmem_cache_free(request_cache, req);
	rpc_transport_put(transport);
}
EXPORT_SYMBOL_GPL(rpc_request_free);

/* All of @requests are of one transport. */
void rpc_request_free_list(struct list_head *requests)
{
	struct rpc_request *req, *next;
	void *batch[FREE_BATCH];
	unsigned int count = 0;

	list_for_each_entry_safe(req, next, requests, link) {
		struct rpc_transport *transport = req->transport;

		release(req);
		batch[count++] = req;
		if (count < FREE_BATCH && !list_entry_is_head(next, requests, link))
			continue;
		kmem_cache_free_bulk(request_cache, count, batch);
		rpc_transport_put_many(transport, count);
		count = 0;
	}
	INIT_LIST_HEAD(requests);
}
EXPORT_SYMBOL_GPL(rpc_request_free_list);

static void construct_request(void *object)
{
	rpc_wait_init(object);
}

int rpc_requests_init(void)
{
	rpc_max_memory_mib = clamp(totalram_pages() >> (20 - PAGE_SHIFT + 3), 16UL, 4096UL);
	request_cache = kmem_cache_create("nfsrv_request", sizeof(struct rpc_request), 0,
					  SLAB_HWCACHE_ALIGN, construct_request);
	return request_cache ? 0 : -ENOMEM;
}

void rpc_requests_exit(void)
{
	kmem_cache_destroy(request_cache);
}
