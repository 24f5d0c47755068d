// SPDX-License-Identifier: GPL-2.0
/*
 * What TCP and UDP share: where a socket comes from, and how its
 * callbacks are pointed at a transport and put back.
 */
#include <linux/file.h>
#include <linux/net.h>
#include <linux/sunrpc/addr.h>
#include <net/ipv6.h>
#include <net/sock.h>

#include <nfsrv/callback.h>
#include <nfsrv/compat.h>

#include "internal.h"

static void socket_event(struct sock *sk)
{
	struct rpc_socket *owner;

	rcu_read_lock();
	owner = rcu_dereference_sk_user_data(sk);
	if (owner)
		rpc_announce_calls(&owner->transport);
	rcu_read_unlock();
}

/* A connection inherits its listener's callbacks, but not the pointer to its owner. */
void rpc_socket_attach(struct rpc_socket *owner, struct socket *socket,
		       void (*write_space)(struct sock *sk))
{
	struct rpc_endpoints *ends = &owner->transport.ends;
	struct sock *sk = socket->sk;

	owner->socket = socket;
	kernel_getsockname(socket, &ends->local.any);

	lock_sock(sk);
	owner->saved_data_ready = sk->sk_data_ready;
	owner->saved_write_space = sk->sk_write_space;
	owner->saved_state_change = sk->sk_state_change;
	owner->saved_error_report = sk->sk_error_report;
	__rcu_assign_sk_user_data_with_flags(sk, owner, SK_USER_DATA_NOCOPY);
	WRITE_ONCE(sk->sk_data_ready, socket_event);
	WRITE_ONCE(sk->sk_state_change, socket_event);
	WRITE_ONCE(sk->sk_error_report, socket_event);
	if (write_space)
		WRITE_ONCE(sk->sk_write_space, write_space);
	release_sock(sk);
}

void rpc_socket_restore_callbacks(const struct rpc_socket *owner, struct sock *sk)
{
	lock_sock(sk);
	rcu_assign_sk_user_data(sk, NULL);
	WRITE_ONCE(sk->sk_data_ready, owner->saved_data_ready);
	WRITE_ONCE(sk->sk_write_space, owner->saved_write_space);
	WRITE_ONCE(sk->sk_state_change, owner->saved_state_change);
	WRITE_ONCE(sk->sk_error_report, owner->saved_error_report);
	release_sock(sk);
}

/* No callback runs after this. */
void rpc_socket_detach(struct rpc_socket *owner)
{
	rpc_socket_restore_callbacks(owner, owner->socket->sk);
	/* A connection's callbacks run under its socket lock; the others only under RCU. */
	if (owner->transport.listener)
		synchronize_rcu();
}

/* The port is free on return, unless user space still has the socket open. */
void rpc_socket_release(struct socket *socket)
{
	if (socket->file)
		nfsrv_fput_now(socket->file);
	else
		sock_release(socket);
}

static int add_listener(struct rpc_server *server, struct socket *socket)
{
	struct sock *sk = socket->sk;

	if (!net_eq(sock_net(sk), server->net))
		return -EINVAL;
	if (sk->sk_family != AF_INET && sk->sk_family != AF_INET6)
		return -EAFNOSUPPORT;
	if (rcu_access_pointer(__sk_user_data(sk)))
		return -EBUSY;
	if (sk->sk_type == SOCK_STREAM && sk->sk_protocol == IPPROTO_TCP)
		return sk->sk_state == TCP_LISTEN ? rpc_tcp_listener_create(server, socket) :
						    -EINVAL;
	if (sk->sk_type == SOCK_DGRAM && sk->sk_protocol == IPPROTO_UDP)
		return inet_sk(sk)->inet_num ? rpc_udp_create(server, socket) : -EINVAL;
	return -EPROTONOSUPPORT;
}

/* Serves on a socket that the calling process has bound, or is listening on. */
int rpc_server_adopt_socket(struct rpc_server *server, int fd)
{
	struct socket *socket;
	int err;

	socket = sockfd_lookup(fd, &err);
	if (!socket)
		return err;
	err = add_listener(server, socket);
	if (err) {
		sockfd_put(socket);
		return err;
	}
	if (server->running)
		rpc_register_listeners(server);
	return 0;
}

static int listen_on_any(struct rpc_server *server, int type, u16 port)
{
	struct sockaddr_in any = { .sin_family = AF_INET, .sin_port = htons(port) };
	struct socket *socket;
	int err;

	/* Not a "kernel" socket: its connections may linger, and must pin the namespace. */
	err = __sock_create(server->net, AF_INET, type, 0, &socket, false);
	if (err)
		return err;
	if (type == SOCK_STREAM)
		sock_set_reuseaddr(socket->sk);
	err = kernel_bind(socket, (struct sockaddr *)&any, sizeof(any));
	if (!err && type == SOCK_STREAM)
		err = kernel_listen(socket, SOMAXCONN);
	if (!err)
		err = add_listener(server, socket);
	if (err)
		sock_release(socket);
	return err;
}

/* TCP and UDP on every IPv4 address, for a server that was given no socket. */
int rpc_server_listen_default(struct rpc_server *server, u16 port)
{
	return listen_on_any(server, SOCK_STREAM, port) ?: listen_on_any(server, SOCK_DGRAM, port);
}

static bool is_text(struct xdr_bytes bytes, const char *text)
{
	return bytes.length == strlen(text) && !memcmp(bytes.data, text, bytes.length);
}

/*
 * Reads a universal address (RFC 5665) at which the caller asks to be called. It is
 * good only if it is a TCP port of the host that the call came from, so that nobody
 * can aim the server at a third party.
 */
bool rpc_return_address(const struct rpc_request *req, struct xdr_bytes netid,
			struct xdr_bytes text, union rpc_address *address)
{
	struct rpc_endpoints named = {};

	if (!is_text(netid, "tcp") && !is_text(netid, "tcp6"))
		return false;
	if (!text.length || !rpc_uaddr2sockaddr(req->server->net, (const char *)text.data,
						text.length, &named.peer.any, sizeof(named.peer)))
		return false;
	rpc_endpoints_finish(req->server, &named);
	if (!named.port || !ipv6_addr_equal(&named.host, &req->ends->host))
		return false;
	*address = req->ends->peer;
	address->v4.sin_port = htons(named.port);
	return true;
}

/*
 * Begins to connect, from any port of @local, and returns at once with a reference,
 * or NULL. What is sent waits for the connection; if that fails, the transport closes.
 */
struct rpc_transport *rpc_connect(struct rpc_server *server, const union rpc_address *local,
				  const union rpc_address *peer)
{
	union rpc_address from = *local, to = *peer;
	struct rpc_transport *transport = NULL;
	struct socket *socket;
	int err;

	/* It does not take the place of a client's connection. */
	if (READ_ONCE(server->connection_count) >= READ_ONCE(rpc_max_connections) ||
	    __sock_create(server->net, to.any.sa_family, SOCK_STREAM, 0, &socket, false))
		return NULL;
	from.v4.sin_port = 0;
	err = kernel_bind(socket, &from.any, sizeof(from));
	if (!err)
		err = kernel_connect(socket, &to.any, sizeof(to), O_NONBLOCK);
	if (!err || err == -EINPROGRESS)
		transport = rpc_tcp_outbound_create(server, socket, peer);
	if (!transport)
		sock_release(socket);
	return transport;
}
