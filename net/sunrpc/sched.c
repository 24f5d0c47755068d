// SPDX-License-Identifier: GPL-2.0
/*
 * The scheduler: one run queue for each CPU, served by workers that run many
 * calls in a row and then send their replies together.
 *
 * A worker is an item on a concurrency-managed workqueue. Before it starts a
 * call with anything else left to do, it makes sure that a spare worker is
 * queued on its CPU. The workqueue starts the spare only if the first one goes
 * to sleep or ends. So a batch that never blocks costs no context switch, and a
 * call that does block delays nothing: the spare sends the finished replies and
 * carries on with the queue. That is also all there is to sizing the pool.
 */
#include <linux/sched/clock.h>
#include <linux/sched/isolation.h>
#include <linux/slab.h>

#include <nfsrv/sched.h>

#include "internal.h"

/*
 * Cost is counted in small calls; a page of data counts as one more. Each
 * client gets a QUANTUM of it in its turn. Replies leave once they add up to a
 * BATCH, and after a TURN the worker makes way for its CPU's other work, which
 * includes reading from the network. Calls that would wait behind more than
 * SPILL go to another CPU.
 */
#define QUANTUM 16
#define BATCH 64
#define TURN 128
#define SPILL 48
#define MODIFY_COST 4

/* Clients are hashed to flows, so the queue needs no memory for each of them. */
#define FLOWS 128

struct rpc_flow {
	struct list_head link;
	struct list_head requests;
	unsigned int backlog;
	int credit;
	unsigned int running;
};

struct rpc_worker {
	struct work_struct work;
	struct list_head link;
	struct rpc_run_queue *queue;
	struct rpc_request *request;
};

struct rpc_run_queue {
	/* Guards all fields. Timers and wake-ups take it, so interrupts are off. */
	spinlock_t lock;
	int cpu;
	/* The flows that have requests, in round-robin order, and their expected cost. */
	struct list_head active;
	unsigned int backlog;
	/* Replies that are not yet handed to their transports. */
	struct list_head finished;
	unsigned int finished_cost;
	struct list_head idle_workers;
	unsigned int busy_workers;
	bool spare_queued;
	/* A client with little in the queue has calls waiting to be read. Set without the lock. */
	bool make_way;
	/* The cost of all calls that were ever taken, and at which of it to wake @drained. */
	unsigned int taken;
	unsigned int wake_at;
	bool awaited;
	wait_queue_head_t drained;
	struct rpc_flow flows[FLOWS];
};

unsigned int rpc_max_workers;

static struct workqueue_struct *worker_workqueue;

static void worker_run(struct work_struct *work);

static unsigned int workers_per_cpu(void)
{
	return max(READ_ONCE(rpc_max_workers) / num_online_cpus(), 1U);
}

static bool add_worker(struct rpc_run_queue *queue, gfp_t gfp)
{
	struct rpc_worker *worker = kzalloc(sizeof(*worker), gfp);

	if (!worker)
		return false;
	INIT_WORK(&worker->work, worker_run);
	worker->queue = queue;
	list_add(&worker->link, &queue->idle_workers);
	return true;
}

/* Fails only while other workers are busy, and they will come back to the queue. */
static bool ensure_spare(struct rpc_run_queue *queue)
{
	struct rpc_worker *worker;

	if (queue->spare_queued)
		return true;
	if (queue->busy_workers >= workers_per_cpu())
		return false;
	if (list_empty(&queue->idle_workers) && !add_worker(queue, GFP_ATOMIC | __GFP_NOWARN))
		return false;

	worker = list_first_entry(&queue->idle_workers, struct rpc_worker, link);
	list_del(&worker->link);
	queue->busy_workers++;
	queue->spare_queued = true;
	queue_work_on(queue->cpu, worker_workqueue, &worker->work);
	return true;
}

static struct rpc_flow *flow_of(struct rpc_run_queue *queue, const struct rpc_endpoints *ends)
{
	return &queue->flows[ends->host_hash % FLOWS];
}

static void enqueue(struct rpc_run_queue *queue, struct rpc_request *req, u16 cost)
{
	struct rpc_flow *flow = flow_of(queue, req->ends);

	if (list_empty(&flow->requests))
		list_add_tail(&flow->link, &queue->active);
	list_add_tail(&req->link, &flow->requests);
	req->expected_cost = cost;
	WRITE_ONCE(flow->backlog, flow->backlog + cost);
	WRITE_ONCE(queue->backlog, queue->backlog + cost);
}

