// SPDX-License-Identifier: GPL-2.0
/*
 * In place of sunrpc.ko's upcall caches, and of the words that their lines are made
 * of. An entry that has no answer yet gets its request written, as for a daemon.
 */
#include <linux/seq_file.h>
#include <linux/sunrpc/cache.h>

#include "fuzz.h"

struct cache_detail *cache_create_net(const struct cache_detail *template, struct net *net)
{
	struct cache_detail *cache = fuzz_copy(template, sizeof(*cache));

	cache->hash_table = fuzz_zeros(cache->hash_size * sizeof(*cache->hash_table));
	cache->flush_time = -1;
	cache->net = net;
	return cache;
}

/* A search by any hash looks in the first chain, so a purge need not walk them all. */
#define CHAIN(cache) (&(cache)->hash_table[0])

static void drop(struct cache_detail *cache, struct cache_head *head)
{
	hlist_del(&head->cache_list);
	cache_put(head, cache);
}

/* Each entry is listed once more before it goes. */
void cache_purge(struct cache_detail *cache)
{
	struct file file = { .f_cred = current_cred() };
	struct seq_file seq = { .file = &file };
	struct hlist_node *next;
	struct cache_head *head;

	cache->cache_show(&seq, cache, NULL);
	hlist_for_each_entry_safe(head, next, CHAIN(cache), cache_list) {
		cache->cache_show(&seq, cache, head);
		drop(cache, head);
	}
}

void cache_destroy_net(struct cache_detail *cache, struct net *net)
{
	cache_purge(cache);
	kfree(cache->hash_table);
	kfree(cache);
}

static struct cache_head *add(struct cache_detail *cache, struct cache_head *key)
{
	struct cache_head *head = cache->alloc();

	if (!head)
		return NULL;
	kref_init(&head->ref);
	cache->init(head, key);
	hlist_add_head(&head->cache_list, CHAIN(cache));
	return cache_get(head);
}

struct cache_head *sunrpc_cache_lookup_rcu(struct cache_detail *cache, struct cache_head *key,
					   int hash)
{
	struct cache_head *head;

	REQUIRE(hash >= 0 && hash < cache->hash_size);
	hlist_for_each_entry(head, CHAIN(cache), cache_list)
		if (cache->match(head, key))
			return cache_get(head);
	return add(cache, key);
}

struct cache_head *sunrpc_cache_update(struct cache_detail *cache, struct cache_head *new,
				       struct cache_head *old, int hash)
{
	struct cache_head *head = add(cache, old);

	drop(cache, old);
	cache_put(old, cache);
	if (!head)
		return NULL;
	head->flags = new->flags | BIT(CACHE_VALID);
	head->expiry_time = new->expiry_time;
	if (!test_bit(CACHE_NEGATIVE, &head->flags))
		cache->update(head, new);
	return head;
}

int cache_check(struct cache_detail *cache, struct cache_head *head, struct cache_req *request)
{
	int err = test_bit(CACHE_NEGATIVE, &head->flags) || !request ? -ENOENT : -EAGAIN;

	if (head->flags == BIT(CACHE_VALID))
		return 0;
	if (err == -EAGAIN) {
		int room = fuzz_pick(PAGE_SIZE, 12, 1);
		char *line = fuzz_alloc(room), *next = line;

		cache->cache_request(cache, head, &next, &room);
		REQUIRE(room < 0 || next[-1] == '\n');
		kfree(line);
	}
	cache_put(head, cache);
	return err;
}

void qword_addhex(char **line, int *room, char *bytes, int length)
{
	fuzz_read(bytes, length);
	if (*room <= length) {
		*room = -1;
		return;
	}
	*line = memset(*line, ' ', length + 1) + length + 1;
	*room -= length + 1;
}

void qword_add(char **line, int *room, char *text)
{
	qword_addhex(line, room, text, strlen(text));
}

/* The value of @count digits, or -1. */
static int digits(const char *text, int count, int base)
{
	static const char all[] = "0123456789abcdef";
	int value = 0;

	while (count--) {
		const char *digit = memchr(all, *text++, base);

		if (!digit)
			return -1;
		value = value * base + (digit - all);
	}
	return value;
}

/* A word is \x and pairs of hexadecimal digits, or else text with \ooo for any byte. */
int qword_get(char **line, char *word, int size)
{
	char *next = *line + strspn(*line, " ");
	bool hexadecimal = strstarts(next, "\\x");
	int length = 0;

	for (next += 2 * hexadecimal; !strchr("\n ", *next); length++) {
		int escaped = *next == '\\' ? digits(next + 1, 3, 8) : -1;
		int byte = hexadecimal ? digits(next, 2, 16) : escaped < 0 ? *next : escaped;

		if (byte < 0 || length == size - 1)
			return -1;
		word[length] = byte;
		next += hexadecimal ? 2 : escaped < 0 ? 1 : 4;
	}
	word[length] = '\0';
	*line = next;
	return length;
}

void __seq_puts(struct seq_file *seq, const char *text)
{
	fuzz_read(text, strlen(text));
}

void seq_escape_mem(struct seq_file *seq, const char *text, size_t length, unsigned int flags,
		    const char *escaped)
{
	fuzz_read(text, length);
}

int seq_path(struct seq_file *seq, const struct path *path, const char *escaped)
{
	fuzz_read(path->dentry, sizeof(*path->dentry));
	return 0;
}
