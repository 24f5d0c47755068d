// SPDX-License-Identifier: GPL-2.0
/*
 * Write gathering: the stable WRITEs and the COMMITs of a file share flushes.
 *
 * A call does its writing, joins the file's next batch and parks. A work item
 * flushes one batch after another, and resumes each call with its outcome. A call
 * never joins a flush that has begun, and no call is in charge of a batch: so
 * nothing that happens to one, or to its connection, can strand the others.
 */
#include <linux/cred.h>
#include <linux/slab.h>

#include "internal.h"
#include "procrastinate.h"

/* It is freed with its node, which the calls in it keep alive through their files. */
struct nfsrv_gather {
	/* Its lock guards the fields below. The work item sleeps on it for company. */
	wait_queue_head_t arrivals;
	struct list_head waiting;
	struct habits habits;
	/* The work item is queued, or has yet to look at @waiting for the last time. */
	bool active;
	struct work_struct work;
};

/* The batch owns it while the call is parked. After that it is only memory, and the call's. */
struct nfsrv_gathered {
	struct list_head link;
	struct rpc_request *req;
	/* Where the operation's arguments end, which tells it from others in a COMPOUND. */
	u32 position;
	bool collected;
	struct nfsrv_flush flush;
	struct nfsrv_written written;
	int err;
};

unsigned int nfsrv_gather_wait_percent = 50;
unsigned int nfsrv_gather_max_wait_us = 8000;

static bool company_is_here(wait_queue_head_t *arrivals, const struct habits *habits)
{
	bool expected;

	spin_lock_irq(&arrivals->lock);
	expected = habits_expect_company(habits);
	spin_unlock_irq(&arrivals->lock);
	return !expected;
}

/* The lock of @arrivals guards @habits. It is let go meanwhile. */
void wait_for_company(wait_queue_head_t *arrivals, struct habits *habits)
	__must_hold(&arrivals->lock)
{
	u32 wait_us = habits_begin_wait(habits, READ_ONCE(nfsrv_gather_wait_percent),
					READ_ONCE(nfsrv_gather_max_wait_us));

	if (!wait_us)
		return;
	spin_unlock_irq(&arrivals->lock);
	wait_event_hrtimeout(*arrivals, company_is_here(arrivals, habits),
			     ns_to_ktime((u64)wait_us * NSEC_PER_USEC));
	spin_lock_irq(&arrivals->lock);
	if (habits_end_wait(habits))
		count_heuristic(waits_paid, 1);
	else
		count_heuristic(waits_wasted, 1);
}

static void take_batch(struct nfsrv_gather *gather, struct list_head *batch)
{
	spin_lock_irq(&gather->arrivals.lock);
	wait_for_company(&gather->arrivals, &gather->habits);
	habits_begin_flush(&gather->habits);
	list_splice_init(&gather->waiting, batch);
	spin_unlock_irq(&gather->arrivals.lock);
}

/* One flush that does all that each call's own would have done. */
static int flush_batch(struct list_head *batch)
{
	struct nfsrv_gathered *member = list_first_entry(batch, struct nfsrv_gathered, link);
	struct nfsrv_flush all = member->flush;
	const struct cred *own_cred;
	unsigned int size = 0;
	int err;

	list_for_each_entry(member, batch, link) {
		all.start = min(all.start, member->flush.start);
		all.end = max(all.end, member->flush.end);
		all.data_only &= member->flush.data_only;
		size++;
	}
	own_cred = override_creds(all.file->file->f_cred);
	err = flush_file(&all);
	revert_creds(own_cred);

	count_heuristic(gathered_calls, size);
	count_heuristic(batches[min(ilog2(size), NFSRV_BATCH_CLASSES - 1)], 1);
	if (err)
		count_heuristic(batches_failed, 1);
	return err;
}

/*
 * All replies carry the attributes after the last write. For the other writes,
 * more than their own change lies between before and after, so they get no
 * "before" (RFC 1813 section 2.6).
 */
static void share_attributes(struct list_head *batch)
{
	const struct nfsrv_attrs *last = NULL;
	struct nfsrv_gathered *member;

	list_for_each_entry_reverse(member, batch, link) {
		struct nfsrv_change *change = &member->written.change;

		if (last) {
			change->before.valid = false;
			change->after = *last;
		} else if (change->after.valid) {
			last = &change->after;
		}
	}
}

