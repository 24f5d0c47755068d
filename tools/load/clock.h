/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Time, and the signals that end a wait. A periodic signal bounds every wait,
 * where a timeout would arm a timer in each one.
 */
#ifndef LOAD_CLOCK_H
#define LOAD_CLOCK_H

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define SECOND 1000000000ull
#define NEVER UINT64_MAX
#define TICKS_PER_SECOND 4

extern volatile sig_atomic_t clock_ticks;

/* Set by SIGINT, SIGTERM and SIGHUP: make no more calls, and clean up. */
extern volatile sig_atomic_t interrupted;

/* Between these two, system calls may fail with EINTR. */
void clock_start(void);
void clock_stop(void);

/* False, with a message, once it is interrupted. */
bool goes_on(void);

/* In nanoseconds. */
static inline uint64_t clock_now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * SECOND + time.tv_nsec;
}

#endif
