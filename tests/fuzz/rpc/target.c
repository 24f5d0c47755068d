// SPDX-License-Identifier: GPL-2.0
/*
 * RPC headers, credentials, RPCSEC_GSS, and the answers to callbacks. Every
 * procedure of the one service reads its arguments and sends some bytes back.
 */
#include <uapi/linux/nfs.h>

#include <nfsrv/callback.h>
#include <nfsrv/gss.h>

#include "server.h"

static void read_rest(struct xdr_reader *in)
{
	u32 length = round_down(xdr_remaining(in), XDR_WORD);
	const void *rest = xdr_take(in, length);

	REQUIRE(!fuzz_forged);
	if (rest)
		fuzz_read(rest, length);
}

static int enter(struct rpc_request *req)
{
	const struct rpc_identity *identity = &req->identity;

	REQUIRE(identity->group_count <= RPC_SYS_GROUPS && !fuzz_forged);
	REQUIRE(identity->flavor <= RPC_AUTH_UNIX || rpc_is_kerberos(identity->flavor));
	REQUIRE(rpc_is_kerberos(identity->flavor) == !!rpc_gss_principal(req));
	fuzz_read(identity, rpc_identity_size(identity));
	return fuzz_error_or_wait();
}

static void leave(struct rpc_request *req)
{
}

/* Its results are in the buffer, in pages, or in both. */
static int respond(struct rpc_request *req)
{
	static const u8 zeros[1 << 14];
	struct xdr_pages pages;

	read_rest(&req->args);
	if (xdr_failed(&req->args))
		return -EBADMSG;
	fuzz_act();
	xdr_put_fixed(&req->reply, zeros, fuzz_number() % sizeof(zeros));
	xdr_pages_init(&pages);
	fuzz_fill_pages(&pages, zeros, fuzz_number() % sizeof(zeros));
	xdr_put_payload(&req->reply, &pages);
	return 0;
}

/* The part of NFSv4's arguments that this layer reads. */
static int take_back_handles(struct rpc_request *req)
{
	struct rpc_identity identity = {};

	if (rpc_gss_get_back_handles(req, &identity)) {
		REQUIRE(rpc_is_kerberos(identity.flavor));
		xdr_put_bool(&req->reply, rpc_gss_can_call(req->server, &identity));
		rpc_gss_put_info(&req->reply, identity.flavor);
	}
	return xdr_failed(&req->args) ? -EBADMSG : 0;
}

static const struct rpc_procedure procedures[RPC_PROCEDURES] = {
	{ "NULL", rpc_null },
	{ "RESPOND", respond },
	{ "BACK", take_back_handles, 64 },
	[3 ... RPC_PROCEDURES - 1] = { "RESPOND", respond },
};

static const struct rpc_service_version any = { procedures, RPC_PROCEDURES };
static const struct rpc_service_version reliable = { procedures, 3, true };
static const struct rpc_service services[RPC_SERVICES] = {
	{ NFS_PROGRAM, "nfs", { [2] = &any, [3] = &any, [4] = &reliable }, enter, leave },
};

static void answered(struct rpc_callback *callback, struct xdr_reader *results)
{
	if (results)
		read_rest(results);
	kfree(callback);
}

static void call_back(struct rpc_transport *transport, const struct rpc_identity *identity)
{
	struct rpc_request *req = rpc_callback_begin(transport, 1, 1, 1, identity);
	struct rpc_callback *callback;

	if (!req)
		return;
	callback = fuzz_zeros(sizeof(*callback));
	callback->done = answered;
	xdr_put_u32(&req->reply, 0);
	rpc_callback_send(req, callback);
}

void fuzz_setup(void)
{
	fuzz_server_setup();
}

void fuzz_one(const u8 *data, u32 length)
{
	fuzz_converse(&(struct fuzz_peer){ services, call_back }, data, length);
}
