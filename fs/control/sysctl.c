// SPDX-License-Identifier: GPL-2.0
/*
 * /proc/sys/fs/nfsrv. Each knob is for all namespaces, is checked against its
 * range, and may be changed under load. Documentation/knobs.md describes them.
 */
#include <nfsrv/account.h>
#include <nfsrv/compat.h>
#include <nfsrv/heuristics.h>
#include <nfsrv/state.h>

#include "internal.h"

#define NUMBER(name, variable, low, high)                                              \
	{                                                                              \
		.procname = name, .data = &(variable), .maxlen = sizeof(unsigned int), \
		.mode = 0644, .proc_handler = proc_douintvec_minmax,                   \
		.extra1 = &(unsigned int){ low }, .extra2 = &(unsigned int){ high },   \
	}

/* One of a list of words, kept as its index. */
#define WORD(name, variable, words)                                                               \
	{                                                                                         \
		.procname = name, .data = &(variable), .mode = 0644, .proc_handler = handle_word, \
		.extra1 = (void *)(words),                                                        \
	}

static int handle_word(nfsrv_ctl_table *table, int write, void *buffer, size_t *length,
		       loff_t *position)
{
	const char *const *words = table->extra1;
	unsigned int *value = table->data;
	char word[16] = "";
	struct ctl_table text = { .data = word, .maxlen = sizeof(word) };
	int result;

	if (!write)
		strscpy(word, words[READ_ONCE(*value)], sizeof(word));
	result = proc_dostring(&text, write, buffer, length, position);
	if (result || !write)
		return result;
	result = match_string(words, -1, word);
	if (result < 0)
		return result;
	WRITE_ONCE(*value, result);
	return 0;
}

static const char *const delegation_modes[] = {
	[STATE_DELEGATE_OFF] = "off",
	[STATE_DELEGATE_READ] = "read",
	[STATE_DELEGATE_WRITE] = "write",
	NULL,
};

static const char *const open_extensions[] = {
	[STATE_EXTENSIONS_OFF] = "off",
	[STATE_EXTENSIONS_XOR] = "xor",
	[STATE_EXTENSIONS_ALL] = "all",
	NULL,
};

static const char *const heuristics[] = {
	[NFSRV_READAHEAD_OFF] = "off",
	[NFSRV_READAHEAD_ALWAYS] = "always",
	[NFSRV_READAHEAD_STRICT] = "strict",
	[NFSRV_READAHEAD_SLOWDOWN] = "slowdown",
	[NFSRV_READAHEAD_CURSOR] = "cursor",
	[NFSRV_READAHEAD_KERNEL] = "kernel",
	NULL,
};

static struct ctl_table knobs[] = {
	NUMBER("max_workers", rpc_max_workers, 1, 65536),
	NUMBER("max_connections", rpc_max_connections, 1, 1 << 20),
	NUMBER("max_memory_mib", rpc_max_memory_mib, 16, 1 << 20),
	NUMBER("max_kerberos_contexts", rpc_max_gss_contexts, 1, 1 << 24),
	NUMBER("accounting", nfsrv_accounting, 0, 1),
	NUMBER("recall_wait_ms", nfsrv_recall_wait_ms, 0, 60000),
	WORD("readahead", nfsrv_readahead_rules.heuristic, heuristics),
	NUMBER("readahead_window_kib", nfsrv_readahead_rules.window_kib, 0, 4096),
	NUMBER("readahead_max_count", nfsrv_readahead_rules.max_count, 2, NFSRV_SEQUENCE_COUNT_MAX),
	NUMBER("readahead_gain", nfsrv_readahead_rules.gain, 1, 64),
	NUMBER("readahead_max_kib", nfsrv_readahead_rules.max_kib, 4, 65536),
	NUMBER("readahead_files", nfsrv_readahead_files, 1, 1 << 22),
	NUMBER("readahead_cursors", nfsrv_readahead_cursors, 1, 1 << 18),
	NUMBER("gather_wait_percent", nfsrv_gather_wait_percent, 0, 100),
	NUMBER("gather_max_wait_us", nfsrv_gather_max_wait_us, 0, 100000),
	NUMBER("gather_metadata_min_us", nfsrv_gather_metadata_min_us, 0, 10000000),
	WORD("delegations", state_delegation_mode, delegation_modes),
	NUMBER("delegation_backoff_ms", state_delegation_backoff_ms, 0, 3600000),
	WORD("open_extensions", state_open_extensions, open_extensions),
	NUMBER("max_session_slots", state_session_slots_max, 1, 4096),
	NUMBER("max_clients", state_total_limits[STATE_CLIENTS], 1, INT_MAX),
	NUMBER("max_slots", state_total_limits[STATE_SLOTS], 1, INT_MAX),
	NUMBER("max_sessions", state_total_limits[STATE_SESSIONS], 1, INT_MAX),
	NUMBER("max_sessions_per_client", state_client_limits[STATE_SESSIONS], 1, INT_MAX),
	NUMBER("max_owners", state_total_limits[STATE_OWNERS], 1, INT_MAX),
	NUMBER("max_owners_per_client", state_client_limits[STATE_OWNERS], 1, INT_MAX),
	NUMBER("max_opens", state_total_limits[STATE_OPENS], 1, INT_MAX),
	NUMBER("max_opens_per_client", state_client_limits[STATE_OPENS], 1, INT_MAX),
	NUMBER("max_locks", state_total_limits[STATE_LOCKS], 1, INT_MAX),
	NUMBER("max_locks_per_client", state_client_limits[STATE_LOCKS], 1, INT_MAX),
	NUMBER("max_delegations", state_total_limits[STATE_DELEGATIONS], 1, INT_MAX),
	NUMBER("max_delegations_per_client", state_client_limits[STATE_DELEGATIONS], 1, INT_MAX),
	{},
};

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
