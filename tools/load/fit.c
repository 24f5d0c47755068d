// SPDX-License-Identifier: GPL-2.0
/*
 * Fits the model to a curve by least squares of relative errors. The delay has
 * a closed form. The other parameters are searched for, one inside the other.
 */
#include <math.h>

#include "model.h"

#define SCAN_STEPS 24
#define NARROWINGS 24
#define GOLDEN 0.6180339887498949

struct range {
	double *parameter;
	double low, high; /* logarithms */
};

struct search {
	struct model *model;
	const struct curve *curve;
	double saturation; /* measured, or NAN */
	bool fit_delay;
	struct range ranges[3];
	int range_count;
};

static double best_delay(const struct search *search)
{
	const struct curve *curve = search->curve;
	struct model undelayed = *search->model;
	double sum = 0, weights = 0;

	undelayed.delay = 0;
	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		if (!at->kept_up)
			continue;
		sum += (at->time - model_response(&undelayed, at->rate)) / (at->time * at->time);
		weights += 1 / (at->time * at->time);
	}
	return fmax(sum / weights, 0);
}

/* The saturation point, if the curve has one, weighs as much as all response times together. */
static double mean_square(const struct search *search)
{
	const struct curve *curve = search->curve;
	double sum = 0, count = 0, error;

	if (search->fit_delay)
		search->model->delay = best_delay(search);
	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		if (!at->kept_up)
			continue;
		error = model_response(search->model, at->rate) / at->time - 1;
		sum += error * error;
		count++;
	}
	if (isnan(search->saturation))
		return sum / count;
	error = model_saturation(search->model) / search->saturation - 1;
	return (sum / count + error * error) / 2;
}

static double minimize(const struct search *search, int level);

/* NOLINTNEXTLINE(misc-no-recursion): once for each parameter. */
static double try_value(const struct search *search, int level, double logarithm)
{
	*search->ranges[level].parameter = exp(logarithm);
	return minimize(search, level + 1);
}

/*
 * Leaves the best parameters from @level on in the model. A scan finds the
 * valley, and golden sections its bottom.
 */
/* NOLINTNEXTLINE(misc-no-recursion) */
static double minimize(const struct search *search, int level)
{
	const struct range *range = &search->ranges[level];
	double step, best, least = INFINITY, low, high;

	if (level == search->range_count)
		return mean_square(search);
	step = (range->high - range->low) / SCAN_STEPS;
	best = range->low;
	for (int i = 0; i <= SCAN_STEPS; i++) {
		const double error = try_value(search, level, range->low + i * step);

		if (error < least) {
			least = error;
			best = range->low + i * step;
		}
	}
	low = fmax(best - step, range->low);
	high = fmin(best + step, range->high);
	for (int i = 0; i < NARROWINGS; i++) {
		const double far = high - best > best - low ? high : low;
		const double probe = best + (1 - GOLDEN) * (far - best);
		const double error = try_value(search, level, probe);

		if (error < least) {
			*(probe > best ? &low : &high) = best;
			least = error;
			best = probe;
		} else {
			*(probe > best ? &high : &low) = probe;
		}
	}
	return try_value(search, level, best);
}

static void add_range(struct search *search, double *parameter, double low, double high)
{
	search->ranges[search->range_count++] = (struct range){ parameter, log(low), log(high) };
}

double model_fit(struct model *model, const struct curve *curve, unsigned int unknown)
{
	const struct signature signature = curve_signature(curve);
	const double peak = signature.peak;
	struct search search = {
		.model = model,
		.curve = curve,
		.saturation = signature.saturation,
		.fit_delay = unknown & FIT_DELAY,
	};

	if (isnan(signature.base))
		return INFINITY;
	if (unknown & FIT_CACHE)
		add_range(&search, &model->cache, model->growth * peak / 1e3, model->growth * peak);
	if (unknown & FIT_DISK_TIME)
		add_range(&search, &model->disk_time, signature.base / 1e2, signature.base * 1e3);
	if (unknown & FIT_SERVICE)
		add_range(&search, &model->service, 1e-3 / peak, 2 / peak);
	return sqrt(minimize(&search, 0));
}
