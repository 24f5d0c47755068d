// SPDX-License-Identifier: GPL-2.0
/*
 * clients/N/ in the nfsd filesystem: one directory for each confirmed NFSv4
 * client. Its files know the client only by number, so they never keep it alive.
 */
#include <linux/fsnotify.h>
#include <linux/seq_file.h>

#include <nfsrv/state.h>

#include "internal.h"

static struct state_listing listing_of(const struct inode *inode)
{
	return (struct state_listing){ control_net(inode)->state, (unsigned long)inode->i_private };
}

static struct state_client *client_of(const struct inode *inode)
{
	struct state_listing listing = listing_of(inode);

	return state_client_by_index(listing.state, listing.client);
}

static int info_show(struct seq_file *seq, void *unused)
{
	struct state_client *client = client_of(file_inode(seq->file));

	if (!client)
		return -ENXIO;
	state_show_client(seq, client);
	state_client_put(client);
	return 0;
}
DEFINE_SHOW_ATTRIBUTE(info);

static int states_open(struct inode *inode, struct file *file)
{
	struct state_listing *listing = __seq_open_private(file, &state_stateid_listing,
							   sizeof(*listing));

	if (!listing)
		return -ENOMEM;
	*listing = listing_of(inode);
	return 0;
}

static const struct file_operations states_fops = {
	.open = states_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = seq_release_private,
};

static ssize_t ctl_write(struct file *file, const char __user *from, size_t size, loff_t *offset)
{
	char *command = simple_transaction_get(file, from, size);
	struct state_client *client;

	if (IS_ERR(command))
		return PTR_ERR(command);
	if (!sysfs_streq(command, "expire"))
		return -EINVAL;
	client = client_of(file_inode(file));
	if (!client)
		return -ENXIO;
	state_client_expire_now(client);
	state_client_put(client);
	return size;
}

static const struct file_operations ctl_fops = {
	.write = ctl_write,
	.release = simple_transaction_release,
};

/* The client is served even if there is no memory to show it. */
void nfsrv_control_client_added(struct state_client *client)
{
	struct dentry *parent = client->state->nn->control->clients, *dir;
	void *index = (void *)(unsigned long)lower_32_bits(client->id);
	char name[sizeof("4294967295")];

	snprintf(name, sizeof(name), "%u", lower_32_bits(client->id));
	inode_lock_nested(d_inode(parent), I_MUTEX_PARENT);
	dir = control_add(parent, name, S_IFDIR | 0700, NULL, NULL);
	if (dir) {
		control_add(dir, "info", S_IFREG | 0400, &info_fops, index);
		control_add(dir, "states", S_IFREG | 0400, &states_fops, index);
		control_add(dir, "ctl", S_IFREG | 0200, &ctl_fops, index);
		/* rpc.mountd logs clients as they come and go. */
		fsnotify_mkdir(d_inode(parent), dir);
	}
	inode_unlock(d_inode(parent));
	client->control_data = dir;
}

void nfsrv_control_client_removed(struct state_client *client)
{
	if (client->control_data)
		simple_recursive_removal(client->control_data, NULL);
}
