// SPDX-License-Identifier: GPL-2.0
/*
 * In place of fs/state. Whatever a call may hold is allocated for it, so a missing
 * release is a leak, and a use after the release is seen too.
 */
#include <nfsrv/state.h>

#include "server.h"

unsigned int state_open_extensions = STATE_EXTENSIONS_ALL;

static int answer(void)
{
	return fuzz_pick(0, 0, 0, 0, -NFS4ERR_BAD_STATEID, -NFS4ERR_OLD_STATEID, -NFS4ERR_GRACE, -NFS4ERR_DELEG_REVOKED, -NFS4ERR_ADMIN_REVOKED, -NFS4ERR_WRONG_TYPE) ?:
		       fuzz_error_or_wait();
}

static int act(void)
{
	fuzz_act();
	return answer();
}

static int act_on(const struct state_client *client, const struct stateid *id)
{
	fuzz_read(client, sizeof(*client));
	fuzz_read(id, sizeof(*id));
	return act();
}

static void read_name(struct xdr_bytes name)
{
	REQUIRE(name.length <= NFS4_OPAQUE_LIMIT);
	fuzz_read(name.data, name.length);
}

static struct state_client *make_client(void)
{
	struct state_client *client = fuzz_zeros(sizeof(*client));

	client->protection.allowed = fuzz_pick(0, U64_MAX);
	return client;
}

static struct state_owner *make_owner(void)
{
	static struct state_client client;
	u32 length = fuzz_pick(5, 0, NFS4_OPAQUE_LIMIT);
	struct state_owner *owner = fuzz_zeros(offsetof(struct state_owner, name) + length);

	owner->client = &client;
	owner->length = length;
	return owner;
}

void state_owner_put(struct state_owner *owner)
{
	kfree(owner);
}

int state_exchange_id(struct nfsrv_call *call, struct state_exchange *exchange)
{
	read_name(exchange->name);
	exchange->confirmed = fuzz_choice(2);
	return act();
}

int state_set_client_id(struct nfsrv_call *call, struct state_exchange *exchange,
			const struct state_callback_target *target)
{
	fuzz_read(&target->peer, sizeof(target->peer));
	exchange->user.any.sa_family = fuzz_pick(AF_INET, AF_INET6);
	return state_exchange_id(call, exchange) ?: fuzz_pick(0, -NFS4ERR_CLID_INUSE);
}

int state_confirm_client_id(struct nfsrv_call *call, u64 client_id, u64 confirmation)
{
	return act();
}

int state_destroy_client_id(struct nfsrv_call *call, u64 client_id)
{
	return act();
}

int state_create_session(struct nfsrv_call *call, u64 client_id, struct state_session_terms *terms,
			 const struct state_back_address *address)
{
	REQUIRE(address->identity.group_count <= RPC_SYS_GROUPS);
	fuzz_read(terms, sizeof(*terms));
	return act();
}

int state_destroy_session(struct nfsrv_call *call, const struct state_session_id *id)
{
	return act();
}

int state_bind_connection(struct nfsrv_call *call, const struct state_session_id *id, bool back)
{
	return act();
}

/* A session's sizes may be anything that leaves room for SEQUENCE's own results. */
int state_sequence_begin(struct nfsrv_call *call, const struct state_session_id *id,
			 struct state_sequence *sequence)
{
	u32 least = sequence->length, room = fuzz_choice(256);
	struct state_session *session;
	int err = act();

	if (err)
		return err;
	session = fuzz_zeros(sizeof(*session));
	session->client = make_client();
	session->fore.reply_size = room ? least + call->req->sealing + room - 1 : 1 << 20;
	session->fore.cached_size = least + fuzz_pick(2048, 0, 4, 8, 12, 30, 100, 200);
	sequence->session = session;
	sequence->reply = fuzz_alloc(session->fore.cached_size);
	sequence->replay = fuzz_choice(8) == 7;
	sequence->length = sequence->replay ? fuzz_pick(0, 3 * XDR_WORD) : 0;
	memset(sequence->reply, 0, sequence->length);
	return 0;
}

void state_sequence_end(struct nfsrv_call *call, struct state_sequence *sequence)
{
	fuzz_read(sequence->reply, sequence->length);
	kfree(sequence->reply);
	kfree(sequence->session->client);
	kfree(sequence->session);
}

int state_hold_by_id(struct nfsrv_call *call, u64 client_id, struct state_client **client)
{
	int err = fuzz_pick(0, 0, -NFS4ERR_STALE_CLIENTID, -NFS4ERR_EXPIRED);

	if (!err)
		*client = make_client();
	return err;
}

int state_hold_by_stateid(struct nfsrv_call *call, const struct stateid *id,
			  struct state_client **client)
{
	return state_hold_by_id(call, 0, client);
}

void state_release_hold(struct state_client *client)
{
	kfree(client);
}

int state_renew(struct nfsrv_call *call, struct state_client *client)
{
	return act();
}

/* A turn is no act: an OPEN whose attribute values are malformed takes one, and gives it back. */
int state_turn_by_stateid(struct nfsrv_call *call, struct state_client *client,
			  enum state_kind kind, struct state_turn *turn)
{
	struct state_reply *replay;
	int err = answer();

