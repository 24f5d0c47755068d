/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv4 (RFC 8881, and RFC 7530 for minor version 0): a COMPOUND as its operations
 * see it, and the data types that they share.
 *
 * An operation decodes its arguments, acts, and encodes what follows its status.
 * It returns 0, -errno or -NFS4ERR_*; after an error, what it encoded is dropped.
 * If it parks the request or returns -ENOMEM, it may be run again from its top.
 */
#ifndef NFSRV_NFS4_H
#define NFSRV_NFS4_H

#include <nfsrv/state.h>

#define NFS4_BITMAP_WORDS 3

struct nfs4_bitmap {
	u32 words[NFS4_BITMAP_WORDS];
	/* A bit was set in a word that we do not keep. */
	bool overflow;
};

/* A current or saved filehandle, and the stateid that goes with it (section 16.2.3.1). */
struct nfs4_place {
	struct nfsrv_object object;
	struct stateid stateid;
	bool has_stateid;
};

struct nfs4_compound {
	struct rpc_request *req;
	struct nfsrv_call *call;
	struct xdr_reader *in;
	struct xdr_writer *out;
	u32 minor_version;
	u32 count;
	u32 index;
	bool past_prelude;
	/* Where the number of results goes in the reply. */
	u32 count_position;
	/* The most that the reply may grow to, and the error for going past that. */
	u32 reply_limit;
	int limit_error;

	/*
	 * @sequence.session and @client are set by a successful SEQUENCE. In minor
	 * version 0, @client is the last that a client ID or a stateid has named, if any.
	 */
	struct state_sequence sequence;
	struct state_client *client;
	struct nfs4_place here;
	struct nfs4_place saved;

	/* Kept while one operation is parked, and cleared when it ends. */
	bool resumed;
	u64 ticket;
	struct nfs4_opened_name *opened_name;
	u32 args_start;
	struct state_turn turn;

	/* Minor version 0: it turned out to repeat another call. As from rpc_run_once(). */
	int duplicate;
};

enum nfs4_operation_flags {
	NFS4_NEEDS_HANDLE = BIT(0),
	NFS4_NEEDS_SAVED_HANDLE = BIT(1),
	/* It may be the only operation of a COMPOUND, with no SEQUENCE. */
	NFS4_SESSIONLESS = BIT(2),
	/* It may follow a handle whose export does not allow the flavour (section 2.6.3.1.1). */
	NFS4_ANY_FLAVOR = BIT(3),
	NFS4_MINOR_0_ONLY = BIT(4),
	/* In minor version 0, only the duplicate request cache keeps it from running twice. */
	NFS4_RUN_ONCE = BIT(5),
	/* It only sets the scene, so the COMPOUND is counted under a later one if there is any. */
	NFS4_PRELUDE = BIT(6),
};

struct nfs4_operation {
	/* NULL for an operation that is defined but not supported. */
	int (*run)(struct nfs4_compound *c);
	u8 flags;
	/* If it changes anything, its longest result: that must fit before it may run. */
	u16 result_size;
};

