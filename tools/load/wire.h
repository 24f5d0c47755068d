/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A libtirpc memory stream with a sticky error, so that a message is encoded
 * or decoded straight through and checked once.
 */
#ifndef LOAD_WIRE_H
#define LOAD_WIRE_H

#include <rpc/rpc.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define WIRE_WORDS_MAX 32

struct wire {
	XDR xdr;
	bool failed;
	int32_t spare[WIRE_WORDS_MAX]; /* stands in for words past the end */
};

static inline void wire_init(struct wire *wire, void *buffer, size_t length, enum xdr_op op)
{
	xdrmem_create(&wire->xdr, buffer, length, op);
	wire->failed = false;
}

/* Steps over @length bytes and their padding. NULL if they are not there. */
static inline void *wire_bytes(struct wire *wire, uint32_t length)
{
	void *bytes = length <= INT32_MAX ? XDR_INLINE(&wire->xdr, RNDUP(length)) : NULL;

	if (!bytes)
		wire->failed = true;
	return bytes;
}

/* Steps over at most WIRE_WORDS_MAX words. The result is always safe to use. */
static inline int32_t *wire_words(struct wire *wire, uint32_t count)
{
	int32_t *words = wire_bytes(wire, count * BYTES_PER_XDR_UNIT);

	return words ? words : memset(wire->spare, 0, sizeof(wire->spare));
}

static inline uint32_t word32(const int32_t *word)
{
	return ntohl(*word);
}

static inline uint64_t word64(const int32_t *words)
{
	return (uint64_t)word32(words) << 32 | word32(words + 1);
}

static inline uint32_t get32(struct wire *wire)
{
	return word32(wire_words(wire, 1));
}

static inline uint64_t get64(struct wire *wire)
{
	return word64(wire_words(wire, 2));
}

static inline void *get_opaque(struct wire *wire, uint32_t *length)
{
	*length = get32(wire);
	return wire_bytes(wire, *length);
}

static inline void skip_opaque(struct wire *wire)
{
	wire_bytes(wire, get32(wire));
}

static inline void put_zeros(struct wire *wire, uint32_t count)
{
	memset(wire_words(wire, count), 0, count * sizeof(int32_t));
}

static inline void put32(struct wire *wire, uint32_t value)
{
	*wire_words(wire, 1) = (int32_t)htonl(value);
}

static inline void put64(struct wire *wire, uint64_t value)
{
	put32(wire, value >> 32);
	put32(wire, value);
}

static inline void put_fixed(struct wire *wire, const void *data, uint32_t length)
{
	char *bytes = wire_bytes(wire, length);

	if (!bytes || !length)
		return;
	memset(bytes + RNDUP(length) - BYTES_PER_XDR_UNIT, 0, BYTES_PER_XDR_UNIT);
	memcpy(bytes, data, length);
}

static inline void put_opaque(struct wire *wire, const void *data, uint32_t length)
{
	int32_t *words = wire_bytes(wire, BYTES_PER_XDR_UNIT + length);

	if (!words)
		return;
	words[RNDUP(length) / BYTES_PER_XDR_UNIT] = 0;
	IXDR_PUT_U_INT32(words, length);
	memcpy(words, data, length);
}

static inline void put_string(struct wire *wire, const char *string)
{
	put_opaque(wire, string, strlen(string));
}

#endif
