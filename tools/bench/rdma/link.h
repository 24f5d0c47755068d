/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A reliable RDMA connection that carries whole messages, for the benchmark's
 * client and for the tests. A local failure ends the program.
 */
#ifndef RDMA_LINK_H
#define RDMA_LINK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define LINK_MESSAGE_MAX 4096
/* Messages that may be on their way, in each direction. */
#define LINK_DEPTH 256

struct link;

struct link_options {
	/* Announce LINK_MESSAGE_MAX in private data (RFC 8797). */
	bool announce;
	/* Post no receive buffer until link_listen(). */
	bool deaf;
	bool forbid_reads;
};

/* NULL if the server refuses. */
struct link *link_open(const char *host, const char *port, struct link_options options);
void link_listen(struct link *link);
void link_close(struct link *link);
/* The first 8 bytes of the server's private data. */
const uint8_t *link_private_data(const struct link *link);

/* Lets the server read and write @memory, and returns the handle for it. */
uint32_t link_expose(struct link *link, void *memory, size_t size);

/* Messages are copied, and leave together with the next link_flush() or wait. */
void link_send(struct link *link, const void *message, size_t size);
void link_flush(struct link *link);

/* The next message, valid until the next call. NULL if the link is or goes down, or on timeout. */
void *link_receive(struct link *link, size_t *size, int milliseconds);
bool link_is_down(const struct link *link);

#endif
