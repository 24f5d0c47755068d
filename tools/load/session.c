// SPDX-License-Identifier: GPL-2.0
/*
 * Sessions (RFC 8881, section 2.10) without a back channel. All sockets share
 * them. If one session has too few slots for the calls in flight, there are more.
 */
#include <stdio.h>
#include <stdlib.h>

#include "chance.h"
#include "session.h"

#define NFSPROC4_COMPOUND 1
#define SESSIONID_SIZE 16
#define SP4_NONE 0

struct slot {
	char session[SESSIONID_SIZE];
	uint32_t sequence, number, highest;
};

struct sessions {
	bool has_client;
	uint64_t clientid;
	uint32_t slot_count;
	struct slot slots[]; /* by tag */
};

uint64_t session_clientid(const struct client *client)
{
	return ((const struct sessions *)client->state)->clientid;
}

static struct slot *slot_of(const struct client *client, uint32_t tag)
{
	return &((struct sessions *)client->state)->slots[tag];
}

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

struct wire *session_begin(struct client *client, uint32_t tag, const struct handle *file,
			   uint32_t more)
{
	struct wire *call = begin_compound(client, tag, 2 + more, OP_SEQUENCE);
	struct slot *slot = slot_of(client, tag);
	int32_t *words = wire_words(call, 9);

	words = mempcpy(words, slot->session, SESSIONID_SIZE);
	IXDR_PUT_U_INT32(words, ++slot->sequence);
	IXDR_PUT_U_INT32(words, slot->number);
	IXDR_PUT_U_INT32(words, slot->highest);
	IXDR_PUT_U_INT32(words, false); /* sa_cachethis */
	IXDR_PUT_U_INT32(words, file ? OP_PUTFH : OP_PUTROOTFH);
	if (file)
		put_handle(call, file);
	return call;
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

bool session_succeeded(struct client *client, struct wire *reply, uint32_t tag, const char *what)
{
	const struct slot *slot = slot_of(client, tag);
	const int32_t *words;

	if (!compound_succeeded(reply, OP_SEQUENCE, what))
		return false;
	words = wire_words(reply, 11);
	reply->failed |= memcmp(words, slot->session, SESSIONID_SIZE) ||
			 word32(words + 4) != slot->sequence || word32(words + 5) != slot->number;
	return true;
}

static bool exchange_id(struct client *client, uint32_t *sequence)
{
	struct sessions *sessions = client->state;
	struct wire *call = begin_compound(client, 0, 1, OP_EXCHANGE_ID), *reply;
	char owner[32];

	snprintf(owner, sizeof(owner), "nfsrv-load %08x%08x", chance_unique(), chance_unique());
	put64(call, 1); /* verifier */
	put_string(call, owner);
	put32(call, 0); /* flags */
	put32(call, SP4_NONE);
	put32(call, 0); /* no implementation id */
	reply = call_wait(client->conn);
	if (!compound_succeeded(reply, OP_EXCHANGE_ID, "EXCHANGE_ID"))
		return false;
	sessions->clientid = get64(reply);
	*sequence = get32(reply);
	sessions->has_client = decoded(reply, "EXCHANGE_ID");
	return sessions->has_client;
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

static bool create_session(struct client *client, uint32_t sequence)
{
	struct sessions *sessions = client->state;
	struct wire *call = begin_compound(client, 0, 1, OP_CREATE_SESSION), *reply;
	uint32_t slots = client->endpoint->slots - sessions->slot_count;
	const int32_t *words;

	put64(call, sessions->clientid);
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
	if (word32(words + 11) < slots)
		slots = word32(words + 11);
	reply->failed |= !slots;
	for (uint32_t number = 0; number < slots && !reply->failed; number++) {
		struct slot *slot = &sessions->slots[sessions->slot_count++];

		*slot = (struct slot){ .number = number, .highest = slots - 1 };
		memcpy(slot->session, words, SESSIONID_SIZE);
	}
	return decoded(reply, "CREATE_SESSION");
}

static bool get_root(struct client *client, struct handle *root)
{
	struct wire *call = session_begin(client, 0, NULL, 2), *reply;

	put32(call, OP_RECLAIM_COMPLETE);
	put32(call, false); /* for every filesystem */
	put32(call, OP_GETFH);
	reply = call_wait(client->conn);
	if (!session_succeeded(client, reply, 0, "RECLAIM_COMPLETE"))
		return false;
	expect_result(reply, OP_RECLAIM_COMPLETE);
	expect_result(reply, OP_GETFH);
	get_handle(reply, root);
	return decoded(reply, "PUTROOTFH");
}

bool session_open(struct client *client, struct handle *root)
{
	const uint32_t wanted = client->endpoint->slots;
	struct sessions *sessions = calloc(1, sizeof(*sessions) + wanted * sizeof(struct slot));
	uint32_t sequence;

	client->state = sessions;
	if (!sessions)
		return complain("out of memory");
	if (!exchange_id(client, &sequence) || !create_session(client, sequence))
		return false;
	while (sessions->slot_count < wanted)
		if (!create_session(client, ++sequence))
			return complain(
				"the server grants %u slots, too few for %u calls in flight",
				sessions->slot_count, wanted);
	return get_root(client, root);
}

void session_close(struct client *client)
{
	struct sessions *sessions = client->state;

	if (!sessions)
		return;
	for (uint32_t tag = 0; tag < sessions->slot_count; tag++) {
		if (sessions->slots[tag].number)
			continue;
		put_fixed(begin_compound(client, 0, 1, OP_DESTROY_SESSION),
			  sessions->slots[tag].session, SESSIONID_SIZE);
		succeeded(call_wait(client->conn), "DESTROY_SESSION");
	}
	if (sessions->has_client) {
		put64(begin_compound(client, 0, 1, OP_DESTROY_CLIENTID), sessions->clientid);
		succeeded(call_wait(client->conn), "DESTROY_CLIENTID");
	}
	free(sessions);
	client->state = NULL;
}
