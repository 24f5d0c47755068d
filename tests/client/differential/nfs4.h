/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What the steps in NFSv4 share.
 */
#ifndef DIFFERENTIAL_NFS4_H
#define DIFFERENTIAL_NFS4_H

#include <inttypes.h>

#include "../nfs4/nfs40.h"
#include "choose.h"

extern struct session *sessions[CLIENTS];

/* Sends the step's COMPOUND, and notes its status. */
#define STEP(...) send_step(OPS(__VA_ARGS__))
struct reply *send_step(struct ops ops);
struct ops put(const struct object *object);

/* GETFH and GETATTR, and noting their results, which end @reply. */
struct ops describe_file(void);
void note_file(const struct reply *reply);
void note_change(const char *key, struct change change);
void note_set(__uint128_t set);

/* A fattr4, now and then with an ACL or, if @is_new, a umask. */
struct message fattr_of(struct new_attributes attrs, mode_t type, bool is_new);

#endif
