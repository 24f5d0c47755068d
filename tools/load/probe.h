/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The command of --probe, which looks at the server before and during a load.
 */
#ifndef LOAD_PROBE_H
#define LOAD_PROBE_H

#include <stdlib.h>

#include "console.h"

/* @command may be NULL. False, with a message, if it fails or the run is interrupted. */
static inline bool probe_run(const char *command)
{
	if (!goes_on())
		return false;
	if (!command)
		return true;
	progress_clear();
	/* NOLINTNEXTLINE(cert-env33-c): the user asked for this shell command. */
	return !system(command) || complain("the command of --probe failed");
}

#endif
