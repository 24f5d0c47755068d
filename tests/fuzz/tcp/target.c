// SPDX-License-Identifier: GPL-2.0
/*
 * Record marking, and the XDR cursors over pages. The input is a stream, cut into
 * socket buffers of every shape. Each record is read and written back in steps, and
 * what is sent must be the records that a plain reading of the stream finds.
 */
#include <linux/unaligned.h>
#include <net/tcp.h>

#include "../../../net/sunrpc/internal.h"
#include "server.h"

#define LAST_FRAGMENT BIT(31)

struct stream {
	u8 *data;
	u32 length;
	u32 position;
};

static struct stream incoming, expected;
/* What the peer has sent so far. */
static u32 arrived;
/* The answers have made something fail, so the connection may end early. */
static bool broken;
static struct tcp_sock tcp;
static struct socket socket = { .sk = (struct sock *)&tcp };

/* Each whole record, in one fragment and without the bytes past its last whole word. */
static void find_records(u32 limit)
{
	u32 at = 0, size = 0;

	expected = (struct stream){ fuzz_alloc(incoming.length) };
	while (incoming.length - at >= XDR_WORD) {
		u32 marker = get_unaligned_be32(incoming.data + at);
		u32 part = marker & ~LAST_FRAGMENT;

		at += XDR_WORD;
		if (part > limit - size)
			broken = true;
		if (part > limit - size || part > incoming.length - at)
			return;
		memcpy(expected.data + expected.length + XDR_WORD + size, incoming.data + at, part);
		at += part;
		size += part;
		if (!(marker & LAST_FRAGMENT))
			continue;
		size = round_down(size, XDR_WORD);
		put_unaligned_be32(LAST_FRAGMENT | size, expected.data + expected.length);
		expected.length += XDR_WORD + size;
		size = 0;
	}
}

static void echo_payload(struct xdr_reader *in, struct xdr_writer *out)
{
	struct xdr_payload payload;
	struct xdr_pages pages;
	u32 length;
	u8 *bytes;

	xdr_get_payload(in, &payload);
	length = iov_iter_count(&payload.iter);
	bytes = fuzz_alloc(length);
	REQUIRE(_copy_from_iter(bytes, length, &payload.iter) == length);
	xdr_pages_init(&pages);
	if (!fuzz_fill_pages(&pages, bytes, length) ||
	    (fuzz_choice(2) && xdr_pages_unshare(&pages, &current->task_frag)))
		xdr_reader_fail(in, -ENOMEM);
	xdr_put_payload(out, &pages);
	kfree(bytes);
}

/* An opaque comes back with zeros for padding, so only one that has those can be echoed. */
static bool is_at_opaque(struct xdr_reader *in)
{
	u32 position = xdr_position(in);
	struct xdr_bytes bytes = xdr_get_bytes(in, U32_MAX);
	bool is = !xdr_failed(in) && !memchr_inv(bytes.data + bytes.length, 0,
						 xdr_padded(bytes.length) - bytes.length);

	xdr_seek(in, position);
	return is;
}

static void echo_step(struct xdr_reader *in, struct xdr_writer *out)
{
	u32 start = xdr_written(out), length = round_down(xdr_remaining(in), XDR_WORD);
	const void *rest;

	switch (fuzz_choice(4)) {
	case 1:
		if (is_at_opaque(in)) {
			echo_payload(in, out);
			return;
		}
		fallthrough;
	case 2:
		xdr_put_u32(out, 0);
		xdr_patch_u32(out, start, xdr_get_u32(in));
		return;
	case 3:
		xdr_put_bytes(out, expected.data, expected.length % 1000);
		xdr_rewind(out, start);
		return;
	}
	rest = xdr_take(in, length);
	if (rest)
		xdr_put_fixed(out, rest, length);
}

enum rpc_outcome rpc_dispatch(struct rpc_request *req)
{
	while (xdr_remaining(&req->args) >= XDR_WORD && !xdr_failed(&req->reply))
		echo_step(&req->args, &req->reply);
	if (!xdr_failed(&req->args) && !xdr_failed(&req->reply))
		return RPC_SEND;
	REQUIRE(fuzz_allocation_has_failed);
	rpc_transport_close(req->transport);
	return RPC_DROP;
}

