// SPDX-License-Identifier: GPL-2.0
/*
 * The "nfsd" filesystem, usually on /proc/fs/nfsd: one for each network
 * namespace. Also /proc/fs/nfs/exports, the older name of one of its files.
 */
#include <linux/fs_context.h>
#include <linux/module.h>
#include <linux/nsproxy.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>

#include <nfsrv/compat.h>
#include <nfsrv/export.h>

#include "internal.h"

/* As the stock server's, for programs that ask statfs(2). */
#define NFSD_MAGIC 0x6e667364

struct entry {
	const char *name;
	umode_t mode;
	const struct file_operations *operations;
	const struct control_file *control;
	int (*show)(struct seq_file *seq, struct nfsrv_net *nn);
};

struct nfsrv_net *control_net(const struct inode *inode)
{
	return nfsrv_net(inode->i_sb->s_fs_info);
}

/* One command for each open, as rpc.nfsd expects. An empty one only asks for the value. */
static ssize_t command_write(struct file *file, const char __user *from, size_t size,
			     loff_t *offset)
{
	const struct entry *entry = file_inode(file)->i_private;
	const struct control_file *control = entry->control;
	struct nfsrv_net *nn = control_net(file_inode(file));
	char *buffer = simple_transaction_get(file, from, size);
	int length = 0;

	if (IS_ERR(buffer))
		return PTR_ERR(buffer);
	if (!control->unlocked && mutex_lock_killable(&nn->control->lock))
		return -EINTR;
	if (size) {
		/* An answer replaces the line, so that must start where the buffer does. */
		const char *line = strim(buffer);

		memmove(buffer, line, strlen(line) + 1);
		length = control->set(nn, buffer);
	}
	if (!length && control->show)
		length = control->show(nn, buffer);
	if (!control->unlocked)
		mutex_unlock(&nn->control->lock);
	if (length < 0)
		return length;
	simple_transaction_set(file, length);
	return size;
}

static ssize_t command_read(struct file *file, char __user *to, size_t size, loff_t *offset)
{
	ssize_t err = file->private_data ? 0 : command_write(file, to, 0, offset);

	return err ?: simple_transaction_read(file, to, size, offset);
}

static const struct file_operations command_operations = {
	.write = command_write,
	.read = command_read,
	.release = simple_transaction_release,
	.llseek = default_llseek,
};

static int report_show(struct seq_file *seq, void *unused)
{
	const struct inode *inode = file_inode(seq->file);
	const struct entry *entry = inode->i_private;

	return entry->show(seq, control_net(inode));
}
DEFINE_SHOW_ATTRIBUTE(report);

static int exports_open(struct inode *inode, struct file *file)
{
	return nfsrv_exports_open_listing(control_net(inode), file);
}

static const struct file_operations exports_operations = {
	.open = exports_open,
	.read = seq_read,
	.llseek = seq_lseek,
	.release = seq_release,
};

static int show_export_features(struct seq_file *seq, struct nfsrv_net *nn)
{
	seq_printf(seq, "0x%x 0x%x\n", NFSEXP_ALLFLAGS, NFSEXP_SECINFO_FLAGS);
	return 0;
}

/* rpc.svcgssd agrees only to these, the strongest first (RFC 8009, 6803 and 3962). */
static int show_enctypes(struct seq_file *seq, struct nfsrv_net *nn)
{
	char list[sizeof(",20,19,26,25,18,17")];
	int length = sprintf(list, "%s%s%s", NFSRV_KRB5_AES_SHA2 ? ",20,19" : "",
			     NFSRV_KRB5_CAMELLIA ? ",26,25" : "",
			     NFSRV_KRB5_AES_SHA1 ? ",18,17" : "");

	seq_printf(seq, "%s\n", length ? list + 1 : list);
	return 0;
}

static const struct entry entries[] = {
	{ "exports", 0444, &exports_operations },
	{ "export_features", 0444, &report_fops, .show = show_export_features },
	{ "supported_krb5_enctypes", 0444, &report_fops, .show = show_enctypes },
	{ "pool_stats", 0444, &report_fops, .show = show_pool_stats },
	{ "reply_cache_stats", 0444, &report_fops, .show = show_reply_cache_stats },
	{ "filehandle", 0600, &command_operations, &filehandle_file },
	{ "unlock_ip", 0600, &command_operations, &unlock_ip_file },
	{ "unlock_filesystem", 0600, &command_operations, &unlock_filesystem_file },
	{ "threads", 0600, &command_operations, &threads_file },
	{ "pool_threads", 0600, &command_operations, &pool_threads_file },
	{ "versions", 0600, &command_operations, &versions_file },
	{ "portlist", 0644, &command_operations, &portlist_file },
	{ "max_block_size", 0644, &command_operations, &max_block_size_file },
	{ "nfsv4leasetime", 0600, &command_operations, &lease_time_file },
	{ "nfsv4gracetime", 0600, &command_operations, &grace_time_file },
	{ "v4_end_grace", 0644, &command_operations, &end_grace_file },
	{ "scope", 0644, &command_operations, &scope_file },
};

