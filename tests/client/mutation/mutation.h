/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A round is a conversation of five peers, one for each version, about the same few
 * files. Its calls are valid, and built from earlier replies, until they are mutated.
 */
#ifndef MUTATION_H
#define MUTATION_H

#include "../nfs4/nfs40.h"
#include "results.h"

#define SECRET "This text is outside the export."

enum dialect {
	V2,
	V3,
	V40,
	V41,
	V42,
	PEERS,
	NFSACL = PEERS,
	DIALECTS
};

/* What an NFSv4 peer has on one file. Only NFSv4.0 uses the owners' sequence ids. */
struct held {
	struct message handle, open, lock, delegation;
	struct owner opener, locker;
	bool unconfirmed;
};

struct peer {
	enum dialect dialect;
	bool udp;
	/* It has sent something for which the server may close its connection. */
	bool provoking;
	struct session session;
	struct client client;
	const char *callback_address;
	struct result *offer; /* of a SETCLIENTID that is yet to be confirmed */
	bool reclaimed;
	struct held held[3];
};

struct request {
	struct peer *peer;
	struct message call;
	size_t header_size, focus; /* @focus is where the arguments of most interest begin */
	struct held *held;
	uint32_t slot;
	bool mutated;
	bool immutable;
	bool copy; /* of an earlier request: its reply is only checked */
	bool answered;
	struct connection *connection;
	int64_t deadline;
	bool needs_reply;
	struct request *next;
};

/* Shared with the rounds' processes. The bits are procedures or operations. */
struct tally {
	unsigned long rounds, calls, replies, decoded;
	unsigned long mutated, mutated_decoded, mutated_succeeded;
	unsigned long callbacks, mutated_answers, closed, faults;
	__uint128_t succeeded[DIALECTS], called_back[2]; /* without sessions, and with */
};

extern struct tally *tally;
extern struct peer peers[PEERS];

/* chance.c */
void seed_chance(uint32_t seed, uint32_t step);
uint32_t below(uint32_t bound);
bool one_in(uint32_t count);
#define ANY_OF(array) ((array)[below(ARRAY_SIZE(array))])
#define ANY(...) ANY_OF(((const uint64_t[]){ __VA_ARGS__ }))
/* Changes @original, mostly in the words after @focus, and never in its first word. */
struct message mutate_bytes(struct message original, size_t focus);
/* Drops, repeats, swaps or splices operations. @list has room for twice @count. */
size_t mutate_operations(struct ops *list, size_t count);
void remember_operation(struct ops ops);

/* files.c */
void make_files(void);
void check_outside(void);
void learn_handle(struct message handle);
struct message any_handle(void);
struct message any_file(void);
struct message any_directory(void);
struct message any_link(void);
const char *any_name(void);
const char *file_name(void);
/* One that calls may create and remove. */
const char *spare_name(void);
uint32_t any_offset(void);
uint32_t any_size(void);

/* stateless.c */
void build_stateless(struct request *request);
__uint128_t stateless_procedures(enum dialect dialect);

/* operations.c */
__uint128_t operations_of(enum dialect dialect);
/* Fills @list with the operation and those that it needs around it, and returns their number. */
size_t build_operation(struct ops *list, uint32_t op, struct peer *peer, struct held *held);

/* clients.c */
void start_client(struct peer *peer);
void build_compound(struct request *request);
void learn_results(const struct request *request, const struct reply *reply);
/* Returns the reply, and in *@follow_up a request to send after it, or NULL. */
struct message answer_callback(struct peer *peer, struct message call, struct request **follow_up);

/* traffic.c */
void converse(uint32_t seed, unsigned int steps);

#endif
