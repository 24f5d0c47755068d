// SPDX-License-Identifier: GPL-2.0
/*
 * Makes and removes the file set in passes, each with many calls in flight.
 * A pass goes across the directories, so that its calls wait for different locks.
 */
#include <stdio.h>
#include <stdlib.h>

#include "fileset.h"

#define PASS_DEPTH 32

struct job {
	struct request request;
	uint32_t directory, number;
	struct member *member;
	char name[NAME_SIZE];
};

struct pass {
	struct fileset *set;
	uint32_t first, directories; /* those that it is about */
	uint32_t chunk; /* bytes of a WRITE */
	char *payloads;
};

/* Sets up call @index of a pass. False if there is no need for it. */
typedef bool planner(const struct pass *pass, uint64_t index, struct job *job);

const char *member_name(uint32_t number)
{
	static char names[NAMES_PER_DIRECTORY][NAME_SIZE];

	if (!names[number][0])
		snprintf(names[number], NAME_SIZE, "%u", number);
	return names[number];
}

const char *scratch_name(struct scratch scratch, char name[NAME_SIZE])
{
	snprintf(name, NAME_SIZE, "new-%x", scratch.serial);
	return name;
}

bool fileset_add_scratch(struct fileset *set, struct scratch scratch)
{
	if (set->scratch_count == set->scratch_room) {
		size_t room = 2 * set->scratch_room + 64;
		struct scratch *more = reallocarray(set->scratches, room, sizeof(*more));

		if (!more)
			return complain("out of memory");
		set->scratches = more;
		set->scratch_room = room;
	}
	set->scratches[set->scratch_count++] = scratch;
	return true;
}

static bool on_directory(const struct pass *pass, uint64_t index, struct job *job,
			 enum operation operation)
{
	job->member = &pass->set->directories[pass->first + index].self;
	snprintf(job->name, NAME_SIZE, "d%" PRIu64, pass->first + index);
	job->request.operation = operation;
	job->request.file = &pass->set->workspace.handle;
	job->request.name = job->name;
	return job->member->exists != (operation == MKDIR);
}

static bool on_member(const struct pass *pass, uint64_t index, struct job *job,
		      enum operation operation)
{
	const bool by_name = operation != WRITE && operation != COMMIT;
	struct directory *directory;

	job->directory = pass->first + index % pass->directories;
	job->number = index / pass->directories;
	directory = &pass->set->directories[job->directory];
	job->member = &directory->members[job->number];
	job->request.operation = operation == CREATE && job->number == LINK_NUMBER ? SYMLINK :
										     operation;
	job->request.file = by_name ? &directory->self.handle : &job->member->handle;
	job->request.name = by_name ? member_name(job->number) : NULL;
	return job->member->exists != (operation == CREATE);
}

static bool make_directory(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_directory(pass, index, job, MKDIR);
}

static bool find_directory(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_directory(pass, index, job, LOOKUP);
}

static bool remove_directory(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_directory(pass, index, job, RMDIR);
}

static bool make_member(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_member(pass, index, job, CREATE);
}

static bool find_member(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_member(pass, index, job, LOOKUP);
}

static bool commit_file(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_member(pass, index, job, COMMIT);
}

static bool remove_member(const struct pass *pass, uint64_t index, struct job *job)
{
	return on_member(pass, index, job, REMOVE);
}

static bool fill_file(const struct pass *pass, uint64_t index, struct job *job)
{
	const uint64_t chunks = pass->set->file_size / pass->chunk;
	struct request *request = &job->request;

	on_member(pass, index / chunks, job, WRITE);
	request->offset = index % chunks * pass->chunk;
	request->count = pass->chunk;
	request->data = pass->payloads + (size_t)request->tag * pass->chunk;
	stamp_write(request->data, request->offset, request->count,
		    file_writer(job->directory, job->number));
	return true;
}

static bool remove_scratch(const struct pass *pass, uint64_t index, struct job *job)
{
	const struct scratch scratch = pass->set->scratches[index];

	job->request.operation = REMOVE;
	job->request.file = &pass->set->directories[scratch.directory].self.handle;
	job->request.name = scratch_name(scratch, job->name);
	return true;
}

