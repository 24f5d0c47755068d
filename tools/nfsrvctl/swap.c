// SPDX-License-Identifier: GPL-2.0
/*
 * "nfsrvctl enable" and "disable": exchanging the module under nfs-server.service.
 * Whatever fails, a server that was running is started again.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "child.h"
#include "command.h"
#include "swap.h"

#define LOCK_FILE "/run/nfsrvctl.lock"

struct wishes {
	bool check, force, reload;
};

static struct wishes parse_wishes(int argc, char **argv, bool enabling)
{
	struct wishes wishes = {};

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--force"))
			wishes.force = true;
		else if (enabling && !strcmp(argv[i], "--check"))
			wishes.check = true;
		else if (enabling && !strcmp(argv[i], "--reload"))
			wishes.reload = true;
		else
			usage_error("%s does not take \"%s\"", argv[0], argv[i]);
	}
	return wishes;
}

/* One swap at a time, and a lost terminal must not leave it half done. */
static void take_charge(void)
{
	int lock = open(LOCK_FILE, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
	sigset_t held;

	if (lock < 0)
		err(EXIT_FAILURE, "%s", LOCK_FILE);
	if (flock(lock, LOCK_EX | LOCK_NB))
		errx(EXIT_FAILURE, "another enable or disable is running");
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	signal(SIGPIPE, SIG_IGN);
	signal(SIGQUIT, SIG_IGN);
	signal(SIGTSTP, SIG_IGN);
	sigemptyset(&held);
	sigaddset(&held, SIGTERM);
	sigprocmask(SIG_BLOCK, &held, NULL);
}

/* Says how things stand, and returns the exit status. */
static int conclude(bool succeeded)
{
	const char *now = module_is_loaded("nfsrv") ? "nfsrv" : "the stock nfsd";
	const char *later = access(CHOICE_LASTING, F_OK) ? "the stock nfsd" : "nfsrv, if it loads";
	FILE *to = succeeded ? stdout : stderr;

	if (server_has_threads())
		fprintf(to, "The NFS server is running on %s.\n", now);
	else
		fprintf(to, "The NFS server is stopped, and would start on %s.\n", now);
	fprintf(to, "After a reboot it uses %s.\n", later);
	return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool losses_are_accepted(unsigned int losses, const struct wishes *wishes)
{
	if (losses && !wishes->force)
		warnx("--force goes on regardless");
	return !losses || wishes->force;
}

static bool can_enable(struct service *service, const struct wishes *wishes)
{
	unsigned int losses = check_exports_are_served() + check_exports_survive_restart();

	if (!service_survey(service) || check_modules_are_installed())
		return false;
	if (!child_run_quietly(WORDS("systemctl", "cat", "nfs-server.service"))) {
		warnx("there is no nfs-server.service: install nfs-kernel-server or nfs-utils");
		return false;
	}
	return losses_are_accepted(losses + check_clients_can_reclaim(), wishes);
}

static bool start_nfsrv(const struct service *service)
{
	return child_run(WORDS("modprobe", "nfsrv"), NULL) && service_start(service);
}

/* If nfsrv will not go, it serves on, and modprobe must keep the stock module out. */
static bool return_to_stock(const struct service *service)
{
	bool unloaded = service_stop(service) && modules_unload();

	if (module_is_loaded("nfsrv"))
		choice_write(CHOICE_UNTIL_REBOOT);
	else
		choice_remove(CHOICE_UNTIL_REBOOT);
	return service_start(service) && unloaded;
}

/* The choice outlasts a reboot only once nfsrv has served. */
static bool swap_in(const struct service *service)
{
	if (!service_stop(service) || !modules_unload()) {
		if (!module_is_loaded("nfsrv"))
			choice_remove(CHOICE_UNTIL_REBOOT);
		service_start(service);
		return false;
	}
	if (start_nfsrv(service))
		return true;
	warnx("nfsrv did not start, so going back; see \"journalctl -b -u nfs-server\" and dmesg");
	choice_remove(CHOICE_LASTING);
	return_to_stock(service);
	return false;
}

static bool enable(struct service *service, const struct wishes *wishes)
{
	bool swapped;

	if (module_is_loaded("nfsrv") && !wishes->reload)
		return losses_are_accepted(check_exports_are_served(), wishes);
	if (!can_enable(service, wishes))
		return false;
	if (wishes->check)
		return true;
	if (!module_would_load() || !choice_write(CHOICE_UNTIL_REBOOT))
		return false;
	swapped = swap_in(service);
	service_notify_lock_holders(service);
	return swapped;
}

int command_enable(int argc, char **argv)
{
	struct wishes wishes = parse_wishes(argc, argv, true);
	struct service service = {};
	bool enabled;

	if (geteuid())
		errx(EXIT_FAILURE, "only root may enable nfsrv");
	if (!wishes.check)
		take_charge();
	enabled = enable(&service, &wishes);
	free(service.listing);
	if (!wishes.check)
		return conclude(enabled && choice_write(CHOICE_LASTING) &&
				choice_remove(CHOICE_UNTIL_REBOOT));
	if (enabled)
		puts("nfsrv can serve this configuration.");
	return enabled ? EXIT_SUCCESS : EXIT_FAILURE;
}

static bool disable(struct service *service, const struct wishes *wishes)
{
	bool swapped;

	if (!module_is_loaded("nfsrv"))
		return choice_remove(CHOICE_LASTING) && choice_remove(CHOICE_UNTIL_REBOOT);
	if (!losses_are_accepted(check_exports_survive_restart(), wishes) ||
	    !choice_remove(CHOICE_LASTING))
		return false;
	if (!service_survey(service)) {
		choice_write(CHOICE_UNTIL_REBOOT);
		return false;
	}
	delegations_recall();
	swapped = return_to_stock(service);
	if (service->serving && !server_has_threads()) {
		warnx("the stock server did not start, so nfsrv serves until a reboot");
		if (service_stop(service) && modules_unload() && choice_write(CHOICE_UNTIL_REBOOT))
			start_nfsrv(service);
	}
	delegations_resume();
	service_notify_lock_holders(service);
	return swapped;
}

int command_disable(int argc, char **argv)
{
	struct wishes wishes = parse_wishes(argc, argv, false);
	struct service service = {};
	bool disabled;

	if (geteuid())
		errx(EXIT_FAILURE, "only root may disable nfsrv");
	take_charge();
	disabled = disable(&service, &wishes);
	free(service.listing);
	return conclude(disabled);
}
