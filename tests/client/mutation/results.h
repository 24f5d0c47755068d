/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The results of NFSv2, NFSv3 and NFSACL, whose generated headers clash with those of NFSv4.
 */
#ifndef RESULTS_H
#define RESULTS_H

#include "call.h"

#define NFSACL_PROGRAM 100227

/* Checks an accepted reply to any procedure but COMPOUND, and returns its status. */
uint32_t check_results(struct message call, struct message reply);

#endif
