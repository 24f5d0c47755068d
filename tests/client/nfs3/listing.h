/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Lists a directory whose names begin with the numbers from 0 up, and counts
 * how often each is returned.
 */
#ifndef LISTING_H
#define LISTING_H

#include "client.h"

struct listing {
	nfs_fh3 directory;
	bool plus; /* use READDIRPLUS */
	unsigned int names;
	char *seen; /* a count for each name */
	unsigned int entries; /* so far, with "." and ".." */
	uint64_t cookie, verifier;
	uint64_t cookie_bits; /* all cookies, ORed */
	uint32_t last_size; /* of the last results, as a call's count measures them */
	bool eof;
};

struct listing *listing_start(nfs_fh3 directory, unsigned int names, bool plus);
/* Makes one call, which must give an entry or the end. */
void listing_next(struct listing *listing, uint32_t size);
/* Reads to the end, and checks that every name came once. */
void listing_finish(struct listing *listing, uint32_t size);

#endif