/* One client's blocked calls must leave workers for the others. */
static struct rpc_flow *first_eligible_flow(struct rpc_run_queue *queue)
{
	struct rpc_flow *flow;

	list_for_each_entry(flow, &queue->active, link)
		if (!flow->running || flow->running < workers_per_cpu() / 2)
			return flow;
	return NULL;
}

/* Deficit round-robin. A flow pays after the call, when its cost is known. */
static struct rpc_request *dequeue(struct rpc_run_queue *queue)
{
	struct rpc_request *req;
	struct rpc_flow *flow;

	while ((flow = first_eligible_flow(queue)) && flow->credit <= 0) {
		flow->credit += QUANTUM;
		list_move_tail(&flow->link, &queue->active);
	}
	if (!flow)
		return NULL;

	req = list_first_entry(&flow->requests, struct rpc_request, link);
	list_del(&req->link);
	if (list_empty(&flow->requests))
		list_del(&flow->link);
	flow->running++;
	WRITE_ONCE(flow->backlog, flow->backlog - req->expected_cost);
	WRITE_ONCE(queue->backlog, queue->backlog - req->expected_cost);
	queue->taken += req->expected_cost;
	return req;
}

static struct rpc_run_queue *lighter_queue(struct rpc_server *server, struct rpc_run_queue *queue)
{
	unsigned int cpu = cpumask_any_and_distribute(cpu_online_mask,
						      housekeeping_cpumask(HK_TYPE_DOMAIN));
	struct rpc_run_queue *other;

	if (cpu == queue->cpu)
		cpu = cpumask_any_and_distribute(cpu_online_mask,
						 housekeeping_cpumask(HK_TYPE_DOMAIN));
	if (cpu >= nr_cpu_ids)
		return queue;
	other = per_cpu_ptr(server->queues, cpu);
	return READ_ONCE(other->backlog) < READ_ONCE(queue->backlog) ? other : queue;
}

/*
 * Round-robin is fair only among calls that have been read, and a connection is
 * read when the workers of its CPU pause. A client that has less than its share
 * in the queue must not wait for that through the turns of another.
 */
void rpc_announce_calls(struct rpc_transport *transport)
{
	/* Pairs with the release in rpc_server_start(). */
	if (smp_load_acquire(&transport->server->running) && !rpc_is_stranger(transport)) {
		struct rpc_run_queue *queue = raw_cpu_ptr(transport->server->queues);
		struct rpc_flow *flow = flow_of(queue, &transport->ends);

		if (READ_ONCE(queue->backlog) > 2 * READ_ONCE(flow->backlog) + QUANTUM)
			WRITE_ONCE(queue->make_way, true);
	}
	rpc_transport_wake(transport);
}
EXPORT_SYMBOL_GPL(rpc_announce_calls);

/* Queues calls that arrived together: on this CPU, as far as it can keep up. */
void rpc_submit(struct rpc_transport *transport, struct list_head *requests)
{
	struct rpc_run_queue *queue = raw_cpu_ptr(transport->server->queues);
	struct rpc_server *server = transport->server;
	u16 cost = READ_ONCE(transport->usual_cost);
	u64 now = local_clock();
	unsigned long flags;

	while (!list_empty(requests)) {
		unsigned int added = 0;

		if (READ_ONCE(queue->backlog) >= SPILL)
			queue = lighter_queue(server, queue);
		spin_lock_irqsave(&queue->lock, flags);
		do {
			struct rpc_request *req = list_first_entry(requests, typeof(*req), link);

			list_del(&req->link);
			if (likely(!req->arrived))
				req->arrived = now;
			enqueue(queue, req, cost);
			added += cost;
		} while (added < SPILL && !list_empty(requests));
		ensure_spare(queue);
		spin_unlock_irqrestore(&queue->lock, flags);
	}
}
EXPORT_SYMBOL_GPL(rpc_submit);

/* Requests that one task resumes in a row run in that order. */
void rpc_requeue(struct rpc_request *req)
{
	struct rpc_run_queue *queue = raw_cpu_ptr(req->server->queues);
	unsigned long flags;

	spin_lock_irqsave(&queue->lock, flags);
	enqueue(queue, req, 1);
	ensure_spare(queue);
	spin_unlock_irqrestore(&queue->lock, flags);
}

