// SPDX-License-Identifier: GPL-2.0
/*
 * NFS version 4.1 (RFC 8881): one session without a back channel, with a slot
 * for each call in flight. All opens have one owner and want no delegation.
 */
#include <stdio.h>
#include <stdlib.h>

#include "protocol.h"

#define NFSPROC4_COMPOUND 1
#define SESSIONID_SIZE 16
#define NF4DIR 2
#define OPEN4_SHARE_ACCESS_READ 0x1
#define OPEN4_SHARE_ACCESS_BOTH 0x3
#define OPEN4_SHARE_ACCESS_WANT_NO_DELEG 0x400
#define OPEN4_NOCREATE 0
#define OPEN4_CREATE 1
#define GUARDED4 1
#define CLAIM_NULL 0
#define SP4_NONE 0
#define OPEN_DELEGATE_NONE 0
#define OPEN_DELEGATE_NONE_EXT 3
#define WND4_CONTENTION 1
#define WND4_RESOURCE 2

enum {
	OP_CLOSE = 4,
	OP_CREATE = 6,
	OP_GETATTR = 9,
	OP_GETFH = 10,
	OP_LOOKUP = 15,
	OP_OPEN = 18,
	OP_PUTFH = 22,
	OP_PUTROOTFH = 24,
	OP_READ = 25,
	OP_REMOVE = 28,
	OP_WRITE = 38,
	OP_EXCHANGE_ID = 42,
	OP_CREATE_SESSION = 43,
	OP_DESTROY_SESSION = 44,
	OP_SEQUENCE = 53,
	OP_DESTROY_CLIENTID = 57,
	OP_RECLAIM_COMPLETE = 58,
};

#define ATTR(number) (1u << ((number) % 32))
#define ATTR_MODE ATTR(33)

/*
 * GETATTR asks for what NFSv3's returns, as a client does to revalidate: type,
 * change, size, fsid, fileid; mode, numlinks, owner, owner_group, rawdev,
 * space_used, time_access, time_metadata, time_modify.
 */
#define ATTRS_WORD0 (ATTR(1) | ATTR(3) | ATTR(4) | ATTR(8) | ATTR(20))
#define ATTRS_WORD1                                                                               \
	(ATTR_MODE | ATTR(35) | ATTR(36) | ATTR(37) | ATTR(41) | ATTR(45) | ATTR(47) | ATTR(52) | \
	 ATTR(53))
#define ATTRS_WORD0_SIZE 44

struct session {
	bool has_client, has_session;
	uint64_t clientid;
	char id[SESSIONID_SIZE];
	uint32_t highest_slot;
	uint32_t sequences[CALLS_IN_FLIGHT_MAX];
};

static struct wire *begin_compound(struct client *client, uint32_t tag, uint32_t operations,
				   uint32_t first)
{
	struct wire *call = call_begin(client->conn, tag, NFSPROC4_COMPOUND);
	int32_t *words = wire_words(call, 4);

	IXDR_PUT_U_INT32(words, 0); /* an empty tag */
	IXDR_PUT_U_INT32(words, 1); /* minor version */
	IXDR_PUT_U_INT32(words, operations);
	IXDR_PUT_U_INT32(words, first);
	return call;
}

/* SEQUENCE, then PUTFH (PUTROOTFH without @file), then room for @more operations. */
static struct wire *begin_on_file(struct client *client, uint32_t slot, const struct handle *file,
				  uint32_t more)
{
	struct session *session = client->state;
	struct wire *call = begin_compound(client, slot, 2 + more, OP_SEQUENCE);
	int32_t *words;

	put_fixed(call, session->id, SESSIONID_SIZE);
	words = wire_words(call, 5);
	IXDR_PUT_U_INT32(words, ++session->sequences[slot]);
	IXDR_PUT_U_INT32(words, slot);
	IXDR_PUT_U_INT32(words, session->highest_slot);
	IXDR_PUT_U_INT32(words, false); /* sa_cachethis */
	IXDR_PUT_U_INT32(words, file ? OP_PUTFH : OP_PUTROOTFH);
	if (file)
		put_handle(call, file);
	return call;
}

