/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A set of files with various owners and modes, and the requests that are tried on them.
 */
#ifndef FIXTURE_H
#define FIXTURE_H

#include "handle.h"
#include "request.h"

enum node {
	NO_NODE,
	TOP,
	REPORT, /* its group may read it */
	SHARED, /* and write it */
	ROOTS,
	NUMBERED, /* it is CHOSEN_UID's */
	ANYONES,
	SHELF, /* a directory that its group may read */
	TEAM, /* and write */
	PUBLIC, /* a sticky one */
	PRIVATE,
	INNER, /* anyone's, but in PRIVATE */
	FILE_LINK, /* these two lead into a fixture in the directory above */
	DIRECTORY_LINK,
	NODES
};

enum {
	CHOSEN_UID = 777,
	CHOSEN_GID = 888
};

extern const struct node_facts {
	const char *path;
	mode_t mode;
	uid_t uid;
	gid_t gid;
} nodes[NODES];

struct fixture {
	const char *path;
	struct message handles[NODES];
	struct look {
		struct stat stat;
		ssize_t xattr_bytes;
	} looks[NODES];
};

/* @path is made if it is missing. Handles start with the export's part of @root. */
struct fixture *make_fixture(const char *path, struct message root);
/* The same files, through another export. */
struct fixture *seen_through(const struct fixture *fixture, struct message root);
char *node_path(const struct fixture *fixture, enum node node, const char *name);
bool has_changed(const struct fixture *fixture, enum node node);
void check_untouched(const struct fixture *fixture);
void restore(struct fixture *fixture, enum node node);

/* A line of exports(5) for a directory below the test's, and making such lines the only ones. */
char *export_line(const char *directory, const char *client, uint32_t fsid, const char *options);
void export_lines(const char *lines);

enum need {
	MAY_SEARCH = 1,
	MAY_WRITE = 2,
	MAY_READ = 4,
	IS_OWNER = 8,
	IS_ROOT = 16,
	/* Of the name, in a sticky directory. */
	OWNS_ENTRY = 32
};

enum effect {
	NO_EFFECT,
	DISCLOSES,
	CHANGES,
	MAKES
};

/* @needs are about @target. The source of a COPY or CLONE must also be readable. */
extern const struct trial {
	const char *title;
	enum action action;
	enum node target;
	unsigned int needs;
	enum effect effect;
	const char *name;
	enum node source;
} trials[];

/* Those that the way's version has. */
#define EACH_TRIAL(trial) \
	for (const struct trial *trial = trials; trial->title && is_offered(trial->action); trial++)

/* For OPEN the target is given as a name in TOP. */
struct request request_for(const struct trial *trial, const struct fixture *fixture);
void trial_context(const struct trial *trial, const char *what);

#endif
