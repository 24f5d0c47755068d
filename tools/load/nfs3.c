// SPDX-License-Identifier: GPL-2.0
/*
 * NFS version 3 and its MOUNT protocol (RFC 1813).
 */
#include <stdlib.h>

#include "protocol.h"

#define MOUNT_PROGRAM 100005
#define MOUNT_VERSION 3
#define MOUNT_PATH_MAX 1024
#define FATTR3_WORDS 21
#define WCC_ATTR_WORDS 6
#define GUARDED 1

enum {
	MOUNTPROC3_MNT = 1,
	MOUNTPROC3_UMNT = 3
};

enum {
	NFSPROC3_GETATTR = 1,
	NFSPROC3_LOOKUP = 3,
	NFSPROC3_READ = 6,
	NFSPROC3_WRITE = 7,
	NFSPROC3_CREATE = 8,
	NFSPROC3_MKDIR = 9,
	NFSPROC3_REMOVE = 12,
	NFSPROC3_RMDIR = 13,
};

struct mount {
	const char *host;
	char *path;
	uint32_t status;
	struct handle root;
};

static bool_t encode_mount(XDR *xdr, struct mount *mount)
{
	return xdr_string(xdr, &mount->path, MOUNT_PATH_MAX);
}

static bool_t decode_mount(XDR *xdr, struct mount *mount)
{
	char *bytes = mount->root.bytes;

	return xdr_uint32_t(xdr, &mount->status) &&
	       (mount->status || xdr_bytes(xdr, &bytes, &mount->root.length, HANDLE_MAX));
}

static bool_t decode_nothing(XDR *xdr, struct mount *mount)
{
	(void)xdr;
	(void)mount;
	return true;
}

static bool call_mountd(struct mount *mount, uint32_t procedure, xdrproc_t decode)
{
	CLIENT *mountd = clnt_create(mount->host, MOUNT_PROGRAM, MOUNT_VERSION, "tcp");
	enum clnt_stat status;

	if (!mountd) {
		warnx("%s", clnt_spcreateerror("cannot reach mountd"));
		return false;
	}
	mountd->cl_auth = authunix_create_default();
	status = clnt_call(mountd, procedure, (xdrproc_t)encode_mount, (char *)mount, decode,
			   (char *)mount, (struct timeval){ .tv_sec = 60 });
	if (status != RPC_SUCCESS)
		warnx("mountd: %s", clnt_sperrno(status));
	auth_destroy(mountd->cl_auth);
	clnt_destroy(mountd);
	return status == RPC_SUCCESS;
}

static bool nfs3_attach(struct client *client, const char *host, const char *path, uint32_t depth,
			struct handle *dir)
{
	static struct mount mount;

	(void)depth;
	mount = (struct mount){ .host = host, .path = (char *)path };
	if (!call_mountd(&mount, MOUNTPROC3_MNT, (xdrproc_t)decode_mount))
		return false;
	if (mount.status) {
		warnx("cannot mount %s: %s", path, strerror((int)mount.status));
		return false;
	}
	*dir = mount.root;
	client->state = &mount;
	return true;
}

static void nfs3_detach(struct client *client)
{
	if (client->state)
		call_mountd(client->state, MOUNTPROC3_UMNT, (xdrproc_t)decode_nothing);
}

static struct wire *begin_on_name(struct client *client, uint32_t procedure,
				  const struct handle *dir, const char *name)
{
	struct wire *call = call_begin(client->conn, 0, procedure);

	put_handle(call, dir);
	put_string(call, name);
	return call;
}

static bool nfs3_lookup(struct client *client, const struct handle *dir, const char *name,
			struct handle *found)
{
	struct wire *reply;

	begin_on_name(client, NFSPROC3_LOOKUP, dir, name);
	reply = call_wait(client->conn);
	if (!succeeded(reply, name))
		return false;
	get_handle(reply, found);
	return decoded(reply, name);
}

static bool nfs3_make(struct client *client, const struct handle *dir, const char *name,
		      bool directory, struct handle *made)
{
	struct wire *call = begin_on_name(client, directory ? NFSPROC3_MKDIR : NFSPROC3_CREATE, dir,
					  name);

	if (!directory)
		put32(call, GUARDED);
	put32(call, true);
	put32(call, directory ? 0700 : 0600);
	for (int unset = 0; unset < 5; unset++) /* uid, gid, size, atime, mtime */
		put32(call, false);
	/* The handle in the reply is optional. */
	return succeeded(call_wait(client->conn), name) && nfs3_lookup(client, dir, name, made);
}

static bool nfs3_remove(struct client *client, const struct handle *dir, const char *name,
			bool directory)
{
	begin_on_name(client, directory ? NFSPROC3_RMDIR : NFSPROC3_REMOVE, dir, name);
	return succeeded(call_wait(client->conn), name);
}

static void nfs3_encode(struct client *client, const struct request *request)
{
	static const uint32_t procedures[OPERATIONS] = {
		[GETATTR] = NFSPROC3_GETATTR,
		[READ] = NFSPROC3_READ,
		[WRITE] = NFSPROC3_WRITE,
	};
	struct wire *call = call_begin(client->conn, request->tag, procedures[request->operation]);

	put_handle(call, request->file);
	if (request->operation != GETATTR) {
		put64(call, request->offset);
		put32(call, request->count);
	}
	if (request->operation == WRITE) {
		put32(call, request->stability);
		put32(call, request->count);
	}
	call_end(client->conn, request->data, request->operation == WRITE ? request->count : 0);
}

static void skip_optional(struct wire *reply, uint32_t words)
{
	if (get32(reply))
		wire_words(reply, words);
}

static bool nfs3_decode(struct client *client, const struct request *request, struct wire *reply,
			struct result *result)
{
	const char *what = operation_name(request->operation);
	const int32_t *words;

	(void)client;
	if (!succeeded(reply, what))
		return false;
	if (request->operation == GETATTR) {
		words = wire_words(reply, FATTR3_WORDS);
		result->size = word64(words + 5);
		result->fileid = word64(words + 13);
	} else if (request->operation == READ) {
		skip_optional(reply, FATTR3_WORDS);
		words = wire_words(reply, 2); /* count, eof */
		result->data = get_opaque(reply, &result->count);
		reply->failed |= word32(words) != result->count;
	} else {
		skip_optional(reply, WCC_ATTR_WORDS);
		skip_optional(reply, FATTR3_WORDS);
		words = wire_words(reply, 4);
		result->count = word32(words);
		result->stability = word32(words + 1);
		result->verifier = word64(words + 2);
	}
	return decoded(reply, what);
}

const struct protocol nfs3_protocol = {
	.name = "3",
	.version = 3,
	.attach = nfs3_attach,
	.detach = nfs3_detach,
	.lookup = nfs3_lookup,
	.make = nfs3_make,
	.remove = nfs3_remove,
	.encode = nfs3_encode,
	.decode = nfs3_decode,
};
