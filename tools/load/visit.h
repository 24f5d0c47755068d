/* SPDX-License-Identifier: GPL-2.0 */
/*
 * One call of a mix: which file it goes to, and what its reply must say.
 */
#ifndef LOAD_VISIT_H
#define LOAD_VISIT_H

#include "fileset.h"
#include "mix.h"

struct visit {
	struct request request; /* the caller sets the tag, count, stability and data */
	uint32_t directory, number;
	struct scratch scratch;
	char name[NAME_SIZE];
	uint64_t due; /* when it was meant to be sent */
};

struct visitor {
	struct fileset *set;
	const struct mix *mix;
	uint64_t chance;
	uint32_t written_directory, written_number; /* of the last WRITE */
};

void visit_plan(struct visitor *visitor, struct visit *visit);

/* False, with a message, if the reply is wrong. */
bool visit_check(struct visitor *visitor, const struct visit *visit, struct wire *reply);

#endif
