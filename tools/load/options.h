/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The command line of the commands that call a server.
 */
#ifndef LOAD_OPTIONS_H
#define LOAD_OPTIONS_H

#include "argument.h"
#include "generator.h"
#include "report.h"
#include "workload.h"

enum task {
	REPEAT_CALL,
	HOLD_OPENS,
	HOLD_CLIENTS,
	MIX,
	SWEEP
};

struct options {
	enum task task;
	struct endpoint endpoint;
	const char *path;
	const struct protocol *protocol;
	const char *probe; /* a shell command, or NULL */
	bool progress;

	struct workload workload;
	uint32_t file_count;
	char **names; /* of existing files; NULL to make new ones */
	uint64_t file_size; /* of new files */
	uint32_t client_count;

	/* For MIX and SWEEP. */
	struct recipe recipe;
	double rate; /* 0 for a fixed depth */
	double rates[RATES_MAX];
	size_t rate_count;
	uint32_t steps;
	enum format format;
};

/* Exits with status 2 if the command line is wrong. */
void options_parse(struct options *options, int argc, char **argv);

#endif
