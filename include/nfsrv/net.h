/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The server of one network namespace. Each layer keeps its part behind a
 * pointer of its own, which is valid for as long as the namespace is.
 */
#ifndef NFSRV_NET_H
#define NFSRV_NET_H

#include <linux/atomic.h>
#include <linux/percpu.h>
#include <net/netns/generic.h>

#define NFSRV_OPERATIONS 76

struct nfsrv_counters {
	unsigned long stale_handles;
	u64 bytes_read;
	u64 bytes_written;
	/* By NFSv4 operation number. */
	unsigned long operations[NFSRV_OPERATIONS];
};

struct nfsrv_net {
	struct net *net;
	struct rpc_server *rpc;
	struct nfsrv_exports *exports;
	struct nfsrv_accounts *accounts;
	struct nfsrv_state *state;
	struct nfsrv_control *control;
	struct nfsrv_counters __percpu *counters;
	/* Changes whenever data that was written but not committed may have been lost. */
	atomic64_t write_verifier;
};

extern unsigned int nfsrv_net_id;

static inline struct nfsrv_net *nfsrv_net(const struct net *net)
{
	return net_generic(net, nfsrv_net_id);
}

#endif
