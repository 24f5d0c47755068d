// SPDX-License-Identifier: GPL-2.0
/*
 * The command line of the queueing model, and its reports.
 */
#include <err.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "argument.h"
#include "csv.h"
#include "model.h"
#include "predict.h"
#include "report.h"

#define STEPS 20
#define LARGE (1ull << 60)

static const char usage[] =
	"usage: nfsrv-load predict --service TIME [OPTION...]\n"
	"       nfsrv-load fit [OPTION...] CSV-FILE|-\n"
	"\n"
	"\"predict\" gives the curve of a queueing model: an M/M/1 CPU, a cache whose\n"
	"misses go to M/M/m disks, and a fixed delay. \"fit\" finds the parameters marked *\n"
	"that are not given, from the output of \"sweep --format csv\".\n"
	"\n"
	"* --service TIME          of the server's CPU for a call\n"
	"* --delay TIME            of all that does not queue (0)\n"
	"  --disks N               without it, no call waits for a disk\n"
	"* --disk-time TIME        for one request\n"
	"* --cache BYTES           of the server (0)\n"
	"  --growth BYTES          in use for each call per second (16K)\n"
	"  --latency TIME          added to the link, one way (0)\n"
	"  --overhead TIME         added to each message on the server (0)\n"
	"  --client-overhead TIME  the same on the client (0)\n"
	"  --messages N            for each call (2.4)\n"
	"  --bandwidth BITS        per second, each way (no limit)\n"
	"  --call-bytes N, --reply-bytes N   the mean sizes, as a sweep prints them\n"
	"  --depth N               the most calls in flight (no limit)\n"
	"  --rates R,R,...         calls per second to predict (20 steps to saturation)\n"
	"  --format FORMAT         table, json, csv or brief (table)\n"
	"\n"
	"A TIME ends in ns, us, ms or s.\n";

