/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A flood comes from other addresses of this machine, while an ordinary client keeps
 * visiting from 127.0.0.1 and the kernel's memory is watched.
 */
#ifndef FLOOD_H
#define FLOOD_H

#include "../nfs4/nfs40.h"

#define FULL_FLOOD LONG, NFSRV_ONLY, .seconds = 3600
#define SMALL_FLOOD NFSRV_ONLY, .seconds = 600

/* The rows of "Memory" in Documentation/limits.md, in bytes. */
uint64_t ram(void);
uint64_t bound_of_connections(unsigned int count);
uint64_t bound_of_sockets(void);
uint64_t bound_of_requests(void);
uint64_t bound_of_state(void);
uint64_t bound_of_newcomers(void);
uint64_t bound_of_all(void);

/* Each test has its own, since the server remembers an address that has flooded it. */
const char *flood_address(void);
/* A number in /proc/sys/fs/nfsrv/. */
unsigned int knob(const char *name);
/* The handle of a cached file of 1 MiB, which begin_flood() makes. */
extern struct message large_file;

void begin_flood(void);
/* Checks, with the flood still in place, that the client is served and that @bound has held. */
void end_flood(uint64_t bound);

/* connections.c: each returns with its connections open. */
void flood_with_half_calls(unsigned int count);
void flood_with_unread_replies(unsigned int count, unsigned int calls, uint32_t size);

#endif
