// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the steps of one seed, and writes their lines. A process runs only one seed.
 */
#include <stdarg.h>
#include <string.h>

#include "choose.h"

enum {
	STEPS = 250,
	TMPFS_FSID = 1,
	XFS_FSID
};

struct text {
	char data[32 * KIB];
	size_t length;
};

const struct user users[] = {
	{ "root", 0, 0, 0 },
	{ "owner", USER, GROUP, OTHER_GROUP },
	{ "member", MEMBER, MEMBER, GROUP },
	{ "stranger", STRANGER, OTHER_GROUP, STRANGER },
};

struct step step;
static struct text request, outcome;

static void add_words(struct text *text, const char *format, va_list arguments)
{
	text->data[text->length++] = ' ';
	text->length += vsnprintf(text->data + text->length, sizeof(text->data) - text->length,
				  format, arguments);
	CHECK(text->length + 2 < sizeof(text->data));
}

void ask(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add_words(&request, format, arguments);
	va_end(arguments);
}

void note(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	add_words(&outcome, format, arguments);
	va_end(arguments);
}

void note_bytes(const char *key, const void *data, size_t size)
{
	uint64_t hash = 0;

	for (size_t i = 0; i < size; i += sizeof(hash)) {
		uint64_t word = 0;

		if (size - i >= sizeof(word))
			memcpy(&word, data + i, sizeof(word));
		else
			memcpy(&word, data + i, size - i);
		hash = (hash ^ hash >> 29 ^ word) * 0x9e3779b97f4a7c15ULL;
	}
	note("%s=%zu:%08x", key, size, (uint32_t)(hash >> 32));
}

void begin_call(void)
{
	gid_t other_group = step.user->other_group;

	become_member(step.user->uid, step.user->gid, 1, &other_group);
}

void end_call(uint32_t status)
{
	note("status=%u", status);
	observe();
}

static const struct step_kind *choose_kind(const struct step_kind *kinds)
{
	const struct step_kind *chosen = NULL;
	unsigned int total = 0;

	for (; kinds->name; kinds++) {
		if (kinds->first_minor_version > step.minor_version)
			continue;
		total += kinds->weight;
		if (below(total) < kinds->weight)
			chosen = kinds;
	}
	return chosen;
}

static void make_step(unsigned int seed, unsigned int number, FILE *transcript)
{
	bool nfs3 = percent(30);
	const struct step_kind *kind = choose_kind(nfs3	       ? nfs3_steps :
						   percent(40) ? nfs4_name_steps :
								 nfs4_state_steps);

	test_context("step %u.%u, %s", seed, number, kind->name);
	step.client = below(CLIENTS);
	step.user = &users[ONE_OF(0, 0, 1, 1, 1, 2, 3)];
	step.changes = kind->changes;
	step.truncates = false;
	request.length = 0;
	outcome.length = 0;
	kind->make();
	settle();
	/* A step that finds nothing to act on makes no call. */
	if (outcome.length)
		fprintf(transcript, "%u.%u %s %s@%u %s%.*s |%s\n", seed, number,
			nfs3 ? "v3" : format_string("v4.%u", step.minor_version),
			step.client && !step.user->uid ? "squashed" : step.user->name, step.client,
			kind->name, (int)request.length, request.data, outcome.data);
}

void record_seed(unsigned int seed, FILE *transcript)
{
	test_context("seed %u", seed);
	seed_choices(seed);
	step.minor_version = seed % 4 < 2 ? seed % 4 : 2;
	step.on_xfs = seed % 5 == 0;
	step.connections[0] = CONNECT();
	step.connections[1] = CONNECT(.source = "127.0.0.2");
	SYS(chdir(step.on_xfs ? "xfs" : "tmpfs"));
	plant_tree(step.on_xfs ? XFS_FSID : TMPFS_FSID);
	start_nfs4_clients();

	for (unsigned int number = 1; number <= STEPS; number++)
		make_step(seed, number, transcript);
	outcome.length = 0;
	observe_all();
	fprintf(transcript, "%u.end |%s\n", seed, outcome.data);
	remove_tree();
}
