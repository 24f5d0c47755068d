/* SPDX-License-Identifier: GPL-2.0 */
/*
 * File operations, free of any wire format. They check access, run as the mapped
 * caller, make changes stable on sync exports, and return errno values. Any of
 * them may park the request and return -EJUKEBOX, but only before it has changed
 * anything. The exceptions are object_write() and object_commit(), which park for
 * their flush: called again for the same arguments, they only give the outcome.
 */
#ifndef NFSRV_VFS_H
#define NFSRV_VFS_H

#include <linux/cleanup.h>
#include <linux/fs.h>
#include <linux/statfs.h>

#include <nfsrv/export.h>

struct posix_acl;

/* A file that a call works on. It starts as zeros; @dentry is set once it is found. */
struct nfsrv_object {
	struct nfsrv_call *call;
	const struct nfsrv_grant *grant;
	struct dentry *dentry;
	/* If set, an open file that I/O uses in preference to the cache. It is only lent. */
	struct nfsrv_file *opened;
	struct nfsrv_handle handle;
};

static inline void object_put(struct nfsrv_object *object)
{
	dput(object->dentry);
	object->dentry = NULL;
}

DEFINE_FREE(object, struct nfsrv_object, dput(_T.dentry))

static inline struct inode *object_inode(const struct nfsrv_object *object)
{
	return d_inode(object->dentry);
}

static inline struct path object_path(const struct nfsrv_object *object)
{
	return (struct path){ .mnt = object->grant->export->path.mnt, .dentry = object->dentry };
}

/* Attributes, if they could be had. */
struct nfsrv_attrs {
	bool valid;
	struct kstat stat;
	/* For NFSv4 only: a number that grows with every change. */
	u64 change;
};

/* Attributes just before and just after a change, with no other change in between. */
struct nfsrv_change {
	struct nfsrv_attrs before;
	struct nfsrv_attrs after;
};

/* object.c: finding a file, and what the caller may do with it. */
enum {
	/* With MAY_READ, MAY_WRITE and MAY_EXEC. Both are from RFC 1813 section 4.4. */
	NFSRV_MAY_OWNER = 1 << 16,
	NFSRV_MAY_READ_IF_EXEC = 1 << 17,
};

extern unsigned int nfsrv_recall_wait_ms;

int object_resolve(struct rpc_request *req, struct nfsrv_object *object, umode_t type);
int object_find(struct nfsrv_call *call, struct nfsrv_object *object);
int object_check_type(const struct nfsrv_object *object, umode_t type);
int object_permit(const struct nfsrv_object *object, int may);
int object_access(const struct nfsrv_object *object, u32 wanted, u32 *supported);
int object_wait_for_lease(const struct nfsrv_object *object, struct inode *inode);

/* attributes.c */
int object_getattr(const struct nfsrv_object *object, struct nfsrv_attrs *attrs);
int object_setattr(const struct nfsrv_object *object, const struct iattr *attrs,
		   const struct timespec64 *guard, struct nfsrv_change *change);
int object_statfs(const struct nfsrv_object *object, struct kstatfs *statfs);
int object_readlink(const struct nfsrv_object *link, struct xdr_pages *target);
bool nfsrv_ignores_case(const struct super_block *sb);
bool nfsrv_has_links(const struct super_block *sb);
u32 nfsrv_link_max(const struct super_block *sb);

/* acl.c: @type is ACL_TYPE_ACCESS or ACL_TYPE_DEFAULT, and @types a mask of them. */
struct posix_acl *object_get_acl(const struct nfsrv_object *object, int type);
int object_set_acls(const struct nfsrv_object *object, int types, struct posix_acl *access,
		    struct posix_acl *inherited);
void nfsrv_sort_acl(struct posix_acl *acl);

/* label.c */
#define NFSRV_LABEL_MAX 2048

ssize_t object_get_label(const struct nfsrv_object *object, char **label);
int object_set_label(const struct nfsrv_object *object, struct xdr_bytes label);

/* times.c */
int file_set_times(const struct nfsrv_file *file, const struct iattr *times);
int object_set_times(const struct nfsrv_object *object, const struct iattr *times);

/* lookup.c */
int object_root(struct nfsrv_call *call, struct nfsrv_object *root);
int object_parent(const struct nfsrv_object *dir, struct nfsrv_object *parent);
int object_lookup(const struct nfsrv_object *dir, struct xdr_bytes name,
		  struct nfsrv_object *child);
int object_lookup_listed(const struct nfsrv_object *dir, struct xdr_bytes name,
			 struct nfsrv_object *child);

/* create.c */
enum nfsrv_create_mode {
	NFSRV_CREATE_GUARDED,
	/* An existing regular file will do; only a size is applied to it. */
	NFSRV_CREATE_UNCHECKED,
	/* A regular file that an earlier call with the same verifier made will do. */
	NFSRV_CREATE_EXCLUSIVE,
};

