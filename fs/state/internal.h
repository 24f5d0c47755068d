/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the files of the state layer share with each other and with nobody else.
 */
#ifndef NFSRV_STATE_INTERNAL_H
#define NFSRV_STATE_INTERNAL_H

#include <linux/jhash.h>
#include <linux/slab.h>

#include <nfsrv/state.h>

/* The state on one inode. What is in the lists keeps @inode alive; nothing else does. */
struct state_file {
	struct rhash_head hash;
	struct inode *inode;
	refcount_t references;
	/* Guards the lists and all that is in them. */
	struct mutex lock;
	struct list_head opens;
	struct list_head delegations;
	/* How many opens deny something. */
	unsigned int denying;
	struct rcu_head rcu;
};

/* Each kind of object starts with its state_object, and is freed through that. */
struct state_open {
	struct state_object base;
	u8 deny;
	/* A bit for each pair of access and deny that an OPEN in effect has asked for. */
	u16 modes;
	struct list_head locks;
};

struct state_lock {
	struct state_object base;
	/* In its owner's order, if there is one. */
	struct list_head owner_link;
};

/* The sequence of an NFSv4.0 owner. It is under the client's lock. */
struct state_order {
	struct state_owner *owner;
	/* An open-owner in the client's recent ones, where it holds a reference. */
	struct list_head link;
	unsigned long used_at;
	/* A lock-owner's good stateids. */
	struct list_head locks;
	unsigned int lock_count;

	bool started;
	u32 seqid;
	/* The stateid of its last operation, which may be closed or unconfirmed. */
	struct stateid last;
	/* An operation has the turn, with this seqid. Only that one may change what follows. */
	bool busy;
	u32 busy_seqid;
	bool confirmed;
	struct state_reply *reply;
};

struct state_delegation {
	struct state_object base;
	struct nfsrv_handle handle;
	struct state_referral referral;
	/* The change attribute when it was granted. */
	u64 change;
	/* The holder keeps the file's times. An mtime before this one is not taken from it. */
	bool has_times;
	struct timespec64 earliest_mtime;
	/* NFSv4.0: when RENEW first warned of its revocation, or 0. */
	unsigned long warned_at;

	/* Under the client's lock. It is in the client's list from recall to end. */
	struct list_head recall_link;
	unsigned long recalled_at;
	bool recall_queued;
	/* CB_GETATTR, by the state's clock: the one in flight or 0, and the one that gave the rest. */
	u64 asked;
	unsigned long asked_at;
	u64 answered;
	u64 size;
	struct iattr times;
	/* The holder last said that it has changes, and the file's times have yet to show it. */
	bool modified;
	bool ask_failed;
};

/* A client from before the restart. */
struct known_client {
	struct hlist_node link;
	struct state_digest digest;
	u32 length;
	u8 name[];
};

static inline struct state_open *open_of(struct state_object *object)
{
	return container_of(object, struct state_open, base);
}

static inline struct state_delegation *delegation_of(struct state_object *object)
{
	return container_of(object, struct state_delegation, base);
}

/* Needs the file's lock. */
static inline struct nfsrv_file *opened_file(const struct state_object *object)
{
	return rcu_dereference_protected(object->opened, lockdep_is_held(&object->file->lock));
}

static inline unsigned long lease_jiffies(const struct nfsrv_state *state)
{
	return state->lease_seconds * HZ;
}

static inline unsigned int name_bucket(const void *name, u32 length)
{
	return jhash(name, length, 0) % STATE_NAME_BUCKETS;
}

static inline struct state_client *client_get(struct state_client *client)
{
	refcount_inc(&client->references);
	return client;
}

/* server.c */
extern const struct state_ops *state_ops;
extern struct workqueue_struct *state_workqueue;

/* callback.c */
struct state_callback *callback_alloc(struct state_client *client, enum state_callback_kind kind,
				      gfp_t gfp);
void callback_queue(struct state_callback *callback);
void callbacks_kick(struct state_client *client);
void callbacks_run(struct work_struct *work);
void callbacks_stop(struct state_client *client);

/* callback_path.c */
void path_set(struct state_client *client, const struct state_callback_target *target);
void path_connect(struct state_client *client);
struct rpc_transport *path_take(struct state_callback *callback,
				struct state_back_address *address);
void path_release(struct state_callback *callback, bool answered);
void path_sweep(struct state_client *client);

/* client.c */
u64 client_id_of(const struct nfsrv_state *state, u32 index);
bool client_knows_host(const struct state_client *client, const struct nfsrv_call *call);
struct state_client *client_next(struct nfsrv_state *state, unsigned long *index);
void client_kill(struct state_client *client);
bool client_expire_if_lapsed(struct state_client *client);
bool client_name_in_use(struct nfsrv_state *state, const u8 *name, u32 length);
bool client_has_lapsed(struct state_client *client);

