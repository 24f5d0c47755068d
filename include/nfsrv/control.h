/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files and the netlink family through which nfs-utils and the admin run the server.
 */
#ifndef NFSRV_CONTROL_H
#define NFSRV_CONTROL_H

#include <nfsrv/net.h>

struct state_client;

void nfsrv_control_client_added(struct state_client *client);
void nfsrv_control_client_removed(struct state_client *client);
int nfsrv_control_create(struct nfsrv_net *nn);
void nfsrv_control_destroy(struct nfsrv_net *nn);
int nfsrv_counters_register(void);
void nfsrv_counters_unregister(void);
int nfsrv_filesystem_register(void);
void nfsrv_filesystem_unregister(void);
int nfsrv_netlink_register(void);
void nfsrv_netlink_unregister(void);
int nfsrv_sysctl_register(void);
void nfsrv_sysctl_unregister(void);

#endif
