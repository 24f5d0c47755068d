/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Builds COMPOUND arguments from values. Encoded XDR is a struct message, and
 * so are handles, names and stateids; JOIN() and OPS() put pieces in a row.
 */
#ifndef ENCODE_H
#define ENCODE_H

#include "call.h"
#include "protocol.h"

#define NOTHING ((struct message){})
#define ARRAY(type, ...) ((struct type[]){ __VA_ARGS__ })
/* Calls @function with an array of the values and their number. */
#define APPLY(function, type, ...) \
	function(ARRAY(type, __VA_ARGS__), ARRAY_SIZE(ARRAY(type, __VA_ARGS__)))
#define JOIN(...) APPLY(join, message, __VA_ARGS__)
#define BIT(number) ((__uint128_t)1 << (number))
#define TO_THE_END UINT64_MAX

struct message join(const struct message *pieces, size_t count);
struct message u32(uint32_t value);
struct message u64(uint64_t value);
struct message opaque(struct message bytes);
struct message string(const char *characters);
struct message bitmap(__uint128_t bits);
struct message nfstime(int64_t seconds, uint32_t nanoseconds);
/* These two are plain bytes, not XDR. */
struct message text(const char *characters);
struct message sample(size_t size);

struct attribute {
	unsigned int number;
	struct message value;
};

/* A fattr4, as in ATTRS({ A_SIZE, u64(0) }, { A_MODE, u32(0644) }). */
#define ATTRS(...) APPLY(fattr, attribute, __VA_ARGS__)
#define NO_ATTRS fattr(NULL, 0)
#define MODE(mode) ATTRS({ A_MODE, u32(mode) })
struct message fattr(const struct attribute *ascending, size_t count);

/* The special stateids of RFC 8881, section 8.2.3. */
#define ANONYMOUS JOIN(u32(0), u32(0), u64(0))
#define CURRENT JOIN(u32(1), u32(0), u64(0))
#define INVALID JOIN(u32(~0U), u32(0), u64(0))
#define BYPASS JOIN(u64(~0ULL), u64(~0ULL))
uint32_t seqid_of(struct message stateid);
struct message with_seqid(struct message stateid, uint32_t seqid);
bool same_state(struct message a, struct message b);

/* Any number of operations. */
struct ops {
	unsigned int count;
	struct message bytes;
};

#define OP(name, ...) operation(OP_##name, JOIN(NOTHING, ##__VA_ARGS__))
#define OPS(...) APPLY(join_ops, ops, __VA_ARGS__)
struct ops operation(uint32_t number, struct message arguments);
struct ops join_ops(const struct ops *pieces, size_t count);
struct ops repeat(struct ops ops, unsigned int times);

struct ops putfh(struct message handle);
/* A LOOKUP for each component. */
struct ops lookup(const char *path);
struct ops getattr(__uint128_t wanted);
struct ops setattr(struct message attributes);
struct ops make_directory(const char *name);
struct ops remove_name(const char *name);
/* Within the current directory. */
struct ops rename_name(const char *from, const char *to);
struct ops list_from(uint64_t cookie, uint32_t dircount, uint32_t maxcount, __uint128_t wanted);
struct ops read_at(struct message stateid, uint64_t offset, uint32_t count);
struct ops write_at(struct message stateid, uint64_t offset, uint32_t stable, struct message data);
struct ops write_byte(struct message stateid);
struct ops close_state(struct message stateid);
struct ops downgrade(struct message stateid, uint32_t access, uint32_t deny);

struct range {
	uint32_t type;
	uint64_t offset, length;
	bool reclaim;
};

#define RANGE(...) ((struct range){ __VA_ARGS__ })
#define WHOLE_FILE RANGE(WRITE_LT, 0, TO_THE_END)
struct ops lock_by(struct message locker, struct range range);
struct ops lock_first(struct message open, const char *owner, struct range range);
struct ops lock_more(struct message stateid, struct range range);
struct ops lock_test(const char *owner, struct range range);
struct ops unlock(struct message stateid, struct range range);

struct open {
	const char *name; /* with neither this nor @claim, CLAIM_FH */
	uint32_t access; /* by default both ways */
	uint32_t deny;
	uint32_t want; /* by default no delegation */
	const char *owner;
	struct message create; /* a createhow4 */
	struct message claim;
};

#define NO_PREFERENCE UINT32_MAX
#define UNCHECKED(attributes) JOIN(u32(0), attributes)
#define GUARDED(attributes) JOIN(u32(1), attributes)
#define EXCLUSIVE(verifier) JOIN(u32(2), u64(verifier))
#define EXCLUSIVE_1(verifier, attributes) JOIN(u32(3), u64(verifier), attributes)
#define PREVIOUS(delegation_type) JOIN(u32(CLAIM_PREVIOUS), u32(delegation_type))
#define OPEN(...) open_op((struct open){ __VA_ARGS__ })
struct ops open_op(struct open open);

/* A whole RPC call, for any program. */
struct message rpc_call_of(uint32_t version, uint32_t procedure, struct message arguments);
struct message compound(const char *tag, uint32_t minor_version, struct ops ops);

#endif
