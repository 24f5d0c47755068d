// SPDX-License-Identifier: GPL-2.0
/*
 * Record marking over TCP (RFC 5531, section 11), in batches: the client's own
 * system calls would otherwise hide the cost of the server that it measures.
 */
#include <arpa/inet.h>
#include <limits.h>
#include <string.h>

#include "channel.h"

#define RECEIVE_WINDOW (512 * 1024)

/* Copies the calls together, so that only a payload needs a piece of its own. */
static size_t gather(const struct channel *channel, struct iovec *pieces)
{
	static char joined[CALLS_IN_FLIGHT_MAX * CALL_MAX];
	size_t count = 0, skip = channel->first_sent;
	char *run = joined, *end = joined;

	for (const struct call *call = channel->first; call && count < IOV_MAX - 2;
	     call = call->next) {
		if (skip < call->length) {
			end = mempcpy(end, (const char *)call->words + skip, call->length - skip);
			skip = 0;
		} else {
			skip -= call->length;
		}
		if (!call->payload_length)
			continue;
		if (end > run)
			pieces[count++] = (struct iovec){ run, end - run };
		pieces[count++] = (struct iovec){ (char *)call->payload + skip,
						  call->payload_length - skip };
		run = end;
		skip = 0;
	}
	if (end > run)
		pieces[count++] = (struct iovec){ run, end - run };
	return count;
}

static ssize_t stream_send(struct channel *channel)
{
	const int flags = MSG_NOSIGNAL | MSG_DONTWAIT;
	struct iovec pieces[IOV_MAX];
	struct msghdr message = { .msg_iov = pieces, .msg_iovlen = gather(channel, pieces) };
	ssize_t sent;

	if (message.msg_iovlen == 1)
		sent = send(channel->fd, pieces->iov_base, pieces->iov_len, flags);
	else
		sent = sendmsg(channel->fd, &message, flags);
	if (sent > 0)
		channel->first_sent += sent;
	while (channel->first) {
		size_t whole = channel->first->length + channel->first->payload_length;

		if (channel->first_sent < whole)
			break;
		channel->first_sent -= whole;
		channel_dequeue(channel);
	}
	return sent;
}

/*
 * Short records are read many at a time. A long one is read just to its end, so
 * that little is ever left to move.
 */
static ssize_t stream_receive(struct channel *channel, int flags)
{
	size_t limit = channel->need > RECEIVE_WINDOW ? channel->need : RECEIVE_WINDOW;
	ssize_t got;

	if (limit > channel->capacity)
		limit = channel->capacity;
	if (channel->start) {
		channel->end -= channel->start;
		memmove(channel->in, channel->in + channel->start, channel->end);
		channel->start = 0;
	}
	got = recv(channel->fd, channel->in + channel->end, limit - channel->end, flags);
	if (got > 0)
		channel->end += got;
	return got;
}

static bool holds(struct channel *channel, size_t need)
{
	channel->need = need;
	if (need > channel->capacity)
		channel->fault = "a reply is too long";
	return channel->end - channel->start >= need;
}

static uint32_t mark_at(const char *place)
{
	uint32_t mark;

	memcpy(&mark, place, MARK_SIZE);
	return ntohl(mark);
}

/* Makes one fragment of the first two. */
static bool join_fragments(struct channel *channel, uint32_t length)
{
	char *record = channel->in + channel->start, *second;
	uint32_t mark;

	if (!holds(channel, (size_t)length + 2 * MARK_SIZE))
		return false;
	second = record + MARK_SIZE + length;
	mark = mark_at(second);
	if ((mark & ~LAST_FRAGMENT) > channel->capacity)
		return holds(channel, SIZE_MAX);
	mark = htonl(mark + length);
	memcpy(record, &mark, MARK_SIZE);
	channel->end -= MARK_SIZE;
	memmove(second, second + MARK_SIZE, channel->in + channel->end - second);
	return true;
}

static void *stream_next(struct channel *channel, size_t *length)
{
	char *record = channel->in + channel->start;

	if (!holds(channel, MARK_SIZE))
		return NULL;
	while (!(mark_at(record) & LAST_FRAGMENT))
		if (!join_fragments(channel, mark_at(record)))
			return NULL;
	*length = mark_at(record) & ~LAST_FRAGMENT;
	if (!holds(channel, MARK_SIZE + *length))
		return NULL;
	if (*length % sizeof(int32_t)) {
		channel->fault = "a reply is not whole words";
		return NULL;
	}
	channel->start += MARK_SIZE + *length;
	return record + MARK_SIZE;
}

const struct transport stream_transport = {
	.socket_type = SOCK_STREAM,
	.send = stream_send,
	.receive = stream_receive,
	.next = stream_next,
};
