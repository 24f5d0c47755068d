/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs nfsrvctl, and checks what it prints.
 */
#ifndef VIEWS_H
#define VIEWS_H

#include "harness.h"

/* The arguments are a format for a shell's command line. It must succeed. */
char *nfsrvctl(const char *format, ...);
unsigned int occurrences(const char *text, const char *part);

/* Each of the parts is in the text. */
#define CHECK_SAYS(text, ...) check_says(HERE, text, (const char *[]){ __VA_ARGS__, NULL })
void check_says(const char *where, const char *text, const char *const *parts);

#endif
