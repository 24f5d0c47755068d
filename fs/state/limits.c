// SPDX-License-Identifier: GPL-2.0
/*
 * How much state there may be, for one client, for one address and for all, and
 * noticing when the machine is short of memory.
 */
#include <linux/hashtable.h>
#include <linux/mm.h>
#include <linux/sizes.h>
#include <net/ipv6.h>

#include "internal.h"

/* The last part of each total is kept for addresses that hold no more than a modest part. */
#define RESERVED_PART 16
#define MODEST_PART 128

/* What the clients that were made from one address hold together. */
struct state_host {
	struct hlist_node link;
	refcount_t references;
	const struct nfsrv_state *state;
	struct in6_addr address;
	atomic_t usage[STATE_RESOURCES];
};

/* The most bytes that one of each takes. An open or a delegation keeps an inode in memory. */
static const u16 costs[STATE_RESOURCES] = {
	[STATE_CLIENTS] = SZ_8K,
	[STATE_SESSIONS] = SZ_1K,
	[STATE_SLOTS] = SZ_4K + 64,
	[STATE_OWNERS] = 256,
	[STATE_OPENS] = SZ_2K + 256,
	[STATE_LOCKS] = 256,
	[STATE_DELEGATIONS] = SZ_2K + SZ_1K,
	[STATE_RANGES] = 512,
	[STATE_EXTRA] = SZ_1K,
};

unsigned int state_total_limits[STATE_RANGES];
unsigned int state_client_limits[STATE_RANGES];

static DEFINE_SPINLOCK(hosts_lock);
static DEFINE_HASHTABLE(hosts, 10);

static atomic_t shortages;
/* Slots and delegations in all namespaces: what clients can be asked to give back. */
static atomic_t reclaimable;
static struct shrinker *shrinker;

struct state_host *host_get(struct nfsrv_state *state, const struct rpc_endpoints *ends)
{
	struct state_host *host, *new = kzalloc(sizeof(*new), GFP_KERNEL);

	spin_lock(&hosts_lock);
	hash_for_each_possible(hosts, host, link, ends->host_hash)
		if (host->state == state && ipv6_addr_equal(&host->address, &ends->host))
			break;
	if (host) {
		refcount_inc(&host->references);
	} else if (new) {
		swap(host, new);
		refcount_set(&host->references, 1);
		host->state = state;
		host->address = ends->host;
		hash_add(hosts, &host->link, ends->host_hash);
	}
	spin_unlock(&hosts_lock);
	kfree(new);
	return host;
}

/* It does not sleep. */
void host_put(struct state_host *host)
{
	bool last;

	spin_lock(&hosts_lock);
	last = refcount_dec_and_test(&host->references);
	if (last)
		hash_del(&host->link);
	spin_unlock(&hosts_lock);
	if (last)
		kfree(host);
}

static enum state_resource limit_for(enum state_resource resource)
{
	return resource == STATE_RANGES ? STATE_LOCKS : resource;
}

void resource_count(struct state_client *client, enum state_resource resource, int change)
{
	atomic_add(change, &client->usage[resource]);
	atomic_add(change, &client->host->usage[resource]);
	atomic_add(change, &client->state->usage[resource]);
	if (resource == STATE_SLOTS || resource == STATE_DELEGATIONS)
		atomic_add(change, &reclaimable);
}

static s64 total_limit(enum state_resource resource)
{
	unsigned long limit = READ_ONCE(state_total_limits[limit_for(resource)]);

	/* Past fs.file-max, nobody on the machine but root could open a file. */
	return resource == STATE_OPENS ? min(limit, get_max_files() / 4 * 3) : limit;
}

static s64 bytes_in(const atomic_t *usage)
{
	s64 bytes = 0;
	int i;

	for (i = 0; i < STATE_RESOURCES; i++)
		bytes += (s64)atomic_read(&usage[i]) * costs[i];
	return bytes;
}

/* Together, all kinds get what the dearest takes at its limit. So raising a limit raises this. */
static s64 byte_limit(void)
{
	s64 bytes = 0;
	int i;

	for (i = 0; i < STATE_EXTRA; i++)
		bytes = max(bytes, (s64)READ_ONCE(state_total_limits[limit_for(i)]) * costs[i]);
	return bytes;
}

static s64 open_to(s64 held, s64 limit)
{
	return held > limit / MODEST_PART ? limit - limit / RESERVED_PART : limit;
}

/* By how much the use is above @factor times its limits; negative if there is room. */
static s64 excess(struct state_client *client, enum state_resource resource, u32 factor)
{
	const atomic_t *all = client->state->usage, *host = client->host->usage;
	s64 total, own, bytes = byte_limit();

	if (factor == 1)
		bytes = open_to(bytes_in(host), bytes);
	total = div_s64(bytes_in(all) - bytes + costs[resource] - 1, costs[resource]);
	if (resource == STATE_EXTRA)
		return total;

	total = max(total,
		    atomic_read(&all[resource]) -
			    open_to(atomic_read(&host[resource]), total_limit(resource)) * factor);
	if (total > 0)
		WRITE_ONCE(client->state->crowded, true);
	own = atomic_read(&client->usage[resource]) -
	      (s64)READ_ONCE(state_client_limits[limit_for(resource)]) * factor;
	return max(own, total);
}

bool resource_exceeds(struct state_client *client, enum state_resource resource, u32 factor)
{
	return excess(client, resource, factor) > 0;
}

/* Takes as many of @wanted as the limits allow, and returns how many that is. */
u32 resource_take(struct state_client *client, enum state_resource resource, u32 wanted)
{
	s64 over;

	resource_count(client, resource, wanted);
	over = clamp_t(s64, excess(client, resource, 1), 0, wanted);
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
