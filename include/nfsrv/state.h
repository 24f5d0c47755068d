/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv4 state (RFC 8881 sections 2.10 and 8 to 10), free of XDR: clients and
 * their sessions, and the opens, locks and delegations that they hold. NFSv4.0
 * (RFC 7530) has the same state, with owners' sequence ids in place of sessions.
 *
 * Functions return 0, -errno, or -NFS4ERR_* where no errno says it.
 *
 * Lock order: nfsrv_state.record_lock, nfsrv_state.lock, state_file.lock, the
 * locks of the VFS, state_client.lock.
 * SEQUENCE, READ and WRITE take only the last.
 */
#ifndef NFSRV_STATE_H
#define NFSRV_STATE_H

#include <crypto/sha2.h>
#include <linux/nfs4.h>
#include <linux/rhashtable-types.h>
#include <linux/siphash.h>
#include <linux/utsname.h>

#include <nfsrv/callback.h>
#include <nfsrv/compat.h>
#include <nfsrv/gss.h>
#include <nfsrv/vfs.h>

#define STATE_NAME_BUCKETS 256
#define STATE_CLIENT_HOSTS 8
#define STATE_BACK_SLOTS 16
#define STATE_BACK_CONNECTIONS 4
#define STATE_FORE_CONNECTIONS 32
#define STATE_OPERATIONS_MAX 200
/* A bit for each minor version that is built. */
#define STATE_MINOR_VERSIONS (BIT(0) | BIT(1) | BIT(2))

/* What is counted against a limit. The ranges in a lock stateid count apart from it. */
enum state_resource {
	STATE_CLIENTS,
	STATE_SESSIONS,
	STATE_SLOTS,
	STATE_OWNERS,
	STATE_OPENS,
	STATE_LOCKS,
	STATE_DELEGATIONS,
	STATE_RANGES,
	/* KiB that the others hold beyond their usual cost. Only their sum in bytes limits it. */
	STATE_EXTRA,
	STATE_RESOURCES,
};

enum state_delegation_mode {
	STATE_DELEGATE_OFF,
	STATE_DELEGATE_READ,
	STATE_DELEGATE_WRITE
};

/* Which of RFC 9754's flags for OPEN clients are told of. Both are always understood. */
enum state_open_extensions {
	STATE_EXTENSIONS_OFF,
	STATE_EXTENSIONS_XOR,
	STATE_EXTENSIONS_ALL
};

/* Tunables for all namespaces. They may change at any time. */
extern unsigned int state_total_limits[STATE_RANGES];
extern unsigned int state_client_limits[STATE_RANGES];
extern unsigned int state_session_slots_max;
extern unsigned int state_delegation_mode;
extern unsigned int state_delegation_backoff_ms;
extern unsigned int state_open_extensions;

struct nfsrv_state {
	struct nfsrv_net *nn;
	/* Settings. They change only while the server is stopped. An empty scope is the host's name. */
	unsigned long minor_versions;
	unsigned int lease_seconds;
	unsigned int grace_seconds;
	char scope[__NEW_UTS_LEN + 1];

	/* From start to stop. */
	bool running;
	struct timespec64 started;
	char active_scope[__NEW_UTS_LEN + 1];
	struct state_recovery *recovery;
	struct delayed_work sweep;
	/* Random, so that client IDs and stateids show which start they come from. */
	siphash_key_t id_key;
	u32 stateid_base;

	/* Guards @names, adding to and taking from @clients, and each client's confirmation. */
	struct mutex lock;
	struct hlist_head names[STATE_NAME_BUCKETS];
	struct xarray clients;
	u32 next_client;
	struct xarray sessions;

	atomic_t usage[STATE_RESOURCES];
	/* Clients that are not yet freed, alive or not. */
	atomic_t allocated;
	/* Orders CB_GETATTRs against the calls that wait for them. */
	atomic64_t clock;
	/* Hints for the sweep: a limit was reached, and the last memory shortage it has seen. */
	bool crowded;
	unsigned int shortage_seen;

	/* Guards the grace period, and orders the records sent to nfsdcld. */
	struct mutex record_lock;
	bool in_grace;
	unsigned long grace_ends;
	struct lock_manager grace;
	/* The clients from before the restart, and how many have yet to finish reclaiming. */
	struct hlist_head known[STATE_NAME_BUCKETS];
	unsigned int known_count;
	/* What nfsdcld has yet to be told: names to remove, and the end of the grace period. */
	struct hlist_head owed_removals;
	unsigned int owed_count;
	bool owes_grace_done;
};

