/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Takes COMPOUND replies apart. Every result of every reply is decoded, and
 * one that is not well formed fails the test.
 */
#ifndef DECODE_H
#define DECODE_H

#include "encode.h"

struct attributes {
	__uint128_t present;
	struct message value[A_COUNT]; /* still in XDR */
};

struct entry {
	uint64_t cookie;
	char *name;
	struct attributes *attributes;
	struct entry *next;
};

struct channel {
	uint32_t request_size, response_size, cached_size, operations, slots;
};

struct change {
	bool atomic;
	uint64_t before, after;
};

/* The fields that an operation does not return are zero. Results lie in an array. */
struct result {
	uint32_t op, status;
	struct message handle, stateid, session;
	struct message data; /* READ, READLINK, GETXATTR */
	uint64_t offset; /* where READ_PLUS starts, what SEEK found, the cookie of LISTXATTRS */
	uint64_t hole; /* READ_PLUS: the zeros before @data */
	struct attributes *attributes;
	struct entry *entries; /* of a directory, or the keys of extended attributes */
	bool eof;
	uint32_t count; /* bytes written or copied, or the length of @entries or @list */
	uint32_t *list; /* flavours, or the statuses of stateids */
	uint32_t committed;
	uint64_t verifier;
	uint32_t supported, access;
	struct change change, target_change;
	__uint128_t set; /* the attributes that were set, or the hints that were taken */
	uint32_t flags; /* or the direction of a connection */
	uint32_t delegation_type, why_none;
	struct message delegation;
	struct range denied;
	uint64_t client; /* of EXCHANGE_ID, or of the lock in the way */
	struct message owner; /* the server's, or that of the lock in the way */
	struct message scope;
	uint32_t protection;
	__uint128_t enforced, allowed; /* operations */
	uint32_t sequence, slot, highest_slot, target_slot;
	struct channel fore, back;
};

struct reply {
	struct message body; /* all but the xid */
	uint32_t status, count;
	struct message tag;
	struct result *results, *last;
};

struct reply *decode_compound(struct message message);

XDR *reader(struct message message);
uint32_t get_u32(XDR *xdr);
uint64_t get_u64(XDR *xdr);
/* The bytes are followed by a zero, so they serve as a string too. */
struct message get_fixed(XDR *xdr, size_t size);
struct message get_opaque(XDR *xdr);
__uint128_t get_bitmap(XDR *xdr);

/* These fail if the attribute is missing. */
struct message value_of(const struct attributes *attributes, unsigned int attribute);
uint64_t number_of(const struct attributes *attributes, unsigned int attribute);
char *text_of(const struct attributes *attributes, unsigned int attribute);

#endif