	REQUIRE(client && !xdr_failed(&call->req->args));
	if (err)
		return err;
	turn->owner = make_owner();
	if (fuzz_choice(4) < 3)
		return 0;
	replay = fuzz_zeros(sizeof(*replay) + sizeof(struct stateid));
	replay->status = fuzz_pick(0, -EACCES);
	replay->length = replay->status ? 0 : sizeof(struct stateid);
	replay->handle = (struct nfsrv_handle){ fuzz_pick(0, 8), .version = 1, .fsid_type = 1 };
	turn->replay = replay;
	return 0;
}

int state_turn_by_name(struct nfsrv_call *call, struct state_client *client, struct xdr_bytes name,
		       struct state_turn *turn)
{
	read_name(name);
	return state_turn_by_stateid(call, client, STATE_OPEN, turn);
}

void state_turn_end(struct state_turn *turn, struct state_reply *reply)
{
	if (reply)
		fuzz_read(reply->results, reply->length);
	kfree(reply);
	kfree(turn->replay);
	kfree(turn->owner);
}

bool state_is_machine(const struct state_client *client, const struct nfsrv_call *call)
{
	return !fuzz_choice(2);
}

bool state_holds(const struct state_client *client, const struct nfsrv_object *file,
		 unsigned int kinds)
{
	return !fuzz_choice(2);
}

int state_reclaim_complete(struct state_client *client)
{
	REQUIRE(client);
	return act();
}

int state_check_grace(struct state_client *client, bool reclaim)
{
	REQUIRE(client);
	return fuzz_pick(0, 0, -NFS4ERR_GRACE);
}

int state_find(struct state_client *client, const struct stateid *id, unsigned int kinds,
	       const struct nfsrv_object *file, struct state_object **found)
{
	REQUIRE(client);
	if (fuzz_choice(2))
		return -NFS4ERR_BAD_STATEID;
	*found = fuzz_zeros(sizeof(**found));
	(*found)->access = NFS4_SHARE_ACCESS_BOTH - fuzz_choice(3);
	return 0;
}

void state_put(struct state_object *object)
{
	kfree(object);
}

bool state_is_anonymous(const struct stateid *id)
{
	return !memchr_inv(id, 0, sizeof(*id));
}

int state_free_stateid(struct state_client *client, const struct stateid *id)
{
	return fuzz_pick(0, -NFS4ERR_LOCKS_HELD);
}

int state_begin_io(struct state_client *client, const struct stateid *id, u32 access,
		   struct nfsrv_object *file)
{
	int err = answer();

	REQUIRE(client || state_is_anonymous(id));
	if (!err)
		state_begin_commit(client, file);
	return err;
}

void state_begin_commit(struct state_client *client, struct nfsrv_object *file)
{
	file->opened = fuzz_alloc(1);
}

void state_end_io(struct nfsrv_object *file)
{
	kfree(file->opened);
	file->opened = NULL;
}

int state_open(struct state_client *client, const struct nfsrv_object *file,
	       struct state_open_request *request, struct stateid *id)
{
	REQUIRE(client && d_is_reg(file->dentry) && request->access);
	REQUIRE((request->access | request->deny) <= NFS4_SHARE_ACCESS_BOTH);
	read_name(request->owner);
	request->unconfirmed = fuzz_choice(2);
	*id = (struct stateid){ 1, { 2, 3, 4 } };
	return act();
}

int state_confirm_open(struct state_client *client, const struct nfsrv_object *file,
		       struct stateid *id)
{
	return act_on(client, id);
}

int state_downgrade(struct state_client *client, const struct nfsrv_object *file,
		    struct stateid *id, u32 access, u32 deny)
{
	return act_on(client, id);
}

int state_close(struct state_client *client, const struct nfsrv_object *file,
		const struct stateid *id)
{
	return act_on(client, id);
}

int state_test_lock(struct state_client *client, const struct nfsrv_object *file,
		    struct xdr_bytes owner, struct state_range *range)
{
	int err = state_release_lock_owner(client, owner) ?: fuzz_pick(0, -NFS4ERR_DENIED);

	if (err == -NFS4ERR_DENIED)
		range->holder = fuzz_choice(2) ? make_owner() : NULL;
	return err;
}

int state_lock(struct state_client *client, const struct nfsrv_object *file,
	       struct state_lock_request *request)
{
	return state_test_lock(client, file, request->owner, &request->range);
}

int state_unlock(struct state_client *client, const struct nfsrv_object *file, struct stateid *id,
		 const struct state_range *range)
{
	return act_on(client, id);
}

int state_release_lock_owner(struct state_client *client, struct xdr_bytes name)
{
	REQUIRE(client);
	read_name(name);
	return act();
}

bool state_delegate(struct state_client *client, const struct state_sequence *sequence,
		    const struct nfsrv_object *file, struct state_delegation_offer *offer)
{
	offer->why_not = fuzz_pick(WND4_CONTENTION, WND4_RESOURCE, WND4_IS_DIR);
	return !fuzz_choice(2);
}

int state_return_delegation(struct state_client *client, const struct nfsrv_object *file,
			    const struct stateid *id)
{
	return act_on(client, id);
}

int state_ask_holder(const struct nfsrv_object *file, u64 *ticket, u64 *size)
{
	*size = ~fuzz_number();
	return fuzz_error_or_wait();
}

int state_set_times(struct state_client *client, struct nfsrv_object *file,
		    const struct stateid *id, const struct iattr *presented)
{
	REQUIRE((u64)(presented->ia_atime.tv_nsec | presented->ia_mtime.tv_nsec) < BIT(30));
	return act_on(client, id);
}
