// SPDX-License-Identifier: GPL-2.0
/*
 * The CPU time of the server, by one rule for every server. "bench-cpu" prints
 * the clock of each task that counts; "bench-cpu FILE" prints the nanoseconds
 * that they have run since FILE was made that way.
 */
#include <dirent.h>
#include <err.h>
#include <fnmatch.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define TASKS_MAX 8192

/*
 * nfsrv runs on the workers that are bound to a CPU. The Linux client and
 * soft-RoCE run on the unbound ones, "kworker/u*".
 */
static const char *const server_tasks[] = {
	"nfsd", "kworker/[0-9]*", "ganesha.nfsd", "rpc.mountd", "lockd", "jbd2/*", "ksoftirqd/*",
};

static struct task {
	long pid;
	long long ns;
} tasks[TASKS_MAX];
static int task_count;

static bool belongs_to_server(long pid)
{
	char path[32], name[64] = "";
	FILE *comm;

	snprintf(path, sizeof(path), "/proc/%ld/comm", pid);
	comm = fopen(path, "r");
	if (!comm)
		return false;
	if (fgets(name, sizeof(name), comm))
		name[strcspn(name, "\n")] = '\0';
	fclose(comm);
	for (size_t i = 0; i < sizeof(server_tasks) / sizeof(*server_tasks); i++)
		if (!fnmatch(server_tasks[i], name, 0))
			return true;
	return false;
}

/* A process's clock includes its threads that have ended. */
static void read_clocks(void)
{
	DIR *proc = opendir("/proc");
	struct dirent *entry;

	if (!proc)
		err(1, "/proc");
	while ((entry = readdir(proc))) {
		long pid = strtol(entry->d_name, NULL, 10);
		struct timespec time;
		clockid_t clock;

		if (!pid || !belongs_to_server(pid) || clock_getcpuclockid((pid_t)pid, &clock) ||
		    clock_gettime(clock, &time))
			continue;
		if (task_count == TASKS_MAX)
			errx(1, "too many tasks");
		tasks[task_count++] = (struct task){ pid,
						     time.tv_sec * 1000000000LL + time.tv_nsec };
	}
	closedir(proc);
}

/* A worker ends only after five idle minutes, so one that is gone did nothing in between. */
static long long time_since(const char *path)
{
	FILE *earlier = fopen(path, "r");
	long long total = 0;
	char line[64], *rest;

	if (!earlier)
		err(1, "%s", path);
	while (fgets(line, sizeof(line), earlier)) {
		long pid = strtol(line, &rest, 10);

		for (int i = 0; i < task_count; i++)
			if (tasks[i].pid == pid)
				total -= strtoll(rest, NULL, 10);
	}
	fclose(earlier);
	for (int i = 0; i < task_count; i++)
		total += tasks[i].ns;
	return total;
}

int main(int argc, char **argv)
{
	if (argc > 2)
		errx(2, "usage: bench-cpu [EARLIER-OUTPUT]");
	read_clocks();
	if (argc == 2) {
		printf("%lld\n", time_since(argv[1]));
		return 0;
	}
	for (int i = 0; i < task_count; i++)
		printf("%ld %lld\n", tasks[i].pid, tasks[i].ns);
	return 0;
}
