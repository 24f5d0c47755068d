// SPDX-License-Identifier: GPL-2.0
/*
 * In place of the kernel's VFS. Every lookup makes up a new file, which is freed with
 * its last reference. Each operation checks what it is handed, and then only answers.
 */
#include <linux/fs_struct.h>
#include <linux/mount.h>
#include <linux/security.h>
#include <linux/xattr.h>

#include <nfsrv/compat.h>

#include "server.h"

struct made_up {
	struct inode inode;
	struct dentry dentry;
};

static const umode_t types[] = { S_IFDIR, S_IFREG, S_IFLNK, S_IFCHR, S_IFIFO, S_IFSOCK, S_IFBLK };
static const char long_text[PATH_MAX + 2] = { [0 ... PATH_MAX] = 'x' };

struct mnt_idmap {
} nop_mnt_idmap;

struct nfsrv_export fuzz_export;
struct nfsrv_grant fuzz_grant;
static struct super_block sb;
static struct vfsmount mount = { .mnt_sb = &sb };
static u32 usual_type;
static int files, writers;

/* With no @type it is negative. */
struct dentry *fuzz_dentry(umode_t type)
{
	static struct inode_operations operations = { .link = (void *)1 };
	struct made_up *file = fuzz_zeros(sizeof(*file));
	struct dentry *dentry = &file->dentry;
	static struct hlist_bl_node *bucket;

	files++;
	file->inode.i_mode = type | 0755;
	file->inode.i_sb = &sb;
	file->inode.i_op = &operations;
	file->inode.__i_nlink = 1;
	dentry->d_lockref.count = 1;
	dentry->d_sb = &sb;
	dentry->d_parent = sb.s_root ?: dentry;
	dentry->d_hash.pprev = &bucket;
	dentry->d_inode = type ? &file->inode : NULL;
	if (type)
		dentry->d_flags = S_ISDIR(type) ? DCACHE_DIRECTORY_TYPE :
				  S_ISREG(type) ? DCACHE_REGULAR_TYPE :
				  S_ISLNK(type) ? DCACHE_SYMLINK_TYPE :
						  DCACHE_SPECIAL_TYPE;
	return dentry;
}

static struct dentry *any_file(void)
{
	int err = fuzz_error();

	if (err)
		return ERR_PTR(err);
	return fuzz_dentry(
		types[(usual_type + fuzz_choice(ARRAY_SIZE(types))) % ARRAY_SIZE(types)]);
}

void lockref_get(struct lockref *reference)
{
	reference->count++;
}

void dput(struct dentry *dentry)
{
	struct made_up *file;

	if (!dentry || --dentry->d_lockref.count)
		return;
	file = container_of(dentry, struct made_up, dentry);
	REQUIRE(!rwsem_is_locked(&file->inode.i_rwsem));
	files--;
	kfree(file);
}

void ihold(struct inode *inode)
{
	dget(&container_of(inode, struct made_up, inode)->dentry);
}

void iput(struct inode *inode)
{
	if (inode)
		dput(&container_of(inode, struct made_up, inode)->dentry);
}

struct dentry *dget_parent(struct dentry *dentry)
{
	return dget(dentry->d_parent);
}

void path_get(const struct path *path)
{
	dget(path->dentry);
}

void path_put(const struct path *path)
{
	dput(path->dentry);
}

