/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Running the system's own programs, without a shell and in the C locale.
 */
#ifndef NFSRVCTL_CHILD_H
#define NFSRVCTL_CHILD_H

#include <stdbool.h>

#define WORDS(...) ((const char *const[]){ __VA_ARGS__, NULL })

/*
 * Tells whether the program ran and succeeded. With @output, what it writes to
 * either stream is left there, less the last newline, for the caller to free.
 */
bool child_run(const char *const *argv, char **output);

/* The same, and throws the output away. */
bool child_run_quietly(const char *const *argv);

#endif
