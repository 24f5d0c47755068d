// SPDX-License-Identifier: GPL-2.0
/*
 * Runs nfsrvctl, and checks what it prints.
 */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "views.h"

char *nfsrvctl(const char *format, ...)
{
	char *arguments, *output = NULL;
	size_t size = 0;
	va_list list;
	FILE *pipe;

	va_start(list, format);
	SYS(vasprintf(&arguments, format, list));
	va_end(list);
	pipe = popen(format_string("\"$TEST_BUILD/bin/nfsrvctl\" %s", arguments), "r");
	CHECK(pipe);
	if (getdelim(&output, &size, '\0', pipe) < 0)
		output = "";
	if (pclose(pipe))
		FAIL("nfsrvctl %s failed, after printing: %s", arguments, output);
	return output;
}

unsigned int occurrences(const char *text, const char *part)
{
	unsigned int count = 0;

	for (; (text = strstr(text, part)); text++)
		count++;
	return count;
}

void check_says(const char *where, const char *text, const char *const *parts)
{
	for (; *parts; parts++) {
		if (strstr(text, *parts))
			continue;
		for (const char *line = text; *line; line += strspn(line, "\n")) {
			printf("# %.*s\n", (int)strcspn(line, "\n"), line);
			line += strcspn(line, "\n");
		}
		test_fail(where, "the above does not say: %s", *parts);
	}
}
