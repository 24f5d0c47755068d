/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tracepoints for connections, headers and failed work requests. Why a message
 * or a peer was refused is told by nfsrv_refusal, as on any transport.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM nfsrv_rdma

#if !defined(NFSRV_RDMA_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define NFSRV_RDMA_TRACE_H

#include <linux/tracepoint.h>

#include "internal.h"

/* clang-format off */
TRACE_EVENT(nfsrv_rdma_accept,
	    TP_PROTO(const struct connection *conn),
	    TP_ARGS(conn),
	    TP_STRUCT__entry(__array(u8, peer, sizeof(union rpc_address))
			     __field(u32, credits)
			     __field(u32, send_size)
			     __field(u32, receive_size)
			     __field(bool, invalidate)),
	    TP_fast_assign(memcpy(__entry->peer, &conn->transport.ends.peer, sizeof(__entry->peer));
			   __entry->credits = conn->credits;
			   __entry->send_size = conn->send_size;
			   __entry->receive_size = conn->receive_size;
			   __entry->invalidate = conn->invalidate;),
	    TP_printk("peer=%pISpc credits=%u send_size=%u receive_size=%u invalidate=%d",
		      __entry->peer, __entry->credits, __entry->send_size, __entry->receive_size,
		      __entry->invalidate)
);

DECLARE_EVENT_CLASS(nfsrv_rdma_header,
	    TP_PROTO(const struct connection *conn, const struct chunk_lists *lists, u32 type),
	    TP_ARGS(conn, lists, type),
	    TP_STRUCT__entry(__array(u8, peer, sizeof(union rpc_address))
			     __field(u32, xid)
			     __field(u32, type)
			     __field(u16, reads)
			     __field(u16, writes)
			     __field(u16, replies)),
	    TP_fast_assign(memcpy(__entry->peer, &conn->transport.ends.peer, sizeof(__entry->peer));
			   __entry->xid = lists->xid;
			   __entry->type = type;
			   __entry->reads = lists->read_count;
			   __entry->writes = lists->write_count;
			   __entry->replies = lists->reply_count;),
	    TP_printk("peer=%pISpc xid=0x%08x type=%u segments: read=%u write=%u reply=%u",
		      __entry->peer, __entry->xid, __entry->type, __entry->reads, __entry->writes,
		      __entry->replies)
);

DEFINE_EVENT(nfsrv_rdma_header, nfsrv_rdma_receive,
	     TP_PROTO(const struct connection *conn, const struct chunk_lists *lists, u32 type),
	     TP_ARGS(conn, lists, type)
);

DEFINE_EVENT(nfsrv_rdma_header, nfsrv_rdma_send,
	     TP_PROTO(const struct connection *conn, const struct chunk_lists *lists, u32 type),
	     TP_ARGS(conn, lists, type)
);

/* @status is an enum ib_wc_status. */
TRACE_EVENT(nfsrv_rdma_failure,
	    TP_PROTO(const struct connection *conn, const struct ib_wc *wc),
	    TP_ARGS(conn, wc),
	    TP_STRUCT__entry(__array(u8, peer, sizeof(union rpc_address))
			     __field(u32, status)
			     __field(u32, vendor_error)),
	    TP_fast_assign(memcpy(__entry->peer, &conn->transport.ends.peer, sizeof(__entry->peer));
			   __entry->status = wc->status;
			   __entry->vendor_error = wc->vendor_err;),
	    TP_printk("peer=%pISpc status=%u vendor_error=0x%x",
		      __entry->peer, __entry->status, __entry->vendor_error)
);
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH rdma
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