/* delegation.c */
void delegation_end(struct state_object *object);
void delegation_answered(struct state_callback *callback, int status);
void delegations_sweep(struct state_client *client, bool crowded);

/* file.c */
int file_states_init(void);
void file_states_exit(void);
struct state_file *file_state_find(struct inode *inode);
struct state_file *file_state_get(struct inode *inode);
struct state_object *file_state_held(struct list_head *objects, const struct state_client *client,
				     u32 access);
void file_state_put(struct state_file *file);

/* grace.c */
void grace_start(struct nfsrv_state *state);
void grace_stop(struct nfsrv_state *state);
void grace_sweep(struct nfsrv_state *state);
void grace_update_record(struct state_client *client, bool about_to_revoke);
void grace_forget_client(struct state_client *client);

/* limits.c */
int limits_init(void);
void limits_exit(void);
struct state_host *host_get(struct nfsrv_state *state, const struct rpc_endpoints *ends);
void host_put(struct state_host *host);
u32 resource_take(struct state_client *client, enum state_resource resource, u32 wanted);
void resource_count(struct state_client *client, enum state_resource resource, int change);
bool resource_exceeds(struct state_client *client, enum state_resource resource, u32 factor);
bool memory_was_short(struct nfsrv_state *state);

/* lock.c */
void lock_end(struct state_object *lock);
bool lock_has_waiters(struct state_object *lock);
unsigned int lock_ranges(const struct state_object *lock, struct state_range *ranges,
			 unsigned int room);
void waiters_reap(struct state_client *client, const struct inode *inode);

static inline bool lock_holds_ranges(const struct state_object *lock)
{
	return lock_ranges(lock, NULL, 0);
}

/* nfsdcld.c */
typedef int nfsdcld_visitor(struct nfsrv_state *state, const u8 *name, u32 length,
			    const struct state_digest *digest);

int nfsdcld_connect(struct nfsrv_state *state, nfsdcld_visitor *known);
void nfsdcld_disconnect(struct nfsrv_state *state);
int nfsdcld_tell(struct nfsrv_state *state, u8 command, const u8 *name, u32 length,
		 const struct state_digest *digest);

/* open.c */
void open_end(struct state_object *open);
void open_cancel(struct state_client *client, const struct stateid *id);
bool open_conflicts(struct state_file *file, const struct state_open *own, u32 access, u32 deny);

/* owner.c */
int owners_init(void);
void owners_exit(void);
struct state_owner *owner_find(struct state_client *client, enum state_kind kind,
			       struct xdr_bytes name);
int owner_get(struct state_client *client, enum state_kind kind, struct xdr_bytes name,
	      struct state_owner **owner);

/* seqid.c */
struct state_owner *owner_of_stateid(struct state_client *client, const struct stateid *id);
void owners_sweep(struct state_client *client, bool all);

/* principal.c */
void principal_init(struct state_principal *principal, const struct nfsrv_call *call);
bool client_same_principal(const struct state_client *client, const struct nfsrv_call *call);
int principal_check_protection(const struct state_client *client, const struct nfsrv_call *call);
bool principal_may_reclaim(const struct state_client *client, const struct state_digest *recorded);

/* session.c */
int session_create(struct state_client *client, struct rpc_transport *transport,
		   struct state_session_terms *terms, const struct state_back_address *address);
struct state_session *session_find(struct nfsrv_state *state, const struct state_session_id *id);
void session_put(struct state_session *session);
bool session_has_carried(const struct state_session *session,
			 const struct rpc_transport *transport);
void session_note_connection(struct state_session *session, const struct rpc_transport *transport);
struct rpc_transport *session_back_connection(const struct state_session *session);
u32 session_back_status(struct state_session *session);
bool client_has_back_channel(struct state_client *client);
void sessions_destroy_all(struct state_client *client);
void sessions_sweep(struct state_client *client, bool shortage);

/* slots.c */
int slots_create(struct state_session *session);
void slots_free(struct state_session *session);
void slots_lower_target(struct state_session *session, bool shortage);

/* stateid.c */
int stateid_install(struct state_object *object, enum state_kind kind, struct state_client *client,
		    struct state_file *file, struct nfsrv_file *opened);
struct state_object *stateid_next(struct state_client *client, unsigned long *index);
struct state_object *stateid_lookup(struct state_client *client, const struct stateid *id);
int stateid_lock(struct state_client *client, const struct stateid *id, unsigned int kinds,
		 const struct nfsrv_object *file, struct state_object **found);
void stateid_unlock(struct state_object *object);
void stateid_advance(struct state_object *object, struct stateid *id);
void stateid_remove(struct state_object *object);
void stateid_revoke(struct state_object *object, int status);

/* times.c */
void times_reported(struct state_delegation *delegation, const struct nfsrv_object *file,
		    const struct iattr *presented, bool changed);

#endif