/* RFC 8881 sections 5.6 and 5.7. */
enum nfs4_attribute {
	ATTR4_SUPPORTED_ATTRS = 0,
	ATTR4_TYPE = 1,
	ATTR4_FH_EXPIRE_TYPE = 2,
	ATTR4_CHANGE = 3,
	ATTR4_SIZE = 4,
	ATTR4_LINK_SUPPORT = 5,
	ATTR4_SYMLINK_SUPPORT = 6,
	ATTR4_NAMED_ATTR = 7,
	ATTR4_FSID = 8,
	ATTR4_UNIQUE_HANDLES = 9,
	ATTR4_LEASE_TIME = 10,
	ATTR4_RDATTR_ERROR = 11,
	ATTR4_ACL = 12,
	ATTR4_ACLSUPPORT = 13,
	ATTR4_CANSETTIME = 15,
	ATTR4_CASE_INSENSITIVE = 16,
	ATTR4_CASE_PRESERVING = 17,
	ATTR4_CHOWN_RESTRICTED = 18,
	ATTR4_FILEHANDLE = 19,
	ATTR4_FILEID = 20,
	ATTR4_FILES_AVAIL = 21,
	ATTR4_FILES_FREE = 22,
	ATTR4_FILES_TOTAL = 23,
	ATTR4_HOMOGENEOUS = 26,
	ATTR4_MAXFILESIZE = 27,
	ATTR4_MAXLINK = 28,
	ATTR4_MAXNAME = 29,
	ATTR4_MAXREAD = 30,
	ATTR4_MAXWRITE = 31,
	ATTR4_MODE = 33,
	ATTR4_NO_TRUNC = 34,
	ATTR4_NUMLINKS = 35,
	ATTR4_OWNER = 36,
	ATTR4_OWNER_GROUP = 37,
	ATTR4_RAWDEV = 41,
	ATTR4_SPACE_AVAIL = 42,
	ATTR4_SPACE_FREE = 43,
	ATTR4_SPACE_TOTAL = 44,
	ATTR4_SPACE_USED = 45,
	ATTR4_TIME_ACCESS = 47,
	ATTR4_TIME_ACCESS_SET = 48,
	ATTR4_TIME_CREATE = 50,
	ATTR4_TIME_DELTA = 51,
	ATTR4_TIME_METADATA = 52,
	ATTR4_TIME_MODIFY = 53,
	ATTR4_TIME_MODIFY_SET = 54,
	ATTR4_MOUNTED_ON_FILEID = 55,
	ATTR4_SUPPATTR_EXCLCREAT = 75,
	/* From here on they need minor version 2: RFC 7862, 8275, 8276 and 9754. */
	ATTR4_CLONE_BLKSIZE = 77,
	ATTR4_CHANGE_ATTR_TYPE = 79,
	ATTR4_SEC_LABEL = 80,
	ATTR4_MODE_UMASK = 81,
	ATTR4_XATTR_SUPPORT = 82,
	ATTR4_OFFLINE = 83,
	ATTR4_TIME_DELEG_ACCESS = 84,
	ATTR4_TIME_DELEG_MODIFY = 85,
	ATTR4_OPEN_ARGUMENTS = 86,
};

static inline bool nfs4_has(const struct nfs4_bitmap *bitmap, enum nfs4_attribute attribute)
{
	return bitmap->words[attribute / 32] & BIT(attribute % 32);
}

static inline void nfs4_include(struct nfs4_bitmap *bitmap, enum nfs4_attribute attribute)
{
	bitmap->words[attribute / 32] |= BIT(attribute % 32);
}

static inline void nfs4_exclude(struct nfs4_bitmap *bitmap, enum nfs4_attribute attribute)
{
	bitmap->words[attribute / 32] &= ~BIT(attribute % 32);
}

/* Attributes that a client wants set. It starts as zeros, but for @is_directory. */
struct nfs4_new_attrs {
	bool is_directory;
	struct nfs4_bitmap given;
	struct iattr iattr;
	umode_t umask;
	struct posix_acl *access_acl;
	struct posix_acl *default_acl;
	struct xdr_bytes label;
	/* The times that the holder of a delegation presents. */
	struct iattr delegated;
};

void nfs4_new_attrs_release(struct nfs4_new_attrs *attrs);
DEFINE_FREE(new_attrs, struct nfs4_new_attrs, nfs4_new_attrs_release(&_T))

/* The file that OPEN has found or made under a name. */
struct nfs4_opened_name {
	struct nfsrv_object file;
	struct nfsrv_change change;
	struct nfs4_bitmap attrs_set;
	bool created;
};

/* compound.c, operations.c */
int nfs4_compound(struct rpc_request *req);
const struct nfs4_operation *nfs4_operation(u32 number, u32 minor_version);
void nfs4_move_to(struct nfs4_compound *c, struct nfsrv_object *object);

