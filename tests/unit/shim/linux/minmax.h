/* SPDX-License-Identifier: GPL-2.0 */
/*
 * min() and max(). The module's own build checks their types.
 */
#ifndef SHIM_LINUX_MINMAX_H
#define SHIM_LINUX_MINMAX_H

#include <sys/param.h>

#define min MIN
#define max MAX

#endif
