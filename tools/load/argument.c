// SPDX-License-Identifier: GPL-2.0
/*
 * Parses counts, rates, times and words from the command line.
 */
#include <ctype.h>
#include <err.h>
#include <inttypes.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "argument.h"

/* 0 for no suffix, 1 for K and so on, or -1. */
static int power_of(const char *suffix)
{
	static const char suffixes[] = "KMG";
	const char *found = strchr(suffixes, toupper((unsigned char)*suffix));

	if (!*suffix)
		return 0;
	return found && !suffix[1] ? (int)(found - suffixes) + 1 : -1;
}

static bool starts_as_number(const char *text)
{
	return isdigit((unsigned char)text[*text == '.']);
}

uint64_t parse_count(const char *option, const char *text, uint64_t min, uint64_t max)
{
	char *end;
	const uint64_t value = strtoull(text, &end, 10);
	const int shift = 10 * power_of(end);

	if (!isdigit((unsigned char)*text) || shift < 0 || value > max >> shift ||
	    value << shift < min)
		errx(EXIT_USAGE, "--%s takes a number from %" PRIu64 " to %" PRIu64 ", not \"%s\"",
		     option, min, max, text);
	return value << shift;
}

double parse_real(const char *option, const char *text, double min, double max)
{
	char *end;
	double value = strtod(text, &end);

	value *= pow(1000, power_of(end));
	if (!starts_as_number(text) || power_of(end) < 0 || value < min || value > max)
		errx(EXIT_USAGE, "--%s takes a number from %.15g to %.15g, not \"%s\"", option, min,
		     max, text);
	return value;
}

double parse_time(const char *option, const char *text)
{
	static const char *const units[] = { "s", "ms", "us", "ns", NULL };
	char *end;
	const double value = strtod(text, &end);

	if (!strcmp(text, "0"))
		return 0;
	for (int i = 0; units[i]; i++)
		if (starts_as_number(text) && isfinite(value) && !strcmp(end, units[i]))
			return value / pow(1000, i);
	errx(EXIT_USAGE, "--%s takes a time such as 650us, 3.4ms or 1s, not \"%s\"", option, text);
}

size_t parse_rates(const char *option, const char *text, double rates[RATES_MAX])
{
	size_t count = 0;

	for (char *rest = strdupa(text); rest; count++) {
		if (count == RATES_MAX)
			errx(EXIT_USAGE, "--%s takes at most %d rates", option, RATES_MAX);
		rates[count] = parse_real(option, strsep(&rest, ","), 0.1, 1e9);
		if (count && rates[count] <= rates[count - 1])
			errx(EXIT_USAGE, "--%s takes rates in ascending order", option);
	}
	return count;
}

int parse_word(const char *option, const char *text, const char *const *words)
{
	for (int i = 0; words[i]; i++)
		if (!strcmp(text, words[i]))
			return i;
	errx(EXIT_USAGE, "unknown %s \"%s\"", option, text);
}
