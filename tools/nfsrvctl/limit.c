// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl limit: lists, sets and removes the limits on clients and exports.
 */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "command.h"
#include "etab.h"
#include "kernel.h"
#include "limit.h"
#include "text.h"

static json_object *limits_in_force(void)
{
	json_object *limits = kernel_dump(NFSRV_CMD_LIMIT_GET), *limit;

	for_each_item(limit, limits)
		limit_name(limit);
	return limits;
}

static void print_bytes(uint64_t rate)
{
	const char *unit = " KMG";

	for (; rate % 1024 == 0 && unit[1]; unit++)
		rate /= 1024;
	printf(" bytes=%" PRIu64 "%.*s", rate, *unit != ' ', unit);
}

/* In the form of limits.conf. */
static int show(json_object *limits)
{
	json_object *view = new_record(), *limit;

	set(view, "limits", limits);
	if (json_wanted)
		print_json(view);
	for_each_item(limit, json_wanted ? NULL : limits) {
		const char *subject = text_of(limit, "subject");

		printf(strchr(subject, ' ') ? "\"%s\"" : "%s", subject);
		if (number_of(limit, "ops_per_second"))
			printf(" ops=%s", text_of(limit, "ops_per_second"));
		if (number_of(limit, "bytes_per_second"))
			print_bytes(number_of(limit, "bytes_per_second"));
		else if (!number_of(limit, "ops_per_second"))
			fputs(" unlimited", stdout);
		putchar('\n');
	}
	return EXIT_SUCCESS;
}

static void warn_unless_exported(json_object *limit, const char *path)
{
	for (const struct etab_entry *entry = etab_entries(); entry; entry = entry->next)
		if (!strcmp(entry->path, path))
			return;
	if (!etab_error())
		warnx("warning: %s is not in the list of exports, so its limit may have no effect",
		      text_of(limit, "export"));
}

static void change(enum nfsrv_command command, json_object *limit)
{
	struct nl_msg *request = kernel_request(command, false);
	char *path = must(strdup(text_of(limit, "export")));
	struct network network;
	int error;

	bytes_from_text(path);
	if (parse_network(text_of(limit, "address"), &network)) {
		nla_put(request, NFSRV_A_ADDRESS, sizeof(network.address), &network.address);
		nla_put_u32(request, NFSRV_A_PREFIX, number_of(limit, "prefix"));
	} else {
		nla_put(request, NFSRV_A_EXPORT, (int)strlen(path), path);
	}
	if (command == NFSRV_CMD_LIMIT_SET) {
		nla_put_u64(request, NFSRV_A_CALLS_PER_SECOND, number_of(limit, "ops_per_second"));
		nla_put_u64(request, NFSRV_A_BYTES_PER_SECOND,
			    number_of(limit, "bytes_per_second"));
	}
	error = kernel_try(request, NULL);
	if (error == ENOENT && command == NFSRV_CMD_LIMIT_DEL)
		errx(EXIT_FAILURE, "%s has no limit of its own; \"nfsrvctl limit\" lists them",
		     text_of(limit, "subject"));
	if (error == ENOSPC)
		errx(EXIT_FAILURE,
		     "there is room for only %d limits; one can cover a whole network", LIMITS_MAX);
	if (error)
		kernel_fail(error);
	if (*path && command == NFSRV_CMD_LIMIT_SET)
		warn_unless_exported(limit, path);
	free(path);
}

/* Nothing changes unless the whole file is good, and a limit that stays is never lifted. */
static void load(const char *path)
{
	json_object *wanted = limits_read(path), *subjects = new_record(), *present, *limit;

	if (!wanted)
		errx(EXIT_FAILURE, "no limit was changed");
	for_each_item(limit, wanted)
		set_flag(subjects, text_of(limit, "subject"), true);
	present = limits_in_force();
	for_each_item(limit, present)
		if (!get(subjects, text_of(limit, "subject")))
			change(NFSRV_CMD_LIMIT_DEL, limit);
	for_each_item(limit, wanted)
		change(NFSRV_CMD_LIMIT_SET, limit);
}

static int changed(void)
{
	return json_wanted ? show(limits_in_force()) : EXIT_SUCCESS;
}

static int use_file(const char *path, bool only_check)
{
	json_object *limits;

	if (only_check) {
		limits = limits_read(path ?: LIMITS_FILE);
		return limits ? show(limits) : EXIT_FAILURE;
	}
	/* The service runs this at every start, and most servers have no limits. */
	if (path || !access(LIMITS_FILE, F_OK) || errno != ENOENT)
		load(path ?: LIMITS_FILE);
	return changed();
}

static int change_one(enum nfsrv_command command, json_object *limit)
{
	if (get(limit, "error"))
		usage_error("%s", text_of(limit, "error"));
	change(command, limit);
	return changed();
}

int command_limit(int argc, char **argv)
{
	static const struct option known[] = {
		{ "load", no_argument, NULL, 'l' },
		{ "check", no_argument, NULL, 'c' },
		{},
	};
	bool file = false, only_check = false;
	int option;

	while ((option = next_option(argc, argv, known)) != -1) {
		file = true;
		only_check |= option == 'c';
	}
	argc -= optind;
	argv += optind;
	if (file && argc > 1)
		usage_error("unexpected \"%s\"", argv[1]);
	if (file)
		return use_file(argv[0], only_check);
	if (!argc || (argc == 1 && !strcmp(argv[0], "list")))
		return show(limits_in_force());
	if (argc >= 2 && !strcmp(argv[0], "set"))
		return change_one(NFSRV_CMD_LIMIT_SET, limit_parse(argv + 1, argc - 1));
	if (argc == 2 && !strcmp(argv[0], "remove"))
		return change_one(NFSRV_CMD_LIMIT_DEL, limit_parse_subject(argv[1]));
	usage_error("this is none of the forms of limit");
}
