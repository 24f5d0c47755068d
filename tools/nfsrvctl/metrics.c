// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl metrics: the server's counters in Prometheus's text format.
 */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "kernel.h"
#include "text.h"

struct metric {
	const char *key;
	const char *name;
	const char *help;
};

static const struct metric gauges[] = {
	{ "running", "running", "Whether the server is running." },
	{ "connections", "connections", "Open connections." },
	{ "busy_workers", "busy_workers", "Workers that are running or blocked in a call." },
	{ "max_workers", "max_workers", "The most workers that may be busy at once." },
	{ "memory_bytes", "memory_bytes", "Memory that calls and replies hold." },
	{ "grace", "grace", "Whether the NFSv4 grace period is on." },
	{ "clients", "nfs4_clients", "NFSv4 clients." },
	{ "sessions", "nfs4_sessions", "NFSv4 sessions." },
	{ "opens", "nfs4_opens", "NFSv4 opens." },
	{ "locks", "nfs4_locks", "Byte ranges that NFSv4 clients have locked." },
	{ "delegations", "nfs4_delegations", "NFSv4 delegations." },
};

static const struct metric usages[] = {
	{ "calls", "calls_total", "Calls" },
	{ "bytes_received", "received_bytes_total", "Bytes of calls" },
	{ "bytes_sent", "sent_bytes_total", "Bytes of replies" },
	{ "delayed", "delayed_replies_total", "Replies that a limit held back" },
	{ "nanoseconds", "latency_seconds_total", "Time from each call to its reply" },
};

/* The keys of a row that say whose it is, and their labels. */
static const char *const labels_of_rows[][2] = {
	{ "address", "client" },  { "export", "export" },	{ "program", "program" },
	{ "version", "version" }, { "operation", "operation" },
};

/* The caller adds its name and help. */
static json_object *add_family(json_object *families, const char *type)
{
	json_object *family = append(families, new_record());

	add_text(family, "name", "nfsrv_");
	add_text(family, "type", "%s", type);
	list_in(family, "samples");
	return family;
}

/* Takes over @value. Returns the sample's labels, which start as those of @row. */
static json_object *add_sample(json_object *family, const char *suffix, json_object *row,
			       json_object *value)
{
	json_object *sample = append(get(family, "samples"), new_record()), *labels;

	add_text(sample, "name", "%s%s", text_of(family, "name"), suffix);
	labels = set(sample, "labels", new_record());
	for (size_t i = 0; i < ARRAY_SIZE(labels_of_rows); i++)
		if (get(row, labels_of_rows[i][0]))
			add_text(labels, labels_of_rows[i][1], "%s",
				 text_of(row, labels_of_rows[i][0]));
	set(sample, "value", value);
	return labels;
}

static json_object *value_of(json_object *row, const char *key)
{
	unsigned long long value = number_of(row, key);
	struct word exact;

	if (strcmp(key, "nanoseconds"))
		return json_object_new_uint64(value);
	snprintf(exact.text, sizeof(exact.text), "%llu.%09llu", value / 1000000000,
		 value % 1000000000);
	return json_object_new_double_s((double)value / 1e9, exact.text);
}

static void add_status(json_object *families, json_object *status)
{
	json_object *family;

	for (size_t i = 0; i < ARRAY_SIZE(gauges); i++) {
		if (!get(status, gauges[i].key))
			continue;
		family = add_family(families, "gauge");
		add_text(family, "name", "%s", gauges[i].name);
		add_text(family, "help", "%s", gauges[i].help);
		add_sample(family, "", NULL, value_of(status, gauges[i].key));
	}
	family = add_family(families, "counter");
	add_text(family, "name", "refusals_total");
	add_text(family, "help", "Calls and connections that were refused, by kind.");
	json_object_object_foreach(get(status, "refused"), kind, count)
		add_text(add_sample(family, "", NULL, json_object_get(count)), "kind", "%s", kind);
}

