// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl top: who causes the load. It shows the difference between two readings
 * of the kernel's totals, by client, export and operation.
 */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "command.h"
#include "kernel.h"
#include "text.h"

#define CLEAR_SCREEN "\033[H\033[2J"
#define ROW "%10s %10s %10s %9s %9s %9s  %s\n"

static const struct table {
	const char *key;
	const char *title;
} tables[] = { { "clients", "CLIENT" }, { "exports", "EXPORT" }, { "operations", "OPERATION" } };

static const char *const totals[] = { "calls", "bytes_received", "bytes_sent", "nanoseconds",
				      "delayed" };

struct options {
	double interval;
	/* 0 means no end, and no limit. */
	unsigned long count;
	unsigned long rows;
	bool totals;
};

static bool by_bytes;

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Takes over @rows, and returns them as a record, by name. */
static json_object *by_name(json_object *rows)
{
	json_object *index = new_record(), *row;

	for_each_item(row, rows) {
		if (get(row, "operation"))
			add_text(row, "name", "%s%s %s", text_of(row, "program"),
				 text_of(row, "version"), text_of(row, "operation"));
		else
			add_text(row, "name", "%s%s", text_of(row, "address"),
				 text_of(row, "export"));
		set(index, text_of(row, "name"), json_object_get(row));
	}
	json_object_put(rows);
	return index;
}

static json_object *take_reading(void)
{
	json_object *reading = new_record();

	set(reading, "time", json_object_new_double(now()));
	set(reading, "clients", by_name(kernel_dump(NFSRV_CMD_CLIENT_USAGE_GET)));
	set(reading, "exports", by_name(kernel_dump(NFSRV_CMD_EXPORT_USAGE_GET)));
	set(reading, "operations", by_name(server_operations()));
	return reading;
}

static uint64_t bucket_growth(json_object *row, json_object *old, size_t index)
{
	return json_object_get_uint64(list_item(get(row, "latencies"), index)) -
	       json_object_get_uint64(list_item(get(old, "latencies"), index));
}

/* The end of the bucket that holds the 99th percentile. The last counts as twice the one before. */
static uint64_t slowest_usual(json_object *row, json_object *old)
{
	uint64_t bound = number_of(row, "first_bucket_nanoseconds"), all = 0, seen = 0;
	size_t buckets = list_length(get(row, "latencies"));

	for (size_t i = 0; i < buckets; i++)
		all += bucket_growth(row, old, i);
	for (size_t i = 0; i + 1 < buckets; i++, bound *= 2) {
		seen += bucket_growth(row, old, i);
		if (seen >= all - all / 100)
			break;
	}
	return bound;
}

/* NULL if there was no call. An account that has shrunk was dropped and opened again. */
static json_object *difference(json_object *row, json_object *old)
{
	json_object *change;

	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		if (number_of(row, totals[i]) < number_of(old, totals[i]))
			old = NULL;
	if (number_of(row, "calls") == number_of(old, "calls"))
		return NULL;
	change = new_record();
	set(change, "name", json_object_get(get(row, "name")));
	for (size_t i = 0; i < ARRAY_SIZE(totals); i++)
		set_number(change, totals[i],
			   number_of(row, totals[i]) - number_of(old, totals[i]));
	set_number(change, "mean_nanoseconds",
		   number_of(change, "nanoseconds") / number_of(change, "calls"));
	if (get(row, "latencies"))
		set_number(change, "p99_nanoseconds", slowest_usual(row, old));
	return change;
}

static uint64_t weight(json_object *row)
{
	return by_bytes ? number_of(row, "bytes_received") + number_of(row, "bytes_sent") :
			  number_of(row, "calls");
}

static int heaviest_first(const void *left, const void *right)
{
	json_object *a = *(json_object *const *)left, *b = *(json_object *const *)right;

	if (weight(a) != weight(b))
		return weight(a) < weight(b) ? 1 : -1;
	return strcmp(text_of(a, "name"), text_of(b, "name"));
}

static json_object *compare(json_object *reading, json_object *before, unsigned long limit)
{
	json_object *view = new_record();

	if (before)
		set(view, "seconds",
		    json_object_new_double(real_of(reading, "time") - real_of(before, "time")));
	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		json_object *rows = list_in(view, tables[i].key);

		json_object_object_foreach(get(reading, tables[i].key), name, row) {
			json_object *change = difference(row,
							 get(get(before, tables[i].key), name));

			if (change)
				append(rows, change);
		}
		json_object_array_sort(rows, heaviest_first);
		if (limit && list_length(rows) > limit)
			json_object_array_del_idx(rows, limit, list_length(rows) - limit);
	}
	return view;
}

