/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Whether a flush should wait for more calls, and for how long. Plain C: the
 * caller locks, keeps the time, and runs one flush at a time.
 */
#ifndef NFSRV_VFS_PROCRASTINATE_H
#define NFSRV_VFS_PROCRASTINATE_H

#include <linux/types.h>

#define HABIT_CLIENTS 8

struct client_habit {
	u32 client;
	/* Its calls that wait for the next flush, and those in the one that runs. */
	u32 waiting;
	u32 flushing;
	/* How many it had outstanding when it was last answered. */
	u32 usual;
	/* How many it lacked when the current wait began. */
	u32 awaited;
	/* How badly waiting for it has gone, and how many flushes will not wait for that. */
	u8 setbacks;
	u8 rest;
};

/* It starts as zeros. */
struct habits {
	struct client_habit clients[HABIT_CLIENTS];
	/* A call waits whose client found no room above. */
	bool stranger;
	u8 next_replaced;
	u32 flush_us;
};

void habits_join(struct habits *habits, u32 client);
bool habits_expect_company(const struct habits *habits);
bool habits_worth_holding(const struct habits *habits, u32 client);
u32 habits_begin_wait(struct habits *habits, u32 percent, u32 max_us);
bool habits_end_wait(struct habits *habits);
void habits_begin_flush(struct habits *habits);
void habits_end_flush(struct habits *habits, u64 took_us);

#endif
