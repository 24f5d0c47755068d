/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The parts of "nfsrvctl enable" and "disable". Each says on standard error why
 * it failed.
 */
#ifndef NFSRVCTL_SWAP_H
#define NFSRVCTL_SWAP_H

#include <stdbool.h>
#include <stdio.h>

/* swap_exports.c: the files of exports(5). */

struct export_line {
	const char *file;
	unsigned int number;
	const char *path;
	/* The line's defaults, then one client's own. */
	const char *options;
	/* The client is one of the obsolete names gss/krb5, gss/krb5i and gss/krb5p. */
	bool gss_client;
};

typedef void export_line_fn(const struct export_line *line, void *context);

/* Undoes the \ooo escapes of a path, in place. */
void decode_octal(char *word);
/* Calls @visit for each client of each export. */
void export_lines_read(FILE *stream, const char *file, export_line_fn *visit, void *context);
/* What these options need that nfsrv does not have, or NULL. */
const char *export_options_lack(const char *options);

/* swap_checks.c: each returns how many obstacles it found. */

unsigned int check_exports_are_served(void);
unsigned int check_exports_survive_restart(void);
unsigned int check_clients_can_reclaim(void);
unsigned int check_modules_are_installed(void);

/* swap_modules.c: the two modules, and the choice between them that modprobe makes. */

#define CHOICE_LASTING "/etc/modprobe.d/nfsrv.conf"
#define CHOICE_UNTIL_REBOOT "/run/modprobe.d/nfsrv.conf"

bool choice_write(const char *path);
bool choice_remove(const char *path);
bool module_is_loaded(const char *name);
/* Asks the kernel whether it would take nfsrv, without disturbing the stock server. */
bool module_would_load(void);
bool modules_unload(void);

/* swap_delegations.c */

/* Has nfsrv offer none, and waits for those that clients hold. */
void delegations_recall(void);
/* Puts the offer back, if the same module is still loaded. */
void delegations_resume(void);

/* swap_service.c: nfs-server.service and what goes with it. */

#define SERVICE_UNITS_MAX 64
#define SERVICE_PORTS_MAX 8

struct units {
	unsigned int count;
	const char *names[SERVICE_UNITS_MAX];
};

/* What was running, and so what to start again. */
struct service {
	bool serving;
	/* Those of nfs-utils, and the ones that systemd stops along with them. */
	struct units own, dependents;
	/* Holds their names. The caller frees it. */
	char *listing;
	unsigned int port_count;
	unsigned long rdma_ports[SERVICE_PORTS_MAX];
};

bool systemd_is_running(void);
/* The first line of a file in /proc or /sys starts with @prefix. */
bool kernel_file_says(const char *path, const char *prefix);
bool server_has_threads(void);
/* Returns how many RDMA ports are listening. */
unsigned int server_rdma_ports(unsigned long ports[SERVICE_PORTS_MAX]);
bool service_survey(struct service *service);
bool service_stop(const struct service *service);
bool service_start(const struct service *service);
void service_notify_lock_holders(const struct service *service);

#endif
