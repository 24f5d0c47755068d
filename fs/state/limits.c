// SPDX-License-Identifier: GPL-2.0
/*
 * How much state there may be, for one client and for all, and noticing when
 * the machine is short of memory.
 */
#include <linux/mm.h>

#include "internal.h"

unsigned int state_total_limits[STATE_RANGES];
unsigned int state_client_limits[STATE_RANGES];

static atomic_t shortages;
/* Slots and delegations in all namespaces: what clients can be asked to give back. */
static atomic_t reclaimable;
static struct shrinker *shrinker;

static enum state_resource limit_for(enum state_resource resource)
{
	return resource == STATE_RANGES ? STATE_LOCKS : resource;
}

void resource_count(struct state_client *client, enum state_resource resource, int change)
{
	atomic_add(change, &client->usage[resource]);
	atomic_add(change, &client->state->usage[resource]);
	if (resource == STATE_SLOTS || resource == STATE_DELEGATIONS)
		atomic_add(change, &reclaimable);
}

/* By how much the use is above @factor times its limits; negative if there is room. */
static long excess(struct state_client *client, enum state_resource resource, u32 factor)
{
	long own = atomic_read(&client->usage[resource]);
	long all = atomic_read(&client->state->usage[resource]);

	own -= (long)READ_ONCE(state_client_limits[limit_for(resource)]) * factor;
	all -= (long)READ_ONCE(state_total_limits[limit_for(resource)]) * factor;
	if (all > 0)
		WRITE_ONCE(client->state->crowded, true);
	return max(own, all);
}

bool resource_exceeds(struct state_client *client, enum state_resource resource, u32 factor)
{
	return excess(client, resource, factor) > 0;
}

/* Takes as many of @wanted as the limits allow, and returns how many that is. */
u32 resource_take(struct state_client *client, enum state_resource resource, u32 wanted)
{
	long over;

	resource_count(client, resource, wanted);
	over = clamp_t(long, excess(client, resource, 1), 0, wanted);
	if (over)
		resource_count(client, resource, -over);
	return wanted - over;
}

/* Since the last time that this namespace asked. */
bool memory_was_short(struct nfsrv_state *state)
{
	unsigned int now = atomic_read(&shortages), seen = state->shortage_seen;

	state->shortage_seen = now;
	return now != seen;
}

static unsigned long count_reclaimable(struct shrinker *unused, struct shrink_control *control)
{
	return atomic_read(&reclaimable);
}

/* Nothing can be freed without the clients' help, so the sweep asks for it. */
static unsigned long note_shortage(struct shrinker *unused, struct shrink_control *control)
{
	atomic_inc(&shortages);
	return SHRINK_STOP;
}

/* The defaults go by RAM. */
int limits_init(void)
{
	unsigned int mib = clamp(totalram_pages() >> (20 - PAGE_SHIFT), 256UL, 1UL << 20);

	state_total_limits[STATE_CLIENTS] = 2 * mib;
	state_client_limits[STATE_CLIENTS] = 1;
	state_total_limits[STATE_SESSIONS] = 4 * mib;
	state_client_limits[STATE_SESSIONS] = 16;
	state_total_limits[STATE_SLOTS] = 32 * mib;
	state_client_limits[STATE_SLOTS] = INT_MAX;
	state_total_limits[STATE_OWNERS] = 64 * mib;
	state_client_limits[STATE_OWNERS] = 32 * mib;
	state_total_limits[STATE_OPENS] = 128 * mib;
	state_client_limits[STATE_OPENS] = 64 * mib;
	state_total_limits[STATE_LOCKS] = 128 * mib;
	state_client_limits[STATE_LOCKS] = 32 * mib;
	state_total_limits[STATE_DELEGATIONS] = 16 * mib;
	state_client_limits[STATE_DELEGATIONS] = 4 * mib;

	shrinker = nfsrv_shrinker_create("nfsrv-state", count_reclaimable, note_shortage);
	return shrinker ? 0 : -ENOMEM;
}

void limits_exit(void)
{
	nfsrv_shrinker_destroy(shrinker);
}
