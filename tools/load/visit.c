// SPDX-License-Identifier: GPL-2.0
/*
 * Every file and block is as likely as any other. A WRITE stores what its block
 * already holds, so a READ can be checked whichever calls it overtakes.
 */
#include "visit.h"

#define ALL_NAMES ((1ull << NAMES_PER_DIRECTORY) - 1)

static void plan_transfer(struct visitor *visitor, struct visit *visit)
{
	struct request *request = &visit->request;
	const uint32_t blocks = visitor->set->file_size / request->count;

	request->offset = (uint64_t)chance_below(&visitor->chance, blocks) * request->count;
	if (request->operation == READ)
		return;
	stamp_write(request->data, request->offset, request->count,
		    file_writer(visit->directory, visit->number));
	visitor->written_directory = visit->directory;
	visitor->written_number = visit->number;
}

/* A REMOVE takes the newest file that the mix has made, and is a CREATE if there is none. */
static void plan_scratch(struct fileset *set, struct visit *visit)
{
	struct request *request = &visit->request;

	if (request->operation == REMOVE && set->scratch_count) {
		visit->scratch = set->scratches[--set->scratch_count];
	} else {
		request->operation = CREATE;
		visit->scratch = (struct scratch){ visit->directory, set->scratch_serial++ };
	}
	request->file = &set->directories[visit->scratch.directory].self.handle;
	request->name = scratch_name(visit->scratch, visit->name);
}

void visit_plan(struct visitor *visitor, struct visit *visit)
{
	struct request *request = &visit->request;
	struct fileset *set = visitor->set;
	const struct directory *directory;

	request->operation = mix_draw(visitor->mix, &visitor->chance);
	visit->directory = chance_below(&visitor->chance, set->in_use);
	visit->number = chance_below(&visitor->chance, FILES_PER_DIRECTORY);
	if (request->operation == READLINK) {
		visit->number = LINK_NUMBER;
	} else if (request->operation == COMMIT) {
		visit->directory = visitor->written_directory;
		visit->number = visitor->written_number;
	}
	directory = &set->directories[visit->directory];
	request->file = &directory->members[visit->number].handle;
	request->name = NULL;
	request->offset = 0;

	switch (request->operation) {
	case READ:
	case WRITE:
		plan_transfer(visitor, visit);
		break;
	case LOOKUP:
		request->name = member_name(visit->number);
		request->file = &directory->self.handle;
		break;
	case READDIR:
	case READDIRPLUS:
		request->file = &directory->self.handle;
		break;
	case CREATE:
	case REMOVE:
		plan_scratch(set, visit);
		break;
	default:
		break;
	}
}

static bool wrong(const struct visit *visit, const char *what)
{
	return complain("%s in directory d%u: %s", request_label(&visit->request), visit->directory,
			what);
}

static bool check_attributes(const struct fileset *set, const struct visit *visit,
			     const struct result *result)
{
	const uint64_t fileid = set->directories[visit->directory].members[visit->number].fileid;

	return !result->has_attributes ||
	       (result->size == set->file_size && (!fileid || result->fileid == fileid)) ||
	       wrong(visit, "the size or the file id changed");
}

static bool check_listing(const struct visit *visit, const struct result *result)
{
	if (result->repeated || result->listed & ~ALL_NAMES)
		return wrong(visit, "a name is listed twice, or was never made");
	return (result->eof ? result->listed == ALL_NAMES : result->count) ||
	       wrong(visit, "a name is missing");
}

bool visit_check(struct visitor *visitor, const struct visit *visit, struct wire *reply)
{
	const struct request *request = &visit->request;
	struct fileset *set = visitor->set;
	struct result result;

	if (!set->client->protocol->decode(set->client, request, reply, &result))
		return false;
	switch (request->operation) {
	case GETATTR:
	case LOOKUP:
		return check_attributes(set, visit, &result);
	case READ:
		return check_read(request, &result, true,
				  file_writer(visit->directory, visit->number));
	case WRITE:
		return check_write(&set->verifier, request, &result);
	case COMMIT:
		return check_verifier(&set->verifier, request, &result);
	case ACCESS:
		return result.access & MAY_READ || wrong(visit, "the owner may not read a file");
	case READLINK:
		return (result.count == strlen(LINK_TARGET) &&
			!memcmp(result.data, LINK_TARGET, result.count)) ||
		       wrong(visit, "the link has another target");
	case READDIR:
	case READDIRPLUS:
		return check_listing(visit, &result);
	case CREATE:
		return fileset_add_scratch(set, visit->scratch);
	default:
		return true;
	}
}