static struct word count_text(double count)
{
	struct word word;

	snprintf(word.text, sizeof(word.text), "%.*f", count > 0 && count < 1, count);
	return word;
}

static void print_view(json_object *view)
{
	bool rates = get(view, "seconds");
	double seconds = rates ? real_of(view, "seconds") : 1;
	json_object *row;

	for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
		printf("%s" ROW, i ? "\n" : "", rates ? "OPS/S" : "OPS", rates ? "IN/S" : "IN",
		       rates ? "OUT/S" : "OUT", "MEAN", "P99", rates ? "HELD/S" : "HELD",
		       tables[i].title);
		for_each_item(row, get(view, tables[i].key))
			printf(ROW, count_text(real_of(row, "calls") / seconds).text,
			       size_text(real_of(row, "bytes_received") / seconds).text,
			       size_text(real_of(row, "bytes_sent") / seconds).text,
			       duration_text(real_of(row, "mean_nanoseconds")).text,
			       get(row, "p99_nanoseconds") ?
				       duration_text(real_of(row, "p99_nanoseconds")).text :
				       "-",
			       count_text(real_of(row, "delayed") / seconds).text,
			       text_of(row, "name"));
	}
}

static double parse_number(const char *option, double least, bool whole)
{
	char *end;
	double value = strtod(optarg, &end);

	if (end == optarg || *end || !(value >= least && value <= 1e6) ||
	    (whole && value != (double)(unsigned long)value))
		usage_error("--%s takes a%s number from %g to 1000000, not \"%s\"", option,
			    whole ? " whole" : "", least, optarg);
	return value;
}

static void parse_options(int argc, char **argv, struct options *options)
{
	static const struct option known[] = {
		{ "interval", required_argument, NULL, 'i' },
		{ "count", required_argument, NULL, 'n' },
		{ "rows", required_argument, NULL, 'r' },
		{ "sort", required_argument, NULL, 's' },
		{ "totals", no_argument, NULL, 't' },
		{},
	};
	int option;

	while ((option = next_option(argc, argv, known)) != -1) {
		if (option == 'i')
			options->interval = parse_number("interval", 0.1, false);
		else if (option == 'n')
			options->count = (unsigned long)parse_number("count", 0, true);
		else if (option == 'r')
			options->rows = (unsigned long)parse_number("rows", 0, true);
		else if (option == 't')
			options->totals = true;
		else if (!strcmp(optarg, "ops") || !strcmp(optarg, "bytes"))
			by_bytes = *optarg == 'b';
		else
			usage_error("--sort takes ops or bytes, not \"%s\"", optarg);
	}
	if (optind < argc)
		usage_error("unexpected \"%s\"", argv[optind]);
}

static unsigned long rows_that_fit(void)
{
	struct winsize size;

	if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) || size.ws_row < 12)
		return 5;
	return size.ws_row / ARRAY_SIZE(tables) - 2;
}

static void show(json_object *view)
{
	if (json_wanted)
		print_json(view);
	else
		print_view(view);
	json_object_put(view);
}

int command_top(int argc, char **argv)
{
	bool live = isatty(STDOUT_FILENO) && !json_wanted;
	struct options options = { .interval = 2, .count = !live, .rows = -1UL };
	json_object *before, *reading;
	struct timespec pause;

	parse_options(argc, argv, &options);
	live &= !options.totals && options.count != 1;
	if (options.rows == -1UL)
		options.rows = live ? rows_that_fit() : 0;
	before = take_reading();
	if (!number_of(server_status(), "accounting"))
		errx(EXIT_FAILURE, "nothing is being counted: sysctl fs.nfsrv.accounting=1");
	if (options.totals) {
		show(compare(before, NULL, options.rows));
		return EXIT_SUCCESS;
	}

	pause.tv_sec = (time_t)options.interval;
	pause.tv_nsec = (long)((options.interval - (double)pause.tv_sec) * 1e9);
	for (unsigned long done = 0; !options.count || done < options.count; done++) {
		nanosleep(&pause, NULL);
		reading = take_reading();
		if (!json_wanted)
			fputs(live ? CLEAR_SCREEN : done ? "\n" : "", stdout);
		show(compare(reading, before, options.rows));
		if (fflush(stdout))
			return EXIT_FAILURE;
		json_object_put(before);
		before = reading;
	}
	return EXIT_SUCCESS;
}
