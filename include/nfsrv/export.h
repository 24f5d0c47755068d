/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Who may use which tree as whom, and the file handles that name things in it.
 *
 * Any function here may have to ask rpc.mountd. It then parks the request and
 * returns -EJUKEBOX (see rpc_retry_later()).
 */
#ifndef NFSRV_EXPORT_H
#define NFSRV_EXPORT_H

#include <linux/path.h>
#include <uapi/linux/nfsd/export.h>

#include <nfsrv/net.h>
#include <nfsrv/refusal.h>
#include <nfsrv/rpc.h>

struct seq_file;
struct svc_rqst;

/* The export does not allow the call's flavour, or its transport. */
#define EWRONGSEC EKEYREJECTED

#define NFSRV_HANDLE_MAX 128
#define NFSRV_UUID_SIZE 16
#define NFSRV_FLAVORS_MAX 8

/* A file handle, with the layout of the stock server's. */
struct nfsrv_handle {
	u32 length;
	union {
		u8 data[NFSRV_HANDLE_MAX];
		struct {
			u8 version;
			u8 auth_type;
			u8 fsid_type;
			u8 fileid_type;
			u32 words[(NFSRV_HANDLE_MAX - 4) / 4];
		};
	};
};

/* The part of a handle that names its export. Words past the type's length are zero. */
struct nfsrv_fsid {
	u32 type;
	u32 words[6];
};

struct nfsrv_flavor {
	u32 flavor;
	u32 flags;
};

/* An export as rpc.mountd describes it for one set of clients. It never changes. */
struct nfsrv_export {
	struct path path;
	u32 flags;
	kuid_t anon_uid;
	kgid_t anon_gid;
	u32 fsid;
	bool has_uuid;
	bool needs_tls;
	u8 uuid[NFSRV_UUID_SIZE] __aligned(8);
	unsigned int flavor_count;
	struct nfsrv_flavor flavors[NFSRV_FLAVORS_MAX];
};

/*
 * An export as one caller may use it. It lasts as long as the call that it was
 * found for, and so needs no reference.
 */
struct nfsrv_grant {
	const struct nfsrv_export *export;
	/* The export's flags for the caller's flavour, and the caller after squashing. */
	u32 flags;
	bool flavor_allowed;
	/* The one field that changes: see nfsrv_note_no_write(). */
	bool no_write_noted;
	const struct cred *cred;
	struct nfsrv_account *account;
	/* Private: how it was found, and the caller's next grant. */
	struct nfsrv_fsid fsid;
	struct nfsrv_grant *next;
};

/* One NFS call: who makes it, and as whom the worker is acting for it. */
struct nfsrv_call {
	struct nfsrv_net *nn;
	/* One of the two is set: lockd's calls come with a request of the stock kind. */
	struct rpc_request *req;
	struct svc_rqst *lockd_request;
	struct nfsrv_caller *caller;
	const struct cred *acting;
	const struct cred *own_cred;
	/* NFSv4: the client, whose own delegations the call does not recall, and a parked call. */
	const void *lease_holder;
	struct nfs4_compound *compound;
	/* The outcome of a WRITE or COMMIT that has parked for its flush. */
	struct nfsrv_gathered *gathered;
	/* What it is counted under: an export that admitted it, and its main NFSv4 operation. */
	struct nfsrv_account *export_account;
	u8 operation;
	bool privileged_port;
	/* The NFS version, which limits handles and cookies. 0 for lockd. */
	u8 version;
};

static inline struct nfsrv_call *nfsrv_call(struct rpc_request *req)
{
	BUILD_BUG_ON(sizeof(struct nfsrv_call) > sizeof(req->context));
	return (struct nfsrv_call *)req->context;
}

/* Which value names a filesystem in attributes. */
enum nfsrv_fsid_source {
	NFSRV_FSID_DEVICE,
	NFSRV_FSID_NUMBER,
	NFSRV_FSID_UUID,
};

