// SPDX-License-Identifier: GPL-2.0
/*
 * The module: its transport class, its knobs in /proc/sys/fs/nfsrv and its
 * counters in /proc/net/nfsrv_rdma. Documentation/rdma.md describes them.
 */
#include <linux/module.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <net/netns/generic.h>

#include <nfsrv/compat.h>

#include "internal.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

#define COUNTERS_FILE "nfsrv_rdma"

unsigned int knob_credits = 64;
unsigned int knob_inline_kib = 4;
unsigned int knob_max_connections;

/* Each is at least 1, and holds for connections made after it changes. */
#define KNOB(name, high)                                                              \
	{                                                                             \
		.procname = "rdma_" #name, .data = &knob_##name, .mode = 0644,        \
		.maxlen = sizeof(knob_##name), .proc_handler = proc_douintvec_minmax, \
		.extra1 = SYSCTL_ONE, .extra2 = &(unsigned int){ high },              \
	}

static struct ctl_table knobs[] = {
	KNOB(credits, 1024), KNOB(inline_kib, 64), KNOB(max_connections, 1 << 20), {}
};

static struct ctl_table_header *knobs_header;
static unsigned int net_id;

struct rdma_net {
	struct counters __percpu *counters;
};

struct counters __percpu *counters_of(struct net *net)
{
	struct rdma_net *own = net_generic(net, net_id);

	return own->counters;
}

#define COUNTER(name)                                  \
	{                                              \
#name, offsetof(struct counters, name) \
	}

static int show_counters(struct seq_file *file, void *unused)
{
	static const struct {
		const char *name;
		size_t offset;
	} rows[] = {
		COUNTER(connections),
		COUNTER(refused_connections),
		COUNTER(calls),
		COUNTER(long_calls),
		COUNTER(long_replies),
		COUNTER(callbacks),
		COUNTER(pulled_bytes),
		COUNTER(pushed_bytes),
		COUNTER(copied_payload_bytes),
		COUNTER(invalidations),
		COUNTER(sends),
		COUNTER(posts),
		COUNTER(queue_waits),
		COUNTER(error_replies),
		COUNTER(discarded),
		COUNTER(broken_connections),
	};
	struct counters __percpu *counters = counters_of(seq_file_single_net(file));
	size_t i;
	int cpu;

	for (i = 0; i < ARRAY_SIZE(rows); i++) {
		unsigned long sum = 0;

		for_each_possible_cpu(cpu)
			sum += READ_ONCE(*(unsigned long *)((u8 *)per_cpu_ptr(counters, cpu) +
							    rows[i].offset));
		seq_printf(file, "%s %lu\n", rows[i].name, sum);
	}
	return 0;
}

static int __net_init net_init(struct net *net)
{
	struct rdma_net *own = net_generic(net, net_id);

	own->counters = alloc_percpu(struct counters);
	if (own->counters &&
	    proc_create_net_single(COUNTERS_FILE, 0444, net->proc_net, show_counters, NULL))
		return 0;
	free_percpu(own->counters);
	return -ENOMEM;
}

static void __net_exit net_exit(struct net *net)
{
	remove_proc_entry(COUNTERS_FILE, net->proc_net);
	free_percpu(counters_of(net));
}

static struct pernet_operations net_operations = {
	.init = net_init,
	.exit = net_exit,
	.id = &net_id,
	.size = sizeof(struct rdma_net),
};

static struct rpc_transport_class transport_class = {
	.name = "rdma",
	.owner = THIS_MODULE,
	.listen = listener_create,
};

static int __init nfsrv_rdma_init(void)
{
	int err;

	/* A connection takes up to 1 MiB, so allow them an eighth of memory. */
	knob_max_connections = clamp(totalram_pages() >> (20 - PAGE_SHIFT + 3), 16UL, 8192UL);
	err = register_pernet_subsys(&net_operations);
	if (err)
		return err;
	knobs_header = nfsrv_register_sysctl("fs/nfsrv", knobs, ARRAY_SIZE(knobs) - 1);
	if (!knobs_header) {
		unregister_pernet_subsys(&net_operations);
		return -ENOMEM;
	}
	rpc_transport_class_register(&transport_class);
	return 0;
}

static void __exit nfsrv_rdma_exit(void)
{
	rpc_transport_class_unregister(&transport_class);
	unregister_sysctl_table(knobs_header);
	unregister_pernet_subsys(&net_operations);
}

module_init(nfsrv_rdma_init);
module_exit(nfsrv_rdma_exit);
MODULE_ALIAS(RPC_TRANSPORT_ALIAS "rdma");
MODULE_DESCRIPTION("RPC over RDMA for the NFS server");
MODULE_LICENSE("GPL");
