// SPDX-License-Identifier: GPL-2.0
/*
 * Chooses the form of each reply and builds its Send, in a buffer from the
 * connection's pool. Bulk data stays in its pages, even when it goes inline.
 */
#include <nfsrv/refusal.h>

#include "internal.h"
#include "trace.h"

/* Gather entries for the buffer: before and after pages that are sent by reference. */
#define BUFFER_SGES 2

void call_refuse(struct connection *conn, struct call *call, enum header_verdict error,
		 const char *reason)
{
	call->type = RDMA_ERROR;
	call->error = error;
	call->next_segment = segment_count(&call->lists);
	tally(conn, error_replies, 1);
	rpc_refuse_peer(conn->transport.server, &conn->transport.ends, call->lists.xid,
			REFUSED_MALFORMED, reason);
}

/* Moves into @call->source what the device is to take by reference. */
static int prepare_reply(struct connection *conn, struct rpc_request *req)
{
	struct call *call = req->transport_data;
	struct xdr_writer *out = &req->reply;
	bool chunk = places_payload(&call->lists);
	/* No part of a signed or encrypted reply may be placed (RFC 8166 section 8.2.2.3). */
	bool placed = chunk && !req->sealing;
	int err = 0;

	/* The XID of a long call was not there to be checked when its header came. */
	if (req->xid != call->lists.xid) {
		call_refuse(conn, call, HEADER_ERR_CHUNK, "XIDs differ");
		return 0;
	}
	call->type = header_plan_reply(&call->lists, xdr_written(out),
				       placed ? out->payload.length : 0, conn->send_size);
	if (call->type == RDMA_ERROR) {
		call_refuse(conn, call, HEADER_ERR_CHUNK, "chunks are too small for the reply");
		return 0;
	}

	if (placed || (!chunk && call->type == RDMA_MSG && out->payload.count &&
		       out->payload.count + BUFFER_SGES <= conn->send_sges))
		err = xdr_pages_move(&call->source, &out->payload);
	if (err || call->type == RDMA_MSG)
		return err;
	tally(conn, long_replies, 1);
	return xdr_writer_drain(out, &call->source, &current->task_frag);
}

void connection_send(struct rpc_transport *transport, struct list_head *requests)
{
	struct connection *conn = connection_of(transport);
	struct rpc_request *req;
	LIST_HEAD(no_pulls);

	list_for_each_entry(req, requests, link) {
		if (!req->callback) {
			if (prepare_reply(conn, req))
				connection_break(conn, req->xid, "out of memory");
		} else if (HEADER_SIZE_MIN + xdr_written(&req->reply) > conn->send_size) {
			connection_break(conn, req->xid, "callback is too long to go inline");
		}
	}
	queue_run(conn, &no_pulls, requests);
}

/* The pool grows on demand. */
static struct send *get_send(struct connection *conn)
{
	struct send *send = list_first_entry_or_null(&conn->spare_sends, struct send, work.link);

	if (send) {
		list_del(&send->work.link);
		return send;
	}
	if (conn->send_count == conn->receive_count + SIGNAL_INTERVAL)
		return ERR_PTR(-EAGAIN);
	send = kzalloc(sizeof(*send), GFP_KERNEL);
	if (!send)
		return ERR_PTR(-ENOMEM);
	send->buffer = connection_buffer_alloc(conn, conn->send_size, DMA_TO_DEVICE, send->sge);
	if (!send->buffer) {
		kfree(send);
		return ERR_PTR(-ENOMEM);
	}
	send->work.is_send = true;
	send->work.slots = 1;
	send->wr.wr_cqe = &send->work.cqe;
	send->wr.sg_list = send->sge;
	conn->send_count++;
	return send;
}

/* Has the device send @pages, and their padding, at @offset of the buffer. */
static int gather_pages(struct connection *conn, struct send *send, const struct xdr_pages *pages,
			u32 offset)
{
	u32 padding = xdr_padded(pages->length) - pages->length;
	u32 tail = send->sge[0].length - offset;
	struct ib_device *device = conn->id->device;
	struct ib_sge *sge = send->sge + 1;

	for (; send->mapped_pages < pages->count; send->mapped_pages++, sge++) {
		const struct bio_vec *vec = &pages->vec[send->mapped_pages];

		sge->addr = ib_dma_map_page(device, vec->bv_page, vec->bv_offset, vec->bv_len,
					    DMA_TO_DEVICE);
		if (ib_dma_mapping_error(device, sge->addr))
			return -EIO;
		sge->length = vec->bv_len;
		sge->lkey = send->sge[0].lkey;
	}
	send->sge[0].length = offset;

	/* Some devices take a length of 0 for 2 GiB. */
	if (padding + tail) {
		memmove(send->buffer + offset + padding, send->buffer + offset, tail);
		memset(send->buffer + offset, 0, padding);
		*sge++ = (struct ib_sge){ .addr = send->sge[0].addr + offset,
					  .length = padding + tail,
					  .lkey = send->sge[0].lkey };
	}
	send->wr.num_sge = sge - send->sge;
	return 0;
}