/* Gives each transport all of its finished replies at once. Drops the lock meanwhile. */
static void send_finished(struct rpc_run_queue *queue) __must_hold(&queue->lock)
{
	LIST_HEAD(finished);

	list_splice_init(&queue->finished, &finished);
	queue->finished_cost = 0;
	spin_unlock_irq(&queue->lock);
	while (!list_empty(&finished)) {
		struct rpc_request *req = list_first_entry(&finished, typeof(*req), link), *next;
		struct rpc_transport *transport = rpc_transport_get(req->transport);
		LIST_HEAD(batch);

		list_for_each_entry_safe(req, next, &finished, link)
			if (req->transport == transport)
				list_move_tail(&req->link, &batch);
		transport->ops->send(transport, &batch);
		rpc_transport_put(transport);
	}
	spin_lock_irq(&queue->lock);
}

static unsigned int account_cost(struct rpc_request *req)
{
	struct rpc_transport *transport = req->transport;
	unsigned int usual = READ_ONCE(transport->usual_cost);
	unsigned int cost = (req->args.length + xdr_written(&req->reply)) / SZ_4K;

	cost += req->procedure && req->procedure->cached_size ? MODIFY_COST : 1;
	if (cost != usual)
		WRITE_ONCE(transport->usual_cost, (usual + cost) / 2);
	return cost;
}

/* Returns the cost of a finished reply, or 0 if the request went elsewhere. */
static unsigned int run_request(struct rpc_worker *worker, struct rpc_request *req)
{
	enum rpc_outcome outcome = RPC_DROP;

	if (unlikely(req->parked)) {
		rpc_wait_finish(req);
		if (req->delay_weight)
			return rpc_delay_continues(req) ? 0 : account_cost(req);
	}
	if (rpc_request_hold(req))
		return 0;

	if (unlikely(req->procedure))
		rpc_request_uncharge_parked(req);
	/* A call that has begun runs to its end, so that it can let go of what it holds. */
	if (req->procedure || !rpc_transport_closed(req->transport)) {
		worker->request = req;
		outcome = rpc_dispatch(req);
		worker->request = NULL;
	}

	if (likely(outcome == RPC_SEND && !req->shed)) {
		rpc_request_charge_reply(req);
		if (unlikely(req->delay_weight) && rpc_delay_continues(req))
			return 0;
		return account_cost(req);
	}
	if (outcome == RPC_WAIT) {
		rpc_request_charge_parked(req);
		rpc_wait_commit(req);
	} else {
		rpc_request_free(req);
	}
	return 0;
}

/* To make way takes the running worker, and then the spare that is queued ahead of the reading. */
static bool turn_is_over(struct rpc_run_queue *queue, unsigned int spent)
{
	if (likely(!READ_ONCE(queue->make_way)))
		return spent >= TURN;
	if (!spent)
		WRITE_ONCE(queue->make_way, false);
	return !spent || spent >= QUANTUM;
}

static void wake_if_drained(struct rpc_run_queue *queue, bool idle)
{
	if (unlikely(queue->awaited) && (idle || (int)(queue->taken - queue->wake_at) >= 0)) {
		WRITE_ONCE(queue->awaited, false);
		wake_up_all(&queue->drained);
	}
}

static void worker_run(struct work_struct *work)
{
	struct rpc_worker *worker = container_of(work, struct rpc_worker, work);
	struct rpc_run_queue *queue = worker->queue;
	unsigned int spent = 0;

	spin_lock_irq(&queue->lock);
	queue->spare_queued = false;
	while (!turn_is_over(queue, spent)) {
		struct rpc_request *req = dequeue(queue);
		struct rpc_flow *flow;
		unsigned int cost;
		bool covered;

		wake_if_drained(queue, !req);
		if (!req)
			break;
		flow = flow_of(queue, req->ends);
		covered = (list_empty(&queue->active) && list_empty(&queue->finished)) ||
			  ensure_spare(queue);
		/* Replies found on arrival were left by a worker that fell asleep. */
		if (!list_empty(&queue->finished) &&
		    (!spent || !covered || queue->finished_cost >= BATCH))
			send_finished(queue);
		spin_unlock_irq(&queue->lock);

		cost = run_request(worker, req);
		if (need_resched())
			cond_resched();

		spin_lock_irq(&queue->lock);
		if (cost) {
			list_add_tail(&req->link, &queue->finished);
			queue->finished_cost += cost;
		}
		cost = max(cost, 1U);
		flow->credit -= cost;
		flow->running--;
		spent += cost;
	}
	if (!list_empty(&queue->finished))
		send_finished(queue);

	list_add(&worker->link, &queue->idle_workers);
	queue->busy_workers--;
	if (first_eligible_flow(queue))
		ensure_spare(queue);
	spin_unlock_irq(&queue->lock);
}

