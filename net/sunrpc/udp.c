// SPDX-License-Identifier: GPL-2.0
/*
 * A UDP socket: one datagram, one message. Each reply leaves from the address
 * that its call went to, since clients ignore an answer from any other.
 */
#include <linux/ipv6.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <net/ip.h>
#include <net/sock.h>

#include "internal.h"

#define PAYLOAD_LIMIT SZ_32K
#define DATAGRAM_MAX (PAYLOAD_LIMIT + RPC_OVERHEAD_MAX)
#define RECEIVE_CALLS 64
/* UDP buffers do not tune themselves, and the default holds three large calls. */
#define SOCKET_BUFFER SZ_4M

struct udp_endpoint {
	struct rpc_socket base;
	/* Only the receive work uses it. */
	u8 buffer[DATAGRAM_MAX];
};

union packet_info {
	struct cmsghdr header;
	u8 space[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

static struct udp_endpoint *endpoint_of(struct rpc_transport *transport)
{
	return container_of(transport, struct udp_endpoint, base.transport);
}

static void get_local_address(union packet_info *info, union rpc_address *local)
{
	const struct cmsghdr *header = &info->header;
	const struct in6_pktinfo *v6 = CMSG_DATA(&info->header);
	const struct in_pktinfo *v4 = CMSG_DATA(&info->header);

	if (header->cmsg_level == SOL_IP && header->cmsg_type == IP_PKTINFO)
		local->v4.sin_addr = v4->ipi_spec_dst;
	else if (header->cmsg_level == SOL_IPV6 && header->cmsg_type == IPV6_PKTINFO)
		local->v6.sin6_addr = v6->ipi6_addr;
}

/* Returns the length of the control message. */
static size_t put_local_address(union packet_info *info, const union rpc_address *local)
{
	struct in6_pktinfo *v6 = CMSG_DATA(&info->header);
	struct in_pktinfo *v4 = CMSG_DATA(&info->header);
	struct cmsghdr *header = &info->header;

	if (local->any.sa_family == AF_INET) {
		header->cmsg_level = SOL_IP;
		header->cmsg_type = IP_PKTINFO;
		header->cmsg_len = CMSG_LEN(sizeof(*v4));
		v4->ipi_spec_dst = local->v4.sin_addr;
	} else {
		header->cmsg_level = SOL_IPV6;
		header->cmsg_type = IPV6_PKTINFO;
		header->cmsg_len = CMSG_LEN(sizeof(*v6));
		v6->ipi6_addr = local->v6.sin6_addr;
	}
	return header->cmsg_len;
}

/* Returns false once the socket is empty. A datagram that cannot be kept is dropped. */
static bool receive_datagram(struct udp_endpoint *endpoint, struct list_head *calls)
{
	struct rpc_transport *transport = &endpoint->base.transport;
	struct kvec buffer = { .iov_base = endpoint->buffer, .iov_len = DATAGRAM_MAX };
	struct rpc_endpoints ends = { .local = transport->ends.local };
	union packet_info info = {};
	struct msghdr msg = { .msg_name = &ends.peer, .msg_control = &info };
	struct rpc_request *req;
	int length;

	msg.msg_controllen = sizeof(info);
	length = kernel_recvmsg(endpoint->base.socket, &msg, &buffer, 1, DATAGRAM_MAX,
				MSG_DONTWAIT);
	if (length < 0)
		return length != -EAGAIN;
	get_local_address(&info, &ends.local);
	rpc_endpoints_finish(transport->server, &ends);
	rpc_count(transport->server, datagrams);
	if (msg.msg_flags & MSG_TRUNC) {
		rpc_count(transport->server, bad_format);
		rpc_refuse_peer(transport->server, &ends, 0, REFUSED_MALFORMED,
				"datagram too long");
		return true;
	}

	req = rpc_request_alloc(transport, length);
	if (!req)
		return true;
	req->datagram_ends = ends;
	req->ends = &req->datagram_ends;
	if (length <= RPC_INLINE_SIZE) {
		memcpy(req->call_buffer, endpoint->buffer, length);
	} else if (xdr_pages_add_copy(&req->call_pages, &current->task_frag, endpoint->buffer,
				      length)) {
		rpc_request_free(req);
		return true;
	}
	rpc_request_received(req, length);
	list_add_tail(&req->link, calls);
	return true;
}

static void endpoint_receive(struct rpc_transport *transport)
{
	LIST_HEAD(calls);
	int i;

	for (i = 0; i < RECEIVE_CALLS; i++)
		if (!rpc_transport_admit(transport, 0) ||
		    !receive_datagram(endpoint_of(transport), &calls))
			break;
	if (!list_empty(&calls))
		rpc_count(transport->server, batches);
	rpc_submit(transport, &calls);
	if (i == RECEIVE_CALLS)
		rpc_transport_wake(transport);
}

/* A reply that cannot be sent is lost like any datagram, and the client asks again. */
static void send_datagram(struct socket *socket, struct rpc_request *req)
{
	union packet_info info = {};
	struct msghdr msg = {
		.msg_name = &req->datagram_ends.peer,
		.msg_namelen = sizeof(req->datagram_ends.peer),
		.msg_control = &info,
		.msg_controllen = put_local_address(&info, &req->ends->local),
		.msg_flags = MSG_DONTWAIT,
	};
	struct xdr_pages pages;

	xdr_pages_init(&pages);
	if (!xdr_writer_drain(&req->reply, &pages, &current->task_frag)) {
		xdr_pages_iter(&pages, 0, pages.length, &msg.msg_iter);
		sock_sendmsg(socket, &msg);
	}
	xdr_pages_release(&pages);
}

static void endpoint_send(struct rpc_transport *transport, struct list_head *requests)
{
	struct rpc_request *req;

	if (!rpc_transport_closed(transport))
		list_for_each_entry(req, requests, link)
			send_datagram(endpoint_of(transport)->base.socket, req);
	rpc_request_free_list(requests);
}

static void endpoint_close(struct rpc_transport *transport)
{
	rpc_socket_detach(&endpoint_of(transport)->base);
}

static void endpoint_destroy(struct rpc_transport *transport)
{
	struct udp_endpoint *endpoint = endpoint_of(transport);

	rpc_socket_release(endpoint->base.socket);
	kvfree(endpoint);
}

static const struct rpc_transport_ops endpoint_ops = {
	.name = "udp",
	.protocol = IPPROTO_UDP,
	.datagram = true,
	.payload_limit = PAYLOAD_LIMIT,
	.receive = endpoint_receive,
	.send = endpoint_send,
	.close = endpoint_close,
	.destroy = endpoint_destroy,
};

int rpc_udp_create(struct rpc_server *server, struct socket *socket)
{
	struct udp_endpoint *endpoint = kvzalloc(sizeof(*endpoint), GFP_KERNEL);
	struct sock *sk = socket->sk;

	if (!endpoint)
		return -ENOMEM;
	sock_set_rcvbuf(sk, SOCKET_BUFFER);
	if (sk->sk_family == AF_INET)
		ip_sock_set_pktinfo(sk);
	lock_sock(sk);
	WRITE_ONCE(sk->sk_sndbuf, SOCKET_BUFFER);
#if IS_ENABLED(CONFIG_IPV6)
	if (sk->sk_family == AF_INET6)
		inet6_sk(sk)->rxopt.bits.rxinfo = true;
#endif
	release_sock(sk);

	rpc_transport_init(&endpoint->base.transport, &endpoint_ops, server);
	rpc_socket_attach(&endpoint->base, socket, NULL);
	rpc_transport_add_listener(&endpoint->base.transport);
	return 0;
}
