// SPDX-License-Identifier: GPL-2.0
/*
 * A TCP connection, with record marking (RFC 5531 section 11). Neither direction
 * waits for the peer: half a record, or what the socket would not take, stays
 * with the connection until the next callback.
 */
#include <linux/sizes.h>
#include <linux/slab.h>
#include <net/tcp.h>

#include <nfsrv/compat.h>

#include "internal.h"

#define LAST_FRAGMENT BIT(31)
/* What one turn reads before other work gets the CPU. */
#define RECEIVE_CALLS 256
#define RECEIVE_BYTES SZ_4M
/*
 * A long record keeps the network's pages, and a reply the file's. Crumbs are copied instead,
 * except for the first few of a record.
 */
#define BORROW_MIN 1024
#define BORROW_ALWAYS 8
#define SEND_BYTES SZ_256K
/* A peer that makes room for this much is slow, not stuck. */
#define SEND_PROGRESS SZ_32K
#define SEND_PASSES 2
#define OUTBOX_KEEP 512
#define HANDSHAKE_STATES (TCPF_SYN_SENT | TCPF_SYN_RECV)

struct tcp_connection {
	struct rpc_socket base;

	/* The record being read. Only the receive work touches these. */
	struct rpc_request *incoming;
	struct page_frag crumbs;
	u32 record_length;
	u32 fragment_left;
	__be32 marker;
	u8 marker_length;
	bool in_fragment;
	bool in_pages;
	/* The server opened it, for callbacks; and its handshake has yet to be seen to end. */
	bool outbound;
	bool connecting;

	spinlock_t send_lock; /* guards the next three */
	struct list_head send_queue;
	bool sending;
	bool send_again;

	/* Bytes on their way out, and the requests that pay for them: the sender's own. */
	struct xdr_pages outbox;
	/* TCP counts the bytes of an unread reply, not their page. So no other peer shares it. */
	struct page_frag outbox_page;
	u32 outbox_sent;
	struct list_head outbox_requests;
	struct work_struct send_work;
};

struct receive_turn {
	struct tcp_connection *conn;
	struct list_head calls;
	unsigned int count;
	unsigned int bytes;
	bool throttled;
	int error;
};

static struct tcp_connection *connection_of(struct rpc_transport *transport)
{
	return container_of(transport, struct tcp_connection, base.transport);
}

/* Acts on a whole marker. The length is checked before any memory is taken for it. */
static void begin_fragment(struct receive_turn *turn)
{
	struct tcp_connection *conn = turn->conn;
	struct rpc_transport *transport = &conn->base.transport;
	u32 limit = rpc_call_limit(transport);
	u32 length = ntohl(conn->marker) & ~LAST_FRAGMENT;
	bool last = ntohl(conn->marker) & LAST_FRAGMENT;

	if (length > limit - conn->record_length) {
		rpc_count(transport->server, bad_format);
		rpc_refuse_peer(transport->server, &transport->ends, 0, REFUSED_MALFORMED,
				"record too long");
		turn->error = -EMSGSIZE;
		return;
	}
	if (!conn->incoming) {
		/* A record that has begun must be able to end, so reserve the most it can be. */
		u32 reserve = last ? length : limit;

		if (!rpc_transport_admit(transport, reserve)) {
			turn->throttled = true;
			return;
		}
		conn->incoming = rpc_request_alloc(transport, reserve);
		if (!conn->incoming) {
			turn->error = -ENOMEM;
			return;
		}
		conn->in_pages = reserve > RPC_INLINE_SIZE;
		if (conn->in_pages)
			turn->error = xdr_pages_expect(&conn->incoming->call_pages,
						       length / SZ_16K + BORROW_ALWAYS);
	}
	conn->fragment_left = length;
	conn->in_fragment = true;
}

static bool is_reply(struct rpc_request *req)
{
	bool reply;

	xdr_get_u32(&req->args);
	reply = xdr_get_u32(&req->args) == RPC_REPLY;
	xdr_seek(&req->args, 0);
	return reply;
}

static void end_record(struct receive_turn *turn, struct rpc_request *req, u32 length)
{
	rpc_count(req->server, records);
	rpc_request_received(req, length);
	/* The peer did not bind the port that we called, so that port proves nothing of it. */
	if (unlikely(turn->conn->outbound) && !is_reply(req)) {
		rpc_request_free(req);
		turn->error = -EPROTO;
		return;
	}
	list_add_tail(&req->link, &turn->calls);
	turn->count++;
}

