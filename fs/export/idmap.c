// SPDX-License-Identifier: GPL-2.0
/*
 * The two caches through which rpc.idmapd turns ids into NFSv4 names and back.
 * Its answers are the same for all clients, so they all share one domain.
 */
#include <linux/hash.h>
#include <linux/jhash.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include <nfsrv/compat.h>

#include "upcall.h"

#define DOMAIN "*"
/* A client can make up any number of names. */
#define ENTRIES_MAX 65536

/* One of @id and @name is the key, and the other the value. */
struct id_entry {
	struct cache_head head;
	struct rcu_head rcu;
	bool by_name;
	bool group;
	u32 id;
	char name[NFSRV_ID_NAME_MAX];
};

static struct id_entry *entry_of(struct cache_head *head)
{
	return container_of(head, struct id_entry, head);
}

static int hash_key(const struct id_entry *key)
{
	u32 hash = key->by_name ? jhash(key->name, strlen(key->name), 0) : key->id;

	return hash_32(hash, UPCALL_HASH_BITS) ^ key->group;
}

static struct cache_head *entry_alloc(void)
{
	struct id_entry *entry = kzalloc(sizeof(*entry), GFP_KERNEL);

	return entry ? &entry->head : NULL;
}

static void entry_put(struct kref *ref)
{
	struct id_entry *entry = container_of(ref, struct id_entry, head.ref);

	kfree_rcu(entry, rcu);
}

static int entry_match(struct cache_head *left, struct cache_head *right)
{
	const struct id_entry *a = entry_of(left), *b = entry_of(right);

	return a->group == b->group && (a->by_name ? !strcmp(a->name, b->name) : a->id == b->id);
}

static void copy_half(struct id_entry *to, const struct id_entry *from, bool name)
{
	if (name)
		strscpy(to->name, from->name, sizeof(to->name));
	else
		to->id = from->id;
}

static void entry_set_key(struct cache_head *to, struct cache_head *from)
{
	entry_of(to)->by_name = entry_of(from)->by_name;
	entry_of(to)->group = entry_of(from)->group;
	copy_half(entry_of(to), entry_of(from), entry_of(from)->by_name);
}

static void entry_set_value(struct cache_head *to, struct cache_head *from)
{
	copy_half(entry_of(to), entry_of(from), !entry_of(from)->by_name);
}

static char *kind_of(const struct id_entry *entry)
{
	return entry->group ? "group" : "user";
}

static void put_request(struct cache_detail *cache, struct cache_head *head, char **line, int *room)
{
	struct id_entry *entry = entry_of(head);
	char number[sizeof("4294967295")];

	snprintf(number, sizeof(number), "%u", entry->id);
	qword_add(line, room, DOMAIN);
	qword_add(line, room, kind_of(entry));
	qword_add(line, room, entry->by_name ? entry->name : number);
	upcall_end_request(line, room);
}

/* Returns -ENOENT at the end of the line. */
static int get_half(char **line, struct id_entry *entry, bool name)
{
	int length;

	if (!name)
		return get_uint(line, &entry->id);
	length = qword_get(line, entry->name, sizeof(entry->name));
	return length > 0 ? 0 : length ? -EINVAL : -ENOENT;
}

static int parse_line(struct cache_detail *cache, char *line, int length)
{
	struct id_entry new = { .by_name = cache == nfsrv_net(cache->net)->exports->ids_by_name };
	char word[16];
	int err;

	if (line[length - 1] != '\n')
		return -EINVAL;
	line[length - 1] = '\0';
	/* The domain, and then the kind. */
	if (qword_get(&line, new.name, sizeof(new.name)) <= 0 ||
	    qword_get(&line, word, sizeof(word)) <= 0)
		return -EINVAL;
	new.group = !strcmp(word, "group");
	if (get_half(&line, &new, new.by_name) || nfsrv_get_expiry(&line, &new.head.expiry_time))
		return -EINVAL;
	err = get_half(&line, &new, !new.by_name);
	if (err == -ENOENT)
		set_bit(CACHE_NEGATIVE, &new.head.flags);
	else if (err)
		return err;
	return upcall_store(cache, &new.head, hash_key(&new));
}

static int show_entry(struct seq_file *seq, struct cache_detail *cache, struct cache_head *head)
{
	if (!head) {
		seq_puts(seq, "#domain type id name\n");
		return 0;
	}
	seq_printf(seq, DOMAIN " %s %u ", kind_of(entry_of(head)), entry_of(head)->id);
	seq_escape_str(seq, entry_of(head)->name, ESCAPE_OCTAL | ESCAPE_NAP | ESCAPE_APPEND, " \\");
	seq_putc(seq, '\n');
	return 0;
}

/* With no rpc.idmapd the answer is "no" at once. */
#define ID_CACHE(cache_name)                                                                    \
	{                                                                                       \
		.owner = THIS_MODULE, .name = cache_name, .hash_size = 1 << UPCALL_HASH_BITS,   \
		.alloc = entry_alloc, .match = entry_match, .init = entry_set_key,              \
		.update = entry_set_value, .cache_put = entry_put,                              \
		.cache_upcall = sunrpc_cache_pipe_upcall_timeout, .cache_request = put_request, \
		.cache_parse = parse_line, .cache_show = show_entry,                            \
	}

const struct cache_detail names_by_id_template = ID_CACHE("nfs4.idtoname");
const struct cache_detail ids_by_name_template = ID_CACHE("nfs4.nametoid");

/* Fills in the other half of @key. */
static int look_up(struct nfsrv_call *call, struct cache_detail *cache, struct id_entry *key)
{
	struct cache_head *head;
	int err;

	if (READ_ONCE(cache->entries) >= ENTRIES_MAX &&
	    !upcall_is_cached(cache, &key->head, hash_key(key)))
		return nfsrv_refuse(call, -EJUKEBOX, "too many names of users and groups");
	head = sunrpc_cache_lookup_rcu(cache, &key->head, hash_key(key));
	err = upcall_check(call, cache, head);
	if (err)
		return err;
	copy_half(key, entry_of(head), !key->by_name);
	cache_put(head, cache);
	return 0;
}

/* Returns the length of the name, or -ENOENT. */
int nfsrv_id_to_name(struct nfsrv_call *call, bool group, u32 id, char name[NFSRV_ID_NAME_MAX])
{
	struct id_entry key = { .group = group, .id = id };

	return look_up(call, call->nn->exports->names_by_id, &key) ?:
		       strscpy(name, key.name, NFSRV_ID_NAME_MAX);
}

int nfsrv_name_to_id(struct nfsrv_call *call, bool group, struct xdr_bytes name, u32 *id)
{
	struct id_entry key = { .by_name = true, .group = group };
	int err;

	if (name.length >= sizeof(key.name) || memchr(name.data, 0, name.length))
		return -ENOENT;
	memcpy(key.name, name.data, name.length);
	err = look_up(call, call->nn->exports->ids_by_name, &key);
	*id = key.id;
	return err;
}
