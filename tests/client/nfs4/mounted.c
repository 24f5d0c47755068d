// SPDX-License-Identifier: GPL-2.0
/*
 * Locks, delegations and restarts through Linux clients. The export is mounted
 * with NFSv3 and NLM on /mnt/1, and with NFSv4.1 on /mnt/2 and /mnt/3.
 */
#include <fnmatch.h>
#include <sys/vfs.h>
#include <sys/wait.h>

#include "client.h"

enum {
	ON_SERVER,
	NLM,
	FIRST,
	SECOND
};

static int open_as(int who, const char *name, int flags)
{
	if (who != ON_SERVER)
		name = format_string("/mnt/%d/%s/%s", who, test_directory(), name);
	return check_system_call(HERE, name, open(name, flags, 0666));
}

/* The second open recalls any delegation, under which the lock was the client's secret. */
static void check_exclusion(int first, int second)
{
	char *name = format_string("%d-%d", first, second);
	int holder = open_as(first, name, O_RDWR | O_CREAT), other;

	test_context("%s", name);
	SYS(local_lock(holder, F_WRLCK, 10, 20));
	other = open_as(second, name, O_RDWR);
	SYS_FAILS(EAGAIN, local_lock(other, F_RDLCK, 29, 1));
	SYS(local_lock(other, F_WRLCK, 30, 5));
	SYS(local_lock(holder, F_UNLCK, 0, 0));
	SYS(local_lock(other, F_WRLCK, 0, 0));
}

TEST(locks_conflict_between_clients_and_with_the_server, SHORT)
{
	check_exclusion(FIRST, SECOND);
	check_exclusion(FIRST, ON_SERVER);
	check_exclusion(ON_SERVER, FIRST);
}

TEST(locks_conflict_with_nlm)
{
	check_exclusion(FIRST, NLM);
	check_exclusion(NLM, FIRST);
}

TEST(blocked_client_gets_the_lock_and_the_data)
{
	int holder = open_as(FIRST, "file", O_RDWR | O_CREAT), status;
	int waiter = open_as(SECOND, "file", O_RDWR);
	pid_t child;
	char byte;

	SYS(local_lock(holder, F_WRLCK, 0, 0));
	child = SYS(fork());
	if (!child)
		_exit(lockf(waiter, F_LOCK, 0) || read(waiter, &byte, 1) != 1 || byte != '!');
	sleep_ms(500);
	CHECK_EQ(waitpid(child, &status, WNOHANG), 0);
	CHECK_EQ(write(holder, "!", 1), 1);
	SYS(local_lock(holder, F_UNLCK, 0, 0));
	/* Without CB_NOTIFY_LOCK, the client would poll only after a lease. */
	alarm(8);
	SYS(waitpid(child, &status, 0));
	CHECK_EQ(status, 0);
}

static bool has_write_delegation(const char *name)
{
	char *wanted = format_string("*DELEG*ACTIVE*WRITE*:%lu *", local_stat(name).st_ino);

	for (char *locks = read_text("/proc/locks"); locks;)
		if (!fnmatch(wanted, strsep(&locks, "\n"), 0))
			return true;
	return false;
}

/* Leaves pattern(@size) in the first client's cache, under a lock and a write delegation. */
static int dirty_file(const char *name, size_t size)
{
	int fd = open_as(FIRST, name, O_RDWR | O_CREAT);

	/* The lock comes first, since taking one flushes the file. */
	SYS(local_lock(fd, F_WRLCK, 0, 0));
	CHECK_EQ(write(fd, pattern(size), size), size);
	CHECK_EQ(local_stat(name).st_size, 0);
	CHECK(has_write_delegation(name));
	return fd;
}

TEST(others_see_what_a_delegation_holder_has_cached, SHORT)
{
	char *path = format_string("/mnt/%d/%s/file", SECOND, test_directory());
	int fd = dirty_file("file", 5000);

	CHECK_EQ(local_stat(path).st_size, 5000);
	CHECK(has_write_delegation("file"));
	SYS(close(fd));
	CHECK(local_holds(path, pattern(5000), 5000));
}

/*
 * Every close starts writing dirty pages back, even that of a child's copy. So
 * the child that restarts the server is made before any file is open.
 */
static pid_t shell_when_told(const char *commands, int *go)
{
	int ends[2];
	pid_t child;
	char byte;

	SYS(pipe2(ends, O_CLOEXEC));
	child = SYS(fork());
	if (!child) {
		close(ends[1]);
		if (read(ends[0], &byte, 1) == 1)
			shell(commands);
		_exit(0);
	}
	*go = ends[1];
	return child;
}

static void check_survival(const char *restart)
{
	int go, status;
	pid_t restarter = shell_when_told(restart, &go);
	int locked = open_as(FIRST, "locked", O_RDWR | O_CREAT);
	int local = open_as(ON_SERVER, "locked", O_RDWR);
	int unstable = open_as(SECOND, "unstable", O_RDWR | O_CREAT);
	int dirty;

	SYS(local_lock(locked, F_WRLCK, 0, 10));
	SYS_FAILS(EAGAIN, local_lock(local, F_WRLCK, 0, 0));
	CHECK_EQ(write(unstable, pattern(9000), 9000), 9000);
	SYS(sync_file_range(unstable, 0, 0, SYNC_FILE_RANGE_WRITE));
	dirty = dirty_file("dirty", 200 * KIB);
	CHECK_EQ(write(go, "", 1), 1);
	SYS(waitpid(restarter, &status, 0));
	CHECK_EQ(status, 0);

	/* Any call tells a client of the restart. Only their reclaims end grace this soon. */
	SYS(fstatfs(locked, &(struct statfs){}));
	SYS(fstatfs(unstable, &(struct statfs){}));
	await_end_of_grace(30000);
	SYS_FAILS(EAGAIN, local_lock(local, F_WRLCK, 0, 0));
	CHECK_EQ(write(locked, "!", 1), 1);
	SYS(fsync(locked));
	SYS(fsync(dirty));
	SYS(fsync(unstable));
	SYS_FAILS(EAGAIN, local_lock(open_as(ON_SERVER, "dirty", O_RDWR), F_WRLCK, 0, 0));
	CHECK(local_holds("locked", "!", 1) && local_holds("unstable", pattern(9000), 9000));
	CHECK(local_holds("dirty", pattern(200 * KIB), 200 * KIB));
}

TEST(client_lives_through_a_restart, SHORT, .seconds = 90)
{
	check_survival("nfs4_restart");
}

TEST(client_lives_through_a_reload, .seconds = 90)
{
	check_survival("nfs4_reload");
}

static char host[65];

static void restore_host_name(void)
{
	SYS(sethostname(host, strlen(host)));
}

TEST(client_lives_through_a_failover_to_another_host_name, NFSRV_ONLY, .seconds = 90)
{
	SYS(gethostname(host, sizeof(host)));
	test_defer(restore_host_name);
	check_survival("server_down; echo standby >/proc/sys/kernel/hostname; server_load;"
		       "echo $HOSTNAME >/proc/fs/nfsd/scope; mountd_start; nfs4_restart");
}
