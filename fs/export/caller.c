// SPDX-License-Identifier: GPL-2.0
/*
 * Callers. All that a call needs to know about its user and the exports is
 * worked out once and remembered for a second, so that the usual call takes one
 * reference here and asks no other cache. Any change to the exports forgets it all.
 */
#include <linux/cred.h>
#include <linux/hash.h>
#include <linux/slab.h>
#include <net/ipv6.h>

#include <nfsrv/server.h>

#include "account.h"
#include "internal.h"

#define CALLER_LIFETIME HZ

static void caller_put(struct nfsrv_net *nn, struct nfsrv_caller *caller)
{
	if (!caller || !refcount_dec_and_test(&caller->references))
		return;
	grants_free(nn, caller->grants);
	account_put(caller->account);
	client_release(caller);
	kfree_rcu(caller, rcu);
}

static struct nfsrv_caller *caller_alloc(struct nfsrv_exports *exports)
{
	struct nfsrv_caller *caller = kzalloc(sizeof(*caller), GFP_KERNEL);

	if (!caller)
		return NULL;
	refcount_set(&caller->references, 1);
	caller->generation = atomic_read_acquire(&exports->generation);
	caller->expires = jiffies + CALLER_LIFETIME;
	return caller;
}

static bool is_fresh(struct nfsrv_exports *exports, const struct nfsrv_caller *caller)
{
	return time_before(jiffies, READ_ONCE(caller->expires)) &&
	       caller->generation == atomic_read(&exports->generation);
}

static void replace(struct nfsrv_exports *exports, struct nfsrv_caller __rcu **way,
		    struct nfsrv_caller *caller)
{
	caller_put(exports->nn, unrcu_pointer(xchg(way, RCU_INITIALIZER(caller))));
}

static struct nfsrv_caller *find(struct nfsrv_exports *exports, struct caller_set *set, u32 hash,
				 const struct rpc_request *req)
{
	struct nfsrv_caller *caller;
	int i;

	rcu_read_lock();
	for (i = 0; i < CALLER_WAYS; i++) {
		caller = rcu_dereference(set->ways[i]);
		if (caller && caller->hash == hash && is_fresh(exports, caller) &&
		    ipv6_addr_equal(&caller->host, &req->ends->host) &&
		    !memcmp(&caller->identity, &req->identity, rpc_identity_size(&req->identity)) &&
		    refcount_inc_not_zero(&caller->references))
			break;
		caller = NULL;
	}
	rcu_read_unlock();
	return caller;
}

/* Takes the place of an empty way, or else of the one nearest its end. */
static void remember(struct nfsrv_exports *exports, struct caller_set *set,
		     struct nfsrv_caller *caller)
{
	unsigned long soonest = caller->expires + 1;
	int i, victim = 0;

	rcu_read_lock();
	for (i = 0; i < CALLER_WAYS; i++) {
		struct nfsrv_caller *other = rcu_dereference(set->ways[i]);
		unsigned long expires = other ? READ_ONCE(other->expires) : jiffies;

		if (time_before(expires, soonest)) {
			soonest = expires;
			victim = i;
		}
	}
	rcu_read_unlock();

	refcount_inc(&caller->references);
	replace(exports, &set->ways[victim], caller);
	/* The exchange is a full barrier: either callers_forget() sees it, or we see that. */
	if (caller->generation != atomic_read(&exports->generation))
		replace(exports, &set->ways[victim], NULL);
	queue_delayed_work(system_unbound_wq, &exports->sweep, 2 * CALLER_LIFETIME);
}

/* Most namespaces never serve a call, so the table is made by the first. */
static struct caller_set *table_of(struct nfsrv_exports *exports)
{
	struct caller_set *table = READ_ONCE(exports->callers);

	if (likely(table))
		return table;
	table = kvcalloc(CALLER_SETS, sizeof(*table), GFP_KERNEL);
	if (table && cmpxchg(&exports->callers, NULL, table))
		kvfree(table);
	return READ_ONCE(exports->callers);
}

/* The host's hash is keyed, so a client cannot aim at the set of another. */
static u32 hash_caller(const struct rpc_request *req)
{
	const u32 *words = (const u32 *)&req->identity;
	u32 i, hash = req->ends->host_hash;

	for (i = 0; i < rpc_identity_size(&req->identity) / sizeof(u32); i++)
		hash = __hash_32(rol32(hash, 5) ^ words[i]);
	return hash;
}

