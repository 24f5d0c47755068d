// SPDX-License-Identifier: GPL-2.0
/*
 * Steps in NFSv4 that make, use and end opens and locks. No client can be called
 * back, so there are no delegations.
 */
#include <stdlib.h>

#include "nfs4.h"

enum {
	OPEN_OWNERS = 2
};

/* An open, or the locks of one owner under an open. Those that have ended are kept. */
struct state {
	struct object *file;
	struct message id;
	struct owner *owner;
	struct state *open; /* for locks */
	unsigned int client;
	const struct user *user;
	uint32_t access, deny; /* of one OPEN that is still in effect */
	bool ended;
};

struct session *sessions[CLIENTS];
static struct owner *open_owners[CLIENTS][OPEN_OWNERS];
static struct state states[256];
static unsigned int state_count, lock_owner_count;

/* An open that lasts keeps an owner confirmed, however soon a server forgets idle ones. */
static void confirm_owner(struct owner *owner)
{
	struct result *opened = OK(owner->session, OP(PUTROOTFH), lookup(test_export()),
				   lookup("tmpfs"), OPEN_AS(owner, "anchor", READING), OP(GETFH));

	OK(owner->session, putfh(opened->handle), confirm_as(owner, opened[-1].stateid));
}

/* The next seed's clients have the same names, so the server drops this one's state. */
void start_nfs4_clients(void)
{
	for (unsigned int client = 0; client < CLIENTS; client++) {
		struct client *identity = new_identity();

		identity->owner = format_string("differential %u.%u", step.minor_version, client);
		sessions[client] = uncallable_client(identity, step.minor_version,
						     watched(step.connections[client]));
		for (unsigned int i = 0; i < OPEN_OWNERS; i++) {
			open_owners[client][i] = new_owner(sessions[client],
							   format_string("opener%u", i));
			if (!step.minor_version)
				confirm_owner(open_owners[client][i]);
		}
	}
}

/* The owner's seqid was taken for the operation that follows PUTFH (RFC 7530 section 9.1.7). */
static void settle_seqid(struct owner *owner, const struct reply *reply)
{
	if (reply->last->op == OP_PUTFH || reply->status == NFS4ERR_BAD_STATEID ||
	    reply->status == NFS4ERR_BAD_SEQID)
		owner->seqid--;
}

static void note_state(struct state *state, struct message id)
{
	note("state=%td.%u", state - states, seqid_of(id));
	state->id = id;
}

static struct state *find_or_add(struct message id, struct object *file, struct owner *owner)
{
	struct state *state = states;

	for (; state < states + state_count; state++)
		if (state->client == step.client && same_state(state->id, id))
			return state;
	CHECK(state_count++ < ARRAY_SIZE(states));
	*state = (struct state){ file, .owner = owner, .client = step.client, .user = step.user };
	return state;
}

enum kind {
	OPENS = 1,
	LOCKS
};

/* The step becomes its client's, and mostly its user's. NULL if there is none. */
static struct state *choose_state(enum kind kinds)
{
	bool even_ended = percent(4);

	for (unsigned int i = 0; i < 3 * state_count; i++) {
		struct state *state = &states[below(state_count)];

		if (!(kinds & (state->open ? LOCKS : OPENS)) || !is_usable(state->file) ||
		    (state->ended && !even_ended))
			continue;
		step.client = state->client;
		if (percent(75))
			step.user = state->user;
		ask("%s%s=%td", state->ended ? "ended-" : "", state->open ? "locks" : "open",
		    state - states);
		return state;
	}
	return NULL;
}

static struct message choose_stateid(const struct state *state)
{
	if (seqid_of(state->id) > 1 && percent(4)) {
		ask("earlier");
		return with_seqid(state->id, seqid_of(state->id) - 1);
	}
	return state->id;
}

struct target {
	struct object *file;
	struct message stateid;
};

static struct target anonymous_target(mode_t type)
{
	ask("anonymous");
	return (struct target){ choose_object(type), ANONYMOUS };
}

/* A file to read or write, with a stateid. */
static struct target choose_target(void)
{
	struct state *state = percent(70) ? choose_state(OPENS | LOCKS) : NULL;
	struct target target;

	if (!state)
		return anonymous_target(S_IFREG);
	target.stateid = choose_stateid(state);
	if (percent(3)) {
		ask("elsewhere");
		target.file = choose_object(S_IFREG);
	} else {
		target.file = use_object(state->file);
	}
	return target;
}