/* Appends what is left in the reply buffer to the header. */
static void copy_message(struct connection *conn, struct send *send, const struct xdr_writer *out)
{
	xdr_writer_read(out, 0, send->buffer + send->sge[0].length);
	send->sge[0].length += xdr_written(out);
	if (unlikely(out->payload.length))
		tally(conn, copied_payload_bytes, out->payload.length);
}

/* RFC 8167 section 5.1. */
static void build_callback(struct connection *conn, struct send *send, struct xdr_writer *header,
			   const struct rpc_request *req)
{
	struct chunk_lists lists = { .xid = req->xid, .version = HEADER_VERSION };

	header_put(header, &lists, RDMA_MSG, CALLBACK_CREDITS);
	send->sge[0].length = xdr_written(header);
	copy_message(conn, send, &req->reply);
	tally(conn, callbacks, 1);
}

static int build_reply(struct connection *conn, struct send *send, struct xdr_writer *header,
		       const struct rpc_request *req)
{
	struct call *call = req->transport_data;

	/* The peer may use the credit as soon as the Send is posted. */
	call->answered = true;
	atomic_dec(&conn->outstanding);
	trace_nfsrv_rdma_send(conn, &call->lists, call->type);
	if (call->type == RDMA_ERROR) {
		header_put_error(header, &call->lists, call->error, conn->credits);
		send->sge[0].length = xdr_written(header);
		return 0;
	}

	header_put(header, &call->lists, call->type, conn->credits);
	send->sge[0].length = xdr_written(header);
	if (conn->invalidate && call->lists.has_key) {
		send->wr.opcode = IB_WR_SEND_WITH_INV;
		send->wr.ex.invalidate_rkey = call->lists.key;
		tally(conn, invalidations, 1);
	}
	if (call->type == RDMA_NOMSG)
		return 0;
	copy_message(conn, send, &req->reply);
	if (places_payload(&call->lists) || !call->source.length)
		return 0;
	return gather_pages(conn, send, &call->source,
			    xdr_written(header) + req->reply.payload_offset);
}

/* Returns -EAGAIN if there is no slot or no buffer until more work has completed. */
struct work *send_start(struct connection *conn, struct rpc_request *req)
{
	struct send *send = conn->free_slots ? get_send(conn) : ERR_PTR(-EAGAIN);
	struct ib_device *device = conn->id->device;
	struct xdr_writer header;
	int err = 0;

	if (IS_ERR(send))
		return ERR_CAST(send);
	send->work.req = NULL;
	send->wr.opcode = IB_WR_SEND;
	send->wr.num_sge = 1;

	ib_dma_sync_single_for_cpu(device, send->sge[0].addr, conn->send_size, DMA_TO_DEVICE);
	xdr_writer_init(&header, send->buffer, conn->send_size, conn->send_size);
	if (req->callback)
		build_callback(conn, send, &header, req);
	else
		err = build_reply(conn, send, &header, req);
	ib_dma_sync_single_for_device(device, send->sge[0].addr, conn->send_size, DMA_TO_DEVICE);
	if (err) {
		send_finish(conn, &send->work);
		return ERR_PTR(err);
	}
	tally(conn, sends, 1);
	return &send->work;
}

void send_finish(struct connection *conn, struct work *work)
{
	struct send *send = container_of(work, struct send, work);

	for (; send->mapped_pages; send->mapped_pages--) {
		const struct ib_sge *sge = &send->sge[send->mapped_pages];

		ib_dma_unmap_page(conn->id->device, sge->addr, sge->length, DMA_TO_DEVICE);
	}
	list_add(&work->link, &conn->spare_sends);
}

void sends_destroy(struct connection *conn)
{
	struct send *send, *next;

	list_for_each_entry_safe(send, next, &conn->spare_sends, work.link) {
		ib_dma_unmap_single(conn->id->device, send->sge[0].addr, conn->send_size,
				    DMA_TO_DEVICE);
		kfree(send->buffer);
		kfree(send);
	}
}