static void expect_result(struct wire *reply, uint32_t operation)
{
	const int32_t *words = wire_words(reply, 2);

	reply->failed |= word32(words) != operation || words[1];
}

/* Reads up to the body of the first result. */
static bool compound_succeeded(struct wire *reply, uint32_t first, const char *what)
{
	if (!succeeded(reply, what))
		return false;
	reply->failed |= wire_words(reply, 2)[0] != 0; /* the tag, the number of results */
	expect_result(reply, first);
	return true;
}

/* Reads the results of begin_on_file(). */
static bool succeeded_on_file(struct client *client, struct wire *reply, uint32_t slot,
			      const char *what)
{
	const struct session *session = client->state;
	const int32_t *words;

	if (!compound_succeeded(reply, OP_SEQUENCE, what))
		return false;
	words = wire_words(reply, 11);
	reply->failed |= memcmp(words, session->id, SESSIONID_SIZE) ||
			 word32(words + 4) != session->sequences[slot] || word32(words + 5) != slot;
	return true;
}

static struct wire *wait_on_file(struct client *client, const char *what)
{
	struct wire *reply = call_wait(client->conn);

	return succeeded_on_file(client, reply, 0, what) ? reply : NULL;
}

static bool exchange_id(struct client *client, uint32_t *sequence)
{
	struct session *session = client->state;
	struct wire *call = begin_compound(client, 0, 1, OP_EXCHANGE_ID), *reply;
	char owner[32];

	snprintf(owner, sizeof(owner), "nfsrv-load %08x%08x", arc4random(), arc4random());
	put64(call, 1); /* verifier */
	put_string(call, owner);
	put32(call, 0); /* flags */
	put32(call, SP4_NONE);
	put32(call, 0); /* no implementation id */
	reply = call_wait(client->conn);
	if (!compound_succeeded(reply, OP_EXCHANGE_ID, "EXCHANGE_ID"))
		return false;
	session->clientid = get64(reply);
	*sequence = get32(reply);
	session->has_client = decoded(reply, "EXCHANGE_ID");
	return session->has_client;
}

static void put_channel(struct wire *call, uint32_t message_size, uint32_t slots)
{
	put32(call, 0); /* header padding */
	put32(call, message_size);
	put32(call, message_size);
	/* The stock server grants the more slots, the less each has to cache. */
	put32(call, 256);
	put32(call, 8); /* operations */
	put32(call, slots);
	put32(call, 0); /* no RDMA */
}

static bool create_session(struct client *client, uint32_t sequence, uint32_t slots)
{
	struct session *session = client->state;
	struct wire *call = begin_compound(client, 0, 1, OP_CREATE_SESSION), *reply;
	const int32_t *words;

	put64(call, session->clientid);
	put32(call, sequence);
	put32(call, 0); /* flags */
	put_channel(call, PAYLOAD_MAX + 2048, slots);
	put_channel(call, 4096, 1);
	put32(call, 0x40000000); /* callback program */
	put32(call, 1);
	put32(call, AUTH_NONE);
	reply = call_wait(client->conn);
	if (!compound_succeeded(reply, OP_CREATE_SESSION, "CREATE_SESSION"))
		return false;
	words = wire_words(reply, 12); /* up to the fore channel's ca_maxrequests */
	memcpy(session->id, words, SESSIONID_SIZE);
	session->has_session = decoded(reply, "CREATE_SESSION");
	session->highest_slot = slots - 1;
	if (session->has_session && word32(words + 11) < slots) {
		warnx("the server grants %u slots, too few for %u calls in flight",
		      word32(words + 11), slots);
		return false;
	}
	return session->has_session;
}

static bool get_root(struct client *client, struct handle *root)
{
	struct wire *call = begin_on_file(client, 0, NULL, 2), *reply;

	put32(call, OP_RECLAIM_COMPLETE);
	put32(call, false); /* for every filesystem */
	put32(call, OP_GETFH);
	reply = wait_on_file(client, "RECLAIM_COMPLETE");
	if (!reply)
		return false;
	expect_result(reply, OP_RECLAIM_COMPLETE);
	expect_result(reply, OP_GETFH);
	get_handle(reply, root);
	return decoded(reply, "PUTROOTFH");
}