/* The first answer says what kind of file a handle or a name usually leads to. */
void fuzz_files_begin(void)
{
	static struct export_operations operations = { .fh_to_dentry = (void *)1 };
	static struct file_system_type type;
	static struct cred cred = { .user_ns = &init_user_ns };
	static struct fs_struct fs;
	u32 options;

	usual_type = fuzz_choice(ARRAY_SIZE(types));
	options = fuzz_choice(256);
	type.fs_flags = options & 1 ? 0 : FS_REQUIRES_DEV;
	sb.s_type = &type;
	sb.s_export_op = &operations;
	sb.s_flags = options & 2 ? SB_I_VERSION : SB_POSIXACL;
	sb.s_dev = options & 4 ? MKDEV(259, 1000) : MKDEV(8, 1);
	sb.s_root = NULL;
	sb.s_root = fuzz_dentry(S_IFDIR);
	mount.mnt_root = sb.s_root;
	mount.mnt_idmap = &nop_mnt_idmap;
	cred.fsuid = KUIDT_INIT(options & 8);
	current->cred = &cred;
	fs.root = (struct path){ &mount, sb.s_root };
	current->fs = &fs;

	fuzz_export = (struct nfsrv_export){
		.path = { &mount, options & 16 ? fuzz_dentry(S_IFDIR) : dget(sb.s_root) },
		.flags = NFSEXP_NOSUBTREECHECK ^ NFSEXP_SECURITY_LABEL ^
			 fuzz_pick(0, NFSEXP_FSID, NFSEXP_READONLY, NFSEXP_NOSUBTREECHECK,
				   NFSEXP_V4ROOT, NFSEXP_NOREADDIRPLUS, NFSEXP_SECURITY_LABEL),
		.has_uuid = !(options & 32),
		.uuid = "0123456789abcdef",
		.flavor_count = options & 64 ? 3 : 0,
		.flavors = { { RPC_AUTH_GSS_KRB5P }, { RPC_AUTH_UNIX }, { RPC_AUTH_DES } },
	};
	fuzz_grant = (struct nfsrv_grant){ &fuzz_export, fuzz_export.flags, !(options & 128) };
	fuzz_grant.cred = &cred;
}

void fuzz_files_end(void)
{
	path_put(&fuzz_export.path);
	dput(sb.s_root);
	REQUIRE(!files && !writers);
}

bool is_subdir(struct dentry *dentry, struct dentry *ancestor)
{
	return !fuzz_choice(2);
}

struct dentry *exportfs_decode_fh_raw(struct vfsmount *from, struct fid *id, int words, int type,
				      unsigned int flags,
				      int (*acceptable)(void *context, struct dentry *dentry),
				      void *context)
{
	struct dentry *dentry = any_file();

	REQUIRE(words >= 0 && words < NFSRV_HANDLE_MAX / 4);
	fuzz_read(id, words * 4);
	if (IS_ERR(dentry) || acceptable(context, dentry))
		return dentry;
	dput(dentry);
	return ERR_PTR(-EACCES);
}

int exportfs_encode_fh(struct dentry *dentry, struct fid *id, int *words, int flags)
{
	int needed = fuzz_pick(2, 2, 4, 5, 10, 25, 30);

	if (*words < needed)
		return FILEID_INVALID;
	*words = needed;
	memset(id, 7, needed * 4);
	return FILEID_INO32_GEN;
}

/* A name that gets this far must be one plain component. */
static void check_component(const char *name, struct dentry *dir, int length)
{
	fuzz_read(name, length);
	REQUIRE(d_is_dir(dir) && length > 0 && length <= NAME_MAX);
	REQUIRE(!memchr(name, '/', length) && !memchr(name, 0, length));
	REQUIRE(length > 2 || memcmp(name, "..", length));
}

struct dentry *lookup_positive_unlocked(const char *name, struct dentry *dir, int length)
{
	check_component(name, dir, length);
	return any_file();
}

struct dentry *lookup_one_len(const char *name, struct dentry *dir, int length)
{
	check_component(name, dir, length);
	REQUIRE(inode_is_locked(d_inode(dir)));
	return fuzz_choice(2) ? any_file() : fuzz_dentry(0);
}

struct dentry *lock_rename(struct dentry *a, struct dentry *b)
{
	inode_lock(d_inode(a));
	if (a != b)
		inode_lock(d_inode(b));
	return NULL;
}

void unlock_rename(struct dentry *a, struct dentry *b)
{
	inode_unlock(d_inode(a));
	if (a != b)
		inode_unlock(d_inode(b));
}