static struct message choose_creation(void)
{
	uint32_t mode = below(step.minor_version ? 4 : 3);
	struct new_attributes attrs = {};
	uint64_t verifier;

	if (mode < 2) {
		ask("%s", mode ? "guarded" : "unchecked");
		return JOIN(u32(mode), fattr_of(choose_first_attributes(S_IFREG), S_IFREG, true));
	}
	ask("exclusive");
	verifier = choose_verifier();
	if (mode == 2)
		return EXCLUSIVE(verifier);
	attrs.has_mode = true;
	attrs.mode = choose_mode();
	ask("mode=%04o", attrs.mode);
	return EXCLUSIVE_1(verifier, fattr_of(attrs, S_IFREG, true));
}

static void note_opened(const struct reply *reply, struct owner *owner, struct open open)
{
	const struct result *opened = reply->last - 2;
	struct object *file = object_with_handle(reply->last[-1].handle);
	struct state *state;

	CHECK(file);
	state = find_or_add(opened->stateid, file, owner);
	file->opens += !state->id.size;
	state->access = open.access;
	state->deny = open.deny;
	note_state(state, opened->stateid);
	note("flags=%#x delegation=%u", opened->flags, opened->delegation_type);
	note_set(opened->set);
}

static void open_any(void)
{
	struct owner *owner = open_owners[step.client][below(OPEN_OWNERS)];
	struct open open = { .owner = owner->name, .access = ONE_OF(READING, WRITING, BOTH, BOTH) };
	struct reply *reply;
	struct ops from;

	open.deny = percent(25) ? below(4) : 0;
	ask("%s access=%u deny=%u", owner->name, open.access, open.deny);
	if (step.minor_version && percent(30)) {
		from = put(choose_object(S_IFREG));
	} else {
		bool creating = percent(50);
		struct place place = choose_place(!creating || percent(40));

		from = put(place.directory);
		open.name = name_of(place.name);
		if (creating)
			open.create = choose_creation();
	}
	reply = STEP(from, step.minor_version ? open_op(open) : open_as(owner, open),
		     describe_file());
	settle_seqid(owner, reply);
	if (!reply->status) {
		note_opened(reply, owner, open);
		if (open.name)
			note_change("change", reply->last[-2].change);
	}
	note_file(reply);
}

static void downgrade_open(void)
{
	struct state *open = choose_state(OPENS);
	uint32_t access = 1 + below(3), deny = percent(25) ? below(4) : 0;
	struct message id;
	struct reply *reply;

	if (!open)
		return;
	id = choose_stateid(open);
	if (percent(85)) {
		access = open->access;
		deny = open->deny;
	}
	ask("access=%u deny=%u%s", access, deny,
	    access == open->access && deny == open->deny ? "" : " unopened");
	reply = STEP(put(use_object(open->file)),
		     OP(OPEN_DOWNGRADE, id, u32(open->owner->seqid++), u32(access), u32(deny)));
	settle_seqid(open->owner, reply);
	if (reply->status)
		return;
	open->access = access;
	open->deny = deny;
	note_state(open, reply->last->stateid);
}

static void close_open(void)
{
	struct state *open = choose_state(OPENS);
	struct message id;
	struct reply *reply;

	if (!open)
		return;
	id = choose_stateid(open);
	reply = STEP(put(use_object(open->file)), close_as(open->owner, id));
	settle_seqid(open->owner, reply);
	if (reply->status)
		return;
	open->file->opens--;
	for (struct state *state = states; state < states + state_count; state++)
		state->ended |= state == open || state->open == open;
}

static struct range choose_range(void)
{
	struct range range = { ONE_OF(READ_LT, WRITE_LT) };

	range.offset = below(8) * 10;
	range.length = percent(25) ? TO_THE_END : 1 + below(40);
	if (percent(3))
		range.length = 0;
	if (percent(3))
		range.offset = ONE_OF(INT64_MAX - 50, UINT64_MAX - 5);
	ask("%s offset=%" PRIu64 " length=%" PRId64, range.type == READ_LT ? "shared" : "sole",
	    range.offset, (int64_t)range.length);
	return range;
}

