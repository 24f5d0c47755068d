/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Iterators, as types alone.
 */
#ifndef SHIM_LINUX_UIO_H
#define SHIM_LINUX_UIO_H

#include <stddef.h>

#define ITER_SOURCE 1

struct page_frag;

struct kvec {
	void *iov_base;
	size_t iov_len;
};

struct iov_iter {
	const struct kvec *kvec;
};

static inline void iov_iter_kvec(struct iov_iter *iter, int direction, const struct kvec *vectors,
				 size_t count, size_t length)
{
	iter->kvec = vectors;
}

#endif
