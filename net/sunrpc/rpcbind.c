// SPDX-License-Identifier: GPL-2.0
/*
 * Registers the listeners with the local rpcbind (RFC 1833), through sunrpc.ko's
 * client. That wants a stock server to describe, so it is given a hollow one.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <linux/slab.h>
#include <linux/sunrpc/svc.h>

#include <nfsrv/compat.h>

#include "internal.h"

struct rpc_registration {
	struct svc_serv serv;
	struct svc_program programs[RPC_SERVICES];
	const struct svc_version *versions[RPC_SERVICES][RPC_VERSIONS];
};

static const struct svc_version any_version;

/* Also drops what an earlier server left in rpcbind, for all versions that we have. */
static struct rpc_registration *connect_to_rpcbind(struct rpc_server *server)
{
	struct rpc_registration *registration = kzalloc(sizeof(*registration), GFP_KERNEL);
	int i, version, err;

	if (!registration)
		return ERR_PTR(-ENOMEM);
	for (i = 0; i < RPC_SERVICES; i++) {
		struct svc_program *program = &registration->programs[i];

		program->pg_prog = server->services[i].program;
		program->pg_name = (char *)server->services[i].name;
		program->pg_nvers = RPC_VERSIONS;
		program->pg_vers = registration->versions[i];
		for (version = 0; version < RPC_VERSIONS; version++)
			if (server->services[i].versions[version])
				registration->versions[i][version] = &any_version;
	}
	nfsrv_svc_set_programs(&registration->serv, registration->programs, RPC_SERVICES);

	err = svc_bind(&registration->serv, server->net);
	if (!err)
		return registration;
	kfree(registration);
	return ERR_PTR(err);
}

static int register_listener(struct rpc_server *server, const struct rpc_transport *listener)
{
	const union rpc_address *local = &listener->ends.local;
	int i, version, err;

	for (i = 0; i < RPC_SERVICES; i++) {
		for (version = 0; version < RPC_VERSIONS; version++) {
			if (!rpc_version_offered(listener, &server->services[i], version))
				continue;
			err = svc_generic_rpcbind_set(server->net,
						      &server->registration->programs[i], version,
						      local->any.sa_family, listener->ops->protocol,
						      ntohs(local->v4.sin_port));
			/* rpcbind keeps one port for each protocol, and refuses a second. */
			if (err && err != -EACCES)
				return err;
		}
	}
	return 0;
}

static struct rpc_transport *next_unregistered(struct rpc_server *server)
{
	struct rpc_transport *listener, *found = NULL;

	spin_lock(&server->lock);
	list_for_each_entry(listener, &server->listeners, link) {
		if (listener->ops->protocol &&
		    !test_and_set_bit(RPC_TRANSPORT_REGISTERED, &listener->flags)) {
			found = rpc_transport_get(listener);
			break;
		}
	}
	spin_unlock(&server->lock);
	return found;
}

/* The server works without rpcbind, for clients that know the port. */
void rpc_register_listeners(struct rpc_server *server)
{
	struct rpc_registration *registration = server->registration ?: connect_to_rpcbind(server);
	struct rpc_transport *listener;
	int err = PTR_ERR_OR_ZERO(registration);

	if (!err)
		server->registration = registration;
	while (!err && (listener = next_unregistered(server))) {
		err = register_listener(server, listener);
		rpc_transport_put(listener);
	}
	if (err)
		pr_warn("cannot register with rpcbind (%pe): clients must name the port\n",
			ERR_PTR(err));
}

void rpc_unregister_listeners(struct rpc_server *server)
{
	if (!server->registration)
		return;
	svc_rpcb_cleanup(&server->registration->serv, server->net);
	kfree(server->registration);
	server->registration = NULL;
}
