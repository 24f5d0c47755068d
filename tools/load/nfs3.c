// SPDX-License-Identifier: GPL-2.0
/*
 * NFS version 3 (RFC 1813).
 */
#include <sys/stat.h>

#include "mount.h"

#define FATTR3_WORDS 21
#define WCC_ATTR_WORDS 6
#define FSSTAT3_WORDS 13
#define GUARDED 1

static const uint32_t procedures[OPERATIONS] = {
	[GETATTR] = 1,	[SETATTR] = 2,	    [LOOKUP] = 3,  [ACCESS] = 4,
	[READLINK] = 5, [READ] = 6,	    [WRITE] = 7,   [CREATE] = 8,
	[MKDIR] = 9,	[SYMLINK] = 10,	    [REMOVE] = 12, [RMDIR] = 13,
	[READDIR] = 16, [READDIRPLUS] = 17, [STATFS] = 18, [COMMIT] = 21,
};

/* A sattr3 that sets nothing else. */
static void put_mode(struct wire *call, uint32_t mode)
{
	put32(call, true);
	put32(call, mode);
	put_zeros(call, 5); /* uid, gid, size, atime, mtime */
}

static void nfs3_encode(struct client *client, const struct request *request)
{
	struct wire *call = call_begin(client->conn, request->tag, procedures[request->operation]);

	put_handle(call, request->file);
	if (request->name)
		put_string(call, request->name);
	switch (request->operation) {
	case READ:
		put64(call, request->offset);
		put32(call, request->count);
		break;
	case WRITE:
		put64(call, request->offset);
		put32(call, request->count);
		put32(call, request->stability);
		put32(call, request->count);
		call_end(client->conn, request->data, request->count);
		return;
	case ACCESS:
		put32(call, MAY_READ);
		break;
	case READDIR:
	case READDIRPLUS:
		put_zeros(call, 4); /* cookie, verifier */
		put32(call, LISTING_SIZE);
		if (request->operation == READDIRPLUS)
			put32(call, LISTING_SIZE);
		break;
	case CREATE:
		put32(call, GUARDED);
		put_mode(call, FILE_MODE);
		break;
	case MKDIR:
		put_mode(call, DIRECTORY_MODE);
		break;
	case SYMLINK:
		put_mode(call, ACCESSPERMS);
		put_string(call, LINK_TARGET);
		break;
	case SETATTR:
		put_mode(call, FILE_MODE);
		put32(call, false); /* no guard */
		break;
	case COMMIT:
		put_zeros(call, 3); /* the whole file */
		break;
	default:
		break;
	}
	call_end(client->conn, NULL, 0);
}

static void skip_optional(struct wire *reply, uint32_t words)
{
	if (get32(reply))
		wire_words(reply, words);
}

static void skip_wcc(struct wire *reply)
{
	skip_optional(reply, WCC_ATTR_WORDS);
	skip_optional(reply, FATTR3_WORDS);
}

static void get_attributes(struct wire *reply, struct result *result)
{
	const int32_t *words = wire_words(reply, FATTR3_WORDS);

	result->has_attributes = true;
	result->size = word64(words + 5);
	result->fileid = word64(words + 13);
}

static void get_listing(struct wire *reply, bool plus, struct result *result)
{
	listing_begin(result);
	skip_optional(reply, FATTR3_WORDS);
	get64(reply); /* verifier */
	while (get32(reply)) {
		get64(reply); /* fileid */
		get_listed_name(reply, result);
		get64(reply); /* cookie */
		if (!plus)
			continue;
		skip_optional(reply, FATTR3_WORDS);
		if (get32(reply))
			skip_opaque(reply);
	}
	result->eof = get32(reply);
}

static void get_results(struct wire *reply, enum operation operation, struct result *result)
{
	const int32_t *words;

	switch (operation) {
	case GETATTR:
		get_attributes(reply, result);
		break;
	case READ:
		skip_optional(reply, FATTR3_WORDS);
		words = wire_words(reply, 2); /* count, eof */
		result->data = get_opaque(reply, &result->count);
		reply->failed |= word32(words) != result->count;
		break;
	case WRITE:
		skip_wcc(reply);
		words = wire_words(reply, 4);
		result->count = word32(words);
		result->stability = word32(words + 1);
		result->verifier = word64(words + 2);
		break;
	case LOOKUP:
		get_handle(reply, &result->handle);
		result->has_attributes = false;
		if (get32(reply))
			get_attributes(reply, result);
		skip_optional(reply, FATTR3_WORDS);
		break;
	case ACCESS:
		skip_optional(reply, FATTR3_WORDS);
		result->access = get32(reply);
		break;
	case READLINK:
		skip_optional(reply, FATTR3_WORDS);
		result->data = get_opaque(reply, &result->count);
		break;
	case READDIR:
	case READDIRPLUS:
		get_listing(reply, operation == READDIRPLUS, result);
		break;
	case STATFS:
		skip_optional(reply, FATTR3_WORDS);
		wire_words(reply, FSSTAT3_WORDS);
		break;
	case COMMIT:
		skip_wcc(reply);
		result->verifier = get64(reply);
		break;
	case CREATE:
	case MKDIR:
	case SYMLINK:
		if (get32(reply))
			skip_opaque(reply);
		skip_optional(reply, FATTR3_WORDS);
		skip_wcc(reply);
		break;
	default:
		skip_wcc(reply);
	}
}

static bool nfs3_decode(struct client *client, const struct request *request, struct wire *reply,
			struct result *result)
{
	const char *what = request_label(request);

	(void)client;
	if (!succeeded(reply, what))
		return false;
	get_results(reply, request->operation, result);
	return decoded(reply, what);
}

const struct protocol nfs3_protocol = {
	.name = "3",
	.version = 3,
	.payload_max = PAYLOAD_MAX,
	.attach = mount_attach,
	.detach = mount_detach,
	.encode = nfs3_encode,
	.decode = nfs3_decode,
};
