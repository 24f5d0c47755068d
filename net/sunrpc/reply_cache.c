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

#include <nfsrv/reply_cache.h>

#include "internal.h"

#define BUCKET_DEPTH 16
#define LIFETIME (120 * HZ)
#define DIGEST_BYTES 256
#define DUPLICATE_WAIT (30 * HZ)
/* The longest results that are kept for a procedure that states no size. */
#define UNSTATED_SIZE_MAX 2048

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
			    rpc_identity_key(&req->identity),
			    (u64)req->identity.gid << 32 | (in->length - req->args_start), key);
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

static void describe(struct rpc_cached_reply *entry, struct rpc_request *req)
{
	struct rpc_reply_cache *cache = req->server->reply_cache;

	memset(&entry->key, 0, sizeof(entry->key));
	entry->key.host = req->ends->host;
	entry->key.procedure = req->procedure;
	entry->key.xid = req->xid;
	entry->key.port = req->ends->port;
	entry->digest = digest_call(req);
	entry->running_on = req->transport;
	entry->length = 0;
	entry->bucket =
		&cache->buckets[hash_32(req->xid ^ req->ends->host_hash, ilog2(cache->size))];
}

/* Looks for an earlier call like @new. With @add, @new joins the cache if there is none. */
static int consult(struct rpc_request *req, struct rpc_cached_reply *new, bool add)
{
	struct rpc_cached_reply *old;
	int err = 0;

	spin_lock(&new->bucket->lock);
	trim(new->bucket, BUCKET_DEPTH);
	old = find(req->server, new);
	if (!old && add) {
		list_add_tail(&new->link, &new->bucket->entries);
		new->bucket->count++;
		trim(new->bucket, BUCKET_DEPTH);
		req->cached = new;
		rpc_count(req->server, cache_misses);
	} else if (old && old->running_on) {
		/*
		 * After a reconnect the first reply has nowhere to go, and under RPCSEC_GSS
		 * it has a sequence number that the client has given up: wait, and send a copy.
		 */
		if (old->running_on != req->transport || req->gss)
			rpc_retry_later(req, NULL, DUPLICATE_WAIT);
		err = -ECANCELED;
	} else if (old) {
		err = -EEXIST;
		if (req->reply.capacity - req->results_start < old->length) {
			err = -ENOSPC;
		} else {
			xdr_rewind(&req->reply, req->results_start);
			xdr_put_fixed(&req->reply, old->results, old->length);
		}
	}
	spin_unlock(&new->bucket->lock);
	return err;
}

static int look_up(struct rpc_request *req, struct rpc_cached_reply *new, bool add)
{
	int err;

	describe(new, req);
	/* The reply's buffer cannot grow under the bucket's lock. */
	while ((err = consult(req, new, add)) == -ENOSPC)
		if (!xdr_expect(&req->reply, UNSTATED_SIZE_MAX))
			return -ENOMEM;
	if (err && !req->parked)
		rpc_count(req->server, cache_hits);
	return err;
}

/*
 * Returns 0 if the call is new and must run, -EEXIST if its results are now in
 * the reply, and -ECANCELED if the original is still in progress.
 */
int rpc_reply_cache_begin(struct rpc_request *req)
{
	struct rpc_cached_reply *new;
	int err = -ENOMEM;

	/* With its space taken now, nothing can fail once the call has acted. */
	new = kmalloc(struct_size(new, results, req->procedure->cached_size), GFP_KERNEL);
	if (xdr_expect(&req->reply, req->procedure->cached_size) && new)
		err = look_up(req, new, true);
	if (err)
		kfree(new);
	return err;
}

int rpc_answer_duplicate(struct rpc_request *req)
{
	struct rpc_cached_reply like;

	return look_up(req, &like, false);
}

int rpc_run_once(struct rpc_request *req)
{
	return req->cached ? 0 : rpc_reply_cache_begin(req);
}

/* The entry that is to hold results of @length, or NULL if they are too long. */
static struct rpc_cached_reply *with_room(struct rpc_cached_reply *entry, u32 length)
{
	u32 stated = entry->key.procedure->cached_size;

	if (stated)
		return WARN_ON_ONCE(length > stated) ? NULL : entry;
	if (length > UNSTATED_SIZE_MAX)
		return NULL;
	return kmalloc(struct_size(entry, results, length), GFP_KERNEL | __GFP_NOFAIL);
}

void rpc_reply_cache_end(struct rpc_request *req, bool keep)
{
	u32 length = xdr_written(&req->reply) - req->results_start;
	struct rpc_cached_reply *entry = req->cached;
	struct rpc_cached_reply *kept = keep ? with_room(entry, length) : NULL;
	struct bucket *bucket = entry->bucket;

	req->cached = NULL;
	if (kept)
		xdr_writer_read(&req->reply, req->results_start, kept->results);

	spin_lock(&bucket->lock);
	list_del(&entry->link);
	if (kept) {
		if (kept != entry)
			memcpy(kept, entry, offsetof(struct rpc_cached_reply, results));
		kept->length = length;
		kept->finished = jiffies;
		kept->running_on = NULL;
		list_add_tail(&kept->link, &bucket->entries);
	} else {
		bucket->count--;
	}
	spin_unlock(&bucket->lock);
	if (kept != entry)
		kfree(entry);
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
			usage->bytes += sizeof(*entry) +
					max(entry->length, entry->key.procedure->cached_size);
		spin_unlock(&bucket->lock);
	}
}

/* One bucket for each MiB of RAM: a full cache takes under 1% of it, or 7% at the worst. */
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
