/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The files that a mix works on: numbered directories in a workspace, each with
 * numbered files and one symbolic link. A function that returns false has
 * printed why.
 */
#ifndef LOAD_FILESET_H
#define LOAD_FILESET_H

#include "check.h"
#include "client.h"

#define FILES_PER_DIRECTORY 30
#define LINK_NUMBER FILES_PER_DIRECTORY
#define NAMES_PER_DIRECTORY (FILES_PER_DIRECTORY + 1)
#define NAME_SIZE 16

struct member {
	bool exists;
	uint64_t fileid; /* 0 if the server has not told */
	struct handle handle;
};

struct directory {
	struct member self, members[NAMES_PER_DIRECTORY];
};

/* An empty file that the mix has made. */
struct scratch {
	uint32_t directory, serial;
};

struct fileset {
	struct client *client;
	struct workspace workspace;
	uint64_t file_size;
	struct verifier verifier;

	struct directory *directories;
	uint32_t directory_count;
	uint32_t in_use; /* the mix keeps to so many directories */

	struct scratch *scratches;
	size_t scratch_count, scratch_room;
	uint32_t scratch_serial;
};

/* Puts at least @files in use, and makes those that are missing. */
bool fileset_resize(struct fileset *set, uint64_t files);

/* Removes whatever was made, and the workspace. */
bool fileset_remove(struct fileset *set);

bool fileset_add_scratch(struct fileset *set, struct scratch scratch);

const char *member_name(uint32_t number);
const char *scratch_name(struct scratch scratch, char name[NAME_SIZE]);

/* What the stamps of a file say, so that no other file's data passes for its own. */
static inline uint64_t file_writer(uint32_t directory, uint32_t number)
{
	return (uint64_t)(directory + 1) << 8 | number;
}

#endif
