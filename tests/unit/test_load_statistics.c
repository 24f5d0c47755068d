// SPDX-License-Identifier: GPL-2.0
/*
 * The percentiles of nfsrv-load, its arrivals, and the signature of a curve.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "../../tools/load/chance.h"
#include "../../tools/load/curve.c"
#include "../../tools/load/histogram.c"

static void percentiles_are_within_one_percent(void **unused)
{
	static struct histogram odd, even, all;

	for (uint64_t i = 1; i <= 100000; i++)
		histogram_add(i % 2 ? &odd : &even, i * 1000);
	histogram_merge(&all, &even);
	histogram_merge(&all, &odd);
	assert_int_equal(all.min, 1000);
	assert_int_equal(all.max, 100000000);
	assert_int_equal(histogram_mean(&all), 50000500);
	for (double percent = 0.1; percent < 100; percent += 0.1)
		assert_in_range(histogram_percentile(&all, percent), percent * 992000,
				percent * 1008000 + 1000);
}

static void percentiles_stay_between_the_extremes(void **unused)
{
	static const uint64_t values[] = { 0, 1, 63, 64, 127, 128, 1000001, UINT64_MAX };

	for (size_t i = 0; i < sizeof(values) / sizeof(values[0]); i++) {
		struct histogram one = {};

		histogram_add(&one, values[i]);
		assert_int_equal(histogram_percentile(&one, 50), values[i]);
	}
}

/* The counts in equal intervals have a variance equal to their mean. */
static void arrivals_are_poisson(void **unused)
{
	const int intervals = 20000;
	double time = 0, sum = 0, squares = 0;
	uint64_t state = 1;

	for (int interval = 1; interval <= intervals; interval++) {
		int count = 0;

		for (; time < interval * 500.0; count++)
			time += chance_gap(&state, 50);
		sum += count;
		squares += count * count;
	}
	assert_float_equal(sum / intervals, 10, 0.1);
	assert_float_equal((squares / intervals - pow(sum / intervals, 2)), 10, 0.4);
}

static void signature_leaves_out_the_bend(void **unused)
{
	struct curve curve = { {
				       { 100, 0.002, true },
				       { 300, 0.004, true },
				       { 700, 0.008, true },
				       { 900, 0.050, true },
				       { 1000, 0.900, false },
				       { 600, 2.000, false },
			       },
			       6 };
	struct signature signature = curve_signature(&curve);

	assert_float_equal(signature.base, 0.002, 1e-9);
	assert_float_equal((signature.slope * 1e6), 10, 1e-4);
	assert_float_equal(signature.r2, 1, 1e-6);
	assert_float_equal(signature.saturation, 1000, 0);

	curve.count = 1;
	signature = curve_signature(&curve);
	assert_true(isnan(signature.saturation) && isnan(signature.slope));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(percentiles_are_within_one_percent),
		cmocka_unit_test(percentiles_stay_between_the_extremes),
		cmocka_unit_test(arrivals_are_poisson),
		cmocka_unit_test(signature_leaves_out_the_bend),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
