/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What a workload needs from a version of NFS. A function that returns false
 * has printed why.
 */
#ifndef LOAD_PROTOCOL_H
#define LOAD_PROTOCOL_H

#include <err.h>

#include "connection.h"

#define HANDLE_MAX 128
#define STATEID_SIZE 16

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
	const struct handle *file; /* for OPEN, the directory */
	const char *name; /* to open for reading */
	const struct stateid *stateid; /* NULL for the anonymous one */
	uint64_t offset;
	uint32_t count;
	enum stability stability;
	void *data; /* to write */
};

struct result {
	uint64_t size, fileid; /* GETATTR */
	uint32_t count; /* READ, WRITE */
	const void *data; /* READ; lasts as long as the reply */
	uint32_t stability; /* WRITE */
	uint64_t verifier; /* WRITE */
	struct handle handle; /* OPEN */
	struct stateid stateid; /* OPEN */
};

struct client {
	const struct protocol *protocol;
	struct connection *conn;
	void *state; /* the protocol's own */
};

struct protocol {
	const char *name;
	uint32_t version;

	/* These wait for their replies, and need that no other call is in flight. */
	bool (*attach)(struct client *client, const char *host, const char *path, uint32_t depth,
		       struct handle *dir);
	void (*detach)(struct client *client); /* also after a failed attach */
	bool (*lookup)(struct client *client, const struct handle *dir, const char *name,
		       struct handle *found);
	bool (*make)(struct client *client, const struct handle *dir, const char *name,
		     bool directory, struct handle *made);
	bool (*remove)(struct client *client, const struct handle *dir, const char *name,
		       bool directory);

	/* Queue a request, and decode its reply. */
	void (*encode)(struct client *client, const struct request *request);
	bool (*decode)(struct client *client, const struct request *request, struct wire *reply,
		       struct result *result);
};

extern const struct protocol nfs3_protocol, nfs41_protocol;

static inline const char *operation_name(enum operation operation)
{
	static const char *const names[OPERATIONS] = { "GETATTR", "READ", "WRITE", "OPEN",
						       "CLOSE" };

	return names[operation];
}

/* Moves @handle along @path. */
static inline bool follow_path(struct client *client, const char *path, struct handle *handle)
{
	char *names = strdupa(path), *rest;

	for (char *name = strtok_r(names, "/", &rest); name; name = strtok_r(NULL, "/", &rest))
		if (!client->protocol->lookup(client, handle, name, handle))
			return false;
	return true;
}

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
	/* The small statuses are the traditional errno values. */
	if (status)
		warnx("%s: NFS status %u%s%s", what, status, status <= 31 ? ", " : "",
		      status <= 31 ? strerror((int)status) : "");
	return !status;
}

static inline bool decoded(const struct wire *reply, const char *what)
{
	if (reply->failed)
		warnx("%s: malformed reply", what);
	return !reply->failed;
}

#endif