static int identify(struct nfsrv_call *call)
{
	struct nfsrv_exports *exports = call->nn->exports;
	const struct rpc_request *req = call->req;
	struct caller_set *set = table_of(exports);
	struct nfsrv_caller *caller;
	u32 hash;
	int err;

	if (!set)
		return -ENOMEM;
	hash = hash_caller(req);
	set += reciprocal_scale(hash, CALLER_SETS);
	call->caller = find(exports, set, hash, req);
	if (likely(call->caller))
		return 0;

	caller = caller_alloc(exports);
	if (!caller)
		return -ENOMEM;
	caller->hash = hash;
	caller->host = req->ends->host;
	caller->host_hash = req->ends->host_hash;
	memcpy(&caller->identity, &req->identity, rpc_identity_size(&req->identity));
	err = client_identify(call, caller);
	if (!err) {
		caller->account = account_of_client(call->nn, req->ends);
		err = caller->account ? 0 : -ENOMEM;
	}
	if (err) {
		caller_put(call->nn, caller);
		return err;
	}
	remember(exports, set, caller);
	call->caller = caller;
	return 0;
}

int nfsrv_call_enter(struct rpc_request *req)
{
	struct nfsrv_call *call = nfsrv_call(req);
	int err;

	if (call->caller)
		return 0;
	call->nn = req->server->owner;
	call->req = req;
	call->version = req->version;
	call->privileged_port = req->ends->port < PROT_SOCK;
	err = identify(call);
	/* RPC has no status for "try again", and clients give SYSTEM_ERR to their programs. */
	return unlikely(err == -ENOMEM) ? upcall_wait(call) : err;
}

void nfsrv_call_end(struct nfsrv_call *call)
{
	nfsrv_act_as(call, NULL);
	caller_put(call->nn, call->caller);
	call->caller = NULL;
	call->export_account = NULL;
}

/* A request that will go on from the middle keeps its caller, and so its grants. */
void nfsrv_call_leave(struct rpc_request *req)
{
	struct nfsrv_call *call = nfsrv_call(req);

	if (likely(call->caller && !req->parked))
		account_charge(call, call->caller->account);
	if (req->resume)
		nfsrv_act_as(call, NULL);
	else
		nfsrv_call_end(call);
}

/* @call starts as zeros. nfsrv_call_end() follows, whatever the result. */
int nfsrv_call_begin_lockd(struct nfsrv_call *call, struct svc_rqst *rqstp)
{
	call->nn = nfsrv_net(client_lockd_net(rqstp));
	call->lockd_request = rqstp;
	call->caller = caller_alloc(call->nn->exports);
	return call->caller ? client_from_lockd(call, rqstp, call->caller) : -ENOMEM;
}

/* Have the exports changed since the call began? Then it must leave nothing cached. */
bool nfsrv_call_outdated(const struct nfsrv_call *call)
{
	return call->caller->generation != atomic_read(&call->nn->exports->generation);
}

void nfsrv_switch_cred(struct nfsrv_call *call, const struct cred *cred)
{
	if (call->acting)
		revert_creds(call->own_cred);
	if (cred)
		call->own_cred = override_creds(cred);
	call->acting = cred;
}

/* Returns true if any caller is left. */
static bool drop_stale(struct nfsrv_exports *exports)
{
	struct caller_set *table = READ_ONCE(exports->callers);
	bool left = false;
	int i;

	for (i = 0; table && i < CALLER_SETS * CALLER_WAYS; i++) {
		struct nfsrv_caller __rcu **way = &table[i / CALLER_WAYS].ways[i % CALLER_WAYS];
		struct nfsrv_caller *caller;
		bool fresh;

		if (!rcu_access_pointer(*way))
			continue;
		rcu_read_lock();
		caller = rcu_dereference(*way);
		fresh = caller && is_fresh(exports, caller);
		rcu_read_unlock();
		if (!fresh)
			replace(exports, way, NULL);
		left |= fresh;
	}
	return left;
}

static void sweep(struct work_struct *work)
{
	struct nfsrv_exports *exports = container_of(work, struct nfsrv_exports, sweep.work);

	if (drop_stale(exports))
		queue_delayed_work(system_unbound_wq, &exports->sweep, 2 * CALLER_LIFETIME);
}

void callers_forget(struct nfsrv_exports *exports)
{
	/* Ordered before the scan; see remember(). */
	atomic_inc_return(&exports->generation);
	drop_stale(exports);
	/* The sweep may have taken a caller out, and not yet let go of its exports. */
	flush_work(&exports->sweep.work);
}

void callers_init(struct nfsrv_exports *exports, struct nfsrv_net *nn)
{
	exports->nn = nn;
	INIT_DELAYED_WORK(&exports->sweep, sweep);
}

void callers_destroy(struct nfsrv_exports *exports)
{
	cancel_delayed_work_sync(&exports->sweep);
	callers_forget(exports);
	kvfree(exports->callers);
}
