/* SPDX-License-Identifier: GPL-2.0 */
/*
 * File handles made without the server, by the layout in Documentation/exports.md.
 */
#ifndef HANDLE_H
#define HANDLE_H

#include "connection.h"

/* The root of the export with this fsid= number. */
struct message numbered_root(uint32_t fsid);
/* The export's part of @root, followed by the filesystem's own id for @path, wherever that is. */
struct message handle_within(struct message root, const char *path);

#endif
