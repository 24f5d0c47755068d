// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrv-load, a thin NFS client for measuring servers. This file finds or makes
 * the files, runs the workload on them, and leaves the server as it found it.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "predict.h"
#include "probe.h"
#include "state.h"
#include "sweep.h"

static struct handle handles[CALLS_IN_FLIGHT_MAX];

static void print_time(uint64_t nanoseconds, uint64_t calls)
{
	printf(" ns=%" PRIu64 " ns_per_call=%" PRIu64 "\n", nanoseconds,
	       calls ? nanoseconds / calls : 0);
}

static bool measure(struct client *client, const struct options *options)
{
	const struct workload *workload = &options->workload;
	uint64_t calls = workload->calls * options->file_count, nanoseconds;

	if (!workload_run(client, workload, handles, options->file_count, &nanoseconds) ||
	    !probe_run(options->probe))
		return false;
	progress_clear();
	printf("calls=%" PRIu64 " bytes=%" PRIu64, calls,
	       workload->operation == GETATTR ? 0 : calls * workload->pattern.size);
	print_time(nanoseconds, calls);
	return true;
}

static bool measure_opens(struct client *client, const struct options *options,
			  const struct handle *dir)
{
	uint64_t nanoseconds;

	if (!state_hold_opens(client, options, dir, &nanoseconds))
		return false;
	progress_clear();
	printf("opens=%" PRIu32 " calls=%" PRIu64, options->file_count, options->workload.calls);
	print_time(nanoseconds, options->workload.calls);
	return true;
}

static bool hold_clients(struct client *client, const struct options *options)
{
	if (!state_hold_clients(client, options))
		return false;
	progress_clear();
	printf("clients=%" PRIu32 " slots=%" PRIu32 "\n", options->client_count,
	       options->endpoint.slots);
	return true;
}

static bool measure_given_files(struct client *client, const struct options *options,
				const struct handle *dir)
{
	for (uint32_t i = 0; i < options->file_count; i++) {
		handles[i] = *dir;
		if (!client_follow(client, options->names[i], &handles[i]))
			return false;
	}
	return measure(client, options);
}

static bool fill_files(struct client *client, const struct options *options)
{
	struct workload fill = {
		.operation = WRITE,
		.pattern = { .order = APPEND,
			     .size = client_fill_size(client, options->file_size),
			     .strides = 1 },
		.depth = options->workload.depth,
	};
	uint64_t nanoseconds;

	if (options->workload.operation == GETATTR || options->workload.pattern.order == APPEND)
		return true;
	fill.calls = options->file_size / fill.pattern.size;
	return workload_run(client, &fill, handles, options->file_count, &nanoseconds);
}

static const char *file_name(uint32_t index)
{
	static char name[16];

	snprintf(name, sizeof(name), "%" PRIu32, index);
	return name;
}

static bool measure_own_files(struct client *client, const struct options *options,
			      const struct handle *parent)
{
	struct workspace workspace = { .parent = parent, .parent_path = options->path };
	bool good = true, removed = true;
	uint32_t made = 0;

	if (!workspace_make(client, &workspace))
		return false;
	while (good && made < options->file_count) {
		good = client_change(client, CREATE, &workspace.handle, file_name(made));
		if (!good)
			break;
		handles[made] = workspace.handle;
		good = client_follow(client, file_name(made), &handles[made]);
		made++;
	}
	good = good && fill_files(client, options) && measure(client, options);

	while (made && removed)
		removed = client_change(client, REMOVE, &workspace.handle, file_name(--made));
	return workspace_remove(client, &workspace, removed) && good;
}

static bool run_task(struct client *client, const struct options *options, struct report *report)
{
	/* These run the first probe themselves, when they are attached. */
	const bool holds = options->task == HOLD_OPENS || options->task == HOLD_CLIENTS;
	struct handle dir;

	if ((!holds && !probe_run(options->probe)) || !client_open(client, options->path, &dir))
		return false;
	switch (options->task) {
	case HOLD_OPENS:
		return measure_opens(client, options, &dir);
	case HOLD_CLIENTS:
		return hold_clients(client, options);
	case REPEAT_CALL:
		return options->names ? measure_given_files(client, options, &dir) :
					measure_own_files(client, options, &dir);
	default:
		return sweep_run(client, options, &dir, report);
	}
}

int main(int argc, char **argv)
{
	struct client client = {};
	struct options options;
	struct report report;
	bool good;

	if (argc > 1 && (!strcmp(argv[1], "predict") || !strcmp(argv[1], "fit")))
		return predict_main(argc, argv);
	if (argc == 2 && !strcmp(argv[1], "mixes")) {
		mix_list();
		return EXIT_SUCCESS;
	}
	options_parse(&options, argc, argv);
	client.protocol = options.protocol;
	client.endpoint = &options.endpoint;
	report_init(&report, options.task == SWEEP ? "points" : "operations");

	progress_enable(options.progress);
	clock_start();
	good = run_task(&client, &options, &report);
	client_close(&client);
	clock_stop();
	progress_clear();
	report_finish(&report, options.format);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
