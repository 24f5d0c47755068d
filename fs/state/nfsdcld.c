// SPDX-License-Identifier: GPL-2.0
/*
 * Talks to nfsdcld, which keeps the client records on disk, through the pipe
 * nfsd/cld in rpc_pipefs. One message is out at a time, under the record lock.
 */
#define pr_fmt(fmt) "nfsrv: " fmt

#include <linux/fs.h>
#include <net/net_namespace.h>
#include <linux/sunrpc/rpc_pipe_fs.h>
#include <uapi/linux/nfsd/cld.h>

#include "internal.h"

#define READER_WAIT (3 * HZ)
#define ANSWER_WAIT (10 * HZ)
/* For all the messages of a stop together. */
#define STOP_WAIT HZ
#define POLL (HZ / 4)
/* nfs-utils 2.6.2 misreads a queued message of version 1. */
#define VERSION 2

struct state_recovery {
	struct nfsrv_state *state;
	struct rpc_pipe *pipe;
	/* Under @mount_lock. */
	struct dentry *dentry;
	/* Under the record lock. The last message failed, and that has been logged. */
	bool failing;
	/* Set once, by a stop. Nobody waits for nfsdcld after this time. */
	unsigned long deadline;

	/* Guards the rest against nfsdcld's writes. */
	struct mutex lock;
	u32 xid;
	bool waiting;
	/* The last message got no answer. Until one comes, nobody waits for another. */
	bool silent;
	int status;
	struct completion answered;
	nfsdcld_visitor *known;
	/* nfsdcld does not repeat a write, so taking one must need no memory. */
	struct cld_msg_v2 answer;
};

struct message {
	struct rpc_pipe_msg queued;
	struct cld_msg_v2 body;
};

/* Guards each state's @recovery pointer against mounts of rpc_pipefs. */
static DEFINE_MUTEX(mount_lock);

static void end_wait(struct state_recovery *recovery, int status)
{
	recovery->status = status;
	recovery->waiting = false;
	complete(&recovery->answered);
}

static int take_answer(struct state_recovery *recovery, const struct cld_msg_v2 *answer)
{
	const struct cld_name *name = &answer->cm_u.cm_clntinfo.cc_name;
	const struct cld_princhash *hash = &answer->cm_u.cm_clntinfo.cc_princhash;
	struct state_digest digest = {};

	recovery->silent = false;
	if (!recovery->waiting || answer->cm_xid != recovery->xid)
		return 0;
	if (answer->cm_status != -EINPROGRESS) {
		end_wait(recovery, answer->cm_status);
		return 0;
	}
	if (!recovery->known || name->cn_len > NFS4_OPAQUE_LIMIT)
		return -EINVAL;
	if (hash->cp_len) {
		digest.length = sizeof(digest.bytes);
		memcpy(digest.bytes, hash->cp_data, sizeof(digest.bytes));
	}
	return recovery->known(recovery->state, name->cn_id, name->cn_len, &digest);
}

static ssize_t pipe_write(struct file *file, const char __user *from, size_t size)
{
	struct state_recovery *recovery = RPC_I(file_inode(file))->private;
	int err = -EFAULT;

	if (size != sizeof(recovery->answer))
		return -EINVAL;
	mutex_lock(&recovery->lock);
	if (!copy_from_user(&recovery->answer, from, size))
		err = take_answer(recovery, &recovery->answer);
	mutex_unlock(&recovery->lock);
	return err ?: size;
}

/* nfsdcld has ended, and any message with it. The next nfsdcld gets a fresh start. */
static void pipe_closed(struct inode *inode)
{
	struct state_recovery *recovery = RPC_I(inode)->private;

	mutex_lock(&recovery->lock);
	recovery->silent = false;
	if (recovery->waiting)
		end_wait(recovery, -EPIPE);
	mutex_unlock(&recovery->lock);
}

static void free_message(struct rpc_pipe_msg *queued)
{
	kfree(container_of(queued, struct message, queued));
}

static const struct rpc_pipe_ops pipe_operations = {
	.upcall = rpc_pipe_generic_upcall,
	.downcall = pipe_write,
	.release_pipe = pipe_closed,
	.destroy_msg = free_message,
};

/* The server begins to stop. */
void state_nfsdcld_hurry(struct nfsrv_state *state)
{
	mutex_lock(&mount_lock);
	if (state->recovery)
		WRITE_ONCE(state->recovery->deadline, (jiffies + STOP_WAIT) | 1);
	mutex_unlock(&mount_lock);
}

static void await_answer(struct state_recovery *recovery)
{
	unsigned long limit = jiffies + ANSWER_WAIT;

	while (time_before(jiffies, READ_ONCE(recovery->deadline) ?: limit) &&
	       !wait_for_completion_timeout(&recovery->answered, POLL))
		;
}

