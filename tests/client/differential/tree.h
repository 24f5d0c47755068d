/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files of a seed, as system calls on the server find them. They are numbered
 * in the order in which they appear.
 */
#ifndef TREE_H
#define TREE_H

#include "step.h"

enum {
	/* Of the entries of a directory. The last one is as long as a name can be. */
	NAMES = 6,
	DOT = NAMES,
	DOT_DOT,
	MAX_OBJECTS = 256,
	/* Times from here on are the clock's. Those that steps set are earlier. */
	RECENT = 1500000000
};

struct object {
	int number;
	struct message handle;
	struct stat stat, before; /* now, and before the step */
	struct object *entries[NAMES];
	unsigned int opens;
};

struct place {
	struct object *directory;
	unsigned int name;
};

/* The first is above the tree, and only ".." leads to it. */
extern struct object objects[MAX_OBJECTS];
extern int object_count;

const char *name_of(unsigned int name);
/* The same, but short enough for a transcript. */
const char *shown(const char *name, size_t length);
struct object *object_at(struct place place);
/* NULL if it has lost its last name. */
char *path_of(const struct object *object);
const char *type_of(mode_t mode);

/* Makes a random tree in a new directory of the current one, the root of export @fsid. */
void plant_tree(uint32_t fsid);
void remove_tree(void);

/* These files are looked at by observe(), which notes them in groups called treeN. */
void watch(struct object *object);
void watch_place(struct place place);
void observe(void);
/* Sets back the times that the step has moved, so that the next move shows too. */
void settle(void);
/* Notes every file that has a name, and checks that there is no other. */
void observe_all(void);

/* What a reply has said of a file, after observe(). */
void note_attributes(const char *group, const struct stat *said);
void note_handle(struct message handle);
struct object *object_with_handle(struct message handle);
int number_of_inode(uint64_t inode);
bool same_time(struct timespec a, struct timespec b);

#endif
