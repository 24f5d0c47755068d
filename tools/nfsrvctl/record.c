// SPDX-License-Identifier: GPL-2.0
/*
 * Building and reading JSON records, on top of json-c.
 */
#include <err.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "record.h"

void *must(void *pointer)
{
	if (!pointer)
		errx(EXIT_FAILURE, "out of memory");
	return pointer;
}

json_object *new_record(void)
{
	return must(json_object_new_object());
}

json_object *new_list(void)
{
	return must(json_object_new_array());
}

size_t list_length(json_object *list)
{
	return list ? json_object_array_length(list) : 0;
}

json_object *list_item(json_object *list, size_t index)
{
	return index < list_length(list) ? json_object_array_get_idx(list, index) : NULL;
}

json_object *append(json_object *list, json_object *value)
{
	return must(json_object_array_add(list, value) ? NULL : value);
}

json_object *set(json_object *record, const char *key, json_object *value)
{
	return must(json_object_object_add(record, key, value) ? NULL : value);
}

json_object *list_in(json_object *record, const char *key)
{
	return get(record, key) ?: set(record, key, new_list());
}

void set_number(json_object *record, const char *key, uint64_t value)
{
	set(record, key, json_object_new_uint64(value));
}

void set_flag(json_object *record, const char *key, bool value)
{
	set(record, key, json_object_new_boolean(value));
}

void add_text(json_object *record, const char *key, const char *format, ...)
{
	char *more, *whole;
	va_list arguments;
	int length;

	va_start(arguments, format);
	length = vasprintf(&more, format, arguments);
	va_end(arguments);
	if (length < 0 || asprintf(&whole, "%s%s", text_of(record, key), more) < 0)
		errx(EXIT_FAILURE, "out of memory");
	set(record, key, json_object_new_string(whole));
	free(more);
	free(whole);
}

json_object *get(json_object *record, const char *key)
{
	return json_object_object_get(record, key);
}

uint64_t number_of(json_object *record, const char *key)
{
	return json_object_get_uint64(get(record, key));
}

double real_of(json_object *record, const char *key)
{
	return json_object_get_double(get(record, key));
}

const char *text_of(json_object *record, const char *key)
{
	return json_object_get_string(get(record, key)) ?: "";
}

bool text_is(json_object *record, const char *key, const char *text)
{
	return !strcmp(text_of(record, key), text);
}

void print_json(json_object *value)
{
	int style = isatty(STDOUT_FILENO) ? JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED : 0;

	puts(json_object_to_json_string_ext(value, style | JSON_C_TO_STRING_NOSLASHESCAPE));
}
