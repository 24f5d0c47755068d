// SPDX-License-Identifier: GPL-2.0
/*
 * /proc/fs/nfsrv/heuristics: the counters of read-ahead and write gathering,
 * a name and a number on each line.
 */
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#include <nfsrv/heuristics.h>

#include "internal.h"

#define SHOW(name) seq_printf(seq, #name " %lu\n", sum.name)

static struct proc_dir_entry *directory;

static int show_heuristics(struct seq_file *seq, void *unused)
{
	struct nfsrv_heuristic_counters sum;
	unsigned long batches = 0;
	int i;

	nfsrv_heuristics_sum(&sum);
	SHOW(files);
	SHOW(files_dropped);
	SHOW(cursors);
	SHOW(cursor_hits);
	SHOW(cursor_misses);
	SHOW(cursors_reused);
	SHOW(pages_read_ahead);
	SHOW(pages_demanded);
	SHOW(gathered_calls);
	for (i = 0; i < NFSRV_BATCH_CLASSES; i++) {
		seq_printf(seq, "batches_from_%u %lu\n", 1U << i, sum.batches[i]);
		batches += sum.batches[i];
	}
	seq_printf(seq, "batches %lu\n", batches);
	SHOW(batches_failed);
	SHOW(metadata_calls);
	SHOW(metadata_rounds);
	SHOW(waits_paid);
	SHOW(waits_wasted);
	return 0;
}

int nfsrv_counters_register(void)
{
	directory = proc_mkdir("fs/nfsrv", NULL);
	if (directory && proc_create_single("heuristics", 0444, directory, show_heuristics))
		return 0;
	proc_remove(directory);
	return -ENOMEM;
}

void nfsrv_counters_unregister(void)
{
	proc_remove(directory);
}
