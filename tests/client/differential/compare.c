// SPDX-License-Identifier: GPL-2.0
/*
 * Lines are compared field by field. A seed is followed until it ends, differs, or
 * meets an intended difference that leaves the two servers in different states.
 */
#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#include "compare.h"

enum {
	MAX_FIELDS = 4096,
	SEEDS_SHOWN = 10
};

enum verdict {
	SAME,
	EXCUSED,
	PARTED,
	DIFFERENT
};

struct line {
	FILE *file;
	char *text;
	size_t room;
	long seed; /* -1 at the end of the file */
};

struct fields {
	char *words, *request;
	unsigned int count;
	struct field {
		char key[64];
		const char *value;
	} list[MAX_FIELDS];
};

static void advance(struct line *line)
{
	line->seed = getline(&line->text, &line->room, line->file) > 0 ? atol(line->text) : -1;
}

static void split(const char *text, struct fields *fields)
{
	const char *group = "";
	char *rest, *word;

	free(fields->words);
	rest = fields->words = strdup(text);
	CHECK(rest);
	fields->request = strsep(&rest, "|");
	fields->count = 0;
	while ((word = strsep(&rest, "\n "))) {
		struct field *field = &fields->list[fields->count];
		char *key = strsep(&word, "=");

		if (word) {
			CHECK(++fields->count < MAX_FIELDS);
			snprintf(field->key, sizeof(field->key), "%s%s%s", group, *group ? "." : "",
				 key);
			field->value = word;
		} else if (*key) {
			group = strsep(&key, ":");
		}
	}
}

static const char *value_of(const struct fields *fields, const char *key)
{
	for (unsigned int i = 0; i < fields->count; i++)
		if (!strcmp(fields->list[i].key, key))
			return fields->list[i].value;
	return "-";
}

static bool matches(const char *pattern, const char *text)
{
	return !fnmatch(pattern, text, FNM_EXTMATCH);
}

static enum verdict judge_field(const struct fields *stock, const struct fields *ours,
				const char *key)
{
	const char *theirs = value_of(stock, key), *own = value_of(ours, key);
	char request[KIB];

	if (!strcmp(theirs, own))
		return SAME;
	snprintf(request, sizeof(request), "%s| %s %s", strchr(stock->request, ' ') + 1,
		 value_of(stock, "status"), value_of(stock, "reply.state"));
	for (const struct difference *row = intended; row->entry; row++)
		if (matches(row->key, key) && matches(row->stock, theirs) &&
		    matches(row->ours, own) && matches(row->request, request))
			return row->lasting ? PARTED : EXCUSED;
	return DIFFERENT;
}

static bool same_at(const struct fields sides[2], unsigned int index)
{
	return index < sides[0].count && index < sides[1].count &&
	       !strcmp(sides[0].list[index].key, sides[1].list[index].key) &&
	       !strcmp(sides[0].list[index].value, sides[1].list[index].value);
}

/* *@culprit becomes the first key that differs without an excuse. */
static enum verdict judge(const char *stock_line, const char *our_line, const char **culprit)
{
	static struct fields sides[2];
	enum verdict status, worst;

	if (!strcmp(stock_line, our_line))
		return SAME;
	split(stock_line, &sides[0]);
	split(our_line, &sides[1]);
	*culprit = "the call";
	if (strcmp(sides[0].request, sides[1].request))
		return DIFFERENT;
	*culprit = "status";
	status = judge_field(&sides[0], &sides[1], "status");
	if (status > EXCUSED)
		return status;

	worst = status;
	for (int side = 0; side < 2; side++) {
		for (unsigned int i = 0; i < sides[side].count; i++) {
			const struct field *field = &sides[side].list[i];
			enum verdict verdict;

			if (same_at(sides, i) || (status && strncmp(field->key, "tree", 4)))
				continue;
			verdict = judge_field(&sides[0], &sides[1], field->key);
			/* Whatever else differs may follow from this. */
			if (verdict == PARTED)
				return PARTED;
			if (verdict > worst) {
				worst = verdict;
				*culprit = field->key;
			}
		}
	}
	return worst;
}

struct totals {
	unsigned int steps, succeeded, verdicts[DIFFERENT + 1];
};

static void compare_seed(struct line *stock, struct line *ours, struct totals *totals)
{
	enum verdict verdict = SAME;
	long seed = stock->seed;

	CHECK_EQ(ours->seed, seed);
	for (; stock->seed == seed && verdict < PARTED; advance(stock), advance(ours)) {
		const char *culprit;

		CHECK_EQ(ours->seed, seed);
		verdict = judge(stock->text, ours->text, &culprit);
		totals->steps += !!strstr(ours->text, "| status=");
		totals->succeeded += !!strstr(ours->text, "| status=0 ");
		totals->verdicts[verdict]++;
		if (verdict == DIFFERENT && totals->verdicts[DIFFERENT] <= SEEDS_SHOWN)
			printf("# seed %ld first differs in %s:\n#   stock %s#   nfsrv %s", seed,
			       culprit, stock->text, ours->text);
	}
	while (stock->seed == seed)
		advance(stock);
	while (ours->seed == seed)
		advance(ours);
}

unsigned int compare_transcripts(FILE *stock_file, FILE *our_file)
{
	struct line stock = { stock_file }, ours = { our_file };
	struct totals totals = {};
	unsigned int seeds = 0;

	advance(&stock);
	advance(&ours);
	for (; stock.seed >= 0; seeds++)
		compare_seed(&stock, &ours, &totals);
	CHECK_EQ(ours.seed, -1);
	printf("# %u seeds, %u steps compared, of which %u succeeded\n", seeds, totals.steps,
	       totals.succeeded);
	printf("# %u steps differ as intended; %u of them ended their seed\n",
	       totals.verdicts[EXCUSED] + totals.verdicts[PARTED], totals.verdicts[PARTED]);
	/* Two servers that refused everything would agree too. */
	CHECK(totals.verdicts[DIFFERENT] || totals.succeeded > totals.steps / 4);
	return totals.verdicts[DIFFERENT];
}
