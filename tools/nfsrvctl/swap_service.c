// SPDX-License-Identifier: GPL-2.0
/*
 * Stops all that holds the server's module, and starts the same again, in such
 * a way that clients get their locks back.
 */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "child.h"
#include "swap.h"

#define SERVER_UNIT "nfs-server.service"
#define STATD_UNIT "rpc-statd.service"
#define NFSDCLD_UNIT "nfsdcld.service"
#define THREADS "/proc/fs/nfsd/threads"
#define PORTLIST "/proc/fs/nfsd/portlist"
#define COMMAND_WORDS_MAX 8
#define STOP_TRIES 1000
#define STOP_PAUSE_US 50000

bool systemd_is_running(void)
{
	return !access("/run/systemd/system", F_OK);
}

bool kernel_file_says(const char *path, const char *prefix)
{
	FILE *stream = fopen(path, "re");
	char line[64];
	bool says;

	if (!stream)
		return false;
	says = fgets(line, sizeof(line), stream) && !strncmp(line, prefix, strlen(prefix));
	fclose(stream);
	return says;
}

bool server_has_threads(void)
{
	return kernel_file_says(THREADS, "") && !kernel_file_says(THREADS, "0");
}

unsigned int server_rdma_ports(unsigned long ports[SERVICE_PORTS_MAX])
{
	FILE *stream = fopen(PORTLIST, "re");
	unsigned int count = 0;
	char line[64];

	if (!stream)
		return 0;
	while (count < SERVICE_PORTS_MAX && fgets(line, sizeof(line), stream))
		if (!strncmp(line, "rdma ", 5))
			ports[count++] = strtoul(line + 5, NULL, 10);
	fclose(stream);
	return count;
}

/* Runs systemctl with the words of @command, and then the names of the units. */
static bool systemctl(const char *const *command, const struct units *units, char **output)
{
	const char *argv[COMMAND_WORDS_MAX + SERVICE_UNITS_MAX + 1] = { "systemctl" };
	unsigned int count = 1;

	if (!units->count)
		return true;
	while (*command)
		argv[count++] = *command++;
	argv[count++] = "--";
	for (unsigned int i = 0; i < units->count; i++)
		argv[count++] = units->names[i];
	return child_run(argv, output);
}

static bool has_unit(const struct units *units, const char *name)
{
	for (unsigned int i = 0; i < units->count; i++)
		if (!strcmp(units->names[i], name))
			return true;
	return false;
}

static bool add_unit(struct units *units, const char *name)
{
	if (!*name || has_unit(units, name))
		return true;
	if (units->count == SERVICE_UNITS_MAX) {
		warnx("more than %d units depend on the server", SERVICE_UNITS_MAX);
		return false;
	}
	units->names[units->count++] = name;
	return true;
}

/* systemd stops the units that need the server's, but would not start them again. */
static bool find_active_units(struct service *service)
{
	static const struct units own = {
		.count = 6,
		.names = { SERVER_UNIT, STATD_UNIT, "proc-fs-nfsd.mount", "nfs-mountd.service",
			   "nfs-idmapd.service", NFSDCLD_UNIT },
	};
	struct units related = own;
	char *needing = NULL, *rest, *name;
	bool found = systemctl(WORDS("show", "--value", "--property=RequiredBy,BoundBy,ConsistsOf"),
			       &own, &needing);

	for (rest = needing; found && (name = strsep(&rest, "\n "));)
		found = add_unit(&related, name);
	found = found &&
		systemctl(WORDS("list-units", "--state=active", "--plain", "--no-legend", "--full"),
			  &related, &service->listing);
	for (rest = service->listing; found && (name = strsep(&rest, "\n"));) {
		name[strcspn(name, " ")] = '\0';
		if (has_unit(&related, name))
			add_unit(has_unit(&own, name) ? &service->own : &service->dependents, name);
	}
	free(needing);
	return found;
}

bool service_survey(struct service *service)
{
	if (!systemd_is_running()) {
		warnx("systemd is not running");
		return false;
	}
	if (!find_active_units(service)) {
		warnx("cannot ask systemd about " SERVER_UNIT);
		return false;
	}
	service->serving = server_has_threads();
	service->port_count = server_rdma_ports(service->rdma_ports);
	if (service->serving && !has_unit(&service->own, SERVER_UNIT)) {
		warnx("the server was not started by " SERVER_UNIT ": stop it first");
		return false;
	}
	return true;
}

/* nfsdcld must outlast the server, but floods the journal from then until its own turn. */
static void end_nfsdcld_early(void)
{
	for (int tries = 0; server_has_threads(); tries++) {
		if (tries == STOP_TRIES)
			return;
		usleep(STOP_PAUSE_US);
	}
	child_run_quietly(WORDS("systemctl", "kill", NFSDCLD_UNIT));
}

/*
 * As lockd stops, it has statd forget the clients that hold locks, who would then
 * never be told to reclaim them. So statd goes first.
 */
bool service_stop(const struct service *service)
{
	if (has_unit(&service->own, STATD_UNIT) &&
	    !child_run(WORDS("systemctl", "stop", STATD_UNIT), NULL))
		return false;
	if (server_has_threads() && systemctl(WORDS("stop", "--no-block"), &service->own, NULL))
		end_nfsdcld_early();
	return systemctl(WORDS("stop"), &service->own, NULL);
}

/* rpc.nfsd passes over a failure to listen, and the port may have been added by hand. */
static bool listen_for_rdma(unsigned long port)
{
	unsigned long ports[SERVICE_PORTS_MAX];
	bool listening;
	int fd;

	for (unsigned int count = server_rdma_ports(ports); count--;)
		if (ports[count] == port)
			return true;
	fd = open(PORTLIST, O_WRONLY | O_CLOEXEC);
	listening = fd >= 0 && dprintf(fd, "rdma %lu\n", port) > 0;
	if (!listening)
		warn("cannot listen for RDMA on port %lu", port);
	if (fd >= 0)
		close(fd);
	return listening;
}

bool service_start(const struct service *service)
{
	char *ignored = NULL;

	/* Or systemd's limit on the rate of starts could refuse the way back. */
	systemctl(WORDS("reset-failed"), &service->own, &ignored);
	free(ignored);
	if (!systemctl(WORDS("start"), &service->own, NULL))
		return false;
	if (service->serving && !server_has_threads()) {
		warnx(SERVER_UNIT " started no server");
		return false;
	}
	if (!systemctl(WORDS("start"), &service->dependents, NULL))
		warnx("not every unit that needs the server has started again");
	for (unsigned int i = 0; i < service->port_count; i++)
		if (!listen_for_rdma(service->rdma_ports[i]))
			return false;
	return true;
}

/*
 * The stock units notify only once for each boot. If this host is an NFSv3 client
 * too, lockd never stopped: it has kept all locks, and is in no grace period.
 */
void service_notify_lock_holders(const struct service *service)
{
	if (service->serving && kernel_file_says("/proc/fs/lockd/nlm_end_grace", "N") &&
	    !child_run(WORDS("sm-notify", "-f"), NULL))
		warnx("NFSv3 clients were not told to reclaim their locks: run \"sm-notify -f\"");
}
