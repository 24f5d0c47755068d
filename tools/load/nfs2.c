// SPDX-License-Identifier: GPL-2.0
/*
 * NFS version 2 (RFC 1094). It lacks three operations: a client asks GETATTR
 * for ACCESS and READDIR for READDIRPLUS, and GETATTR stands in for COMMIT.
 */
#include <sys/stat.h>

#include "mount.h"

#define NFS2_PAYLOAD_MAX 8192
#define FATTR_WORDS 17
#define SATTR_WORDS 8

static const uint32_t procedures[OPERATIONS] = {
	[GETATTR] = 1, [ACCESS] = 1,   [COMMIT] = 1,	   [SETATTR] = 2,
	[LOOKUP] = 4,  [READLINK] = 5, [READ] = 6,	   [WRITE] = 8,
	[CREATE] = 9,  [REMOVE] = 10,  [SYMLINK] = 13,	   [MKDIR] = 14,
	[RMDIR] = 15,  [READDIR] = 16, [READDIRPLUS] = 16, [STATFS] = 17,
};

/* A sattr that sets nothing else. */
static void put_mode(struct wire *call, uint32_t mode)
{
	int32_t *words = wire_words(call, SATTR_WORDS);

	memset(words, 0xff, SATTR_WORDS * sizeof(*words));
	IXDR_PUT_U_INT32(words, mode);
}

static void nfs2_encode(struct client *client, const struct request *request)
{
	struct wire *call = call_begin(client->conn, request->tag, procedures[request->operation]);

	put_fixed(call, request->file->bytes, NFS2_HANDLE_SIZE);
	if (request->name)
		put_string(call, request->name);
	switch (request->operation) {
	case READ:
		put32(call, request->offset);
		put32(call, request->count);
		put32(call, 0);
		break;
	case WRITE:
		put32(call, 0);
		put32(call, request->offset);
		put32(call, 0);
		put32(call, request->count);
		call_end(client->conn, request->data, request->count);
		return;
	case READDIR:
	case READDIRPLUS:
		put32(call, 0); /* cookie */
		put32(call, LISTING_SIZE);
		break;
	case SYMLINK:
		put_string(call, LINK_TARGET);
		put_mode(call, ACCESSPERMS);
		break;
	case CREATE:
		put_mode(call, S_IFREG | FILE_MODE);
		break;
	case SETATTR:
		put_mode(call, FILE_MODE);
		break;
	case MKDIR:
		put_mode(call, DIRECTORY_MODE);
		break;
	default:
		break;
	}
	call_end(client->conn, NULL, 0);
}

static void get_attributes(struct wire *reply, struct result *result)
{
	const int32_t *words = wire_words(reply, FATTR_WORDS);

	result->has_attributes = true;
	result->access = word32(words + 1) & 0400 ? MAY_READ : 0;
	result->size = word32(words + 5);
	result->fileid = word32(words + 10);
}

static void get_listing(struct wire *reply, struct result *result)
{
	listing_begin(result);
	while (get32(reply)) {
		get32(reply); /* fileid */
		get_listed_name(reply, result);
		get32(reply); /* cookie */
	}
	result->eof = get32(reply);
}

static bool nfs2_decode(struct client *client, const struct request *request, struct wire *reply,
			struct result *result)
{
	(void)client;
	if (!succeeded(reply, request_label(request)))
		return false;
	switch (request->operation) {
	case LOOKUP:
	case CREATE:
	case MKDIR:
		result->handle.length = NFS2_HANDLE_SIZE;
		memcpy(result->handle.bytes, wire_words(reply, NFS2_HANDLE_SIZE / sizeof(int32_t)),
		       NFS2_HANDLE_SIZE);
		get_attributes(reply, result);
		break;
	case READ:
		get_attributes(reply, result);
		result->data = get_opaque(reply, &result->count);
		break;
	case READLINK:
		result->data = get_opaque(reply, &result->count);
		break;
	case READDIR:
	case READDIRPLUS:
		get_listing(reply, result);
		break;
	case STATFS:
		wire_words(reply, 5);
		break;
	case REMOVE:
	case RMDIR:
	case SYMLINK:
		break;
	default:
		get_attributes(reply, result);
		/* A WRITE that succeeds is whole and stable. */
		result->count = request->count;
		result->stability = FILE_SYNC;
		result->verifier = 0;
	}
	return decoded(reply, request_label(request));
}

const struct protocol nfs2_protocol = {
	.name = "2",
	.version = 2,
	.payload_max = NFS2_PAYLOAD_MAX,
	.attach = mount_attach,
	.detach = mount_detach,
	.encode = nfs2_encode,
	.decode = nfs2_decode,
};
