// SPDX-License-Identifier: GPL-2.0
/*
 * The benchmark's work on ordinary files: fixtures, made on the server's side,
 * and the workloads for Linux clients from Chen et al., "Newer Is Sometimes
 * Better". Files are named by number. A workload prints the time it took.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "../load/stamp.h"

#define SMALL_FILE 4096
#define THREADS_MAX 1024
#define THREAD_STACK (128 << 10)
#define LOCKED_REPEATS 10
#define READ_PASSES 2

static const char usage[] = "usage: bench-files fill DIR FILES KIB\n"
			    "       bench-files locked-reads DIR FILES\n"
			    "       bench-files recall HOLDER-DIR FILES WRITER-DIR\n"
			    "       bench-files read DIR FILES THREADS\n"
			    "       bench-files create DIR FILES THREADS";

struct worker {
	pthread_t thread;
	int index;
	uint64_t start, end;
};

static int top, file_count, thread_count;
static pthread_barrier_t barrier;

static int number(const char *text, int max)
{
	char *end;
	long value = strtol(text, &end, 10);

	if (*end || value < 1 || value > max)
		errx(2, "\"%s\" is not a number from 1 to %d", text, max);
	return (int)value;
}

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * 1000000000ull + time.tv_nsec;
}

static void print_time(uint64_t nanoseconds, int operations)
{
	printf("operations=%d ns=%" PRIu64 "\n", operations, nanoseconds);
}

static int open_directory(int parent, const char *name, bool make)
{
	int fd;

	if (make && mkdirat(parent, name, 0777) && errno != EEXIST)
		err(1, "mkdir %s", name);
	fd = openat(parent, name, O_PATH | O_DIRECTORY);
	if (fd < 0)
		err(1, "%s", name);
	return fd;
}

static int open_file(int dir, int file, int flags)
{
	char name[16];
	int fd;

	snprintf(name, sizeof(name), "%d", file);
	fd = openat(dir, name, flags, 0666);
	if (fd < 0)
		err(1, "open of file %d", file);
	return fd;
}

static void close_file(int fd)
{
	if (close(fd))
		err(1, "close");
}

static void read_small_file(int fd, int file)
{
	char data[SMALL_FILE];
	ssize_t got = read(fd, data, sizeof(data));

	if (got < 0)
		err(1, "read of file %d", file);
	if (got != SMALL_FILE || !stamp_check(data, 0, SMALL_FILE, file + 1))
		errx(1, "file %d holds the wrong data", file);
}

static void fill(off_t size)
{
	static char data[256 * 1024];

	for (int file = 0; file < file_count; file++) {
		int fd = open_file(top, file, O_WRONLY | O_CREAT | O_EXCL);
		off_t length = sizeof(data);

		for (off_t offset = 0; offset < size; offset += length) {
			if (length > size - offset)
				length = size - offset;
			stamp_write(data, offset, length, file + 1);
			if (write(fd, data, length) != length)
				err(1, "write of file %d", file);
		}
		close_file(fd);
	}
	if (syncfs(openat(top, ".", O_RDONLY)))
		err(1, "syncfs");
}

static void set_lock(int fd, short type)
{
	struct flock whole_file = { .l_type = type };

	if (fcntl(fd, F_SETLKW, &whole_file))
		err(1, "lock");
}

/* Section 5.2: open, lock, read and unlock each file ten times over. */
static void locked_reads(void)
{
	uint64_t start = now();

	for (int i = 0; i < file_count * LOCKED_REPEATS; i++) {
		int fd = open_file(top, i / LOCKED_REPEATS, O_RDONLY);

		set_lock(fd, F_RDLCK);
		read_small_file(fd, i / LOCKED_REPEATS);
		set_lock(fd, F_UNLCK);
		close_file(fd);
	}
	print_time(now() - start, file_count);
}

/* Section 5.3: one client holds the files open, and another opens them to write. */
static void recall(int writer_dir)
{
	uint64_t start;

	for (int file = 0; file < file_count; file++)
		open_file(top, file, O_RDONLY);
	start = now();
	for (int file = 0; file < file_count; file++)
		close_file(open_file(writer_dir, file, O_RDWR));
	print_time(now() - start, file_count);
}

/* Threads start and exit outside the time, which runs from the first start to the last end. */
static void begin_work(struct worker *worker)
{
	pthread_barrier_wait(&barrier);
	worker->start = now();
}

static void *end_work(struct worker *worker)
{
	worker->end = now();
	pthread_barrier_wait(&barrier);
	return NULL;
}

/* Section 4.1: the first pass fetches the files, and a delegation can save the second. */
static void *read_files(void *argument)
{
	struct worker *worker = argument;

	begin_work(worker);
	for (int pass = 0; pass < READ_PASSES; pass++) {
		for (int file = worker->index; file < file_count; file += thread_count) {
			int fd = open_file(top, file, O_RDONLY);

			read_small_file(fd, file);
			close_file(fd);
		}
	}
	return end_work(worker);
}

/* Section 4.2, with a directory for each thread: in one, the client creates one file at a time. */
static void *create_files(void *argument)
{
	struct worker *worker = argument;
	char name[16];
	int dir;

	snprintf(name, sizeof(name), "%d", worker->index);
	dir = open_directory(top, name, true);
	begin_work(worker);
	for (int file = worker->index; file < file_count; file += thread_count)
		close_file(open_file(dir, file, O_WRONLY | O_CREAT | O_EXCL));
	return end_work(worker);
}

static void run_threads(void *(*work)(void *), int operations)
{
	static struct worker workers[THREADS_MAX];
	uint64_t start = UINT64_MAX, end = 0;
	pthread_attr_t attributes;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK);
	pthread_barrier_init(&barrier, NULL, thread_count);
	for (int i = 0; i < thread_count; i++) {
		workers[i].index = i;
		errno = pthread_create(&workers[i].thread, &attributes, work, &workers[i]);
		if (errno)
			err(1, "pthread_create");
	}
	for (int i = 0; i < thread_count; i++) {
		pthread_join(workers[i].thread, NULL);
		start = MIN(start, workers[i].start);
		end = MAX(end, workers[i].end);
	}
	print_time(end - start, operations);
}

int main(int argc, char **argv)
{
	const char *command = argv[1];

	if (argc < 4 || argc != (strcmp(command, "locked-reads") ? 5 : 4))
		errx(2, "%s", usage);
	file_count = number(argv[3], INT_MAX / LOCKED_REPEATS);
	top = open_directory(AT_FDCWD, argv[2],
			     !strcmp(command, "fill") || !strcmp(command, "create"));

	if (!strcmp(command, "fill")) {
		fill((off_t)number(argv[4], INT_MAX) * 1024);
	} else if (!strcmp(command, "locked-reads")) {
		locked_reads();
	} else if (!strcmp(command, "recall")) {
		recall(open_directory(AT_FDCWD, argv[4], false));
	} else if (!strcmp(command, "read")) {
		thread_count = number(argv[4], THREADS_MAX);
		run_threads(read_files, file_count * READ_PASSES);
	} else if (!strcmp(command, "create")) {
		thread_count = number(argv[4], THREADS_MAX);
		run_threads(create_files, file_count);
	} else {
		errx(2, "%s", usage);
	}
	return 0;
}
