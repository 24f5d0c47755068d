// SPDX-License-Identifier: GPL-2.0
/*
 * Parses and checks the command line, before anything is sent.
 */
#include <err.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

#include "options.h"
#include "stamp.h"

#define CONNECTIONS_MAX 60000
#define HELD_MAX (16 << 20)
#define MIX_FILE_SIZE 32768
#define LARGE (1ull << 40)

static const char usage[] =
	"usage: nfsrv-load [OPTION...] mix|sweep SERVER:/DIRECTORY\n"
	"       nfsrv-load [OPTION...] getattr|read|write SERVER:/DIRECTORY [FILE...]\n"
	"       nfsrv-load [OPTION...] opens|clients SERVER:/DIRECTORY\n"
	"       nfsrv-load predict|fit --help\n"
	"       nfsrv-load mixes\n"
	"\n"
	"Puts load on an NFS server and checks every reply. Unless FILEs are named, it\n"
	"makes its own, in a new directory that it removes afterwards.\n"
	"\n"
	"\"mix\" offers a mix of calls at one load and prints their response times.\n"
	"\"sweep\" raises the load until the server saturates, and prints the curve.\n"
	"\"getattr\", \"read\" and \"write\" repeat one call; \"write\" overwrites the FILEs.\n"
	"\"opens\" holds the existing files 0, 1, ... of DIRECTORY open, and times READ,\n"
	"CLOSE and OPEN on them at random; --depth and --calls are for all together.\n"
	"\"clients\" makes idle clients, each with a session of --depth slots.\n"
	"\n"
	"  --nfs 2|3|4.1      protocol version (3; 4.1 for \"opens\" and \"clients\")\n"
	"  --udp              instead of TCP\n"
	"  --port PORT        the server's NFS port (2049)\n"
	"  --connections N    spread the same calls over N sockets (1)\n"
	"  --size BYTES       of a READ or WRITE, a multiple of 512 up to 1M (8K)\n"
	"  --stable           write with FILE_SYNC, not UNSTABLE\n"
	"  --timeout SECONDS  give up on a server that is silent for so long (120)\n"
	"  --progress         show it even if standard error is not a terminal\n"
	"  --probe COMMAND    run it before the connections, opens or clients are made,\n"
	"                     and again while they are held; keep it within the lease\n"
	"\n"
	"For \"mix\" and \"sweep\":\n"
	"  --mix MIX          a name that \"mixes\" lists, or OPERATION=WEIGHT,... from\n"
	"                     getattr, lookup, access, read, write, commit, readdir,\n"
	"                     readdirplus, readlink, create, remove, setattr and statfs\n"
	"  --rate N           \"mix\": Poisson arrivals, N a second; else a fixed depth\n"
	"  --rates N,N,...    \"sweep\": these loads\n"
	"  --steps N          \"sweep\": else so many loads up to the peak (10)\n"
	"  --depth N          calls in flight, at most (128; 16 as a fixed depth)\n"
	"  --seconds N        to measure each load (10)\n"
	"  --calls N          instead of --seconds\n"
	"  --warm-up N        calls before those (a tenth of the measurement)\n"
	"  --growth BYTES     of files for each call per second (16K)\n"
	"  --files N          instead of --growth (300 at a fixed depth)\n"
	"  --file-size BYTES  of each (32K, or --size if that is more)\n"
	"  --seed N           of the random choices (1)\n"
	"  --format FORMAT    table, json, csv or brief (table)\n"
	"\n"
	"For the others:\n"
	"  --depth N          calls in flight for each file (1)\n"
	"  --calls N          timed calls for each file (1000)\n"
	"  --warm-up N        calls for each file before those (0)\n"
	"  --order ORDER      sequential, backward, random or append (sequential)\n"
	"  --strides N        take turns among N equal parts of the file (1)\n"
	"  --gap BYTES        skip this much after each request (0)\n"
	"  --reorder PERCENT  of requests are overtaken by the next, up to 50 (0)\n"
	"  --files N          files to make, or to hold open (1)\n"
	"  --file-size BYTES  of each (8M)\n"
	"  --any-data         the FILEs were not written by nfsrv-load: check only counts\n"
	"  --clients N        idle clients to make (1)\n"
	"\n"
	"Numbers may end in K, M or G: powers of 1000 for rates, and else of 1024.\n";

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
	{ "udp", no_argument, NULL, 'u' },
	{ "connections", required_argument, NULL, 'n' },
	{ "timeout", required_argument, NULL, 'T' },
	{ "progress", no_argument, NULL, 'i' },
	{ "mix", required_argument, NULL, 'm' },
	{ "rate", required_argument, NULL, 'R' },
	{ "rates", required_argument, NULL, 'L' },
	{ "steps", required_argument, NULL, 'N' },
	{ "seconds", required_argument, NULL, 'D' },
	{ "growth", required_argument, NULL, 'G' },
	{ "seed", required_argument, NULL, 'E' },
	{ "format", required_argument, NULL, 'O' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

/* By the key of an option. */
static bool given[UCHAR_MAX + 1];

static uint64_t number(const char *option, uint64_t min, uint64_t max)
{
	return parse_count(option, optarg, min, max);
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
	static const struct protocol *const protocols[] = { &nfs2_protocol, &nfs3_protocol,
							    &nfs41_protocol, NULL };

	for (int i = 0; protocols[i]; i++)
		if (!strcmp(name, protocols[i]->name))
			return protocols[i];
	errx(EXIT_USAGE, "unknown version of NFS \"%s\"", name);
}

static enum operation find_operation(const char *name)
{
	for (int i = 0; i <= WRITE; i++)
		if (!strcasecmp(name, operation_names[i]))
			return i;
	errx(EXIT_USAGE, "unknown operation \"%s\"", name);
}

static void parse_mix_option(struct options *options, int key, const char *name)
{
	struct recipe *recipe = &options->recipe;

	switch (key) {
	case 'm':
		mix_parse(&recipe->mix, optarg);
		break;
	case 'R':
		options->rate = parse_real(name, optarg, 0.1, 1e9);
		break;
	case 'L':
		options->rate_count = parse_rates(name, optarg, options->rates);
		break;
	case 'N':
		options->steps = number(name, 2, 100);
		break;
	case 'D':
		recipe->seconds = parse_real(name, optarg, 0.001, 1e7);
		break;
	case 'G':
		recipe->growth = number(name, 1, LARGE);
		break;
	case 'E':
		recipe->seed = number(name, 0, UINT32_MAX);
		break;
	case 'O':
		options->format = parse_word(name, optarg, format_names);
		break;
	default:
		errx(EXIT_USAGE, "try --help");
	}
}

static void parse_option(struct options *options, int key, const char *name)
{
	static const char *const orders[] = { "sequential", "backward", "random", "append", NULL };
	struct workload *workload = &options->workload;

	given[key] = true;
	switch (key) {
	case 'u':
		options->endpoint.udp = true;
		break;
	case 'n':
		options->endpoint.sockets = number(name, 1, CONNECTIONS_MAX);
		break;
	case 'T':
		options->endpoint.timeout = number(name, 1, 1000000);
		break;
	case 'i':
		options->progress = true;
		break;
	case 'v':
		options->protocol = find_protocol(optarg);
		break;
	case 'p':
		number(name, 1, UINT16_MAX);
		options->endpoint.port = optarg;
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
		workload->pattern.order = parse_word(name, optarg, orders);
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
		parse_mix_option(options, key, name);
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
	options->endpoint.host = text;
	options->path = colon + 1;
}

static void parse_task(struct options *options, const char *name)
{
	if (!strcasecmp(name, "opens"))
		options->task = HOLD_OPENS;
	else if (!strcasecmp(name, "clients"))
		options->task = HOLD_CLIENTS;
	else if (!strcasecmp(name, "mix"))
		options->task = MIX;
	else if (!strcasecmp(name, "sweep"))
		options->task = SWEEP;
	else
		options->workload.operation = find_operation(name);
}

static const char *option_name(int key)
{
	const struct option *option = long_options;

	while (option->val != key)
		option++;
	return option->name;
}

static void refuse(const char *keys, const char *why)
{
	for (; *keys; keys++)
		if (given[(unsigned char)*keys])
			errx(EXIT_USAGE, "--%s %s", option_name(*keys), why);
}

static void refuse_both(int one, int other)
{
	if (given[one] && given[other])
		errx(EXIT_USAGE, "give --%s or --%s, not both", option_name(one),
		     option_name(other));
}

static void settle_mix(struct options *options)
{
	const struct workload *workload = &options->workload;
	struct recipe *recipe = &options->recipe;
	const bool paced = options->task == SWEEP || options->rate;

	refuse("otgra", "is not for \"mix\" or \"sweep\"");
	if (options->task == MIX)
		refuse("LN", "is for \"sweep\"");
	else
		refuse("R", "is for \"mix\"; \"sweep\" takes --rates");
	if (!paced)
		refuse("G", "needs --rate");
	refuse_both('c', 'D');
	refuse_both('f', 'G');
	refuse_both('L', 'N');
	if (options->names)
		errx(EXIT_USAGE, "\"mix\" and \"sweep\" make their own files and take no FILE");

	if (!given['m'])
		mix_parse(&recipe->mix, "default");
	if (given['c']) {
		recipe->calls = workload->calls;
		recipe->seconds = 0;
	}
	recipe->warm_up = given['w'] ? (int64_t)workload->warm_up : -1;
	recipe->files = given['f'] ? options->file_count : 0;
	recipe->size = workload->pattern.size;
	recipe->stability = workload->stability;
	if (!given['F'])
		options->file_size = recipe->size > MIX_FILE_SIZE ? recipe->size : MIX_FILE_SIZE;
	recipe->file_size = options->file_size;
	if (recipe->file_size < recipe->size)
		errx(EXIT_USAGE, "--file-size is less than --size");
	options->endpoint.slots = paced ? 128 : 16;
	if (given['d'])
		options->endpoint.slots = workload->depth;
}

static void settle_endpoint(struct options *options)
{
	const struct protocol *protocol = options->protocol;
	struct endpoint *endpoint = &options->endpoint;
	const uint32_t size = options->workload.pattern.size;

	if (endpoint->udp && protocol == &nfs41_protocol)
		errx(EXIT_USAGE, "NFSv4.1 does not run over UDP");
	if (size > protocol->payload_max)
		errx(EXIT_USAGE, "--size is at most %u in NFSv%s", protocol->payload_max,
		     protocol->name);
	if (endpoint->udp && size > DATAGRAM_PAYLOAD_MAX)
		errx(EXIT_USAGE, "--size is at most %d over UDP", DATAGRAM_PAYLOAD_MAX);
	if (protocol == &nfs2_protocol && options->file_size > UINT32_MAX)
		errx(EXIT_USAGE, "--file-size must be below 4G in NFSv2");
	endpoint->version = protocol->version;
	endpoint->payload_max = size > LISTING_SIZE ? size : LISTING_SIZE;
}

static void settle_calls(struct options *options)
{
	if ((uint64_t)options->file_count * options->workload.depth > CALLS_IN_FLIGHT_MAX)
		errx(EXIT_USAGE, "more than %d calls in flight", CALLS_IN_FLIGHT_MAX);
	options->endpoint.slots = options->file_count * options->workload.depth;
}

static void settle_holding(struct options *options)
{
	if ((given['v'] && options->protocol != &nfs41_protocol) || options->names)
		errx(EXIT_USAGE, "\"opens\" and \"clients\" use NFSv4.1 and take no FILE");
	if (options->task == HOLD_OPENS && options->file_count < options->workload.depth)
		errx(EXIT_USAGE, "\"opens\" needs at least as many --files as --depth");
	options->protocol = &nfs41_protocol;
	options->endpoint.slots = options->workload.depth;
	if (!options->client_count)
		options->client_count = 1;
}

void options_parse(struct options *options, int argc, char **argv)
{
	struct workload *workload = &options->workload;
	int key, index = 0;

	*options = (struct options){
		.endpoint = { .port = "2049", .sockets = 1, .timeout = 120 },
		.protocol = &nfs3_protocol,
		.recipe = { .growth = GROWTH_DEFAULT, .seconds = 10, .seed = 1 },
		.steps = 10,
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

	if (options->task != HOLD_CLIENTS)
		refuse("C", "is for \"clients\"");
	if (options->task != MIX && options->task != SWEEP)
		refuse("mRLNDGEO", "is for \"mix\" and \"sweep\"");
	if (options->task == REPEAT_CALL)
		settle_calls(options);
	else if (options->task == MIX || options->task == SWEEP)
		settle_mix(options);
	else
		settle_holding(options);
	settle_endpoint(options);
	if (workload->pattern.order == APPEND &&
	    (workload->operation != WRITE || workload->pattern.strides > 1))
		errx(EXIT_USAGE, "--order append is for \"write\" without --strides");
}