static struct rpc_worker *current_worker(void)
{
	struct work_struct *work = current_work();

	return work && work->func == worker_run ? container_of(work, struct rpc_worker, work) :
						  NULL;
}

/* The request that the calling task is running, if any: for callbacks from the VFS. */
struct rpc_request *rpc_current_request(void)
{
	struct rpc_worker *worker = current_worker();

	return worker ? worker->request : NULL;
}

/* Is the calling task a worker, and do other calls wait for its CPU? */
bool rpc_calls_queued(void)
{
	struct rpc_worker *worker = current_worker();

	return worker && READ_ONCE(worker->queue->backlog);
}

/* For a worker: sleeps while the calls that are queued now are started, a TURN of them at most. */
void rpc_let_queued_calls_run(ktime_t timeout)
{
	struct rpc_run_queue *queue = current_worker()->queue;
	bool wait;

	spin_lock_irq(&queue->lock);
	wait = first_eligible_flow(queue) && ensure_spare(queue);
	if (wait && !queue->awaited) {
		queue->wake_at = queue->taken + min_t(unsigned int, queue->backlog, TURN);
		WRITE_ONCE(queue->awaited, true);
	}
	spin_unlock_irq(&queue->lock);
	if (wait)
		wait_event_hrtimeout(queue->drained, !READ_ONCE(queue->awaited), timeout);
}

unsigned int rpc_busy_workers(struct rpc_server *server)
{
	unsigned int count = 0;
	int cpu;

	if (!server->queues)
		return 0;
	for_each_possible_cpu(cpu) {
		/* It is only for show, so a stale count will do. */
		count += data_race(per_cpu_ptr(server->queues, cpu)->busy_workers);
	}
	return count;
}

/* No request may be left. */
void rpc_queues_destroy(struct rpc_server *server)
{
	struct rpc_worker *worker, *next;
	int cpu;

	if (!server->queues)
		return;
	for_each_possible_cpu(cpu) {
		struct rpc_run_queue *queue = per_cpu_ptr(server->queues, cpu);

		spin_lock_irq(&queue->lock);
		while (queue->busy_workers) {
			spin_unlock_irq(&queue->lock);
			schedule_timeout_uninterruptible(1);
			spin_lock_irq(&queue->lock);
		}
		spin_unlock_irq(&queue->lock);
		list_for_each_entry_safe(worker, next, &queue->idle_workers, link) {
			flush_work(&worker->work);
			kfree(worker);
		}
	}
	free_percpu(server->queues);
	server->queues = NULL;
}

int rpc_queues_create(struct rpc_server *server)
{
	int cpu, i, err = 0;

	server->queues = alloc_percpu(struct rpc_run_queue);
	if (!server->queues)
		return -ENOMEM;
	for_each_possible_cpu(cpu) {
		struct rpc_run_queue *queue = per_cpu_ptr(server->queues, cpu);

		spin_lock_init(&queue->lock);
		init_waitqueue_head(&queue->drained);
		queue->cpu = cpu;
		INIT_LIST_HEAD(&queue->active);
		INIT_LIST_HEAD(&queue->finished);
		INIT_LIST_HEAD(&queue->idle_workers);
		for (i = 0; i < FLOWS; i++)
			INIT_LIST_HEAD(&queue->flows[i].requests);
		/* With one worker in hand, a queue makes progress without memory. */
		if (!add_worker(queue, GFP_KERNEL))
			err = -ENOMEM;
	}
	if (err)
		rpc_queues_destroy(server);
	return err;
}

int rpc_sched_init(void)
{
	rpc_max_workers = clamp(64 * num_online_cpus(), 512U, 65536U);
	worker_workqueue = alloc_workqueue("nfsrv", 0, WQ_MAX_ACTIVE);
	return worker_workqueue ? 0 : -ENOMEM;
}

void rpc_sched_exit(void)
{
	destroy_workqueue(worker_workqueue);
}