/* The SHA-256 of a Kerberos principal's name, as nfsdcld keeps it, or all zeros. */
struct state_digest {
	u8 length;
	u8 bytes[SHA256_DIGEST_SIZE];
};

/* Under AUTH_SYS any user can claim any uid, but only root can use a privileged port. */
struct state_principal {
	u32 flavor;
	u32 uid;
	u64 hash;
	bool privileged_port;
	struct state_digest digest;
};

/* With SP4_MACH_CRED, a bit for each operation that needs, or may have, that credential. */
struct state_protection {
	u64 enforced;
	u64 allowed;
};

struct state_channel {
	u32 request_size;
	u32 reply_size;
	u32 cached_size;
	u32 operations;
	u32 slots;
};

struct state_session_id {
	u32 index;
	u32 random[3];
};

/* What CREATE_SESSION asks for and, changed in place, what it gets. */
struct state_session_terms {
	struct state_session_id id;
	u32 sequence;
	u32 flags;
	struct state_channel fore;
	struct state_channel back;
};

/* How to address callbacks. The flavour is RPC_AUTH_MAXFLAVOR if none on offer is usable. */
struct state_back_address {
	u32 program;
	struct rpc_identity identity;
};

/* Where an NFSv4.0 client takes callbacks. With no address family in @peer, it takes none. */
struct state_callback_target {
	union rpc_address peer;
	union rpc_address local;
	u32 program;
	u32 ident;
	/* Its flavour is 0 unless the client has used Kerberos. */
	struct rpc_gss_peer kerberos;
};

/* The connection to that target, which is made when a callback needs it. */
struct state_callback_path {
	struct state_callback_target target;
	unsigned int changes;
	struct rpc_transport *transport;
	unsigned int in_flight;
	/* The last callback was answered. */
	bool up;
	bool probing;
	unsigned long next_probe;
	unsigned long next_connect;
};

struct state_client {
	struct nfsrv_state *state;
	refcount_t references;
	/* The low half is its index in @state->clients. */
	u64 id;
	u64 verifier;
	struct state_principal principal;
	struct state_protection protection;
	u32 minor_version;
	union rpc_address address;
	struct state_host *host;
	atomic_t usage[STATE_RESOURCES];

	/*
	 * Under @state->lock. @last_session answers a retried CREATE_SESSION. @confirmed
	 * and the hosts change under @lock too, so either will do to read them.
	 */
	struct hlist_node name_link;
	bool confirmed;
	struct in6_addr hosts[STATE_CLIENT_HOSTS];
	unsigned int host_count;
	struct state_session_terms last_session;
	int last_status;
	void *control_data;
	/* NFSv4.0: the verifiers of the last SETCLIENTID that was confirmed and of the next, or 0. */
	u64 confirmation;
	u64 next_confirmation;
	struct state_callback_target next_target;

	/* Under @state->record_lock. */
	bool reclaim_complete;
	bool takes_state;
	bool recorded;

	/* Guards the fields below, its sessions' slots and its owners' place in their table. */
	spinlock_t lock;
	/* Once set, nothing is added to the client, and a worker takes it apart. */
	bool dead;
	/* The lease runs from @renewed, but not while a call is @active. */
	unsigned int active;
	unsigned long renewed;
	struct list_head sessions;
	struct xarray stateids;
	u32 generation;
	unsigned int revoked_delegations;
	unsigned int revoked_by_admin;
	struct list_head recalled;
	struct list_head waiters;
	unsigned int waiter_count;
	struct list_head callbacks;
	/* Those in the queue and those in flight. It needs no lock. */
	atomic_t callback_count;
	unsigned long asked_for_fewer;
	/* NFSv4.0: open-owners that were used within a lease, the oldest first. */
	struct list_head recent_owners;
	struct state_callback_path path;

	struct delayed_work callback_work;
	struct work_struct destroy_work;
	struct rcu_head rcu;
	u32 name_length;
	u8 name[];
};

struct state_slot {
	u32 sequence;
	/* Enough of the last call to notice a false retry. */
	u64 user;
	u16 operations;
	/* The cached results, if not 0. @reply is the channel's cached size, or NULL. */
	u16 length;
	bool used;
	bool busy;
	/* Its last reply told the client of the present target. */
	bool told;
	u8 *reply;
};

