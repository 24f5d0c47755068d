/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What transports and procedures may tell the scheduler, and ask of it.
 */
#ifndef NFSRV_SCHED_H
#define NFSRV_SCHED_H

#include <linux/ktime.h>

struct rpc_transport;

/* In place of rpc_transport_wake(), when data has arrived. */
void rpc_announce_calls(struct rpc_transport *transport);

/* For work that is cheaper in company. */
bool rpc_calls_queued(void);
void rpc_let_queued_calls_run(ktime_t timeout);

#endif
