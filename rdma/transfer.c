// SPDX-License-Identifier: GPL-2.0
/*
 * Moves chunks between pages and the peer's memory, through rdma_rw. A transfer
 * is as much of one segment as fits the free slots and one memory region, so a
 * call of any size gets through a device with the smallest limits.
 */
#include <rdma/rw.h>

#include "internal.h"

#define TRANSFER_PAGES_MAX 128U
/* Every DMA engine, and a bounce buffer, can map an entry of this size. */
#define ENTRY_SIZE_MAX max_t(u32, SZ_64K, PAGE_SIZE)

struct transfer {
	struct work work;
	struct rdma_rw_ctx context;
	enum dma_data_direction direction;
	u32 count;
	struct scatterlist entries[];
};

/* Steps over finished and empty segments. DMA_FROM_DEVICE stands for the Read list. */
bool transfer_needed(struct call *call, enum dma_data_direction direction)
{
	u32 end = direction == DMA_FROM_DEVICE ? call->lists.read_count :
						 segment_count(&call->lists);

	for (; call->next_segment < end; call->next_segment++) {
		if (call->segment_done < call->segments[call->next_segment].length)
			return true;
		call->segment_done = 0;
	}
	return false;
}

static u32 page_limit(const struct connection *conn, enum dma_data_direction direction)
{
	const struct ib_qp *qp = conn->id->qp;
	u32 sges = direction == DMA_FROM_DEVICE ? qp->max_read_sge : qp->max_write_sge;
	u32 limit = min_not_zero(TRANSFER_PAGES_MAX, qp->device->attrs.max_fast_reg_page_list_len);

	return min(limit, conn->free_slots * sges);
}

/*
 * Describes up to @length bytes from @position, in at most @page_count pages, and
 * returns how many. It stops at a seam inside a page, which a region cannot have.
 */
static u32 describe(struct transfer *transfer, const struct xdr_pages *pages, u32 position,
		    u32 length, u32 page_count)
{
	const struct bio_vec *vec = pages->vec;
	u32 done = 0;

	sg_init_table(transfer->entries, page_count);
	while (done < length && page_count) {
		u32 start, offset, part;

		for (; position >= vec->bv_len; vec++)
			position -= vec->bv_len;
		start = vec->bv_offset + position;
		offset = offset_in_page(start);
		if (done && offset)
			break;

		part = min_t(u32, ENTRY_SIZE_MAX, page_count * PAGE_SIZE) - offset;
		part = min3(part, length - done, vec->bv_len - position);
		sg_set_page(&transfer->entries[transfer->count++],
			    nth_page(vec->bv_page, start / PAGE_SIZE), part, offset);
		page_count -= DIV_ROUND_UP(offset + part, PAGE_SIZE);
		position += part;
		done += part;
		if (offset_in_page(offset + part))
			break;
	}
	sg_mark_end(&transfer->entries[transfer->count - 1]);
	return done;
}

/*
 * Starts on what transfer_needed() found. Returns -EAGAIN if there are no slots
 * or no memory region until more work has completed.
 */
struct work *transfer_start(struct connection *conn, struct rpc_request *req,
			    enum dma_data_direction direction)
{
	struct call *call = req->transport_data;
	const struct segment *segment = &call->segments[call->next_segment];
	u32 length = segment->length - call->segment_done;
	bool pull = direction == DMA_FROM_DEVICE;
	struct transfer *transfer;
	u32 page_count;
	int slots;

	if (conn->free_slots < TRANSFER_SLOTS_MIN)
		return ERR_PTR(-EAGAIN);
	page_count = min_t(u32, page_limit(conn, direction), length / PAGE_SIZE + 2);
	transfer = kmalloc(struct_size(transfer, entries, page_count), GFP_KERNEL);
	if (!transfer)
		return ERR_PTR(-ENOMEM);
	*transfer = (struct transfer){ .direction = direction };
	length = describe(transfer, pull ? &req->call_pages : &call->source,
			  segment->position + call->segment_done, length, page_count);

	slots = rdma_rw_ctx_init(&transfer->context, conn->id->qp, conn->id->port_num,
				 transfer->entries, transfer->count, 0,
				 segment->offset + call->segment_done, segment->handle, direction);
	if (slots < 0) {
		kfree(transfer);
		return ERR_PTR(slots);
	}
	transfer->work.slots = slots;
	call->segment_done += length;
	if (pull)
		tally(conn, pulled_bytes, length);
	else
		tally(conn, pushed_bytes, length);
	return &transfer->work;
}

/* Returns its work requests, with @next behind them. Without @next they ask for a completion. */
struct ib_send_wr *transfer_chain(struct connection *conn, struct work *work,
				  struct ib_send_wr *next)
{
	struct transfer *transfer = container_of(work, struct transfer, work);

	return rdma_rw_ctx_wrs(&transfer->context, conn->id->qp, conn->id->port_num, &work->cqe,
			       next);
}

void transfer_finish(struct connection *conn, struct work *work)
{
	struct transfer *transfer = container_of(work, struct transfer, work);

	rdma_rw_ctx_destroy(&transfer->context, conn->id->qp, conn->id->port_num, transfer->entries,
			    transfer->count, transfer->direction);
	kfree(transfer);
}
