/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The duplicate request cache, for a procedure that finds out only as it runs
 * whether the call is idempotent. Other procedures just state a cached_size.
 */
#ifndef NFSRV_REPLY_CACHE_H
#define NFSRV_REPLY_CACHE_H

#include <nfsrv/rpc.h>

/*
 * Both return 0 if the call is new. After -EEXIST the first call's results have
 * replaced all that the procedure had encoded. After -ECANCELED the first call is
 * still running: this one is parked, or else is to be dropped.
 *
 * rpc_run_once() also has the reply kept, and so may give -ENOMEM.
 */
int rpc_answer_duplicate(struct rpc_request *req);
int rpc_run_once(struct rpc_request *req);

#endif
