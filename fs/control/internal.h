/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the control layer share with each other and with nobody else.
 */
#ifndef NFSRV_CONTROL_INTERNAL_H
#define NFSRV_CONTROL_INTERNAL_H

#include <linux/completion.h>
#include <linux/mutex.h>

#include <nfsrv/control.h>
#include <nfsrv/server.h>

struct seq_file;

struct nfsrv_control {
	struct nfsrv_net *nn;
	/* Guards the fields below, the RPC server's settings, and starting and stopping. */
	struct mutex lock;
	/* As last written. The server runs while it is not 0. */
	unsigned int threads;
	/* This and the registration with rpcbind belong to @sign_off until it has @signed_off. */
	bool lockd_started;
	struct work_struct sign_off;
	struct completion signed_off;
	/* The directory of that name, while the filesystem is mounted. */
	struct dentry *clients;
};

/*
 * A file of the nfsd filesystem that takes commands. @set is given the line that
 * was written, without its newline. It returns 0 to answer with what @show
 * prints, or the length of an answer that it has put in the line's place.
 */
struct control_file {
	int (*set)(struct nfsrv_net *nn, char *line);
	int (*show)(struct nfsrv_net *nn, char *buffer);
	/* It touches no setting, and rpc.mountd may be using it while the server stops. */
	bool unlocked;
};

/* commands.c */
extern const struct control_file filehandle_file, unlock_ip_file, unlock_filesystem_file,
	end_grace_file;

/* filesystem.c */
struct nfsrv_net *control_net(const struct inode *inode);
struct dentry *control_add(struct dentry *dir, const char *name, umode_t mode,
			   const struct file_operations *operations, void *private);

/* service.c */
int service_set_threads(struct nfsrv_net *nn, unsigned int threads);

/* settings.c */
extern const struct control_file threads_file, pool_threads_file, versions_file, portlist_file,
	max_block_size_file, lease_time_file, grace_time_file, scope_file;

/* statistics.c */
int statistics_register(struct nfsrv_net *nn);
void statistics_unregister(struct nfsrv_net *nn);
int show_pool_stats(struct seq_file *seq, struct nfsrv_net *nn);
int show_reply_cache_stats(struct seq_file *seq, struct nfsrv_net *nn);

#endif
