// SPDX-License-Identifier: GPL-2.0
/*
 * A server's table of RPCSEC_GSS contexts, and the sequence window of each
 * (RFC 2203 section 5.3.3.1). A client whose context is gone makes another.
 */
#include <linux/mm.h>
#include <linux/random.h>
#include <linux/slab.h>

#include "gss.h"

#define NEGOTIATORS 8
#define INITIATORS 64
/* For this many seconds after it expires, a context is known as expired. */
#define EXPIRED_KEEP 600
#define SWEEP_STEP 256
#define EVICTION_SEARCH 64

unsigned int rpc_max_gss_contexts;

struct gss_context *gss_context_alloc(void)
{
	struct gss_context *context = kzalloc(sizeof(*context), GFP_KERNEL);

	if (context) {
		refcount_set(&context->references, 1);
		spin_lock_init(&context->lock);
	}
	return context;
}

void gss_context_put(struct gss_context *context)
{
	if (!context || !refcount_dec_and_test(&context->references))
		return;
	gss_kernel_release(context);
	kfree_rcu(context, rcu);
}

/* The next context in a round of the table, with a reference. NULL ends each round. */
static struct gss_context *next_context(struct gss_server *gss, unsigned long *hand)
{
	struct gss_context *context;

	xa_lock(&gss->contexts);
	context = xa_find(&gss->contexts, hand, ULONG_MAX, XA_PRESENT);
	*hand = context ? *hand + 1 : 0;
	if (context)
		refcount_inc(&context->references);
	xa_unlock(&gss->contexts);
	return context;
}

void gss_context_remove(struct gss_server *gss, struct gss_context *context)
{
	u32 index = lower_32_bits(context->handle);
	bool removed;

	xa_lock(&gss->contexts);
	removed = __xa_cmpxchg(&gss->contexts, index, context, NULL, 0) == context;
	gss->count -= removed;
	xa_unlock(&gss->contexts);
	if (removed)
		gss_context_put(context);
}

/* The clock algorithm: a context that was used since the last round is spared. */
static void make_room(struct gss_server *gss)
{
	unsigned int spared = 0;

	while (READ_ONCE(gss->count) >= READ_ONCE(rpc_max_gss_contexts)) {
		struct gss_context *context = next_context(gss, &gss->eviction_hand);

		if (!context)
			continue;
		if (READ_ONCE(context->used) && spared++ < EVICTION_SEARCH)
			WRITE_ONCE(context->used, false);
		else
			gss_context_remove(gss, context);
		gss_context_put(context);
		/* After the limit is lowered, there may be many. */
		cond_resched();
	}
}

/* rpc.svcgssd does not name users, so their ids must do. */
static u64 hash_principal(struct rpc_server *server, const struct gss_context *context)
{
	const char *name = context->principal.name ?: "";

	return siphash_2u64(siphash(name, strlen(name), &server->hash_key), context->identity.uid,
			    &server->hash_key);
}

/* Gives the context its handle. The table takes a reference of its own. */
int gss_context_add(struct rpc_server *server, struct gss_context *context)
{
	struct gss_server *gss = server->gss;
	u32 index;

	make_room(gss);
	if (xa_alloc_cyclic(&gss->contexts, &index, NULL, xa_limit_31b, &gss->next_index,
			    GFP_KERNEL) < 0)
		return -ENOMEM;
	context->handle = (u64)get_random_u32() << 32 | index;
	context->identity.principal = hash_principal(server, context);
	context->identity.group_count = sizeof(u64) / sizeof(u32);
	context->used = true;
	refcount_inc(&context->references);

	xa_lock(&gss->contexts);
	__xa_store(&gss->contexts, index, context, 0);
	gss->count++;
	xa_unlock(&gss->contexts);
	return 0;
}

/* It comes with a reference. */
struct gss_context *gss_context_find(struct gss_server *gss, struct xdr_bytes bytes)
{
	struct gss_context *context;
	u64 handle;

	if (bytes.length != sizeof(handle))
		return NULL;
	memcpy(&handle, bytes.data, sizeof(handle));
	rcu_read_lock();
	context = xa_load(&gss->contexts, lower_32_bits(handle));
	if (context && (context->handle != handle || !refcount_inc_not_zero(&context->references)))
		context = NULL;
	rcu_read_unlock();
	return context;
}

/*
 * For a call whose header has been verified. Returns -EALREADY if @sequence has
 * been seen, and -ERANGE if it is too old to tell.
 */
int gss_context_admit(struct gss_context *context, u32 sequence)
{
	int err = 0;

	spin_lock(&context->lock);
	if (sequence >= context->highest + GSS_WINDOW) {
		bitmap_zero(context->seen, GSS_WINDOW);
		context->highest = sequence;
	}
	while (context->highest < sequence)
		__clear_bit(++context->highest % GSS_WINDOW, context->seen);

	if (context->highest - sequence >= GSS_WINDOW)
		err = -ERANGE;
	else if (__test_and_set_bit(sequence % GSS_WINDOW, context->seen))
		err = -EALREADY;
	else
		WRITE_ONCE(context->used, true);
	spin_unlock(&context->lock);
	return err;
}

/* Sweeps the next part of the table. */
void rpc_gss_expire(struct rpc_server *server)
{
	struct gss_server *gss = server->gss;
	struct gss_context *context;
	unsigned int i;

	for (i = 0; i < SWEEP_STEP && (context = next_context(gss, &gss->sweep_hand)); i++) {
		if (gss_kernel_expired(context, EXPIRED_KEEP))
			gss_context_remove(gss, context);
		gss_context_put(context);
	}
}

/* Four contexts for each MiB of RAM: with their keys, a full table takes about 3% of it. */
void rpc_gss_init(void)
{
	rpc_max_gss_contexts = clamp(totalram_pages() >> (20 - PAGE_SHIFT - 2), 1024UL, 1UL << 20);
}

int rpc_gss_create(struct rpc_server *server)
{
	struct gss_server *gss = kzalloc(sizeof(*gss), GFP_KERNEL);

	if (!gss)
		return -ENOMEM;
	xa_init_flags(&gss->contexts, XA_FLAGS_ALLOC);
	init_rwsem(&gss->upcalls);
	INIT_LIST_HEAD(&gss->asking);
	spin_lock_init(&gss->asking_lock);
	gss->negotiators = alloc_workqueue("nfsrv_gss", WQ_UNBOUND, NEGOTIATORS);
	gss->initiators = alloc_workqueue("nfsrv_gss_call", WQ_UNBOUND, INITIATORS);
	server->gss = gss;
	return gss->negotiators && gss->initiators ? 0 : -ENOMEM;
}

/* No request may be left. */
void rpc_gss_destroy(struct rpc_server *server)
{
	struct gss_server *gss = server->gss;
	struct gss_context *context;
	unsigned long index;

	if (!gss)
		return;
	if (gss->negotiators)
		destroy_workqueue(gss->negotiators);
	if (gss->initiators)
		destroy_workqueue(gss->initiators);
	xa_for_each(&gss->contexts, index, context) {
		gss_context_put(context);
		cond_resched();
	}
	xa_destroy(&gss->contexts);
	kfree(gss);
	server->gss = NULL;
}
