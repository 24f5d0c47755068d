/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One socket of a connection, with the calls that wait to leave on it and the
 * bytes that it has received. No send blocks: a server that is stuck sending to
 * us would never read.
 */
#ifndef LOAD_CHANNEL_H
#define LOAD_CHANNEL_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/socket.h>

#include "bounds.h"

#define LAST_FRAGMENT 0x80000000u
#define MARK_SIZE 4
#define CALL_MAX 1024 /* without its payload */
#define REPLY_OVERHEAD 4096

struct call {
	uint32_t xid; /* 0 if not in flight */
	uint32_t length; /* of words, with the record mark */
	uint32_t payload_length;
	const void *payload;
	bool queued; /* it has not left whole */
	struct call *next; /* in the queue */
	uint32_t channel;
	int sent_tick, patience; /* it is sent again after so many ticks, over UDP */
	int32_t words[CALL_MAX / sizeof(int32_t)];
};

struct channel {
	int fd;
	const char *fault; /* what was wrong with the bytes received */

	struct call *first, *last;
	size_t first_sent; /* bytes of the first call that have left */
	struct channel *next_to_send;
	bool blocked; /* it waits for room in the socket */

	char *in; /* streams only */
	size_t capacity;
	size_t start, end; /* the bytes, or datagrams, not yet handed out */
	size_t need; /* bytes from start that the next record is known to take */
};

struct transport {
	int socket_type;
	/* These return as send() and recv() do. */
	ssize_t (*send)(struct channel *channel);
	ssize_t (*receive)(struct channel *channel, int flags);
	/* The next whole reply, or NULL. Take them all before any channel receives again. */
	void *(*next)(struct channel *channel, size_t *length);
};

extern const struct transport stream_transport, datagram_transport;

/* Sends @call once more, if there is room. */
void datagram_resend(const struct channel *channel, struct call *call);

static inline void channel_dequeue(struct channel *channel)
{
	channel->first->queued = false;
	channel->first = channel->first->next;
}

#endif
