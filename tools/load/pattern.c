// SPDX-License-Identifier: GPL-2.0
/*
 * Access patterns. Strides are those of Ellard and Seltzer, "NFS Tricks and
 * Benchmarking Traps", section 7: blocks 0, n/2, 1, n/2 + 1, ... for two.
 */
#include <stdlib.h>

#include "pattern.h"

bool walk_init(struct walk *walk, const struct pattern *pattern, uint64_t file_size, uint32_t seed)
{
	*walk = (struct walk){ .pattern = pattern, .seed = { 0x330e, seed, seed >> 16 } };
	if (pattern->order == APPEND) {
		walk->start = file_size;
		walk->blocks = UINT64_MAX;
		return true;
	}
	walk->blocks = (file_size + pattern->gap) / (pattern->size + pattern->gap);
	walk->blocks -= walk->blocks % pattern->strides;
	return walk->blocks;
}

static uint64_t next_step(struct walk *walk)
{
	uint32_t percent = walk->pattern->reorder;

	if (walk->overtaken) {
		walk->overtaken = false;
		return walk->next - 2;
	}
	/* A swap makes two requests, and one of them is late. */
	if (percent && nrand48(walk->seed) % (100 - percent) < percent) {
		walk->overtaken = true;
		walk->next++;
	}
	return walk->next++;
}

uint64_t walk_next_offset(struct walk *walk)
{
	const struct pattern *pattern = walk->pattern;
	uint64_t step = next_step(walk) % walk->blocks;
	uint64_t block = step % pattern->strides * (walk->blocks / pattern->strides) +
			 step / pattern->strides;

	if (pattern->order == BACKWARD)
		block = walk->blocks - 1 - block;
	else if (pattern->order == RANDOM)
		block = (uint64_t)(erand48(walk->seed) * (double)walk->blocks);
	return walk->start + block * (pattern->size + pattern->gap);
}
