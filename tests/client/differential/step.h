/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A seed is a random tree and a row of random steps. Each step becomes one line
 * of a transcript, which holds nothing that depends on the clock or on the server's
 * own numbering:
 *
 *	SEED.STEP VERSION USER OPERATION ARGUMENT... | status=N KEY=VALUE GROUP: KEY=VALUE...
 */
#ifndef STEP_H
#define STEP_H

#include <stdio.h>

#include "call.h"
#include "local.h"

enum {
	/* The second is on an address for which root is squashed. */
	CLIENTS = 2,
	MEMBER = 5001,
	STRANGER = 5002
};

struct user {
	const char *name;
	uid_t uid;
	gid_t gid, other_group;
};

/* Root, USER, one who is also in GROUP, and one who is not. */
extern const struct user users[4];

/* The step that is being made. Its kind may change the client and the user before it calls. */
extern struct step {
	unsigned int client;
	const struct user *user;
	struct connection *connections[CLIENTS];
	uint32_t minor_version;
	bool on_xfs;
	bool changes; /* so its files are looked at closely */
	bool truncates;
} step;

struct step_kind {
	const char *name;
	void (*make)(void);
	unsigned int weight;
	bool changes;
	uint32_t first_minor_version;
};

/* Each ends with an empty row. */
extern const struct step_kind nfs3_steps[], nfs4_name_steps[], nfs4_state_steps[];

/* Adds words to the left half of the line, and to the right half. */
void ask(const char *format, ...) __attribute__((format(printf, 1, 2)));
void note(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* A length and a hash. */
void note_bytes(const char *key, const void *data, size_t size);
/* Takes on the step's user. */
void begin_call(void);
/* Notes the status, and then what has become of the files that the step has chosen. */
void end_call(uint32_t status);

/* In the current directory, which must be the one above the exports. */
void record_seed(unsigned int seed, FILE *transcript);
void start_nfs4_clients(void);

#endif
