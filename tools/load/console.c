// SPDX-License-Identifier: GPL-2.0
/*
 * Messages and progress. On a terminal, progress is one line that is rewritten,
 * and is wiped before anything else is printed.
 */
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "console.h"

#define MESSAGE_MAX 1400

sig_atomic_t progress_next_tick = SIG_ATOMIC_MAX;
static bool on_terminal, line_is_shown;

bool complain(const char *format, ...)
{
	static char last[MESSAGE_MAX];
	char message[MESSAGE_MAX] = "";
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(message, sizeof(message), format, arguments);
	va_end(arguments);
	if (strcmp(message, last)) {
		progress_clear();
		warnx("%s", message);
		memcpy(last, message, sizeof(last));
	}
	return false;
}

void progress_enable(bool wanted)
{
	on_terminal = isatty(STDERR_FILENO);
	if (on_terminal || wanted)
		progress_next_tick = 0;
}

void progress(const char *format, ...)
{
	char line[80];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(line, sizeof(line), format, arguments);
	va_end(arguments);
	fprintf(stderr, on_terminal ? "\r%s\033[K" : "%s\n", line);
	line_is_shown = on_terminal;
	progress_next_tick = clock_ticks + (on_terminal ? 1 : TICKS_PER_SECOND);
}

void progress_clear(void)
{
	if (line_is_shown)
		fputs("\r\033[K", stderr);
	line_is_shown = false;
}
