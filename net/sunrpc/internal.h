/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the RPC layer share with each other and with nobody else.
 */
#ifndef NFSRV_SUNRPC_INTERNAL_H
#define NFSRV_SUNRPC_INTERNAL_H

#include <nfsrv/refusal.h>
#include <nfsrv/server.h>
#include <nfsrv/transport.h>

#define RPC_PROTOCOL_VERSION 2

/* The weight of delayed replies at which a connection is no longer read. */
#define RPC_DELAYED_MAX (4 << 20)

#define rpc_count(server, counter) this_cpu_inc((server)->counters[0].counter)

enum rpc_outcome {
	RPC_SEND,
	RPC_DROP,
	RPC_WAIT,
};

/* auth.c */
enum rpc_auth_stat rpc_authenticate(struct rpc_request *req);
void rpc_put_credential(struct xdr_writer *out, const struct rpc_identity *identity);

/* callback.c */
bool rpc_callback_overdue(struct rpc_transport *transport);
bool rpc_callback_receive(struct rpc_request *req);

/* delay.c */
bool rpc_delay_continues(struct rpc_request *req);

/* dispatch.c */
enum rpc_outcome rpc_dispatch(struct rpc_request *req);
void rpc_note_refusal(struct rpc_request *req, enum refusal_kind kind, const char *reason);
void rpc_provoke_retransmission(struct rpc_request *req);

/* memory.c */
int rpc_requests_init(void);
void rpc_requests_exit(void);
void rpc_request_charge_parked(struct rpc_request *req);
void rpc_request_uncharge_parked(struct rpc_request *req);
void rpc_request_charge_reply(struct rpc_request *req);
bool rpc_request_hold(struct rpc_request *req);
bool rpc_transport_has_room_to_wait(struct rpc_transport *transport);
bool rpc_server_has_room_to_wait(struct rpc_server *server);
bool rpc_request_try_charge(struct rpc_request *req, u32 bytes);
void rpc_note_stuck_memory(struct rpc_server *server, u32 tag, s64 bytes);
bool rpc_memory_tight(struct rpc_server *server);
bool rpc_strangers_crowd(struct rpc_server *server);
void rpc_wake_starved(struct rpc_server *server);

/* pages.c */
void xdr_frag_release(struct page_frag *frag);

/* refusal.c */
int rpc_refusals_create(struct rpc_server *server);
void rpc_refusals_destroy(struct rpc_server *server);

/* reply_cache.c */
int rpc_reply_cache_create(struct rpc_server *server);
void rpc_reply_cache_destroy(struct rpc_server *server);
void rpc_reply_cache_expire(struct rpc_server *server);
int rpc_reply_cache_begin(struct rpc_request *req);
void rpc_reply_cache_end(struct rpc_request *req, bool keep);

/* rpcbind.c */
void rpc_register_listeners(struct rpc_server *server);

/* sched.c */
int rpc_sched_init(void);
void rpc_sched_exit(void);
int rpc_queues_create(struct rpc_server *server);
void rpc_queues_destroy(struct rpc_server *server);
void rpc_requeue(struct rpc_request *req);

/* socket.c */
struct rpc_socket {
	struct rpc_transport transport;
	struct socket *socket;
	void (*saved_data_ready)(struct sock *sk);
	void (*saved_write_space)(struct sock *sk);
	void (*saved_state_change)(struct sock *sk);
	void (*saved_error_report)(struct sock *sk);
};

void rpc_socket_attach(struct rpc_socket *owner, struct socket *socket,
		       void (*write_space)(struct sock *sk));
void rpc_socket_restore_callbacks(const struct rpc_socket *owner, struct sock *sk);
void rpc_socket_detach(struct rpc_socket *owner);
void rpc_socket_release(struct socket *socket);

/* tcp.c, tcp_listener.c, udp.c: on success the transport owns @socket. */
int rpc_tcp_connection_create(struct rpc_server *server, struct socket *socket);
struct rpc_transport *rpc_tcp_outbound_create(struct rpc_server *server, struct socket *socket,
					      const union rpc_address *peer);
int rpc_tcp_listener_create(struct rpc_server *server, struct socket *socket);
int rpc_udp_create(struct rpc_server *server, struct socket *socket);

/* transport.c */
int rpc_transports_init(void);
void rpc_transports_exit(void);
void rpc_transport_put_many(struct rpc_transport *transport, unsigned int count);
void rpc_transports_check(struct rpc_server *server);
void rpc_transports_close_all(struct rpc_server *server);

/* wait.c */
void rpc_wait_init(struct rpc_request *req);
void rpc_wait_for(struct rpc_request *req, unsigned long timeout);
void rpc_wait_commit(struct rpc_request *req);
void rpc_wait_finish(struct rpc_request *req);

static inline bool rpc_is_stranger(const struct rpc_transport *transport)
{
	return !test_bit(RPC_TRANSPORT_KNOWN, &transport->flags);
}

static inline u32 rpc_host_tag(const struct rpc_transport *transport)
{
	return transport->ends.host_hash | 1;
}

static inline bool rpc_is_hog(const struct rpc_transport *transport)
{
	return unlikely(READ_ONCE(transport->server->hog) == rpc_host_tag(transport));
}

static inline bool rpc_version_offered(const struct rpc_transport *transport,
				       const struct rpc_service *service, u32 version)
{
	return version < RPC_VERSIONS && service->versions[version] &&
	       test_bit(version, &transport->server->versions) &&
	       !(service->versions[version]->reliable_only && transport->ops->datagram);
}

#endif
