/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The exports that are in force: the table that exportfs writes and rpc.mountd reads.
 */
#ifndef NFSRVCTL_ETAB_H
#define NFSRVCTL_ETAB_H

#include <stdbool.h>

#define ETAB "/var/lib/nfs/etab"

/* One client of one export. The strings are bytes, not yet safe to print. */
struct etab_entry {
	char *path;
	char *client;
	char *options;
	struct etab_entry *next;
};

/* In the file's order. The file is read once. */
const struct etab_entry *etab_entries(void);
/* Why the file could not be read, or 0. A missing one is only empty. */
int etab_error(void);
/* An option's first value, until the next call; "" if it has none; NULL if it is absent. */
const char *etab_option(const struct etab_entry *entry, const char *name);

#endif
