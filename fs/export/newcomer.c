// SPDX-License-Identifier: GPL-2.0
/*
 * sunrpc.ko keeps an entry for each address and each uid that it is asked about, for as long
 * as mountd says and with no limit, and anyone can make up either. Its caches cannot be
 * counted from here, so what is limited is the rate at which new ones reach them.
 */
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/siphash.h>
#include <linux/slab.h>
#include <net/ipv6.h>

#include <nfsrv/transport.h>

#include "internal.h"

#define WAYS 8
#define SOURCES 1024
/* One source, a network or for uids a client, gets this part of an allowance. */
#define SOURCE_SHARE 4
#define REFILL_NS (128 * NSEC_PER_SEC)

/* Datagrams can come from forged addresses, so they cannot use up what connections need. */
enum kind {
	DATAGRAM_ADDRESS,
	CONNECTION_ADDRESS,
	USER,
	KINDS
};

/* Hashes of those that have been asked about, the most recently used first. */
struct known_set {
	u32 ways[WAYS];
};

struct newcomer {
	enum kind kind;
	u32 hash;
	u32 source;
	struct known_set *set;
};

/* Guards all of it. Namespaces share the allowances, as they do the memory. */
static DEFINE_SPINLOCK(lock);
static struct known_set *known;
static unsigned int set_count;
static siphash_key_t hash_key;
/* Each newcomer is a debt in time. These say when all will have been paid. */
static u64 paid_at[KINDS], source_paid_at[KINDS][SOURCES];
static u64 price_ns;

static struct newcomer describe(const struct nfsrv_call *call, bool user)
{
	const struct rpc_request *req = call->req;
	const struct in6_addr *host = &req->ends->host;
	u64 high = (__force u64)host->s6_addr32[0] << 32 | (__force u32)host->s6_addr32[1];
	u64 low = (__force u64)host->s6_addr32[2] << 32 | (__force u32)host->s6_addr32[3];
	u64 hash, net = (unsigned long)call->nn;
	struct newcomer new;

	if (user) {
		new.kind = USER;
		new.source = req->ends->host_hash;
		hash = siphash_2u64(net, req->identity.uid, &hash_key);
	} else {
		new.kind = req->transport->ops->datagram ? DATAGRAM_ADDRESS : CONNECTION_ADDRESS;
		/* A network is a /24 or a /64. */
		new.source = siphash_1u64(ipv6_addr_v4mapped(host) ?
						  ntohl(host->s6_addr32[3]) >> 8 :
						  high,
					  &hash_key);
		hash = siphash_3u64(net, high, low, &hash_key);
	}
	new.source %= SOURCES;
	new.hash = lower_32_bits(hash) | 1;
	new.set = &known[reciprocal_scale(upper_32_bits(hash), set_count)];
	return new;
}

static int way_of(const struct newcomer *new)
{
	int way = 0;

	while (way < WAYS && new->set->ways[way] != new->hash)
		way++;
	return way;
}

static bool is_welcome(const struct newcomer *new, u64 now)
{
	return way_of(new) < WAYS ||
	       max(paid_at[new->kind], source_paid_at[new->kind][new->source]) < now + REFILL_NS;
}

static void add_debt(u64 *paid, u64 now, u64 price)
{
	*paid = max(*paid, now) + price;
}

static void note(const struct newcomer *new, u64 now)
{
	int way = way_of(new);

	if (way == WAYS) {
		add_debt(&paid_at[new->kind], now, price_ns);
		add_debt(&source_paid_at[new->kind][new->source], now, SOURCE_SHARE * price_ns);
		way--;
	}
	memmove(new->set->ways + 1, new->set->ways, way * sizeof(u32));
	new->set->ways[0] = new->hash;
}

/* May sunrpc.ko be asked about the call's address and uid? If so, the address is paid for. */
bool newcomer_admit(const struct nfsrv_call *call)
{
	struct newcomer address = describe(call, false), user = describe(call, true);
	u64 now = ktime_get_coarse_ns();
	bool welcome;

	spin_lock(&lock);
	welcome = is_welcome(&address, now) && is_welcome(&user, now);
	if (welcome)
		note(&address, now);
	spin_unlock(&lock);
	return welcome;
}

/* The uid is looked up, and so paid for, only if the address is in some export's list. */
void newcomer_note_user(const struct nfsrv_call *call)
{
	struct newcomer user = describe(call, true);

	spin_lock(&lock);
	note(&user, ktime_get_coarse_ns());
	spin_unlock(&lock);
}

/* For each MiB of RAM, 4 of each kind may come at once, and 32 in all are remembered. */
int newcomers_init(void)
{
	unsigned int allowance = 4 * clamp(totalram_pages() >> (20 - PAGE_SHIFT), 256UL, 65536UL);

	price_ns = div_u64(REFILL_NS, allowance);
	set_count = allowance;
	get_random_bytes(&hash_key, sizeof(hash_key));
	known = kvcalloc(set_count, sizeof(*known), GFP_KERNEL);
	return known ? 0 : -ENOMEM;
}

void newcomers_exit(void)
{
	kvfree(known);
}
