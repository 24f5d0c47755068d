// SPDX-License-Identifier: GPL-2.0
/*
 * The channels to rpc.mountd and rpc.idmapd in one namespace: setting them up, asking and
 * waiting, storing an answer, and letting go of everything when exportfs says so.
 */
#include <linux/nsproxy.h>
#include <linux/sunrpc/svc.h>

#include "upcall.h"

/* mountd may never answer, as for a "mountpoint" export with nothing mounted. */
#define UPCALL_WAIT (10 * HZ)

static const struct nfsrv_export_ops *export_ops;
static struct workqueue_struct *release_workqueue;
static atomic_t pending_releases;

static void release_entry(struct work_struct *work)
{
	struct upcall_entry *entry = container_of(to_rcu_work(work), typeof(*entry), release);

	if (entry->path.dentry)
		path_put(&entry->path);
	auth_domain_put(entry->domain);
	kfree(entry);
	atomic_dec(&pending_releases);
}

/* The last reference may go under RCU, where path_put() cannot be called. */
void upcall_entry_put(struct kref *ref)
{
	struct upcall_entry *entry = container_of(ref, struct upcall_entry, head.ref);

	atomic_inc(&pending_releases);
	INIT_RCU_WORK(&entry->release, release_entry);
	queue_rcu_work(release_workqueue, &entry->release);
}

/*
 * Empties both of mountd's caches. On return a filesystem that is no longer
 * exported can be unmounted. sunrpc.ko's own flush is not enough for that: it
 * keeps unanswered entries, and skips a second flush within one second.
 */
void nfsrv_exports_forget(struct nfsrv_net *nn)
{
	cache_purge(nn->exports->by_fsid);
	cache_purge(nn->exports->by_path);
	callers_forget(nn->exports);
	export_ops->flushed(nn);
	if (atomic_read(&pending_releases)) {
		rcu_barrier();
		flush_workqueue(release_workqueue);
	}
}

/* sunrpc.ko does not say whose cache was flushed, but exportfs is the caller. */
void upcall_flush(void)
{
	struct nfsrv_net *nn = nfsrv_net(current->nsproxy->net_ns);

	/* While the module loads, one cache has its files before the other is made. */
	if (smp_load_acquire(&nn->exports->by_fsid))
		nfsrv_exports_forget(nn);
}

int upcall_wait(struct nfsrv_call *call)
{
	if (!call->req)
		return -EJUKEBOX;
	return rpc_retry_in_place(call->req, call->nn->exports, UPCALL_WAIT);
}

/* A deferral cannot be cancelled at unload, so our requests park instead. */
struct cache_deferred_req *upcall_never_defer(struct cache_req *handle)
{
	return NULL;
}

/* Starts an upcall if need be. On any error the reference to @head is dropped. */
int upcall_check(struct nfsrv_call *call, struct cache_detail *cache, struct cache_head *head)
{
	struct cache_req poll = { .defer = upcall_never_defer };
	struct cache_req *handle = NULL;
	int err;

	if (!head)
		return -ENOMEM;
	if (call)
		handle = call->req ? &poll : &call->lockd_request->rq_chandle;
	err = cache_check(cache, head, handle);
	return err == -ETIMEDOUT || err == -EAGAIN ? upcall_wait(call) : err;
}

/* Looks without adding an entry. */
bool upcall_is_cached(struct cache_detail *cache, struct cache_head *key, int hash)
{
	struct cache_head *head;
	bool found = false;

	rcu_read_lock();
	hlist_for_each_entry_rcu(head, &cache->hash_table[hash], cache_list)
		found |= cache->match(head, key);
	rcu_read_unlock();
	return found;
}

/* Frames a line and finds its domain; @parse reads the rest. */
int upcall_parse(struct cache_detail *cache, char *text, int length,
		 int (*parse)(struct cache_detail *cache, struct upcall_line *line))
{
	struct upcall_line line = { .next = text };
	int err = -EINVAL;

	if (text[length - 1] != '\n')
		return -EINVAL;
	text[length - 1] = '\0';
	line.word = kmalloc(PAGE_SIZE, GFP_KERNEL);
	if (!line.word)
		return -ENOMEM;
	if (qword_get(&line.next, line.word, PAGE_SIZE) > 0) {
		line.domain = auth_domain_find(line.word);
		err = line.domain ? parse(cache, &line) : -ENOENT;
	}
	if (line.domain)
		auth_domain_put(line.domain);
	kfree(line.word);
	return err;
}

/* Copies @new, which holds no references, into the cache. */
int upcall_store(struct cache_detail *cache, struct cache_head *new, int hash)
{
	struct cache_head *head = sunrpc_cache_lookup_rcu(cache, new, hash);

	if (head)
		head = sunrpc_cache_update(cache, new, head, hash);
	if (!head)
		return -ENOMEM;
	cache_put(head, cache);
	cache_flush();
	rpc_wake(nfsrv_net(cache->net)->exports);
	return 0;
}

static int open_cache(struct cache_detail **result, const struct cache_detail *template,
		      struct net *net)
{
	struct cache_detail *cache = cache_create_net(template, net);
	int err;

	if (IS_ERR(cache))
		return PTR_ERR(cache);
	err = cache_register_net(cache, net);
	if (err)
		cache_destroy_net(cache, net);
	else /* Pairs with the acquire in upcall_flush(). */
		smp_store_release(result, cache);
	return err;
}

static void close_cache(struct cache_detail *cache, struct net *net)
{
	if (!cache)
		return;
	cache_unregister_net(cache, net);
	cache_destroy_net(cache, net);
}

int nfsrv_exports_create(struct nfsrv_net *nn)
{
	struct nfsrv_exports *exports = kzalloc(sizeof(*exports), GFP_KERNEL);
	int err;

	if (!exports)
		return -ENOMEM;
	callers_init(exports, nn);
	nn->exports = exports;

	err = open_cache(&exports->by_path, &export_cache_template, nn->net);
	if (!err)
		err = open_cache(&exports->by_fsid, &fsid_cache_template, nn->net);
	if (!err)
		err = open_cache(&exports->names_by_id, &names_by_id_template, nn->net);
	if (!err)
		err = open_cache(&exports->ids_by_name, &ids_by_name_template, nn->net);
	if (err)
		nfsrv_exports_destroy(nn);
	return err;
}

void nfsrv_exports_destroy(struct nfsrv_net *nn)
{
	struct nfsrv_exports *exports = nn->exports;

	callers_destroy(exports);
	close_cache(exports->ids_by_name, nn->net);
	close_cache(exports->names_by_id, nn->net);
	close_cache(exports->by_fsid, nn->net);
	close_cache(exports->by_path, nn->net);
	kfree(exports);
}

int nfsrv_export_module_init(const struct nfsrv_export_ops *ops)
{
	int err = newcomers_init();

	if (err)
		return err;
	export_ops = ops;
	release_workqueue = alloc_workqueue("nfsrv_export", WQ_UNBOUND, 0);
	if (release_workqueue)
		return 0;
	newcomers_exit();
	return -ENOMEM;
}

void nfsrv_export_module_exit(void)
{
	rcu_barrier();
	destroy_workqueue(release_workqueue);
	newcomers_exit();
}
