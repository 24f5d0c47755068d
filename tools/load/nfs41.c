// SPDX-License-Identifier: GPL-2.0
/*
 * NFS version 4.1 (RFC 8881): one COMPOUND for each operation, which returns
 * about what NFSv3's would. All opens have one owner and want no delegation.
 */
#include "client.h"
#include "session.h"

#define NF4DIR 2
#define NF4LNK 5
#define OPEN4_SHARE_ACCESS_READ 0x1
#define OPEN4_SHARE_ACCESS_BOTH 0x3
#define OPEN4_SHARE_ACCESS_WANT_NO_DELEG 0x400
#define OPEN4_NOCREATE 0
#define OPEN4_CREATE 1
#define GUARDED4 1
#define CLAIM_NULL 0
#define OPEN_DELEGATE_NONE 0
#define OPEN_DELEGATE_NONE_EXT 3
#define WND4_CONTENTION 1
#define WND4_RESOURCE 2

#define ATTR(number) (1u << ((number) % 32))
#define ATTR_FILEHANDLE ATTR(19)
#define ATTR_FILEID ATTR(20)
#define ATTR_MODE ATTR(33)

/*
 * GETATTR asks for what NFSv3's returns, as a client does to revalidate: type,
 * change, size, fsid, fileid; mode, numlinks, owner, owner_group, rawdev,
 * space_used, time_access, time_metadata, time_modify.
 */
#define ATTRS_WORD0 (ATTR(1) | ATTR(3) | ATTR(4) | ATTR(8) | ATTR_FILEID)
#define ATTRS_WORD1                                                                               \
	(ATTR_MODE | ATTR(35) | ATTR(36) | ATTR(37) | ATTR(41) | ATTR(45) | ATTR(47) | ATTR(52) | \
	 ATTR(53))
#define ATTRS_WORD0_SIZE 44

/* files_avail, files_free, files_total; space_avail, space_free, space_total */
#define USAGE_WORD0 (ATTR(21) | ATTR(22) | ATTR(23))
#define USAGE_WORD1 (ATTR(42) | ATTR(43) | ATTR(44))

/* What follows PUTFH: its first operation, and how many come after that. */
static const struct {
	uint32_t opcode, more;
} compounds[OPERATIONS] = {
	[GETATTR] = { OP_GETATTR, 0 }, [READ] = { OP_READ, 0 },
	[WRITE] = { OP_WRITE, 0 },     [LOOKUP] = { OP_LOOKUP, 2 },
	[ACCESS] = { OP_ACCESS, 0 },   [READLINK] = { OP_READLINK, 0 },
	[READDIR] = { OP_READDIR, 0 }, [READDIRPLUS] = { OP_READDIR, 0 },
	[CREATE] = { OP_OPEN, 1 },     [REMOVE] = { OP_REMOVE, 0 },
	[SETATTR] = { OP_SETATTR, 0 }, [STATFS] = { OP_GETATTR, 0 },
	[COMMIT] = { OP_COMMIT, 0 },   [MKDIR] = { OP_CREATE, 0 },
	[RMDIR] = { OP_REMOVE, 0 },    [SYMLINK] = { OP_CREATE, 0 },
	[OPEN] = { OP_OPEN, 1 },       [CLOSE] = { OP_CLOSE, 0 },
};

static const struct stateid anonymous;

static bool nfs41_attach(struct client *client, const char *path, struct handle *dir)
{
	return session_open(client, dir) && client_follow(client, path, dir);
}

static void put_bitmap(struct wire *call, uint32_t word0, uint32_t word1)
{
	int32_t *words = wire_words(call, 3);

	IXDR_PUT_U_INT32(words, 2);
	IXDR_PUT_U_INT32(words, word0);
	IXDR_PUT_U_INT32(words, word1);
}

static void put_mode(struct wire *call, uint32_t mode)
{
	put_bitmap(call, 0, ATTR_MODE);
	put32(call, sizeof(mode));
	put32(call, mode);
}

