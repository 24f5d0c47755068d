/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What procedures may ask of the scheduler.
 */
#ifndef NFSRV_SCHED_H
#define NFSRV_SCHED_H

#include <linux/ktime.h>

/* For work that is cheaper in company. */
bool rpc_calls_queued(void);
void rpc_let_queued_calls_run(ktime_t timeout);

#endif
