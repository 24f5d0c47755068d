/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Workloads that make an NFSv4.1 server hold state, and give it all back.
 * A function that returns false has printed why.
 */
#ifndef LOAD_STATE_H
#define LOAD_STATE_H

#include "options.h"

/* Holds the numbered files of @dir open, and times calls on them. */
bool state_hold_opens(struct client *client, const struct options *options,
		      const struct handle *dir, uint64_t *nanoseconds);

/* Makes idle clients, each with one session, on the connection of @client. */
bool state_hold_clients(struct client *client, const struct options *options);

#endif
