/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The shares of the operations in a load.
 */
#ifndef LOAD_MIX_H
#define LOAD_MIX_H

#include "chance.h"
#include "protocol.h"

#define MIX_OPERATIONS MKDIR

struct mix {
	uint32_t weights[MIX_OPERATIONS], total;
};

/* @text is the name of a mix, or OPERATION[=WEIGHT],... Exits with status 2 if it is neither. */
void mix_parse(struct mix *mix, const char *text);

/* Prints the named mixes. */
void mix_list(void);

static inline enum operation mix_draw(const struct mix *mix, uint64_t *chance)
{
	uint32_t lot = chance_below(chance, mix->total);
	int operation = 0;

	while (lot >= mix->weights[operation])
		lot -= mix->weights[operation++];
	return operation;
}

#endif
