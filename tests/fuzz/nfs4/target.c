// SPDX-License-Identifier: GPL-2.0
/*
 * NFSv4: one COMPOUND, with its attributes and ACLs, from its RPC header down to the
 * VFS; or the answer to a callback.
 */
#include <linux/unaligned.h>
#include <uapi/linux/nfs.h>

#include <nfsrv/protocols.h>
#include <nfsrv/state.h>

#include "server.h"

static struct nfsrv_state state = { .active_scope = "scope" };

static const struct rpc_service services[RPC_SERVICES] = {
	{ NFS_PROGRAM, "nfs", { [4] = &nfs4_version }, nfsrv_call_enter, nfsrv_call_leave },
};

static void check_results(const u8 *results, u32 length)
{
	u32 status = get_unaligned_be32(results);

	REQUIRE(length >= 3 * XDR_WORD);
	REQUIRE(status <= NFS4ERR_STALE || (status >= NFS4ERR_BADHANDLE && status < 10100));
	/* The operation that did not decode has a number and a status, and has not acted. */
	REQUIRE(status != NFS4ERR_BADXDR || fuzz_acted_at <= (int)length - 2 * (int)XDR_WORD);
}

bool rpc_return_address(const struct rpc_request *req, struct xdr_bytes netid,
			struct xdr_bytes text, union rpc_address *address)
{
	fuzz_read(netid.data, netid.length);
	fuzz_read(text.data, text.length);
	return !fuzz_choice(2);
}

bool rpc_gss_describe_peer(const struct rpc_request *req, struct rpc_gss_peer *peer)
{
	return !fuzz_choice(2);
}

struct timespec64 ns_to_timespec64(s64 time)
{
	return (struct timespec64){ time / NSEC_PER_SEC, time % NSEC_PER_SEC };
}

void state_callback_done(struct state_callback *callback, int sequence_status, int status)
{
	REQUIRE(sequence_status <= 0 && status <= 0);
	if (!status)
		REQUIRE(callback->size <= OFFSET_MAX &&
			(u64)callback->times.ia_atime.tv_nsec < NSEC_PER_SEC &&
			(u64)callback->times.ia_mtime.tv_nsec < NSEC_PER_SEC);
	kfree(callback);
}

static void call_back(struct rpc_transport *transport, const struct rpc_identity *identity)
{
	static struct state_session session = { .back.slots = 1 };
	static struct state_object delegation;
	static struct state_client client;
	static struct state_owner owner;
	struct state_callback *callback = fuzz_zeros(sizeof(*callback));

	callback->kind = (STATE_CB_GETATTR + fuzz_choice(STATE_CB_NULL + 1)) % (STATE_CB_NULL + 1);
	callback->client = &client;
	callback->session = fuzz_choice(2) ? NULL : &session;
	callback->delegation = &delegation;
	callback->owner = &owner;
	callback->attempts = fuzz_choice(2);
	callback->wants_times = !fuzz_choice(2);
	nfs4_send_callback(callback, transport, &(struct state_back_address){ 1, *identity });
}

void fuzz_setup(void)
{
	fuzz_server_setup();
	nfs4_attributes_init();
	fuzz_net.state = &state;
}

void fuzz_one(const u8 *data, u32 length)
{
	fuzz_files_begin();
	state.minor_versions = STATE_MINOR_VERSIONS;
	state.in_grace = fuzz_choice(4) == 3;
	fuzz_converse(&(struct fuzz_peer){ services, call_back, check_results }, data, length);
	fuzz_files_end();
}
