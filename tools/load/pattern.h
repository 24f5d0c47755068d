/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The order in which a workload visits a file. The same pattern and seed give
 * the same offsets, so two servers get the same requests.
 */
#ifndef LOAD_PATTERN_H
#define LOAD_PATTERN_H

#include <stdbool.h>
#include <stdint.h>

enum order {
	SEQUENTIAL,
	BACKWARD,
	RANDOM,
	APPEND
};

struct pattern {
	enum order order;
	uint32_t size; /* of a request */
	uint64_t gap; /* bytes skipped between requests */
	uint32_t strides; /* equal parts of the file that are visited in turn */
	uint32_t reorder; /* percent of requests that the next one overtakes */
};

struct walk {
	const struct pattern *pattern;
	uint64_t start; /* offset of the first block */
	uint64_t blocks; /* in one pass, after which the walk starts again */
	uint64_t next;
	bool overtaken; /* step next - 2 has yet to be given out */
	unsigned short seed[3];
};

/* False if the file is too short for one request in each stride. */
bool walk_init(struct walk *walk, const struct pattern *pattern, uint64_t file_size, uint32_t seed);
uint64_t walk_next_offset(struct walk *walk);

#endif
