/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Opens sockets to the server, from reserved ports as long as there are any.
 */
#ifndef LOAD_DIAL_H
#define LOAD_DIAL_H

#include "connection.h"

/* A connected, blocking socket; or -1, with a message. */
int dial(const struct endpoint *endpoint, int type);

/* Whether some socket has had to do without a reserved port. */
bool dial_was_unprivileged(void);

#endif
