/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The commands "mix" and "sweep": a mix at one load, or at a series of them.
 * They fill @report with whatever they have measured, even if they then fail.
 */
#ifndef LOAD_SWEEP_H
#define LOAD_SWEEP_H

#include "options.h"

bool sweep_run(struct client *client, const struct options *options, const struct handle *dir,
	       struct report *report);

#endif
