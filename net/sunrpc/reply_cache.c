// SPDX-License-Identifier: GPL-2.0
/*
 * The duplicate request cache (RFC 1813 section 4.5): a call that is not
 * idempotent runs once, and its retransmissions get the first reply.
 *
 * Each bucket has its own lock and keeps its newest BUCKET_DEPTH replies, which
 * bounds both the memory and the length of a search.
 */
#include <linux/mm.h>
#include <linux/slab.h>

#include "internal.h"

#define BUCKET_DEPTH 16
#define LIFETIME (120 * HZ)
#define DIGEST_BYTES 256
#define DUPLICATE_WAIT (30 * HZ)

struct call_key {
	struct in6_addr host;
	const struct rpc_procedure *procedure;
	u32 xid;
	u32 port;
};

struct bucket {
	spinlock_t lock; /* guards the list, the count and the entries */
	unsigned int count;
	struct list_head entries;
};

struct rpc_cached_reply {
	struct list_head link;
	struct bucket *bucket;
	struct call_key key;
	/* Tells a retransmission from a new call that has the same xid. */
	u64 digest;
	/* While the call is in progress, where its reply will go. Only compared. */
	const struct rpc_transport *running_on;
	unsigned long finished;
	u16 length;
	u8 results[];
};

struct rpc_reply_cache {
	unsigned int size;
	unsigned int next_to_expire;
	struct bucket buckets[];
};

static u64 digest_call(const struct rpc_request *req)
{
	const struct xdr_reader *in = &req->args;
	const siphash_key_t *key = &req->server->hash_key;
	u32 start = min(req->args_start, in->head_length);
	u32 length = min_t(u32, in->head_length - start, DIGEST_BYTES);

	return siphash_3u64(siphash(in->head + start, length, key),
			    (u64)req->identity.uid << 32 | req->identity.gid,
			    in->length - req->args_start, key);
}

static void remove_entry(struct rpc_cached_reply *entry)
{
	list_del(&entry->link);
	entry->bucket->count--;
	kfree(entry);
}

/* Calls in progress stay: the memory limit on requests bounds them. */
static void trim(struct bucket *bucket, unsigned int depth)
{
	struct rpc_cached_reply *entry, *next;

	list_for_each_entry_safe(entry, next, &bucket->entries, link) {
		if (entry->running_on)
			continue;
		if (bucket->count <= depth && time_before(jiffies, entry->finished + LIFETIME))
			break;
		remove_entry(entry);
	}
}

static struct rpc_cached_reply *find(struct rpc_server *server, const struct rpc_cached_reply *new)
{
	struct rpc_cached_reply *entry;

	list_for_each_entry(entry, &new->bucket->entries, link) {
		if (entry->key.xid != new->key.xid ||
		    memcmp(&entry->key, &new->key, sizeof(new->key)))
			continue;
		if (entry->digest == new->digest)
			return entry;
		rpc_count(server, cache_mismatches);
	}
	return NULL;
}

/*
 * Returns 0 if the call is new and must run, -EEXIST if its results are now in
 * the reply, and -ECANCELED if the original is still in progress.
 */
int rpc_reply_cache_begin(struct rpc_request *req)
{
	struct rpc_server *server = req->server;
	struct rpc_reply_cache *cache = server->reply_cache;
	struct rpc_cached_reply *new, *old;
	int err = 0;

	/* With its space taken now, nothing can fail once the call has acted. */
	new = kmalloc(struct_size(new, results, req->procedure->cached_size), GFP_KERNEL);
	if (!new || !xdr_expect(&req->reply, req->procedure->cached_size)) {
		kfree(new);
		return -ENOMEM;
	}
	memset(&new->key, 0, sizeof(new->key));
	new->key.host = req->ends->host;
	new->key.procedure = req->procedure;
	new->key.xid = req->xid;
	new->key.port = req->ends->port;
	new->digest = digest_call(req);
	new->running_on = req->transport;
	new->bucket = &cache->buckets[hash_32(req->xid ^ req->ends->host_hash, ilog2(cache->size))];

	spin_lock(&new->bucket->lock);
	trim(new->bucket, BUCKET_DEPTH);
	old = find(server, new);
	if (!old) {
		list_add_tail(&new->link, &new->bucket->entries);
		new->bucket->count++;
		trim(new->bucket, BUCKET_DEPTH);
		req->cached = new;
	} else if (!old->running_on) {
		xdr_put_fixed(&req->reply, old->results, old->length);
		err = -EEXIST;
	} else {
		/* After a reconnect the first reply has nowhere to go: wait, and send a copy. */
		if (old->running_on != req->transport)
			rpc_retry_later(req, NULL, DUPLICATE_WAIT);
		err = -ECANCELED;
	}
	spin_unlock(&new->bucket->lock);

	if (!err) {
		rpc_count(server, cache_misses);
		return 0;
	}
	if (!req->parked)
		rpc_count(server, cache_hits);
	kfree(new);
	return err;
}

