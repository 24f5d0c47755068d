// SPDX-License-Identifier: GPL-2.0
/*
 * The columns "delivered" and "mean_us" are needed, and "kept_up" is optional,
 * so that a published curve can be typed in. No field has a comma in it.
 */
#include <err.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "csv.h"

#define FIELDS_MAX 64

struct line {
	char *text;
	size_t room;
	unsigned int number;
	char *fields[FIELDS_MAX];
	int count;
};

/* Skips empty lines. */
static bool read_line(FILE *file, struct line *line)
{
	char *rest;

	do {
		if (getline(&line->text, &line->room, file) < 0)
			return false;
		line->number++;
		line->text[strcspn(line->text, "\r\n")] = '\0';
	} while (!line->text[0]);
	rest = line->text;
	for (line->count = 0; rest && line->count < FIELDS_MAX; line->count++) {
		rest += strspn(rest, " \"");
		line->fields[line->count] = strsep(&rest, ",");
		line->fields[line->count][strcspn(line->fields[line->count], " \"")] = '\0';
	}
	return true;
}

static int find_column(const struct line *heading, const char *name)
{
	for (int i = 0; i < heading->count; i++)
		if (!strcmp(heading->fields[i], name))
			return i;
	return -1;
}

static const char *field(const struct line *line, int column)
{
	return column >= 0 && column < line->count ? line->fields[column] : "";
}

/* NAN unless it is a number above 0. */
static double positive(const char *text)
{
	char *end;
	const double value = strtod(text, &end);

	return !*end && value > 0 && isfinite(value) ? value : NAN;
}

void csv_read_curve(const char *path, struct curve *curve)
{
	FILE *file = strcmp(path, "-") ? fopen(path, "r") : stdin;
	int rate, time, kept_up;
	struct line line = {};

	if (!file || (!read_line(file, &line) && ferror(file)))
		err(EXIT_FAILURE, "%s", path);
	rate = find_column(&line, "delivered");
	time = find_column(&line, "mean_us");
	kept_up = find_column(&line, "kept_up");
	if (rate < 0 || time < 0)
		errx(EXIT_FAILURE, "%s: the first line must name the columns delivered and mean_us",
		     path);
	for (curve->count = 0; read_line(file, &line); curve->count++) {
		const struct point point = {
			.rate = positive(field(&line, rate)),
			.time = positive(field(&line, time)) / 1e6,
			.kept_up = strcmp(field(&line, kept_up), "no"),
		};

		if (isnan(point.rate) || (point.kept_up && isnan(point.time)))
			errx(EXIT_FAILURE, "%s:%u: delivered and mean_us must be numbers above 0",
			     path, line.number);
		if (curve->count == CURVE_POINTS_MAX)
			errx(EXIT_FAILURE, "%s: more than %d points", path, CURVE_POINTS_MAX);
		curve->points[curve->count] = point;
	}
	if (ferror(file))
		err(EXIT_FAILURE, "%s", path);
	free(line.text);
	fclose(file);
}
