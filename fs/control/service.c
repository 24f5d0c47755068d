// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and stopping the server of a namespace.
 */
#include <linux/slab.h>
#include <uapi/linux/nfs.h>

#include <nfsrv/state.h>

#include "internal.h"

/* Also closes the listeners of a server that never started. */
static void stop(struct nfsrv_net *nn)
{
	struct nfsrv_control *control = nn->control;

	rpc_server_drain(nn->rpc);
	state_stop(nn->state);
	if (control->lockd_started)
		nfsrv_lockd_stop(nn->net);
	control->lockd_started = false;
	rpc_server_stop(nn->rpc);
	nfsrv_exports_forget(nn);
}

static int start(struct nfsrv_net *nn)
{
	int err;

	if (!nn->rpc->versions)
		return -EPROTONOSUPPORT;
	if (!rpc_server_has_listeners(nn->rpc)) {
		err = rpc_server_listen_default(nn->rpc, NFS_PORT);
		if (err)
			return err;
	}
	if (nn->rpc->versions & (BIT(2) | BIT(3))) {
		err = nfsrv_lockd_start(nn->net);
		if (err)
			return err;
		nn->control->lockd_started = true;
	}
	if (nn->rpc->versions & BIT(4))
		state_start(nn->state);
	nfsrv_change_verifier(nn);
	return rpc_server_start(nn->rpc);
}

/* Workers size themselves, so all that matters is whether @threads is 0. */
int service_set_threads(struct nfsrv_net *nn, unsigned int threads)
{
	struct nfsrv_control *control = nn->control;
	int err = 0;

	lockdep_assert_held(&control->lock);
	if (threads && !control->threads)
		err = start(nn);
	if (err || (!threads && (control->threads || rpc_server_has_listeners(nn->rpc))))
		stop(nn);
	WRITE_ONCE(control->threads, err ? 0 : threads);
	return err;
}

int nfsrv_control_create(struct nfsrv_net *nn)
{
	struct nfsrv_control *control = kzalloc(sizeof(*control), GFP_KERNEL);
	int err;

	if (!control)
		return -ENOMEM;
	mutex_init(&control->lock);
	nn->control = control;
	nn->rpc->versions = BIT(3) | BIT(4);
	err = statistics_register(nn);
	if (err)
		kfree(control);
	return err;
}

/* The server is stopped: its filesystem pins the namespace, and unmounting that stops it. */
void nfsrv_control_destroy(struct nfsrv_net *nn)
{
	statistics_unregister(nn);
	kfree(nn->control);
}
