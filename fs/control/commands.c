// SPDX-License-Identifier: GPL-2.0
/*
 * The files that do something and keep no value: giving rpc.mountd a handle, ending
 * grace, and dropping state before a failover. Words are escaped as in the mountd caches.
 */
#include <linux/namei.h>
#include <linux/sunrpc/cache.h>

#include <nfsrv/state.h>

#include "internal.h"

#define HANDLE_LIMIT_MIN 32
#define HANDLE_LIMIT_MAX 64

/* Unescapes the next word where it stands, which never makes it longer. */
static char *next_word(char **line)
{
	char *word = *line;

	return qword_get(line, word, strlen(word) + 1) > 0 ? word : NULL;
}

static int make_handle(struct nfsrv_net *nn, char *line)
{
	char *next = line, *domain = next_word(&next), *path = next_word(&next);
	struct nfsrv_handle handle = {};
	int limit, err;

	if (!domain || !path || get_int(&next, &limit) || limit < HANDLE_LIMIT_MIN)
		return -EINVAL;
	err = nfsrv_handle_for_mount(nn, domain, path, min(limit, HANDLE_LIMIT_MAX), &handle);
	return err ?: sprintf(line, "\\x%*phN\n", handle.length, handle.data);
}

const struct control_file filehandle_file = { .set = make_handle, .unlocked = true };

static int unlock_ip(struct nfsrv_net *nn, char *line)
{
	return nfsrv_unlock_address(nn->net, line);
}

const struct control_file unlock_ip_file = { .set = unlock_ip };

static int unlock_filesystem(struct nfsrv_net *nn, char *line)
{
	char *pathname = next_word(&line);
	struct path path;
	int err = pathname ? kern_path(pathname, 0, &path) : -EINVAL;

	if (err)
		return err;
	err = nfsrv_unlock_filesystem(path.dentry->d_sb);
	state_revoke_filesystem(nn->state, path.dentry->d_sb);
	path_put(&path);
	return err;
}

const struct control_file unlock_filesystem_file = { .set = unlock_filesystem };

static int end_grace(struct nfsrv_net *nn, char *line)
{
	if (*line != 'Y' && *line != 'y' && *line != '1')
		return -EINVAL;
	if (!nn->control->threads)
		return -EBUSY;
	state_end_grace(nn->state);
	return 0;
}

static int show_grace_ended(struct nfsrv_net *nn, char *buffer)
{
	return sprintf(buffer, "%c\n",
		       nn->control->threads && !READ_ONCE(nn->state->in_grace) ? 'Y' : 'N');
}

const struct control_file end_grace_file = { end_grace, show_grace_ended };
