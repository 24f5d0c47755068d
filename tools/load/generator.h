/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Offers a mix to the server, at a rate or at a fixed depth, and times the
 * replies. A function that returns false has printed why.
 */
#ifndef LOAD_GENERATOR_H
#define LOAD_GENERATOR_H

#include "histogram.h"
#include "visit.h"

/* How a load is made, whatever its rate. */
struct recipe {
	struct mix mix;
	uint32_t size; /* of a READ or WRITE */
	enum stability stability;
	uint64_t file_size;
	uint64_t files; /* 0 to follow the rate */
	uint64_t growth; /* bytes of files for each call per second */
	uint64_t calls; /* to time; 0 to go by the clock */
	double seconds;
	int64_t warm_up; /* calls; negative for a tenth of what is timed */
	uint64_t seed;
};

struct measurement {
	double offered; /* calls per second; 0 for a fixed depth */
	double delivered;
	bool kept_up; /* with what was offered */
	uint64_t nanoseconds, files;
	struct traffic traffic;
	struct histogram all, times[MIX_OPERATIONS];
};

struct generator {
	const struct recipe *recipe;
	struct fileset set;
	struct visitor visitor;
	uint64_t arrivals; /* random state */
	struct visit *visits; /* by tag */
	char *payloads;
};

/* Makes the workspace in @dir. If it succeeds, call generator_close(). */
bool generator_open(struct generator *generator, struct client *client, const struct recipe *recipe,
		    const struct handle *dir, const char *path);
bool generator_close(struct generator *generator);

/* Sizes the file set, warms up and measures. A @rate of 0 keeps every slot in flight. */
bool generator_measure(struct generator *generator, double rate, struct measurement *measurement);

#endif
