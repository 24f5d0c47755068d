/* SPDX-License-Identifier: GPL-2.0 */
/*
 * File contents that can be checked by sampling. Each 512 bytes begin with
 * their own offset and a number that tells one writer's data from another's.
 */
#ifndef LOAD_STAMP_H
#define LOAD_STAMP_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define STAMP_UNIT 512
#define STAMP_SAMPLE 4096
#define STAMP_ANY_WRITER 0

/* Memory for payloads, or NULL. It is not zeros, which a server might store as a hole. */
static inline char *stamp_buffer(size_t length)
{
	char *buffer = malloc(length + 1);

	return buffer ? memset(buffer, 0xa5, length) : NULL;
}

/* Offsets and lengths are multiples of STAMP_UNIT. @writer is never 0. */
static inline void stamp_write(void *data, uint64_t offset, uint32_t length, uint64_t writer)
{
	for (uint32_t at = 0; at < length; at += STAMP_UNIT) {
		const uint64_t stamp[2] = { htole64(offset + at), htole64(writer) };

		memcpy((char *)data + at, stamp, sizeof(stamp));
	}
}

static inline bool stamp_is_at(const void *data, uint64_t offset, uint32_t at, uint64_t writer)
{
	uint64_t stamp[2];

	memcpy(stamp, (const char *)data + at, sizeof(stamp));
	return le64toh(stamp[0]) == offset + at && stamp[1] &&
	       (writer == STAMP_ANY_WRITER || le64toh(stamp[1]) == writer);
}

/* Checks one stamp in every page, and the last. */
static inline bool stamp_check(const void *data, uint64_t offset, uint32_t length, uint64_t writer)
{
	for (uint32_t at = 0; at < length; at += STAMP_SAMPLE)
		if (!stamp_is_at(data, offset, at, writer))
			return false;
	return stamp_is_at(data, offset, length - STAMP_UNIT, writer);
}

#endif
