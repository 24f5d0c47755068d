// SPDX-License-Identifier: GPL-2.0
/*
 * Parses and checks the command line, before anything is sent.
 */
#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "options.h"
#include "stamp.h"

#define EXIT_USAGE 2
#define HELD_MAX (16 << 20)
#define LARGE (1ull << 40)

static const char usage[] =
	"usage: nfsrv-load [OPTION...] getattr|read|write SERVER:/DIRECTORY [FILE...]\n"
	"       nfsrv-load [OPTION...] opens|clients SERVER:/DIRECTORY\n"
	"\n"
	"Repeats one NFS call over TCP, checks every reply, and prints the time taken.\n"
	"It works on the FILEs below DIRECTORY, which \"write\" overwrites. Without any\n"
	"it makes its own, in a new directory that it removes afterwards.\n"
	"\n"
	"\"opens\" holds the existing files 0, 1, ... of DIRECTORY open, and times READ,\n"
	"CLOSE and OPEN on them at random; --depth and --calls are for all together.\n"
	"\"clients\" makes idle clients, each with a session of --depth slots.\n"
	"Both use NFSv4.1.\n"
	"\n"
	"  --nfs 3|4.1        protocol version (3)\n"
	"  --port PORT        the server's NFS port (2049)\n"
	"  --depth N          calls in flight for each file (1)\n"
	"  --calls N          timed calls for each file (1000)\n"
	"  --warm-up N        calls for each file before those (0)\n"
	"  --size BYTES       of a READ or WRITE, a multiple of 512 up to 1M (8K)\n"
	"  --stable           write with FILE_SYNC, not UNSTABLE\n"
	"  --order ORDER      sequential, backward, random or append (sequential)\n"
	"  --strides N        take turns among N equal parts of the file (1)\n"
	"  --gap BYTES        skip this much after each request (0)\n"
	"  --reorder PERCENT  of requests are overtaken by the next, up to 50 (0)\n"
	"  --files N          files to make, or to hold open (1)\n"
	"  --file-size BYTES  of each (8M)\n"
	"  --any-data         the FILEs were not written by nfsrv-load: check only counts\n"
	"  --clients N        idle clients to make (1)\n"
	"  --probe COMMAND    run it before the opens or clients are made, and again while\n"
	"                     they are held; it must end within the server's lease time\n"
	"\n"
	"Numbers may end in K, M or G.\n";

