// SPDX-License-Identifier: GPL-2.0
/*
 * The queueing model against Martin and Culler's figures (sections 4.1 to 4.3,
 * and table 1), against textbook queues, and against its own fit.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "../../tools/load/curve.c"
#include "../../tools/load/fit.c"
#include "../../tools/load/model.c"

#define MB 1048576.0

static const struct model scsi = {
	.service = 900e-6,
	.delay = 3.4e-3,
	.disks = 24,
	.disk_time = 12e-3,
	.cache = 128 * MB,
	.growth = MB,
	.messages = MODEL_MESSAGES,
};

static const struct model raid = {
	.service = 650e-6,
	.delay = 3.4e-3,
	.disks = 28,
	.disk_time = 12e-3,
	.cache = (448 + 64) * MB,
	.growth = MB,
	.messages = MODEL_MESSAGES,
};

static void expect_near(double got, double wanted, double percent)
{
	if (!(fabs(got / wanted - 1) * 100 <= percent))
		fail_msg("%g is not within %g%% of %g", got, percent, wanted);
}

static void saturation_follows_the_papers_formula(void **unused)
{
	struct model first = scsi, second = raid;

	for (int us = 0; us <= 500; us += 50) {
		first.overhead = us / 1e6;
		second.overhead = us / 1e6;
		expect_near(model_saturation(&first), 1e6 / (900 + 2.4 * us), 1e-6);
		expect_near(model_saturation(&second), 1e6 / (650 + 2.4 * us), 1e-6);
	}
}

static void base_times_are_the_papers(void **unused)
{
	expect_near(model_response(&scsi, 200), 8.6e-3, 3);
	expect_near(model_response(&raid, 500), 4.3e-3, 2);
	/* Delay, CPU, and misses on disks that hardly queue. */
	expect_near(model_response(&scsi, 200), 3.4e-3 + 0.9e-3 / 0.82 + 0.36 * 12e-3, 1e-3);
	expect_near(model_response(&raid, 500), 3.4e-3 + 0.65e-3 / 0.675, 1e-6);
}

static void latency_counts_twice_and_leaves_saturation(void **unused)
{
	struct model far = scsi;

	far.latency = 4e-3;
	for (int rate = 100; rate <= 1100; rate += 200)
		expect_near(model_response(&far, rate) - model_response(&scsi, rate), 8e-3, 1e-6);
	expect_near(model_saturation(&far), model_saturation(&scsi), 0);
}

static void disks_queue_as_in_the_textbook(void **unused)
{
	struct model model = { .service = 1e-12, .disks = 1, .disk_time = 0.01, .growth = 1 };

	expect_near(model_response(&model, 75), 0.01 / (1 - 0.75), 1e-4);
	model.disks = 2;
	expect_near(model_response(&model, 150), 0.01 / (1 - 0.75 * 0.75), 1e-4);
	model.cache = 50;
	expect_near(model_saturation(&model), 250, 1e-6);
	assert_true(isfinite(model_response(&model, 249)) && isinf(model_response(&model, 251)));
}

static void the_link_and_the_depth_can_be_the_limit(void **unused)
{
	struct model model = { .service = 1e-5, .call_bytes = 500, .reply_bytes = 2000 };

	model.bandwidth = 16e6;
	expect_near(model_saturation(&model), 1000, 1e-6);
	model.bandwidth = 0;
	model.latency = 0.005 - 0.5e-5;
	model.depth = 20;
	expect_near(model_saturation(&model), 2000, 1e-6);
}

static struct curve curve_of(const struct model *model, double noise)
{
	const double saturation = model_saturation(model);
	struct curve curve = { .count = 10 };

	for (int i = 1; i < 10; i++) {
		const double rate = saturation * i / 10;
		const double time = model_response(model, rate) * (i % 2 ? 1 + noise : 1 - noise);

		curve.points[i - 1] = (struct point){ rate, time, true };
	}
	curve.points[9] = (struct point){ saturation, 1, false };
	return curve;
}

/* The SCSI server's cache is too small for a flat part, which would tell delay from disk time. */
static void a_fit_recovers_every_parameter(void **unused)
{
	const unsigned int unknown[] = { ~FIT_CACHE, ~0u };
	const struct model *const truths[] = { &scsi, &raid };

	for (int i = 0; i < 2; i++) {
		const struct curve curve = curve_of(truths[i], 0);
		struct model model = { .disks = truths[i]->disks, .growth = MB };

		model.cache = scsi.cache;
		assert_true(model_fit(&model, &curve, unknown[i]) < 1e-3);
		expect_near(model.service, truths[i]->service, 1);
		expect_near(model.delay, truths[i]->delay, 1);
		expect_near(model.disk_time, truths[i]->disk_time, 1);
		expect_near(model.cache, truths[i]->cache, 1);
	}
}

static void a_fit_bears_noise_and_keeps_what_is_given(void **unused)
{
	const struct curve curve = curve_of(&raid, 0.03);
	struct model model = raid;
	double error;

	model.service = 1;
	model.delay = 1;
	error = model_fit(&model, &curve, FIT_SERVICE | FIT_DELAY);
	assert_true(error > 0.01 && error < 0.03);
	expect_near(model.service, raid.service, 2);
	expect_near(model.delay, raid.delay, 5);
	expect_near(model.cache, raid.cache, 0);

	model.service = 0.01;
	assert_true(isinf(model_fit(&model, &curve, FIT_DELAY)));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(saturation_follows_the_papers_formula),
		cmocka_unit_test(base_times_are_the_papers),
		cmocka_unit_test(latency_counts_twice_and_leaves_saturation),
		cmocka_unit_test(disks_queue_as_in_the_textbook),
		cmocka_unit_test(the_link_and_the_depth_can_be_the_limit),
		cmocka_unit_test(a_fit_recovers_every_parameter),
		cmocka_unit_test(a_fit_bears_noise_and_keeps_what_is_given),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