static void note_conflict(const struct reply *reply)
{
	const struct result *result = reply->last;
	struct range range = result->denied;
	/* A range that reaches the last byte of the largest file may be given either way. */
	bool endless = range.length > INT64_MAX - range.offset;

	if (reply->status == NFS4ERR_DENIED)
		note("type=%u offset=%" PRIu64 " length=%" PRId64 " holder=%s client=%s",
		     range.type, range.offset, endless ? -1 : (int64_t)range.length,
		     result->owner.data,
		     result->client == sessions[step.client]->client->id ? "same" : "other");
}

/* As with Linux, each lock-owner has locks under only one open. */
static struct owner *new_lock_owner(void)
{
	return new_owner(sessions[step.client], format_string("locker%u", lock_owner_count++));
}

/* Nearly always as its user, since a lock that nfsrv alone refuses ends the seed. */
static struct state *choose_own_state(enum kind kind)
{
	struct state *state = choose_state(kind);

	if (state && percent(90))
		step.user = state->user;
	return state;
}

static void lock_anew(void)
{
	struct state *open = choose_own_state(OPENS), *locks;
	struct owner *locker = new_lock_owner();
	struct message id;
	struct reply *reply;
	struct ops file;

	if (!open)
		return;
	id = choose_stateid(open);
	file = put(use_object(open->file));
	reply = STEP(file, lock_first_as(open->owner, id, locker, choose_range()));
	settle_seqid(open->owner, reply);
	note_conflict(reply);
	if (reply->status)
		return;
	locks = find_or_add(reply->last->stateid, open->file, locker);
	locks->open = open;
	note_state(locks, reply->last->stateid);
}

static void change_locks(struct ops (*change)(struct owner *, struct message, struct range))
{
	struct state *locks = choose_own_state(LOCKS);
	struct message id;
	struct reply *reply;
	struct ops file;

	if (!locks)
		return;
	id = choose_stateid(locks);
	file = put(use_object(locks->file));
	reply = STEP(file, change(locks->owner, id, choose_range()));
	settle_seqid(locks->owner, reply);
	note_conflict(reply);
	if (!reply->status)
		note_state(locks, reply->last->stateid);
}

static void lock_again(void)
{
	change_locks(lock_more_as);
}

static void unlock_some(void)
{
	change_locks(unlock_as);
}

static void test_lock(void)
{
	struct state *locks = percent(70) ? choose_state(LOCKS) : NULL;
	struct ops file = put(locks ? use_object(locks->file) : choose_object(S_IFREG));
	struct owner *locker = locks && percent(40) ? locks->owner : new_lock_owner();

	ask("%s", locker->name);
	note_conflict(STEP(file, lock_test_as(locker, choose_range())));
}

static void release_locks(void)
{
	struct state *locks = choose_state(LOCKS);

	if (locks && !STEP(step.minor_version ? OP(FREE_STATEID, locks->id) :
						OP(RELEASE_LOCKOWNER, owner_name(locks->owner)))
			      ->status)
		locks->ended = true;
}

static void test_state(void)
{
	struct state *state = choose_state(OPENS | LOCKS);
	struct reply *reply;

	if (!state)
		return;
	reply = STEP(OP(TEST_STATEID, u32(1), choose_stateid(state)));
	if (reply->last->count)
		note("verdict=%u", reply->last->list[0]);
}

static void set_attributes(void)
{
	struct target target = percent(30) ? choose_target() : anonymous_target(0);
	struct new_attributes attrs = choose_changes(target.file);
	struct message attributes = fattr_of(attrs, target.file->stat.st_mode, false);

	note_set(STEP(put(target.file), OP(SETATTR, target.stateid, attributes))->last->set);
}

/* Whether zeros are sent as a hole is the server's choice. */
static void read_by(uint32_t number)
{
	struct target target = choose_target();
	struct extent extent = choose_extent();
	struct result *result =
		STEP(put(target.file),
		     operation(number, JOIN(target.stateid, u64(extent.offset), u32(extent.count))))
			->last;
	struct message data = JOIN({ allocate(result->hole), result->hole }, result->data);

	note("eof=%d", result->eof);
	note_bytes("data", data.data, data.size);
}

static void read_data(void)
{
	read_by(OP_READ);
}

static void read_plus(void)
{
	read_by(OP_READ_PLUS);
}

