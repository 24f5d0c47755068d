/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a transport implements, and what the RPC layer does for it. A transport
 * is a listener, a connection, or a datagram socket, which counts as a listener.
 */
#ifndef NFSRV_TRANSPORT_H
#define NFSRV_TRANSPORT_H

#include <linux/refcount.h>
#include <linux/workqueue.h>

#include <nfsrv/rpc.h>

/* All operations run in process context, and none may wait for the peer. */
struct rpc_transport_ops {
	const char *name;
	/* Pinned from when a transport is added until it is freed. */
	struct module *owner;
	/* For rpcbind; 0 if the transport is not registered there. */
	u8 protocol;
	bool datagram;
	/*
	 * Clients do not choose their ports, which therefore tell neither of
	 * privilege nor of a retransmission. Every peer counts as port 0.
	 */
	bool portless;
	/* The most bulk data in one message, if that is below the server's limit. */
	u32 payload_limit;
	/*
	 * Takes in what has arrived, after rpc_transport_wake(). It never runs
	 * twice at once, and not before the server starts or after close().
	 */
	void (*receive)(struct rpc_transport *transport);
	/*
	 * Takes over a list of requests, sends their replies in order and frees
	 * them. It may be called from many CPUs at once, and after close().
	 */
	void (*send)(struct rpc_transport *transport, struct list_head *requests);
	/* Called as a request that has transport_data is freed, sent or not. */
	void (*release)(struct rpc_request *req);
	/* Ends all traffic, and frees the requests that the transport holds. */
	void (*close)(struct rpc_transport *transport);
	/* Frees the transport, once it is closed and the last reference is gone. */
	void (*destroy)(struct rpc_transport *transport);
};

/* A module that offers the class NAME has the alias RPC_TRANSPORT_ALIAS "NAME". */
#define RPC_TRANSPORT_ALIAS "nfsrv-transport-"

struct rpc_transport_class {
	const char *name;
	struct module *owner;
	/* Adds listeners for @port of every address, or none if it fails. */
	int (*listen)(struct rpc_server *server, u16 port);
	struct list_head link;
};

enum rpc_transport_flag {
	RPC_TRANSPORT_ADDED,
	RPC_TRANSPORT_REGISTERED,
	/* A service has accepted one of its calls, so its peer is no stranger. */
	RPC_TRANSPORT_KNOWN,
	RPC_TRANSPORT_CLOSED,
	/* Wake the transport when one of its requests is freed. */
	RPC_TRANSPORT_THROTTLED,
};

struct rpc_transport {
	const struct rpc_transport_ops *ops;
	struct rpc_server *server;
	struct rpc_endpoints ends;
	/* No other transport has had it. */
	u64 serial;
	bool listener;
	unsigned long flags;
	/* One while it is open, one for each request, and any that services take. */
	refcount_t references;
	/* Bytes that its requests hold, and the part of them in finished replies. */
	atomic_t memory;
	atomic_t unsent;
	/* The weight of its delayed replies. */
	atomic_t delayed;

	/* Hints, read and written without a lock. */
	u16 usual_cost;
	unsigned long last_active;
	/* Since when half a call, or a reply, has waited for the peer; else 0. */
	unsigned long receive_stuck;
	unsigned long send_stuck;

	/* Guards the requests that wait for @unsent to fall, and the unanswered callbacks. */
	spinlock_t lock;
	struct list_head held;
	struct list_head callbacks;

	/* Under the server's lock. */
	struct list_head link;
	struct list_head starved_link;

	struct work_struct receive_work;
	struct work_struct close_work;
	struct work_struct destroy_work;
};

/* For work that a transport queues. It is bound to the CPU that queues it. */
extern struct workqueue_struct *rpc_io_workqueue;

void rpc_transport_class_register(struct rpc_transport_class *class);
void rpc_transport_class_unregister(struct rpc_transport_class *class);

void rpc_endpoints_finish(struct rpc_server *server, struct rpc_endpoints *ends);
void rpc_transport_init(struct rpc_transport *transport, const struct rpc_transport_ops *ops,
			struct rpc_server *server);
void rpc_transport_add_listener(struct rpc_transport *transport);
void rpc_transport_add_connection(struct rpc_transport *transport);
void rpc_transport_evict_stranger(struct rpc_server *server, const struct rpc_transport_ops *ops);

/* These four may be called from any context. The first is a wake-up for data that has arrived. */
void rpc_announce_calls(struct rpc_transport *transport);
void rpc_transport_wake(struct rpc_transport *transport);
void rpc_transport_close(struct rpc_transport *transport);
void rpc_transport_put(struct rpc_transport *transport);

static inline struct rpc_transport *rpc_transport_get(struct rpc_transport *transport)
{
	refcount_inc(&transport->references);
	return transport;
}

static inline bool rpc_transport_closed(const struct rpc_transport *transport)
{
	return test_bit(RPC_TRANSPORT_CLOSED, &transport->flags);
}

/*
 * To take in a call: ask rpc_transport_admit(), allocate a request, put the
 * message in its @call_buffer or, if it may not fit, in its @call_pages, mark
 * it received, and submit it with the others that arrived at the same time.
 */
u32 rpc_call_limit(const struct rpc_transport *transport);
bool rpc_transport_admit(struct rpc_transport *transport, u32 length);
bool rpc_transport_idle(struct rpc_transport *transport);
struct rpc_request *rpc_request_alloc(struct rpc_transport *transport, u32 length);
void rpc_request_charge(struct rpc_request *req, u32 bytes);
void rpc_request_received(struct rpc_request *req, u32 length);
void rpc_submit(struct rpc_transport *transport, struct list_head *requests);
void rpc_request_free(struct rpc_request *req);
void rpc_request_free_list(struct list_head *requests);

#endif
