// SPDX-License-Identifier: GPL-2.0
/*
 * Reads limits, from words and from a file. What could mean two things is refused.
 */
#include <ctype.h>
#include <err.h>
#include <iconv.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "limit.h"
#include "text.h"

#define RATE_MAX (1ULL << 40)
#define FILE_SIZE_MAX (8 << 20)
#define WORDS_MAX 8
#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define NO_BREAK_SPACE "\xc2\xa0"
#define DIGITS "0123456789"

/* Replaces @limit with a record of what is wrong with @word. */
static json_object *wrong(json_object *limit, const char *word, const char *complaint)
{
	json_object *error = new_record();
	char *text = text_from_bytes(word, strlen(word));

	add_text(error, "error", "\"%s\" %s", text, complaint);
	free(text);
	json_object_put(limit);
	return error;
}

void limit_name(json_object *limit)
{
	unsigned int prefix = number_of(limit, "prefix");
	const char *address = text_of(limit, "address");

	if (get(limit, "export"))
		add_text(limit, "subject", "%s", text_of(limit, "export"));
	else if (!prefix)
		add_text(limit, "subject", "*");
	else if (prefix == 128)
		add_text(limit, "subject", "%s", address);
	else
		add_text(limit, "subject", "%s/%u", address,
			 strchr(address, ':') ? prefix : prefix - 96);
}

/* NULL if @text is not in that encoding. The caller frees the result. */
static char *to_utf8(const char *encoding, const char *text, size_t *length)
{
	iconv_t converter = iconv_open("UTF-8", encoding);
	size_t room = 2 * *length, left = *length;
	char *result, *end;
	bool converted;

	if ((intptr_t)converter == -1)
		return NULL;
	result = must(calloc(room + 1, 1));
	end = result;
	converted = iconv(converter, (char **)&text, &left, &end, &room) != (size_t)-1;
	iconv_close(converter);
	if (converted) {
		*length = end - result;
		return result;
	}
	free(result);
	return NULL;
}

/* A path in another encoding than the filesystem's would silently match no export. */
static bool is_miscoded(const char *path)
{
	size_t length = strlen(path);
	char *copy = to_utf8("UTF-8", path, &length);
	bool miscoded = !copy && access(path, F_OK);

	free(copy);
	return miscoded;
}

/* The kernel knows an export by its real path. One that is not there yet is taken as it is. */
static json_object *export_path(const char *word)
{
	char *path = must(strdup(word)), *real;
	json_object *text;

	bytes_from_text(path);
	for (size_t length = strlen(path); length > 1 && path[length - 1] == '/';)
		path[--length] = '\0';
	real = realpath(path, NULL);
	text = new_text(real ?: path);
	free(real);
	free(path);
	return text;
}

json_object *limit_parse_subject(const char *word)
{
	json_object *limit = new_record();
	struct network network = {};

	if (*word == '/' && strlen(word) < PATH_MAX) {
		if (is_miscoded(word))
			return wrong(limit, word,
				     "is not UTF-8, and does not exist; save the file as UTF-8");
		set(limit, "export", export_path(word));
	} else if (!strcmp(word, "*") || parse_network(word, &network)) {
		if (!network.prefix && *word != '*')
			return wrong(limit, word, "would cover IPv4 too; write * for every client");
		set(limit, "address", new_text(address_text(&network.address).text));
		set_number(limit, "prefix", network.prefix);
	} else {
		return wrong(
			limit, word,
			"is not an address, a network such as 192.0.2.0/24, * or an export's path");
	}
	limit_name(limit);
	return limit;
}

/* As dd(1) has them: K and KiB are 1024, and KB is 1000. 0 if @unit is none of those. */
static double unit_size(const char *unit, bool bytes)
{
	static const char prefixes[] = "KMGT";
	const char *prefix = *unit ? strchr(prefixes, toupper((unsigned char)*unit)) : NULL;
	double step, size = 1;

	if (!prefix)
		return !*unit || (bytes && !strcmp(unit, "B"));
	if (!unit[1])
		step = bytes ? 1024 : 1000;
	else if (bytes && !strcasecmp(unit + 1, "iB"))
		step = 1024;
	else if (bytes && !strcmp(unit + 1, "B"))
		step = 1000;
	else
		return 0;
	for (const char *each = prefixes; each <= prefix; each++)
		size *= step;
	return size;
}

/* Returns what is wrong, or NULL. */
static const char *parse_rate(const char *text, bool bytes, uint64_t *rate)
{
	size_t whole = strspn(text, DIGITS), length = whole, fraction = 0;
	char number[32], unit[8];
	double value;

	if (text[whole] == '.') {
		fraction = strspn(text + whole + 1, DIGITS);
		length += 1 + fraction;
	}
	if (!whole || length >= sizeof(number) || strlen(text + length) >= sizeof(unit))
		return "needs a number after the =, such as ops=500 or bytes=20M";
	snprintf(number, sizeof(number), "%.*s", (int)length, text);
	snprintf(unit, sizeof(unit), "%s", text + length);
	if (strlen(unit) >= 2 && !strcmp(unit + strlen(unit) - 2, "/s"))
		unit[strlen(unit) - 2] = '\0';
	if (*unit == ',' || *unit == '.' || fraction == 3)
		return "could be read in two ways; write 1500 or 1.5K, with no sign between thousands";
	value = strtod(number, NULL) * unit_size(unit, bytes);
	if (unit_size(unit, bytes) == 0)
		return bytes ? "has an unknown unit; use K, M or G, which count bytes and not bits" :
			       "has an unknown unit; use k for thousands, or none";
	if (value < 1)
		return "is too low; the least is 1, and leaving it out means no limit";
	if (value > (double)RATE_MAX)
		return "is too high; leave it out for no limit";
	*rate = (uint64_t)(value + 0.5);
	return NULL;
}

