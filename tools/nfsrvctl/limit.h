/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A limit as people write it, on the command line or in limits.conf:
 * a subject, and then "ops=RATE", "bytes=RATE" or both, or "unlimited".
 *
 * It is read into a record like those that the kernel lists. One that is wrong
 * has only an "error".
 */
#ifndef NFSRVCTL_LIMIT_H
#define NFSRVCTL_LIMIT_H

#include "record.h"

#define LIMITS_FILE "/etc/nfsrv/limits.conf"
#define LIMITS_MAX 1024

/* Adds "subject", as it would be written, to a record with an export or an address. */
void limit_name(json_object *limit);
json_object *limit_parse_subject(const char *word);
json_object *limit_parse(char *const *words, size_t count);
/* Says what is wrong with each line that is, and then returns NULL. */
json_object *limits_read(const char *path);

#endif
