/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One operation, repeated with a fixed number of calls in flight on each of
 * some files. A function that returns false has printed why.
 */
#ifndef LOAD_WORKLOAD_H
#define LOAD_WORKLOAD_H

#include "client.h"
#include "pattern.h"

struct workload {
	enum operation operation;
	enum stability stability;
	struct pattern pattern;
	uint32_t depth; /* for each file */
	uint64_t warm_up; /* calls for each file before the clock starts */
	uint64_t calls; /* for each file */
	bool check_data; /* the files hold stamps */
};

/* @nanoseconds runs from the first timed call to the last reply. */
bool workload_run(struct client *client, const struct workload *workload,
		  const struct handle *handles, uint32_t file_count, uint64_t *nanoseconds);

#endif
