/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Tracepoints for calls, replies and refusals. Their text is the server's own:
 * no byte from a client is printed as a string.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM nfsrv

#if !defined(NFSRV_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define NFSRV_TRACE_H

#include <linux/tracepoint.h>

#include <nfsrv/rpc.h>

/* clang-format off */
TRACE_EVENT(nfsrv_call,
	    TP_PROTO(const struct rpc_request *req),
	    TP_ARGS(req),
	    TP_STRUCT__entry(__array(u8, peer, sizeof(union rpc_address))
			     __array(char, service, 8)
			     __array(char, procedure, 16)
			     __field(u32, xid)
			     __field(u32, version)
			     __field(u32, flavor)
			     __field(u32, uid)
			     __field(u32, length)),
	    TP_fast_assign(memcpy(__entry->peer, &req->ends->peer, sizeof(__entry->peer));
			   strscpy_pad(__entry->service, req->service->name, 8);
			   strscpy_pad(__entry->procedure, req->procedure->name, 16);
			   __entry->xid = req->xid;
			   __entry->version = req->version;
			   __entry->flavor = req->identity.flavor;
			   __entry->uid = req->identity.uid;
			   __entry->length = req->args.length;),
	    TP_printk("peer=%pISpc xid=0x%08x %s v%u %s flavor=%u uid=%u length=%u",
		      __entry->peer, __entry->xid, __entry->service, __entry->version,
		      __entry->procedure, __entry->flavor, __entry->uid, __entry->length)
);

/* The status is the first word of the results, which is how NFS reports errors. */
TRACE_EVENT(nfsrv_reply,
	    TP_PROTO(const struct rpc_request *req, u32 status),
	    TP_ARGS(req, status),
	    TP_STRUCT__entry(__array(u8, peer, sizeof(union rpc_address))
			     __field(u32, xid)
			     __field(u32, status)
			     __field(u32, length)),
	    TP_fast_assign(memcpy(__entry->peer, &req->ends->peer, sizeof(__entry->peer));
			   __entry->xid = req->xid;
			   __entry->status = status;
			   __entry->length = xdr_written(&req->reply);),
	    TP_printk("peer=%pISpc xid=0x%08x status=%u length=%u",
		      __entry->peer, __entry->xid, __entry->status, __entry->length)
);

/* Only net/sunrpc/refusal.c fires this. */
TRACE_EVENT(nfsrv_refusal,
	    TP_PROTO(const union rpc_address *peer, u32 xid, const char *reason),
	    TP_ARGS(peer, xid, reason),
	    TP_STRUCT__entry(__array(u8, peer, sizeof(union rpc_address))
			     __array(char, reason, 40)
			     __field(u32, xid)),
	    TP_fast_assign(memcpy(__entry->peer, peer, sizeof(__entry->peer));
			   strscpy_pad(__entry->reason, reason, 40);
			   __entry->xid = xid;),
	    TP_printk("peer=%pISpc xid=0x%08x %s", __entry->peer, __entry->xid, __entry->reason)
);
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH nfsrv
#undef TRACE_INCLUDE_FILE
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
