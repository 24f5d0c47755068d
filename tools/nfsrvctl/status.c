// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl status: what the server offers, and how it is doing.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "kernel.h"
#include "text.h"

#define HEADING "%-13s"

static double ratio(uint64_t part, uint64_t whole)
{
	return whole ? (double)part / (double)whole : 0;
}

static void print_service(json_object *status)
{
	json_object *item;

	printf(HEADING "%s\n", "Server", number_of(status, "running") ? "running" : "stopped");
	add_joined(status, "version_list", get(status, "versions"), " ");
	printf(HEADING "%s\n", "Versions",
	       *text_of(status, "version_list") ? text_of(status, "version_list") : "none");
	for_each_item(item, get(status, "listeners")) {
		const char *address = text_of(item, "address");
		bool v6 = strchr(address, ':');

		printf(HEADING "%s %s%s%s:%s\n", item_at ? "" : "Listeners",
		       text_of(item, "transport"), v6 ? "[" : "", address, v6 ? "]" : "",
		       text_of(item, "port"));
	}
	if (!list_length(get(status, "listeners")))
		printf(HEADING "none\n", "Listeners");
	printf(HEADING "%s, whose calls hold %s\n", "Connections", text_of(status, "connections"),
	       size_text(real_of(status, "memory_bytes")).text);
	if (get(status, "busy_workers"))
		printf(HEADING "%s busy, of at most %s\n", "Workers",
		       text_of(status, "busy_workers"), text_of(status, "max_workers"));
	else
		printf(HEADING "unknown while the server starts or stops\n", "Workers");
}

static void print_state(json_object *status)
{
	json_object *name;

	printf(HEADING "clients %s, opens %s, locks %s, delegations %s; lease %s s\n", "NFSv4",
	       text_of(status, "clients"), text_of(status, "opens"), text_of(status, "locks"),
	       text_of(status, "delegations"), text_of(status, "lease_seconds"));
	if (!number_of(status, "grace")) {
		printf(HEADING "%s\n", "Grace",
		       number_of(status, "lock_grace") ? "lockd's is on, so new locks wait" :
							 "none");
		return;
	}
	printf(HEADING "%s s left; clients that it waits for: %s\n", "Grace",
	       text_of(status, "grace_seconds_left"), text_of(status, "grace_clients"));
	for_each_item(name, get(status, "grace_waits_for"))
		printf(HEADING "\"%s\"\n", "", json_object_get_string(name));
	if (!get(status, "grace_waits_for"))
		printf(HEADING "root can see their names\n", "");
}

static void print_heuristics(json_object *status)
{
	json_object *counters = get(status, "heuristics");
	uint64_t hits = number_of(counters, "cursor_hits");
	uint64_t paid = number_of(counters, "waits_paid");
	uint64_t reads = hits + number_of(counters, "cursor_misses");
	uint64_t waits = paid + number_of(counters, "waits_wasted");

	printf(HEADING "%s; %" PRIu64 " pages read ahead, %" PRIu64 " on demand", "Read-ahead",
	       text_of(status, "readahead"), number_of(counters, "pages_read_ahead"),
	       number_of(counters, "pages_demanded"));
	if (reads)
		printf("; %.0f%% of READs found their cursor", 100 * ratio(hits, reads));
	printf("\n" HEADING "%" PRIu64 " calls shared %" PRIu64 " flushes", "Gathering",
	       number_of(counters, "gathered_calls"), number_of(counters, "batches"));
	if (waits)
		printf("; %.0f%% of waits paid", 100 * ratio(paid, waits));
	putchar('\n');
}

static void print_refusals(json_object *status)
{
	bool any = false;

	printf(HEADING, "Refusals");
	json_object_object_foreach(get(status, "refused"), kind, count) {
		if (!json_object_get_uint64(count))
			continue;
		printf("%s%s %s", any ? ", " : "", kind, json_object_get_string(count));
		any = true;
	}
	puts(any ? "; see \"nfsrvctl why\"" : "none");
}

int command_status(int argc, char **argv)
{
	json_object *status, *awaited, *client;

	if (argc > 1)
		usage_error("unexpected \"%s\"", argv[1]);
	status = server_status();
	/* Outside a grace period that dump might wait for a stop, to say nothing. */
	awaited = number_of(status, "grace") ? kernel_dump_if_allowed(NFSRV_CMD_GRACE_CLIENT_GET) :
					       NULL;
	if (awaited)
		list_in(status, "grace_waits_for");
	for_each_item(client, awaited)
		append(get(status, "grace_waits_for"), json_object_get(get(client, "name")));

	if (json_wanted) {
		print_json(status);
		return EXIT_SUCCESS;
	}
	print_service(status);
	print_state(status);
	print_heuristics(status);
	print_refusals(status);
	return EXIT_SUCCESS;
}
