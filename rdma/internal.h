/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the RDMA transport share. To "pull" is to fetch Read chunks
 * with RDMA Read; to "push" is to deliver a reply with RDMA Write and Send.
 */
#ifndef NFSRV_RDMA_INTERNAL_H
#define NFSRV_RDMA_INTERNAL_H

#include <rdma/ib_verbs.h>
#include <rdma/rdma_cm.h>

#include <nfsrv/server.h>
#include <nfsrv/transport.h>

#include "header.h"

/* Callbacks that may await their replies. Each has a receive buffer of its own. */
#define CALLBACK_CREDITS 4
/* Of Sends that nothing waits for, one in this many asks for a completion. */
#define SIGNAL_INTERVAL 16
#define SEND_SGES_MAX 16
/* A transfer that registers memory takes an invalidation, a registration and itself. */
#define TRANSFER_SLOTS_MIN 3

/* Per namespace and CPU, and made of nothing but unsigned longs. */
struct counters {
	unsigned long connections;
	unsigned long refused_connections;
	unsigned long calls;
	unsigned long long_calls;
	unsigned long long_replies;
	unsigned long callbacks;
	unsigned long pulled_bytes;
	unsigned long pushed_bytes;
	unsigned long copied_payload_bytes;
	unsigned long invalidations;
	unsigned long sends;
	unsigned long posts;
	unsigned long queue_waits;
	unsigned long error_replies;
	unsigned long discarded;
	unsigned long broken_connections;
};

#define tally(conn, counter, amount) this_cpu_add((conn)->counters->counter, amount)

/* A forward call's transport_data. It is freed with the request. */
struct call {
	struct chunk_lists lists;
	/* The reply's form, and the error if that is RDMA_ERROR. */
	enum header_type type;
	enum header_verdict error;
	bool answered;
	/* How far its transfers have been started. */
	u32 next_segment;
	u32 segment_done;
	/* The part of the reply that the device takes from where it lies. */
	struct xdr_pages source;
	struct segment segments[];
};

/* Work requests that hold @slots of the send queue: one transfer, or one Send. */
struct work {
	struct ib_cqe cqe;
	struct list_head link;
	u32 number;
	u32 slots;
	bool is_send;
	/* The request that this is the last work of, if it needs to know. */
	struct rpc_request *req;
};

/* A Send with its buffer, which stays mapped. Pages sent by reference are @sge[1] onward. */
struct send {
	struct work work;
	struct ib_send_wr wr;
	u32 mapped_pages;
	u8 *buffer;
	struct ib_sge sge[SEND_SGES_MAX];
};

struct receive {
	struct ib_cqe cqe;
	struct ib_recv_wr wr;
	struct ib_sge sge;
	u32 length;
	void *buffer;
};

/*
 * Work in a lane completes in order, so one completion vouches for all before it.
 * Pulls have a lane to themselves, since soft-iWARP lets a Send overtake a Read.
 */
struct lane {
	/* Requests that have work still to be posted, and posted work, oldest first. */
	struct list_head waiting;
	struct list_head posted;
	/* Numbers of the latest work. The completion handler writes @completed, unlocked. */
	u32 numbered;
	u32 signalled;
	u32 completed;
};

struct connection {
	struct rpc_transport transport;
	struct counters __percpu *counters;

	/* Fixed from when @ready is set until the transport is closed. */
	struct rdma_cm_id *id;
	struct ib_pd *pd;
	struct ib_cq *cq;
	bool ready;
	bool invalidate;
	u8 read_depth;
	u32 credits;
	u32 send_size;
	u32 receive_size;
	u32 send_sges;

	/* Calls that are taken in and not yet answered. */
	atomic_t outstanding;

	/* Guards the send queue's state, from here to @callback_credits. */
	struct mutex lock;
	struct lane pulls;
	struct lane pushes;
	u32 free_slots;
	struct list_head spare_sends;
	u32 send_count;
	/* Callbacks that wait for a credit. */
	struct list_head callbacks;
	u32 callbacks_out;
	u32 callback_credits;

	/* A ring. The completion handler counts @arrived; the rest is the receive work's. */
	struct receive *receives;
	u32 receive_count;
	u32 next_receive;
	u32 arrived;
	u32 taken;
	struct header header;
};

static inline struct connection *connection_of(struct rpc_transport *transport)
{
	return container_of(transport, struct connection, transport);
}

/* main.c */
extern unsigned int knob_credits;
extern unsigned int knob_inline_kib;
extern unsigned int knob_max_connections;
struct counters __percpu *counters_of(struct net *net);

/* listener.c */
int listener_create(struct rpc_server *server, u16 port);

/* connection.c */
int connection_accept(struct rpc_server *server, struct rdma_cm_id *id,
		      const struct rdma_conn_param *request);
void connection_break(struct connection *conn, u32 xid, const char *reason);
bool connection_check(struct connection *conn, const struct ib_wc *wc);
void *connection_buffer_alloc(struct connection *conn, u32 size, enum dma_data_direction direction,
			      struct ib_sge *sge);

/* receive.c */
int receives_create(struct connection *conn);
void receives_destroy(struct connection *conn);
void connection_receive(struct rpc_transport *transport);

/* queue.c */
void queue_init(struct connection *conn);
void queue_run(struct connection *conn, struct list_head *pulls, struct list_head *pushes);
void queue_callback_answered(struct connection *conn, u32 credits);
void queue_empty(struct connection *conn);

/* send.c */
void connection_send(struct rpc_transport *transport, struct list_head *requests);
struct work *send_start(struct connection *conn, struct rpc_request *req);
void send_finish(struct connection *conn, struct work *work);
void sends_destroy(struct connection *conn);
void call_refuse(struct connection *conn, struct call *call, enum header_verdict error,
		 const char *reason);

/* transfer.c */
bool transfer_needed(struct call *call, enum dma_data_direction direction);
struct work *transfer_start(struct connection *conn, struct rpc_request *req,
			    enum dma_data_direction direction);
struct ib_send_wr *transfer_chain(struct connection *conn, struct work *work,
				  struct ib_send_wr *next);
void transfer_finish(struct connection *conn, struct work *work);

#endif
