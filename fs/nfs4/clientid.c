// SPDX-License-Identifier: GPL-2.0
/*
 * Client IDs in minor version 0 (RFC 7530 sections 16.28, 16.33 and 16.34), and how
 * an operation without a session finds its client.
 */
#include "nfs4.h"

/* An IPv6 address and a port, as text. */
#define ADDRESS_TEXT_MAX 64

void nfs4_release_client(struct nfs4_compound *c)
{
	if (c->client)
		state_release_hold(c->client);
	c->client = NULL;
	c->call->lease_holder = NULL;
}

static int act_for(struct nfs4_compound *c, struct state_client *client)
{
	nfs4_release_client(c);
	c->client = client;
	c->call->lease_holder = client;
	return 0;
}

int nfs4_identify(struct nfs4_compound *c, u64 client_id)
{
	struct state_client *client;

	if (c->minor_version)
		return 0;
	return state_hold_by_id(c->call, client_id, &client) ?: act_for(c, client);
}

int nfs4_identify_holder(struct nfs4_compound *c, const struct stateid *id)
{
	struct state_client *client;

	if (c->minor_version)
		return 0;
	return state_hold_by_stateid(c->call, id, &client) ?: act_for(c, client);
}

/*
 * cb_client4 and callback_ident. A client that cannot be called gets no delegations,
 * and is served as usual. One that uses Kerberos is called with that flavour (section 3.3.3).
 */
static void get_target(struct nfs4_compound *c, struct state_callback_target *target)
{
	u32 flavor = c->req->identity.flavor;
	struct xdr_bytes netid, address;

	target->program = xdr_get_u32(c->in);
	netid = xdr_get_bytes(c->in, U32_MAX);
	address = xdr_get_bytes(c->in, U32_MAX);
	target->ident = xdr_get_u32(c->in);
	if (xdr_failed(c->in) ||
	    (rpc_is_kerberos(flavor) && !rpc_gss_describe_peer(c->req, &target->kerberos)))
		return;
	if (rpc_return_address(c->req, netid, address, &target->peer))
		target->local = c->req->ends->local;
}

/* clientaddr4 */
static void put_address(struct xdr_writer *out, const union rpc_address *address)
{
	const char *netid = address->any.sa_family == AF_INET6 ? "tcp6" : "tcp";
	u16 port = ntohs(address->v4.sin_port);
	char text[ADDRESS_TEXT_MAX];
	int length = scnprintf(text, sizeof(text), "%pISc.%u.%u", &address->any, port >> 8,
			       port & 0xff);

	xdr_put_bytes(out, netid, strlen(netid));
	xdr_put_bytes(out, text, length);
}

int nfs4_setclientid(struct nfs4_compound *c)
{
	struct state_callback_target target = {};
	struct state_exchange exchange = {};
	int err;

	exchange.verifier = xdr_get_u64(c->in);
	exchange.name = xdr_get_bytes(c->in, NFS4_OPAQUE_LIMIT);
	get_target(c, &target);
	if (xdr_failed(c->in))
		return nfs4_decoded(c->in);
	if (!exchange.name.length)
		return -EINVAL;

	err = state_set_client_id(c->call, &exchange, &target);

	if (err == -NFS4ERR_CLID_INUSE) {
		put_address(c->out, &exchange.user);
	} else {
		xdr_put_u64(c->out, exchange.client_id);
		xdr_put_u64(c->out, exchange.confirmation);
	}
	return err;
}

int nfs4_setclientid_confirm(struct nfs4_compound *c)
{
	u64 client_id = xdr_get_u64(c->in);
	u64 confirmation = xdr_get_u64(c->in);

	return nfs4_decoded(c->in) ?: state_confirm_client_id(c->call, client_id, confirmation);
}

int nfs4_renew(struct nfs4_compound *c)
{
	u64 client_id = xdr_get_u64(c->in);
	int err = nfs4_decoded(c->in) ?: nfs4_identify(c, client_id);

	return err ?: state_renew(c->call, c->client);
}
