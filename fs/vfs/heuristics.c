// SPDX-License-Identifier: GPL-2.0
/*
 * What read-ahead and write gathering run on: their workqueues and counters.
 */
#include "internal.h"

DEFINE_PER_CPU(struct nfsrv_heuristic_counters, heuristic_counters);
struct workqueue_struct *readahead_workqueue, *gather_workqueue;

void nfsrv_heuristics_sum(struct nfsrv_heuristic_counters *sum)
{
	unsigned long *total = (unsigned long *)sum;
	size_t i;
	int cpu;

	memset(sum, 0, sizeof(*sum));
	for_each_possible_cpu(cpu) {
		const unsigned long *part = (unsigned long *)per_cpu_ptr(&heuristic_counters, cpu);

		for (i = 0; i < sizeof(*sum) / sizeof(*total); i++)
			total[i] += READ_ONCE(part[i]);
	}
	nfsheur_usage(sum);
}

/*
 * An item starts once the RPC worker that queued it has sent its replies or gone
 * to sleep, as both are bound to one CPU. So read-ahead holds up no reply, and a
 * flush includes the calls that came with its first. Once it runs, it keeps no
 * RPC worker from starting.
 */
static struct workqueue_struct *create_workqueue_behind_calls(const char *name)
{
	return alloc_workqueue("nfsrv-%s", WQ_CPU_INTENSIVE, WQ_MAX_ACTIVE, name);
}

int nfsrv_heuristics_init(void)
{
	int err = -ENOMEM;

	meetings_init();
	readahead_workqueue = create_workqueue_behind_calls("readahead");
	if (!readahead_workqueue)
		return -ENOMEM;
	gather_workqueue = create_workqueue_behind_calls("gather");
	if (!gather_workqueue)
		goto no_gather;
	err = nfsheur_init();
	if (!err)
		return 0;

	destroy_workqueue(gather_workqueue);
no_gather:
	destroy_workqueue(readahead_workqueue);
	return err;
}

void nfsrv_heuristics_exit(void)
{
	nfsheur_exit();
	destroy_workqueue(gather_workqueue);
	destroy_workqueue(readahead_workqueue);
}
