/* SPDX-License-Identifier: GPL-2.0 */
/*
 * TCP and UDP connections that carry whole RPC messages or raw bytes. Nothing
 * is retransmitted or reordered unless the test does it.
 */
#ifndef CONNECTION_H
#define CONNECTION_H

#include "harness.h"

#define LAST_FRAGMENT 0x80000000U

struct message {
	char *data;
	size_t size;
};

/* All zeroes mean TCP from a privileged port to 127.0.0.1, port 2049. */
struct route {
	const char *server, *source; /* numeric addresses of this machine */
	uint16_t port, source_port;
	bool udp, unprivileged;
};

struct connection {
	int fd;
	struct route route; /* with the source port filled in */
};

#define CONNECT(...) connection_open((struct route){ __VA_ARGS__ })

/* A UDP socket is connected, so it hears only the address that it called. */
struct connection *connection_open(struct route route);
/* Resets the connection, which frees its port at once. */
void connection_close(struct connection *connection);

/* If set, each message that is sent or received passes through these. */
extern struct message (*filter_outgoing)(struct message message);
extern struct message (*filter_incoming)(struct message message);

void send_bytes(struct connection *connection, const void *data, size_t size);
void send_message(struct connection *connection, struct message message);
/* Appends a TCP fragment to @stream; @flags is 0 or LAST_FRAGMENT. */
void add_fragment(struct message *stream, const void *data, size_t size, uint32_t flags);

/*
 * Fails if a word after the xid is the kernel's poison: four bytes of 0x5a, 0x6b, 0xaa or 0xcc.
 * Every message that is received gets this check, so no test may fill a file with those.
 */
void check_no_poison(struct message message);
struct message receive_message(struct connection *connection);
bool input_within(struct connection *connection, int milliseconds);
/* Waits for the server's next move: true if it closes, false if it sends. */
bool server_closes(struct connection *connection);

bool messages_equal(struct message a, struct message b);
/* The 32-bit word at @index, counted from the end if negative. */
uint32_t message_word(struct message message, int index);
void message_set_word(struct message message, int index, uint32_t value);

#endif
