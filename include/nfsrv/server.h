/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The RPC server of one network namespace, as its owner drives it. The owner
 * serializes these calls, and changes settings only while the server is idle.
 */
#ifndef NFSRV_SERVER_H
#define NFSRV_SERVER_H

#include <linux/percpu_counter.h>
#include <linux/siphash.h>
#include <linux/workqueue.h>

#include <nfsrv/rpc.h>

struct socket;

/* Tunables for all servers. They may change at any time. */
extern unsigned int rpc_max_workers;
extern unsigned int rpc_max_connections;
extern unsigned int rpc_max_memory_mib;
extern unsigned int rpc_max_gss_contexts;

/* Per CPU, and made of nothing but unsigned longs. */
struct rpc_counters {
	unsigned long datagrams;
	unsigned long records;
	unsigned long connections;
	unsigned long calls;
	unsigned long bad_format;
	unsigned long bad_auth;
	unsigned long bad_client;
	unsigned long cache_hits;
	unsigned long cache_misses;
	unsigned long cache_bypasses;
	unsigned long cache_mismatches;
	unsigned long batches;
	unsigned long procedures[RPC_SERVICES][RPC_VERSIONS][RPC_PROCEDURES];
};

struct rpc_server {
	struct net *net;
	const struct rpc_service *services;
	void *owner;

	/* Settings: a bit for each version on offer, and the largest READ or WRITE. */
	unsigned long versions;
	u32 payload_limit;

	struct rpc_counters __percpu *counters;
	struct rpc_refusals *refusals;
	siphash_key_t hash_key;
	/* The tag of an address whose stuck connections have filled @memory, or 0, and when. */
	u32 hog;
	unsigned long hog_seen;
	/* Bytes that requests hold. */
	struct percpu_counter memory;
	/* The part of them in long calls from peers that no service has accepted yet. */
	atomic_long_t stranger_memory;
	/* A change ends the delays of all replies. */
	atomic_t delay_epoch;

	/* From start to stop. @running is cleared first, when the drain begins. */
	bool running;
	struct rpc_run_queue __percpu *queues;
	struct rpc_reply_cache *reply_cache;
	struct gss_server *gss;
	struct rpc_registration *registration;
	struct delayed_work watchdog;

	/* Guards the fields below. */
	spinlock_t lock;
	struct list_head listeners;
	struct list_head connections;
	unsigned int connection_count;
	/* Transports that wait for @memory to fall. */
	struct list_head starved;
	/* Transports that are not yet freed, open or closed. */
	unsigned int transport_count;
};

struct rpc_reply_cache_usage {
	unsigned int max_entries;
	unsigned int entries;
	unsigned int buckets;
	unsigned int longest_chain;
	unsigned long bytes;
};

int rpc_module_init(void);
void rpc_module_exit(void);

/* @services has RPC_SERVICES rows. */
struct rpc_server *rpc_server_create(struct net *net, const struct rpc_service *services,
				     void *owner);
void rpc_server_destroy(struct rpc_server *server);

int rpc_server_adopt_socket(struct rpc_server *server, int fd);
int rpc_server_listen(struct rpc_server *server, const char *name, u16 port);
int rpc_server_listen_default(struct rpc_server *server, u16 port);
bool rpc_server_has_listeners(struct rpc_server *server);
int rpc_server_print_listeners(struct rpc_server *server, char *buffer, size_t size);

int rpc_server_start(struct rpc_server *server);
void rpc_server_drain(struct rpc_server *server);
void rpc_server_stop(struct rpc_server *server);
/* Between a drain and the next start, beside any other call. It waits for rpcbind. */
void rpc_unregister_listeners(struct rpc_server *server);

void rpc_server_end_delays(struct rpc_server *server);
unsigned int rpc_busy_workers(struct rpc_server *server);
void rpc_server_sum_counters(struct rpc_server *server, struct rpc_counters *sum);
void rpc_reply_cache_usage(struct rpc_server *server, struct rpc_reply_cache_usage *usage);

#endif
