/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Random arguments. All are well formed, and most make sense. Files, places,
 * attributes and extents are added to the step's line as they are chosen.
 */
#ifndef CHOOSE_H
#define CHOOSE_H

#include <linux/posix_acl.h>

#include "tree.h"

#define ONE_OF(...)                                         \
	({                                                  \
		const uint64_t choices[] = { __VA_ARGS__ }; \
		choices[below(ARRAY_SIZE(choices))];        \
	})

void seed_choices(unsigned int seed);
uint32_t below(uint32_t limit);
bool percent(uint32_t chance);

/* Whether both servers are sure to agree on whether its handle is stale. */
bool is_usable(const struct object *object);
/* Names it in the line, and watches it. */
struct object *use_object(struct object *object);
/* Now and then it is of another type, and the line says "misfit". A @type of 0 is any. */
struct object *choose_object(mode_t type);
/* Mostly one that is @taken, or else mostly a free one. */
struct place choose_place(bool taken);

/* The two places of a RENAME. If they are names of one file, the line says "itself". */
void choose_renaming(struct place *from, struct place *to);

mode_t choose_mode(void);
uid_t choose_uid(void);
gid_t choose_gid(void);

enum time_choice {
	KEEP_TIME,
	SERVER_TIME,
	CLIENT_TIME
};

enum {
	GIVEN_ATIME = 1200000000,
	GIVEN_MTIME = 1300000000,
	GIVEN_NANOSECONDS = 123456789
};

struct new_attributes {
	bool has_mode, has_uid, has_gid, has_size;
	uint32_t mode, uid, gid;
	uint64_t size;
	enum time_choice atime, mtime;
};

/* For SETATTR of @object. */
struct new_attributes choose_changes(const struct object *object);
struct new_attributes choose_first_attributes(mode_t type);
/* Any but a regular file's. */
mode_t choose_special_type(void);
uint64_t choose_verifier(void);

struct extent {
	uint64_t offset;
	uint32_t count;
};

struct extent choose_extent(void);
struct message choose_data(uint32_t size);

struct acl {
	unsigned int count;
	struct acl_entry {
		uint16_t tag, permissions;
		uint32_t id;
	} entries[8];
};

/* A valid POSIX ACL, in the kernel's order. */
struct acl choose_acl(void);
char *acl_text(const struct acl *acl);

#endif
