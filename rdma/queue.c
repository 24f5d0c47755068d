// SPDX-License-Identifier: GPL-2.0
/*
 * The send queue. Work is posted only into slots that are known to be free; the
 * rest of a request waits in its lane, with no worker, for the next completion.
 *
 * That completion always comes. Every chain asks for one, unless it is made of
 * plain Sends and fewer than SIGNAL_INTERVAL of those are unaccounted for, and
 * so few can use up neither the slots nor the buffers.
 */
#include "internal.h"

/* Callbacks that may wait for a peer that does not answer the earlier ones. */
#define CALLBACK_BACKLOG 64

struct queue_turn {
	struct connection *conn;
	/* Requests to submit, and to free, once the lock is dropped. */
	struct list_head pulled;
	struct list_head sent;
};

static void work_done(struct connection *conn, struct lane *lane, const struct ib_wc *wc)
{
	if (!connection_check(conn, wc))
		return;
	/* From here on the work may be freed. Pairs with the acquire in retire(). */
	smp_store_release(&lane->completed, container_of(wc->wr_cqe, struct work, cqe)->number);
	rpc_transport_wake(&conn->transport);
}

static void pull_done(struct ib_cq *cq, struct ib_wc *wc)
{
	struct connection *conn = cq->cq_context;

	work_done(conn, &conn->pulls, wc);
}

static void push_done(struct ib_cq *cq, struct ib_wc *wc)
{
	struct connection *conn = cq->cq_context;

	work_done(conn, &conn->pushes, wc);
}

static void finish_work(struct connection *conn, struct work *work, struct list_head *requests)
{
	list_del(&work->link);
	conn->free_slots += work->slots;
	if (work->req)
		list_add_tail(&work->req->link, requests);
	if (work->is_send)
		send_finish(conn, work);
	else
		transfer_finish(conn, work);
}

/* Finishes the work that has completed. Returns false if there was none. */
static bool retire(struct connection *conn, struct lane *lane, struct list_head *requests)
{
	/* Pairs with the release in work_done(). */
	u32 completed = smp_load_acquire(&lane->completed);
	struct work *work, *next;
	bool any = false;

	list_for_each_entry_safe(work, next, &lane->posted, link) {
		if ((s32)(completed - work->number) < 0)
			break;
		finish_work(conn, work, requests);
		any = true;
	}
	return any;
}

/* Takes the outcome of starting work. Returns false if the lane cannot go on for now. */
static bool add_work(struct connection *conn, struct lane *lane, struct work *work,
		     struct list_head *chain)
{
	if (work == ERR_PTR(-EAGAIN)) {
		tally(conn, queue_waits, 1);
		return false;
	}
	if (IS_ERR(work)) {
		connection_break(conn, 0, "cannot allocate or map RDMA work");
		return false;
	}
	work->cqe.done = lane == &conn->pulls ? pull_done : push_done;
	work->number = ++lane->numbered;
	conn->free_slots -= work->slots;
	list_add_tail(&work->link, chain);
	return true;
}

/* One post for all of @chain. If it ends in a transfer, @signal must be set. */
static void post_chain(struct connection *conn, struct lane *lane, struct list_head *chain,
		       bool signal)
{
	/* Soft-iWARP lends TCP the buffer of an unsignalled Send, unless it is slab memory. */
	bool signal_all = conn->send_size > KMALLOC_MAX_CACHE_SIZE;
	struct ib_send_wr *first = NULL;
	struct work *work;

	if (list_empty(chain))
		return;
	list_for_each_entry_reverse(work, chain, link) {
		struct send *send;

		if (!work->is_send) {
			first = transfer_chain(conn, work, first);
			continue;
		}
		send = container_of(work, struct send, work);
		send->wr.send_flags = (signal && !first) || signal_all ? IB_SEND_SIGNALED : 0;
		send->wr.next = first;
		first = &send->wr;
	}
	if (signal)
		lane->signalled = lane->numbered;
	list_splice_tail_init(chain, &lane->posted);
	tally(conn, posts, 1);
	if (ib_post_send(conn->id->qp, first, NULL))
		connection_break(conn, 0, "cannot post RDMA work");
}

/* A chain for each call, so that the call runs as soon as its own data is in. */
static void post_pulls(struct connection *conn)
{
	struct lane *lane = &conn->pulls;
	LIST_HEAD(chain);

	while (!list_empty(&lane->waiting)) {
		struct rpc_request *req = list_first_entry(&lane->waiting, typeof(*req), link);
		struct work *work = transfer_start(conn, req, DMA_FROM_DEVICE);

		if (!add_work(conn, lane, work, &chain))
			break;
		if (transfer_needed(req->transport_data, DMA_FROM_DEVICE))
			continue;
		list_del(&req->link);
		work->req = req;
		post_chain(conn, lane, &chain, true);
	}
	post_chain(conn, lane, &chain, true);
}

