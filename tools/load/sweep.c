// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses the loads of a sweep, and turns measurements into rows. Without given
 * rates it climbs until the server falls behind, and ends at 150% of the peak.
 */
#include "probe.h"
#include "sweep.h"

#define OVERLOAD 1.5

struct sweep {
	struct generator generator;
	struct report *report;
	struct curve curve;
	struct traffic traffic;
	uint64_t calls;
};

/* Too big for the stack. */
static struct measurement latest;

static void report_times(struct json_object *row, const struct histogram *times)
{
	report_number(row, "mean_us", histogram_mean(times) / 1e3, 1);
	report_number(row, "p50_us", (double)histogram_percentile(times, 50) / 1e3, 1);
	report_number(row, "p90_us", (double)histogram_percentile(times, 90) / 1e3, 1);
	report_number(row, "p99_us", (double)histogram_percentile(times, 99) / 1e3, 1);
	report_number(row, "p999_us", (double)histogram_percentile(times, 99.9) / 1e3, 1);
	report_number(row, "max_us", (double)times->max / 1e3, 1);
}

static void report_load(struct json_object *into, const struct measurement *measurement)
{
	report_number(into, "offered", measurement->offered ?: NAN, 0);
	report_number(into, "delivered", measurement->delivered, 0);
	report_text(into, "kept_up", measurement->kept_up ? "yes" : "no");
	report_number(into, "files", (double)measurement->files, 0);
}

static void report_traffic(struct json_object *summary, const struct traffic *traffic,
			   uint64_t calls)
{
	report_number(summary, "call_bytes", (double)traffic->sent / (double)calls, 0);
	report_number(summary, "reply_bytes", (double)traffic->received / (double)calls, 0);
	report_number(summary, "resent", (double)traffic->resent, 0);
}

static void report_operation(struct report *report, const char *name, const struct histogram *times)
{
	struct json_object *row;

	if (!times->count)
		return;
	row = report_row(report);
	report_text(row, "operation", name);
	report_number(row, "calls", (double)times->count, 0);
	report_number(row, "per_second", (double)times->count * SECOND / (double)latest.nanoseconds,
		      1);
	report_times(row, times);
}

static bool run_one_load(struct sweep *sweep, double rate)
{
	struct json_object *summary = sweep->report->summary;

	if (!generator_measure(&sweep->generator, rate, &latest))
		return false;
	for (int i = 0; i < MIX_OPERATIONS; i++)
		report_operation(sweep->report, operation_names[i], &latest.times[i]);
	report_operation(sweep->report, "all", &latest.all);

	report_load(summary, &latest);
	if (!rate)
		report_number(summary, "kept_up", NAN, 0);
	report_number(summary, "calls", (double)latest.all.count, 0);
	report_number(summary, "ns", (double)latest.nanoseconds, 0);
	report_number(summary, "mean_ns", histogram_mean(&latest.all), 0);
	report_number(summary, "p99_ns", (double)histogram_percentile(&latest.all, 99), 0);
	report_traffic(summary, &latest.traffic, latest.all.count);
	return true;
}

static bool add_point(struct sweep *sweep, double rate)
{
	struct json_object *row;

	if (!generator_measure(&sweep->generator, rate, &latest))
		return false;
	sweep->curve.points[sweep->curve.count++] = (struct point){
		.rate = latest.delivered,
		.time = histogram_mean(&latest.all) / SECOND,
		.kept_up = latest.kept_up,
	};
	sweep->calls += latest.all.count;
	sweep->traffic.sent += latest.traffic.sent;
	sweep->traffic.received += latest.traffic.received;
	sweep->traffic.resent += latest.traffic.resent;
	row = report_row(sweep->report);
	report_load(row, &latest);
	report_times(row, &latest.all);
	return true;
}

/*
 * A run at full depth on a small file set says how far the steps should reach.
 * One load that is too much may be a passing stall; it takes two to end the climb
 * early.
 */
static bool climb(struct sweep *sweep, uint32_t steps)
{
	uint32_t behind = 0;
	double step, peak;

	if (!generator_measure(&sweep->generator, 0, &latest))
		return false;
	step = latest.delivered / steps;
	for (uint32_t i = 1; i <= 2 * steps && behind < (i > steps ? 1 : 2); i++) {
		if (!add_point(sweep, i * step))
			return false;
		behind = latest.kept_up ? 0 : behind + 1;
	}
	peak = curve_signature(&sweep->curve).peak;
	if (!add_point(sweep, OVERLOAD * peak))
		return false;
	report_number(sweep->report->summary, "overload_percent", 100 * latest.delivered / peak, 0);
	return true;
}

static bool run_sweep(struct sweep *sweep, const struct options *options)
{
	bool good = options->rate_count || climb(sweep, options->steps);

	for (size_t i = 0; good && i < options->rate_count; i++)
		good = add_point(sweep, options->rates[i]);
	report_signature(sweep->report, curve_signature(&sweep->curve));
	report_traffic(sweep->report->summary, &sweep->traffic, sweep->calls);
	return good;
}

bool sweep_run(struct client *client, const struct options *options, const struct handle *dir,
	       struct report *report)
{
	struct sweep sweep = { .report = report };
	bool good;

	if (!generator_open(&sweep.generator, client, &options->recipe, dir, options->path))
		return false;
	good = options->task == SWEEP ? run_sweep(&sweep, options) :
					run_one_load(&sweep, options->rate);
	good = good && probe_run(options->probe);
	return generator_close(&sweep.generator) && good;
}
