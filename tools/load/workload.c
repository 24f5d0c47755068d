// SPDX-License-Identifier: GPL-2.0
/*
 * The closed loop: each reply is checked, and its slot is given the next call.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <time.h>

#include "stamp.h"
#include "workload.h"

struct file {
	struct result attributes; /* before the run */
	struct walk walk;
	uint64_t calls_left;
};

struct slot {
	struct request request;
	struct file *file;
};

struct run {
	struct client *client;
	const struct workload *workload;
	struct file *files;
	struct slot *slots;
	uint32_t file_count, slot_count;
	char *payloads;
	uint64_t writer;
	bool has_verifier;
	uint64_t verifier;
};

volatile sig_atomic_t workload_interrupted;

bool workload_goes_on(void)
{
	if (!workload_interrupted)
		return true;
	warnx("interrupted");
	return false;
}

static bool wrong(const struct request *request, const char *what)
{
	warnx("%s at offset %" PRIu64 ": %s", operation_name(request->operation), request->offset,
	      what);
	return false;
}

bool workload_check_read(const struct request *request, const struct result *result, bool stamped,
			 uint64_t writer)
{
	if (result->count != request->count)
		return wrong(request, "wrong count; is --size above the server's limit?");
	if (stamped && !stamp_check(result->data, request->offset, request->count, writer))
		return wrong(request, "wrong data");
	return true;
}

static bool check_write(struct run *run, const struct request *request, const struct result *result)
{
	if (result->count != request->count)
		return wrong(request, "wrong count; is --size above the server's limit?");
	if (result->stability < request->stability)
		return wrong(request, "less stable than was asked");
	if (run->has_verifier && result->verifier != run->verifier)
		return wrong(request, "the write verifier changed");
	run->has_verifier = true;
	run->verifier = result->verifier;
	return true;
}

static bool check_reply(struct run *run, const struct slot *slot, struct wire *reply)
{
	const struct request *request = &slot->request;
	const struct result *before = &slot->file->attributes;
	struct result result;

	if (!run->client->protocol->decode(run->client, request, reply, &result))
		return false;
	if (request->operation == READ)
		return workload_check_read(request, &result, run->workload->check_data,
					   STAMP_ANY_WRITER);
	if (request->operation == WRITE)
		return check_write(run, request, &result);
	return (result.size == before->size && result.fileid == before->fileid) ||
	       wrong(request, "the size or the file id changed");
}

/* False if the slot's file has had all its calls. */
static bool issue(struct run *run, struct slot *slot)
{
	struct request *request = &slot->request;

	if (!slot->file->calls_left || workload_interrupted)
		return false;
	slot->file->calls_left--;
	if (request->operation != GETATTR)
		request->offset = walk_next_offset(&slot->file->walk);
	if (request->operation == WRITE)
		stamp_write(request->data, request->offset, request->count, run->writer);
	run->client->protocol->encode(run->client, request);
	return true;
}

/* After a wrong reply it still waits for the rest, so that the caller can clean up. */
static bool make_calls(struct run *run, uint64_t calls)
{
	uint32_t in_flight = 0, tag;
	bool good = true;

	for (uint32_t i = 0; i < run->file_count; i++)
		run->files[i].calls_left = calls;
	for (tag = 0; tag < run->slot_count; tag++)
		in_flight += issue(run, &run->slots[tag]);
	while (in_flight) {
		struct wire *reply = reply_next(run->client->conn, &tag);

		if (!reply)
			return false;
		good = good && check_reply(run, &run->slots[tag], reply);
		if (!good || !issue(run, &run->slots[tag]))
			in_flight--;
	}
	return workload_goes_on() && good;
}

static bool call_alone(struct client *client, const struct request *request, struct result *result)
{
	struct wire *reply;
	uint32_t tag;

	client->protocol->encode(client, request);
	reply = reply_next(client->conn, &tag);
	return reply && client->protocol->decode(client, request, reply, result);
}

/* Samples the writes: the last one from each slot must be in the file. */
static bool read_back(struct run *run)
{
	for (uint32_t tag = 0; tag < run->slot_count; tag++) {
		struct request request = run->slots[tag].request;
		struct result result;

		if (tag / run->file_count >= run->workload->calls)
			break;
		request.operation = READ;
		if (!call_alone(run->client, &request, &result) ||
		    !workload_check_read(&request, &result, true, run->writer))
			return false;
	}
	return true;
}

static bool prepare(struct run *run, const struct handle *handles)
{
	const struct workload *workload = run->workload;
	size_t payload = workload->operation == WRITE ? workload->pattern.size : 0;

	run->files = calloc(run->file_count, sizeof(*run->files));
	run->slots = calloc(run->slot_count, sizeof(*run->slots));
	run->payloads = malloc(run->slot_count * payload + 1);
	if (!run->files || !run->slots || !run->payloads) {
		warnx("out of memory");
		return false;
	}
	memset(run->payloads, 0xa5, run->slot_count * payload);

	for (uint32_t i = 0; i < run->file_count; i++) {
		const struct request getattr = { .operation = GETATTR, .file = &handles[i] };
		struct file *file = &run->files[i];

		if (!call_alone(run->client, &getattr, &file->attributes))
			return false;
		if (workload->operation != GETATTR &&
		    !walk_init(&file->walk, &workload->pattern, file->attributes.size, i + 1)) {
			warnx("a file of %" PRIu64 " bytes is too short for this pattern",
			      file->attributes.size);
			return false;
		}
	}
	for (uint32_t tag = 0; tag < run->slot_count; tag++) {
		run->slots[tag].file = &run->files[tag % run->file_count];
		run->slots[tag].request = (struct request){
			.tag = tag,
			.operation = workload->operation,
			.file = &handles[tag % run->file_count],
			.count = workload->pattern.size,
			.stability = workload->stability,
			.data = run->payloads + tag * payload,
		};
	}
	return true;
}

uint64_t workload_clock(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000ull + time.tv_nsec;
}

bool workload_run(struct client *client, const struct workload *workload,
		  const struct handle *handles, uint32_t file_count, uint64_t *nanoseconds)
{
	struct run run = {
		.client = client,
		.workload = workload,
		.file_count = file_count,
		.slot_count = file_count * workload->depth,
		.writer = (uint64_t)arc4random() << 1 | 1,
	};
	bool good = prepare(&run, handles) && make_calls(&run, workload->warm_up);
	uint64_t start = workload_clock();

	good = good && make_calls(&run, workload->calls);
	*nanoseconds = workload_clock() - start;
	good = good && (workload->operation != WRITE || read_back(&run));
	free(run.files);
	free(run.slots);
	free(run.payloads);
	return good;
}
