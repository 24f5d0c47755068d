/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Response times in nanoseconds. Each power of two has 64 buckets, so a
 * percentile is within 0.8% of the truth. The mean and the extremes are exact.
 */
#ifndef LOAD_HISTOGRAM_H
#define LOAD_HISTOGRAM_H

#include <stdint.h>

#define HISTOGRAM_BITS 6
#define HISTOGRAM_BUCKETS ((65 - HISTOGRAM_BITS) << HISTOGRAM_BITS)

struct histogram {
	uint64_t count, min, max;
	double sum;
	uint64_t buckets[HISTOGRAM_BUCKETS];
};

static inline void histogram_add(struct histogram *histogram, uint64_t value)
{
	const int shift = 63 - HISTOGRAM_BITS - __builtin_clzll(value | 1 << HISTOGRAM_BITS);

	histogram->buckets[((uint64_t)shift << HISTOGRAM_BITS) + (value >> shift)]++;
	if (!histogram->count++ || value < histogram->min)
		histogram->min = value;
	if (value > histogram->max)
		histogram->max = value;
	histogram->sum += (double)value;
}

void histogram_merge(struct histogram *into, const struct histogram *from);

/* These return 0 for an empty one. */
double histogram_mean(const struct histogram *histogram);
/* The least value that @percent of all do not exceed. */
uint64_t histogram_percentile(const struct histogram *histogram, double percent);

#endif
