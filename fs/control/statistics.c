// SPDX-License-Identifier: GPL-2.0
/*
 * Counters, in the stock server's formats. nfsstat and Prometheus parse them
 * strictly, so nothing may be added to a line or a file.
 */
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <linux/slab.h>

#include <nfsrv/protocols.h>

#include "internal.h"

#define NFS2_PROCEDURES 18
#define NFS3_PROCEDURES 22
#define NFS4_PROCEDURES 2

static struct rpc_counters *sum_rpc_counters(struct nfsrv_net *nn)
{
	struct rpc_counters *sum = kmalloc(sizeof(*sum), GFP_KERNEL);

	if (sum)
		rpc_server_sum_counters(nn->rpc, sum);
	return sum;
}

static void show_operations(struct seq_file *seq, struct nfsrv_net *nn)
{
	int i, cpu;

	seq_printf(seq, "proc4ops %d", NFSRV_OPERATIONS);
	for (i = 0; i < NFSRV_OPERATIONS; i++) {
		unsigned long sum = 0;

		for_each_possible_cpu(cpu)
			sum += per_cpu_ptr(nn->counters, cpu)->operations[i];
		seq_printf(seq, " %lu", sum);
	}
	seq_putc(seq, '\n');
}

static void show_file_counters(struct seq_file *seq, struct nfsrv_net *nn)
{
	u64 stale = 0, read = 0, written = 0;
	int cpu;

	for_each_possible_cpu(cpu) {
		const struct nfsrv_counters *part = per_cpu_ptr(nn->counters, cpu);

		stale += part->stale_handles;
		read += part->bytes_read;
		written += part->bytes_written;
	}
	seq_printf(seq, "fh %llu 0 0 0 0\n", stale);
	seq_printf(seq, "io %llu %llu\n", read, written);
}

static void show_procedures(struct seq_file *seq, const struct rpc_counters *rpc, int version,
			    int count)
{
	int i;

	seq_printf(seq, "proc%d %d", version, count);
	for (i = 0; i < count; i++)
		seq_printf(seq, " %lu", rpc->procedures[NFSRV_SERVICE_NFS][version][i]);
	seq_putc(seq, '\n');
}

static int show_nfsd(struct seq_file *seq, void *unused)
{
	struct nfsrv_net *nn = seq->private;
	struct rpc_counters *rpc = sum_rpc_counters(nn);

	if (!rpc)
		return -ENOMEM;
	seq_printf(seq, "rc %lu %lu %lu\n", rpc->cache_hits, rpc->cache_misses,
		   rpc->cache_bypasses);
	show_file_counters(seq, nn);
	seq_printf(seq, "th %u 0 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000 0.000\n",
		   READ_ONCE(nn->control->threads));
	seq_puts(seq, "ra 0 0 0 0 0 0 0 0 0 0 0 0\n");
	seq_printf(seq, "net %lu %lu %lu %lu\n", rpc->datagrams + rpc->records, rpc->datagrams,
		   rpc->records, rpc->connections);
	seq_printf(seq, "rpc %lu %lu %lu %lu %lu\n", rpc->calls,
		   rpc->bad_format + rpc->bad_auth + rpc->bad_client, rpc->bad_format,
		   rpc->bad_auth, rpc->bad_client);
	show_procedures(seq, rpc, 2, NFS2_PROCEDURES);
	show_procedures(seq, rpc, 3, NFS3_PROCEDURES);
	show_procedures(seq, rpc, 4, NFS4_PROCEDURES);
	show_operations(seq, nn);
	kfree(rpc);
	return 0;
}

int statistics_register(struct nfsrv_net *nn)
{
	if (!proc_create_single_data("rpc/nfsd", 0444, nn->net->proc_net, show_nfsd, nn))
		return -ENOMEM;
	return 0;
}

void statistics_unregister(struct nfsrv_net *nn)
{
	remove_proc_entry("rpc/nfsd", nn->net->proc_net);
}

/* A batch of calls is both a socket queued and a worker woken. Workers never time out. */
int show_pool_stats(struct seq_file *seq, struct nfsrv_net *nn)
{
	struct rpc_counters *rpc = sum_rpc_counters(nn);

	if (!rpc)
		return -ENOMEM;
	seq_puts(seq, "# pool packets-arrived sockets-enqueued threads-woken threads-timedout\n");
	seq_printf(seq, "0 %lu %lu %lu 0\n", rpc->datagrams + rpc->records, rpc->batches,
		   rpc->batches);
	kfree(rpc);
	return 0;
}

int show_reply_cache_stats(struct seq_file *seq, struct nfsrv_net *nn)
{
	struct rpc_counters *rpc = sum_rpc_counters(nn);
	struct rpc_reply_cache_usage usage;

	if (!rpc)
		return -ENOMEM;
	if (mutex_lock_killable(&nn->control->lock)) {
		kfree(rpc);
		return -EINTR;
	}
	rpc_reply_cache_usage(nn->rpc, &usage);
	mutex_unlock(&nn->control->lock);

	seq_printf(seq, "max entries:           %u\n", usage.max_entries);
	seq_printf(seq, "num entries:           %u\n", usage.entries);
	seq_printf(seq, "hash buckets:          %u\n", usage.buckets);
	seq_printf(seq, "mem usage:             %lu\n", usage.bytes);
	seq_printf(seq, "cache hits:            %lu\n", rpc->cache_hits);
	seq_printf(seq, "cache misses:          %lu\n", rpc->cache_misses);
	seq_printf(seq, "not cached:            %lu\n", rpc->cache_bypasses);
	seq_printf(seq, "payload misses:        %lu\n", rpc->cache_mismatches);
	seq_printf(seq, "longest chain len:     %u\n", usage.longest_chain);
	seq_printf(seq, "cachesize at longest:  %u\n", usage.entries);
	kfree(rpc);
	return 0;
}