int follow_down(struct path *path, unsigned int flags)
{
	return fuzz_error();
}

int inode_permission(struct mnt_idmap *idmap, struct inode *inode, int mask)
{
	return fuzz_pick(0, 0, -EACCES, -EPERM);
}

bool inode_owner_or_capable(struct mnt_idmap *idmap, const struct inode *inode)
{
	return !fuzz_choice(2);
}

bool __mnt_is_readonly(struct vfsmount *mnt)
{
	return false;
}

int mnt_want_write(struct vfsmount *mnt)
{
	writers++;
	return 0;
}

void mnt_drop_write(struct vfsmount *mnt)
{
	writers--;
}

int vfs_getattr(const struct path *path, struct kstat *stat, u32 mask, unsigned int flags)
{
	int err = fuzz_error();
	u64 number = fuzz_number();

	if (err)
		return err;
	*stat = (struct kstat){
		.result_mask = number & 1 ? STATX_BASIC_STATS : mask,
		.mode = d_inode(path->dentry)->i_mode,
		.ino = number >> 1,
		.size = number & S64_MAX,
		.uid.val = number,
		.mtime.tv_sec = number,
	};
	return 0;
}

int vfs_statfs(const struct path *path, struct kstatfs *statfs)
{
	int err = fuzz_error();

	if (!err)
		*statfs = (struct kstatfs){ .f_bsize = 4096, .f_blocks = fuzz_number() };
	return err;
}

/* Up to @longest bytes, and then a NUL. */
static const char *some_text(u32 longest)
{
	return long_text + PATH_MAX + 1 - min_t(u64, fuzz_number() ?: 5, longest);
}

const char *vfs_get_link(struct dentry *dentry, struct delayed_call *done)
{
	return ERR_PTR(fuzz_error()) ?: some_text(PATH_MAX + 1);
}

struct file *dentry_open(const struct path *path, int flags, const struct cred *cred)
{
	return ERR_PTR(fuzz_error()) ?: fuzz_zeros(sizeof(struct file));
}

void __fput_sync(struct file *file)
{
	kfree(file);
}

loff_t vfs_llseek(struct file *file, loff_t offset, int whence)
{
	REQUIRE(offset >= 0);
	return fuzz_error();
}

/* A round that has no entries ends the directory. */
int iterate_dir(struct file *file, struct dir_context *context)
{
	int count = file->f_pos ? fuzz_choice(32) : 3;

	for (int i = 0; i < count; i++, file->f_pos++) {
		const char *name = file->f_pos < 2 ? &".."[1 - file->f_pos] :
						     some_text(NAME_MAX + 1);
		u64 number = fuzz_number();

		if (!context->actor(context, name, strlen(name), number & S64_MAX ?: file->f_pos,
				    number, DT_REG))
			break;
	}
	return fuzz_error();
}

static int change(struct inode *locked)
{
	REQUIRE(writers && inode_is_locked(locked));
	fuzz_act();
	return fuzz_error();
}

int notify_change(struct mnt_idmap *idmap, struct dentry *dentry, struct iattr *attrs,
		  struct inode **delegated)
{
	unsigned int valid = attrs->ia_valid;

	REQUIRE(!(valid & ATTR_MODE) || !((attrs->ia_mode ^ d_inode(dentry)->i_mode) & S_IFMT));
	REQUIRE(!(valid & ATTR_UID) || uid_valid(attrs->ia_uid));
	REQUIRE(!(valid & ATTR_GID) || gid_valid(attrs->ia_gid));
	REQUIRE(!(valid & ATTR_SIZE) || (attrs->ia_size >= 0 && d_is_reg(dentry)));
	REQUIRE(!(valid & ATTR_ATIME_SET) || (u64)attrs->ia_atime.tv_nsec < NSEC_PER_SEC);
	REQUIRE(!(valid & ATTR_MTIME_SET) || (u64)attrs->ia_mtime.tv_nsec < NSEC_PER_SEC);
	return change(d_inode(dentry));
}