static const struct option long_options[] = {
	{ "nfs", required_argument, NULL, 'v' },
	{ "port", required_argument, NULL, 'p' },
	{ "depth", required_argument, NULL, 'd' },
	{ "calls", required_argument, NULL, 'c' },
	{ "warm-up", required_argument, NULL, 'w' },
	{ "size", required_argument, NULL, 's' },
	{ "stable", no_argument, NULL, 'S' },
	{ "order", required_argument, NULL, 'o' },
	{ "strides", required_argument, NULL, 't' },
	{ "gap", required_argument, NULL, 'g' },
	{ "reorder", required_argument, NULL, 'r' },
	{ "files", required_argument, NULL, 'f' },
	{ "file-size", required_argument, NULL, 'F' },
	{ "any-data", no_argument, NULL, 'a' },
	{ "clients", required_argument, NULL, 'C' },
	{ "probe", required_argument, NULL, 'P' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

static uint64_t number(const char *option, uint64_t min, uint64_t max)
{
	static const char suffixes[] = "KMG";
	char *end;
	uint64_t value = strtoull(optarg, &end, 10);
	const char *suffix = *end ? strchr(suffixes, toupper((unsigned char)*end)) : NULL;
	long shift = suffix ? 10 * (suffix - suffixes + 1) : 0;

	if (!isdigit((unsigned char)*optarg) || end[suffix != NULL] || value > max >> shift ||
	    value << shift < min)
		errx(EXIT_USAGE, "--%s takes a number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
		     option, min, max, optarg);
	return value << shift;
}

static uint64_t byte_count(const char *option, uint64_t min, uint64_t max)
{
	uint64_t value = number(option, min, max);

	if (value % STAMP_UNIT)
		errx(EXIT_USAGE, "--%s takes a multiple of %d", option, STAMP_UNIT);
	return value;
}

static const struct protocol *find_protocol(const char *name)
{
	static const struct protocol *const protocols[] = { &nfs3_protocol, &nfs41_protocol, NULL };

	for (int i = 0; protocols[i]; i++)
		if (!strcmp(name, protocols[i]->name))
			return protocols[i];
	errx(EXIT_USAGE, "unknown version of NFS \"%s\"", name);
}

static enum order find_order(const char *name)
{
	static const char *const orders[] = { "sequential", "backward", "random", "append", NULL };

	for (int i = 0; orders[i]; i++)
		if (!strcmp(name, orders[i]))
			return i;
	errx(EXIT_USAGE, "unknown order \"%s\"", name);
}

static enum operation find_operation(const char *name)
{
	for (int i = 0; i <= WRITE; i++)
		if (!strcasecmp(name, operation_name(i)))
			return i;
	errx(EXIT_USAGE, "unknown operation \"%s\"", name);
}

static void parse_option(struct options *options, int key, const char *name)
{
	struct workload *workload = &options->workload;

	switch (key) {
	case 'v':
		options->protocol = find_protocol(optarg);
		break;
	case 'p':
		number(name, 1, UINT16_MAX);
		options->port = optarg;
		break;
	case 'd':
		workload->depth = number(name, 1, CALLS_IN_FLIGHT_MAX);
		break;
	case 'c':
		workload->calls = number(name, 1, LARGE);
		break;
	case 'w':
		workload->warm_up = number(name, 0, LARGE);
		break;
	case 's':
		workload->pattern.size = byte_count(name, STAMP_UNIT, PAYLOAD_MAX);
		break;
	case 'S':
		workload->stability = FILE_SYNC;
		break;
	case 'o':
		workload->pattern.order = find_order(optarg);
		break;
	case 't':
		workload->pattern.strides = number(name, 1, UINT16_MAX);
		break;
	case 'g':
		workload->pattern.gap = byte_count(name, 0, LARGE);
		break;
	case 'r':
		workload->pattern.reorder = number(name, 0, 50);
		break;
	case 'f':
		options->file_count = number(name, 1, HELD_MAX);
		break;
	case 'F':
		options->file_size = byte_count(name, 0, LARGE);
		break;
	case 'a':
		workload->check_data = false;
		break;
	case 'C':
		options->client_count = number(name, 1, HELD_MAX);
		break;
	case 'P':
		options->probe = optarg;
		break;
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	default:
		errx(EXIT_USAGE, "try --help");
	}
}

/* HOST:/PATH, where an IPv6 address may be in brackets. */
static void parse_server(struct options *options, char *text)
{
	char *colon = strstr(text, ":/");

	if (!colon || colon == text)
		errx(EXIT_USAGE, "\"%s\" is not SERVER:/DIRECTORY", text);
	*colon = '\0';
	if (text[0] == '[' && colon[-1] == ']') {
		colon[-1] = '\0';
		text++;
	}
	options->host = text;
	options->path = colon + 1;
}

static void parse_task(struct options *options, const char *name)
{
	if (!strcasecmp(name, "opens"))
		options->task = HOLD_OPENS;
	else if (!strcasecmp(name, "clients"))
		options->task = HOLD_CLIENTS;
	else
		options->workload.operation = find_operation(name);
}

static void settle_calls(struct options *options)
{
	if (!options->protocol)
		options->protocol = &nfs3_protocol;
	if (options->probe)
		errx(EXIT_USAGE, "--probe is for \"opens\" and \"clients\"");
	if ((uint64_t)options->file_count * options->workload.depth > CALLS_IN_FLIGHT_MAX)
		errx(EXIT_USAGE, "more than %d calls in flight", CALLS_IN_FLIGHT_MAX);
	options->slots = options->file_count * options->workload.depth;
}

static void settle_holding(struct options *options)
{
	if (options->protocol == &nfs3_protocol || options->names)
		errx(EXIT_USAGE, "\"opens\" and \"clients\" use NFSv4.1 and take no FILE");
	if (options->task == HOLD_OPENS && options->file_count < options->workload.depth)
		errx(EXIT_USAGE, "\"opens\" needs at least as many --files as --depth");
	options->protocol = &nfs41_protocol;
	options->slots = options->workload.depth;
	if (!options->client_count)
		options->client_count = 1;
}

void options_parse(struct options *options, int argc, char **argv)
{
	struct workload *workload = &options->workload;
	int key, index = 0;

	*options = (struct options){
		.port = "2049",
		.file_count = 1,
		.file_size = 8 << 20,
	};
	*workload = (struct workload){
		.pattern = { .size = 8192, .strides = 1 },
		.depth = 1,
		.calls = 1000,
		.check_data = true,
	};
	while ((key = getopt_long(argc, argv, "", long_options, &index)) != -1)
		parse_option(options, key, long_options[index].name);
	if (argc - optind < 2) {
		fputs(usage, stderr);
		exit(EXIT_USAGE);
	}
	parse_task(options, argv[optind++]);
	parse_server(options, argv[optind++]);
	if (optind < argc) {
		options->names = argv + optind;
		options->file_count = argc - optind;
	}

	if (options->task != HOLD_CLIENTS && options->client_count)
		errx(EXIT_USAGE, "--clients is for \"clients\"");
	if (options->task == REPEAT_CALL)
		settle_calls(options);
	else
		settle_holding(options);
	if (workload->pattern.order == APPEND &&
	    (workload->operation != WRITE || workload->pattern.strides > 1))
		errx(EXIT_USAGE, "--order append is for \"write\" without --strides");
}