static void put_share_and_owner(struct wire *call, uint32_t access, uint64_t clientid)
{
	put32(call, 0); /* seqid */
	put32(call, access | OPEN4_SHARE_ACCESS_WANT_NO_DELEG);
	put32(call, 0); /* deny nothing */
	put64(call, clientid);
	put_string(call, "load");
}

static void put_close(struct wire *call, const struct stateid *stateid)
{
	put32(call, 0); /* seqid */
	put_fixed(call, stateid, STATEID_SIZE);
}

static void put_open_and_close(struct wire *call, uint64_t clientid, const char *name)
{
	/* RFC 8881, 16.2.3.1.2: this stateid stands for the one that OPEN returned. */
	static const struct stateid current = { .bytes[3] = 1 };

	put_share_and_owner(call, OPEN4_SHARE_ACCESS_BOTH, clientid);
	put32(call, OPEN4_CREATE);
	put32(call, GUARDED4);
	put_mode(call, FILE_MODE);
	put32(call, CLAIM_NULL);
	put_string(call, name);

	put32(call, OP_CLOSE);
	put_close(call, &current);
}

static void put_listing(struct wire *call, uint32_t word0, uint32_t word1)
{
	put_zeros(call, 4); /* cookie, verifier */
	put32(call, LISTING_SIZE);
	put32(call, LISTING_SIZE);
	put_bitmap(call, word0, word1);
}

static void put_name_arguments(struct wire *call, uint64_t clientid, const struct request *request)
{
	switch (request->operation) {
	case LOOKUP:
		put_string(call, request->name);
		put32(call, OP_GETFH);
		put32(call, OP_GETATTR);
		put_bitmap(call, ATTRS_WORD0, ATTRS_WORD1);
		break;
	case OPEN:
		put_share_and_owner(call, OPEN4_SHARE_ACCESS_READ, clientid);
		put32(call, OPEN4_NOCREATE);
		put32(call, CLAIM_NULL);
		put_string(call, request->name);
		put32(call, OP_GETFH);
		break;
	case CREATE:
		put_open_and_close(call, clientid, request->name);
		break;
	case MKDIR:
		put32(call, NF4DIR);
		put_string(call, request->name);
		put_mode(call, DIRECTORY_MODE);
		break;
	case SYMLINK:
		put32(call, NF4LNK);
		put_string(call, LINK_TARGET);
		put_string(call, request->name);
		put_zeros(call, 2); /* no attributes */
		break;
	default:
		put_string(call, request->name);
	}
}

static void nfs41_encode(struct client *client, const struct request *request)
{
	const enum operation operation = request->operation;
	struct wire *call = session_begin(client, request->tag, request->file,
					  1 + compounds[operation].more);

	put32(call, compounds[operation].opcode);
	switch (operation) {
	case GETATTR:
		put_bitmap(call, ATTRS_WORD0, ATTRS_WORD1);
		break;
	case READ:
	case WRITE:
		put_fixed(call, request->stateid ?: &anonymous, STATEID_SIZE);
		put64(call, request->offset);
		if (operation == WRITE)
			put32(call, request->stability);
		put32(call, request->count);
		break;
	case ACCESS:
		put32(call, MAY_READ);
		break;
	case READLINK:
		break;
	case READDIR:
		put_listing(call, ATTR_FILEID, 0);
		break;
	case READDIRPLUS:
		put_listing(call, ATTRS_WORD0 | ATTR_FILEHANDLE, ATTRS_WORD1);
		break;
	case SETATTR:
		put_fixed(call, &anonymous, STATEID_SIZE);
		put_mode(call, FILE_MODE);
		break;
	case STATFS:
		put_bitmap(call, USAGE_WORD0, USAGE_WORD1);
		break;
	case COMMIT:
		put_zeros(call, 3); /* the whole file */
		break;
	case CLOSE:
		put_close(call, request->stateid);
		break;
	default:
		put_name_arguments(call, session_clientid(client), request);
	}
	call_end(client->conn, request->data, operation == WRITE ? request->count : 0);
}

