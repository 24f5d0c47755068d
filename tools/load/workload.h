/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One operation, repeated with a fixed number of calls in flight on each of
 * some files. A function that returns false has printed why.
 */
#ifndef LOAD_WORKLOAD_H
#define LOAD_WORKLOAD_H

#include <signal.h>

#include "pattern.h"
#include "protocol.h"

struct workload {
	enum operation operation;
	enum stability stability;
	struct pattern pattern;
	uint32_t depth; /* for each file */
	uint64_t warm_up; /* calls for each file before the clock starts */
	uint64_t calls; /* for each file */
	bool check_data; /* the files hold stamps */
};

/* Set it to make a workload fail as soon as its calls in flight are answered. */
extern volatile sig_atomic_t workload_interrupted;

/* False once it is interrupted. */
bool workload_goes_on(void);

/* In nanoseconds. */
uint64_t workload_clock(void);

/* Checks the count, and if the file is @stamped, that the data is @writer's. */
bool workload_check_read(const struct request *request, const struct result *result, bool stamped,
			 uint64_t writer);

/* @nanoseconds runs from the first timed call to the last reply. */
bool workload_run(struct client *client, const struct workload *workload,
		  const struct handle *handles, uint32_t file_count, uint64_t *nanoseconds);

#endif
