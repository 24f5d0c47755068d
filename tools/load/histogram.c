// SPDX-License-Identifier: GPL-2.0
/*
 * Reads means and percentiles from histograms.
 */
#include "histogram.h"

void histogram_merge(struct histogram *into, const struct histogram *from)
{
	if (!from->count)
		return;
	if (!into->count || from->min < into->min)
		into->min = from->min;
	if (from->max > into->max)
		into->max = from->max;
	into->count += from->count;
	into->sum += from->sum;
	for (int i = 0; i < HISTOGRAM_BUCKETS; i++)
		into->buckets[i] += from->buckets[i];
}

double histogram_mean(const struct histogram *histogram)
{
	return histogram->count ? histogram->sum / (double)histogram->count : 0;
}

static uint64_t middle_of(uint64_t bucket)
{
	const uint64_t octave = bucket >> HISTOGRAM_BITS, shift = octave ? octave - 1 : 0;

	return ((bucket - (shift << HISTOGRAM_BITS)) << shift) + (1ull << shift) / 2;
}

uint64_t histogram_percentile(const struct histogram *histogram, double percent)
{
	uint64_t seen = 0;

	for (uint64_t bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++) {
		const uint64_t value = middle_of(bucket);

		seen += histogram->buckets[bucket];
		if (seen == histogram->count && value > histogram->max)
			break;
		if (seen && (double)seen * 100 >= percent * (double)histogram->count)
			return value < histogram->min ? histogram->min : value;
	}
	return histogram->max;
}
