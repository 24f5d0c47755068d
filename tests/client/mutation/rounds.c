// SPDX-License-Identifier: GPL-2.0
/*
 * Rounds of mutated conversation, each with its own seed, process and files.
 * MUTATION_SEED is the long run's first seed, and MUTATION_SECONDS its length; 0 is one round.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "mutation.h"

enum {
	STEPS = 600,
	ROUND_SECONDS = 600,
	SHORT_ROUNDS_MIN = 4,
	SHORT_ROUNDS_MAX = 200,
};

struct tally *tally;

/* On an export that the round had no reason to touch. */
static void check_serves(void)
{
	struct session *session = join_server(new_identity(), OPTIONS());
	struct message data = text(format_string("round %10lu", tally->rounds));

	OK(session, RECLAIM_COMPLETE);
	CHECK_SAME(OK(session, at_absolute("/srv/spare"),
		      OPEN("file", .create = UNCHECKED(NO_ATTRS)),
		      write_at(CURRENT, 0, FILE_SYNC4, data), read_at(CURRENT, 0, 100))
			   ->data,
		   data);
}

static void run_round(uint32_t seed)
{
	pid_t child = SYS(fork());
	int status;

	if (!child) {
		alarm(ROUND_SECONDS * test_slowdown());
		test_context("seed %u", seed);
		make_files();
		converse(seed, STEPS);
		check_outside();
		check_serves();
		_exit(0);
	}
	SYS(waitpid(child, &status, 0));
	if (status)
		FAIL("to replay: MUTATION_SEED=%u MUTATION_SECONDS=0, with --long", seed);
	tally->rounds++;
}

static void begin(uint32_t seed)
{
	tally = mmap(NULL, sizeof(*tally), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		     0);
	CHECK(tally != MAP_FAILED);
	/* Many recalls, and short waits for the delegations that a peer keeps. */
	set_sysctl("recall_wait_ms", "50");
	set_sysctl("delegation_backoff_ms", "0");
	printf("# first seed %u\n", seed);
}

static void report(void)
{
	printf("# %lu rounds, %lu calls, %lu replies, %lu past decoding\n", tally->rounds,
	       tally->calls, tally->replies, tally->decoded);
	printf("# %lu calls mutated, %lu of them past decoding, %lu successful\n", tally->mutated,
	       tally->mutated_decoded, tally->mutated_succeeded);
	printf("# %lu callbacks, %lu answers mutated, %lu connections closed, %lu server faults\n",
	       tally->callbacks, tally->mutated_answers, tally->closed, tally->faults);
	CHECK(tally->mutated_decoded > tally->mutated / 4);
}

static char *first_missing(const char *kind, __uint128_t wanted, __uint128_t seen)
{
	for (int i = 0; i < 128; i++)
		if (wanted & ~seen & BIT(i))
			return format_string("%s %d", kind, i);
	return NULL;
}

/* Conversations that had stopped making sense would test only the refusals. */
static char *never_succeeded(void)
{
	const __uint128_t *seen = tally->succeeded;
	static const char *const kinds[] = {
		[V2] = "NFSv2 procedure", [V3] = "NFSv3 procedure", [NFSACL] = "NFSACL procedure"
	};
	char *missing = first_missing("operation", operations_of(V40) | operations_of(V42),
				      seen[V40] | seen[V41] | seen[V42]);

	for (enum dialect dialect = V2; !missing && dialect < DIALECTS; dialect++)
		if (kinds[dialect])
			missing = first_missing(kinds[dialect], stateless_procedures(dialect),
						seen[dialect]);
	if (!missing)
		missing = first_missing("NFSv4.0 callback", BIT(OP_CB_RECALL),
					tally->called_back[0]);
	return missing ?:
			 first_missing("callback", BIT(OP_CB_RECALL) | BIT(OP_CB_GETATTR),
				       tally->called_back[1]);
}

TEST(fixed_seeds_do_no_harm, NFSRV_ONLY, .seconds = 1800)
{
	uint32_t seed = 1;

	begin(seed);
	while (seed <= SHORT_ROUNDS_MIN || (never_succeeded() && seed <= SHORT_ROUNDS_MAX))
		run_round(seed++);
	report();
	if (never_succeeded())
		FAIL("%s never succeeded", never_succeeded());
}

static uint32_t setting(const char *name, uint32_t otherwise)
{
	const char *value = getenv(name);
	uint32_t number;
	char *end;

	if (!value || !*value)
		return otherwise;
	number = strtoul(value, &end, 0);
	if (*end)
		FAIL("%s is not a number", name);
	return number;
}

TEST(new_seeds_do_no_harm, LONG, NFSRV_ONLY, .seconds = 24 * 3600)
{
	int64_t end = now_ms() + 1000LL * setting("MUTATION_SECONDS", 600);
	uint32_t seed = setting("MUTATION_SEED", arc4random());

	begin(seed);
	do
		run_round(seed++);
	while (now_ms() < end);
	report();
}
