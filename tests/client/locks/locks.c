// SPDX-License-Identifier: GPL-2.0
/*
 * Byte-range locks between two Linux clients, which have the export mounted on
 * /mnt/1 and /mnt/2, and a process on the server.
 */
#include <sys/wait.h>

#include "local.h"

enum {
	ON_SERVER,
	CLIENT_1,
	CLIENT_2
};

static int open_as(int who, int flags)
{
	if (!local_exists("file"))
		local_file("file", 0666, 100);
	if (who == ON_SERVER)
		return SYS(open("file", flags));
	return SYS(open(format_string("/mnt/%d/%s/file", who, test_directory()), flags));
}

static int lock(int fd, int command, short type, off_t start, off_t length)
{
	struct flock range = { .l_type = type, .l_start = start, .l_len = length };

	return fcntl(fd, command, &range);
}

static void check_conflicts(int first, int second)
{
	int holder = open_as(first, O_RDWR), other = open_as(second, O_RDWR);
	struct flock found = { .l_type = F_WRLCK };

	SYS(lock(holder, F_SETLK, F_WRLCK, 10, 20));
	SYS_FAILS(EAGAIN, lock(other, F_SETLK, F_RDLCK, 29, 1));
	SYS(fcntl(other, F_GETLK, &found));
	CHECK(found.l_type == F_WRLCK && found.l_start == 10 && found.l_len == 20);
	SYS(lock(other, F_SETLK, F_WRLCK, 30, 5));
	SYS(lock(holder, F_SETLK, F_UNLCK, 0, 0));
	SYS(lock(other, F_SETLK, F_WRLCK, 0, 0));
}

TEST(two_clients_conflict, SHORT)
{
	check_conflicts(CLIENT_1, CLIENT_2);
}

TEST(client_blocks_a_local_process, SHORT)
{
	check_conflicts(CLIENT_1, ON_SERVER);
}

TEST(local_process_blocks_a_client)
{
	check_conflicts(ON_SERVER, CLIENT_1);
}

TEST(read_locks_are_shared)
{
	SYS(lock(open_as(CLIENT_1, O_RDONLY), F_SETLK, F_RDLCK, 0, 0));
	SYS(lock(open_as(CLIENT_2, O_RDONLY), F_SETLK, F_RDLCK, 0, 0));
	SYS_FAILS(EAGAIN, lock(open_as(ON_SERVER, O_RDWR), F_SETLK, F_WRLCK, 0, 0));
}

TEST(waiter_gets_the_lock_and_the_data)
{
	int holder = open_as(CLIENT_1, O_RDWR), waiter = open_as(CLIENT_2, O_RDWR), status;
	char byte;
	pid_t child;

	SYS(lock(holder, F_SETLK, F_WRLCK, 0, 0));
	child = SYS(fork());
	if (!child) {
		SYS(lock(waiter, F_SETLKW, F_WRLCK, 0, 0));
		_exit(pread(waiter, &byte, 1, 0) != 1 || byte != '!');
	}
	sleep_ms(500);
	CHECK_EQ(waitpid(child, &status, WNOHANG), 0);
	CHECK_EQ(pwrite(holder, "!", 1, 0), 1);
	SYS(lock(holder, F_SETLK, F_UNLCK, 0, 0));
	SYS(waitpid(child, &status, 0));
	CHECK_EQ(status, 0);
}

TEST(unlock_filesystem_drops_clients_locks)
{
	int local = open_as(ON_SERVER, O_RDWR);

	SYS(lock(open_as(CLIENT_1, O_RDWR), F_SETLK, F_WRLCK, 0, 0));
	shell("echo $TEST_EXPORT >/proc/fs/nfsd/unlock_filesystem");
	SYS(lock(local, F_SETLK, F_WRLCK, 0, 0));
}

TEST(unlock_ip_drops_the_locks_taken_through_an_address)
{
	int local = open_as(ON_SERVER, O_RDWR);

	SYS(lock(open_as(CLIENT_1, O_RDWR), F_SETLK, F_WRLCK, 0, 10));
	SYS(lock(open_as(CLIENT_2, O_RDWR), F_SETLK, F_WRLCK, 10, 10));
	shell("echo 10.77.1.1 >/proc/fs/nfsd/unlock_ip");
	SYS(lock(local, F_SETLK, F_WRLCK, 0, 10));
	SYS_FAILS(EAGAIN, lock(local, F_SETLK, F_WRLCK, 10, 10));
}
