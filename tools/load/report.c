// SPDX-License-Identifier: GPL-2.0
/*
 * A report is kept as JSON, and the other formats are printed from that.
 */
#include <err.h>
#include <json-c/json.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "report.h"

const char *const format_names[] = { "table", "json", "csv", "brief", NULL };

static struct json_object *allocated(struct json_object *object)
{
	if (!object)
		errx(EXIT_FAILURE, "out of memory");
	return object;
}

void report_init(struct report *report, const char *rows_name)
{
	report->rows = allocated(json_object_new_array());
	report->summary = allocated(json_object_new_object());
	report->rows_name = rows_name;
}

struct json_object *report_row(struct report *report)
{
	struct json_object *row = allocated(json_object_new_object());

	json_object_array_add(report->rows, row);
	return row;
}

void report_number(struct json_object *into, const char *name, double value, int decimals)
{
	char text[48];

	snprintf(text, sizeof(text), "%.*f", decimals, value);
	json_object_object_add(into, name,
			       isfinite(value) ? allocated(json_object_new_double_s(value, text)) :
						 NULL);
}

void report_text(struct json_object *into, const char *name, const char *text)
{
	json_object_object_add(into, name, allocated(json_object_new_string(text)));
}

void report_signature(struct report *report, struct signature signature)
{
	report_number(report->summary, "base_us", signature.base * 1e6, 1);
	report_number(report->summary, "slope_us_per_1000", signature.slope * 1e9, 3);
	report_number(report->summary, "slope_r2", signature.r2, 2);
	report_number(report->summary, "saturation", signature.saturation, 0);
}

static const char *text_of(struct json_object *value, const char *none)
{
	return value ? json_object_get_string(value) : none;
}

static struct lh_entry *first_entry(struct json_object *object)
{
	return lh_table_head(json_object_get_object(object));
}

static int column_width(struct json_object *rows, const char *name)
{
	size_t width = strlen(name);

	for (size_t i = 0; i < json_object_array_length(rows); i++) {
		struct json_object *row = json_object_array_get_idx(rows, i);
		size_t length = strlen(text_of(json_object_object_get(row, name), "-"));

		width = length > width ? length : width;
	}
	return (int)width;
}

static void print_line(struct json_object *rows, struct json_object *row, bool heading, bool csv)
{
	const char *separator = "";

	for (struct lh_entry *cell = first_entry(row); cell; cell = lh_entry_next(cell)) {
		const char *name = lh_entry_k(cell);
		struct json_object *value = lh_entry_v(cell);
		const char *text = heading ? name : text_of(value, csv ? "" : "-");
		int width = csv ? 0 : column_width(rows, name);

		if (json_object_is_type(value, json_type_string) && !*separator)
			width = -width;
		printf("%s%*s", separator, width, text);
		separator = csv ? "," : "  ";
	}
	putchar('\n');
}

static void print_rows(struct json_object *rows, bool csv)
{
	print_line(rows, json_object_array_get_idx(rows, 0), true, csv);
	for (size_t i = 0; i < json_object_array_length(rows); i++)
		print_line(rows, json_object_array_get_idx(rows, i), false, csv);
}

static void print_summary(struct json_object *summary, bool brief)
{
	const char *separator = "";

	for (struct lh_entry *item = first_entry(summary); item; item = lh_entry_next(item)) {
		const char *name = lh_entry_k(item);
		struct json_object *value = lh_entry_v(item);

		if (!brief) {
			printf("\n%-22s %s", name, text_of(value, "-"));
		} else if (value) {
			printf("%s%s=%s", separator, name, text_of(value, ""));
			separator = " ";
		}
	}
	putchar('\n');
}

static void print(const struct report *report, enum format format)
{
	if (format == FORMAT_JSON) {
		json_object_object_add(report->summary, report->rows_name,
				       json_object_get(report->rows));
		puts(json_object_to_json_string_ext(report->summary,
						    JSON_C_TO_STRING_PRETTY |
							    JSON_C_TO_STRING_SPACED));
		return;
	}
	if (format != FORMAT_BRIEF)
		print_rows(report->rows, format == FORMAT_CSV);
	if (format != FORMAT_CSV)
		print_summary(report->summary, format == FORMAT_BRIEF);
}

void report_finish(struct report *report, enum format format)
{
	if (json_object_array_length(report->rows))
		print(report, format);
	json_object_put(report->rows);
	json_object_put(report->summary);
	if (fflush(stdout) || ferror(stdout))
		err(EXIT_FAILURE, "cannot write the results");
}
