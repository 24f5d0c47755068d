/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A range of a page, as a type alone.
 */
#ifndef SHIM_LINUX_BVEC_H
#define SHIM_LINUX_BVEC_H

struct bio_vec {
	struct page *bv_page;
	unsigned int bv_len;
	unsigned int bv_offset;
};

#endif
