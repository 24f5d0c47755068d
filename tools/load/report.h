/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Results as rows and a summary, each a list of named values, in any format.
 * Names carry their units, and are the same in every format.
 */
#ifndef LOAD_REPORT_H
#define LOAD_REPORT_H

#include "curve.h"

enum format {
	FORMAT_TABLE,
	FORMAT_JSON,
	FORMAT_CSV, /* the rows alone */
	FORMAT_BRIEF /* the summary alone, as NAME=VALUE on one line */
};

extern const char *const format_names[];

struct json_object;

struct report {
	struct json_object *rows, *summary;
	const char *rows_name;
};

void report_init(struct report *report, const char *rows_name);

/* A new row. All rows must get the same names. */
struct json_object *report_row(struct report *report);

/* Into a row or the summary. A number that is not finite has no value. */
void report_number(struct json_object *into, const char *name, double value, int decimals);
void report_text(struct json_object *into, const char *name, const char *text);

void report_signature(struct report *report, struct signature signature);

/* Prints it, if it has rows, and frees it. Exits if the output cannot be written. */
void report_finish(struct report *report, enum format format);

#endif
