/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Compares two transcripts, and excuses the differences that are intended.
 */
#ifndef COMPARE_H
#define COMPARE_H

#include <stdio.h>

#include "harness.h"

/* All but @entry are patterns for fnmatch(3), with ksh's extensions. */
struct difference {
	const char *entry; /* the row of Documentation/differences.md */
	const char *request; /* the line from the version to "| ", then stock's status and state */
	const char *key; /* GROUP.KEY, or "status", which excuses the rest of the reply too */
	const char *stock, *ours; /* the values; one that is absent is "-" */
	bool lasting; /* the two trees or states now differ, so the seed ends */
};

/* It ends with an empty row. */
extern const struct difference intended[];

/* Prints the first step of each seed that differs, and totals. Returns how many seeds do. */
unsigned int compare_transcripts(FILE *stock, FILE *ours);

#endif