static const struct option long_options[] = {
	{ "service", required_argument, NULL, 's' },
	{ "delay", required_argument, NULL, 'D' },
	{ "disks", required_argument, NULL, 'm' },
	{ "disk-time", required_argument, NULL, 't' },
	{ "cache", required_argument, NULL, 'c' },
	{ "growth", required_argument, NULL, 'g' },
	{ "latency", required_argument, NULL, 'L' },
	{ "overhead", required_argument, NULL, 'o' },
	{ "client-overhead", required_argument, NULL, 'O' },
	{ "messages", required_argument, NULL, 'M' },
	{ "bandwidth", required_argument, NULL, 'b' },
	{ "call-bytes", required_argument, NULL, 'C' },
	{ "reply-bytes", required_argument, NULL, 'R' },
	{ "depth", required_argument, NULL, 'd' },
	{ "rates", required_argument, NULL, 'r' },
	{ "format", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

struct question {
	struct model model;
	unsigned int unknown;
	double rates[RATES_MAX];
	size_t rate_count;
	enum format format;
};

static void parse_option(struct question *question, int key, const char *name)
{
	struct model *model = &question->model;

	switch (key) {
	case 's':
		model->service = parse_time(name, optarg);
		question->unknown &= ~FIT_SERVICE;
		break;
	case 'D':
		model->delay = parse_time(name, optarg);
		question->unknown &= ~FIT_DELAY;
		break;
	case 'm':
		model->disks = parse_count(name, optarg, 1, 4096);
		break;
	case 't':
		model->disk_time = parse_time(name, optarg);
		question->unknown &= ~FIT_DISK_TIME;
		break;
	case 'c':
		model->cache = (double)parse_count(name, optarg, 0, LARGE);
		question->unknown &= ~FIT_CACHE;
		break;
	case 'g':
		model->growth = (double)parse_count(name, optarg, 1, LARGE);
		break;
	case 'L':
		model->latency = parse_time(name, optarg);
		break;
	case 'o':
		model->overhead = parse_time(name, optarg);
		break;
	case 'O':
		model->client_overhead = parse_time(name, optarg);
		break;
	case 'M':
		model->messages = parse_real(name, optarg, 0, 1e6);
		break;
	case 'b':
		model->bandwidth = parse_real(name, optarg, 1, 1e15);
		break;
	case 'C':
		model->call_bytes = parse_real(name, optarg, 0, 1e9);
		break;
	case 'R':
		model->reply_bytes = parse_real(name, optarg, 0, 1e9);
		break;
	case 'd':
		model->depth = (double)parse_count(name, optarg, 1, LARGE);
		break;
	case 'r':
		question->rate_count = parse_rates(name, optarg, question->rates);
		break;
	case 'f':
		question->format = parse_word(name, optarg, format_names);
		break;
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	default:
		errx(EXIT_USAGE, "try \"predict --help\"");
	}
}

static void settle(struct question *question, bool fitting)
{
	const unsigned int of_disks = FIT_DISK_TIME | FIT_CACHE;
	const struct model *model = &question->model;

	if (!model->disks && ~question->unknown & of_disks)
		errx(EXIT_USAGE, "--disk-time and --cache need --disks");
	if (!model->disks)
		question->unknown &= ~of_disks;
	if (model->bandwidth && !model->call_bytes && !model->reply_bytes)
		errx(EXIT_USAGE, "--bandwidth needs --call-bytes and --reply-bytes");
	if (fitting && question->rate_count)
		errx(EXIT_USAGE, "--rates is for \"predict\"");
	if (!fitting && !model->service)
		errx(EXIT_USAGE, "\"predict\" needs a --service above 0");
	if (!fitting && model->disks && !model->disk_time)
		errx(EXIT_USAGE, "--disks needs a --disk-time above 0");
}

static void predict(const struct question *question, struct report *report)
{
	const double saturation = model_saturation(&question->model);
	struct signature signature;
	struct curve curve = {};

	for (size_t i = 0; i < (question->rate_count ?: STEPS); i++) {
		const double offered = question->rate_count ?
					       question->rates[i] :
					       saturation * ((double)(i + 1) / STEPS);
		const double time = model_response(&question->model, offered);
		const struct point point = { fmin(offered, saturation), time, isfinite(time) };
		struct json_object *row = report_row(report);

		curve.points[curve.count++] = point;
		report_number(row, "offered", offered, 1);
		report_number(row, "delivered", point.rate, 1);
		report_text(row, "kept_up", point.kept_up ? "yes" : "no");
		report_number(row, "mean_us", time * 1e6, 1);
	}
	signature = curve_signature(&curve);
	signature.saturation = saturation;
	report_signature(report, signature);
}

static void fit(struct question *question, const char *path, struct report *report)
{
	const int unknowns = __builtin_popcount(question->unknown) ?: 1;
	struct model *model = &question->model;
	struct curve curve;
	int usable = 0;
	double error;

	csv_read_curve(path, &curve);
	for (size_t i = 0; i < curve.count; i++)
		usable += curve.points[i].kept_up;
	if (usable < unknowns)
		errx(EXIT_FAILURE, "%s: a fit needs %d loads that the server kept up with, not %d",
		     path, unknowns, usable);
	error = model_fit(model, &curve, question->unknown);
	if (!isfinite(error))
		errx(EXIT_FAILURE,
		     "with the given parameters, the model saturates below the curve");

	for (const struct point *at = curve.points; at < curve.points + curve.count; at++) {
		struct json_object *row = report_row(report);

		report_number(row, "delivered", at->rate, 0);
		report_number(row, "measured_us", at->time * 1e6, 1);
		report_number(row, "model_us",
			      at->kept_up ? model_response(model, at->rate) * 1e6 : NAN, 1);
	}
	report_signature(report, curve_signature(&curve));
	report_number(report->summary, "service_us", model->service * 1e6, 3);
	report_number(report->summary, "delay_us", model->delay * 1e6, 3);
	if (model->disks) {
		report_number(report->summary, "disk_time_us", model->disk_time * 1e6, 1);
		report_number(report->summary, "cache_bytes", model->cache, 0);
	}
	report_number(report->summary, "model_saturation", model_saturation(model), 0);
	report_number(report->summary, "error_percent", 100 * error, 1);
}

int predict_main(int argc, char **argv)
{
	const bool fitting = !strcmp(argv[1], "fit");
	struct question question = {
		.model = { .messages = MODEL_MESSAGES, .growth = GROWTH_DEFAULT },
		.unknown = FIT_SERVICE | FIT_DELAY | FIT_DISK_TIME | FIT_CACHE,
	};
	struct report report;
	int key, index = 0;

	while ((key = getopt_long(argc, argv, "", long_options, &index)) != -1)
		parse_option(&question, key, long_options[index].name);
	if (argc - optind != 1 + fitting)
		errx(EXIT_USAGE, fitting ? "\"fit\" takes one CSV file, or - for standard input" :
					   "\"predict\" takes only options");
	settle(&question, fitting);
	report_init(&report, "points");
	if (fitting)
		fit(&question, argv[optind + 1], &report);
	else
		predict(&question, &report);
	report_finish(&report, question.format);
	return EXIT_SUCCESS;
}
