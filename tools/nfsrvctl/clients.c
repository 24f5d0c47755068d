// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl clients: NFSv4 clients with their opens, locks and delegations, and
 * ending one of them.
 */
#include <err.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"
#include "kernel.h"
#include "text.h"

static uint64_t id_of(json_object *client)
{
	return strtoull(text_of(client, "client_id"), NULL, 16);
}

/* @which is a number from the listing, a client ID, an address or a name. NULL is for all. */
static json_object *find_clients(const char *which)
{
	json_object *all = kernel_dump(NFSRV_CMD_CLIENT_GET), *found = new_list(), *client;
	bool number = which && (!which[strspn(which, "0123456789")] || !strncmp(which, "0x", 2));
	json_object *addresses = which && !number ? resolve(which) : NULL;

	for_each_item(client, all) {
		/* As in /proc/fs/nfsd/clients. */
		set_number(client, "number", (uint32_t)id_of(client));
		if (!which || text_is(client, "number", which) ||
		    text_is(client, "client_id", which) ||
		    list_has_text(addresses, text_of(client, "address")))
			append(found, json_object_get(client));
	}
	if (which && !list_length(found))
		errx(EXIT_FAILURE,
		     "there is no NFSv4 client \"%s\"; \"nfsrvctl clients\" lists them", which);
	return found;
}

static struct nl_msg *request_for(json_object *client, enum nfsrv_command command, bool dump)
{
	struct nl_msg *request = kernel_request(command, dump);

	nla_put_u64(request, NFSRV_A_CLIENT_ID, id_of(client));
	return request;
}

static void name_access(json_object *record, const char *key)
{
	static const char *const names[] = { "none", "read", "write", "read-write" };

	if (get(record, key))
		set(record, key, new_text(names[number_of(record, key) % ARRAY_SIZE(names)]));
}

static void add_state(json_object *client)
{
	json_object *state = kernel_ask(request_for(client, NFSRV_CMD_STATE_GET, true));
	json_object *item, *range;

	for_each_item(item, state) {
		name_access(item, "access");
		name_access(item, "deny");
		for_each_item(range, get(item, "ranges"))
			name_access(range, "access");
	}
	set(client, "state", state);
}

static void print_ranges(json_object *lock)
{
	uint64_t more = number_of(lock, "count") - list_length(get(lock, "ranges"));
	json_object *range;

	for_each_item(range, get(lock, "ranges")) {
		printf("%s%s %s-", range_at ? ", " : "", text_of(range, "access"),
		       text_of(range, "offset"));
		if (get(range, "length"))
			printf("%" PRIu64,
			       number_of(range, "offset") + number_of(range, "length") - 1);
		else
			fputs("end", stdout);
	}
	if (more)
		printf(" and %" PRIu64 " more", more);
}

static void print_state(json_object *item)
{
	/* A lock's stateid outlives its last range. */
	if (text_is(item, "kind", "lock") && !number_of(item, "count"))
		return;
	printf("    %-11s", text_of(item, "kind"));
	if (get(item, "path"))
		printf("\"%s\" ", text_of(item, "path"));
	else
		printf("inode %s ", text_of(item, "inode"));
	fputs(text_of(item, "access"), stdout);
	print_ranges(item);
	if (get(item, "deny") && !text_is(item, "deny", "none"))
		printf(", denies %s", text_of(item, "deny"));
	if (number_of(item, "recalled"))
		fputs(", recalled", stdout);
	if (get(item, "owner"))
		printf(", owner \"%s\"", text_of(item, "owner"));
	putchar('\n');
}

static void print_client(json_object *client)
{
	json_object *item;

	printf("%s: %s NFSv4.%s \"%s\"\n", text_of(client, "number"), text_of(client, "address"),
	       text_of(client, "minor_version"), text_of(client, "name"));
	printf("    opens %s, locks %s, delegations %s; callbacks %s; idle %s s%s\n",
	       text_of(client, "opens"), text_of(client, "locks"), text_of(client, "delegations"),
	       number_of(client, "callbacks") ? "up" : "down", text_of(client, "idle_seconds"),
	       number_of(client, "courtesy") ? ", past its lease" : "");
	for_each_item(item, get(client, "state"))
		print_state(item);
}

static int show(const char *key, json_object *clients)
{
	json_object *view = new_record(), *client;

	set(view, key, clients);
	if (json_wanted)
		print_json(view);
	else if (!list_length(clients))
		puts("There are no NFSv4 clients. \"nfsrvctl top --totals\" shows those of NFSv3 too.");
	for_each_item(client, json_wanted ? NULL : clients)
		print_client(client);
	return EXIT_SUCCESS;
}

static int expire(const char *which)
{
	json_object *clients = find_clients(which), *client = list_item(clients, 0);
	int error;

	if (list_length(clients) > 1)
		errx(EXIT_FAILURE,
		     "%zu clients are at %s; give a number from \"nfsrvctl clients %s\"",
		     list_length(clients), which, which);
	error = kernel_try(request_for(client, NFSRV_CMD_CLIENT_EXPIRE, false), NULL);
	if (error == ENOENT)
		errx(EXIT_FAILURE, "client %s has gone already", which);
	if (error == EINPROGRESS)
		errx(EXIT_FAILURE, "client %s is expired, but freeing its state is slow", which);
	if (error)
		kernel_fail(error);
	if (!json_wanted)
		fputs("Expired ", stdout);
	return show("expired", clients);
}

int command_clients(int argc, char **argv)
{
	static const struct option known[] = { { "brief", no_argument, NULL, 'b' }, {} };
	json_object *clients, *client;
	bool brief = false;

	while (next_option(argc, argv, known) != -1)
		brief = true;
	argc -= optind;
	argv += optind;
	if (argc && !strcmp(argv[0], "expire")) {
		if (argc != 2)
			usage_error("expire takes one client");
		return expire(argv[1]);
	}
	if (argc > 1)
		usage_error("unexpected \"%s\"", argv[1]);
	clients = find_clients(argv[0]);
	for_each_item(client, brief ? NULL : clients)
		add_state(client);
	return show("clients", clients);
}