void rpc_reply_cache_end(struct rpc_request *req, bool keep)
{
	u32 length = xdr_written(&req->reply) - req->results_start;
	struct rpc_cached_reply *entry = req->cached;
	struct bucket *bucket = entry->bucket;

	req->cached = NULL;
	if (keep && WARN_ON_ONCE(length > req->procedure->cached_size))
		keep = false;
	if (keep)
		xdr_writer_read(&req->reply, req->results_start, entry->results);

	spin_lock(&bucket->lock);
	if (keep) {
		entry->length = length;
		entry->finished = jiffies;
		entry->running_on = NULL;
		list_move_tail(&entry->link, &bucket->entries);
	} else {
		remove_entry(entry);
	}
	spin_unlock(&bucket->lock);
}

/* Sweeps the next part of the table, so that an idle server gives its memory back. */
void rpc_reply_cache_expire(struct rpc_server *server)
{
	struct rpc_reply_cache *cache = server->reply_cache;
	unsigned int i;

	for (i = 0; i < cache->size / 64; i++) {
		struct bucket *bucket = &cache->buckets[cache->next_to_expire++ % cache->size];

		spin_lock(&bucket->lock);
		trim(bucket, BUCKET_DEPTH);
		spin_unlock(&bucket->lock);
	}
}

void rpc_reply_cache_usage(struct rpc_server *server, struct rpc_reply_cache_usage *usage)
{
	struct rpc_reply_cache *cache = server->reply_cache;
	struct rpc_cached_reply *entry;
	unsigned int i;

	memset(usage, 0, sizeof(*usage));
	if (!cache)
		return;
	usage->buckets = cache->size;
	usage->max_entries = cache->size * BUCKET_DEPTH;
	for (i = 0; i < cache->size; i++) {
		struct bucket *bucket = &cache->buckets[i];

		spin_lock(&bucket->lock);
		usage->entries += bucket->count;
		usage->longest_chain = max(usage->longest_chain, bucket->count);
		list_for_each_entry(entry, &bucket->entries, link)
			usage->bytes += sizeof(*entry) + entry->key.procedure->cached_size;
		spin_unlock(&bucket->lock);
	}
}

/* One bucket for each MiB of RAM: a full cache takes under 1% of it. */
int rpc_reply_cache_create(struct rpc_server *server)
{
	unsigned int size = clamp(totalram_pages() >> (20 - PAGE_SHIFT), 256UL, 16384UL);
	struct rpc_reply_cache *cache;
	unsigned int i;

	size = rounddown_pow_of_two(size);
	cache = kvzalloc(struct_size(cache, buckets, size), GFP_KERNEL);
	if (!cache)
		return -ENOMEM;
	cache->size = size;
	for (i = 0; i < size; i++) {
		spin_lock_init(&cache->buckets[i].lock);
		INIT_LIST_HEAD(&cache->buckets[i].entries);
	}
	server->reply_cache = cache;
	return 0;
}

void rpc_reply_cache_destroy(struct rpc_server *server)
{
	struct rpc_reply_cache *cache = server->reply_cache;
	unsigned int i;

	for (i = 0; cache && i < cache->size; i++)
		trim(&cache->buckets[i], 0);
	kvfree(cache);
	server->reply_cache = NULL;
}