static bool take_reply(struct fileset *set, const struct job *job, struct wire *reply)
{
	const struct request *request = &job->request;
	struct result result;

	if (!set->client->protocol->decode(set->client, request, reply, &result))
		return false;
	switch (request->operation) {
	case WRITE:
		return check_write(&set->verifier, request, &result);
	case COMMIT:
		return check_verifier(&set->verifier, request, &result);
	case LOOKUP:
		job->member->handle = result.handle;
		job->member->fileid = result.has_attributes ? result.fileid : 0;
		return true;
	case REMOVE:
	case RMDIR:
		return true;
	default:
		job->member->exists = true;
		return true;
	}
}

/* A pass that is @cleaning goes on after an interruption or a wrong reply. */
static bool run_pass(const struct pass *pass, const char *title, planner *plan, uint64_t count,
		     bool cleaning)
{
	struct client *client = pass->set->client;
	uint32_t depth = client->endpoint->slots < PASS_DEPTH ? client->endpoint->slots :
								PASS_DEPTH;
	uint32_t idle[PASS_DEPTH], idle_count, tag;
	struct job jobs[PASS_DEPTH];
	uint64_t next = 0;
	bool good = true;

	for (idle_count = 0; idle_count < depth; idle_count++)
		idle[idle_count] = idle_count;
	for (;;) {
		struct wire *reply;

		while (idle_count && next < count && (cleaning || (good && !interrupted))) {
			tag = idle[idle_count - 1];
			jobs[tag] = (struct job){ .request.tag = tag };
			if (!plan(pass, next++, &jobs[tag]))
				continue;
			client->protocol->encode(client, &jobs[tag].request);
			idle_count--;
		}
		if (idle_count == depth)
			return good && (cleaning || goes_on());
		if (progress_is_due())
			progress("%s: %" PRIu64 " of %" PRIu64, title, next, count);
		reply = reply_next(client->conn, &tag);
		if (!reply)
			return false;
		good &= take_reply(pass->set, &jobs[tag], reply);
		idle[idle_count++] = tag;
	}
}

/* The handle in the reply to a CREATE is optional, so each name is looked up. */
static bool make_all(const struct pass *pass)
{
	const uint64_t names = (uint64_t)pass->directories * NAMES_PER_DIRECTORY;
	const uint64_t files = (uint64_t)pass->directories * FILES_PER_DIRECTORY;
	const uint64_t writes = files * (pass->set->file_size / pass->chunk);

	return run_pass(pass, "making directories", make_directory, pass->directories, false) &&
	       run_pass(pass, "finding directories", find_directory, pass->directories, false) &&
	       run_pass(pass, "making files", make_member, names, false) &&
	       run_pass(pass, "finding files", find_member, names, false) &&
	       run_pass(pass, "filling files", fill_file, writes, false) &&
	       run_pass(pass, "committing files", commit_file, files, false);
}

bool fileset_resize(struct fileset *set, uint64_t files)
{
	const uint32_t wanted = (files + FILES_PER_DIRECTORY - 1) / FILES_PER_DIRECTORY;
	struct pass pass = {
		.set = set,
		.first = set->directory_count,
		.directories = wanted - set->directory_count,
		.chunk = client_fill_size(set->client, set->file_size),
	};
	struct directory *more;
	bool good;

	set->in_use = wanted;
	if (wanted <= set->directory_count)
		return true;
	more = reallocarray(set->directories, wanted, sizeof(*more));
	if (!more)
		return complain("out of memory for %" PRIu64 " files", files);
	memset(more + pass.first, 0, pass.directories * sizeof(*more));
	set->directories = more;
	set->directory_count = wanted;

	pass.payloads = stamp_buffer((size_t)PASS_DEPTH * pass.chunk);
	good = pass.payloads ? make_all(&pass) : complain("out of memory");
	free(pass.payloads);
	return good;
}

bool fileset_remove(struct fileset *set)
{
	const struct pass pass = { .set = set, .directories = set->directory_count };
	const uint64_t names = (uint64_t)pass.directories * NAMES_PER_DIRECTORY;
	bool emptied = run_pass(&pass, "removing files", remove_scratch, set->scratch_count, true);

	emptied &= run_pass(&pass, "removing files", remove_member, names, true);
	emptied &= run_pass(&pass, "removing directories", remove_directory, pass.directories,
			    true);
	free(set->directories);
	free(set->scratches);
	/* A file that someone else has removed is no reason to leave the rest. */
	return workspace_remove(set->client, &set->workspace, true) && emptied;
}