static void end_fragment(struct receive_turn *turn)
{
	struct tcp_connection *conn = turn->conn;
	struct rpc_transport *transport = &conn->base.transport;

	conn->in_fragment = false;
	conn->marker_length = 0;
	if (!(ntohl(conn->marker) & LAST_FRAGMENT))
		return;

	end_record(turn, conn->incoming, conn->record_length);
	conn->incoming = NULL;
	conn->record_length = 0;
	xdr_frag_release(&conn->crumbs);
	WRITE_ONCE(transport->receive_stuck, 0);
}

/* Copies into pages of this record alone, so that a trickle pins no more than it sent. */
static int copy_crumb(struct tcp_connection *conn, const struct sk_buff *skb, u32 offset,
		      u32 length)
{
	struct page_frag *crumbs = &conn->crumbs;

	while (length) {
		u32 part;

		/* The record may end with its last page nearly empty. */
		if (!crumbs->page)
			rpc_request_charge(conn->incoming, PAGE_SIZE);
		if (!crumbs->page || crumbs->offset == PAGE_SIZE) {
			xdr_frag_release(crumbs);
			crumbs->page = alloc_page(GFP_KERNEL);
			crumbs->offset = 0;
			if (!crumbs->page)
				return -ENOMEM;
		}
		part = min_t(u32, length, PAGE_SIZE - crumbs->offset);
		if (skb_copy_bits(skb, offset, page_address(crumbs->page) + crumbs->offset, part))
			return -EFAULT;
		if (xdr_pages_add(&conn->incoming->call_pages, crumbs->page, crumbs->offset, part))
			return -ENOMEM;
		crumbs->offset += part;
		offset += part;
		length -= part;
	}
	return 0;
}

/* A reference keeps all of a page, however little of it is ours, so the rest is charged too. */
static bool may_borrow(struct rpc_request *req, struct page *page, u32 length)
{
	const struct xdr_pages *pages = &req->call_pages;
	struct page *head = compound_head(page);

	if (length < BORROW_MIN && pages->count >= BORROW_ALWAYS)
		return false;
	if (length == page_size(head) ||
	    (pages->count && compound_head(pages->vec[pages->count - 1].bv_page) == head))
		return true;
	return rpc_request_try_charge(req, page_size(head) - length);
}

/* Takes references as splice(2) does, so that WRITE data is copied once, into the file. */
static int take_pages(struct tcp_connection *conn, const struct sk_buff *skb, u32 offset,
		      u32 length)
{
	struct xdr_pages *pages = &conn->incoming->call_pages;
	u32 end = offset + length, start = skb_headlen(skb);
	int i, err = 0;

	if (!nfsrv_skb_readable(skb))
		return -EFAULT;
	if (offset < start) {
		err = copy_crumb(conn, skb, offset, min(end, start) - offset);
		offset = min(end, start);
	}
	for (i = 0; !err && offset < end && i < skb_shinfo(skb)->nr_frags; i++) {
		const skb_frag_t *frag = &skb_shinfo(skb)->frags[i];
		u32 frag_end = start + skb_frag_size(frag);

		if (offset < frag_end) {
			u32 part = min(end, frag_end) - offset;

			if (may_borrow(conn->incoming, skb_frag_page(frag), part))
				err = xdr_pages_add(pages, skb_frag_page(frag),
						    skb_frag_off(frag) + offset - start, part);
			else
				err = copy_crumb(conn, skb, offset, part);
			offset += part;
		}
		start = frag_end;
	}
	/* What is left is in a list of further buffers. */
	return err ?: copy_crumb(conn, skb, offset, end - offset);
}

static u32 take_marker(struct receive_turn *turn, const struct sk_buff *skb, u32 offset, u32 length)
{
	struct tcp_connection *conn = turn->conn;

	length = min_t(u32, length, sizeof(conn->marker) - conn->marker_length);
	turn->error = skb_copy_bits(skb, offset, (u8 *)&conn->marker + conn->marker_length, length);
	conn->marker_length += length;
	return length;
}

static u32 take_body(struct receive_turn *turn, const struct sk_buff *skb, u32 offset, u32 length)
{
	struct tcp_connection *conn = turn->conn;

	length = min(length, conn->fragment_left);
	if (conn->in_pages)
		turn->error = take_pages(conn, skb, offset, length);
	else
		turn->error = skb_copy_bits(skb, offset,
					    conn->incoming->call_buffer + conn->record_length,
					    length);
	conn->record_length += length;
	conn->fragment_left -= length;
	return length;
}

