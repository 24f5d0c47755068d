/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the caches that rpc.mountd and rpc.idmapd fill have in common. They are built
 * on sunrpc.ko's upcall caches, whose types go no further than these files.
 */
#ifndef NFSRV_EXPORT_UPCALL_H
#define NFSRV_EXPORT_UPCALL_H

#include <linux/sunrpc/cache.h>
#include <linux/sunrpc/svcauth.h>

#include "internal.h"

#define UPCALL_HASH_BITS 10

/*
 * The start of an entry from mountd. It owns a reference to @domain, and to
 * @path unless that is empty. Both may be read under RCU alone.
 */
struct upcall_entry {
	struct cache_head head;
	struct auth_domain *domain;
	struct path path;
	struct rcu_work release;
};

/* A line from mountd, as far as its first word. */
struct upcall_line {
	char *next;
	char *word;
	struct auth_domain *domain;
};

extern const struct cache_detail export_cache_template;
extern const struct cache_detail fsid_cache_template;
extern const struct cache_detail names_by_id_template;
extern const struct cache_detail ids_by_name_template;

void upcall_entry_put(struct kref *ref);
void upcall_flush(void);
struct cache_deferred_req *upcall_never_defer(struct cache_req *handle);
int upcall_check(struct nfsrv_call *call, struct cache_detail *cache, struct cache_head *head);
int upcall_parse(struct cache_detail *cache, char *text, int length,
		 int (*parse)(struct cache_detail *cache, struct upcall_line *line));
bool upcall_is_cached(struct cache_detail *cache, struct cache_head *key, int hash);
int upcall_store(struct cache_detail *cache, struct cache_head *new, int hash);

/* Turns the space after a request's last word into a newline. */
static inline void upcall_end_request(char **line, const int *room)
{
	if (*room >= 0)
		(*line)[-1] = '\n';
}

#endif
