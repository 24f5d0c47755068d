/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The command line of nfsrv-load.
 */
#ifndef LOAD_OPTIONS_H
#define LOAD_OPTIONS_H

#include "workload.h"

enum task {
	REPEAT_CALL,
	HOLD_OPENS,
	HOLD_CLIENTS
};

struct options {
	enum task task;
	const char *host, *port, *path;
	const struct protocol *protocol;
	struct workload workload;
	uint32_t slots; /* calls in flight, on all files */
	uint32_t file_count;
	char **names; /* of existing files; NULL to make new ones */
	uint64_t file_size; /* of new files */
	uint32_t client_count;
	const char *probe; /* a shell command, or NULL */
};

/* Exits with status 2 if the command line is wrong. */
void options_parse(struct options *options, int argc, char **argv);

#endif
