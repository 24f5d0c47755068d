/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv3 calls (RFC 1813) for tests that speak NFSv4 too. Both take the same handles.
 */
#ifndef V3_H
#define V3_H

#include "../nfs4/nfs40.h"

enum {
	V3_SETATTR = 2,
	V3_READ = 6,
	V3_WRITE = 7,
	V3_CREATE = 8,
	V3_MKDIR = 9,
	V3_REMOVE = 12,
	V3_RMDIR = 13,
	V3_RENAME = 14,
	V3_LINK = 15,
	V3_COMMIT = 21
};

#define V3(name, ...) rpc_call_of(3, V3_##name, JOIN(__VA_ARGS__))
#define NAME_IN(directory, name) JOIN(opaque(directory), string(name))
/* Two values of sattr3. */
#define V3_MODE(mode) JOIN(u32(true), u32(mode), u64(0), u64(0), u32(0))
#define V3_SIZE(size) JOIN(u64(0), u32(false), u32(true), u64(size), u64(0))
#define V3_GUARDED JOIN(u32(1), V3_MODE(0644))

static inline struct message v3_write(struct message handle, uint64_t offset, uint32_t stable,
				      struct message data)
{
	return V3(WRITE, opaque(handle), u64(offset), u32(data.size), u32(stable), opaque(data));
}

enum {
	V3_WORD_STATUS = 6
};

static inline uint32_t v3_status(struct message reply)
{
	CHECK_OUTCOME(reply, RPC_SUCCESS);
	return message_word(reply, V3_WORD_STATUS);
}

/* Of a CREATE or MKDIR that has succeeded. */
static inline struct message v3_new_handle(struct message reply)
{
	XDR *xdr = reader(reply);

	get_fixed(xdr, 4 * (V3_WORD_STATUS + 1));
	CHECK(get_u32(xdr));
	return get_opaque(xdr);
}

/* Of a WRITE or COMMIT that has succeeded. */
static inline uint64_t v3_verifier(struct message reply)
{
	return (uint64_t)message_word(reply, -2) << 32 | message_word(reply, -1);
}

#endif