struct state_session {
	struct state_client *client;
	refcount_t references;
	struct state_session_id id;
	struct state_channel fore;
	struct state_channel back;

	/* The rest is under the client's lock. */
	struct list_head link;
	bool dead;
	struct state_slot *slots;
	u32 slot_count;
	u32 slot_target;
	bool has_waiters;
	/* Slots below this have been retired before, so their sequence ids are unknown. */
	u32 slots_retired;
	/* The most slots in use since @peak_since. */
	u32 slot_peak;
	unsigned long peak_since;
	/* The connections that have carried it, by their serial numbers. */
	u64 fore_connections[STATE_FORE_CONNECTIONS];
	unsigned int fore_count;

	struct state_back_address back_address;
	struct rpc_transport *back_connections[STATE_BACK_CONNECTIONS];
	bool wants_back;
	bool back_fault;
	unsigned long back_busy;
	u32 back_sequences[STATE_BACK_SLOTS];
	struct rcu_head rcu;
};

/* One call's use of a slot: SEQUENCE's arguments, then its results. */
struct state_sequence {
	struct state_session *session;
	u32 slot;
	u32 sequence;
	u32 highest_slot;
	u32 target_slot;
	u32 flags;
	u32 operations;
	bool cache;
	/* A retry. If @length is not 0, @reply has the first call's results. */
	bool replay;
	u32 length;
	u8 *reply;
};

/* A stateid, as on the wire. Only @sequence is in a byte order. */
struct stateid {
	u32 sequence;
	struct {
		u32 client;
		u32 generation;
		u32 index;
	} other;
};

enum state_kind {
	STATE_OPEN = 1,
	STATE_LOCK = 2,
	STATE_DELEGATION = 4,
	/* In a mask only: an open that awaits OPEN_CONFIRM, and no other. */
	STATE_UNCONFIRMED = 8,
};

/* What a stateid names. It changes under @file->lock, and is found under RCU. */
struct state_object {
	struct stateid id;
	refcount_t references;
	u8 kind;
	/* NFS4_SHARE_ACCESS_*: what I/O it permits. */
	u8 access;
	bool unconfirmed;
	/* 0 while it is good, and then the error that its use gets. */
	int status;
	struct state_client *client;
	struct state_file *file;
	const struct super_block *sb;
	/* An open or a lock has an owner. */
	struct state_owner *owner;
	struct nfsrv_file __rcu *opened;
	/* In its file's opens or delegations, or its open's locks. */
	struct list_head link;
	struct rcu_head rcu;
};

/* An open-owner or a lock-owner. A lock-owner is also the VFS's owner of its locks. */
struct state_owner {
	struct rhash_head hash;
	struct state_client *client;
	/* NFSv4.0 only. */
	struct state_order *order;
	refcount_t references;
	u8 kind;
	u16 length;
	struct rcu_head rcu;
	u8 name[];
};

/* What an NFSv4.0 owner's last operation gave, for a retransmission of it. */
struct state_reply {
	u32 digest;
	int status;
	/* The current filehandle after an OPEN; otherwise empty. */
	struct nfsrv_handle handle;
	u32 length;
	u8 results[];
};

/* One operation's use of an NFSv4.0 owner's sequence (RFC 7530 section 9.1.7). */
struct state_turn {
	/* Set from when the turn is taken until it ends. */
	struct state_owner *owner;
	const struct state_reply *replay;
	u32 seqid;
	/* Tells a retransmission from another operation with the same @seqid. */
	u32 digest;
	/* The stateid that the operation names or, for OPEN, makes. */
	struct stateid id;
	/* A LOCK by way of an open-owner counts in its lock-owner's sequence too. */
	struct xdr_bytes lock_owner;
	u32 lock_seqid;
};

/* The call that made a delegation, which a recall may overtake (section 2.10.6.3). */
struct state_referral {
	struct state_session_id session;
	u32 slot;
	u32 sequence;
};

enum state_callback_kind {
	STATE_CB_RECALL,
	STATE_CB_GETATTR,
	STATE_CB_RECALL_ANY,
	STATE_CB_NOTIFY_LOCK,
	STATE_CB_NULL,
};

