/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What goes to standard error: messages, and a line of progress.
 */
#ifndef LOAD_CONSOLE_H
#define LOAD_CONSOLE_H

#include "clock.h"

/* Returns false. Many calls in flight fail alike, so a repeated message is left out. */
__attribute__((format(printf, 1, 2))) bool complain(const char *format, ...);

/* Progress is shown on a terminal, or else if it is @wanted, as a line each second. */
void progress_enable(bool wanted);

extern sig_atomic_t progress_next_tick;

static inline bool progress_is_due(void)
{
	return clock_ticks >= progress_next_tick;
}

__attribute__((format(printf, 1, 2))) void progress(const char *format, ...);
void progress_clear(void);

#endif
