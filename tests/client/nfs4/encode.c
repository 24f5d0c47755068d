// SPDX-License-Identifier: GPL-2.0
/*
 * XDR values and the arguments of NFSv4.1 operations (RFC 8881, section 18).
 */
#include <string.h>

#include "encode.h"
#include "local.h"

struct message join(const struct message *pieces, size_t count)
{
	struct message whole = {};
	size_t room = 0;

	for (size_t i = 0; i < count; i++)
		room += pieces[i].size;
	whole.data = allocate(room);
	for (size_t i = 0; i < count; i++) {
		if (pieces[i].size)
			memcpy(whole.data + whole.size, pieces[i].data, pieces[i].size);
		whole.size += pieces[i].size;
	}
	return whole;
}

static struct message encoded(xdrproc_t encode, void *value, size_t size)
{
	struct message result = { allocate(size), size };
	XDR xdr;

	xdrmem_create(&xdr, result.data, size, XDR_ENCODE);
	CHECK(encode(&xdr, value) && xdr_getpos(&xdr) == size);
	return result;
}

static bool_t xdr_unframed(XDR *xdr, struct message *bytes)
{
	return xdr_opaque(xdr, bytes->data, bytes->size);
}

struct message u32(uint32_t value)
{
	return encoded(XDRPROC(xdr_uint32_t), &value, sizeof(value));
}

struct message u64(uint64_t value)
{
	return encoded(XDRPROC(xdr_uint64_t), &value, sizeof(value));
}

struct message opaque(struct message bytes)
{
	return JOIN(u32(bytes.size), encoded(XDRPROC(xdr_unframed), &bytes, RNDUP(bytes.size)));
}

struct message text(const char *characters)
{
	return (struct message){ (char *)characters, strlen(characters) };
}

struct message sample(size_t size)
{
	return (struct message){ pattern(size), size };
}

struct message string(const char *characters)
{
	return opaque(text(characters));
}

struct message bitmap(__uint128_t bits)
{
	struct message words = {};

	for (; bits; bits >>= 32)
		words = JOIN(words, u32(bits));
	return JOIN(u32(words.size / 4), words);
}

struct message nfstime(int64_t seconds, uint32_t nanoseconds)
{
	return JOIN(u64(seconds), u32(nanoseconds));
}

struct message fattr(const struct attribute *ascending, size_t count)
{
	struct message values = {};
	__uint128_t bits = 0;

	for (size_t i = 0; i < count; i++) {
		CHECK(BIT(ascending[i].number) > bits);
		bits |= BIT(ascending[i].number);
		values = JOIN(values, ascending[i].value);
	}
	return JOIN(bitmap(bits), opaque(values));
}

uint32_t seqid_of(struct message stateid)
{
	return message_word(stateid, 0);
}

struct message with_seqid(struct message stateid, uint32_t seqid)
{
	stateid = JOIN(stateid);
	message_set_word(stateid, 0, seqid);
	return stateid;
}

bool same_state(struct message a, struct message b)
{
	return messages_equal(with_seqid(a, 0), with_seqid(b, 0));
}

struct ops operation(uint32_t number, struct message arguments)
{
	return (struct ops){ 1, JOIN(u32(number), arguments) };
}

struct ops join_ops(const struct ops *pieces, size_t count)
{
	struct message *bytes = allocate(count * sizeof(*bytes));
	unsigned int total = 0;

	for (size_t i = 0; i < count; i++) {
		bytes[i] = pieces[i].bytes;
		total += pieces[i].count;
	}
	return (struct ops){ total, join(bytes, count) };
}

struct ops repeat(struct ops ops, unsigned int times)
{
	struct ops all = {};

	while (times--)
		all = OPS(all, ops);
	return all;
}

struct ops putfh(struct message handle)
{
	return OP(PUTFH, opaque(handle));
}

struct ops lookup(const char *path)
{
	char *rest = strdupa(path);
	struct ops all = {};

	while (rest) {
		const char *name = strsep(&rest, "/");

		if (*name)
			all = OPS(all, OP(LOOKUP, string(name)));
	}
	return all;
}

struct ops getattr(__uint128_t wanted)
{
	return OP(GETATTR, bitmap(wanted));
}

struct ops setattr(struct message attributes)
{
	return OP(SETATTR, ANONYMOUS, attributes);
}

struct ops make_directory(const char *name)
{
	return OP(CREATE, u32(NF4DIR), string(name), MODE(0755));
}

struct ops remove_name(const char *name)
{
	return OP(REMOVE, string(name));
}

struct ops rename_name(const char *from, const char *to)
{
	return OPS(OP(SAVEFH), OP(RENAME, string(from), string(to)));
}

struct ops list_from(uint64_t cookie, uint32_t dircount, uint32_t maxcount, __uint128_t wanted)
{
	return OP(READDIR, u64(cookie), u64(0), u32(dircount), u32(maxcount), bitmap(wanted));
}

struct ops read_at(struct message stateid, uint64_t offset, uint32_t count)
{
	return OP(READ, stateid, u64(offset), u32(count));
}

struct ops write_at(struct message stateid, uint64_t offset, uint32_t stable, struct message data)
{
	return OP(WRITE, stateid, u64(offset), u32(stable), opaque(data));
}

struct ops write_byte(struct message stateid)
{
	return write_at(stateid, 0, UNSTABLE4, text("!"));
}

struct ops close_state(struct message stateid)
{
	return OP(CLOSE, u32(0), stateid);
}

struct ops downgrade(struct message stateid, uint32_t access, uint32_t deny)
{
	return OP(OPEN_DOWNGRADE, stateid, u32(0), u32(access), u32(deny));
}

/* Version 4.1 takes an owner's client from the session, and ignores this field. */
static struct message state_owner(const char *name)
{
	return JOIN(u64(0), string(name));
}

struct ops lock_by(struct message locker, struct range range)
{
	return OP(LOCK, u32(range.type), u32(range.reclaim), u64(range.offset), u64(range.length),
		  locker);
}

struct ops lock_first(struct message open, const char *owner, struct range range)
{
	return lock_by(JOIN(u32(true), u32(0), open, u32(0), state_owner(owner)), range);
}

struct ops lock_more(struct message stateid, struct range range)
{
	return lock_by(JOIN(u32(false), stateid, u32(0)), range);
}

struct ops lock_test(const char *owner, struct range range)
{
	return OP(LOCKT, u32(range.type), u64(range.offset), u64(range.length), state_owner(owner));
}

struct ops unlock(struct message stateid, struct range range)
{
	return OP(LOCKU, u32(range.type), u32(0), stateid, u64(range.offset), u64(range.length));
}

struct ops open_op(struct open open)
{
	uint32_t want = open.want == NO_PREFERENCE ? 0 : open.want ?: WANT_NONE;

	if (open.name)
		open.claim = JOIN(u32(CLAIM_NULL), string(open.name));
	else if (!open.claim.size)
		open.claim = u32(CLAIM_FH);
	return OP(OPEN, u32(0), u32((open.access ?: BOTH) | want), u32(open.deny),
		  state_owner(open.owner ?: "owner"), u32(open.create.size > 0), open.create,
		  open.claim);
}

struct message rpc_call_of(uint32_t version, uint32_t procedure, struct message arguments)
{
	return encode_call(NFS_PROGRAM, version, procedure, XDRPROC(xdr_unframed), &arguments);
}

struct message compound(const char *tag, uint32_t minor_version, struct ops ops)
{
	return rpc_call_of(4, 1, JOIN(string(tag), u32(minor_version), u32(ops.count), ops.bytes));
}
