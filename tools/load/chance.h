/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Random numbers that cost a few instructions: the high half of a 64-bit linear
 * congruential generator with Knuth's constants. Any state is a seed.
 */
#ifndef LOAD_CHANCE_H
#define LOAD_CHANCE_H

#include <math.h>
#include <stdint.h>
#include <sys/random.h>
#include <time.h>

/* Differs from run to run. It need not be secret, so it does not wait for a new host's entropy. */
static inline uint32_t chance_unique(void)
{
	uint32_t value = time(NULL);

	return getrandom(&value, sizeof(value), GRND_INSECURE) < 0 ? value ^ clock() : value;
}

static inline uint32_t chance_next(uint64_t *state)
{
	*state = *state * 6364136223846793005ull + 1442695040888963407ull;
	return *state >> 32;
}

static inline uint32_t chance_below(uint64_t *state, uint32_t limit)
{
	return (uint64_t)chance_next(state) * limit >> 32;
}

/* The time between two arrivals of a Poisson process. */
static inline double chance_gap(uint64_t *state, double mean)
{
	return -mean * log((chance_next(state) + 0.5) / 0x1p32);
}

#endif
