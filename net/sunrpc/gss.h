/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of RPCSEC_GSS share. gss_call.c speaks the protocol, with the
 * contexts of gss_context.c, which gss_negotiate.c makes. Only gss_kernel.c and
 * gss_token.c see auth_rpcgss.ko, and neither links to it.
 */
#ifndef NFSRV_SUNRPC_GSS_H
#define NFSRV_SUNRPC_GSS_H

#include <linux/rwsem.h>
#include <linux/sunrpc/gss_err.h>
#include <linux/xarray.h>

#include <nfsrv/gss.h>

#include "internal.h"

#define GSS_VERSION 1
#define GSS_SEQUENCE_LIMIT 0x80000000U
/* Calls are checked as they run, on any CPU, so the window must span the run queues. */
#define GSS_WINDOW 4096U
/* A MIC token (RFC 4121 section 4.2.6.1) is a header and a checksum. */
#define GSS_TOKEN_HEADER 16U
#define GSS_MIC_MAX 64U
#define GSS_HOST_BUCKETS 256
/* Where a call's credential goes on, after its flavour. */
#define GSS_CREDENTIAL_POSITION (7 * XDR_WORD)

enum gss_procedure {
	GSS_DATA,
	GSS_INIT,
	GSS_CONTINUE_INIT,
	GSS_DESTROY,
};

enum gss_service {
	GSS_NONE = 1,
	GSS_INTEGRITY,
	GSS_PRIVACY,
};

struct gss_server {
	/* By the low half of their handles. Read under RCU. */
	struct xarray contexts;
	/* Under the xarray's lock. */
	unsigned int count;
	u32 next_index;
	unsigned long eviction_hand;
	/* The watchdog's own. */
	unsigned long sweep_hand;

	struct workqueue_struct *initiators;
	struct workqueue_struct *negotiators;
	/* Bytes in the calls that wait for a negotiator: all, and by a hash of the address. */
	atomic_t waiting;
	atomic_t waiting_by_host[GSS_HOST_BUCKETS];
	/* Held for reading over an upcall, and for writing to drop the answers to old ones. */
	struct rw_semaphore upcalls;
	/* The negotiations that may be waiting for the daemon. */
	struct list_head asking;
	spinlock_t asking_lock; /* guards @asking */
};

/* Only @used and the sequence numbers change. The last reference needs process context. */
struct gss_context {
	refcount_t references;
	u64 handle;
	/* Its flavour is left to each call. */
	struct rpc_identity identity;
	struct rpc_principal principal;
	/* A hint for eviction. */
	bool used;
	atomic_t callback_sequence;

	/* Lent by auth_rpcgss.ko, until gss_kernel_release(). */
	struct gss_ctx *keys;
	struct cache_head *entry;
	struct cache_detail *cache;
	u32 mic_length;

	spinlock_t lock; /* guards the window */
	u32 highest;
	DECLARE_BITMAP(seen, GSS_WINDOW);
	struct rcu_head rcu;
};

/* The crypto API cannot read from the stack, so short things that it reads are here. */
struct gss_call {
	struct gss_context *context;
	struct gss_negotiation *negotiation;
	enum gss_procedure procedure;
	enum gss_service service;
	u32 sequence;
	__be32 word;
	/* The reply's verifier. Without a context there is none. */
	u8 verifier[GSS_MIC_MAX];
	u8 token[GSS_MIC_MAX];
};

/* A byte string in whole pages of our own, as auth_rpcgss.ko wants it. Do not copy this. */
struct gss_buffer {
	struct page **pages;
	u32 count;
	struct page *first;
};

/* rpc_gss_init_res (RFC 2203 section 5.2.3.1). The bytes lie in @page. */
struct gss_acceptance {
	u32 major;
	u32 minor;
	struct xdr_bytes handle;
	struct xdr_bytes token;
	struct page *page;
	/* If @major is GSS_S_COMPLETE. */
	struct gss_context *context;
	/* If it is an error. */
	const char *reason;
};

/* What becomes of a call that is not run. */
struct gss_error {
	enum {
		GSS_DENY,
		GSS_GARBAGE,
		GSS_NO_MEMORY,
		GSS_DISCARD,
		GSS_DISCONNECT,
	} answer;
	const char *reason;
	/* For GSS_DENY. */
	enum rpc_auth_stat status;
};

/* gss_call.c */
const struct gss_error *rpc_gss_authenticate(struct rpc_request *req);
void rpc_gss_put_verifier(struct rpc_request *req);
int rpc_gss_control(struct rpc_request *req);
enum rpc_outcome rpc_gss_finish(struct rpc_request *req, enum rpc_outcome outcome);
void gss_call_free(struct gss_call *call);

/* gss_callback.c */
int gss_callback_begin(struct rpc_request *req, const struct rpc_identity *identity);
int gss_callback_seal(struct rpc_request *req, struct gss_call **call);
bool gss_callback_open(struct gss_call *call, struct rpc_request *req, u32 flavor,
		       struct xdr_bytes verifier);

/* gss_context.c */
void rpc_gss_init(void);
int rpc_gss_create(struct rpc_server *server);
void rpc_gss_destroy(struct rpc_server *server);
void rpc_gss_expire(struct rpc_server *server);
struct gss_context *gss_context_alloc(void);
void gss_context_put(struct gss_context *context);
int gss_context_add(struct rpc_server *server, struct gss_context *context);
void gss_context_remove(struct gss_server *gss, struct gss_context *context);
struct gss_context *gss_context_find(struct gss_server *gss, struct xdr_bytes handle);
int gss_context_admit(struct gss_context *context, u32 sequence);

/* gss_kernel.c */
bool gss_kernel_present(struct net *net);
void gss_kernel_accept(struct rpc_server *server, const struct gss_buffer *message, u32 length,
		       struct gss_acceptance *result);
bool gss_kernel_expired(const struct gss_context *context, unsigned int seconds_ago);
void gss_kernel_release(struct gss_context *context);

/* gss_negotiate.c */
int gss_negotiate(struct rpc_request *req);
void rpc_gss_interrupt(struct rpc_server *server);

/* gss_token.c: the checks return -EBADMSG if they fail, and -EKEYEXPIRED if they are too late. */
int gss_buffer_alloc(struct gss_buffer *buffer, u32 length);
void gss_buffer_fill(const struct gss_buffer *buffer, u32 offset, struct iov_iter *from,
		     u32 length);
void gss_buffer_free(struct gss_buffer *buffer);
int gss_measure_tokens(struct gss_context *context);
int gss_sign(struct gss_call *call, const void *data, u32 length);
int gss_sign_word(struct gss_call *call, u32 word);
int gss_verify(struct gss_call *call, const void *data, u32 length, struct xdr_bytes mic);
int gss_open_body(struct gss_call *call, struct rpc_request *req);
int gss_seal_body(struct gss_call *call, struct xdr_writer *out, u32 start);

static inline u32 gss_flavor_of(enum gss_service service)
{
	return RPC_AUTH_GSS_KRB5 + service - GSS_NONE;
}

static inline enum gss_service gss_service_of(u32 flavor)
{
	return GSS_NONE + flavor - RPC_AUTH_GSS_KRB5;
}

#endif