static bool nfs41_lookup(struct client *client, const struct handle *dir, const char *name,
			 struct handle *found)
{
	struct wire *call = begin_on_file(client, 0, dir, 2), *reply;

	put32(call, OP_LOOKUP);
	put_string(call, name);
	put32(call, OP_GETFH);
	reply = wait_on_file(client, name);
	if (!reply)
		return false;
	expect_result(reply, OP_LOOKUP);
	expect_result(reply, OP_GETFH);
	get_handle(reply, found);
	return decoded(reply, name);
}

static bool nfs41_attach(struct client *client, const char *host, const char *path, uint32_t depth,
			 struct handle *dir)
{
	uint32_t sequence;

	(void)host;
	client->state = calloc(1, sizeof(struct session));
	if (!client->state) {
		warnx("out of memory");
		return false;
	}
	return exchange_id(client, &sequence) && create_session(client, sequence, depth) &&
	       get_root(client, dir) && follow_path(client, path, dir);
}

static void nfs41_detach(struct client *client)
{
	const struct session *session = client->state;

	if (!session)
		return;
	if (session->has_session) {
		put_fixed(begin_compound(client, 0, 1, OP_DESTROY_SESSION), session->id,
			  SESSIONID_SIZE);
		succeeded(call_wait(client->conn), "DESTROY_SESSION");
	}
	if (session->has_client) {
		put64(begin_compound(client, 0, 1, OP_DESTROY_CLIENTID), session->clientid);
		succeeded(call_wait(client->conn), "DESTROY_CLIENTID");
	}
	free(client->state);
	client->state = NULL;
}

static void put_mode(struct wire *call, uint32_t mode)
{
	put32(call, 2);
	put32(call, 0);
	put32(call, ATTR_MODE);
	put32(call, sizeof(mode));
	put32(call, mode);
}

static void put_share_and_owner(struct wire *call, uint32_t access, uint64_t clientid)
{
	put32(call, 0); /* seqid */
	put32(call, access | OPEN4_SHARE_ACCESS_WANT_NO_DELEG);
	put32(call, 0); /* deny nothing */
	put64(call, clientid);
	put_string(call, "load");
}

static void put_close(struct wire *call, const struct stateid *stateid)
{
	put32(call, 0); /* seqid */
	put_fixed(call, stateid, STATEID_SIZE);
}

static void put_open_and_close(struct wire *call, uint64_t clientid, const char *name)
{
	/* RFC 8881, 16.2.3.1.2: this stateid stands for the one that OPEN returned. */
	static const struct stateid current = { .bytes[3] = 1 };

	put32(call, OP_OPEN);
	put_share_and_owner(call, OPEN4_SHARE_ACCESS_BOTH, clientid);
	put32(call, OPEN4_CREATE);
	put32(call, GUARDED4);
	put_mode(call, 0600);
	put32(call, CLAIM_NULL);
	put_string(call, name);

	put32(call, OP_CLOSE);
	put_close(call, &current);
}

static bool nfs41_make(struct client *client, const struct handle *dir, const char *name,
		       bool directory, struct handle *made)
{
	const struct session *session = client->state;
	struct wire *call = begin_on_file(client, 0, dir, directory ? 1 : 2);

	if (directory) {
		put32(call, OP_CREATE);
		put32(call, NF4DIR);
		put_string(call, name);
		put_mode(call, 0700);
	} else {
		put_open_and_close(call, session->clientid, name);
	}
	return wait_on_file(client, name) && nfs41_lookup(client, dir, name, made);
}

static bool nfs41_remove(struct client *client, const struct handle *dir, const char *name,
			 bool directory)
{
	struct wire *call = begin_on_file(client, 0, dir, 1);

	(void)directory;
	put32(call, OP_REMOVE);
	put_string(call, name);
	return wait_on_file(client, name);
}

