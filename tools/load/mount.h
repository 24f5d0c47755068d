/* SPDX-License-Identifier: GPL-2.0 */
/*
 * How NFSv2 and NFSv3 attach to a directory and detach from it.
 */
#ifndef LOAD_MOUNT_H
#define LOAD_MOUNT_H

#include "protocol.h"

#define NFS2_HANDLE_SIZE 32

bool mount_attach(struct client *client, const char *path, struct handle *dir);
void mount_detach(struct client *client);

#endif