/* Adds a file or a directory that stays until it is removed. Returns NULL for lack of memory. */
struct dentry *control_add(struct dentry *dir, const char *name, umode_t mode,
			   const struct file_operations *operations, void *private)
{
	struct dentry *dentry = d_alloc_name(dir, name);
	struct inode *inode = dentry ? new_inode(dir->d_sb) : NULL;

	if (!inode) {
		dput(dentry);
		return NULL;
	}
	inode->i_ino = get_next_ino();
	inode->i_mode = mode;
	inode->i_fop = operations;
	inode->i_private = private;
	nfsrv_inode_init_times(inode);
	if (S_ISDIR(mode)) {
		inode->i_op = &simple_dir_inode_operations;
		inode->i_fop = &simple_dir_operations;
		inc_nlink(inode);
		inc_nlink(d_inode(dir));
	}
	d_add(dentry, inode);
	return dentry;
}

static int fill_super(struct super_block *sb, struct fs_context *context)
{
	static const struct tree_descr no_files[] = { { "" } };
	struct nfsrv_control *control = nfsrv_net(sb->s_fs_info)->control;
	int err = simple_fill_super(sb, NFSD_MAGIC, no_files);
	const struct entry *entry;

	if (err)
		return err;
	for (entry = entries; entry < entries + ARRAY_SIZE(entries); entry++)
		if (!control_add(sb->s_root, entry->name, S_IFREG | entry->mode, entry->operations,
				 (void *)entry))
			return -ENOMEM;
	control->clients = control_add(sb->s_root, "clients", S_IFDIR | 0700, NULL, NULL);
	return control->clients ? 0 : -ENOMEM;
}

/* A new superblock takes over the reference. Otherwise free_context() drops it. */
static int get_tree(struct fs_context *context)
{
	return get_tree_keyed(context, fill_super, get_net(context->net_ns));
}

static void free_context(struct fs_context *context)
{
	if (context->s_fs_info)
		put_net(context->s_fs_info);
}

static int init_context(struct fs_context *context)
{
	static const struct fs_context_operations operations = {
		.get_tree = get_tree,
		.free = free_context,
	};

	context->ops = &operations;
	return 0;
}

static void kill_super(struct super_block *sb)
{
	struct net *net = sb->s_fs_info;
	struct nfsrv_net *nn = nfsrv_net(net);

	mutex_lock(&nn->control->lock);
	service_set_threads(nn, 0);
	mutex_unlock(&nn->control->lock);
	kill_litter_super(sb);
	put_net(net);
}

/* No MODULE_ALIAS_FS: with two claimants, modprobe would load the stock server too. */
static struct file_system_type filesystem_type = {
	.owner = THIS_MODULE,
	.name = "nfsd",
	.init_fs_context = init_context,
	.kill_sb = kill_super,
};

/* This file is in no namespace, so it pins that of whoever opens it. */
static int proc_exports_open(struct inode *inode, struct file *file)
{
	struct net *net = current->nsproxy->net_ns;
	int err = nfsrv_exports_open_listing(nfsrv_net(net), file);

	if (!err)
		get_net(net);
	return err;
}

static int proc_exports_release(struct inode *inode, struct file *file)
{
	put_net(nfsrv_exports_listing_net(file));
	return seq_release(inode, file);
}

static const struct proc_ops proc_exports_operations = {
	.proc_open = proc_exports_open,
	.proc_read = seq_read,
	.proc_lseek = seq_lseek,
	.proc_release = proc_exports_release,
};

int nfsrv_filesystem_register(void)
{
	int err = register_filesystem(&filesystem_type);

	if (err)
		return err;
	if (proc_mkdir("fs/nfs", NULL)) {
		if (proc_create("fs/nfs/exports", 0444, NULL, &proc_exports_operations))
			return 0;
		remove_proc_entry("fs/nfs", NULL);
	}
	unregister_filesystem(&filesystem_type);
	return -ENOMEM;
}

void nfsrv_filesystem_unregister(void)
{
	remove_proc_subtree("fs/nfs", NULL);
	unregister_filesystem(&filesystem_type);
}