struct nfsrv_export_ops {
	/* The export table has changed: let go of what was opened under the old one. */
	void (*flushed)(struct nfsrv_net *nn);
};

int nfsrv_export_module_init(const struct nfsrv_export_ops *ops);
void nfsrv_export_module_exit(void);
int nfsrv_exports_create(struct nfsrv_net *nn);
void nfsrv_exports_destroy(struct nfsrv_net *nn);
void nfsrv_exports_forget(struct nfsrv_net *nn);
int nfsrv_exports_open_listing(struct nfsrv_net *nn, struct file *file);
struct net *nfsrv_exports_listing_net(const struct file *file);

/* The enter() and leave() of an NFS service. */
int nfsrv_call_enter(struct rpc_request *req);
void nfsrv_call_leave(struct rpc_request *req);
int nfsrv_call_begin_lockd(struct nfsrv_call *call, struct svc_rqst *rqstp);
void nfsrv_call_end(struct nfsrv_call *call);
bool nfsrv_call_outdated(const struct nfsrv_call *call);
void nfsrv_switch_cred(struct nfsrv_call *call, const struct cred *cred);

/* Runs as @cred until the procedure returns. NULL means the kernel's own. */
static inline void nfsrv_act_as(struct nfsrv_call *call, const struct cred *cred)
{
	if (call->acting != cred)
		nfsrv_switch_cred(call, cred);
}

/* Recording why a call is refused. */
int nfsrv_refuse(const struct nfsrv_call *call, int err, const char *reason);
int nfsrv_refuse_by_rule(const struct nfsrv_call *call, int err, enum refusal_kind kind,
			 const struct nfsrv_grant *grant, struct dentry *dentry);
void nfsrv_refuse_name(const struct nfsrv_call *call, const struct nfsrv_grant *dir,
		       struct xdr_bytes name);
void nfsrv_refuse_minor_version(const struct nfsrv_call *call, u32 minor_version);
enum refusal_kind nfsrv_denial_kind(const struct nfsrv_call *call, const struct nfsrv_grant *grant,
				    const struct inode *inode);
void nfsrv_note_no_write(const struct nfsrv_call *call, const struct nfsrv_grant *grant,
			 struct dentry *file, enum refusal_kind kind);

/* These three give -ENOENT if there is no such export. They do not check the call. */
const struct nfsrv_grant *nfsrv_grant_by_fsid(struct nfsrv_call *call,
					      const struct nfsrv_fsid *fsid);
const struct nfsrv_grant *nfsrv_grant_by_path(struct nfsrv_call *call, const struct path *path);
const struct nfsrv_grant *nfsrv_grant_for_root(struct nfsrv_call *call);
int nfsrv_grant_check(struct nfsrv_call *call, const struct nfsrv_grant *grant);
int nfsrv_grant_check_unticketed(struct nfsrv_call *call, const struct nfsrv_grant *grant);
int nfsrv_grant_check_transport(struct nfsrv_call *call, const struct nfsrv_grant *grant);

struct dentry *nfsrv_handle_decode(struct nfsrv_call *call, const struct nfsrv_handle *handle,
				   const struct nfsrv_grant **grant);
int nfsrv_handle_encode(struct nfsrv_handle *handle, const struct nfsrv_export *export,
			struct dentry *dentry, const struct nfsrv_handle *relative, u32 max_length);
int nfsrv_handle_for_mount(struct nfsrv_net *nn, char *domain, const char *pathname, u32 max_length,
			   struct nfsrv_handle *handle);
enum nfsrv_fsid_source nfsrv_fsid_source(const struct nfsrv_handle *handle,
					 const struct nfsrv_export *export);

/* NFSv4's names for users and groups, from rpc.idmapd. */
#define NFSRV_ID_NAME_MAX 128

int nfsrv_id_to_name(struct nfsrv_call *call, bool group, u32 id, char name[NFSRV_ID_NAME_MAX]);
int nfsrv_name_to_id(struct nfsrv_call *call, bool group, struct xdr_bytes name, u32 *id);

#endif
