/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Response time against delivered throughput, and the three figures that Martin
 * and Culler call its signature (section 2.1).
 */
#ifndef LOAD_CURVE_H
#define LOAD_CURVE_H

#include <stdbool.h>
#include <stddef.h>

#define CURVE_POINTS_MAX 256

/* Along a curve, the files in use grow by so many bytes for each call per second. */
#define GROWTH_DEFAULT 16384

struct point {
	double rate; /* delivered, in calls per second */
	double time; /* the mean response time, in seconds */
	bool kept_up; /* false if the server was offered more than it delivered */
};

struct curve {
	struct point points[CURVE_POINTS_MAX];
	size_t count;
};

/* What a curve does not show is NAN. */
struct signature {
	double base; /* seconds, at the lowest load */
	double slope; /* seconds for each call per second */
	double r2; /* how straight the part with that slope is, from 0 to 1 */
	double peak; /* the most that was delivered */
	double saturation; /* the same, if some load was too much */
};

struct signature curve_signature(const struct curve *curve);

#endif
