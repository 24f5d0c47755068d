// SPDX-License-Identifier: GPL-2.0
/*
 * File operations on the server's side of an export, which fail the test if
 * they fail.
 */
#include <dirent.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>

#include "local.h"

static int frozen = -1;

char *pattern(size_t size)
{
	uint64_t *words = allocate(size + sizeof(*words));

	for (size_t i = 0; i * sizeof(*words) < size; i++)
		words[i] = (i + 1) * 0x9e3779b97f4a7c15ULL;
	return (char *)words;
}

void local_file(const char *path, mode_t mode, size_t size)
{
	int fd = SYS(open(path, O_WRONLY | O_CREAT | O_TRUNC, mode));
	char *data = pattern(size);

	CHECK_EQ(SYS(write(fd, data, size)), size);
	SYS(close(fd));
	free(data);
}

bool local_holds(const char *path, const void *data, size_t size)
{
	int fd = SYS(open(path, O_RDONLY));
	char *found = allocate(size + 1);
	bool same = (size_t)SYS(read(fd, found, size + 1)) == size && !memcmp(found, data, size);

	close(fd);
	free(found);
	return same;
}

bool local_exists(const char *path)
{
	struct stat attributes;

	return !lstat(path, &attributes);
}

struct stat local_stat(const char *path)
{
	struct stat attributes;

	check_system_call("lstat", path, lstat(path, &attributes));
	return attributes;
}

int local_count(const char *directory)
{
	DIR *stream = opendir(directory);
	int count = -2;

	CHECK(stream);
	while (readdir(stream))
		count++;
	closedir(stream);
	return count;
}

struct stat local_age(const char *path)
{
	const struct timespec times[] = { { 1000000000, 111 }, { 1100000000, 222 } };

	SYS(utimensat(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW));
	/* ctime moves by clock ticks: let the next change get another. */
	sleep_ms(11);
	return local_stat(path);
}

void local_freeze(void)
{
	frozen = SYS(open(".", O_RDONLY));
	test_defer(local_thaw);
	SYS(ioctl(frozen, FIFREEZE, 0));
}

void local_thaw(void)
{
	int fd = frozen;

	frozen = -1;
	if (fd >= 0)
		SYS(ioctl(fd, FITHAW, 0));
}
