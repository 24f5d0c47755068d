/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the tests of read-ahead and gathering share. Their export is on the
 * device-mapper device "held". Knobs and disk are restored when a test ends.
 */
#ifndef HEURISTICS_H
#define HEURISTICS_H

#include "client.h"

#define BLOCK (8 * KIB)

/* For what happens without a reply to tell of it. */
#define EVENTUALLY(condition)                                     \
	do {                                                      \
		for (int i_ = 0; i_ < 1000 && !(condition); i_++) \
			sleep_ms(10);                             \
		CHECK(condition);                                 \
	} while (0)

void write_text(const char *path, const char *text);
void set_knob(const char *name, const char *value);

/* A line of /proc/fs/nfsrv/heuristics, and its growth since start_counting(). */
long long heuristic_counter(const char *name);
void start_counting(void);
long long counted(const char *name);

/* No I/O completes until release_disk(), which may give it another target, such as "error". */
void hold_disk(void);
void release_disk(const char *target);
#define WORKING_DISK "linear /dev/vdb 0"

#endif
