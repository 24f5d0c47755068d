// SPDX-License-Identifier: GPL-2.0
/*
 * A listening TCP socket, which turns each new connection into a transport.
 */
#include <linux/net.h>
#include <linux/slab.h>
#include <net/sock.h>

#include "internal.h"

#define ACCEPTS_PER_TURN 64

static struct rpc_socket *listener_of(struct rpc_transport *transport)
{
	return container_of(transport, struct rpc_socket, transport);
}

static void listener_receive(struct rpc_transport *transport)
{
	struct rpc_socket *listener = listener_of(transport);
	struct socket *socket;
	int i;

	for (i = 0; i < ACCEPTS_PER_TURN; i++) {
		int err = kernel_accept(listener->socket, &socket, O_NONBLOCK);

		if (err == -ECONNABORTED)
			continue;
		if (err)
			return;
		rpc_socket_restore_callbacks(listener, socket->sk);
		if (rpc_tcp_connection_create(transport->server, socket))
			sock_release(socket);
	}
	rpc_transport_wake(transport);
}

/*
 * Connections that were never accepted carry our callbacks. The shutdown resets
 * them, even if user space keeps the socket open.
 */
static void listener_close(struct rpc_transport *transport)
{
	struct rpc_socket *listener = listener_of(transport);

	kernel_sock_shutdown(listener->socket, SHUT_RDWR);
	rpc_socket_detach(listener);
}

static void listener_destroy(struct rpc_transport *transport)
{
	struct rpc_socket *listener = listener_of(transport);

	rpc_socket_release(listener->socket);
	kfree(listener);
}

static const struct rpc_transport_ops listener_ops = {
	.name = "tcp",
	.protocol = IPPROTO_TCP,
	.receive = listener_receive,
	.close = listener_close,
	.destroy = listener_destroy,
};

int rpc_tcp_listener_create(struct rpc_server *server, struct socket *socket)
{
	struct rpc_socket *listener;
	int err;

	/* rpc.nfsd asks for a backlog of 64, too short when all clients reconnect at once. */
	err = kernel_listen(socket, SOMAXCONN);
	if (err)
		return err;
	listener = kzalloc(sizeof(*listener), GFP_KERNEL);
	if (!listener)
		return -ENOMEM;
	rpc_transport_init(&listener->transport, &listener_ops, server);
	rpc_socket_attach(listener, socket, NULL);
	rpc_transport_add_listener(&listener->transport);
	return 0;
}
