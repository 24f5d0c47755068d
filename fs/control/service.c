// SPDX-License-Identifier: GPL-2.0
/*
 * Starting and stopping the server of a namespace.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <linux/module.h>
#include <linux/slab.h>
#include <net/net_namespace.h>
#include <uapi/linux/nfs.h>

#include <nfsrv/state.h>

#include "internal.h"

#define SIGN_OFF_WAIT (2 * HZ)

/*
 * lockd drops its locks at once. After that both steps wait for rpc.statd or
 * rpcbind, for minutes if one is silent, and neither can be interrupted.
 */
static void sign_off(struct work_struct *work)
{
	struct nfsrv_control *control = container_of(work, struct nfsrv_control, sign_off);
	struct nfsrv_net *nn = control->nn;

	if (control->lockd_started)
		nfsrv_lockd_stop(nn->net);
	control->lockd_started = false;
	rpc_unregister_listeners(nn->rpc);
	/* nfsrv_control_destroy() waits for the rest of this function. */
	module_put(THIS_MODULE);
	complete_all(&control->signed_off);
	put_net(nn->net);
}

static void sign_off_briefly(struct nfsrv_net *nn)
{
	struct nfsrv_control *control = nn->control;

	if (!completion_done(&control->signed_off))
		return;
	reinit_completion(&control->signed_off);
	__module_get(THIS_MODULE);
	get_net(nn->net);
	queue_work(system_unbound_wq, &control->sign_off);
	if (!wait_for_completion_timeout(&control->signed_off, SIGN_OFF_WAIT))
		pr_warn("rpcbind or rpc.statd is slow: signing off goes on in the background\n");
}

/* Also closes the listeners of a server that never started. */
static void stop(struct nfsrv_net *nn)
{
	state_nfsdcld_hurry(nn->state);
	rpc_server_drain(nn->rpc);
	/* lockd goes first, or it would hand out the locks that NFSv4 clients are to reclaim. */
	sign_off_briefly(nn);
	state_stop(nn->state);
	rpc_server_stop(nn->rpc);
	nfsrv_exports_forget(nn);
}

static int start(struct nfsrv_net *nn)
{
	int err;

	if (!nn->rpc->versions)
		return -EPROTONOSUPPORT;
	if (wait_for_completion_killable(&nn->control->signed_off))
		return -EINTR;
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
	control->nn = nn;
	mutex_init(&control->lock);
	INIT_WORK(&control->sign_off, sign_off);
	init_completion(&control->signed_off);
	complete_all(&control->signed_off);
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
	flush_work(&nn->control->sign_off);
	statistics_unregister(nn);
	kfree(nn->control);
}
