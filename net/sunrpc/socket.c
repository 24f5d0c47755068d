// SPDX-License-Identifier: GPL-2.0
/*
 * What TCP and UDP share: where a listening socket comes from, and how its
 * callbacks are pointed at a transport and put back.
 */
#include <linux/file.h>
#include <linux/net.h>
#include <net/ipv6.h>
#include <net/sock.h>

#include <nfsrv/compat.h>

#include "internal.h"

static void socket_event(struct sock *sk)
{
	struct rpc_socket *owner;

	rcu_read_lock();
	owner = rcu_dereference_sk_user_data(sk);
	if (owner)
		rpc_transport_wake(&owner->transport);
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
