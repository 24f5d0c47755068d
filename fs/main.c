// SPDX-License-Identifier: GPL-2.0
/*
 * Module start and end, and the one place that wires the layers together.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <linux/module.h>
#include <linux/namei.h>
#include <uapi/linux/nfs.h>
#include <uapi/linux/nfsacl.h>

#include <nfsrv/account.h>
#include <nfsrv/control.h>
#include <nfsrv/heuristics.h>
#include <nfsrv/protocols.h>
#include <nfsrv/server.h>
#include <nfsrv/state.h>

unsigned int nfsrv_net_id;

static const struct rpc_service services[RPC_SERVICES] = {
	[NFSRV_SERVICE_NFS] = {
		.program = NFS_PROGRAM,
		.name = "nfs",
		.versions[2] = &nfs2_version,
		.versions[3] = &nfs3_version,
		.versions[4] = &nfs4_version,
		.enter = nfsrv_call_enter,
		.leave = nfsrv_gather_leave,
	},
	[NFSRV_SERVICE_ACL] = {
		.program = NFS_ACL_PROGRAM,
		.name = "nfsacl",
		.versions[3] = &nfs3_acl_version,
		.enter = nfsrv_call_enter,
		.leave = nfsrv_call_leave,
	},
};

static const struct nfsrv_export_ops export_ops = {
	.flushed = nfsrv_file_cache_purge,
};

static const struct state_ops state_operations = {
	.send_callback = nfs4_send_callback,
	.client_added = nfsrv_control_client_added,
	.client_removed = nfsrv_control_client_removed,
};

static int __net_init net_init(struct net *net)
{
	struct nfsrv_net *nn = nfsrv_net(net);
	int err = -ENOMEM;

	nn->net = net;
	nn->counters = alloc_percpu(struct nfsrv_counters);
	if (!nn->counters)
		return -ENOMEM;
	nn->rpc = rpc_server_create(net, services, nn);
	if (!nn->rpc)
		goto no_server;
	err = nfsrv_accounts_create(nn);
	if (err)
		goto no_accounts;
	err = nfsrv_exports_create(nn);
	if (err)
		goto no_exports;
	err = state_create(nn);
	if (err)
		goto no_state;
	err = nfsrv_control_create(nn);
	if (!err)
		return 0;

	state_destroy(nn);
no_state:
	nfsrv_exports_destroy(nn);
no_exports:
	nfsrv_accounts_destroy(nn);
no_accounts:
	rpc_server_destroy(nn->rpc);
no_server:
	free_percpu(nn->counters);
	return err;
}

static void __net_exit net_exit(struct net *net)
{
	struct nfsrv_net *nn = nfsrv_net(net);

	nfsrv_control_destroy(nn);
	state_destroy(nn);
	nfsrv_exports_destroy(nn);
	nfsrv_accounts_destroy(nn);
	rpc_server_destroy(nn->rpc);
	free_percpu(nn->counters);
}

static struct pernet_operations net_operations = {
	.init = net_init,
	.exit = net_exit,
	.id = &nfsrv_net_id,
	.size = sizeof(struct nfsrv_net),
};

/* Two servers cannot share the names in /proc, nor lockd. */
static int check_alone(void)
{
	struct path path;

	if (kern_path("/sys/module/nfsd/initstate", 0, &path))
		return 0;
	path_put(&path);
	pr_err("the stock nfsd is loaded: stop it, unmount /proc/fs/nfsd and run \"rmmod nfsd\"\n");
	return -EBUSY;
}

static int start_exports(void)
{
	return nfsrv_export_module_init(&export_ops);
}

static int start_state(void)
{
	nfs4_attributes_init();
	return state_module_init(&state_operations);
}

static int start_namespaces(void)
{
	return register_pernet_subsys(&net_operations);
}

static void stop_namespaces(void)
{
	unregister_pernet_subsys(&net_operations);
}

/* In the order of starting. Once the filesystem is there, nothing may fail. */
static const struct {
	int (*start)(void);
	void (*stop)(void);
} parts[] = {
	{ rpc_module_init, rpc_module_exit },
	{ nfsrv_file_cache_init, nfsrv_file_cache_exit },
	{ nfsrv_heuristics_init, nfsrv_heuristics_exit },
	{ start_exports, nfsrv_export_module_exit },
	{ start_state, state_module_exit },
	{ start_namespaces, stop_namespaces },
	{ state_nfsdcld_init, state_nfsdcld_exit },
	{ nfsrv_sysctl_register, nfsrv_sysctl_unregister },
	{ nfsrv_counters_register, nfsrv_counters_unregister },
	{ nfsrv_netlink_register, nfsrv_netlink_unregister },
	{ nfsrv_filesystem_register, nfsrv_filesystem_unregister },
};

static void stop_parts(unsigned int count)
{
	while (count--)
		parts[count].stop();
}

static int __init nfsrv_init(void)
{
	int err = check_alone();
	unsigned int i;

	for (i = 0; !err && i < ARRAY_SIZE(parts); i++) {
		err = parts[i].start();
		if (err)
			stop_parts(i);
	}
	/* Last, so that a failure leaves another server's binding alone. */
	if (!err)
		nfsrv_lockd_attach();
	return err;
}

static void __exit nfsrv_exit(void)
{
	nfsrv_lockd_detach();
	stop_parts(ARRAY_SIZE(parts));
}

module_init(nfsrv_init);
module_exit(nfsrv_exit);
MODULE_DESCRIPTION("NFS server");
MODULE_LICENSE("GPL");
