// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrv-load, a thin NFS client for measuring servers. This file finds or makes
 * the files, runs the workload on them, and leaves the server as it found it.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "state.h"

#define FILL_SIZE (32 * 1024)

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

	if (!workload_run(client, workload, handles, options->file_count, &nanoseconds))
		return false;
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
	printf("opens=%" PRIu32 " calls=%" PRIu64, options->file_count, options->workload.calls);
	print_time(nanoseconds, options->workload.calls);
	return true;
}

static bool hold_clients(struct client *client, const struct options *options)
{
	if (!state_hold_clients(client, options))
		return false;
	printf("clients=%" PRIu32 " slots=%" PRIu32 "\n", options->client_count, options->slots);
	return true;
}

static bool measure_given_files(struct client *client, const struct options *options,
				const struct handle *dir)
{
	for (uint32_t i = 0; i < options->file_count; i++) {
		handles[i] = *dir;
		if (!follow_path(client, options->names[i], &handles[i]))
			return false;
	}
	return measure(client, options);
}

static bool fill_files(struct client *client, const struct options *options)
{
	struct workload fill = {
		.operation = WRITE,
		.pattern = { .order = APPEND, .size = FILL_SIZE, .strides = 1 },
		.depth = options->workload.depth,
	};
	uint64_t nanoseconds;

	if (options->workload.operation == GETATTR || options->workload.pattern.order == APPEND)
		return true;
	while (options->file_size % fill.pattern.size)
		fill.pattern.size /= 2;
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
	const struct protocol *protocol = client->protocol;
	bool good, removed = true;
	struct handle dir;
	uint32_t made = 0;
	char name[32];

	snprintf(name, sizeof(name), "nfsrv-load.%08x", arc4random());
	if (!protocol->make(client, parent, name, true, &dir))
		return false;
	while (made < options->file_count &&
	       protocol->make(client, &dir, file_name(made), false, &handles[made]))
		made++;

	good = made == options->file_count && fill_files(client, options) &&
	       measure(client, options);

	while (made && removed)
		removed = protocol->remove(client, &dir, file_name(--made), false);
	if (removed && protocol->remove(client, parent, name, true))
		return good;
	warnx("%s/%s is left on the server", options->path, name);
	return false;
}

/* The first signal cleans up. A later one gives up, unless it is a mere echo of the first. */
static void interrupt(int signal)
{
	static time_t first;

	if (!workload_interrupted)
		first = time(NULL);
	else if (time(NULL) > first + 1)
		_exit(128 + signal);
	workload_interrupted = true;
}

int main(int argc, char **argv)
{
	const struct sigaction stop = { .sa_handler = interrupt };
	struct client client = {};
	struct options options;
	struct handle dir;
	bool good;

	options_parse(&options, argc, argv);
	client.protocol = options.protocol;
	client.conn = connection_open(options.host, options.port, client.protocol->version);
	if (!client.conn)
		return EXIT_FAILURE;
	sigaction(SIGINT, &stop, NULL);
	sigaction(SIGTERM, &stop, NULL);

	good = client.protocol->attach(&client, options.host, options.path, options.slots, &dir);
	if (good && options.task == HOLD_OPENS)
		good = measure_opens(&client, &options, &dir);
	else if (good && options.task == HOLD_CLIENTS)
		good = hold_clients(&client, &options);
	else if (good && options.names)
		good = measure_given_files(&client, &options, &dir);
	else if (good)
		good = measure_own_files(&client, &options, &dir);
	client.protocol->detach(&client);
	connection_close(client.conn);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
