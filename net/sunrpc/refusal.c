// SPDX-License-Identifier: GPL-2.0
/*
 * The record of a server's recent refusals. Repeats share an entry, and one
 * host can fill only a part of it, so a noisy client does not hide the others.
 */
#include <linux/ratelimit.h>
#include <linux/slab.h>
#include <linux/string_helpers.h>
#include <net/ipv6.h>

#include <nfsrv/trace.h>

#include "internal.h"

#define ENTRIES_PER_HOST 32
/* A refusal that goes on is logged again this often. */
#define LOG_AGAIN (600 * HZ)

struct entry {
	struct list_head link;
	unsigned long logged;
	struct refusal refusal;
};

struct rpc_refusals {
	/* Guards all below. */
	spinlock_t lock;
	/* The latest first. */
	struct list_head entries;
	unsigned int entry_count;
	u64 last_id;
	u64 totals[REFUSAL_KINDS];
};

/* The names are part of the netlink interface. What every server sees daily is not logged. */
static const struct {
	const char *name;
	bool everyday;
} kinds[REFUSAL_KINDS] = {
	[REFUSED_OTHER] = { "other" },
	[REFUSED_MALFORMED] = { "malformed", true },
	[REFUSED_RESOURCE] = { "resource" },
	[REFUSED_CREDENTIAL] = { "credential" },
	[REFUSED_VERSION] = { "version" },
	[REFUSED_UNKNOWN_CLIENT] = { "unknown_client" },
	[REFUSED_NO_EXPORT] = { "no_export" },
	[REFUSED_PORT] = { "port" },
	[REFUSED_FLAVOR] = { "flavor" },
	[REFUSED_TLS] = { "tls" },
	[REFUSED_READ_ONLY] = { "read_only" },
	[REFUSED_READ_ONLY_FILESYSTEM] = { "read_only_filesystem" },
	[REFUSED_ROOT_SQUASH] = { "root_squash", true },
	[REFUSED_ALL_SQUASH] = { "all_squash", true },
	[REFUSED_GROUPS] = { "groups" },
	[REFUSED_PERMISSION] = { "permission", true },
	[REFUSED_BAD_HANDLE] = { "bad_handle" },
	[REFUSED_STALE_EXPORT] = { "stale_export" },
	[REFUSED_STALE_FILE] = { "stale_file", true },
	[REFUSED_STALE_OUTSIDE] = { "stale_outside" },
	[REFUSED_STALE_PSEUDO] = { "stale_pseudo" },
};

/* One limit for all namespaces, since they share the log. */
static struct ratelimit_state log_limit = RATELIMIT_STATE_INIT_FLAGS(log_limit, 60 * HZ, 10,
								     RATELIMIT_MSG_ON_RELEASE);

const char *refusal_name(enum refusal_kind kind)
{
	return kinds[kind].name;
}

static bool same_host(const union rpc_address *a, const union rpc_address *b)
{
	if (a->any.sa_family != b->any.sa_family)
		return false;
	if (a->any.sa_family == AF_INET)
		return a->v4.sin_addr.s_addr == b->v4.sin_addr.s_addr;
	return ipv6_addr_equal(&a->v6.sin6_addr, &b->v6.sin6_addr);
}

static bool same_cause(const struct refusal *a, const struct refusal *b)
{
	return a->kind == b->kind && a->advisory == b->advisory && a->uid == b->uid &&
	       a->version == b->version && a->minor_version == b->minor_version &&
	       a->flavor == b->flavor && !memcmp(a->fsid, b->fsid, sizeof(a->fsid)) &&
	       !strcmp(a->reason, b->reason) && !strcmp(a->export, b->export) &&
	       (a->kind != REFUSED_NO_EXPORT || !strcmp(a->path, b->path));
}

/* The entry that @new repeats, or else one to overwrite, with a count of 0. */
static struct entry *entry_for(struct rpc_refusals *record, const struct refusal *new)
{
	struct entry *entry, *own = NULL, *advisory = NULL;
	unsigned int own_count = 0;

	list_for_each_entry(entry, &record->entries, link) {
		if (entry->refusal.advisory)
			advisory = entry;
		if (!same_host(&entry->refusal.peer, &new->peer))
			continue;
		if (same_cause(&entry->refusal, new))
			return entry;
		own_count++;
		if (!own || entry->refusal.advisory || !own->refusal.advisory)
			own = entry;
	}

	if (own_count >= ENTRIES_PER_HOST) {
		entry = own;
	} else if (record->entry_count >= REFUSALS_KEPT) {
		entry = advisory ?: list_last_entry(&record->entries, struct entry, link);
	} else {
		entry = kzalloc(sizeof(*entry), GFP_NOWAIT | __GFP_NOWARN);
		if (!entry)
			return NULL;
		list_add(&entry->link, &record->entries);
		record->entry_count++;
		return entry;
	}
	if (new->advisory && !entry->refusal.advisory)
		return NULL;
	entry->refusal.count = 0;
	return entry;
}

