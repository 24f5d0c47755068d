// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl why: the recent refusals, or what a client's mount would meet.
 */
#include <err.h>
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "command.h"
#include "etab.h"
#include "kernel.h"
#include "text.h"
#include "why.h"

#define EXIT_MOUNT_REFUSED 3

static int oldest_first(const void *left, const void *right)
{
	uint64_t a = number_of(*(struct json_object *const *)left, "last_time");
	uint64_t b = number_of(*(struct json_object *const *)right, "last_time");

	return (a > b) - (a < b);
}

static struct word time_text(json_object *refusal, const char *key)
{
	time_t time = (time_t)number_of(refusal, key);
	struct word word = {};
	struct tm local;

	if (localtime_r(&time, &local))
		strftime(word.text, sizeof(word.text), "%F %T", &local);
	return word;
}

static void print_explanation(json_object *record)
{
	json_object *note;

	printf("  %s\n", text_of(record, "cause"));
	if (get(record, "fix"))
		printf("  Fix: %s\n", text_of(record, "fix"));
	for_each_item(note, get(record, "notes"))
		printf("  Note: %s\n", json_object_get_string(note));
}

static void print_refusal(json_object *refusal)
{
	printf("%s  %s  %s", time_text(refusal, "last_time").text, text_of(refusal, "address"),
	       text_of(refusal, "kind"));
	if (number_of(refusal, "count") > 1)
		printf("  (%s times since %s)", text_of(refusal, "count"),
		       time_text(refusal, "first_time").text);
	putchar('\n');
	print_explanation(refusal);
}

/* What ACCESS left out may have troubled nobody, so it is shown only for a named client. */
static int show_refusals(const char *client, json_object *addresses)
{
	json_object *all = kernel_dump(NFSRV_CMD_REFUSAL_GET), *status = server_status();
	json_object *view = new_record(), *refusals = list_in(view, "refusals"), *refusal;

	for_each_item(refusal, all) {
		if (client ? !list_has_text(addresses, text_of(refusal, "address")) :
			     number_of(refusal, "advisory"))
			continue;
		explain_refusal(append(refusals, json_object_get(refusal)), status);
	}
	json_object_array_sort(refusals, oldest_first);
	if (json_wanted) {
		print_json(view);
		return EXIT_SUCCESS;
	}
	for_each_item(refusal, refusals) {
		fputs(refusal_at ? "\n" : "", stdout);
		print_refusal(refusal);
	}
	if (!list_length(refusals))
		printf("No refusal%s%s is on record. A mount that rpc.mountd refuses never reaches the\n"
		       "kernel: for that, run \"nfsrvctl why %s PATH\".\n",
		       client ? " of " : "", client ?: "", client ?: "CLIENT");
	return EXIT_SUCCESS;
}

static int show_mounts(json_object *addresses, const char *path)
{
	json_object *view = new_record(), *mounts = list_in(view, "mounts"), *item;
	json_object *status = kernel_has_server() ? server_status() : NULL;
	bool allowed = true;

	if (*path != '/')
		usage_error("the path must start with /, as it does in the client's mount command");
	if (etab_error())
		errx(EXIT_FAILURE, "cannot read " ETAB ": %s", strerror(etab_error()));
	for_each_item(item, addresses)
		append(mounts, explain_mount(json_object_get_string(item), path, status));
	for_each_item(item, mounts) {
		allowed &= number_of(item, "allowed");
		if (json_wanted)
			continue;
		printf("%s%s %s mount %s\n", item_at ? "\n" : "", text_of(item, "address"),
		       number_of(item, "allowed") ? "can" : "cannot", text_of(item, "path"));
		print_explanation(item);
	}
	if (json_wanted)
		print_json(view);
	return allowed ? EXIT_SUCCESS : EXIT_MOUNT_REFUSED;
}

int command_why(int argc, char **argv)
{
	json_object *addresses;

	next_option(argc, argv, (struct option[]){ {} });
	argc -= optind;
	argv += optind;
	if (argc > 2)
		usage_error("unexpected \"%s\"", argv[2]);
	if (!argc)
		return show_refusals(NULL, NULL);
	if (*argv[0] == '/')
		usage_error("the client comes before the path");
	addresses = resolve(argv[0]);
	if (!list_length(addresses))
		errx(EXIT_FAILURE, "\"%s\" is not an address, nor a name that resolves", argv[0]);
	return argc == 1 ? show_refusals(argv[0], addresses) : show_mounts(addresses, argv[1]);
}
