// SPDX-License-Identifier: GPL-2.0
/*
 * Has auth_rpcgss.ko accept a token, through gssproxy or rpc.svcgssd, and takes
 * over the context that comes of it. That module owns the channels to both
 * daemons, and exports neither them nor its contexts. So it is called as the stock
 * server calls it, with a hollow request, and the context is then found in its cache.
 *
 * That takes the beginnings of two private structures. They are read with care
 * until they have proved right: on a kernel where they differ, Kerberos is refused.
 */
#include <linux/kmod.h>
#include <linux/module.h>
#include <linux/sunrpc/cache.h>
#include <linux/sunrpc/gss_api.h>
#include <linux/sunrpc/svc_xprt.h>
#include <linux/uaccess.h>
#include <net/netns/generic.h>

#include <nfsrv/compat.h>

#include "gss.h"

#define DAEMON_WAIT (5 * HZ)
/* Each token that rpc.svcgssd is asked about stays cached for a minute or two. */
#define CACHED_TOKENS_MAX 1024
/*
 * A token that does not lie within a request's head is passed to gssproxy only.
 * This much fits the one page of hexadecimal that rpc.svcgssd can be sent.
 */
#define HEAD_MAX 2048
/* The xid and type of a reply, which are taken to be there already. */
#define REPLY_START (2 * XDR_WORD)

/* How sunrpc.ko's data for a namespace begins. */
struct stock_namespace {
	void *others[3];
	struct cache_detail *contexts;
	struct cache_detail *tokens;
};

/* How an entry of the cache "auth.rpcsec.context" begins. */
struct stock_context {
	struct cache_head head;
	struct xdr_netobj handle;
	struct svc_cred cred;
	struct {
		u32 highest;
		DECLARE_BITMAP(seen, 128);
		spinlock_t lock; /* never taken here */
	} window;
	struct gss_ctx *keys;
};

struct hollow_call {
	struct svc_rqst rqst;
	struct svc_xprt xprt;
};

static const struct stock_namespace *stock_of(struct net *net)
{
	return net_generic(net, sunrpc_net_id);
}

/* Without the module neither daemon can be running, so no call needs to load it. */
bool gss_kernel_present(struct net *net)
{
	return READ_ONCE(stock_of(net)->contexts);
}

/* The caller must put the module that owns the result. */
static const struct auth_ops *get_operations(void)
{
	struct auth_domain *domain = auth_domain_find("gss/krb5");
	const struct auth_ops *ops;

	if (!domain && !request_module("rpc-auth-gss-krb5"))
		domain = auth_domain_find("gss/krb5");
	if (!domain)
		return NULL;
	ops = domain->flavour;
	if (ops->flavour != RPC_AUTH_GSS || !try_module_get(ops->owner))
		ops = NULL;
	auth_domain_put(domain);
	return ops;
}

/* Compares bytes that may not be there at all. */
static bool holds(const void *address, const void *expected, size_t length)
{
	u8 found[32];

	return length <= sizeof(found) && !copy_from_kernel_nofault(found, address, length) &&
	       !memcmp(found, expected, length);
}

static bool is_cache(struct cache_detail *cache, struct net *net, const char *name)
{
	return holds(&cache->net, &net, sizeof(net)) && holds(cache->name, name, strlen(name) + 1);
}

/* A deferral cannot be cancelled at unload. */
static struct cache_deferred_req *never_defer(struct cache_req *handle)
{
	return NULL;
}

/* Returns the length of the reply in @page, or 0 if there is none. */
static u32 ask(const struct auth_ops *ops, struct net *net, const struct gss_buffer *message,
	       u32 length, struct page *page)
{
	struct hollow_call *hollow = kvzalloc(sizeof(*hollow), GFP_KERNEL);
	u32 head = min_t(u32, length, HEAD_MAX);
	struct svc_rqst *rqst;

	if (!hollow)
		return 0;
	hollow->xprt.xpt_net = net;
	rqst = &hollow->rqst;
	rqst->rq_xprt = &hollow->xprt;
	rqst->rq_chandle.defer = never_defer;
	rqst->rq_chandle.thread_wait = DAEMON_WAIT;
	rqst->rq_arg = (struct xdr_buf){
		.head[0] = { page_address(message->pages[0]), head },
		.pages = message->pages,
		.page_base = head,
		.page_len = length - head,
		.buflen = length,
		.len = length,
	};
	rqst->rq_res.head[0] = (struct kvec){ page_address(page), REPLY_START };
	nfsrv_svc_init_streams(rqst);

	length = ops->accept(rqst) == SVC_COMPLETE ? rqst->rq_res.head[0].iov_len : 0;
	kfree(rqst->rq_auth_data);
	kvfree(hollow);
	return length;
}

static bool read_reply(struct gss_acceptance *result, u32 length)
{
	struct xdr_reader in;
	u32 status;

	xdr_reader_init(&in, page_address(result->page), length, NULL);
	xdr_take(&in, REPLY_START);
	xdr_get_u32(&in);
	xdr_get_bytes(&in, RPC_MAX_AUTH_SIZE);
	status = xdr_get_u32(&in);
	result->handle = xdr_get_bytes(&in, PAGE_SIZE);
	result->major = xdr_get_u32(&in);
	result->minor = xdr_get_u32(&in);
	xdr_get_u32(&in); /* the stock server's window */
	result->token = xdr_get_bytes(&in, PAGE_SIZE);
	return !xdr_failed(&in) && status == RPC_SUCCESS;
}

static bool is_context(struct cache_detail *cache, struct stock_context *entry,
		       struct xdr_bytes handle)
{
	struct cache_head *head = &entry->head;

