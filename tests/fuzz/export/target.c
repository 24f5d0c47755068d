// SPDX-License-Identifier: GPL-2.0
/*
 * Cache lines and file handles. Each line of the input starts with a letter: e, f, i
 * or n for what a daemon writes to the channel of exports, fsids, ids or names; N for
 * an owner's name from a client; M for a path to mount; H for a handle, to the end.
 */
#include <linux/nsproxy.h>
#include <net/net_namespace.h>

#include "../../../fs/export/upcall.h"
#include "server.h"

#define LINES_MAX 16

unsigned int nfsrv_net_id;
struct kmem_cache *names_cachep;

static struct net net;
static struct nfsrv_net nn = { .net = &net };
static struct auth_domain domain = { .name = "*" };
static struct nfsrv_caller caller = { .domain = &domain };
static struct rpc_request request;
static struct nfsrv_call call = { .nn = &nn, .req = &request, .caller = &caller };

/* The last fsid that was asked for, and the export that was then found. */
static struct nfsrv_fsid asked;
static struct nfsrv_grant grant;

struct auth_domain *auth_domain_find(char *name)
{
	if (strcmp(name, domain.name))
		return NULL;
	kref_get(&domain.ref);
	return &domain;
}

void auth_domain_put(struct auth_domain *found)
{
	refcount_dec(&found->ref.refcount);
}

/* "/export" is always the same directory. Any other path is a new file of some kind. */
int kern_path(const char *name, unsigned int flags, struct path *path)
{
	if (name[0] != '/')
		return -ENOENT;
	*path = fuzz_export.path;
	if (strcmp(name, "/export"))
		path->dentry = fuzz_dentry(fuzz_pick(S_IFDIR, S_IFREG, S_IFIFO));
	else
		dget(path->dentry);
	return 0;
}

char *d_path(const struct path *path, char *buffer, int size)
{
	return fuzz_choice(2) ? ERR_PTR(-ENAMETOOLONG) : "/export";
}

bool queue_rcu_work(struct workqueue_struct *queue, struct rcu_work *work)
{
	return queue_work(queue, &work->work);
}

int rpc_retry_in_place(struct rpc_request *req, void *key, unsigned long limit)
{
	return -EJUKEBOX;
}

void rpc_wake(void *key)
{
}

static void forget_grant(void)
{
	if (grant.export)
		export_put(&nn, grant.export);
	grant.export = NULL;
}

const struct nfsrv_grant *nfsrv_grant_by_fsid(struct nfsrv_call *by, const struct nfsrv_fsid *fsid)
{
	const struct nfsrv_export *export = export_by_fsid(by, fsid);

	asked = *fsid;
	if (IS_ERR(export))
		return ERR_CAST(export);
	forget_grant();
	grant = (struct nfsrv_grant){ export, export->flags };
	REQUIRE(export->flavor_count <= NFSRV_FLAVORS_MAX && uid_valid(export->anon_uid));
	return &grant;
}

static void decode(const struct nfsrv_handle *handle)
{
	const struct nfsrv_grant *found;
	struct dentry *dentry;

	asked.type = FSID_TYPES;
	dentry = nfsrv_handle_decode(&call, handle, &found);
	if (!IS_ERR(dentry))
		dput(dentry);
}

/* A handle that the server makes is one that it understands, and keeps its fsid in a lookup. */
static void check_made(const struct nfsrv_handle *handle, u32 limit)
{
	REQUIRE(handle->length <= limit);
	fuzz_read(handle->data, handle->length);
	decode(handle);
	REQUIRE(asked.type == handle->fsid_type);
	REQUIRE(!memcmp(asked.words, handle->words, fsid_words(asked.type) * 4));
}

static void use_handle(const u8 *data, u32 length)
{
	struct nfsrv_handle *given __free(kfree) = fuzz_alloc(sizeof(*given));
	struct nfsrv_handle *made __free(kfree) = fuzz_alloc(sizeof(*made));
	u32 limit = fuzz_pick(64, 32, NFSRV_HANDLE_MAX);
	struct nfsrv_export export;
	struct dentry *child;

	given->length = min_t(u32, length, NFSRV_HANDLE_MAX);
	memcpy(given->data, data, given->length);
	fuzz_forbid(given->data + given->length, NFSRV_HANDLE_MAX - given->length);
	forget_grant();
	decode(given);
	if (!grant.export)
		return;
	export = *grant.export;
	nfsrv_fsid_source(given, &export);
	child = fuzz_dentry(S_IFREG);
	if (!nfsrv_handle_encode(made, &export, child, given, limit))
		check_made(made, limit);
	dput(child);
}

static void mount(const char *path)
{
	u32 limit = fuzz_pick(64, 32, 8, NFSRV_HANDLE_MAX);
	struct nfsrv_handle handle;

	if (!nfsrv_handle_for_mount(&nn, "*", path, limit, &handle))
		check_made(&handle, limit);
}

static void use_name(struct xdr_bytes name)
{
	char back[NFSRV_ID_NAME_MAX];
	bool group = fuzz_choice(2);
	int length;
	u32 id;

	if (nfsrv_name_to_id(&call, group, name, &id))
		return;
	length = nfsrv_id_to_name(&call, group, id, back);
	REQUIRE(length < NFSRV_ID_NAME_MAX);
	fuzz_read(back, max(length, 0));
}

/* As sunrpc.ko does, it passes on any write that is not empty, with a NUL behind it. */
static void take_line(u8 kind, const u8 *data, u32 length)
{
	struct cache_detail *caches[] = { nn.exports->by_path, nn.exports->by_fsid,
					  nn.exports->names_by_id, nn.exports->ids_by_name };
	static const char letters[] = "efin";
	const char *letter = memchr(letters, kind, ARRAY_SIZE(caches));
	char *line = memcpy(fuzz_zeros(length + 1), data, length);

	if (letter) {
		caches[letter - letters]->cache_parse(caches[letter - letters], line, length);
	} else if (kind == 'N') {
		use_name((struct xdr_bytes){ data, length - 1 });
	} else if (kind == 'M') {
		line[length - 1] = '\0';
		mount(line);
	}
	kfree(line);
}

void fuzz_setup(void)
{
	static struct net_generic *generic;

	generic = fuzz_zeros(sizeof(*generic) + sizeof(void *));
	generic->ptr[nfsrv_net_id] = &nn;
	net.gen = generic;
	kref_init(&domain.ref);
	names_cachep = kmem_cache_create("names", PATH_MAX, 0, 0, NULL);
	REQUIRE(!nfsrv_exports_create(&nn));
}

void fuzz_one(const u8 *data, u32 length)
{
	const u8 *end = data + length;

	fuzz_files_begin();
	for (int i = 0; i < LINES_MAX && end - data > 1; i++) {
		const u8 *last = memchr(data + 1, '\n', end - data - 1) ?: end - 1;

		if (*data == 'H') {
			use_handle(data + 1, end - data - 1);
			break;
		}
		take_line(*data, data + 1, last - data);
		data = last + 1;
	}
	forget_grant();
	cache_purge(nn.exports->by_path);
	cache_purge(nn.exports->by_fsid);
	cache_purge(nn.exports->names_by_id);
	cache_purge(nn.exports->ids_by_name);
	fuzz_settle();
	REQUIRE(kref_read(&domain.ref) == 1);
	fuzz_files_end();
}
