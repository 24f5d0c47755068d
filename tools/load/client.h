/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A client of any version of NFS, and calls that wait for their replies. They
 * need that no other call is in flight. A function that returns false has
 * printed why.
 */
#ifndef LOAD_CLIENT_H
#define LOAD_CLIENT_H

#include "protocol.h"

/* The directory that a run makes for its files. */
struct workspace {
	const struct handle *parent;
	const char *parent_path;
	char name[32];
	struct handle handle;
};

/* Needs the protocol and the endpoint. Call client_close() even if it fails. */
bool client_open(struct client *client, const char *path, struct handle *dir);
void client_close(struct client *client);

/* The most that one WRITE carries to fill a file of @size bytes evenly. */
uint32_t client_fill_size(const struct client *client, uint64_t size);

bool client_call(struct client *client, const struct request *request, struct result *result);

/* An operation on a name, whose results are of no use. */
bool client_change(struct client *client, enum operation operation, const struct handle *dir,
		   const char *name);

/* Moves @handle along @path. */
bool client_follow(struct client *client, const char *path, struct handle *handle);

/* Needs the parent and its path. */
bool workspace_make(struct client *client, struct workspace *workspace);

/* Unless it is @emptied and can be removed, it says what is left. */
bool workspace_remove(struct client *client, const struct workspace *workspace, bool emptied);

#endif
