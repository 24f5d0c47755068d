/* SPDX-License-Identifier: GPL-2.0 */
/*
 * ONC RPC (RFC 5531) as a service sees it: the tables that describe its
 * procedures, the request that a procedure gets, and how a request waits.
 */
#ifndef NFSRV_RPC_H
#define NFSRV_RPC_H

#include <linux/in.h>
#include <linux/in6.h>
#include <linux/sunrpc/msg_prot.h>
#include <linux/timer.h>
#include <linux/wait_bit.h>

#include <nfsrv/xdr.h>

#define RPC_VERSIONS 5
#define RPC_SERVICES 2
#define RPC_PROCEDURES 22
#define RPC_SYS_GROUPS 16

/* The most bulk data in a message, and the most bytes around it. */
#define RPC_PAYLOAD_MAX (1U << 20)
#define RPC_OVERHEAD_MAX 8192U

/* Calls and replies up to this size need no memory beyond their request. */
#define RPC_INLINE_SIZE 512

/* The most that RPCSEC_GSS adds around the results of a call. */
#define RPC_SEALING_MAX 104

struct rpc_request;
struct rpc_server;
struct rpc_transport;

typedef int rpc_handler(struct rpc_request *req);

struct rpc_procedure {
	const char *name;
	/*
	 * Decodes, acts and encodes. Returns 0 to send the reply, -EBADMSG if
	 * the arguments failed to decode, -ECANCELED to send nothing, or -ENOMEM
	 * to make the client send the call again. Others give SYSTEM_ERR.
	 */
	rpc_handler *run;
	/*
	 * For a procedure that is not idempotent, its longest result: that much
	 * is kept to answer a retransmission. Otherwise 0.
	 */
	u16 cached_size;
	/* A client may need it to mount, before it has a ticket (RFC 2623 section 2.3.2). */
	bool mounting;
};

struct rpc_service_version {
	const struct rpc_procedure *procedures;
	u32 count;
	/* Not offered on transports without congestion control. */
	bool reliable_only;
};

struct rpc_service {
	u32 program;
	const char *name;
	const struct rpc_service_version *versions[RPC_VERSIONS];
	/*
	 * Brackets each run of a procedure other than NULL, on the worker that
	 * runs it; leave() follows even a failed enter(). enter() returns 0,
	 * -EACCES to reject the credential, -EJUKEBOX if it cannot tell yet, or an
	 * error as run() does.
	 */
	int (*enter)(struct rpc_request *req);
	void (*leave)(struct rpc_request *req);
};

union rpc_address {
	struct sockaddr any;
	struct sockaddr_in v4;
	struct sockaddr_in6 v6;
};

struct rpc_endpoints {
	union rpc_address peer;
	union rpc_address local;
	/* The peer without its port, IPv4 mapped into IPv6, and a keyed hash of that. */
	struct in6_addr host;
	u32 host_hash;
	u16 port;
	bool loopback;
};

/* Who the call says that it is from. Compare only rpc_identity_size() bytes. */
struct rpc_identity {
	u32 flavor;
	u32 uid;
	u32 gid;
	u32 group_count;
	union {
		u32 groups[RPC_SYS_GROUPS];
		/* Under RPCSEC_GSS: a keyed hash, counted as two groups. The context has the real ones. */
		u64 principal;
		/* For callbacks under RPCSEC_GSS: our handle for a context, and the peer's. */
		struct {
			u64 context;
			u32 length;
			u8 handle[52];
		} back;
	};
};

/* One number for the user and the flavour: what a cached reply must have in common with a retry. */
static inline u64 rpc_identity_key(const struct rpc_identity *identity)
{
	if (unlikely(identity->flavor > RPC_AUTH_MAXFLAVOR))
		return identity->principal + identity->flavor;
	return (u64)identity->flavor << 32 | identity->uid;
}

static inline size_t rpc_identity_size(const struct rpc_identity *identity)
{
	return offsetof(struct rpc_identity, groups) + identity->group_count * sizeof(u32);
}

/*
 * A request has one owner at a time: the transport while it arrives, then the
 * scheduler, a worker or whatever it waits for, then the transport again. Only
 * @wake_state is shared, between the worker and whoever ends a wait.
 */
struct rpc_request {
	struct list_head link;
	struct rpc_server *server;
	struct rpc_transport *transport;
	const struct rpc_endpoints *ends;
	const struct rpc_service *service;
	const struct rpc_procedure *procedure;
	u32 xid;
	u32 version;
	u32 procedure_number;
	u32 args_start;
	u32 results_start;
	u32 charged;
	u32 unsent;
	u32 stranger_charge;
	u16 expected_cost;
	/* If the results are to be signed or encrypted, the most that this adds. */
	u16 sealing;
	/* By local_clock(). */
	u64 arrived;
	/* Set by rpc_delay_reply(). */
	u32 delay_weight;
	int delay_epoch;
	unsigned long delay_until;

	/* Not a call from the peer, but one to it on the back channel, built in @reply. */
	bool callback;
	/* Set by rpc_park(), for the rest of this run. */
	bool parked;
	/* The reply asks the client to try again, so it must not be replayed. */
	bool transient;
	/* Set by a procedure past its point of no return: rpc_retry_later() does not park. */
	bool never_park;
	/* Set by a service that wants the reply kept for a retransmission, but not sent. */
	bool shed;
	bool timed_wait;
	bool has_waited;
	atomic_t wake_state;
	unsigned long first_wait;
	/* If set, the next run calls this and leaves both cursors where they are. */
	rpc_handler *resume;
	struct rpc_cached_reply *cached;
	struct gss_call *gss;
	void *transport_data;

	/* The service's own. It starts as zeros, as does every field above. */
	u64 context[12];

	struct xdr_reader args;
	struct xdr_writer reply;
	struct xdr_pages call_pages;
	struct rpc_identity identity;
	struct rpc_endpoints datagram_ends;
	struct wait_bit_queue_entry wait;
	struct timer_list timer;
	u8 call_buffer[RPC_INLINE_SIZE] __aligned(8);
	u8 reply_buffer[RPC_INLINE_SIZE] __aligned(8);
};

/*
 * Waiting. A procedure parks its request and returns as usual. Unless it set
 * @resume, what it encoded is thrown away, and it runs again from the top when
 * the wait ends. So a procedure that is told -EJUKEBOX needs no special case:
 * it encodes "try again", and the client sees that only if the wait ran out.
 */
int rpc_retry_later(struct rpc_request *req, void *key, unsigned long limit);
int rpc_retry_in_place(struct rpc_request *req, void *key, unsigned long limit);
void rpc_wake(void *key);
void rpc_park(struct rpc_request *req);
void rpc_resume(struct rpc_request *req);

/* Back-pressure, for the leave() of a service. */
bool rpc_reply_may_wait(struct rpc_request *req);
void rpc_delay_reply(struct rpc_request *req, u64 nanoseconds);

/* authsys_parms (RFC 5531 appendix A), which NFSv4 also has among its arguments. */
void rpc_get_sys_parameters(struct xdr_reader *in, struct rpc_identity *identity);

/* Procedure 0 of every version. */
int rpc_null(struct rpc_request *req);

u32 rpc_payload_limit(const struct rpc_request *req);
u32 rpc_reply_budget(const struct rpc_request *req);
struct rpc_request *rpc_current_request(void);

#endif
