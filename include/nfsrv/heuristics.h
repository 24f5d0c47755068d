/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The settings and counters of read-ahead and write gathering, for all
 * namespaces. Documentation/knobs.md and heuristics.md describe each.
 */
#ifndef NFSRV_HEURISTICS_H
#define NFSRV_HEURISTICS_H

#include <linux/types.h>

enum nfsrv_heuristic {
	NFSRV_READAHEAD_OFF,
	NFSRV_READAHEAD_ALWAYS,
	NFSRV_READAHEAD_STRICT,
	NFSRV_READAHEAD_SLOWDOWN,
	NFSRV_READAHEAD_CURSOR,
	NFSRV_READAHEAD_KERNEL,
};

#define NFSRV_SEQUENCE_COUNT_MAX 127

struct nfsrv_readahead_rules {
	unsigned int heuristic;
	unsigned int window_kib;
	unsigned int max_count;
	unsigned int gain;
	unsigned int max_kib;
};

/* Any of these may change at any time. */
extern struct nfsrv_readahead_rules nfsrv_readahead_rules;
extern unsigned int nfsrv_readahead_files, nfsrv_readahead_cursors;
extern unsigned int nfsrv_gather_wait_percent, nfsrv_gather_max_wait_us;
extern unsigned int nfsrv_gather_metadata_min_us;

#define NFSRV_BATCH_CLASSES 7

/* Only unsigned longs, so that it can be summed as an array. */
struct nfsrv_heuristic_counters {
	unsigned long files;
	unsigned long files_dropped;
	unsigned long cursors;
	unsigned long cursor_hits;
	unsigned long cursor_misses;
	unsigned long cursors_reused;
	unsigned long pages_read_ahead;
	unsigned long pages_demanded;
	unsigned long gathered_calls;
	/* Of 1 call, 2 to 3, 4 to 7 and so on. The last class has no upper end. */
	unsigned long batches[NFSRV_BATCH_CLASSES];
	unsigned long batches_failed;
	unsigned long metadata_calls;
	unsigned long metadata_rounds;
	unsigned long waits_paid;
	unsigned long waits_wasted;
};

void nfsrv_heuristics_sum(struct nfsrv_heuristic_counters *sum);
int nfsrv_heuristics_init(void);
void nfsrv_heuristics_exit(void);

#endif
