/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a workload needs from a version of NFS. A function that returns false
 * has printed why.
 */
#ifndef LOAD_PROTOCOL_H
#define LOAD_PROTOCOL_H

#include "connection.h"
#include "console.h"

#define HANDLE_MAX 128
#define STATEID_SIZE 16
#define LISTING_SIZE 8192
#define FILE_MODE 0600
#define DIRECTORY_MODE 0700
#define LINK_TARGET "0"
#define MAY_READ 0x1 /* the bit of ACCESS, in every version */

struct handle {
	uint32_t length;
	char bytes[HANDLE_MAX];
};

struct stateid {
	char bytes[STATEID_SIZE];
};

enum operation {
	GETATTR,
	READ,
	WRITE,
	LOOKUP,
	ACCESS,
	READLINK,
	READDIR,
	READDIRPLUS,
	CREATE,
	REMOVE,
	SETATTR,
	STATFS,
	COMMIT,
	MKDIR, /* the first that is in no mix */
	RMDIR,
	SYMLINK,
	OPEN, /* NFSv4.1 only, like CLOSE */
	CLOSE,
	OPERATIONS
};

/* stable_how, which is the same in every version. */
enum stability {
	UNSTABLE = 0,
	FILE_SYNC = 2
};

struct request {
	uint32_t tag; /* also the NFSv4.1 slot */
	enum operation operation;
	const struct handle *file; /* with a name, its directory */
	const char *name;
	const char *label; /* for messages; NULL for the name of the operation */
	const struct stateid *stateid; /* NULL for the anonymous one */
	uint64_t offset;
	uint32_t count;
	enum stability stability;
	void *data; /* to write */
};

struct result {
	bool has_attributes; /* GETATTR; LOOKUP, if the server chooses */
	uint64_t size, fileid;
	uint32_t count; /* bytes of READ, WRITE and READLINK; names of a listing */
	const void *data; /* READ, READLINK; lasts as long as the reply */
	uint32_t stability; /* WRITE */
	uint64_t verifier; /* WRITE, COMMIT */
	uint32_t access; /* ACCESS */
	uint64_t listed; /* a bit for each name of a listing that is a number below 64 */
	bool repeated, eof; /* of a listing */
	struct handle handle; /* LOOKUP, OPEN */
	struct stateid stateid; /* OPEN */
};

struct client {
	const struct protocol *protocol;
	const struct endpoint *endpoint;
	struct connection *conn;
	void *state; /* the protocol's own */
};

struct protocol {
	const char *name;
	uint32_t version;
	uint32_t payload_max;

	/* These wait for their replies, and need that no other call is in flight. */
	bool (*attach)(struct client *client, const char *path, struct handle *dir);
	void (*detach)(struct client *client); /* also after a failed attach */

	/* Queue a request, and decode its reply. */
	void (*encode)(struct client *client, const struct request *request);
	bool (*decode)(struct client *client, const struct request *request, struct wire *reply,
		       struct result *result);
};

extern const struct protocol nfs2_protocol, nfs3_protocol, nfs41_protocol;
extern const char *const operation_names[OPERATIONS];

static inline const char *request_label(const struct request *request)
{
	return request->label ?: operation_names[request->operation];
}

/* Says what a status of NFS means, and returns false. */
bool status_explain(const char *what, uint32_t status);

static inline void put_handle(struct wire *wire, const struct handle *handle)
{
	put_opaque(wire, handle->bytes, handle->length);
}

static inline void get_handle(struct wire *wire, struct handle *handle)
{
	const void *bytes = get_opaque(wire, &handle->length);

	if (bytes && handle->length <= HANDLE_MAX)
		memcpy(handle->bytes, bytes, handle->length);
	else
		wire->failed = true;
}

/* Reads the status that opens a reply. @reply may be NULL, from a failed call. */
static inline bool succeeded(struct wire *reply, const char *what)
{
	uint32_t status;

	if (!reply)
		return false;
	status = get32(reply);
	return !status || status_explain(what, status);
}

static inline bool decoded(const struct wire *reply, const char *what)
{
	return !reply->failed || complain("%s: malformed reply", what);
}

static inline void listing_begin(struct result *result)
{
	result->count = 0;
	result->listed = 0;
	result->repeated = false;
}

/* Reads a name of a listing into @result. */
static inline void get_listed_name(struct wire *reply, struct result *result)
{
	uint32_t length, number = 0;
	const unsigned char *name = get_opaque(reply, &length);

	result->count++;
	if (!name || !length || length > 2)
		return;
	for (uint32_t i = 0; i < length; i++) {
		if (name[i] < '0' || name[i] > '9')
			return;
		number = number * 10 + name[i] - '0';
	}
	if (number < 64) {
		result->repeated |= result->listed >> number & 1;
		result->listed |= 1ull << number;
	}
}

#endif