static void write_data(void)
{
	struct target target = choose_target();
	struct extent extent = choose_extent();
	struct message data = choose_data(extent.count);
	uint32_t stable = below(3);
	struct result *result =
		STEP(put(target.file), write_at(target.stateid, extent.offset, stable, data))->last;

	ask("stable=%u", stable);
	note("count=%u committed=%u", result->count, result->committed);
}

static void commit(void)
{
	struct ops file = put(choose_object(S_IFREG));
	struct extent extent = choose_extent();

	STEP(file, OP(COMMIT, u64(extent.offset), u32(extent.count)));
}

static void change_space(uint32_t number)
{
	struct target target = choose_target();
	struct extent extent = choose_extent();

	STEP(put(target.file),
	     operation(number, JOIN(target.stateid, u64(extent.offset), u64(extent.count))));
}

static void allocate_space(void)
{
	change_space(OP_ALLOCATE);
}

static void deallocate_space(void)
{
	change_space(OP_DEALLOCATE);
}

/* What XFS calls a hole depends on what happens to be cached. */
static void seek(void)
{
	uint32_t hole = below(2);
	struct result *result;
	struct target target;

	if (step.on_xfs)
		return;
	target = choose_target();
	ask("%s", hole ? "hole" : "data");
	result = STEP(put(target.file),
		      OP(SEEK, target.stateid, u64(choose_extent().offset), u32(hole)))
			 ->last;
	note("eof=%d offset=%" PRIu64, result->eof, result->offset);
}

/* Seldom the @first file, and with a stateid of the same client's. */
static struct target choose_second_target(const struct object *first)
{
	bool even_same = percent(5);

	for (unsigned int i = 0; i < state_count; i++) {
		struct state *state = &states[below(state_count)];

		if (state->client == step.client && !state->ended &&
		    (state->file != first || even_same)) {
			ask("%s=%td", state->open ? "locks" : "open", state - states);
			return (struct target){ use_object(state->file), state->id };
		}
	}
	return anonymous_target(S_IFREG);
}

static struct reply *transfer(uint32_t number, struct message more)
{
	struct target from = choose_target(), to = choose_second_target(from.file);
	uint64_t from_offset = below(3) * 2 * KIB, to_offset = below(4) * 4 * KIB;
	uint64_t count = ONE_OF(0, 1000, 4 * KIB, 4 * KIB, 8 * KIB);

	/* A count of 0 is the whole file, which may be large. */
	if (!count && from.file->stat.st_size > 64 * KIB)
		count = 4 * KIB;
	ask("from=%" PRIu64 " to=%" PRIu64 " count=%" PRIu64 "%s", from_offset, to_offset, count,
	    from.file == to.file ? " within" : "");
	return STEP(put(from.file), OP(SAVEFH), put(to.file),
		    operation(number, JOIN(from.stateid, to.stateid, u64(from_offset),
					   u64(to_offset), u64(count), more)));
}

static void copy(void)
{
	struct result *result = transfer(OP_COPY, JOIN(u32(true), u32(true), u32(0)))->last;

	note("count=%u committed=%u", result->count, result->committed);
}

static void clone_range(void)
{
	if (step.on_xfs || percent(10))
		transfer(OP_CLONE, NOTHING);
}

const struct step_kind nfs4_state_steps[] = {
	{ "OPEN", open_any, 30, true },
	{ "OPEN_DOWNGRADE", downgrade_open, 3 },
	{ "CLOSE", close_open, 4 },
	{ "LOCK-new", lock_anew, 8 },
	{ "LOCK", lock_again, 6 },
	{ "LOCKU", unlock_some, 5 },
	{ "LOCKT", test_lock, 4 },
	{ "RELEASE", release_locks, 2 },
	{ "TEST_STATEID", test_state, 1, false, 1 },
	{ "SETATTR", set_attributes, 16, true },
	{ "READ", read_data, 7 },
	{ "WRITE", write_data, 10, true },
	{ "COMMIT", commit, 1 },
	{ "READ_PLUS", read_plus, 4, false, 2 },
	{ "ALLOCATE", allocate_space, 3, true, 2 },
	{ "DEALLOCATE", deallocate_space, 4, true, 2 },
	{ "SEEK", seek, 4, false, 2 },
	{ "COPY", copy, 5, true, 2 },
	{ "CLONE", clone_range, 8, true, 2 },
	{},
};