/* The bytes at @offset where they lie, and in *@length how many are together; or NULL. */
static const u8 *bytes_in_place(const struct sk_buff *skb, u32 offset, u32 *length)
{
	u32 size = skb_headlen(skb);
	const u8 *bytes = skb->data;
	int i;

	for (i = 0; offset >= size; i++) {
		if (i == skb_shinfo(skb)->nr_frags || IS_ENABLED(CONFIG_HIGHMEM) ||
		    !nfsrv_skb_readable(skb))
			return NULL;
		offset -= size;
		size = skb_frag_size(&skb_shinfo(skb)->frags[i]);
		bytes = skb_frag_address(&skb_shinfo(skb)->frags[i]);
	}
	*length = min(*length, size - offset);
	return bytes + offset;
}

/* Most records are short and in one piece. This takes a run of those, between records. */
static u32 take_short_records(struct receive_turn *turn, const struct sk_buff *skb, u32 offset,
			      u32 length)
{
	struct rpc_transport *transport = &turn->conn->base.transport;
	const u8 *bytes = bytes_in_place(skb, offset, &length);
	u32 used = 0;

	while (bytes && !turn->error && length - used > XDR_WORD && turn->count < RECEIVE_CALLS) {
		struct rpc_request *req;
		__be32 marker;
		u32 size;

		memcpy(&marker, bytes + used, XDR_WORD);
		/* A local sender may still change its pages, so the marker is read once. */
		barrier();
		size = ntohl(marker) ^ LAST_FRAGMENT;
		if (size > min_t(u32, length - used - XDR_WORD, RPC_INLINE_SIZE) ||
		    !rpc_transport_admit(transport, size))
			break;
		req = rpc_request_alloc(transport, size);
		if (!req)
			break;
		memcpy(req->call_buffer, bytes + used + XDR_WORD, size);
		end_record(turn, req, size);
		used += XDR_WORD + size;
	}
	return used;
}

/* Takes the steps that need no more bytes. Returns false when the turn is over. */
static bool advance(struct receive_turn *turn)
{
	struct tcp_connection *conn = turn->conn;

	if (turn->error || turn->throttled)
		return false;
	if (!conn->in_fragment && conn->marker_length == sizeof(conn->marker))
		begin_fragment(turn);
	if (turn->error || turn->throttled)
		return false;
	if (conn->in_fragment && !conn->fragment_left)
		end_fragment(turn);
	return turn->count < RECEIVE_CALLS && turn->bytes < RECEIVE_BYTES;
}

static int take_skb(read_descriptor_t *desc, struct sk_buff *skb, unsigned int offset,
		    size_t length)
{
	struct receive_turn *turn = desc->arg.data;
	u32 used = 0;

	while (advance(turn) && used < length) {
		struct tcp_connection *conn = turn->conn;
		u32 part = 0;

		if (conn->in_fragment)
			part = take_body(turn, skb, offset + used, length - used);
		else if (!conn->incoming && !conn->marker_length)
			part = take_short_records(turn, skb, offset + used, length - used);
		if (!part)
			part = take_marker(turn, skb, offset + used, length - used);
		used += part;
		turn->bytes += part;
	}
	return used;
}

static void connection_receive(struct rpc_transport *transport)
{
	struct tcp_connection *conn = connection_of(transport);
	struct receive_turn turn = { .conn = conn, .calls = LIST_HEAD_INIT(turn.calls) };
	read_descriptor_t desc = { .arg.data = &turn, .count = 1 };
	struct sock *sk = conn->base.socket->sk;
	bool broken, ended, emptied;

	lock_sock(sk);
	if (advance(&turn))
		tcp_read_sock(sk, &desc, take_skb);
	emptied = advance(&turn);
	/* RPC has no use for urgent data, and tcp_read_sock() never gets past it. */
	broken = sk->sk_err || sk->sk_state == TCP_CLOSE || tcp_sk(sk)->urg_data;
	ended = sk->sk_shutdown & RCV_SHUTDOWN;
	/* TCP does not call write_space() for what was held up by the handshake. */
	if (unlikely(conn->connecting) && !(BIT(sk->sk_state) & HANDSHAKE_STATES)) {
		conn->connecting = false;
		queue_work(rpc_io_workqueue, &conn->send_work);
	}
	release_sock(sk);

	if (conn->incoming && !transport->receive_stuck)
		WRITE_ONCE(transport->receive_stuck, jiffies | 1);
	if (turn.count)
		rpc_count(transport->server, batches);
	rpc_submit(transport, &turn.calls);

	if (turn.error || broken) {
		rpc_transport_close(transport);
	} else if (emptied && ended) {
		/* A peer that has only stopped sending still gets its replies. */
		if (conn->incoming)
			rpc_request_free(conn->incoming);
		conn->incoming = NULL;
		conn->in_fragment = false;
		conn->marker_length = 0;
		if (rpc_transport_idle(transport))
			rpc_transport_close(transport);
	} else if (!emptied && !turn.throttled) {
		rpc_transport_wake(transport);
	}
}