	return test_bit(CACHE_VALID, &head->flags) && !test_bit(CACHE_NEGATIVE, &head->flags) &&
	       !cache_is_expired(cache, head) && entry->handle.len == handle.length &&
	       holds(entry->handle.data, handle.data, handle.length);
}

/*
 * Takes the entry out of the cache, where lockd or a later stock server would
 * accept its sequence numbers a second time. So the cache stays nearly empty.
 */
static struct stock_context *take_entry(struct cache_detail *cache, struct xdr_bytes handle)
{
	struct stock_context *entry, *found = NULL;
	int i;

	rcu_read_lock();
	for (i = 0; i < cache->hash_size && !found; i++)
		hlist_for_each_entry_rcu(entry, &cache->hash_table[i], head.cache_list)
			if (!found && is_context(cache, entry, handle) &&
			    cache_get_rcu(&entry->head))
				found = entry;
	rcu_read_unlock();
	if (found)
		sunrpc_cache_unhash(cache, &found->head);
	return found;
}

/* The entry and its keys both point at the mechanism, if they are where we think. */
static bool is_as_expected(const struct stock_context *entry)
{
	struct gss_api_mech *mechanism = entry->cred.cr_gss_mech;
	char *name;

	return holds(&entry->keys->mech_type, &mechanism, sizeof(mechanism)) &&
	       !get_kernel_nofault(name, &mechanism->gm_name) &&
	       holds(name, "krb5", sizeof("krb5"));
}

static void describe(struct gss_context *context, const struct svc_cred *cred)
{
	/* A principal that is no local user has -1, which each export makes anonymous. */
	context->identity.uid = from_kuid(&init_user_ns, cred->cr_uid);
	context->identity.gid = from_kgid(&init_user_ns, cred->cr_gid);
	context->principal = (struct rpc_principal){
		.name = cred->cr_raw_principal ?: cred->cr_principal,
		.service_name = cred->cr_principal,
		.target = cred->cr_targ_princ,
		.groups = cred->cr_group_info,
	};
}

/* Returns what went wrong, or NULL. */
static const char *adopt(struct cache_detail *cache, struct gss_acceptance *result)
{
	struct gss_context *context = gss_context_alloc();
	struct stock_context *entry;
	int err;

	if (!context)
		return "out of memory";
	entry = take_entry(cache, result->handle);
	if (entry) {
		__module_get(cache->owner);
		context->cache = cache;
		context->entry = &entry->head;
	}
	if (!entry || !is_as_expected(entry)) {
		gss_context_put(context);
		return "context is not found in auth_rpcgss";
	}
	context->keys = entry->keys;
	describe(context, &entry->cred);
	err = gss_measure_tokens(context);
	if (err) {
		gss_context_put(context);
		return err == -ENOMEM ? "out of memory" : "encryption type is too old";
	}
	result->context = context;
	return NULL;
}

/* Strangers could otherwise fill the memory with tokens. */
static void limit_tokens(struct gss_server *gss, struct cache_detail *tokens)
{
	if (READ_ONCE(tokens->entries) < CACHED_TOKENS_MAX)
		return;
	down_write(&gss->upcalls);
	cache_purge(tokens);
	up_write(&gss->upcalls);
}

static const char *accept(struct rpc_server *server, const struct auth_ops *ops,
			  const struct gss_buffer *message, u32 length,
			  struct gss_acceptance *result)
{
	const struct stock_namespace *stock = stock_of(server->net);

	if (!is_cache(stock->contexts, server->net, "auth.rpcsec.context") ||
	    !is_cache(stock->tokens, server->net, "auth.rpcsec.init"))
		return "auth_rpcgss is of an unknown kind";
	result->page = alloc_page(GFP_KERNEL | __GFP_ZERO);
	if (!result->page)
		return "out of memory";

	limit_tokens(server->gss, stock->tokens);
	down_read(&server->gss->upcalls);
	length = ask(ops, server->net, message, length, result->page);
	up_read(&server->gss->upcalls);

	/* What gssproxy thinks of a bad token is not passed on. */
	if (!length || !read_reply(result, length)) {
		result->major = GSS_S_FAILURE;
		return "bad ticket, or no gssproxy or svcgssd";
	}
	if (result->major == GSS_S_CONTINUE_NEEDED)
		return NULL;
	if (result->major != GSS_S_COMPLETE)
		return "rpc.svcgssd refused the ticket";
	return adopt(stock->contexts, result);
}

/* @message is a creation call, from its credential on. This sleeps while the daemon works. */
void gss_kernel_accept(struct rpc_server *server, const struct gss_buffer *message, u32 length,
		       struct gss_acceptance *result)
{
	const struct auth_ops *ops = get_operations();

	result->reason = ops ? accept(server, ops, message, length, result) :
			       "cannot load rpcsec_gss_krb5";
	if (ops)
		module_put(ops->owner);
	if (!result->reason)
		return;
	result->major = result->major ?: GSS_S_FAILURE;
	result->handle.length = 0;
	result->token.length = 0;
}

/* Writing to the cache's "flush" file also ends contexts, as it does the stock server's. */
bool gss_kernel_expired(const struct gss_context *context, unsigned int seconds_ago)
{
	time64_t flushed = READ_ONCE(context->cache->flush_time);
	time64_t then = seconds_since_boot() - seconds_ago;

	return context->entry->expiry_time < then ||
	       (flushed >= context->entry->last_refresh && (!seconds_ago || flushed < then));
}

void gss_kernel_release(struct gss_context *context)
{
	struct module *owner;

	if (!context->entry)
		return;
	owner = context->cache->owner;
	cache_put(context->entry, context->cache);
	module_put(owner);
}
