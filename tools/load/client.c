// SPDX-License-Identifier: GPL-2.0
/*
 * Connects and attaches, follows paths, and keeps the directory that a run
 * works in.
 */
#include <stdio.h>
#include <stdlib.h>

#include "chance.h"
#include "client.h"

#define FILL_SIZE (32 * 1024)

struct greeting {
	struct client *client;
	struct request request;
};

static bool greet(void *context)
{
	const struct greeting *greeting = context;
	struct result result;

	return client_call(greeting->client, &greeting->request, &result);
}

bool client_open(struct client *client, const char *path, struct handle *dir)
{
	struct greeting greeting = {
		client, { .operation = GETATTR, .file = dir, .label = "a further connection" }
	};

	client->conn = connection_open(client->endpoint);
	if (!client->conn || !client->protocol->attach(client, path, dir))
		return false;
	if (client->endpoint->sockets == 1)
		return true;
	/* The first socket has to prove itself too. */
	return client_call(client, &(struct request){ .operation = GETATTR, .file = dir },
			   &(struct result){}) &&
	       connection_spread(client->conn, greet, &greeting);
}

void client_close(struct client *client)
{
	if (!client->conn)
		return;
	client->protocol->detach(client);
	connection_close(client->conn);
}

uint32_t client_fill_size(const struct client *client, uint64_t size)
{
	uint32_t chunk = FILL_SIZE;

	while (chunk > client->protocol->payload_max || size % chunk)
		chunk /= 2;
	return chunk;
}

bool client_call(struct client *client, const struct request *request, struct result *result)
{
	struct wire *reply;
	uint32_t tag;

	client->protocol->encode(client, request);
	reply = reply_next(client->conn, &tag);
	return reply && client->protocol->decode(client, request, reply, result);
}

static bool call_on_name(struct client *client, enum operation operation, const struct handle *dir,
			 const char *name, struct result *result)
{
	const struct request request = {
		.operation = operation, .file = dir, .name = name, .label = name
	};

	return client_call(client, &request, result);
}

bool client_change(struct client *client, enum operation operation, const struct handle *dir,
		   const char *name)
{
	return call_on_name(client, operation, dir, name, &(struct result){});
}

bool client_follow(struct client *client, const char *path, struct handle *handle)
{
	char *names = strdupa(path), *rest;
	struct result result;

	for (char *name = strtok_r(names, "/", &rest); name; name = strtok_r(NULL, "/", &rest)) {
		if (!call_on_name(client, LOOKUP, handle, name, &result))
			return false;
		*handle = result.handle;
	}
	return true;
}

bool workspace_make(struct client *client, struct workspace *workspace)
{
	snprintf(workspace->name, sizeof(workspace->name), "nfsrv-load.%08x", chance_unique());
	if (!client_change(client, MKDIR, workspace->parent, workspace->name))
		return false;
	workspace->handle = *workspace->parent;
	if (client_follow(client, workspace->name, &workspace->handle))
		return true;
	workspace_remove(client, workspace, true);
	return false;
}

bool workspace_remove(struct client *client, const struct workspace *workspace, bool emptied)
{
	return (emptied && client_change(client, RMDIR, workspace->parent, workspace->name)) ||
	       complain("%s/%s is left on the server", workspace->parent_path, workspace->name);
}
