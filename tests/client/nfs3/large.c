// SPDX-License-Identifier: GPL-2.0
/*
 * A directory from tests/images/many-names. With this many names, ext4's
 * hashes collide if cookies are cut to 32 bits.
 */
#include "listing.h"

TEST(all_300000_names_are_listed_once, .seconds = 240)
{
	struct listing *listing = listing_start(handle("../many"), 300000, false);

	listing_finish(listing, 64 * KIB);
	CHECK(listing->cookie_bits >> 32 && (uint32_t)listing->cookie_bits);
}
