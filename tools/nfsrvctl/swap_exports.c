// SPDX-License-Identifier: GPL-2.0
/*
 * Reads exports(5), as far as is needed to tell whether nfsrv can serve it.
 * Judging the syntax is left to exportfs.
 */
#include <ctype.h>
#include <limits.h>
#include <string.h>

#include "swap.h"

#define WORD_SIZE PATH_MAX

struct reader {
	FILE *stream;
	unsigned int number;
};

/* A backslash at the end of a line joins the next one to it. */
static int next_char(struct reader *reader)
{
	int c = getc(reader->stream), following;

	if (c != '\\')
		return c;
	following = getc(reader->stream);
	if (following == '\n') {
		reader->number++;
		return ' ';
	}
	ungetc(following, reader->stream);
	return c;
}

static bool is_octal(char c)
{
	return c >= '0' && c <= '7';
}

void decode_octal(char *word)
{
	for (const char *from = word; *from; word++) {
		if (*from == '\\' && is_octal(from[1]) && is_octal(from[2]) && is_octal(from[3])) {
			*word = (char)((from[1] & 7) << 6 | (from[2] & 7) << 3 | (from[3] & 7));
			from += 4;
		} else {
			*word = *from++;
		}
	}
	*word = '\0';
}

/* Returns false at the end of the line, and leaves its newline unread. */
static bool next_word(struct reader *reader, char *word)
{
	bool quoted = false;
	size_t length = 0;
	int c;

	do
		c = next_char(reader);
	while (c != '\n' && isspace(c));
	if (c == '#')
		while (c != '\n' && c != EOF)
			c = getc(reader->stream);
	for (; c != '\n' && c != EOF && (quoted || !isspace(c)); c = next_char(reader)) {
		if (c == '"')
			quoted = !quoted;
		else if (length < WORD_SIZE - 1)
			word[length++] = (char)c;
	}
	if (c == '\n')
		ungetc(c, reader->stream);
	word[length] = '\0';
	decode_octal(word);
	return length;
}

static bool has_prefix(const char *word, const char *prefix)
{
	return !strncmp(word, prefix, strlen(prefix));
}

void export_lines_read(FILE *stream, const char *file, export_line_fn *visit, void *context)
{
	char path[WORD_SIZE], word[WORD_SIZE], defaults[WORD_SIZE], options[2 * WORD_SIZE];
	struct export_line line = { .file = file, .path = path, .options = options };
	struct reader reader = { .stream = stream };

	do {
		unsigned int clients = 0;

		line.number = ++reader.number;
		line.gss_client = false;
		if (!next_word(&reader, path))
			continue;
		*defaults = '\0';
		while (next_word(&reader, word)) {
			const char *own = strchr(word, '(');

			if (*word == '-') {
				snprintf(defaults, sizeof(defaults), "%s", word + 1);
				continue;
			}
			line.gss_client = has_prefix(word, "gss/");
			own = own ? own + 1 : "";
			snprintf(options, sizeof(options), "%s,%.*s", defaults,
				 (int)strcspn(own, ")"), own);
			visit(&line, context);
			clients++;
		}
		if (!clients) {
			snprintf(options, sizeof(options), "%s", defaults);
			visit(&line, context);
		}
	} while (getc(stream) != EOF);
}

const char *export_options_lack(const char *options)
{
	char copy[2 * WORD_SIZE], *rest = copy, *option;
	bool pnfs = false, tls_only = false;

	snprintf(copy, sizeof(copy), "%s", options);
	while ((option = strsep(&rest, ","))) {
		if (!strcmp(option, "pnfs") || !strcmp(option, "no_pnfs"))
			pnfs = *option == 'p';
		else if (has_prefix(option, "xprtsec="))
			tls_only = !strstr(option, "none");
		else if (has_prefix(option, "refer="))
			return "referrals (refer=)";
		else if (has_prefix(option, "replicas="))
			return "replica lists (replicas=)";
	}
	if (tls_only)
		return "TLS (xprtsec= without none)";
	return pnfs ? "pNFS (pnfs)" : NULL;
}