json_object *limit_parse(char *const *words, size_t count)
{
	json_object *limit = limit_parse_subject(words[0]);
	bool exempt = count == 2 && !strcasecmp(words[1], "unlimited");

	if (get(limit, "error"))
		return limit;
	if (count < 2)
		return wrong(limit, words[0], "needs ops=RATE, bytes=RATE or both, or unlimited");
	set_number(limit, "ops_per_second", 0);
	set_number(limit, "bytes_per_second", 0);
	for (size_t i = 1; i < count && !exempt; i++) {
		bool bytes = !strncasecmp(words[i], "bytes=", strlen("bytes="));
		const char *key = bytes ? "bytes_per_second" : "ops_per_second", *complaint;
		uint64_t rate = 0;

		if (!bytes && strncasecmp(words[i], "ops=", strlen("ops=")))
			complaint =
				"is not ops=RATE or bytes=RATE, which have no spaces in them; a path with spaces needs quotes";
		else if (number_of(limit, key))
			complaint = "repeats a rate";
		else
			complaint = parse_rate(strchr(words[i], '=') + 1, bytes, &rate);
		if (complaint)
			return wrong(limit, words[i], complaint);
		set_number(limit, key, rate);
	}
	return limit;
}

/* Text that is pasted from a web page has no-break spaces. */
static size_t blank_length(const char *text)
{
	if (!strncmp(text, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)))
		return strlen(NO_BREAK_SPACE);
	return isspace((unsigned char)*text) != 0;
}

/* NULL for a line with nothing on it. */
static json_object *parse_line(char *line)
{
	char *words[WORDS_MAX];
	size_t count = 0;

	for (;;) {
		bool quoted = false;
		char *to;

		while (blank_length(line))
			line += blank_length(line);
		if (!*line || *line == '#' || count == WORDS_MAX)
			return count ? limit_parse(words, count) : NULL;
		words[count++] = line;
		for (to = line; *line && (quoted || !blank_length(line)); line++) {
			if (*line == '"')
				quoted = !quoted;
			else
				*to++ = *line;
		}
		line += blank_length(line);
		*to = '\0';
		if (quoted)
			return wrong(NULL, words[count - 1], "lacks its closing quote");
	}
}

static char *read_text(const char *path)
{
	char *text = must(malloc(FILE_SIZE_MAX + 1));
	FILE *file = fopen(path, "re");
	size_t length = file ? fread(text, 1, FILE_SIZE_MAX, file) : 0;

	if (!file || ferror(file))
		err(EXIT_FAILURE, "cannot read %s", path);
	fclose(file);
	if (length == FILE_SIZE_MAX)
		errx(EXIT_FAILURE, "%s is too large to be a list of limits", path);
	if (length >= 2 && (!memcmp(text, "\xff\xfe", 2) || !memcmp(text, "\xfe\xff", 2))) {
		char *wide = text;

		text = to_utf8("UTF-16", wide, &length);
		free(wide);
	}
	if (!text || memchr(text, 0, length))
		errx(EXIT_FAILURE, "%s is not text; save it as UTF-8", path);
	text[length] = '\0';
	return text;
}

/* Lines end in LF, CR LF or CR. */
static char *next_line(char **rest)
{
	char *line = *rest, *end = line + strcspn(line, "\r\n");

	if (!*line)
		return NULL;
	*rest = end + (*end != '\0') + (end[0] == '\r' && end[1] == '\n');
	*end = '\0';
	/* Files that were joined may have one on any line. */
	while (!strncmp(line, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
		line += strlen(BYTE_ORDER_MARK);
	return line;
}

json_object *limits_read(const char *path)
{
	json_object *limits = new_list(), *lines = new_record();
	char *text = read_text(path), *rest = text, *line;
	bool good = true;

	for (unsigned int number = 1; (line = next_line(&rest)); number++) {
		json_object *limit = parse_line(line);
		const char *subject = text_of(limit, "subject");

		if (!limit)
			continue;
		if (get(lines, subject) && *subject)
			add_text(limit, "error", "%s already has a limit, on line %s", subject,
				 text_of(lines, subject));
		if (list_length(limits) == LIMITS_MAX && !get(limit, "error"))
			add_text(limit, "error", "there is room for only %d limits", LIMITS_MAX);
		if (get(limit, "error")) {
			warnx("%s:%u: %s", path, number, text_of(limit, "error"));
			good = false;
		}
		set_number(lines, subject, number);
		append(limits, limit);
	}
	free(text);
	json_object_put(lines);
	return good ? limits : NULL;
}
