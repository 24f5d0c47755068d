// SPDX-License-Identifier: GPL-2.0
/*
 * What stands in the way of a swap. Nothing here changes the system.
 */
#include <err.h>
#include <errno.h>
#include <glob.h>
#include <limits.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "child.h"
#include "swap.h"

#define EXPORTS_IN_FORCE "/var/lib/nfs/etab"

struct findings {
	unsigned int count;
	/* A tree of the paths that need no further word. */
	void *paths;
};

static void read_file(const char *file, export_line_fn *visit, struct findings *findings)
{
	FILE *stream = fopen(file, "re");

	if (stream) {
		export_lines_read(stream, file, visit, findings);
		fclose(stream);
	} else if (errno != ENOENT) {
		warn("%s", file);
		findings->count++;
	}
}

static void read_configured(export_line_fn *visit, struct findings *findings)
{
	glob_t files;

	read_file("/etc/exports", visit, findings);
	if (glob("/etc/exports.d/*.exports", 0, NULL, &files))
		return;
	for (size_t i = 0; i < files.gl_pathc; i++)
		read_file(files.gl_pathv[i], visit, findings);
	globfree(&files);
}

static int compare_paths(const void *a, const void *b)
{
	return strcmp(a, b);
}

/* Returns false if it was there already. */
static bool add_path(struct findings *findings, const char *path)
{
	char *copy;

	if (tfind(path, &findings->paths, compare_paths))
		return false;
	copy = strdup(path);
	if (!copy || !tsearch(copy, &findings->paths, compare_paths))
		err(EXIT_FAILURE, "%s", path);
	return true;
}

static void report_lack(const struct export_line *line, void *context)
{
	const char *lack = export_options_lack(line->options);
	struct findings *findings = context;

	if (line->gss_client)
		lack = "the client names gss/krb5* (use sec= instead)";
	if (!lack || !add_path(findings, line->path))
		return;
	warnx("%s:%u: %s needs %s, which nfsrv lacks", line->file, line->number, line->path, lack);
	findings->count++;
}

unsigned int check_exports_are_served(void)
{
	struct findings findings = {};

	read_configured(report_lack, &findings);
	tdestroy(findings.paths, free);
	return findings.count;
}

/* exportfs follows symbolic links. */
static void note_path(const struct export_line *line, void *context)
{
	char resolved[PATH_MAX];

	add_path(context, line->path);
	if (realpath(line->path, resolved))
		add_path(context, resolved);
}

static void report_unlisted(const struct export_line *line, void *context)
{
	struct findings *findings = context;

	if (!add_path(findings, line->path))
		return;
	warnx("%s is exported but not in /etc/exports, so a restart would drop it", line->path);
	findings->count++;
}

unsigned int check_exports_survive_restart(void)
{
	struct findings findings = {};

	if (!server_has_threads())
		return 0;
	read_configured(note_path, &findings);
	read_file(EXPORTS_IN_FORCE, report_unlisted, &findings);
	tdestroy(findings.paths, free);
	return findings.count;
}

/* The stock server has two older ways to keep client records. nfsrv has only nfsdcld. */
unsigned int check_clients_can_reclaim(void)
{
	glob_t clients;

	if (glob("/proc/fs/nfsd/clients/*", GLOB_NOSORT, NULL, &clients))
		return 0;
	globfree(&clients);
	if (child_run_quietly(WORDS("systemctl", "is-active", "nfsdcld.service")))
		return 0;
	warnx("nfsdcld.service is not running, so NFSv4 clients would lose their opens and locks");
	return 1;
}

static bool rdma_is_wanted(void)
{
	static const char *const negatives[] = { "", "n", "no", "0", "off", "f", "false" };
	unsigned long ports[SERVICE_PORTS_MAX];
	char *value;
	bool wanted = child_run(WORDS("nfsconf", "--get", "nfsd", "rdma"), &value);

	for (size_t i = 0; i < sizeof(negatives) / sizeof(*negatives); i++)
		if (!strcasecmp(value, negatives[i]))
			wanted = false;
	free(value);
	return wanted || server_rdma_ports(ports);
}

unsigned int check_modules_are_installed(void)
{
	struct utsname system;

	uname(&system);
	if (!child_run_quietly(WORDS("modinfo", "nfsrv"))) {
		warnx("there is no nfsrv module for Linux %s: install its headers, and see \"dkms status\"",
		      system.release);
		return 1;
	}
	if (rdma_is_wanted() && !child_run_quietly(WORDS("modinfo", "nfsrv_rdma"))) {
		warnx("the server uses RDMA, and there is no nfsrv_rdma module for Linux %s",
		      system.release);
		return 1;
	}
	return 0;
}