struct state_callback {
	struct rpc_callback rpc;
	struct list_head link;
	struct state_client *client;
	enum state_callback_kind kind;
	unsigned long not_before;
	unsigned long expires;
	unsigned int attempts;

	/* While it is in flight. NFSv4.0 has @ident and no session. */
	struct state_session *session;
	u32 ident;
	u32 slot;
	u32 sequence;

	/* Its arguments and results, as far as its kind has them. */
	struct state_object *delegation;
	struct state_referral referral;
	struct state_owner *owner;
	struct nfsrv_handle handle;
	u32 keep;
	u64 change;
	u64 size;
	bool wants_times;
	struct iattr times;
};

struct state_ops {
	/* Sends it. Whatever happens, one call of state_callback_done() follows. */
	void (*send_callback)(struct state_callback *callback, struct rpc_transport *transport,
			      const struct state_back_address *address);
	/* A client was confirmed, or a confirmed one is gone. */
	void (*client_added)(struct state_client *client);
	void (*client_removed)(struct state_client *client);
};

/* server.c */
int state_module_init(const struct state_ops *ops);
void state_module_exit(void);
int state_create(struct nfsrv_net *nn);
void state_destroy(struct nfsrv_net *nn);
const char *state_scope(const struct nfsrv_state *state);
void state_start(struct nfsrv_state *state);
void state_stop(struct nfsrv_state *state);
void state_revoke_filesystem(struct nfsrv_state *state, const struct super_block *sb);

/* client.c */
struct state_exchange {
	struct xdr_bytes name;
	u64 verifier;
	u32 minor_version;
	bool update;
	/* What is asked for, and then what holds. */
	struct state_protection protection;
	/* Results. */
	u64 client_id;
	u32 sequence;
	bool confirmed;
	/* For SETCLIENTID: its verifier, or with -NFS4ERR_CLID_INUSE who has the name. */
	u64 confirmation;
	union rpc_address user;
};

int state_set_client_id(struct nfsrv_call *call, struct state_exchange *exchange,
			const struct state_callback_target *target);
int state_confirm_client_id(struct nfsrv_call *call, u64 client_id, u64 confirmation);
int state_exchange_id(struct nfsrv_call *call, struct state_exchange *exchange);
int state_create_session(struct nfsrv_call *call, u64 client_id, struct state_session_terms *terms,
			 const struct state_back_address *address);
int state_destroy_client_id(struct nfsrv_call *call, u64 client_id);
struct state_client *state_client_by_index(struct nfsrv_state *state, u32 index);
void state_client_expire_now(struct state_client *client);
bool state_client_expire_within(struct state_client *client, unsigned long timeout);
void state_client_put(struct state_client *client);

/* lease.c, for NFSv4.0. The lease of a client that is held cannot lapse. */
int state_hold_by_id(struct nfsrv_call *call, u64 client_id, struct state_client **client);
int state_hold_by_stateid(struct nfsrv_call *call, const struct stateid *id,
			  struct state_client **client);
void state_release_hold(struct state_client *client);
int state_renew(struct nfsrv_call *call, struct state_client *client);

/* seqid.c, for NFSv4.0 */
int state_turn_by_name(struct nfsrv_call *call, struct state_client *client, struct xdr_bytes name,
		       struct state_turn *turn);
int state_turn_by_stateid(struct nfsrv_call *call, struct state_client *client,
			  enum state_kind kind, struct state_turn *turn);
void state_turn_end(struct state_turn *turn, struct state_reply *reply);

/* principal.c */
bool state_is_machine(const struct state_client *client, const struct nfsrv_call *call);

/* file.c. @kinds is a mask of STATE_OPEN and STATE_DELEGATION. */
bool state_holds(const struct state_client *client, const struct nfsrv_object *file,
		 unsigned int kinds);

/* session.c */
int state_destroy_session(struct nfsrv_call *call, const struct state_session_id *id);
int state_bind_connection(struct nfsrv_call *call, const struct state_session_id *id, bool back);
void state_set_back_address(struct state_session *session,
			    const struct state_back_address *address);

/* slots.c */
int state_sequence_begin(struct nfsrv_call *call, const struct state_session_id *id,
			 struct state_sequence *sequence);
void state_sequence_end(struct nfsrv_call *call, struct state_sequence *sequence);