struct nfsrv_creation {
	umode_t type;
	enum nfsrv_create_mode mode;
	struct iattr attrs;
	/* Applied to the mode, unless the directory has a default ACL. */
	umode_t umask;
	u32 verifier[2];
	dev_t device;
	struct xdr_bytes target;
	/* A label that is refused does not fail the call. *@labelled says if it was set. */
	struct xdr_bytes label;
	bool *labelled;
	/* If set, it may refuse the file: a new one, or one that was there before it is changed. */
	int (*check)(const struct nfsrv_object *child);
};

int nfsrv_make_device(u32 major, u32 minor, dev_t *device);
int object_create(const struct nfsrv_object *dir, struct xdr_bytes name,
		  const struct nfsrv_creation *what, struct nfsrv_object *child,
		  struct nfsrv_change *change);

/* names.c: @type is S_IFDIR, S_IFREG for anything but a directory, or 0 for either. */
int object_remove(const struct nfsrv_object *dir, struct xdr_bytes name, umode_t type,
		  struct nfsrv_change *change);
int object_link(const struct nfsrv_object *file, const struct nfsrv_object *dir,
		struct xdr_bytes name, struct nfsrv_change *change);
int object_rename(const struct nfsrv_object *from, struct xdr_bytes from_name,
		  const struct nfsrv_object *to, struct xdr_bytes to_name,
		  struct nfsrv_change *from_change, struct nfsrv_change *to_change);

/* readdir.c */
/* The longest listing in one reply, in bytes. */
#define NFSRV_LISTING_MAX (128U << 10)

struct nfsrv_entry {
	struct xdr_bytes name;
	u64 inode;
	/* Where a listing goes on after this entry. */
	u64 cookie;
};

struct nfsrv_listing {
	/* Called with no lock held. Returns false to stop, without taking the entry. */
	bool (*take)(struct nfsrv_listing *listing, const struct nfsrv_entry *entry);
	/* About how many bytes of names are wanted. */
	u32 size_hint;
	bool eof;
};

int object_readdir(const struct nfsrv_object *dir, u64 cookie, struct nfsrv_listing *listing);

/* read.c, write.c */
enum nfsrv_stability {
	NFSRV_UNSTABLE,
	NFSRV_DATA_SYNC,
	NFSRV_FILE_SYNC,
};

struct nfsrv_written {
	u32 count;
	u64 verifier;
	struct nfsrv_change change;
};

int object_read(const struct nfsrv_object *file, u64 offset, u32 count, struct xdr_pages *data,
		bool *eof);
u32 object_leading_hole(const struct nfsrv_object *file, u64 offset, u32 count);
int object_write(const struct nfsrv_object *file, u64 offset, struct iov_iter *data,
		 enum nfsrv_stability stability, struct nfsrv_written *result);
int object_commit(const struct nfsrv_object *file, u64 offset, u32 count, u64 *verifier);
void nfsrv_change_verifier(struct nfsrv_net *nn);

/* readahead.c */
enum {
	NFSRV_ADVISE_SEQUENTIAL = 1,
	NFSRV_ADVISE_WILLNEED = 2,
};

int object_advise(const struct nfsrv_object *file, u64 offset, u64 length, int advice);

/* ranges.c. A count of 0 means to the end of the source. */
struct nfsrv_transfer {
	u64 from;
	u64 to;
	u64 count;
	u64 verifier;
	bool clone;
};

int object_seek(const struct nfsrv_object *file, u64 *offset, bool hole, bool *eof);
int object_allocate(const struct nfsrv_object *file, u64 offset, u64 length, bool punch);
int object_transfer(const struct nfsrv_object *source, const struct nfsrv_object *target,
		    struct nfsrv_transfer *range);

/* xattr.c */
bool object_has_xattrs(const struct nfsrv_object *object);
ssize_t object_get_xattr(const struct nfsrv_object *object, struct xdr_bytes key, char **value);
ssize_t object_list_xattrs(const struct nfsrv_object *object, char **keys);
int object_set_xattr(const struct nfsrv_object *object, struct xdr_bytes key,
		     const struct xdr_bytes *value, int flags, struct nfsrv_change *change);

/* file_cache.c. object_open() checks no permission, and its file is shared with nobody. */
struct nfsrv_file *object_open(const struct nfsrv_object *object, int may);
struct nfsrv_file *file_hold(struct nfsrv_file *file);
struct file *file_of(const struct nfsrv_file *file);
void file_put(struct nfsrv_file *file);
bool file_cache_forget(struct inode *inode);
int nfsrv_file_cache_init(void);
void nfsrv_file_cache_exit(void);
void nfsrv_file_cache_purge(struct nfsrv_net *nn);

/* gather.c: the leave() of a service that writes, in place of nfsrv_call_leave(). */
void nfsrv_gather_leave(struct rpc_request *req);

/* lockd.c */
void nfsrv_lockd_attach(void);
void nfsrv_lockd_detach(void);
int nfsrv_lockd_start(struct net *net);
void nfsrv_lockd_stop(struct net *net);
int nfsrv_unlock_address(struct net *net, const char *address);
int nfsrv_unlock_filesystem(struct super_block *sb);

#endif
