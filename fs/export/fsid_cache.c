// SPDX-License-Identifier: GPL-2.0
/*
 * The nfsd.fh cache: from a set of clients and the fsid in a file handle to the
 * exported directory.
 */
#include <linux/hash.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include <nfsrv/compat.h>

#include "upcall.h"

/*
 * A client can make up any number of fsids. So each address may cause only this
 * many entries without a directory, and "no" is forgotten after a minute.
 */
#define UNRESOLVED_MAX 256
#define NEGATIVE_SECONDS 60
#define ACCOUNTS 256

/* The key is the entry's domain and @fsid, the value its path. */
struct fsid_entry {
	struct upcall_entry base;
	struct nfsrv_fsid fsid;
	/* Where it is counted while it has no directory. */
	atomic_t *account;
};

/* Addresses are hashed to these. The extra one is for what mountd says unasked. */
static atomic_t unresolved[ACCOUNTS + 1];

static struct fsid_entry *entry_of(struct cache_head *head)
{
	return container_of(head, struct fsid_entry, base.head);
}

static int hash_key(const struct fsid_entry *key)
{
	return hash_32(jhash(&key->fsid, sizeof(key->fsid), hash32_ptr(key->base.domain)),
		       UPCALL_HASH_BITS);
}

static struct cache_head *entry_alloc(void)
{
	struct fsid_entry *entry = kzalloc(sizeof(*entry), GFP_KERNEL);

	return entry ? &entry->base.head : NULL;
}

static int entry_match(struct cache_head *a, struct cache_head *b)
{
	return entry_of(a)->base.domain == entry_of(b)->base.domain &&
	       !memcmp(&entry_of(a)->fsid, &entry_of(b)->fsid, sizeof(struct nfsrv_fsid));
}

static void entry_set_key(struct cache_head *to, struct cache_head *from)
{
	struct fsid_entry *entry = entry_of(to);

	entry->base.domain = entry_of(from)->base.domain;
	kref_get(&entry->base.domain->ref);
	entry->fsid = entry_of(from)->fsid;
	entry->account = entry_of(from)->account;
	atomic_inc(entry->account);
}

static void entry_set_value(struct cache_head *to, struct cache_head *from)
{
	struct upcall_entry *entry = &entry_of(to)->base;

	entry->path = entry_of(from)->base.path;
	path_get(&entry->path);
	atomic_dec(entry_of(to)->account);
}

static void entry_put(struct kref *ref)
{
	struct upcall_entry *entry = container_of(ref, struct upcall_entry, head.ref);

	if (!entry->path.dentry)
		atomic_dec(entry_of(&entry->head)->account);
	upcall_entry_put(ref);
}

static void put_request(struct cache_detail *cache, struct cache_head *head, char **line, int *room)
{
	struct fsid_entry *entry = entry_of(head);
	char type[] = { '0' + entry->fsid.type, '\0' };

	qword_add(line, room, entry->base.domain->name);
	qword_add(line, room, type);
	qword_addhex(line, room, (char *)entry->fsid.words, fsid_words(entry->fsid.type) * 4);
	upcall_end_request(line, room);
}

static int parse_answer(struct cache_detail *cache, struct upcall_line *line)
{
	struct fsid_entry new = { .base.domain = line->domain, .account = &unresolved[ACCOUNTS] };
	struct cache_head *head = &new.base.head;
	int length, err;

	if (get_uint(&line->next, &new.fsid.type) || new.fsid.type >= FSID_TYPES)
		return -EINVAL;
	length = qword_get(&line->next, line->word, PAGE_SIZE);
	if (length != fsid_words(new.fsid.type) * 4)
		return -EINVAL;
	memcpy(new.fsid.words, line->word, length);
	if (nfsrv_get_expiry(&line->next, &head->expiry_time))
		return -EINVAL;

	length = qword_get(&line->next, line->word, PAGE_SIZE);
	if (length < 0)
		return -EINVAL;
	if (!length) {
		set_bit(CACHE_NEGATIVE, &head->flags);
		head->expiry_time = min(head->expiry_time, seconds_since_boot() + NEGATIVE_SECONDS);
		return upcall_store(cache, head, hash_key(&new));
	}
	err = kern_path(line->word, 0, &new.base.path);
	if (err)
		return err;
	err = upcall_store(cache, head, hash_key(&new));
	path_put(&new.base.path);
	return err;
}

static int parse_line(struct cache_detail *cache, char *text, int length)
{
	return upcall_parse(cache, text, length, parse_answer);
}

static int show_entry(struct seq_file *seq, struct cache_detail *cache, struct cache_head *head)
{
	struct fsid_entry *entry;
	unsigned int i;

	if (!head) {
		seq_puts(seq, "#domain fsidtype fsid [path]\n");
		return 0;
	}
	entry = entry_of(head);
	seq_escape(seq, entry->base.domain->name, " \t\n\\");
	seq_printf(seq, " %u 0x", entry->fsid.type);
	for (i = 0; i < fsid_words(entry->fsid.type); i++)
		seq_printf(seq, "%08x", entry->fsid.words[i]);
	if (test_bit(CACHE_VALID, &head->flags) && !test_bit(CACHE_NEGATIVE, &head->flags)) {
		seq_putc(seq, ' ');
		seq_path(seq, &entry->base.path, " \t\n\\");
	}
	seq_putc(seq, '\n');
	return 0;
}

const struct cache_detail fsid_cache_template = {
	.owner = THIS_MODULE,
	.name = "nfsd.fh",
	.hash_size = 1 << UPCALL_HASH_BITS,
	.alloc = entry_alloc,
	.match = entry_match,
	.init = entry_set_key,
	.update = entry_set_value,
	.cache_put = entry_put,
	.cache_upcall = sunrpc_cache_pipe_upcall,
	.cache_request = put_request,
	.cache_parse = parse_line,
	.cache_show = show_entry,
	.flush = upcall_flush,
};

const struct nfsrv_export *export_by_fsid(struct nfsrv_call *call, const struct nfsrv_fsid *fsid)
{
	struct fsid_entry key = { .base.domain = call->caller->domain, .fsid = *fsid };
	struct cache_detail *cache = call->nn->exports->by_fsid;
	const struct nfsrv_export *export;
	struct cache_head *head;
	int err;

	key.account = &unresolved[call->caller->host_hash % ACCOUNTS];
	if (atomic_read(key.account) >= UNRESOLVED_MAX &&
	    !upcall_is_cached(cache, &key.base.head, hash_key(&key)))
		return ERR_PTR(nfsrv_refuse(call, -EJUKEBOX, "too many unknown fsids"));
	head = sunrpc_cache_lookup_rcu(cache, &key.base.head, hash_key(&key));
	err = upcall_check(call, cache, head);
	if (err)
		return ERR_PTR(err);
	export = export_by_path(call->nn, call, key.base.domain, &entry_of(head)->base.path);
	cache_put(head, cache);
	return export;
}
