// SPDX-License-Identifier: GPL-2.0
/*
 * Turns received messages into requests. What came inline is copied out, so that
 * a buffer is posted again before its call runs; Read chunks get pages to land in.
 */
#include <nfsrv/compat.h>
#include <nfsrv/refusal.h>

#include "internal.h"
#include "trace.h"

struct receive_turn {
	struct connection *conn;
	/* Whole messages, calls that have chunks to pull, and calls that get an error. */
	struct list_head whole;
	struct list_head pulls;
	struct list_head errors;
};

static void receive_done(struct ib_cq *cq, struct ib_wc *wc)
{
	struct receive *receive = container_of(wc->wr_cqe, struct receive, cqe);
	struct connection *conn = cq->cq_context;

	if (!connection_check(conn, wc))
		return;
	receive->length = wc->byte_len;
	/* Receives complete in order. Pairs with the acquire in take_messages(). */
	smp_store_release(&conn->arrived, conn->arrived + 1);
	rpc_announce_calls(&conn->transport);
}

/* The pages start @offset bytes into the first. Large ones are taken only if they are at hand. */
static int allocate_pages(struct xdr_pages *pages, u32 offset, u32 length)
{
	const gfp_t at_hand = (GFP_KERNEL & ~__GFP_RECLAIM) | __GFP_COMP | __GFP_NOWARN;
	const u32 large = PAGE_SIZE << PAGE_ALLOC_COSTLY_ORDER;
	int err = xdr_pages_expect(pages, length / large + 2);

	while (!err && length) {
		struct page *page = NULL;
		u32 part;

		if (offset + length >= large)
			page = alloc_pages(at_hand, PAGE_ALLOC_COSTLY_ORDER);
		if (!page)
			page = alloc_page(GFP_KERNEL);
		if (!page)
			return -ENOMEM;
		part = min_t(u32, length, page_size(page) - offset);
		err = xdr_pages_add(pages, page, offset, part);
		put_page(page);
		length -= part;
		offset = 0;
	}
	return err;
}

/* Lays the whole call out in pages, with its first Read chunk at the start of one. */
static int lay_out(struct xdr_pages *pages, const struct header *header)
{
	u32 offset = header->gap_count ? -header->gaps[0].position % PAGE_SIZE : 0;
	int err = allocate_pages(pages, offset, header->call_length);
	const u8 *body = header->body;
	struct iov_iter iter;
	u32 i, done = 0;

	if (err)
		return err;
	iov_iter_bvec(&iter, ITER_DEST, pages->vec, pages->count, pages->length);
	for (i = 0; i <= header->gap_count; i++) {
		struct gap end = { .position = header->call_length };
		const struct gap *gap = i < header->gap_count ? &header->gaps[i] : &end;
		u32 before = gap->position - done;

		if (body)
			body += _copy_to_iter(body, before, &iter);
		else
			iov_iter_advance(&iter, before);
		iov_iter_advance(&iter, gap->length);
		iov_iter_zero(xdr_padded(gap->length) - gap->length, &iter);
		done = gap->position + xdr_padded(gap->length);
	}
	return 0;
}

static int attach_call(struct rpc_request *req, const struct chunk_lists *lists)
{
	size_t segments_size = segment_count(lists) * sizeof(struct segment);
	struct call *call = kmalloc(sizeof(*call) + segments_size, GFP_KERNEL);

	if (!call)
		return -ENOMEM;
	*call = (struct call){ .lists = *lists };
	call->lists.segments = call->segments;
	memcpy(call->segments, lists->segments, segments_size);
	xdr_pages_init(&call->source);
	rpc_request_charge(req, sizeof(*call) + segments_size);
	req->transport_data = call;
	return 0;
}

static int take_body(struct receive_turn *turn, struct rpc_request *req)
{
	const struct header *header = &turn->conn->header;
	int err = 0;

	if (header->lists.read_count || header->call_length > RPC_INLINE_SIZE)
		err = lay_out(&req->call_pages, header);
	else
		memcpy(req->call_buffer, header->body, header->call_length);
	if (err)
		return err;

	if (header->lists.read_count) {
		list_add_tail(&req->link, &turn->pulls);
	} else {
		rpc_request_received(req, header->call_length);
		list_add_tail(&req->link, &turn->whole);
	}
	return 0;
}

static int take_call(struct receive_turn *turn, struct rpc_request *req,
		     enum header_verdict verdict)
{
	struct connection *conn = turn->conn;
	const struct header *header = &conn->header;
	int err;

	if (atomic_inc_return(&conn->outstanding) > conn->credits) {
		connection_break(conn, header->lists.xid, "peer overran its credits");
		return -EPROTO;
	}
	err = attach_call(req, &header->lists);
	if (err)
		return err;