int sock_sendmsg(struct socket *to, struct msghdr *message)
{
	u32 length = min_t(u32, msg_data_left(message), fuzz_pick(U32_MAX, 1, 1000, 0));
	u8 *bytes;

	if (!length) {
		broken |= fuzz_choice(4) == 3;
		return broken ? -EPIPE : -EAGAIN;
	}
	bytes = fuzz_alloc(length);
	REQUIRE(_copy_from_iter(bytes, length, &message->msg_iter) == length);
	fuzz_read(bytes, length);
	REQUIRE(length <= expected.length - expected.position);
	REQUIRE(!memcmp(bytes, expected.data + expected.position, length));
	expected.position += length;
	kfree(bytes);
	return length;
}

/* The buffer holds the stream from @skb->mark on. */
int skb_copy_bits(const struct sk_buff *skb, int offset, void *to, int length)
{
	REQUIRE(offset >= 0 && length >= 0 && offset + length <= skb->len);
	memcpy(to, incoming.data + skb->mark + offset, length);
	return 0;
}

static u32 cut(u32 left)
{
	return min_t(u32, left, fuzz_pick(1 << 15, 0, 1, 3, 7, 100, 1448, 4096));
}

/* A linear part, then fragments. What is left counts as being in a list of further buffers. */
static void build_buffer(struct sk_buff *skb, u32 start, u32 length)
{
	u32 done = cut(length), count = fuzz_choice(MAX_SKB_FRAGS + 1);
	u32 end = round_up(done, sizeof(long));

	*skb = (struct sk_buff){ .len = length, .data_len = length - done, .end = end };
	skb->mark = start;
	skb->head = fuzz_zeros(end + sizeof(struct skb_shared_info));
	skb->data = memcpy(skb->head + end - done, incoming.data + start, done);
	for (u32 i = 0; i < count && done < length; i++) {
		u32 part = cut(length - done) ?: 1;
		struct page *page = fuzz_page(i + part);

		memcpy(page_address(page) + i, incoming.data + start + done, part);
		skb_frag_fill_page_desc(&skb_shinfo(skb)->frags[i], page, i, part);
		skb_shinfo(skb)->nr_frags++;
		done += part;
	}
}

int tcp_read_sock(struct sock *sk, read_descriptor_t *descriptor, sk_read_actor_t take)
{
	while (incoming.position < arrived) {
		u32 offset = min(incoming.position, fuzz_choice(8));
		u32 length = cut(arrived - incoming.position) ?: 1;
		struct sk_buff skb;
		int used;

		build_buffer(&skb, incoming.position - offset, offset + length);
		used = take(descriptor, &skb, offset, length);
		for (int i = 0; i < skb_shinfo(&skb)->nr_frags; i++)
			put_page(skb_frag_page(&skb_shinfo(&skb)->frags[i]));
		kfree(skb.head);
		REQUIRE(used >= 0 && used <= length);
		incoming.position += used;
		if (!used)
			break;
	}
	return 0;
}

/* Once the server has closed the connection, the socket has no callbacks. */
static void notify(void)
{
	struct sock *sk = socket.sk;

	if (sk->sk_data_ready)
		sk->sk_data_ready(sk);
	if (sk->sk_write_space)
		sk->sk_write_space(sk);
	fuzz_settle();
}

static void connect(struct rpc_server *server)
{
	static struct proto protocol;

	memset(&tcp, 0, sizeof(tcp));
	socket.sk->sk_socket = &socket;
	socket.sk->sk_state = TCP_ESTABLISHED;
	socket.sk->sk_sndbuf = INT_MAX;
	socket.sk->sk_prot = &protocol;
	rpc_tcp_connection_create(server, &socket);
}

void fuzz_setup(void)
{
	fuzz_server_setup();
}

void fuzz_one(const u8 *data, u32 length)
{
	static const struct rpc_service none[RPC_SERVICES];
	struct rpc_server *server = fuzz_server_start(none);

	incoming = (struct stream){ .data = fuzz_lengthen(data, &length) };
	incoming.length = length;
	broken = false;
	arrived = 0;
	find_records(rpc_call_limit(&(struct rpc_transport){ .server = server }));
	connect(server);
	while (arrived < length) {
		arrived += cut(length - arrived);
		notify();
	}
	if (fuzz_choice(2))
		socket.sk->sk_shutdown = RCV_SHUTDOWN;
	/* Each answer can hold the sender up once. */
	for (int i = 0; i < FUZZ_ANSWERS && (!i || expected.position < expected.length); i++)
		notify();
	REQUIRE(expected.position == expected.length || broken || fuzz_allocation_has_failed);
	fuzz_server_stop(server);
	kfree(incoming.data);
	kfree(expected.data);
}
