/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every view is built as JSON, and then printed as that or as text. All strings
 * in it have been through text_from_bytes(), so they can be printed as they are.
 */
#ifndef NFSRVCTL_RECORD_H
#define NFSRVCTL_RECORD_H

#include <json.h>
#include <stdbool.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(position) __attribute__((format(printf, position, (position) + 1)))

/* No list holds a null, and a list that is absent is empty. */
#define for_each_item(item, list) \
	for (size_t item##_at = 0; ((item) = list_item(list, item##_at)); item##_at++)

/* Exits if an allocation has failed. */
void *must(void *pointer);

json_object *new_record(void);
json_object *new_list(void);
size_t list_length(json_object *list);
json_object *list_item(json_object *list, size_t index);
/* These two take over @value, and return it. */
json_object *append(json_object *list, json_object *value);
json_object *set(json_object *record, const char *key, json_object *value);
/* The list under @key, which is made if need be. */
json_object *list_in(json_object *record, const char *key);

void set_number(json_object *record, const char *key, uint64_t value);
void set_flag(json_object *record, const char *key, bool value);
/* Adds to the text under @key, or starts it. */
void add_text(json_object *record, const char *key, const char *format, ...) PRINTF(3);

/* What is absent reads as NULL, 0 or "". */
json_object *get(json_object *record, const char *key);
uint64_t number_of(json_object *record, const char *key);
double real_of(json_object *record, const char *key);
const char *text_of(json_object *record, const char *key);
bool text_is(json_object *record, const char *key, const char *text);

/* On one line, unless it goes to a terminal. */
void print_json(json_object *value);

#endif