/* callback.c: the statuses of CB_SEQUENCE, or of the RPC, and of the operation. */
void state_callback_done(struct state_callback *callback, int sequence_status, int status);

/* grace.c */
int state_reclaim_complete(struct state_client *client);
void state_enroll(struct state_client *client);
int state_check_grace(struct state_client *client, bool reclaim);
void state_end_grace(struct nfsrv_state *state);

/* stateid.c. @kinds is a mask, and @file may be NULL to take a stateid of any file. */
int state_find(struct state_client *client, const struct stateid *id, unsigned int kinds,
	       const struct nfsrv_object *file, struct state_object **found);
void state_put(struct state_object *object);
bool state_is_anonymous(const struct stateid *id);
int state_free_stateid(struct state_client *client, const struct stateid *id);
int state_begin_io(struct state_client *client, const struct stateid *id, u32 access,
		   struct nfsrv_object *file);
void state_begin_commit(struct state_client *client, struct nfsrv_object *file);
void state_end_io(struct nfsrv_object *file);

/* open.c */
struct state_open_request {
	struct xdr_bytes owner;
	u32 access;
	u32 deny;
	/* The mode does not keep the file's owner out: the file is new, or was open before. */
	bool owner_may;
	bool truncate;
	bool reclaim;
	/* A result, for NFSv4.0. */
	bool unconfirmed;
};

int state_open(struct state_client *client, const struct nfsrv_object *file,
	       struct state_open_request *request, struct stateid *id);
int state_confirm_open(struct state_client *client, const struct nfsrv_object *file,
		       struct stateid *id);
int state_downgrade(struct state_client *client, const struct nfsrv_object *file,
		    struct stateid *id, u32 access, u32 deny);
int state_close(struct state_client *client, const struct nfsrv_object *file,
		const struct stateid *id);

/* lock.c */
struct state_range {
	u64 offset;
	u64 length;
	bool write;
	/* For a conflict with an NFSv4 client, its owner, which the caller then puts. */
	struct state_owner *holder;
};

struct state_lock_request {
	struct state_range range;
	bool reclaim;
	bool blocking;
	/* If @new_owner, @id is an open's and @owner is set. Otherwise @id is a lock's. */
	bool new_owner;
	struct xdr_bytes owner;
	struct stateid id;
};

/* With -NFS4ERR_DENIED, the range has become that of the lock in the way. */
int state_lock(struct state_client *client, const struct nfsrv_object *file,
	       struct state_lock_request *request);
int state_test_lock(struct state_client *client, const struct nfsrv_object *file,
		    struct xdr_bytes owner, struct state_range *range);
int state_unlock(struct state_client *client, const struct nfsrv_object *file, struct stateid *id,
		 const struct state_range *range);
int state_release_lock_owner(struct state_client *client, struct xdr_bytes name);

/* owner.c */
void state_owner_put(struct state_owner *owner);

/* delegation.c */
struct state_delegation_offer {
	bool write;
	bool reclaim;
	/* RFC 9754: the holder keeps the times; the open, if it is new, goes. That one is a result too. */
	bool times;
	bool replace_open;
	/* For a file that was opened by name. The client will take that name to stay. */
	const struct dentry *directory;
	struct xdr_bytes name;
	/* The open's stateid, and then the delegation's. */
	struct stateid id;
	enum why_no_delegation4 why_not;
};

bool state_delegate(struct state_client *client, const struct state_sequence *sequence,
		    const struct nfsrv_object *file, struct state_delegation_offer *offer);
int state_return_delegation(struct state_client *client, const struct nfsrv_object *file,
			    const struct stateid *id);
int state_ask_holder(const struct nfsrv_object *file, u64 *ticket, u64 *size);

/* times.c. @presented may have the atime and the mtime. */
int state_set_times(struct state_client *client, struct nfsrv_object *file,
		    const struct stateid *id, const struct iattr *presented);

/* nfsdcld.c: follows mounts of rpc_pipefs. It needs every namespace to have its state. */
int state_nfsdcld_init(void);
void state_nfsdcld_exit(void);
void state_nfsdcld_hurry(struct nfsrv_state *state);

/* report.c */
struct state_listing {
	struct nfsrv_state *state;
	u32 client;
};

void state_show_client(struct seq_file *seq, struct state_client *client);
/* The private data of the seq_file is a struct state_listing. */
extern const struct seq_operations state_stateid_listing;

#endif
