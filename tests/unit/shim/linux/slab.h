/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Allocation from the C library.
 */
#ifndef SHIM_LINUX_SLAB_H
#define SHIM_LINUX_SLAB_H

#include <stdlib.h>

#define GFP_KERNEL 0
#define kvfree free

static inline void *kvmalloc(size_t size, int flags)
{
	return malloc(size);
}

#endif
