// SPDX-License-Identifier: GPL-2.0
/*
 * Listening on rdma_cm. A listener is bound to no device: the connection manager
 * extends it to each one that comes, and withdraws it from each one that goes.
 */
#include <linux/module.h>
#include <net/ipv6.h>

#include "internal.h"

#define BACKLOG 1024

struct listener {
	struct rpc_transport transport;
	struct rdma_cm_id *id;
};

static struct listener *listener_of(struct rpc_transport *transport)
{
	return container_of(transport, struct listener, transport);
}

/* For a request, @id is a new one, which an error rejects and destroys. */
static int listener_event(struct rdma_cm_id *id, struct rdma_cm_event *event)
{
	if (event->event != RDMA_CM_EVENT_CONNECT_REQUEST)
		return 0;
	return connection_accept(id->context, id, &event->param.conn);
}

/* Requests are accepted as they come, so there is never anything to take in. */
static void listener_receive(struct rpc_transport *transport)
{
}

static void listener_close(struct rpc_transport *transport)
{
	rdma_destroy_id(listener_of(transport)->id);
}

static void listener_destroy(struct rpc_transport *transport)
{
	kfree(listener_of(transport));
}

static const struct rpc_transport_ops listener_ops = {
	.name = "rdma",
	.owner = THIS_MODULE,
	.receive = listener_receive,
	.close = listener_close,
	.destroy = listener_destroy,
};

static struct listener *listen_on_any(struct rpc_server *server, sa_family_t family, u16 port)
{
	struct listener *listener = kzalloc(sizeof(*listener), GFP_KERNEL);
	union rpc_address *local;
	int err;

	if (!listener)
		return ERR_PTR(-ENOMEM);
	rpc_transport_init(&listener->transport, &listener_ops, server);
	local = &listener->transport.ends.local;
	local->any.sa_family = family;
	/* Both families keep the port in the same place. */
	local->v4.sin_port = htons(port);

	listener->id = rdma_create_id(server->net, listener_event, server, RDMA_PS_TCP, IB_QPT_RC);
	err = PTR_ERR_OR_ZERO(listener->id);
	if (err)
		goto no_id;
	err = rdma_set_afonly(listener->id, 1);
	if (!err)
		err = rdma_bind_addr(listener->id, &local->any);
	if (!err)
		err = rdma_listen(listener->id, BACKLOG);
	if (!err)
		return listener;

	rdma_destroy_id(listener->id);
no_id:
	kfree(listener);
	return ERR_PTR(err);
}

/* Listens on IPv4 and, unless the kernel is without it, on IPv6; or on neither. */
int listener_create(struct rpc_server *server, u16 port)
{
	struct listener *v4 = listen_on_any(server, AF_INET, port), *v6 = NULL;

	if (IS_ERR(v4))
		return PTR_ERR(v4);
	if (ipv6_mod_enabled())
		v6 = listen_on_any(server, AF_INET6, port);
	if (IS_ERR(v6)) {
		listener_close(&v4->transport);
		listener_destroy(&v4->transport);
		return PTR_ERR(v6);
	}
	rpc_transport_add_listener(&v4->transport);
	if (v6)
		rpc_transport_add_listener(&v6->transport);
	return 0;
}
