// SPDX-License-Identifier: GPL-2.0
/*
 * /proc/sys/fs/nfsrv. Each knob is for all namespaces, is checked against its
 * range, and may be changed under load. Documentation/knobs.md describes them.
 */
#include <nfsrv/compat.h>
#include <nfsrv/vfs.h>

#include "internal.h"

#define NUMBER(name, variable, low, high)                                              \
	{                                                                              \
		.procname = name, .data = &(variable), .maxlen = sizeof(unsigned int), \
		.mode = 0644, .proc_handler = proc_douintvec_minmax,                   \
		.extra1 = &(unsigned int){ low }, .extra2 = &(unsigned int){ high },   \
	}

static struct ctl_table knobs[] = { NUMBER("max_workers", rpc_max_workers, 1, 8192),
				    NUMBER("max_connections", rpc_max_connections, 1, 1 << 20),
				    NUMBER("max_memory_mib", rpc_max_memory_mib, 16, 1 << 20),
				    NUMBER("recall_wait_ms", nfsrv_recall_wait_ms, 0, 60000),
				    {} };

static struct ctl_table_header *header;

int nfsrv_sysctl_register(void)
{
	header = nfsrv_register_sysctl("fs/nfsrv", knobs, ARRAY_SIZE(knobs) - 1);
	return header ? 0 : -ENOMEM;
}

void nfsrv_sysctl_unregister(void)
{
	unregister_sysctl_table(header);
}
