// SPDX-License-Identifier: GPL-2.0
/*
 * The closed loop: each reply is checked, and its slot is given the next call.
 */
#include <inttypes.h>
#include <stdlib.h>

#include "chance.h"
#include "check.h"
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
	struct verifier verifier;
};

static bool check_reply(struct run *run, const struct slot *slot, struct wire *reply)
{
	const struct request *request = &slot->request;
	const struct result *before = &slot->file->attributes;
	struct result result;

	if (!run->client->protocol->decode(run->client, request, reply, &result))
		return false;
	if (request->operation == READ)
		return check_read(request, &result, run->workload->check_data, STAMP_ANY_WRITER);
	if (request->operation == WRITE)
		return check_write(&run->verifier, request, &result);
	return (result.size == before->size && result.fileid == before->fileid) ||
	       check_failed(request, "the size or the file id changed");
}

/* False if the slot's file has had all its calls. */
static bool issue(struct run *run, struct slot *slot)
{
	struct request *request = &slot->request;

	if (!slot->file->calls_left || interrupted)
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
		if (progress_is_due())
			progress("%s: %" PRIu64 " of %" PRIu64 " calls",
				 operation_names[run->workload->operation],
				 calls - run->slots[tag].file->calls_left, calls);
		good = good && check_reply(run, &run->slots[tag], reply);
		if (!good || !issue(run, &run->slots[tag]))
			in_flight--;
	}
	return goes_on() && good;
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
		if (!client_call(run->client, &request, &result) ||
		    !check_read(&request, &result, true, run->writer))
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
	run->payloads = stamp_buffer(run->slot_count * payload);
	if (!run->files || !run->slots || !run->payloads) {
		complain("out of memory");
		return false;
	}

	for (uint32_t i = 0; i < run->file_count; i++) {
		const struct request getattr = { .operation = GETATTR, .file = &handles[i] };
		struct file *file = &run->files[i];

		if (!client_call(run->client, &getattr, &file->attributes))
			return false;
		if (workload->operation != GETATTR &&
		    !walk_init(&file->walk, &workload->pattern, file->attributes.size, i + 1)) {
			complain("a file of %" PRIu64 " bytes is too short for this pattern",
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

bool workload_run(struct client *client, const struct workload *workload,
		  const struct handle *handles, uint32_t file_count, uint64_t *nanoseconds)
{
	struct run run = {
		.client = client,
		.workload = workload,
		.file_count = file_count,
		.slot_count = file_count * workload->depth,
		.writer = (uint64_t)chance_unique() << 1 | 1,
	};
	bool good = prepare(&run, handles) && make_calls(&run, workload->warm_up);
	uint64_t start = clock_now();

	good = good && make_calls(&run, workload->calls);
	*nanoseconds = clock_now() - start;
	good = good && (workload->operation != WRITE || read_back(&run));
	free(run.files);
	free(run.slots);
	free(run.payloads);
	return good;
}
