// SPDX-License-Identifier: GPL-2.0
/*
 * The knobs and counters of the heuristics, and a disk that can be held still.
 */
#include <stdlib.h>

#include "heuristics.h"

#define COUNTERS "/proc/fs/nfsrv/heuristics"

static struct {
	const char *path, *value;
} saved[16];
static unsigned int saved_count;
static bool disk_changed;
static const char *counters_at_start;

static char *read_text(const char *path)
{
	char *text = allocate(4 * KIB);
	int fd = SYS(open(path, O_RDONLY));

	SYS(read(fd, text, 4 * KIB));
	close(fd);
	return text;
}

void write_text(const char *path, const char *text)
{
	int fd = SYS(open(path, O_WRONLY));

	SYS(write(fd, text, strlen(text)));
	close(fd);
}

static void restore(void)
{
	while (saved_count--)
		write_text(saved[saved_count].path, saved[saved_count].value);
	if (disk_changed)
		release_disk(WORKING_DISK);
}

void set_knob(const char *name, const char *value)
{
	const char *path = format_string("/proc/sys/fs/nfsrv/%s", name);

	CHECK(saved_count < ARRAY_SIZE(saved));
	saved[saved_count].path = path;
	saved[saved_count++].value = read_text(path);
	test_defer(restore);
	write_text(path, value);
}

static long long find_counter(const char *text, const char *name)
{
	const char *line = strstr(format_string("\n%s", text), format_string("\n%s ", name));

	CHECK(line);
	return strtoll(line + strlen(name) + 1, NULL, 10);
}

long long heuristic_counter(const char *name)
{
	return find_counter(read_text(COUNTERS), name);
}

void start_counting(void)
{
	counters_at_start = read_text(COUNTERS);
}

long long counted(const char *name)
{
	return heuristic_counter(name) - find_counter(counters_at_start, name);
}

void hold_disk(void)
{
	disk_changed = true;
	test_defer(restore);
	shell("dmsetup --noudevsync --nolockfs suspend held");
}

void release_disk(const char *target)
{
	disk_changed = strcmp(target, WORKING_DISK);
	test_defer(restore);
	shell(format_string("disk_map held '0 1048576 %s'", target));
}
