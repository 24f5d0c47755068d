// SPDX-License-Identifier: GPL-2.0
/*
 * Many opens, with a mix of calls spread over them, and many idle clients.
 * Slot S has the files S, S + depth, ..., so no two calls meet on a file.
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "probe.h"
#include "state.h"

struct held_file {
	struct handle handle;
	struct stateid stateid;
	bool open;
};

struct lane {
	struct request request; /* the last one */
	uint32_t file; /* which that was about */
	uint32_t cursor; /* the next file, in a pass over all */
	unsigned short seed[3];
	char name[16];
};

struct opens {
	struct client *client;
	const struct workload *workload;
	const struct handle *dir;
	struct held_file *files;
	struct lane *lanes;
	uint32_t file_count, depth;
	uint64_t calls_left; /* of the mix */
};

/* Sets the operation and the file of the lane's next call. False if it has none. */
typedef bool chooser(struct opens *opens, struct lane *lane);

static bool next_to_change(struct opens *opens, struct lane *lane, enum operation operation)
{
	while (lane->cursor < opens->file_count) {
		lane->file = lane->cursor;
		lane->cursor += opens->depth;
		if (opens->files[lane->file].open == (operation == CLOSE)) {
			lane->request.operation = operation;
			return true;
		}
	}
	return false;
}

static bool open_all(struct opens *opens, struct lane *lane)
{
	return !interrupted && next_to_change(opens, lane, OPEN);
}

static bool close_all(struct opens *opens, struct lane *lane)
{
	return next_to_change(opens, lane, CLOSE);
}

/* READ any file, CLOSE any file, and OPEN that one again. */
static bool mix(struct opens *opens, struct lane *lane)
{
	struct request *request = &lane->request;
	uint32_t share = (opens->file_count - request->tag - 1) / opens->depth + 1;

	if (!opens->calls_left || interrupted)
		return false;
	opens->calls_left--;
	if (request->operation == CLOSE) {
		request->operation = OPEN;
		return true;
	}
	request->operation = request->operation == OPEN ? READ : CLOSE;
	lane->file = request->tag + nrand48(lane->seed) % share * opens->depth;
	return true;
}

static bool issue(struct opens *opens, struct lane *lane, chooser *choose)
{
	struct request *request = &lane->request;
	const struct held_file *file;

	if (!choose(opens, lane))
		return false;
	file = &opens->files[lane->file];
	request->file = request->operation == OPEN ? opens->dir : &file->handle;
	request->stateid = &file->stateid;
	request->name = request->operation == OPEN ? lane->name : NULL;
	if (request->name)
		snprintf(lane->name, sizeof(lane->name), "%" PRIu32, lane->file);
	opens->client->protocol->encode(opens->client, request);
	return true;
}

static bool take_reply(struct opens *opens, const struct lane *lane, struct wire *reply)
{
	const struct request *request = &lane->request;
	struct held_file *file = &opens->files[lane->file];
	struct result result;

	if (!opens->client->protocol->decode(opens->client, request, reply, &result))
		return false;
	if (request->operation == READ)
		return check_read(request, &result, opens->workload->check_data, STAMP_ANY_WRITER);
	file->open = request->operation == OPEN;
	if (file->open) {
		file->handle = result.handle;
		file->stateid = result.stateid;
	}
	return true;
}

/* After a wrong reply it still reads the rest, which may have opened files. */
static bool run_lanes(struct opens *opens, chooser *choose)
{
	uint32_t in_flight = 0, tag;
	bool good = true;

	for (tag = 0; tag < opens->depth; tag++) {
		opens->lanes[tag].cursor = tag;
		in_flight += issue(opens, &opens->lanes[tag], choose);
	}
	while (in_flight) {
		struct wire *reply = reply_next(opens->client->conn, &tag);

		if (!reply)
			return false;
		good &= take_reply(opens, &opens->lanes[tag], reply);
		if (!good || !issue(opens, &opens->lanes[tag], choose))
			in_flight--;
	}
	return good;
}

static bool run_mix(struct opens *opens, uint64_t calls)
{
	opens->calls_left = calls;
	return run_lanes(opens, mix) && goes_on();
}

static bool time_opens(struct opens *opens, const struct options *options, uint64_t *nanoseconds)
{
	uint64_t start;

	for (uint32_t tag = 0; tag < opens->depth; tag++) {
		struct lane *lane = &opens->lanes[tag];

		lane->seed[1] = tag + 1;
		lane->request = (struct request){
			.tag = tag,
			.count = opens->workload->pattern.size,
		};
	}
	if (!probe_run(options->probe) || !run_lanes(opens, open_all) ||
	    !probe_run(options->probe) || !run_mix(opens, opens->workload->warm_up))
		return false;
	start = clock_now();
	if (!run_mix(opens, opens->workload->calls))
		return false;
	*nanoseconds = clock_now() - start;
	return true;
}

bool state_hold_opens(struct client *client, const struct options *options,
		      const struct handle *dir, uint64_t *nanoseconds)
{
	struct opens opens = {
		.client = client,
		.workload = &options->workload,
		.dir = dir,
		.files = calloc(options->file_count, sizeof(*opens.files)),
		.lanes = calloc(options->workload.depth, sizeof(*opens.lanes)),
		.file_count = options->file_count,
		.depth = options->workload.depth,
	};
	bool good = opens.files && opens.lanes;

	if (good) {
		good = time_opens(&opens, options, nanoseconds);
		good &= run_lanes(&opens, close_all);
	} else {
		complain("out of memory");
	}
	free(opens.files);
	free(opens.lanes);
	return good;
}

bool state_hold_clients(struct client *client, const struct options *options)
{
	struct client *idle = calloc(options->client_count, sizeof(*idle));
	struct handle root;
	uint32_t made = 0;
	bool good;

	if (!idle)
		return complain("out of memory");
	for (good = probe_run(options->probe); good && made < options->client_count; made++) {
		idle[made] = *client;
		idle[made].state = NULL;
		good = goes_on() && client->protocol->attach(&idle[made], "/", &root);
	}
	good = good && probe_run(options->probe);
	while (made)
		client->protocol->detach(&idle[--made]);
	free(idle);
	return good;
}
