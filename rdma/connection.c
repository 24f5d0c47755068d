// SPDX-License-Identifier: GPL-2.0
/*
 * The life of a connection: sized to its device and its peer, accepted, and torn
 * down. Closing gives back all that belongs to the device, so that a reference
 * which a service still holds never delays the device's removal.
 */
#include <linux/module.h>

#include <nfsrv/refusal.h>

#include "internal.h"
#include "trace.h"

/* Room for Sends that have not asked for a completion, and for other work beside them. */
#define QUEUE_DEPTH_MIN (2 * SIGNAL_INTERVAL)
#define QUEUE_DEPTH_FOR_DATA 256
/* Transfers in progress, on a device that needs a memory region for each. */
#define REGISTERED_TRANSFERS 32
/* Draining posts one more work request to each queue. */
#define DRAIN_SLOTS 1

static atomic_t connection_count;

/* Ends the connection for a fault. It may be called from any context. */
void connection_break(struct connection *conn, u32 xid, const char *reason)
{
	if (rpc_transport_closed(&conn->transport))
		return;
	tally(conn, broken_connections, 1);
	rpc_refuse_peer(conn->transport.server, &conn->transport.ends, xid, REFUSED_OTHER, reason);
	rpc_transport_close(&conn->transport);
}

/* Did the work succeed? If not, the queue pair is in error and flushes all the rest. */
bool connection_check(struct connection *conn, const struct ib_wc *wc)
{
	if (likely(wc->status == IB_WC_SUCCESS))
		return true;
	if (wc->status == IB_WC_WR_FLUSH_ERR) {
		rpc_transport_close(&conn->transport);
	} else {
		trace_nfsrv_rdma_failure(conn, wc);
		connection_break(conn, 0, ib_wc_status_msg(wc->status));
	}
	return false;
}

/* A buffer that only the local device can reach, as @sge describes it. */
void *connection_buffer_alloc(struct connection *conn, u32 size, enum dma_data_direction direction,
			      struct ib_sge *sge)
{
	struct ib_device *device = conn->id->device;
	void *buffer = kmalloc(size, GFP_KERNEL | __GFP_NOWARN);

	if (!buffer)
		return NULL;
	sge->addr = ib_dma_map_single(device, buffer, size, direction);
	sge->length = size;
	sge->lkey = conn->pd->local_dma_lkey;
	if (!ib_dma_mapping_error(device, sge->addr))
		return buffer;
	kfree(buffer);
	return NULL;
}

static void queue_pair_event(struct ib_event *event, void *context)
{
	if (event->event == IB_EVENT_QP_FATAL || event->event == IB_EVENT_QP_REQ_ERR ||
	    event->event == IB_EVENT_QP_ACCESS_ERR)
		connection_break(context, 0, ib_event_msg(event->event));
}

/* After a device's removal the connection manager waits until close destroys @id. */
static int connection_event(struct rdma_cm_id *id, struct rdma_cm_event *event)
{
	struct connection *conn = id->context;

	if (event->event != RDMA_CM_EVENT_ESTABLISHED)
		rpc_transport_close(&conn->transport);
	return 0;
}

static void connection_close(struct rpc_transport *transport)
{
	struct connection *conn = connection_of(transport);
	struct rdma_cm_id *id = conn->id;

	/* Wait for connection_accept(), and for a sender that saw the transport open. */
	rdma_lock_handler(id);
	rdma_unlock_handler(id);
	mutex_lock(&conn->lock);
	mutex_unlock(&conn->lock);

	if (conn->ready) {
		rdma_disconnect(id);
		ib_drain_qp(id->qp);
	}
	/* Transfers return their memory regions to the queue pair. */
	queue_empty(conn);
	if (id->qp)
		rdma_destroy_qp(id);
	if (conn->cq)
		ib_free_cq(conn->cq);
	sends_destroy(conn);
	receives_destroy(conn);
	if (conn->pd)
		ib_dealloc_pd(conn->pd);
	rdma_destroy_id(id);
	atomic_dec(&connection_count);
}

static void connection_release(struct rpc_request *req)
{
	struct call *call = req->transport_data;

	/* Only a new connection tells the peer that a reply is lost (RFC 8166 section 4.5.4). */
	if (!call->answered)
		connection_break(connection_of(req->transport), call->lists.xid,
				 "call was dropped");
	xdr_pages_release(&call->source);
	kfree(call);
}

static void connection_destroy(struct rpc_transport *transport)
{
	kvfree(connection_of(transport));
}

static const struct rpc_transport_ops connection_ops = {
	.name = "rdma",
	.owner = THIS_MODULE,
	.portless = true,
	.receive = connection_receive,
	.send = connection_send,
	.release = connection_release,
	.close = connection_close,
	.destroy = connection_destroy,
};