static const uint32_t opcodes[OPERATIONS] = {
	[GETATTR] = OP_GETATTR, [READ] = OP_READ,   [WRITE] = OP_WRITE,
	[OPEN] = OP_OPEN,	[CLOSE] = OP_CLOSE,
};

static void nfs41_encode(struct client *client, const struct request *request)
{
	static const struct stateid anonymous;
	const struct session *session = client->state;
	struct wire *call = begin_on_file(client, request->tag, request->file,
					  request->operation == OPEN ? 2 : 1);

	put32(call, opcodes[request->operation]);
	if (request->operation == GETATTR) {
		int32_t *words = wire_words(call, 3);

		IXDR_PUT_U_INT32(words, 2);
		IXDR_PUT_U_INT32(words, ATTRS_WORD0);
		IXDR_PUT_U_INT32(words, ATTRS_WORD1);
	} else if (request->operation == OPEN) {
		put_share_and_owner(call, OPEN4_SHARE_ACCESS_READ, session->clientid);
		put32(call, OPEN4_NOCREATE);
		put32(call, CLAIM_NULL);
		put_string(call, request->name);
		put32(call, OP_GETFH);
	} else if (request->operation == CLOSE) {
		put_close(call, request->stateid);
	} else {
		put_fixed(call, request->stateid ?: &anonymous, STATEID_SIZE);
		put64(call, request->offset);
		if (request->operation == WRITE)
			put32(call, request->stability);
		put32(call, request->count);
	}
	call_end(client->conn, request->data, request->operation == WRITE ? request->count : 0);
}

static void get_attributes(struct wire *reply, struct result *result)
{
	const int32_t *words = wire_words(reply, 3);
	uint32_t mask_words = word32(words), length;

	if (mask_words < 2 || word32(words + 1) != ATTRS_WORD0 || word32(words + 2) != ATTRS_WORD1)
		reply->failed = true;
	for (; mask_words > 2 && !reply->failed; mask_words--)
		get32(reply);
	words = get_opaque(reply, &length);
	if (!words || length < ATTRS_WORD0_SIZE) {
		reply->failed = true;
		return;
	}
	result->size = word64(words + 3);
	result->fileid = word64(words + 9);
}

/* The results of OPEN and GETFH (RFC 8881, 18.16.2). A delegation counts as malformed. */
static void get_opened(struct wire *reply, struct result *result)
{
	uint32_t delegation;

	/* The stateid, then the directory's change_info4 and the flags. */
	memcpy(&result->stateid, wire_words(reply, 10), STATEID_SIZE);
	for (uint32_t mask_words = get32(reply); mask_words && !reply->failed; mask_words--)
		get32(reply);
	delegation = get32(reply);
	if (delegation == OPEN_DELEGATE_NONE_EXT) {
		uint32_t why = get32(reply);

		if (why == WND4_CONTENTION || why == WND4_RESOURCE)
			get32(reply);
	} else if (delegation != OPEN_DELEGATE_NONE) {
		reply->failed = true;
	}
	expect_result(reply, OP_GETFH);
	get_handle(reply, &result->handle);
}

static bool nfs41_decode(struct client *client, const struct request *request, struct wire *reply,
			 struct result *result)
{
	const char *what = operation_name(request->operation);

	if (!succeeded_on_file(client, reply, request->tag, what))
		return false;
	expect_result(reply, opcodes[request->operation]);
	if (request->operation == GETATTR) {
		get_attributes(reply, result);
	} else if (request->operation == READ) {
		get32(reply); /* eof */
		result->data = get_opaque(reply, &result->count);
	} else if (request->operation == OPEN) {
		get_opened(reply, result);
	} else if (request->operation == WRITE) {
		result->count = get32(reply);
		result->stability = get32(reply);
		result->verifier = get64(reply);
	}
	return decoded(reply, what);
}

const struct protocol nfs41_protocol = {
	.name = "4.1",
	.version = 4,
	.attach = nfs41_attach,
	.detach = nfs41_detach,
	.lookup = nfs41_lookup,
	.make = nfs41_make,
	.remove = nfs41_remove,
	.encode = nfs41_encode,
	.decode = nfs41_decode,
};
