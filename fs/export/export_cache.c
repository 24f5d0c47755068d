// SPDX-License-Identifier: GPL-2.0
/*
 * The nfsd.export cache: from a set of clients and a directory to the options
 * that it is exported with. Also the "exports" file, which lists it.
 */
#include <linux/hash.h>
#include <linux/module.h>
#include <linux/seq_file.h>

#include <nfsrv/compat.h>

#include "upcall.h"

/* The key is the entry's domain and path. @export borrows that path. */
struct export_entry {
	struct upcall_entry base;
	struct nfsrv_export export;
};

static struct export_entry *entry_of(struct cache_head *head)
{
	return container_of(head, struct export_entry, base.head);
}

static int hash_key(const struct upcall_entry *key)
{
	return hash_ptr(key->domain, UPCALL_HASH_BITS) ^
	       hash_ptr(key->path.dentry, UPCALL_HASH_BITS);
}

static struct cache_head *entry_alloc(void)
{
	struct export_entry *entry = kzalloc(sizeof(*entry), GFP_KERNEL);

	return entry ? &entry->base.head : NULL;
}

static int entry_match(struct cache_head *a, struct cache_head *b)
{
	return entry_of(a)->base.domain == entry_of(b)->base.domain &&
	       path_equal(&entry_of(a)->base.path, &entry_of(b)->base.path);
}

static void entry_set_key(struct cache_head *to, struct cache_head *from)
{
	struct upcall_entry *entry = &entry_of(to)->base;

	entry->domain = entry_of(from)->base.domain;
	kref_get(&entry->domain->ref);
	entry->path = entry_of(from)->base.path;
	path_get(&entry->path);
}

static void entry_set_value(struct cache_head *to, struct cache_head *from)
{
	entry_of(to)->export = entry_of(from)->export;
}

static void put_request(struct cache_detail *cache, struct cache_head *head, char **line, int *room)
{
	struct upcall_entry *entry = &entry_of(head)->base;
	char *buffer = __getname();
	char *pathname = buffer ? d_path(&entry->path, buffer, PATH_MAX) : ERR_PTR(-ENOMEM);

	if (IS_ERR(pathname)) {
		*room = -1;
	} else {
		qword_add(line, room, entry->domain->name);
		qword_add(line, room, pathname);
		upcall_end_request(line, room);
	}
	if (buffer)
		__putname(buffer);
}

static int parse_value(struct upcall_line *line, struct export_entry *new)
{
	int err;

	if (nfsrv_get_expiry(&line->next, &new->base.head.expiry_time))
		return -EINVAL;
	new->export.path = new->base.path;
	err = export_parse_options(&line->next, line->word, &new->export);
	if (err != -ENODATA)
		return err ?: export_validate(&new->export);
	set_bit(CACHE_NEGATIVE, &new->base.head.flags);
	return 0;
}

static int parse_answer(struct cache_detail *cache, struct upcall_line *line)
{
	struct export_entry new = { .base.domain = line->domain };
	int err;

	if (qword_get(&line->next, line->word, PAGE_SIZE) <= 0)
		return -EINVAL;
	err = kern_path(line->word, 0, &new.base.path);
	if (err)
		return err;
	err = parse_value(line, &new);
	/* exportfs tests an export by offering it with a time long past. */
	if (!err && new.base.head.expiry_time >= seconds_since_boot())
		err = upcall_store(cache, &new.base.head, hash_key(&new.base));
	path_put(&new.base.path);
	return err;
}

static int parse_line(struct cache_detail *cache, char *text, int length)
{
	return upcall_parse(cache, text, length, parse_answer);
}

static int show_entry(struct seq_file *seq, struct cache_detail *cache, struct cache_head *head)
{
	if (!head) {
		seq_puts(seq, "#path domain(flags)\n");
		return 0;
	}
	seq_path(seq, &entry_of(head)->base.path, " \t\n\\");
	seq_putc(seq, '\t');
	seq_escape(seq, entry_of(head)->base.domain->name, " \t\n\\");
	seq_putc(seq, '(');
	if (test_bit(CACHE_VALID, &head->flags) && !test_bit(CACHE_NEGATIVE, &head->flags))
		export_print_options(seq, &entry_of(head)->export);
	seq_puts(seq, ")\n");
	return 0;
}