/* protection.c */
int nfs4_get_protection(struct nfs4_compound *c, struct state_protection *protection);
void nfs4_put_protection(struct xdr_writer *out, const struct state_protection *protection);
bool nfs4_is_cleanup(const struct nfs4_compound *c, const struct nfsrv_object *file, u32 number);

/* May the operation @number use the file's export? */
static inline int nfs4_admit(const struct nfs4_compound *c, const struct nfsrv_object *file,
			     u32 number)
{
	if (unlikely(!file->grant->flavor_allowed) && nfs4_is_cleanup(c, file, number))
		return nfsrv_grant_check_transport(c->call, file->grant);
	return nfsrv_grant_check(c->call, file->grant);
}

/* wire.c */
u32 nfs4_status(int err);
int nfs4_decoded(struct xdr_reader *in);
int nfs4_expect_type(const struct nfsrv_object *object, umode_t type);
int nfs4_check_name(struct xdr_bytes name);
int nfs4_check_entry(const struct nfsrv_object *dir, struct xdr_bytes name);
void nfs4_get_bitmap(struct xdr_reader *in, struct nfs4_bitmap *bitmap);
void nfs4_put_bitmap(struct xdr_writer *out, const struct nfs4_bitmap *bitmap);
void nfs4_get_plain_stateid(struct xdr_reader *in, struct stateid *id);
void nfs4_get_stateid_at(struct xdr_reader *in, const struct nfs4_place *place, struct stateid *id,
			 bool exact);
void nfs4_get_stateid(struct nfs4_compound *c, struct stateid *id, bool exact);
void nfs4_put_stateid(struct xdr_writer *out, const struct stateid *id);
void nfs4_put_current_stateid(struct nfs4_compound *c, const struct stateid *id);
void nfs4_put_change(struct xdr_writer *out, const struct nfsrv_change *change);
int nfs4_get_time(struct xdr_reader *in, struct timespec64 *time);
struct xdr_bytes nfs4_get_state_owner(struct xdr_reader *in, u64 *client_id);
int nfs4_parse_principal(struct nfsrv_call *call, struct xdr_bytes name, bool group, u32 *id);
int nfs4_put_principal(struct nfsrv_call *call, struct xdr_writer *out, bool group, u32 id);

/* acl.c */
int nfs4_put_acl(struct xdr_writer *out, const struct nfsrv_object *file);
int nfs4_get_acl(struct nfsrv_call *call, struct xdr_reader *in, struct nfs4_new_attrs *attrs);

/* fattr.c */
int nfs4_check_readable(const struct nfs4_bitmap *wanted);
int nfs4_check_supported(const struct nfs4_compound *c, const struct nfs4_bitmap *given);
int nfs4_put_attrs(struct nfs4_compound *c, struct xdr_writer *out, const struct nfsrv_object *file,
		   const struct nfs4_bitmap *wanted);
int nfs4_get_new_attrs(struct nfs4_compound *c, struct nfs4_new_attrs *attrs);
int nfs4_check_exclusive(const struct nfs4_bitmap *given);
int nfs4_apply_acl(const struct nfsrv_object *file, const struct nfs4_new_attrs *attrs);

/* attributes.c */
int nfs4_access(struct nfs4_compound *c);
int nfs4_getattr(struct nfs4_compound *c);
int nfs4_setattr(struct nfs4_compound *c);
int nfs4_verify(struct nfs4_compound *c);
int nfs4_nverify(struct nfs4_compound *c);

/* clientid.c. The first two set @c->client, unless a session has. */
int nfs4_identify(struct nfs4_compound *c, u64 client_id);
int nfs4_identify_holder(struct nfs4_compound *c, const struct stateid *id);
void nfs4_release_client(struct nfs4_compound *c);
int nfs4_setclientid(struct nfs4_compound *c);
int nfs4_setclientid_confirm(struct nfs4_compound *c);
int nfs4_renew(struct nfs4_compound *c);

