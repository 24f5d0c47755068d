// SPDX-License-Identifier: GPL-2.0
/*
 * The MOUNT protocol: version 1 for NFSv2 (RFC 1094, appendix A) and version 3
 * for NFSv3 (RFC 1813, appendix I), at the port that rpcbind names.
 */
#include "mount.h"

#define MOUNT_PROGRAM 100005
#define MOUNT_PATH_MAX 1024

enum {
	MOUNTPROC_MNT = 1,
	MOUNTPROC_UMNT = 3
};

struct mount {
	const struct endpoint *endpoint;
	char *path;
	uint32_t status;
	struct handle root;
};

static bool_t encode_mount(XDR *xdr, struct mount *mount)
{
	return xdr_string(xdr, &mount->path, MOUNT_PATH_MAX);
}

static bool_t decode_mount(XDR *xdr, struct mount *mount)
{
	char *bytes = mount->root.bytes;

	if (!xdr_uint32_t(xdr, &mount->status))
		return false;
	if (mount->status)
		return true;
	if (mount->endpoint->version == 3)
		return xdr_bytes(xdr, &bytes, &mount->root.length, HANDLE_MAX);
	mount->root.length = NFS2_HANDLE_SIZE;
	return xdr_opaque(xdr, bytes, NFS2_HANDLE_SIZE);
}

static bool_t decode_nothing(XDR *xdr, struct mount *mount)
{
	(void)xdr;
	(void)mount;
	return true;
}

static bool call_mountd(struct mount *mount, uint32_t procedure, xdrproc_t decode)
{
	const struct endpoint *endpoint = mount->endpoint;
	CLIENT *mountd = clnt_create(endpoint->host, MOUNT_PROGRAM, endpoint->version == 2 ? 1 : 3,
				     endpoint->udp ? "udp" : "tcp");
	enum clnt_stat status;

	if (!mountd)
		return complain("%s", clnt_spcreateerror("cannot reach mountd"));
	mountd->cl_auth = authunix_create_default();
	status = clnt_call(mountd, procedure, (xdrproc_t)encode_mount, (char *)mount, decode,
			   (char *)mount, (struct timeval){ .tv_sec = 60 });
	auth_destroy(mountd->cl_auth);
	clnt_destroy(mountd);
	return status == RPC_SUCCESS || complain("mountd: %s", clnt_sperrno(status));
}

/* libtirpc starts its timeout anew after each signal, so the ticks would make it wait for ever. */
static bool call_undisturbed(struct mount *mount, uint32_t procedure, xdrproc_t decode)
{
	sigset_t ticks;
	bool good;

	sigemptyset(&ticks);
	sigaddset(&ticks, SIGALRM);
	sigprocmask(SIG_BLOCK, &ticks, NULL);
	good = call_mountd(mount, procedure, decode);
	sigprocmask(SIG_UNBLOCK, &ticks, NULL);
	return good;
}

bool mount_attach(struct client *client, const char *path, struct handle *dir)
{
	static struct mount mount;

	mount = (struct mount){ .endpoint = client->endpoint, .path = (char *)path };
	if (!call_undisturbed(&mount, MOUNTPROC_MNT, (xdrproc_t)decode_mount))
		return false;
	if (mount.status)
		return complain("cannot mount %s: %s", path, strerror((int)mount.status));
	*dir = mount.root;
	client->state = &mount;
	return true;
}

void mount_detach(struct client *client)
{
	if (client->state)
		call_undisturbed(client->state, MOUNTPROC_UMNT, (xdrproc_t)decode_nothing);
}
