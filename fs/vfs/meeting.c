// SPDX-License-Identifier: GPL-2.0
/*
 * Gathering for changes to names and attributes. A journal commits all that was
 * changed before it began, so calls share a commit if they start theirs together.
 * Here they meet for that, in rounds, and procrastinate as writes do.
 *
 * Each call still makes its own commit and gets its own result, so a meeting only
 * ever changes the timing. The calls wait on their workers, as they do to commit.
 */
#include <linux/hash.h>

#include <nfsrv/sched.h>

#include "internal.h"
#include "procrastinate.h"

#define MEETING_BITS 6

/* A filesystem takes over the one that it hashes to, whenever that is empty. */
struct meeting {
	/* Its lock guards the fields below. */
	wait_queue_head_t changes;
	/* Only compared. */
	const struct super_block *sb;
	struct habits habits;
	/* The round that calls now join, and how many have. The first of them starts it. */
	unsigned long round;
	unsigned int waiting;
	/* Nobody in the round before has finished yet. */
	bool committing;
	ktime_t began;
};

unsigned int nfsrv_gather_metadata_min_us = 1000;

static struct meeting meetings[1 << MEETING_BITS];

static struct meeting *meeting_of(const struct nfsrv_object *object)
{
	return &meetings[hash_ptr(object->dentry->d_sb, MEETING_BITS)];
}

/* Calls that have arrived and wait for the CPU may need the same commit. */
static bool is_busy(void)
{
	return READ_ONCE(nfsrv_gather_wait_percent) && rpc_calls_queued();
}

/*
 * On a slow disk, a client sits out a round that has begun only for its own calls.
 * On a fast one a commit costs mostly CPU, which is worth saving when it is short.
 */
static bool may_join(struct meeting *meeting, const struct super_block *sb, u32 client)
{
	if (meeting->sb != sb) {
		if (meeting->waiting || meeting->committing)
			return false;
		meeting->sb = sb;
		meeting->habits = (struct habits){};
	}
	if (!meeting->committing)
		return true;
	if (meeting->habits.flush_us < READ_ONCE(nfsrv_gather_metadata_min_us))
		return is_busy();
	return habits_worth_holding(&meeting->habits, client);
}

static void start_round(struct meeting *meeting) __must_hold(&meeting->changes.lock)
{
	bool busy = is_busy();

	if (meeting->committing || busy) {
		spin_unlock_irq(&meeting->changes.lock);
		if (busy)
			rpc_let_queued_calls_run((u64)READ_ONCE(nfsrv_gather_max_wait_us) *
						 NSEC_PER_USEC);
		wait_event(meeting->changes, !READ_ONCE(meeting->committing));
		spin_lock_irq(&meeting->changes.lock);
	}
	wait_for_company(&meeting->changes, &meeting->habits);
	habits_begin_flush(&meeting->habits);
	count_heuristic(metadata_calls, meeting->waiting);
	count_heuristic(metadata_rounds, 1);
	meeting->waiting = 0;
	meeting->began = ktime_get();
	WRITE_ONCE(meeting->committing, true);
	WRITE_ONCE(meeting->round, meeting->round + 1);
	wake_up_all_locked(&meeting->changes);
}

/* Returns when it is time to commit. If with true, meeting_leave() follows the commit. */
bool meeting_join(const struct nfsrv_object *object, unsigned long *round)
{
	struct meeting *meeting = meeting_of(object);
	const struct rpc_request *req = object->call->req;
	bool joined;

	if (!(object->grant->flags & NFSEXP_GATHERED_WRITES))
		return false;
	spin_lock_irq(&meeting->changes.lock);
	joined = may_join(meeting, object->dentry->d_sb, req->ends->host_hash);
	if (joined) {
		*round = meeting->round;
		habits_join(&meeting->habits, req->ends->host_hash);
		if (!meeting->waiting++)
			start_round(meeting);
		else if (!meeting->committing && !habits_expect_company(&meeting->habits))
			wake_up_all_locked(&meeting->changes);
	}
	spin_unlock_irq(&meeting->changes.lock);
	if (joined)
		wait_event(meeting->changes, READ_ONCE(meeting->round) != *round);
	return joined;
}

/* The first to finish ends the round, before any reply can bring a new call. */
void meeting_leave(const struct nfsrv_object *object, unsigned long round)
{
	struct meeting *meeting = meeting_of(object);

	spin_lock_irq(&meeting->changes.lock);
	if (meeting->committing && meeting->round == round + 1) {
		habits_end_flush(&meeting->habits, ktime_us_delta(ktime_get(), meeting->began));
		WRITE_ONCE(meeting->committing, false);
		wake_up_all_locked(&meeting->changes);
	}
	spin_unlock_irq(&meeting->changes.lock);
}

void meetings_init(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(meetings); i++)
		init_waitqueue_head(&meetings[i].changes);
}
