/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Changes to the files of one directory, by a client of any version from 3 to 4.2.
 * Each waits for its reply, and returns whether that reports success.
 */
#ifndef CHANGES_H
#define CHANGES_H

#include "v3.h"

struct changer {
	struct session *session; /* NULL in NFSv3 */
	struct message directory;
	uint32_t status; /* of the last reply */
};

struct target {
	struct message handle, stateid;
};

/* @version is 30, 40, 41 or 42. */
struct changer new_changer(const char *name, unsigned int version, struct message directory);
bool change_create(struct changer *changer, const char *name, struct target *file);
/* A short write counts as a failure. *@stable is what is asked, and then what was granted. */
bool change_write(struct changer *changer, struct target file, uint64_t offset, struct message data,
		  uint32_t *stable, uint64_t *verifier);
bool change_commit(struct changer *changer, struct target file, uint64_t *verifier);
bool change_size(struct changer *changer, struct target file, uint64_t size);
bool change_name(struct changer *changer, const char *from, const char *to);
bool change_remove(struct changer *changer, const char *name);

#endif
