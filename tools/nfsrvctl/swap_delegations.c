// SPDX-License-Identifier: GPL-2.0
/*
 * A Linux client with a delegation keeps its locks to itself, and loses them if the
 * next server does not give the delegation back, as that of Linux 6.1 does not.
 */
#include <err.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "swap.h"

#define KNOB "/proc/sys/fs/nfsrv/delegations"
/* The default lease, after which a delegation that is not back is revoked. */
#define PATIENCE_SECONDS 90

static char offer[16];

static void set_offer(const char *value)
{
	FILE *knob = fopen(KNOB, "we");

	if (knob)
		fputs(value, knob);
	if (!knob || fclose(knob))
		warn(KNOB);
}

static bool lists_a_delegation(const char *path)
{
	FILE *states = fopen(path, "re");
	bool found = false;
	char *line = NULL;
	size_t size = 0;

	if (!states)
		return false;
	while (!found && getline(&line, &size, states) > 0) {
		const char *type = strstr(line, "type: ");

		found = type && !strncmp(type, "type: deleg", strlen("type: deleg"));
	}
	free(line);
	fclose(states);
	return found;
}

static bool any_is_held(void)
{
	bool held = false;
	glob_t clients;

	if (glob("/proc/fs/nfsd/clients/*/states", GLOB_NOSORT, NULL, &clients))
		return false;
	for (size_t i = 0; !held && i < clients.gl_pathc; i++)
		held = lists_a_delegation(clients.gl_pathv[i]);
	globfree(&clients);
	return held;
}

void delegations_recall(void)
{
	FILE *knob = fopen(KNOB, "re");

	if (knob) {
		if (fgets(offer, sizeof(offer), knob))
			set_offer("off\n");
		fclose(knob);
	}
	for (int seconds = 0; any_is_held(); seconds++) {
		if (seconds == PATIENCE_SECONDS) {
			warnx("a client has kept its delegations, and may lose the locks under them");
			return;
		}
		if (seconds == 3)
			warnx("waiting up to %d s for clients to return their delegations",
			      PATIENCE_SECONDS);
		sleep(1);
	}
}

void delegations_resume(void)
{
	if (*offer && module_is_loaded("nfsrv"))
		set_offer(offer);
}