static void empty_outbox(struct tcp_connection *conn)
{
	if (conn->outbox.capacity > OUTBOX_KEEP)
		xdr_pages_release(&conn->outbox);
	else
		xdr_pages_clear(&conn->outbox);
	if (conn->outbox_page.size > PAGE_SIZE)
		xdr_frag_release(&conn->outbox_page);
	conn->outbox_sent = 0;
	rpc_request_free_list(&conn->outbox_requests);
}

static int add_to_outbox(struct tcp_connection *conn, struct xdr_writer *reply)
{
	struct page_frag *frag = &conn->outbox_page;
	u32 length = xdr_written(reply);
	__be32 *record, marker = htonl(LAST_FRAGMENT | length);

	if (reply->payload.length && reply->payload.length < BORROW_MIN &&
	    xdr_pages_unshare(&reply->payload, frag))
		return -ENOMEM;
	if (reply->payload.length || length > RPC_INLINE_SIZE)
		return xdr_pages_add_copy(&conn->outbox, frag, &marker, XDR_WORD) ?:
			       xdr_writer_drain(reply, &conn->outbox, frag);

	record = xdr_pages_claim(&conn->outbox, frag, XDR_WORD + length);
	if (!record)
		return -ENOMEM;
	memcpy(record, &marker, XDR_WORD);
	memcpy(record + 1, reply->base, length);
	return 0;
}

/* Lays replies end to end, so that a batch is one call into TCP and few packets. */
static int fill_outbox(struct tcp_connection *conn, struct list_head *replies)
{
	int err = 0;

	while (!err && !list_empty(replies) && conn->outbox.length < SEND_BYTES) {
		struct rpc_request *req = list_first_entry(replies, typeof(*req), link);

		list_move_tail(&req->link, &conn->outbox_requests);
		err = add_to_outbox(conn, &req->reply);
		/* The outbox has a copy, and only one of the two is charged. */
		if (unlikely(req->reply.allocated)) {
			xdr_writer_release(&req->reply);
			xdr_writer_init(&req->reply, req->reply_buffer, 0, 0);
		}
	}
	return err;
}

/* Returns -EAGAIN if the socket is full. TCP then calls write_space(). */
static int send_replies(struct tcp_connection *conn, struct list_head *replies)
{
	struct rpc_transport *transport = &conn->base.transport;
	struct iov_iter iter;
	int sent, err;

	while (conn->outbox.length || !list_empty(replies)) {
		if (!conn->outbox.length) {
			err = fill_outbox(conn, replies);
			if (err)
				return err;
		}
		xdr_pages_iter(&conn->outbox, conn->outbox_sent,
			       conn->outbox.length - conn->outbox_sent, &iter);
		sent = nfsrv_send_pages(conn->base.socket, &iter);
		if (sent == -EAGAIN && !transport->send_stuck)
			WRITE_ONCE(transport->send_stuck, jiffies | 1);
		if (sent < 0)
			return sent;
		conn->outbox_sent += sent;
		if (conn->outbox_sent == conn->outbox.length) {
			empty_outbox(conn);
			WRITE_ONCE(transport->send_stuck, 0);
		} else if (sent >= SEND_PROGRESS) {
			WRITE_ONCE(transport->send_stuck, 0);
		}
	}
	return 0;
}

