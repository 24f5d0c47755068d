/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Makes the kernel's allocations fail at one chosen place. It needs the debug kernel.
 */
#ifndef SHORTAGE_H
#define SHORTAGE_H

#include "harness.h"

/* Fails the next @times allocations below @function; with -1, all until the test ends. */
void fail_within(const char *function, int times);
/* Checks that as many have failed as were asked for. */
void check_shortage_over(void);

#endif