int set_posix_acl(struct mnt_idmap *idmap, struct dentry *dentry, int type, struct posix_acl *acl)
{
	if (acl) {
		REQUIRE(!posix_acl_valid(&init_user_ns, acl));
		fuzz_acl_seen(acl);
	}
	return change(d_inode(dentry));
}

int vfs_mknod(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry, umode_t mode,
	      dev_t device)
{
	struct dentry *like;
	int err = change(dir);

	REQUIRE(d_really_is_negative(dentry) && mode & S_IFMT);
	if (err)
		return err;
	like = fuzz_dentry(mode & S_IFMT);
	dentry->d_flags = like->d_flags;
	dentry->d_inode = &container_of(dentry, struct made_up, dentry)->inode;
	dentry->d_inode->i_mode = mode;
	dput(like);
	return 0;
}

int vfs_create(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry, umode_t mode,
	       bool exclusive)
{
	REQUIRE(!(mode & S_IFMT));
	return vfs_mknod(idmap, dir, dentry, S_IFREG | mode, 0);
}

int vfs_mkdir(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry, umode_t mode)
{
	REQUIRE(!(mode & S_IFMT));
	return vfs_mknod(idmap, dir, dentry, S_IFDIR | mode, 0);
}

int vfs_symlink(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
		const char *target)
{
	REQUIRE(*target && strlen(target) < PATH_MAX);
	return vfs_mknod(idmap, dir, dentry, S_IFLNK, 0);
}

int vfs_rmdir(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry)
{
	return change(dir);
}

int vfs_unlink(struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
	       struct inode **delegated)
{
	return change(dir);
}

int vfs_link(struct dentry *file, struct mnt_idmap *idmap, struct inode *dir, struct dentry *dentry,
	     struct inode **delegated)
{
	return change(dir);
}

int vfs_rename(struct renamedata *rename)
{
	return change(rename->old_dir);
}

static void check_attribute_name(const char *name)
{
	REQUIRE(strlen(name) <= XATTR_NAME_MAX);
	REQUIRE(!strcmp(name, XATTR_NAME_SELINUX) ||
		(strstarts(name, XATTR_USER_PREFIX) && name[XATTR_USER_PREFIX_LEN]));
}

int xattr_supports_user_prefix(struct inode *inode)
{
	return fuzz_pick(0, -EOPNOTSUPP);
}

ssize_t vfs_getxattr(struct mnt_idmap *idmap, struct dentry *dentry, const char *name, void *value,
		     size_t size)
{
	u64 length = fuzz_number() ?: 5;

	check_attribute_name(name);
	if (length > size)
		return -ERANGE;
	memset(value, 'v', length);
	return fuzz_error() ?: length;
}

ssize_t vfs_listxattr(struct dentry *dentry, char *list, size_t size)
{
	static const char names[] = "user.a\0trusted.b\0user.longer\0user.third";

	memcpy(list, names, sizeof(names));
	return fuzz_error() ?: sizeof(names) - fuzz_choice(sizeof(names) + 1);
}

int __vfs_setxattr_locked(struct mnt_idmap *idmap, struct dentry *dentry, const char *name,
			  const void *value, size_t size, int flags, struct inode **delegated)
{
	check_attribute_name(name);
	REQUIRE(size <= XATTR_SIZE_MAX && flags <= XATTR_REPLACE);
	fuzz_read(value, size);
	return change(d_inode(dentry));
}

int __vfs_removexattr_locked(struct mnt_idmap *idmap, struct dentry *dentry, const char *name,
			     struct inode **delegated)
{
	return __vfs_setxattr_locked(idmap, dentry, name, NULL, 0, 0, delegated);
}

int security_inode_getsecctx(struct inode *inode, void **context, u32 *length)
{
	return -EOPNOTSUPP;
}