/* Returns the first word. */
static uint32_t get_bitmap(struct wire *reply)
{
	uint32_t count = get32(reply);

	reply->failed |= count > WIRE_WORDS_MAX;
	return count && !reply->failed ? word32(wire_words(reply, count)) : 0;
}

static void skip_attributes(struct wire *reply)
{
	get_bitmap(reply);
	skip_opaque(reply);
}

/* A server need not have the attributes of the second word, which come after those that count. */
static void get_attributes(struct wire *reply, struct result *result)
{
	uint32_t word0 = get_bitmap(reply), length;
	const int32_t *words = get_opaque(reply, &length);

	if (word0 != ATTRS_WORD0 || !words || length < ATTRS_WORD0_SIZE) {
		reply->failed = true;
		return;
	}
	result->has_attributes = true;
	result->size = word64(words + 3);
	result->fileid = word64(words + 9);
}

/* The results of OPEN (RFC 8881, 18.16.2). A delegation counts as malformed. */
static void get_opened(struct wire *reply, struct result *result)
{
	uint32_t delegation;

	/* The stateid, then the directory's change_info4 and the flags. */
	memcpy(&result->stateid, wire_words(reply, 10), STATEID_SIZE);
	get_bitmap(reply);
	delegation = get32(reply);
	if (delegation == OPEN_DELEGATE_NONE_EXT) {
		uint32_t why = get32(reply);

		if (why == WND4_CONTENTION || why == WND4_RESOURCE)
			get32(reply);
	} else if (delegation != OPEN_DELEGATE_NONE) {
		reply->failed = true;
	}
}

static void get_listing(struct wire *reply, struct result *result)
{
	listing_begin(result);
	get64(reply); /* verifier */
	while (get32(reply)) {
		get64(reply); /* cookie */
		get_listed_name(reply, result);
		skip_attributes(reply);
	}
	result->eof = get32(reply);
}

static void get_results(struct wire *reply, enum operation operation, struct result *result)
{
	switch (operation) {
	case GETATTR:
		get_attributes(reply, result);
		break;
	case READ:
		get32(reply); /* eof */
		result->data = get_opaque(reply, &result->count);
		break;
	case WRITE:
		result->count = get32(reply);
		result->stability = get32(reply);
		result->verifier = get64(reply);
		break;
	case LOOKUP:
		expect_result(reply, OP_GETFH);
		get_handle(reply, &result->handle);
		expect_result(reply, OP_GETATTR);
		get_attributes(reply, result);
		break;
	case ACCESS:
		result->access = word32(wire_words(reply, 2) + 1);
		break;
	case READLINK:
		result->data = get_opaque(reply, &result->count);
		break;
	case READDIR:
	case READDIRPLUS:
		get_listing(reply, result);
		break;
	case STATFS:
		skip_attributes(reply);
		break;
	case SETATTR:
		get_bitmap(reply);
		break;
	case COMMIT:
		result->verifier = get64(reply);
		break;
	case OPEN:
		get_opened(reply, result);
		expect_result(reply, OP_GETFH);
		get_handle(reply, &result->handle);
		break;
	case CREATE:
		get_opened(reply, result);
		expect_result(reply, OP_CLOSE);
		break;
	case CLOSE:
		break;
	default:
		wire_words(reply, 5); /* the directory's change_info4 */
	}
}

static bool nfs41_decode(struct client *client, const struct request *request, struct wire *reply,
			 struct result *result)
{
	const char *what = request_label(request);

	if (!session_succeeded(client, reply, request->tag, what))
		return false;
	expect_result(reply, compounds[request->operation].opcode);
	get_results(reply, request->operation, result);
	return decoded(reply, what);
}

const struct protocol nfs41_protocol = {
	.name = "4.1",
	.version = 4,
	.payload_max = PAYLOAD_MAX,
	.attach = nfs41_attach,
	.detach = session_close,
	.encode = nfs41_encode,
	.decode = nfs41_decode,
};