/* data.c */
int nfs4_begin_io(struct nfs4_compound *c, struct nfsrv_object *file, const struct stateid *id,
		  u32 access);
int nfs4_read(struct nfs4_compound *c);
int nfs4_read_plus(struct nfs4_compound *c);
int nfs4_readlink(struct nfs4_compound *c);
int nfs4_write(struct nfs4_compound *c);
int nfs4_commit(struct nfs4_compound *c);

/* handles.c */
int nfs4_putfh(struct nfs4_compound *c);
int nfs4_putrootfh(struct nfs4_compound *c);
int nfs4_getfh(struct nfs4_compound *c);
int nfs4_savefh(struct nfs4_compound *c);
int nfs4_restorefh(struct nfs4_compound *c);
int nfs4_lookup(struct nfs4_compound *c);
int nfs4_lookupp(struct nfs4_compound *c);
int nfs4_secinfo(struct nfs4_compound *c);
int nfs4_secinfo_no_name(struct nfs4_compound *c);

/* lock.c */
int nfs4_lock(struct nfs4_compound *c);
int nfs4_lockt(struct nfs4_compound *c);
int nfs4_locku(struct nfs4_compound *c);
int nfs4_release_lockowner(struct nfs4_compound *c);
int nfs4_test_stateid(struct nfs4_compound *c);
int nfs4_free_stateid(struct nfs4_compound *c);

/* names.c */
int nfs4_make(const struct nfsrv_object *dir, struct xdr_bytes name, struct nfsrv_creation *what,
	      const struct nfs4_new_attrs *attrs, struct nfs4_opened_name *made);
int nfs4_create(struct nfs4_compound *c);
int nfs4_remove(struct nfs4_compound *c);
int nfs4_rename(struct nfs4_compound *c);
int nfs4_link(struct nfs4_compound *c);

/* open.c */
void nfs4_put_open_arguments(struct xdr_writer *out);
int nfs4_open(struct nfs4_compound *c);
int nfs4_open_confirm(struct nfs4_compound *c);
int nfs4_open_downgrade(struct nfs4_compound *c);
int nfs4_close(struct nfs4_compound *c);
int nfs4_delegreturn(struct nfs4_compound *c);

/* ranges.c */
int nfs4_seek(struct nfs4_compound *c);
int nfs4_io_advise(struct nfs4_compound *c);
int nfs4_allocate(struct nfs4_compound *c);
int nfs4_deallocate(struct nfs4_compound *c);
int nfs4_clone(struct nfs4_compound *c);
int nfs4_copy(struct nfs4_compound *c);

/* readdir.c */
int nfs4_readdir(struct nfs4_compound *c);

/* seqid.c. The first two follow the last argument, and do nothing more in a session. */
int nfs4_take_turn(struct nfs4_compound *c, enum state_kind kind, const struct stateid *id,
		   u32 seqid);
int nfs4_take_open_turn(struct nfs4_compound *c, u64 client_id, struct xdr_bytes owner, u32 seqid);
int nfs4_end_turn(struct nfs4_compound *c, u32 number, u32 results_start, int err);

/* session.c */
int nfs4_exchange_id(struct nfs4_compound *c);
int nfs4_create_session(struct nfs4_compound *c);
int nfs4_destroy_session(struct nfs4_compound *c);
int nfs4_destroy_clientid(struct nfs4_compound *c);
int nfs4_bind_conn_to_session(struct nfs4_compound *c);
int nfs4_backchannel_ctl(struct nfs4_compound *c);
int nfs4_sequence(struct nfs4_compound *c);
int nfs4_reclaim_complete(struct nfs4_compound *c);
int nfs4_set_ssv(struct nfs4_compound *c);

/* xattr.c */
int nfs4_getxattr(struct nfs4_compound *c);
int nfs4_setxattr(struct nfs4_compound *c);
int nfs4_removexattr(struct nfs4_compound *c);
int nfs4_listxattrs(struct nfs4_compound *c);

#endif
