// SPDX-License-Identifier: GPL-2.0
/*
 * Which module serves. Mounting /proc/fs/nfsd makes the kernel ask modprobe for
 * "fs-nfsd", so one file in modprobe.d decides, and no unit has to change.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "child.h"
#include "swap.h"

#define UNLOAD_TRIES 50
#define UNLOAD_PAUSE_US 100000

/*
 * This needs no file of ours, so it falls back however nfsrv went missing.
 * "install nfsd" would not do: modprobe ignores it for a module with a soft
 * dependency. The name "nfsd" is caught too, since scripts ask for it, and the
 * stock module breaks lockd when it fails to load beside nfsrv.
 */
static const char choice[] =
	"# Written by \"nfsrvctl enable\" and removed by \"nfsrvctl disable\".\n"
	"# The NFS server is nfsrv, or the stock nfsd if nfsrv does not load.\n"
	"alias fs-nfsd nfsrv_or_nfsd\n"
	"alias nfsd nfsrv_or_nfsd\n"
	"alias stock_nfsd nfsd\n"
	"install nfsrv_or_nfsd test -d /sys/module/nfsrv || test -d /sys/module/nfsd || /sbin/modprobe nfsrv || /sbin/modprobe stock_nfsd\n";

/* The one parameter that both modules have. It decides how clients see owners. */
static bool owners_are_names(void)
{
	static const char setting[] = "\noptions nfsd ", name[] = "nfs4_disable_idmapping=";
	static int known = -1;
	char *all;

	if (known >= 0)
		return known;
	known = kernel_file_says("/sys/module/nfsd/parameters/nfs4_disable_idmapping", "N") ||
		kernel_file_says("/sys/module/nfsrv/parameters/nfs4_disable_idmapping", "N");
	child_run(WORDS("modprobe", "--showconfig"), &all);
	for (const char *line = all; (line = strstr(line, setting)); line++) {
		const char *found = memmem(line, strcspn(line + 1, "\n") + 1, name, strlen(name));

		if (found && strspn(found + strlen(name), "Nn0"))
			known = true;
	}
	free(all);
	return known;
}

/* Half a file could leave the next boot with no server, so it is renamed into place. */
bool choice_write(const char *path)
{
	const char *options = owners_are_names() ? "options nfsrv nfs4_disable_idmapping=N\n" : "";
	char name[PATH_MAX];
	bool written;
	int fd;

	snprintf(name, sizeof(name), "%s", path);
	mkdir(dirname(name), 0755);
	snprintf(name, sizeof(name), "%s.new", path);
	fd = open(name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
	written = fd >= 0 && dprintf(fd, "%s%s", choice, options) > 0 && !fsync(fd) &&
		  !rename(name, path);
	if (!written) {
		warn("cannot write %s", path);
		unlink(name);
	}
	if (fd >= 0)
		close(fd);
	return written;
}

bool choice_remove(const char *path)
{
	if (!unlink(path) || errno == ENOENT)
		return true;
	warn("cannot remove %s", path);
	return false;
}

bool module_is_loaded(const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "/sys/module/%s", name);
	return !access(path, F_OK);
}

/*
 * Beside the stock module, nfsrv's own start refuses with EBUSY. To get that far,
 * its signature, version and symbols must have been accepted.
 */
bool module_would_load(void)
{
	char *complaint;
	bool accepted;

	if (module_is_loaded("nfsd") && access("/sys/module/nfsd/initstate", F_OK)) {
		warnx("the stock server is built into this kernel, and cannot be unloaded");
		return false;
	}
	accepted = child_run(WORDS("modprobe", "nfsrv"), &complaint) ||
		   strstr(complaint, strerror(EBUSY));
	if (!accepted)
		warnx("nfsrv does not load: %s", complaint);
	if (strstr(complaint, strerror(EKEYREJECTED)) || strstr(complaint, strerror(ENOKEY)))
		warnx("with Secure Boot, enrol the key that signed it: mokutil --import /var/lib/dkms/mok.pub");
	free(complaint);
	return accepted;
}

/* Not "modprobe -r", which would take lockd and the settings that it has been given. */
static bool unload(const char *name)
{
	if (!module_is_loaded(name))
		return true;
	for (int tries = 1; syscall(SYS_delete_module, name, O_NONBLOCK); tries++) {
		if (errno != EWOULDBLOCK) {
			warn("cannot unload %s", name);
			return false;
		}
		if (tries == UNLOAD_TRIES) {
			warnx("%s is still in use: is its filesystem mounted in a container? See \"grep -w nfsd /proc/*/mounts\"",
			      name);
			return false;
		}
		usleep(UNLOAD_PAUSE_US);
	}
	return true;
}

bool modules_unload(void)
{
	return unload("nfsrv_rdma") && unload("nfsrv") && unload("nfsd");
}