	if (verdict != HEADER_CALL) {
		call_refuse(conn, req->transport_data, verdict, header->fault);
	} else if (header->lists.read_count && !conn->read_depth) {
		call_refuse(conn, req->transport_data, HEADER_ERR_CHUNK,
			    "peer allows no RDMA Read");
	} else {
		tally(conn, calls, 1);
		if (!header->body)
			tally(conn, long_calls, 1);
		trace_nfsrv_rdma_receive(conn, &header->lists,
					 header->body ? RDMA_MSG : RDMA_NOMSG);
		return take_body(turn, req);
	}
	list_add_tail(&req->link, &turn->errors);
	return 0;
}

/* Returns false if the message stays in its buffer. */
static bool take_message(struct receive_turn *turn, const struct receive *receive)
{
	struct connection *conn = turn->conn;
	struct rpc_transport *transport = &conn->transport;
	struct header *header = &conn->header;
	enum header_verdict verdict;
	struct rpc_request *req;
	u32 length;
	int err;

	verdict = header_parse(header, receive->buffer, receive->length, rpc_call_limit(transport));
	if (verdict == HEADER_DISCARD) {
		tally(conn, discarded, 1);
		rpc_refuse_peer(transport->server, &transport->ends, header->lists.xid,
				REFUSED_MALFORMED, header->fault);
		return true;
	}
	length = header->fault ? 0 : header->call_length;
	if (!rpc_transport_admit(transport, length))
		return false;

	req = rpc_request_alloc(transport, length);
	if (!req) {
		err = -ENOMEM;
	} else if (verdict == HEADER_CALLBACK_REPLY) {
		queue_callback_answered(conn, header->credits);
		err = take_body(turn, req);
	} else {
		err = take_call(turn, req, verdict);
	}
	if (!err)
		return true;
	connection_break(conn, header->lists.xid, "out of memory");
	if (req)
		rpc_request_free(req);
	return false;
}

static void take_messages(struct receive_turn *turn)
{
	struct connection *conn = turn->conn;
	struct ib_device *device = conn->id->device;
	struct ib_recv_wr *chain, **tail = &chain;
	/* Pairs with the release in receive_done(). */
	u32 arrived = smp_load_acquire(&conn->arrived);

	for (; conn->taken != arrived; conn->taken++) {
		struct receive *receive = &conn->receives[conn->next_receive];

		ib_dma_sync_single_for_cpu(device, receive->sge.addr, receive->length,
					   DMA_FROM_DEVICE);
		if (!take_message(turn, receive))
			break;
		ib_dma_sync_single_for_device(device, receive->sge.addr, receive->length,
					      DMA_FROM_DEVICE);
		*tail = &receive->wr;
		tail = &receive->wr.next;
		if (++conn->next_receive == conn->receive_count)
			conn->next_receive = 0;
	}
	*tail = NULL;
	if (chain && ib_post_recv(conn->id->qp, chain, NULL))
		connection_break(conn, 0, "cannot post a receive");
}

/* Every completion leads here. A reply grants its credit again, so buffers are posted first. */
void connection_receive(struct rpc_transport *transport)
{
	struct receive_turn turn = {
		.conn = connection_of(transport),
		.whole = LIST_HEAD_INIT(turn.whole),
		.pulls = LIST_HEAD_INIT(turn.pulls),
		.errors = LIST_HEAD_INIT(turn.errors),
	};

	/* Pairs with the release in connection_accept(). */
	if (!smp_load_acquire(&turn.conn->ready))
		return;
	take_messages(&turn);
	rpc_submit(transport, &turn.whole);
	queue_run(turn.conn, &turn.pulls, &turn.errors);
}

int receives_create(struct connection *conn)
{
	u32 i;

	conn->receives = kvcalloc(conn->receive_count, sizeof(*conn->receives), GFP_KERNEL);
	if (!conn->receives)
		return -ENOMEM;
	for (i = 0; i < conn->receive_count; i++) {
		struct receive *receive = &conn->receives[i];

		receive->buffer = connection_buffer_alloc(conn, conn->receive_size, DMA_FROM_DEVICE,
							  &receive->sge);
		if (!receive->buffer)
			return -ENOMEM;
		receive->cqe.done = receive_done;
		receive->wr.wr_cqe = &receive->cqe;
		receive->wr.sg_list = &receive->sge;
		receive->wr.num_sge = 1;
		if (i)
			receive[-1].wr.next = &receive->wr;
	}
	return ib_post_recv(conn->id->qp, &conn->receives[0].wr, NULL);
}

void receives_destroy(struct connection *conn)
{
	u32 i;

	for (i = 0; conn->receives && i < conn->receive_count && conn->receives[i].buffer; i++) {
		ib_dma_unmap_single(conn->id->device, conn->receives[i].sge.addr,
				    conn->receive_size, DMA_FROM_DEVICE);
		kfree(conn->receives[i].buffer);
	}
	kvfree(conn->receives);
}
