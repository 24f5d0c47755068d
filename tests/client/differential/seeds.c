// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the same seeds against the stock server and against nfsrv. The transcripts
 * stay in build/differential/. SEEDS=N or SEEDS=FIRST-LAST replays any others.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "compare.h"
#include "step.h"

static FILE *open_file(const char *name, const char *mode)
{
	char *path = format_string("%s/%s", getenv("TEST_BUILD"), name);
	FILE *file = fopen(path, mode);

	if (!file)
		FAIL("%s: %s", path, strerror(errno));
	SYS(setvbuf(file, allocate(256 * KIB), _IOFBF, 256 * KIB));
	return file;
}

/* The test clients free nothing, so each seed gets a process. */
static FILE *record(const char *server, unsigned int first, unsigned int last)
{
	FILE *transcript;

	SYS(chdir("/"));
	shell(format_string("differential_server_up %s", server));
	SYS(chdir(test_export()));
	transcript = open_file(format_string("differential/%s", server), "w+e");
	for (unsigned int seed = first; seed <= last; seed++) {
		pid_t child = SYS(fork());
		int status;

		if (!child) {
			record_seed(seed, transcript);
			_exit(fflush(transcript));
		}
		SYS(waitpid(child, &status, 0));
		if (status)
			FAIL("seed %u did not run to its end against %s", seed, server);
	}
	rewind(transcript);
	return transcript;
}

static void compare_seeds(unsigned int first, unsigned int last)
{
	const char *chosen = getenv("SEEDS");
	unsigned int differing;
	FILE *stock;

	if (chosen) {
		first = atoi(chosen);
		last = strchr(chosen, '-') ? atoi(strchr(chosen, '-') + 1) : (int)first;
	}
	CHECK(first <= last);
	stock = record("stock", first, last);
	differing = compare_transcripts(stock, record("nfsrv", first, last));
	if (differing)
		FAIL("%u seeds differ; SEEDS=N in the environment replays one", differing);
}

TEST(a_few_agree_with_the_stock_server, NFSRV_ONLY, .seconds = 900)
{
	compare_seeds(1, 30);
}

TEST(many_agree_with_the_stock_server, LONG, NFSRV_ONLY, .seconds = 7200)
{
	compare_seeds(1, 200);
}

TEST(intended_differences_are_documented, NFSRV_ONLY)
{
	FILE *file = open_file("../Documentation/differences.md", "re");
	char *page = allocate(64 * KIB);

	CHECK(fread(page, 1, 64 * KIB, file) && feof(file));
	for (const struct difference *row = intended; row->entry; row++)
		if (!strstr(page, format_string("\n| %s", row->entry)))
			FAIL("no row starts with \"%s\"", row->entry);
}