/* Whoever finds no sender becomes it, and also sends what others add meanwhile. */
static void connection_send(struct rpc_transport *transport, struct list_head *requests)
{
	struct tcp_connection *conn = connection_of(transport);
	LIST_HEAD(replies);
	int err, passes = 0;

	spin_lock(&conn->send_lock);
	list_splice_tail_init(requests, &conn->send_queue);
	conn->send_again = true;
	if (conn->sending) {
		spin_unlock(&conn->send_lock);
		return;
	}
	conn->sending = true;
	while (conn->send_again) {
		/* A worker has other clients' replies and calls in hand. */
		if (passes++ == SEND_PASSES && !rpc_transport_closed(transport)) {
			queue_work(rpc_io_workqueue, &conn->send_work);
			break;
		}
		conn->send_again = false;
		list_splice_init(&conn->send_queue, &replies);
		spin_unlock(&conn->send_lock);

		err = rpc_transport_closed(transport) ? -EPIPE : send_replies(conn, &replies);
		if (err && err != -EAGAIN) {
			rpc_transport_close(transport);
			empty_outbox(conn);
			rpc_request_free_list(&replies);
		}
		cond_resched();

		spin_lock(&conn->send_lock);
		list_splice_init(&replies, &conn->send_queue);
	}
	conn->sending = false;
	spin_unlock(&conn->send_lock);
}

static void send_more(struct work_struct *work)
{
	struct tcp_connection *conn = container_of(work, struct tcp_connection, send_work);
	LIST_HEAD(nothing);

	connection_send(&conn->base.transport, &nothing);
}

static void write_space(struct sock *sk)
{
	struct tcp_connection *conn;

	if (!sk_stream_is_writeable(sk))
		return;
	clear_bit(SOCK_NOSPACE, &sk->sk_socket->flags);
	rcu_read_lock();
	conn = rcu_dereference_sk_user_data(sk);
	if (conn)
		queue_work(rpc_io_workqueue, &conn->send_work);
	rcu_read_unlock();
}

static void connection_close(struct rpc_transport *transport)
{
	struct tcp_connection *conn = connection_of(transport);

	rpc_socket_detach(&conn->base);
	/* Or the socket would keep, for minutes, what its peer does not read. */
	if (READ_ONCE(transport->send_stuck))
		sock_no_linger(conn->base.socket->sk);
	kernel_sock_shutdown(conn->base.socket, SHUT_RDWR);
	cancel_work_sync(&conn->send_work);
	/* Now that the transport is closed, this frees what is queued. */
	send_more(&conn->send_work);
	if (conn->incoming)
		rpc_request_free(conn->incoming);
	xdr_frag_release(&conn->crumbs);
}

static void connection_destroy(struct rpc_transport *transport)
{
	struct tcp_connection *conn = connection_of(transport);

	cancel_work_sync(&conn->send_work);
	xdr_pages_release(&conn->outbox);
	xdr_frag_release(&conn->outbox_page);
	rpc_socket_release(conn->base.socket);
	kfree(conn);
}

static const struct rpc_transport_ops connection_ops = {
	.name = "tcp",
	.receive = connection_receive,
	.send = connection_send,
	.close = connection_close,
	.destroy = connection_destroy,
};

static struct tcp_connection *connection_alloc(struct rpc_server *server, struct socket *socket,
					       const union rpc_address *peer)
{
	struct tcp_connection *conn = kzalloc(sizeof(*conn), GFP_KERNEL);

	if (!conn)
		return NULL;
	conn->base.transport.ends.peer = *peer;
	rpc_transport_init(&conn->base.transport, &connection_ops, server);
	spin_lock_init(&conn->send_lock);
	INIT_LIST_HEAD(&conn->send_queue);
	xdr_pages_init(&conn->outbox);
	INIT_LIST_HEAD(&conn->outbox_requests);
	INIT_WORK(&conn->send_work, send_more);

	tcp_sock_set_nodelay(socket->sk);
	rpc_socket_attach(&conn->base, socket, write_space);
	return conn;
}

int rpc_tcp_connection_create(struct rpc_server *server, struct socket *socket)
{
	struct tcp_connection *conn;
	union rpc_address peer = {};

	if (kernel_getpeername(socket, &peer.any) < 0)
		return -ENOTCONN;
	conn = connection_alloc(server, socket, &peer);
	if (!conn)
		return -ENOMEM;
	rpc_transport_add_connection(&conn->base.transport);
	return 0;
}

/* It takes in nothing but replies. The caller gets a reference. */
struct rpc_transport *rpc_tcp_outbound_create(struct rpc_server *server, struct socket *socket,
					      const union rpc_address *peer)
{
	struct tcp_connection *conn = connection_alloc(server, socket, peer);

	if (!conn)
		return NULL;
	conn->outbound = true;
	conn->connecting = true;
	rpc_transport_add_connection(rpc_transport_get(&conn->base.transport));
	return &conn->base.transport;
}