/* A request whose pages the device still needs lives until its Send completes. */
static void post_pushes(struct queue_turn *turn)
{
	struct connection *conn = turn->conn;
	struct lane *lane = &conn->pushes;
	bool signal = false;
	LIST_HEAD(chain);

	while (!list_empty(&lane->waiting)) {
		struct rpc_request *req = list_first_entry(&lane->waiting, typeof(*req), link);
		struct call *call = req->transport_data;
		struct work *work;

		if (call && transfer_needed(call, DMA_TO_DEVICE))
			work = transfer_start(conn, req, DMA_TO_DEVICE);
		else
			work = send_start(conn, req);
		if (!add_work(conn, lane, work, &chain))
			break;

		if (!call || !call->source.length) {
			list_move_tail(&req->link, &turn->sent);
			continue;
		}
		signal = true;
		if (work->is_send) {
			list_del(&req->link);
			work->req = req;
		}
	}
	post_chain(conn, lane, &chain,
		   signal || lane->numbered - lane->signalled >= SIGNAL_INTERVAL);
}

/* The back channel has credits of its own (RFC 8167 section 4.1). */
static void admit_callbacks(struct connection *conn)
{
	struct list_head *waiting;
	u32 count = 0;

	while (!list_empty(&conn->callbacks) && conn->callbacks_out < conn->callback_credits) {
		list_move_tail(conn->callbacks.next, &conn->pushes.waiting);
		conn->callbacks_out++;
	}
	list_for_each(waiting, &conn->callbacks)
		count++;
	if (count > CALLBACK_BACKLOG)
		connection_break(conn, 0, "peer does not answer callbacks");
}

/* The receive work's own queue_run() follows, and sends what waited for the credit. */
void queue_callback_answered(struct connection *conn, u32 credits)
{
	mutex_lock(&conn->lock);
	if (conn->callbacks_out) {
		conn->callbacks_out--;
		conn->callback_credits = clamp_t(u32, credits, 1, CALLBACK_CREDITS);
	}
	mutex_unlock(&conn->lock);
}

/* Tells the watchdog since when the lane has waited for the peer in vain. */
static void note_progress(struct lane *lane, unsigned long *stuck, bool progress)
{
	const struct work *oldest = list_first_entry_or_null(&lane->posted, struct work, link);

	if (!oldest || (s32)(lane->signalled - oldest->number) < 0)
		WRITE_ONCE(*stuck, 0);
	else if (progress || !*stuck)
		WRITE_ONCE(*stuck, jiffies | 1);
}

static void take_turn(struct queue_turn *turn)
{
	struct connection *conn = turn->conn;
	bool pulled = retire(conn, &conn->pulls, &turn->pulled);
	bool pushed = retire(conn, &conn->pushes, &turn->sent);

	admit_callbacks(conn);
	post_pushes(turn);
	post_pulls(conn);
	note_progress(&conn->pulls, &conn->transport.receive_stuck, pulled);
	note_progress(&conn->pushes, &conn->transport.send_stuck, pushed);
}

/* Takes over calls to pull, and replies and callbacks to push, and posts all that fits. */
void queue_run(struct connection *conn, struct list_head *pulls, struct list_head *pushes)
{
	struct queue_turn turn = {
		.conn = conn,
		.pulled = LIST_HEAD_INIT(turn.pulled),
		.sent = LIST_HEAD_INIT(turn.sent),
	};
	struct rpc_request *req, *next;

	mutex_lock(&conn->lock);
	if (rpc_transport_closed(&conn->transport)) {
		list_splice_init(pulls, &turn.sent);
		list_splice_init(pushes, &turn.sent);
	} else {
		list_splice_tail_init(pulls, &conn->pulls.waiting);
		list_for_each_entry_safe(req, next, pushes, link)
			list_move_tail(&req->link,
				       req->callback ? &conn->callbacks : &conn->pushes.waiting);
		take_turn(&turn);
	}
	mutex_unlock(&conn->lock);

	list_for_each_entry(req, &turn.pulled, link)
		rpc_request_received(req, req->call_pages.length);
	rpc_submit(&conn->transport, &turn.pulled);
	rpc_request_free_list(&turn.sent);
}

static void empty_lane(struct connection *conn, struct lane *lane)
{
	struct work *work, *next;

	list_for_each_entry_safe(work, next, &lane->posted, link)
		finish_work(conn, work, &lane->waiting);
	rpc_request_free_list(&lane->waiting);
}

/* The transport is closed and the queue pair drained, so nobody else looks at the lanes. */
void queue_empty(struct connection *conn)
{
	empty_lane(conn, &conn->pulls);
	empty_lane(conn, &conn->pushes);
	rpc_request_free_list(&conn->callbacks);
}

void queue_init(struct connection *conn)
{
	mutex_init(&conn->lock);
	INIT_LIST_HEAD(&conn->pulls.waiting);
	INIT_LIST_HEAD(&conn->pulls.posted);
	INIT_LIST_HEAD(&conn->pushes.waiting);
	INIT_LIST_HEAD(&conn->pushes.posted);
	INIT_LIST_HEAD(&conn->spare_sends);
	INIT_LIST_HEAD(&conn->callbacks);
	conn->callback_credits = 1;
}
