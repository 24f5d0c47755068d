// SPDX-License-Identifier: GPL-2.0
/*
 * Reads etab, whose lines are "PATH<tab>CLIENT(OPTIONS)" with octal escapes in the path.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "etab.h"
#include "record.h"
#include "swap.h"

static struct etab_entry *entries;
static int read_error;

static struct etab_entry *parse(const char *line)
{
	struct etab_entry *entry;
	char *rest;

	if (*line != '/')
		return NULL;
	entry = must(calloc(1, sizeof(*entry)));
	rest = must(strdup(line));
	entry->path = strsep(&rest, "\t\n");
	entry->client = strsep(&rest, "(\n") ?: "";
	entry->options = strsep(&rest, ")\n") ?: "";
	decode_octal(entry->path);
	return entry;
}

const struct etab_entry *etab_entries(void)
{
	struct etab_entry **end = &entries;
	static bool done;
	char *line = NULL;
	size_t size = 0;
	FILE *file;

	if (done)
		return entries;
	done = true;
	file = fopen(ETAB, "re");
	if (!file) {
		read_error = errno == ENOENT ? 0 : errno;
		return NULL;
	}
	while (getline(&line, &size, file) > 0) {
		*end = parse(line);
		if (*end)
			end = &(*end)->next;
	}
	free(line);
	fclose(file);
	return entries;
}

int etab_error(void)
{
	etab_entries();
	return read_error;
}

const char *etab_option(const struct etab_entry *entry, const char *name)
{
	static char *copy;
	char *rest, *value;

	free(copy);
	copy = must(strdup(entry->options));
	rest = copy;
	while ((value = strsep(&rest, ",")))
		if (!strcmp(strsep(&value, "="), name))
			return value ?: "";
	return NULL;
}