static void run_batch(struct work_struct *work)
{
	struct nfsrv_gather *gather = container_of(work, struct nfsrv_gather, work);
	struct nfsrv_gathered *member, *next;
	LIST_HEAD(batch);
	ktime_t began;
	int err;

	take_batch(gather, &batch);
	began = ktime_get();
	err = flush_batch(&batch);

	spin_lock_irq(&gather->arrivals.lock);
	habits_end_flush(&gather->habits, ktime_us_delta(ktime_get(), began));
	gather->active = !list_empty(&gather->waiting);
	/* An item never runs twice at once, so the next batch is answered after this one. */
	if (gather->active)
		queue_work(gather_workqueue, work);
	spin_unlock_irq(&gather->arrivals.lock);

	/* From here on @gather may be gone. */
	share_attributes(&batch);
	list_for_each_entry(member, &batch, link) {
		member->err = check_writeback(member->flush.file, member->flush.since, err);
		file_put(member->flush.file);
	}
	list_for_each_entry_safe(member, next, &batch, link)
		rpc_resume(member->req);
}

static struct nfsrv_gather *gather_of(struct nfsrv_node *node)
{
	struct nfsrv_gather *gather = READ_ONCE(node->gather);

	if (gather)
		return gather;
	gather = kzalloc(sizeof(*gather), GFP_KERNEL);
	if (!gather)
		return NULL;
	init_waitqueue_head(&gather->arrivals);
	INIT_LIST_HEAD(&gather->waiting);
	INIT_WORK(&gather->work, run_batch);
	if (cmpxchg(&node->gather, NULL, gather))
		kfree(gather);
	return READ_ONCE(node->gather);
}

static struct nfsrv_gathered *outcome_of_this_operation(const struct nfsrv_call *call)
{
	struct nfsrv_gathered *member = call->gathered;

	return member && member->position == xdr_position(&call->req->args) ? member : NULL;
}

/*
 * Parks the call until @flush is done, and keeps @written, if any, for its next
 * run. Returns false if the caller must flush for itself. An operation joins only
 * once, so that the rest of a short write is never taken for its beginning.
 */
bool gather_join(const struct nfsrv_object *object, const struct nfsrv_flush *flush,
		 const struct nfsrv_written *written)
{
	struct rpc_request *req = object->call->req;
	struct nfsrv_gathered *member;
	struct nfsrv_gather *gather;

	if (!(object->grant->flags & NFSEXP_GATHERED_WRITES) ||
	    flush->file->file->f_op->fsync == noop_fsync || outcome_of_this_operation(object->call))
		return false;
	/* This wait is not refused for lack of room, so it must not hold what earlier READs gave. */
	if (xdr_writer_memory(&req->reply) > RPC_OVERHEAD_MAX)
		return false;
	gather = gather_of(flush->file->node);
	member = gather ? kzalloc(sizeof(*member), GFP_KERNEL) : NULL;
	if (!member)
		return false;
	member->req = req;
	member->position = xdr_position(&req->args);
	member->flush = *flush;
	if (written)
		member->written = *written;
	file_hold(flush->file);
	kfree(object->call->gathered);
	object->call->gathered = member;
	rpc_park(req);

	spin_lock_irq(&gather->arrivals.lock);
	list_add_tail(&member->link, &gather->waiting);
	habits_join(&gather->habits, req->ends->host_hash);
	if (!gather->active) {
		gather->active = true;
		queue_work(gather_workqueue, &gather->work);
	} else if (!habits_expect_company(&gather->habits)) {
		wake_up_locked(&gather->arrivals);
	}
	spin_unlock_irq(&gather->arrivals.lock);
	return true;
}

/* If this operation has been through a batch, gives its outcome, once, and returns true. */
bool gather_collect(struct nfsrv_call *call, struct nfsrv_written *written, int *err)
{
	struct nfsrv_gathered *member = outcome_of_this_operation(call);

	if (!member || member->collected)
		return false;
	member->collected = true;
	*err = member->err;
	if (written)
		*written = member->written;
	return true;
}

/*
 * A call in a batch keeps its caller and grants: an upcall in its next run would
 * put its reply out of order. The outcome ends with the call, which may not have
 * come back for it, as when its handle has gone stale.
 */
void nfsrv_gather_leave(struct rpc_request *req)
{
	struct nfsrv_call *call = nfsrv_call(req);

	if (unlikely(call->gathered)) {
		if (req->parked) {
			nfsrv_act_as(call, NULL);
			return;
		}
		kfree(call->gathered);
		call->gathered = NULL;
	}
	nfsrv_call_leave(req);
}
