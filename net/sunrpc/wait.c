// SPDX-License-Identifier: GPL-2.0
/*
 * Parked requests. A request starts to wait while its procedure still runs, so
 * the wake-up may come before the worker has let go of it. Whichever of the two
 * comes second puts the request back on a run queue.
 */
#include "internal.h"

/* A timed wait looks again this often, which also bounds how long a stop takes. */
#define POLL_MAX (HZ / 4)

enum {
	RUNNING,
	ASLEEP,
	WOKEN
};

/*
 * Parks the request until rpc_resume(). The caller answers for exactly one such
 * call, in bounded time, also while the server stops.
 */
void rpc_park(struct rpc_request *req)
{
	req->parked = true;
}

/* May be called from any context. The request may be gone on return. */
void rpc_resume(struct rpc_request *req)
{
	if (atomic_xchg(&req->wake_state, WOKEN) == ASLEEP)
		rpc_requeue(req);
}

/* The worker lets go of a parked request. */
void rpc_wait_commit(struct rpc_request *req)
{
	if (atomic_cmpxchg(&req->wake_state, RUNNING, ASLEEP) != RUNNING)
		rpc_requeue(req);
}

/* A worker takes it up again. After this no timer or wake-up refers to it. */
void rpc_wait_finish(struct rpc_request *req)
{
	if (req->timed_wait) {
		remove_wait_queue(__var_waitqueue(req->wait.key.flags), &req->wait.wq_entry);
		timer_delete_sync(&req->timer);
		req->timed_wait = false;
	}
	req->parked = false;
	atomic_set(&req->wake_state, RUNNING);
}

static void timer_expired(struct timer_list *timer)
{
	rpc_resume(container_of(timer, struct rpc_request, timer));
}

static void park_on(struct rpc_request *req, void *key, unsigned long timeout)
{
	rpc_park(req);
	req->timed_wait = true;
	req->wait.key.flags = key;
	add_wait_queue(__var_waitqueue(key), &req->wait.wq_entry);
	/* Not in the constructor: DEBUG_OBJECTS forgets a timer whose memory is freed. */
	timer_setup(&req->timer, timer_expired, 0);
	mod_timer(&req->timer, jiffies + clamp_t(unsigned long, timeout, 1, POLL_MAX));
}

/* For the worker that has the request: lets go of it, for @timeout at most. */
void rpc_wait_for(struct rpc_request *req, unsigned long timeout)
{
	park_on(req, req, timeout);
	rpc_wait_commit(req);
}

static int retry(struct rpc_request *req, void *key, unsigned long limit, bool has_room)
{
	unsigned long waited;

	if (req->parked)
		return -EJUKEBOX;
	if (!req->has_waited) {
		req->has_waited = true;
		req->first_wait = jiffies;
	}
	waited = jiffies - req->first_wait;
	if (waited >= limit || req->never_park || !READ_ONCE(req->server->running) ||
	    rpc_transport_closed(req->transport) || !has_room) {
		req->transient = true;
		return -EJUKEBOX;
	}

	park_on(req, key ?: req, min(waited / 2, limit - waited));
	return -EJUKEBOX;
}

/**
 * rpc_retry_later() - park a request that cannot go on yet
 * @req: the running request
 * @key: any address; rpc_wake() with it ends the wait. May be NULL.
 * @limit: jiffies from the request's first wait, after which it waits no more
 *
 * The wait also ends by itself, soon at first and then less often, so a wake-up
 * that is missed or that nobody can send only costs time. Past the limit, or if
 * waiting would harm others, the request is not parked and its reply is sent.
 *
 * Return: -EJUKEBOX, always.
 */
int rpc_retry_later(struct rpc_request *req, void *key, unsigned long limit)
{
	return retry(req, key, limit,
		     rpc_server_has_room_to_wait(req->server) &&
			     rpc_transport_has_room_to_wait(req->transport));
}

/* The same, for a wait that no later call on the connection can end, such as an upcall. */
int rpc_retry_in_place(struct rpc_request *req, void *key, unsigned long limit)
{
	return retry(req, key, limit, rpc_server_has_room_to_wait(req->server));
}

/* May be called from any context. @key is never dereferenced. */
void rpc_wake(void *key)
{
	/* wake_up_var() looks for waiters without a lock. */
	smp_mb();
	wake_up_var(key);
}

static int key_woken(struct wait_queue_entry *entry, unsigned int mode, int sync, void *arg)
{
	struct rpc_request *req = container_of(entry, struct rpc_request, wait.wq_entry);
	const struct wait_bit_key *key = arg;

	if (key && key->flags == req->wait.key.flags)
		rpc_resume(req);
	return 0;
}

void rpc_wait_init(struct rpc_request *req)
{
	init_waitqueue_func_entry(&req->wait.wq_entry, key_woken);
}