const struct cache_detail export_cache_template = {
	.owner = THIS_MODULE,
	.name = "nfsd.export",
	.hash_size = 1 << UPCALL_HASH_BITS,
	.alloc = entry_alloc,
	.match = entry_match,
	.init = entry_set_key,
	.update = entry_set_value,
	.cache_put = upcall_entry_put,
	.cache_upcall = sunrpc_cache_pipe_upcall,
	.cache_request = put_request,
	.cache_parse = parse_line,
	.cache_show = show_entry,
	.flush = upcall_flush,
};

const struct nfsrv_export *export_by_path(struct nfsrv_net *nn, struct nfsrv_call *call,
					  struct auth_domain *domain, const struct path *path)
{
	struct export_entry key = { .base.domain = domain, .base.path = *path };
	struct cache_detail *cache = nn->exports->by_path;
	struct cache_head *head;
	int err;

	head = sunrpc_cache_lookup_rcu(cache, &key.base.head, hash_key(&key.base));
	err = upcall_check(call, cache, head);
	return err ? ERR_PTR(err) : &entry_of(head)->export;
}

void export_put(struct nfsrv_net *nn, const struct nfsrv_export *export)
{
	struct export_entry *entry = container_of(export, struct export_entry, export);

	cache_put(&entry->base.head, nn->exports->by_path);
}

/* The handle that MOUNT gives out. mountd is waiting for it, so it must not be asked. */
int nfsrv_handle_for_mount(struct nfsrv_net *nn, char *domain_name, const char *pathname,
			   u32 max_length, struct nfsrv_handle *handle)
{
	struct auth_domain *domain = auth_domain_find(domain_name);
	const struct nfsrv_export *export;
	struct path path, above;
	int err;

	if (!domain)
		return -ENOENT;
	err = kern_path(pathname, 0, &path);
	if (err)
		goto no_path;

	above = path;
	dget(above.dentry);
	for (;;) {
		struct dentry *child = above.dentry;

		export = export_by_path(nn, NULL, domain, &above);
		if (export != ERR_PTR(-ENOENT) || child == path.mnt->mnt_root || IS_ROOT(child))
			break;
		above.dentry = dget_parent(child);
		dput(child);
	}
	dput(above.dentry);

	err = PTR_ERR_OR_ZERO(export);
	if (!err) {
		err = nfsrv_handle_encode(handle, export, path.dentry, NULL, max_length);
		export_put(nn, export);
	}
	path_put(&path);
no_path:
	auth_domain_put(domain);
	return err;
}

static int show_listing(struct seq_file *seq, void *item)
{
	struct cache_head *head = item;

	if (item == SEQ_START_TOKEN) {
		seq_puts(seq, "# Version 1.1\n# Path Client(Flags) # IPs\n");
		return 0;
	}
	if (!test_bit(CACHE_VALID, &head->flags) || test_bit(CACHE_NEGATIVE, &head->flags) ||
	    cache_is_expired(seq->private, head))
		return 0;
	return show_entry(seq, seq->private, head);
}

/* The open file is a seq_file. The caller keeps the namespace alive while it is read. */
int nfsrv_exports_open_listing(struct nfsrv_net *nn, struct file *file)
{
	static const struct seq_operations listing = {
		.start = cache_seq_start_rcu,
		.next = cache_seq_next_rcu,
		.stop = cache_seq_stop_rcu,
		.show = show_listing,
	};
	int err = seq_open(file, &listing);

	if (!err)
		((struct seq_file *)file->private_data)->private = nn->exports->by_path;
	return err;
}

struct net *nfsrv_exports_listing_net(const struct file *file)
{
	const struct seq_file *seq = file->private_data;
	const struct cache_detail *cache = seq->private;

	return cache->net;
}