/* Returns true if it is news. */
static bool store(struct rpc_refusals *record, const struct refusal *new)
{
	struct entry *entry = entry_for(record, new);
	u64 now = ktime_get_real_ns(), id, count, first_time;

	if (!entry)
		return false;
	count = entry->refusal.count;
	id = count ? entry->refusal.id : ++record->last_id;
	first_time = count ? entry->refusal.first_time : now;
	entry->refusal = *new;
	entry->refusal.id = id;
	entry->refusal.count = count + 1;
	entry->refusal.first_time = first_time;
	entry->refusal.last_time = now;
	list_move(&entry->link, &record->entries);

	if (count && time_before(jiffies, entry->logged + LOG_AGAIN))
		return false;
	entry->logged = jiffies;
	return true;
}

/* With crossmnt, a client may have named a part of the export's path. */
static noinline_for_stack void log_refusal(const struct refusal *refusal)
{
	char export[REFUSAL_PATH_SIZE] = {};

	string_escape_str(refusal->export, export, sizeof(export) - 1,
			  ESCAPE_HEX | ESCAPE_NAP | ESCAPE_APPEND, "\\");
	pr_notice("nfsrv: refused %pISpc: %s%s%s (see \"nfsrvctl why\")\n", &refusal->peer,
		  refusal->reason, *export ? ": " : "", export);
}

void rpc_record_refusal(struct rpc_server *server, const struct refusal *refusal)
{
	struct rpc_refusals *record = server->refusals;
	unsigned long flags;
	bool news;

	spin_lock_irqsave(&record->lock, flags);
	record->totals[refusal->kind] += !refusal->advisory;
	news = store(record, refusal);
	spin_unlock_irqrestore(&record->lock, flags);

	if (refusal->advisory)
		return;
	trace_nfsrv_refusal(&refusal->peer, refusal->xid, refusal->reason);
	if (news && !kinds[refusal->kind].everyday && __ratelimit(&log_limit))
		log_refusal(refusal);
}

/* Fills in what is known of @req, which may be NULL. */
void rpc_begin_refusal(struct refusal *refusal, const struct rpc_request *req,
		       enum refusal_kind kind, const char *reason)
{
	memset(refusal, 0, sizeof(*refusal));
	refusal->kind = kind;
	strscpy(refusal->reason, reason, sizeof(refusal->reason));
	if (!req)
		return;
	refusal->peer = req->ends->peer;
	refusal->xid = req->xid;
	if (!req->procedure)
		return;
	strscpy(refusal->procedure, req->procedure->name, sizeof(refusal->procedure));
	refusal->has = REFUSAL_HAS_VERSION | REFUSAL_HAS_FLAVOR;
	refusal->version = req->version;
	refusal->flavor = req->identity.flavor;
}

/* For a refusal of a connection, or of bytes that are not yet a call. */
void rpc_refuse_peer(struct rpc_server *server, const struct rpc_endpoints *ends, u32 xid,
		     enum refusal_kind kind, const char *reason)
{
	struct refusal refusal;

	rpc_begin_refusal(&refusal, NULL, kind, reason);
	refusal.peer = ends->peer;
	refusal.xid = xid;
	rpc_record_refusal(server, &refusal);
}
EXPORT_SYMBOL_GPL(rpc_refuse_peer);

/* Copies out the entry with the lowest id above @after. Ids start at 1. */
bool rpc_next_refusal(struct rpc_server *server, u64 after, struct refusal *refusal)
{
	struct rpc_refusals *record = server->refusals;
	const struct refusal *next = NULL;
	struct entry *entry;

	spin_lock_irq(&record->lock);
	list_for_each_entry(entry, &record->entries, link)
		if (entry->refusal.id > after && (!next || entry->refusal.id < next->id))
			next = &entry->refusal;
	if (next)
		*refusal = *next;
	spin_unlock_irq(&record->lock);
	return next;
}

u64 rpc_count_refusals(struct rpc_server *server, enum refusal_kind kind)
{
	struct rpc_refusals *record = server->refusals;
	u64 total;

	spin_lock_irq(&record->lock);
	total = record->totals[kind];
	spin_unlock_irq(&record->lock);
	return total;
}

/* The record outlasts a stop, since a restart is often the first thing that is tried. */
int rpc_refusals_create(struct rpc_server *server)
{
	struct rpc_refusals *record = kzalloc(sizeof(*record), GFP_KERNEL);

	if (!record)
		return -ENOMEM;
	spin_lock_init(&record->lock);
	INIT_LIST_HEAD(&record->entries);
	server->refusals = record;
	return 0;
}

void rpc_refusals_destroy(struct rpc_server *server)
{
	struct entry *entry, *next;

	if (!server->refusals)
		return;
	list_for_each_entry_safe(entry, next, &server->refusals->entries, link)
		kfree(entry);
	kfree(server->refusals);
}