static int exchange(struct state_recovery *recovery, u8 command, const u8 *name, u32 length,
		    const struct state_digest *digest)
{
	struct message *message = kzalloc(sizeof(*message), GFP_KERNEL);
	int err;

	if (!message)
		return -ENOMEM;
	message->queued.data = &message->body;
	message->queued.len = sizeof(message->body);
	message->body.cm_vers = VERSION;
	message->body.cm_cmd = command;
	message->body.cm_u.cm_name.cn_len = length;
	if (length)
		memcpy(message->body.cm_u.cm_name.cn_id, name, length);
	if (digest) {
		message->body.cm_u.cm_clntinfo.cc_princhash.cp_len = digest->length;
		memcpy(message->body.cm_u.cm_clntinfo.cc_princhash.cp_data, digest->bytes,
		       sizeof(digest->bytes));
	}

	mutex_lock(&recovery->lock);
	message->body.cm_xid = ++recovery->xid;
	reinit_completion(&recovery->answered);
	err = recovery->silent ? -ETIMEDOUT : rpc_queue_upcall(recovery->pipe, &message->queued);
	recovery->waiting = !err;
	mutex_unlock(&recovery->lock);
	if (err) {
		kfree(message);
		return err;
	}

	await_answer(recovery);
	mutex_lock(&recovery->lock);
	err = recovery->waiting ? -ETIMEDOUT : recovery->status;
	recovery->silent = recovery->waiting;
	recovery->waiting = false;
	recovery->known = NULL;
	mutex_unlock(&recovery->lock);
	return err > 0 ? -EIO : err;
}

/* Does nothing if the server started without nfsdcld. */
int nfsdcld_tell(struct nfsrv_state *state, u8 command, const u8 *name, u32 length,
		 const struct state_digest *digest)
{
	struct state_recovery *recovery = state->recovery;
	int err;

	if (!recovery)
		return 0;
	err = exchange(recovery, command, name, length, digest);
	if (err && !recovery->failing)
		pr_warn_ratelimited("nfsdcld did not update its client records (%pe)\n",
				    ERR_PTR(err));
	recovery->failing = err;
	return err;
}

static int show_pipe(struct state_recovery *recovery, struct super_block *sb)
{
	struct dentry *dir, *dentry;

	if (recovery->dentry)
		return 0;
	dir = rpc_d_lookup_sb(sb, "nfsd");
	if (!dir)
		return -ENOENT;
	dentry = nfsrv_mkpipe_dentry(dir, "cld", recovery, recovery->pipe);
	dput(dir);
	if (IS_ERR(dentry))
		return PTR_ERR(dentry);
	recovery->dentry = dentry;
	recovery->pipe->dentry = dentry;
	return 0;
}

static void hide_pipe(struct state_recovery *recovery)
{
	if (recovery->dentry)
		rpc_unlink(recovery->dentry);
	recovery->dentry = NULL;
}

void nfsdcld_disconnect(struct nfsrv_state *state)
{
	struct state_recovery *recovery = state->recovery;
	struct super_block *sb;

	if (!recovery)
		return;
	sb = rpc_get_sb_net(state->nn->net);
	mutex_lock(&mount_lock);
	hide_pipe(recovery);
	state->recovery = NULL;
	mutex_unlock(&mount_lock);
	if (sb)
		rpc_put_sb_net(state->nn->net);
	rpc_destroy_pipe_data(recovery->pipe);
	kfree(recovery);
}

static int open_pipe(struct nfsrv_state *state, struct state_recovery *recovery)
{
	struct super_block *sb = rpc_get_sb_net(state->nn->net);
	unsigned long deadline = jiffies + READER_WAIT;
	int err;

	mutex_lock(&mount_lock);
	state->recovery = recovery;
	err = sb ? show_pipe(recovery, sb) : -ENOENT;
	mutex_unlock(&mount_lock);
	if (sb)
		rpc_put_sb_net(state->nn->net);

	/* nfsdcld learns of the pipe through inotify. */
	while (!err && !READ_ONCE(recovery->pipe->nreaders) && time_before(jiffies, deadline))
		schedule_timeout_uninterruptible(1);
	return err;
}

/* Begins a grace period on disk, and calls @known for each client that may reclaim. */
int nfsdcld_connect(struct nfsrv_state *state, nfsdcld_visitor *known)
{
	struct state_recovery *recovery = kzalloc(sizeof(*recovery), GFP_KERNEL);
	int err;

	if (!recovery)
		return -ENOMEM;
	recovery->state = state;
	recovery->known = known;
	mutex_init(&recovery->lock);
	init_completion(&recovery->answered);
	recovery->pipe = rpc_mkpipe_data(&pipe_operations, 0);
	if (IS_ERR(recovery->pipe)) {
		kfree(recovery);
		return -ENOMEM;
	}
	err = open_pipe(state, recovery) ?: exchange(recovery, Cld_GraceStart, NULL, 0, NULL);
	if (err)
		nfsdcld_disconnect(state);
	return err;
}

static int pipefs_changed(struct notifier_block *block, unsigned long event, void *data)
{
	struct super_block *sb = data;
	struct state_recovery *recovery;

	mutex_lock(&mount_lock);
	recovery = nfsrv_net(sb->s_fs_info)->state->recovery;
	if (recovery && event == RPC_PIPEFS_MOUNT)
		show_pipe(recovery, sb);
	else if (recovery && event == RPC_PIPEFS_UMOUNT)
		hide_pipe(recovery);
	mutex_unlock(&mount_lock);
	return NOTIFY_DONE;
}

static struct notifier_block pipefs_notifier = { .notifier_call = pipefs_changed };

int state_nfsdcld_init(void)
{
	return rpc_pipefs_notifier_register(&pipefs_notifier);
}

void state_nfsdcld_exit(void)
{
	rpc_pipefs_notifier_unregister(&pipefs_notifier);
}
