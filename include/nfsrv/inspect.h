/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Looking at NFSv4 clients and their state from outside. Nothing is held between
 * two walks, so the server may stop at any time.
 *
 * A walk starts at *@position, which is 0 at first. If @visit returns other than
 * 0, the walk returns that, and the next one starts with the same item.
 */
#ifndef NFSRV_INSPECT_H
#define NFSRV_INSPECT_H

#include <nfsrv/state.h>

#define STATE_VIEW_RANGES 16

struct state_client_view {
	const struct state_client *client;
	unsigned int idle_seconds;
	bool courtesy;
	bool callbacks;
};

struct state_object_view {
	enum state_kind kind;
	u32 access;
	u32 deny;
	bool recalled;
	const struct inode *inode;
	/* Either may be NULL. */
	const char *path;
	const struct state_owner *owner;
	/* All of a lock's ranges are counted, and the first are shown. */
	unsigned int range_count;
	struct state_range ranges[STATE_VIEW_RANGES];
};

int state_walk_clients(struct nfsrv_state *state, unsigned long *position,
		       int (*visit)(void *context, const struct state_client_view *view),
		       void *context);
int state_walk_objects(struct state_client *client, unsigned long *position,
		       int (*visit)(void *context, const struct state_object_view *view),
		       void *context);
int state_walk_awaited(struct nfsrv_state *state, unsigned long *position,
		       int (*visit)(void *context, struct xdr_bytes name), void *context);

#endif
