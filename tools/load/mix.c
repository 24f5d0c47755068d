// SPDX-License-Identifier: GPL-2.0
/*
 * The named mixes, and the syntax of a mix. The default has the shape that
 * Martin and Culler describe: small calls on metadata, then reads, then writes.
 */
#include <err.h>
#include <stdio.h>

#include "argument.h"
#include "mix.h"

#define WEIGHT_MAX 1000000
#define DEFAULT_MAJOR "lookup=35,getattr=26,read=14,write=7,readdir=5,readdirplus=5,readlink=3"

static const char *const named[][2] = {
	{ "default", DEFAULT_MAJOR ",create=1,remove=1,setattr=1,statfs=1,commit=1" },
	{ "metadata", "getattr=40,lookup=35,access=15,readdir=4,readdirplus=4,readlink=2" },
	{ "web", "read=50,getattr=25,lookup=15,access=10" },
	{ "mail", "getattr=20,lookup=20,read=15,write=15,create=10,remove=10,commit=5,readdir=5" },
	{ "data", "read=65,write=30,commit=5" },
	{},
};

void mix_list(void)
{
	for (int i = 0; named[i][0]; i++)
		printf("%-9s %s\n", named[i][0], named[i][1]);
}

static enum operation find_operation(const char *name)
{
	for (int i = 0; i < MIX_OPERATIONS; i++)
		if (!strcasecmp(name, operation_names[i]))
			return i;
	errx(EXIT_USAGE, "--mix: \"%s\" is neither an operation nor a mix; see --help", name);
}

void mix_parse(struct mix *mix, const char *text)
{
	char *rest;

	for (int i = 0; named[i][0]; i++)
		if (!strcmp(text, named[i][0]))
			text = named[i][1];
	*mix = (struct mix){};
	for (rest = strdupa(text); rest;) {
		char *weight = strsep(&rest, ",");
		const enum operation operation = find_operation(strsep(&weight, "="));

		if (mix->weights[operation])
			errx(EXIT_USAGE, "--mix names %s twice", operation_names[operation]);
		mix->weights[operation] = weight ? parse_count("mix", weight, 0, WEIGHT_MAX) : 1;
		mix->total += mix->weights[operation];
	}
	if (!mix->total)
		errx(EXIT_USAGE, "--mix has no weight above 0");
}
