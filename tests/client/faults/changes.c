// SPDX-License-Identifier: GPL-2.0
/*
 * Each change as an NFSv3 call, and as a COMPOUND.
 */
#include "changes.h"

struct changer new_changer(const char *name, unsigned int version, struct message directory)
{
	struct changer changer = { .directory = directory };
	struct client *client = new_identity();

	client->owner = format_string("%s.%s", client->owner, name);
	if (version == 40) {
		struct result *offer;

		changer.session = connect_as(client);
		offer = OK(changer.session, setclientid(client, NULL));
		OK(changer.session, confirmation(offer));
		client->id = offer->client;
	} else if (version > 40) {
		session_minor_version = version % 10;
		changer.session = join_server(client, OPTIONS());
		OK(changer.session, RECLAIM_COMPLETE);
	}
	return changer;
}

/* These two give nothing if the call fails. */
static struct message call_v3(struct changer *changer, struct message call)
{
	struct message reply = exchange(call);

	changer->status = v3_status(reply);
	return changer->status ? NOTHING : reply;
}

static struct result *call_v4(struct changer *changer, struct message handle, struct ops ops)
{
	struct reply *reply = TRY(changer->session, putfh(handle), ops);

	changer->status = reply->status;
	return changer->status ? NULL : reply->last;
}

bool change_create(struct changer *changer, const char *name, struct target *file)
{
	struct open open = { name, .create = GUARDED(MODE(0644)) };
	struct result *result;
	bool sessions;

	if (!changer->session) {
		struct message reply =
			call_v3(changer, V3(CREATE, NAME_IN(changer->directory, name), V3_GUARDED));

		if (reply.size)
			file->handle = v3_new_handle(reply);
		return reply.size;
	}
	/* In NFSv4.0 each file has its own owner, who is never confirmed. */
	sessions = changer->session->id.size;
	result = call_v4(changer, changer->directory,
			 OPS(sessions ? open_op(open) :
					open_as(new_owner(changer->session, name), open),
			     OP(GETFH)));
	if (result)
		*file = (struct target){ result->handle,
					 sessions ? result[-1].stateid : ANONYMOUS };
	return result;
}

bool change_write(struct changer *changer, struct target file, uint64_t offset, struct message data,
		  uint32_t *stable, uint64_t *verifier)
{
	struct result *result, v3;

	if (changer->session) {
		result = call_v4(changer, file.handle,
				 write_at(file.stateid, offset, *stable, data));
	} else {
		struct message reply = call_v3(changer,
					       v3_write(file.handle, offset, *stable, data));

		if (!reply.size)
			return false;
		v3 = (struct result){ .count = message_word(reply, -4),
				      .committed = message_word(reply, -3),
				      .verifier = v3_verifier(reply) };
		result = &v3;
	}
	if (!result || result->count != data.size)
		return false;
	CHECK(result->committed >= *stable);
	*stable = result->committed;
	*verifier = result->verifier;
	return true;
}

bool change_commit(struct changer *changer, struct target file, uint64_t *verifier)
{
	struct result *result;

	if (!changer->session) {
		struct message reply = call_v3(changer,
					       V3(COMMIT, opaque(file.handle), u64(0), u32(0)));

		if (reply.size)
			*verifier = v3_verifier(reply);
		return reply.size;
	}
	result = call_v4(changer, file.handle, OP(COMMIT, u64(0), u32(0)));
	if (result)
		*verifier = result->verifier;
	return result;
}

/* For a change that has no results. */
static bool call_either(struct changer *changer, struct message v3, struct message handle,
			struct ops v4)
{
	if (changer->session)
		return call_v4(changer, handle, v4);
	return call_v3(changer, v3).size;
}

bool change_size(struct changer *changer, struct target file, uint64_t size)
{
	return call_either(changer, V3(SETATTR, opaque(file.handle), V3_SIZE(size), u32(false)),
			   file.handle, OP(SETATTR, file.stateid, ATTRS({ A_SIZE, u64(size) })));
}

bool change_name(struct changer *changer, const char *from, const char *to)
{
	struct message directory = changer->directory;

	return call_either(changer, V3(RENAME, NAME_IN(directory, from), NAME_IN(directory, to)),
			   directory, rename_name(from, to));
}

bool change_remove(struct changer *changer, const char *name)
{
	return call_either(changer, V3(REMOVE, NAME_IN(changer->directory, name)),
			   changer->directory, remove_name(name));
}
