// SPDX-License-Identifier: GPL-2.0
/*
 * nfsrvctl: the table of commands, and the options that all of them share.
 */
#include <err.h>
#include <getopt.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "command.h"

struct command {
	const char *name;
	/* One form on each line. */
	const char *arguments;
	const char *summary;
	int (*run)(int argc, char **argv);
	/* It takes --json. */
	bool view;
};

static const struct command commands[] = {
	{ "status", "", "Show what the server offers, and how it is doing", command_status, true },
	{ "top", "[--interval SECONDS] [--count N] [--rows N] [--sort ops|bytes]\n--totals",
	  "Show the load by client, export and operation", command_top, true },
	{ "why", "[CLIENT]\nCLIENT PATH", "Explain recent refusals, or what a mount would meet",
	  command_why, true },
	{ "clients", "[--brief] [CLIENT]\nexpire CLIENT",
	  "List NFSv4 clients with their opens, locks and delegations", command_clients, true },
	{ "metrics", "[--no-clients]", "Print counters and latency histograms for Prometheus",
	  command_metrics, true },
	{ "limit",
	  "[list]\nset SUBJECT [ops=RATE] [bytes=RATE]\nset SUBJECT unlimited\nremove SUBJECT\n"
	  "--load|--check [FILE]",
	  "Limit an address, a network, * or an export's path", command_limit, true },
	{ "enable", "[--check] [--force] [--reload]",
	  "Run nfs-server.service on nfsrv, now and after a reboot", command_enable, false },
	{ "disable", "[--force]", "Go back to the stock server", command_disable, false },
	{ "help", "[COMMAND]", "Show how a command is used", command_help, false },
	{},
};

static const struct command *running;
bool json_wanted;

static void print_usage(FILE *to, const struct command *command)
{
	const char *form = command->arguments, *lead = "usage:";

	do {
		int length = (int)strcspn(form, "\n");

		fprintf(to, "%-6s nfsrvctl %s%s%s%.*s\n", lead, command->name,
			command->view ? " [--json]" : "", length ? " " : "", length, form);
		form += length;
		lead = "";
	} while (*form++);
}

static void print_commands(FILE *to)
{
	fputs("usage: nfsrvctl COMMAND [ARGUMENT...]\n\n", to);
	for (const struct command *command = commands; command->name; command++)
		fprintf(to, "  %-9s %s\n", command->name, command->summary);
	fputs("\nSee \"nfsrvctl help COMMAND\" and nfsrvctl(8).\n", to);
}

void usage_error(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vwarnx(format, arguments);
	va_end(arguments);
	if (running)
		print_usage(stderr, running);
	else
		print_commands(stderr);
	exit(EXIT_USAGE);
}

int next_option(int argc, char **argv, const struct option *known)
{
	int option = getopt_long(argc, argv, ":", known, NULL);

	if (option == ':')
		usage_error("%s needs a value", argv[optind - 1]);
	if (option == '?' && optopt && strncmp(argv[optind - 1], "--", 2))
		usage_error("there is no option -%c", optopt);
	if (option == '?')
		usage_error("there is no option %s", argv[optind - 1]);
	return option;
}

static const struct command *find_command(const char *name)
{
	for (const struct command *command = commands; command->name; command++)
		if (!strcmp(command->name, name))
			return command;
	running = NULL;
	usage_error("there is no command \"%s\"", name);
}

static int describe(const struct command *command)
{
	if (command) {
		print_usage(stdout, command);
		printf("\n%s.\n", command->summary);
	} else {
		print_commands(stdout);
	}
	return EXIT_SUCCESS;
}

int command_help(int argc, char **argv)
{
	if (argc > 2)
		usage_error("too many arguments");
	return describe(argc == 2 ? find_command(argv[1]) : NULL);
}

static int run(int argc, char **argv)
{
	bool help = false;
	int kept = 0;

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--json"))
			json_wanted = true;
		else if (!strcmp(argv[i], "--help") || !strcmp(argv[i], "-h"))
			help = true;
		else
			argv[kept++] = argv[i];
	}
	argv[kept] = NULL;

	if (kept)
		running = find_command(argv[0]);
	if (help)
		return describe(running);
	if (!running)
		usage_error("a command is needed");
	if (json_wanted && !running->view)
		usage_error("%s has no --json", running->name);
	return running->run(kept, argv);
}

int main(int argc, char **argv)
{
	int status = run(argc, argv);

	if (fflush(stdout) || ferror(stdout))
		errx(EXIT_FAILURE, "cannot write the output");
	return status;
}
