/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The two halves of "nfsrvctl why". Each puts what happened, and the rule behind it,
 * under "cause", and what to do about it under "fix".
 */
#ifndef NFSRVCTL_WHY_H
#define NFSRVCTL_WHY_H

#include "record.h"

/* explain.c: for a refusal from the kernel's record. */
void explain_refusal(struct json_object *refusal, struct json_object *status);

/* mount.c: would @address get to mount @path? @status is NULL if nfsrv is not loaded. */
json_object *explain_mount(const char *address, const char *path, json_object *status);

#endif
