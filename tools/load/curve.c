// SPDX-License-Identifier: GPL-2.0
/*
 * The signature of a curve. The slope is that of a least-squares line through
 * the points below the bend into saturation.
 */
#include <math.h>

#include "curve.h"

#define STRAIGHT_PART 0.75 /* of the saturation point */

static void regress(const struct curve *curve, double limit, struct signature *signature)
{
	double count = 0, mean_rate = 0, mean_time = 0, rates = 0, times = 0, both = 0;

	/* Welford's running sums of squares and products. */
	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		const double rate = at->rate - mean_rate, time = at->time - mean_time;

		if (!at->kept_up || at->rate > limit)
			continue;
		count++;
		mean_rate += rate / count;
		mean_time += time / count;
		rates += rate * (at->rate - mean_rate);
		times += time * (at->time - mean_time);
		both += rate * (at->time - mean_time);
	}
	signature->slope = rates > 0 ? both / rates : NAN;
	signature->r2 = rates > 0 && times > 0 ? both * both / (rates * times) : NAN;
}

struct signature curve_signature(const struct curve *curve)
{
	struct signature signature = { .base = NAN };
	double lowest = INFINITY;
	bool saturated = false;

	for (const struct point *at = curve->points; at < curve->points + curve->count; at++) {
		signature.peak = fmax(signature.peak, at->rate);
		saturated |= !at->kept_up;
		if (at->kept_up && at->rate < lowest) {
			lowest = at->rate;
			signature.base = at->time;
		}
	}
	signature.saturation = saturated ? signature.peak : NAN;
	regress(curve, saturated ? STRAIGHT_PART * signature.peak : INFINITY, &signature);
	return signature;
}