static void add_heuristics(json_object *families, json_object *counters)
{
	json_object *sizes = add_family(families, "gauge");
	json_object *events = add_family(families, "counter");

	add_text(sizes, "name", "heuristic_entries");
	add_text(sizes, "help", "Files and cursors that read-ahead follows, in all namespaces.");
	add_text(events, "name", "heuristic_events_total");
	add_text(events, "help", "Events of read-ahead and write gathering, in all namespaces.");
	json_object_object_foreach(counters, name, count) {
		bool size = !strcmp(name, "files") || !strcmp(name, "cursors");

		add_text(add_sample(size ? sizes : events, "", NULL, json_object_get(count)),
			 size ? "table" : "event", "%s", name);
	}
}

/* For operations, the histogram has the time. */
static void add_usage(json_object *families, const char *subject, json_object *rows)
{
	size_t count = ARRAY_SIZE(usages) - !strcmp(subject, "operation");
	json_object *row;

	for (size_t i = 0; rows && i < count; i++) {
		json_object *family = add_family(families, "counter");

		add_text(family, "name", "%s_%s", subject, usages[i].name);
		add_text(family, "help", "%s, by %s.", usages[i].help, subject);
		for_each_item(row, rows)
			add_sample(family, "", row, value_of(row, usages[i].key));
	}
}

/* The count is the buckets' sum, which a call that ends during the reading cannot upset. */
static void add_histogram(json_object *family, json_object *row)
{
	json_object *buckets = get(row, "latencies"), *bucket;
	double bound = real_of(row, "first_bucket_nanoseconds") / 1e9;
	uint64_t sum = 0;

	for_each_item(bucket, buckets) {
		json_object *labels;

		sum += json_object_get_uint64(bucket);
		labels = add_sample(family, "_bucket", row, json_object_new_uint64(sum));
		if (bucket_at + 1 < list_length(buckets))
			add_text(labels, "le", "%.12g", bound);
		else
			add_text(labels, "le", "+Inf");
		bound *= 2;
	}
	add_sample(family, "_sum", row, value_of(row, "nanoseconds"));
	add_sample(family, "_count", row, json_object_new_uint64(sum));
}

static void add_operations(json_object *families, json_object *rows)
{
	json_object *family, *row;

	add_usage(families, "operation", rows);
	family = add_family(families, "histogram");
	add_text(family, "name", "operation_latency_seconds");
	add_text(family, "help", "Time from the arrival of a call until its reply is ready.");
	for_each_item(row, rows)
		add_histogram(family, row);
}

/* Of the three characters that a label must escape, only the backslash can be in our text. */
static void print_sample(json_object *sample)
{
	char lead = '{';

	fputs(text_of(sample, "name"), stdout);
	json_object_object_foreach(get(sample, "labels"), label, value) {
		printf("%c%s=\"", lead, label);
		for (const char *c = json_object_get_string(value); *c; c++) {
			if (*c == '\\')
				putchar('\\');
			putchar(*c);
		}
		putchar('"');
		lead = ',';
	}
	printf("%s %s\n", lead == ',' ? "}" : "", text_of(sample, "value"));
}

static void print_family(json_object *family)
{
	const char *name = text_of(family, "name");
	json_object *sample;

	printf("# HELP %s %s\n", name, text_of(family, "help"));
	printf("# TYPE %s %s\n", name, text_of(family, "type"));
	for_each_item(sample, get(family, "samples"))
		print_sample(sample);
}

int command_metrics(int argc, char **argv)
{
	static const struct option known[] = { { "no-clients", no_argument, NULL, 'c' }, {} };
	json_object *view = new_record(), *families = list_in(view, "metrics");
	json_object *status, *exports, *family;
	bool clients = true;

	while (next_option(argc, argv, known) != -1)
		clients = false;
	if (optind < argc)
		usage_error("unexpected \"%s\"", argv[optind]);

	status = server_status();
	add_status(families, status);
	add_heuristics(families, get(status, "heuristics"));
	add_operations(families, server_operations());
	exports = kernel_dump_if_allowed(NFSRV_CMD_EXPORT_USAGE_GET);
	add_usage(families, "export", exports);
	if (exports && clients)
		add_usage(families, "client", kernel_dump(NFSRV_CMD_CLIENT_USAGE_GET));

	if (json_wanted) {
		print_json(view);
		return EXIT_SUCCESS;
	}
	for_each_item(family, families)
		print_family(family);
	if (!exports)
		puts("# Clients and exports are left out: they need CAP_NET_ADMIN.");
	return EXIT_SUCCESS;
}
