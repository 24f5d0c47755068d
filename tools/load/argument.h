/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The values of options. These exit with a message that names @option if @text
 * is not what they parse.
 */
#ifndef LOAD_ARGUMENT_H
#define LOAD_ARGUMENT_H

#include <stddef.h>
#include <stdint.h>

#define EXIT_USAGE 2
#define RATES_MAX 256

/* It may end in K, M or G, which are powers of 1024. */
uint64_t parse_count(const char *option, const char *text, uint64_t min, uint64_t max);

/* It may have a fraction, and end in K, M or G, which are powers of 1000. */
double parse_real(const char *option, const char *text, double min, double max);

/* It ends in ns, us, ms or s. Returns seconds. */
double parse_time(const char *option, const char *text);

/* Ascending calls per second, separated by commas. Returns how many. */
size_t parse_rates(const char *option, const char *text, double rates[RATES_MAX]);

/* The index of @text in @words, which end with NULL. */
int parse_word(const char *option, const char *text, const char *const *words);

#endif
