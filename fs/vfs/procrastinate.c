// SPDX-License-Identifier: GPL-2.0
/*
 * Procrastination, from Juszczak, "Improving the Write Performance of an NFS
 * Server", section 6.6, with the learning that its section 8 asks for.
 *
 * A client keeps some number of calls outstanding, and sends a new one for each
 * reply. A flush that starts without them splits them in two groups for good,
 * each of which sits out the other's flush. So a flush waits until a client has
 * as many calls in it as it last had outstanding. For a lone writer that is one.
 */
#include <linux/minmax.h>

#include "procrastinate.h"

/* At worst, one flush in 64 waits in vain. */
#define SETBACKS_MAX 6
#define FLUSH_US_MAX 10000000ULL

static struct client_habit *find_client(struct habits *habits, u32 client)
{
	struct client_habit *habit;
	int i;

	for (i = 0; i < HABIT_CLIENTS; i++)
		if (habits->clients[i].client == client)
			return &habits->clients[i];
	for (i = 0; i < HABIT_CLIENTS; i++) {
		habit = &habits->clients[habits->next_replaced++ % HABIT_CLIENTS];
		if (!habit->waiting && !habit->flushing) {
			*habit = (struct client_habit){ .client = client };
			return habit;
		}
	}
	return NULL;
}

void habits_join(struct habits *habits, u32 client)
{
	struct client_habit *habit = find_client(habits, client);

	if (habit)
		habit->waiting++;
	else
		habits->stranger = true;
}

/* No client is made to wait for another's calls. At least one call must be waiting. */
bool habits_expect_company(const struct habits *habits)
{
	const struct client_habit *habit;

	for (habit = habits->clients; habit < habits->clients + HABIT_CLIENTS; habit++)
		if (habit->waiting && (habit->waiting >= habit->usual || habit->rest))
			return false;
	return !habits->stranger;
}

/* For a call that could flush by itself: has it company, and has waiting for that gone well? */
bool habits_worth_holding(const struct habits *habits, u32 client)
{
	const struct client_habit *habit;

	for (habit = habits->clients; habit < habits->clients + HABIT_CLIENTS; habit++)
		if (habit->client == client)
			return (habit->waiting || habit->flushing) && !habit->rest;
	return false;
}

/*
 * Returns how many microseconds to wait while company is expected: @percent of
 * what a flush takes. Unless that is 0, habits_end_wait() follows the wait.
 */
u32 habits_begin_wait(struct habits *habits, u32 percent, u32 max_us)
{
	struct client_habit *habit;

	if (!habits_expect_company(habits))
		return 0;
	for (habit = habits->clients; habit < habits->clients + HABIT_CLIENTS; habit++)
		habit->awaited = habit->waiting ? habit->usual - habit->waiting : 0;
	return min(habits->flush_us * percent / 100, max_us);
}

/*
 * Returns whether the wait paid off: more than half of some client's missing calls
 * came. Calls that arrive at their own pace, whatever we reply, fall short of that.
 */
bool habits_end_wait(struct habits *habits)
{
	bool ran_out = habits_expect_company(habits), paid = false;
	struct client_habit *habit;

	for (habit = habits->clients; habit < habits->clients + HABIT_CLIENTS; habit++) {
		if (!habit->awaited)
			continue;
		if (2 * (habit->usual - min(habit->waiting, habit->usual)) < habit->awaited) {
			habit->setbacks /= 2;
			paid = true;
		} else if (ran_out) {
			habit->setbacks = min(habit->setbacks + 1, SETBACKS_MAX);
			habit->rest = 1 << habit->setbacks;
		}
	}
	return paid;
}

/* The flush is for all calls that have joined so far. */
void habits_begin_flush(struct habits *habits)
{
	struct client_habit *habit;

	for (habit = habits->clients; habit < habits->clients + HABIT_CLIENTS; habit++) {
		habit->flushing = habit->waiting;
		habit->waiting = 0;
		if (habit->flushing && habit->rest)
			habit->rest--;
	}
	habits->stranger = false;
}

/* Comes before the replies. */
void habits_end_flush(struct habits *habits, u64 took_us)
{
	u32 latest = min(took_us, FLUSH_US_MAX);
	struct client_habit *habit;

	for (habit = habits->clients; habit < habits->clients + HABIT_CLIENTS; habit++) {
		if (habit->flushing)
			habit->usual = habit->flushing + habit->waiting;
		habit->flushing = 0;
	}
	habits->flush_us = habits->flush_us ? (3 * habits->flush_us + latest) / 4 : latest;
}
