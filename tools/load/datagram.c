// SPDX-License-Identifier: GPL-2.0
/*
 * RPC over UDP: one message in each datagram, and many datagrams in each system
 * call. All sockets receive into the same buffers.
 */
#include <stddef.h>

#include "channel.h"

#define BATCH 32

static int32_t buffers[BATCH][(DATAGRAM_PAYLOAD_MAX + REPLY_OVERHEAD) / sizeof(int32_t)];
static struct mmsghdr received[BATCH];

static struct msghdr describe(struct call *call, struct iovec pieces[2])
{
	pieces[0] = (struct iovec){ call->words + 1, call->length - MARK_SIZE };
	pieces[1] = (struct iovec){ (void *)call->payload, call->payload_length };
	return (struct msghdr){ .msg_iov = pieces, .msg_iovlen = call->payload_length ? 2 : 1 };
}

static ssize_t datagram_send(struct channel *channel)
{
	struct mmsghdr messages[BATCH];
	struct iovec pieces[BATCH][2];
	int count = 0;

	for (struct call *call = channel->first; call && count < BATCH; call = call->next) {
		messages[count].msg_hdr = describe(call, pieces[count]);
		count++;
	}
	count = sendmmsg(channel->fd, messages, count, MSG_DONTWAIT);
	for (int i = 0; i < count && channel->first; i++)
		channel_dequeue(channel);
	return count;
}

void datagram_resend(const struct channel *channel, struct call *call)
{
	struct iovec pieces[2];
	const struct msghdr message = describe(call, pieces);

	sendmsg(channel->fd, &message, MSG_DONTWAIT);
}

static ssize_t datagram_receive(struct channel *channel, int flags)
{
	static struct iovec pieces[BATCH];
	int count;

	for (int i = 0; i < BATCH && !pieces[i].iov_base; i++) {
		pieces[i] = (struct iovec){ buffers[i], sizeof(buffers[i]) };
		received[i].msg_hdr = (struct msghdr){ .msg_iov = &pieces[i], .msg_iovlen = 1 };
	}
	count = recvmmsg(channel->fd, received, BATCH, flags | MSG_WAITFORONE, NULL);
	channel->start = 0;
	channel->end = count > 0 ? count : 0;
	return count;
}

static void *datagram_next(struct channel *channel, size_t *length)
{
	if (channel->start == channel->end)
		return NULL;
	*length = received[channel->start].msg_len;
	return buffers[channel->start++];
}

const struct transport datagram_transport = {
	.socket_type = SOCK_DGRAM,
	.send = datagram_send,
	.receive = datagram_receive,
	.next = datagram_next,
};