/* Both queues share one completion queue, and after an error all their work completes. */
static int choose_sizes(struct connection *conn, const struct rdma_conn_param *request)
{
	struct private_data peer = private_data_parse(request->private_data,
						      request->private_data_len);
	const struct ib_device_attr *device = &conn->id->device->attrs;
	int room = min(device->max_qp_wr, device->max_cqe / 2) - DRAIN_SLOTS;

	if (room < QUEUE_DEPTH_MIN || device->max_send_sge < 1)
		return -EOPNOTSUPP;
	conn->credits = min_t(u32, READ_ONCE(knob_credits), room - CALLBACK_CREDITS);
	conn->receive_count = conn->credits + CALLBACK_CREDITS;
	conn->free_slots = min_t(u32, 2 * conn->credits + QUEUE_DEPTH_FOR_DATA, room);
	conn->send_sges = min(device->max_send_sge, SEND_SGES_MAX);
	conn->read_depth = min_t(int, request->initiator_depth, device->max_qp_init_rd_atom);

	conn->receive_size = READ_ONCE(knob_inline_kib) * SZ_1K;
	conn->send_size = min(conn->receive_size, peer.receive_size);
	conn->invalidate = peer.invalidate &&
			   device->device_cap_flags & IB_DEVICE_MEM_MGT_EXTENSIONS;
	return 0;
}

static int create_queues(struct connection *conn)
{
	struct ib_device *device = conn->id->device;
	struct ib_qp_init_attr attr = {
		.event_handler = queue_pair_event,
		.qp_context = conn,
		.cap.max_send_wr = conn->free_slots + DRAIN_SLOTS,
		.cap.max_recv_wr = conn->receive_count + DRAIN_SLOTS,
		.cap.max_send_sge = conn->send_sges,
		.cap.max_recv_sge = 1,
		.cap.max_rdma_ctxs = REGISTERED_TRANSFERS,
		.sq_sig_type = IB_SIGNAL_REQ_WR,
		.qp_type = IB_QPT_RC,
	};
	struct ib_pd *pd;
	struct ib_cq *cq;

	/* Its own domain, and no global key: the peer can name none of our memory. */
	pd = ib_alloc_pd(device, 0);
	if (IS_ERR(pd))
		return PTR_ERR(pd);
	conn->pd = pd;
	cq = ib_alloc_cq_any(device, conn, attr.cap.max_send_wr + attr.cap.max_recv_wr,
			     IB_POLL_SOFTIRQ);
	if (IS_ERR(cq))
		return PTR_ERR(cq);
	conn->cq = cq;
	attr.send_cq = cq;
	attr.recv_cq = cq;
	return rdma_create_qp(conn->id, pd, &attr);
}

static int answer_request(struct connection *conn)
{
	struct private_data own = { conn->send_size, conn->receive_size, conn->invalidate };
	u8 data[PRIVATE_DATA_SIZE];
	struct rdma_conn_param answer = {
		.private_data = data,
		.private_data_len = sizeof(data),
		.initiator_depth = conn->read_depth,
	};

	private_data_put(data, &own);
	return rdma_accept(conn->id, &answer);
}

static void copy_address(union rpc_address *to, const struct sockaddr_storage *from)
{
	memcpy(to, from, sizeof(*to));
}

static int refuse(struct rpc_server *server, struct rdma_cm_id *id, const char *reason)
{
	struct rpc_endpoints ends = {};

	copy_address(&ends.peer, &id->route.addr.dst_addr);
	rpc_refuse_peer(server, &ends, 0, REFUSED_RESOURCE, reason);
	this_cpu_inc(counters_of(server->net)->refused_connections);
	atomic_dec(&connection_count);
	return -ECONNREFUSED;
}

/* Runs as the handler of @id. Unless it fails, the connection owns @id. */
int connection_accept(struct rpc_server *server, struct rdma_cm_id *id,
		      const struct rdma_conn_param *request)
{
	struct connection *conn;

	if (atomic_inc_return(&connection_count) > READ_ONCE(knob_max_connections)) {
		rpc_transport_evict_stranger(server, &connection_ops);
		return refuse(server, id, "too many RDMA connections");
	}
	conn = kvzalloc(sizeof(*conn), GFP_KERNEL);
	if (!conn)
		return refuse(server, id, "out of memory");

	rpc_transport_init(&conn->transport, &connection_ops, server);
	copy_address(&conn->transport.ends.peer, &id->route.addr.dst_addr);
	copy_address(&conn->transport.ends.local, &id->route.addr.src_addr);
	conn->counters = counters_of(server->net);
	conn->id = id;
	queue_init(conn);
	id->context = conn;
	id->event_handler = connection_event;
	/* Before the device knows of it, since any of its events may close it. */
	rpc_transport_add_connection(&conn->transport);

	if (rpc_transport_closed(&conn->transport) || choose_sizes(conn, request) ||
	    create_queues(conn) || receives_create(conn) || answer_request(conn)) {
		connection_break(conn, 0, "cannot set up the RDMA connection");
		return 0;
	}
	tally(conn, connections, 1);
	trace_nfsrv_rdma_accept(conn);
	/* Pairs with the acquire in connection_receive(). */
	smp_store_release(&conn->ready, true);
	rpc_transport_wake(&conn->transport);
	return 0;
}
