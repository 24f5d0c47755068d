// SPDX-License-Identifier: GPL-2.0
/*
 * test-workload [-c COUNTER] [-e ERROR]... [-p MILLISECONDS] MOUNTED LOCAL STATUS
 *
 * Works in the directory MOUNTED, in rounds with a pause between them, until STATUS.end
 * exists. A round makes a file by calls that fail if they are run twice, and reads it
 * back. In the end the last files are compared with those in LOCAL, the same directory
 * on the server. With -c, each round also adds 1 to the file COUNTER, under a lock.
 *
 * An ERROR, such as ENOSPC, ends the round. Any other, and wrong data, ends the program.
 * STATUS has the rounds that were completed, the additions that were tried and that
 * were acknowledged, and the errors that were met.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
	KEPT = 64,
	SIZE_MAX_BYTES = 96 << 10,
	/* Written, and then cut off. */
	EXCESS = 5000,
	ERRORS = EHWPOISON + 1
};

static const char *mounted, *counter;
static bool allowed[ERRORS], met[ERRORS];
static unsigned long rounds, tried, added;
/* The numbers of files that the server has acknowledged, or 0. */
static unsigned long kept[KEPT];
static uint64_t expected[(SIZE_MAX_BYTES + EXCESS) / 8 + 1];
static char found[sizeof(expected)] __attribute__((aligned(4096)));
static int fd = -1;
static jmp_buf round_failed;

#define TRY(call) check(#call, call)

static long check(const char *what, long result)
{
	if (result >= 0)
		return result;
	if (errno >= ERRORS || !allowed[errno])
		err(1, "%s: %s", mounted, what);
	met[errno] = true;
	longjmp(round_failed, 1);
}

static int close_file(void)
{
	int closing = fd;

	fd = -1;
	return close(closing);
}

/* Two paths are good at a time. */
static char *path_of(const char *directory, const char *kind, unsigned long number,
		     const char *rest)
{
	static char paths[2][PATH_MAX];
	static bool turn;

	turn = !turn;
	snprintf(paths[turn], PATH_MAX, "%s/%s%lu%s", directory, kind, number, rest);
	return paths[turn];
}

/* Fills @expected, and returns the file's size. */
static size_t imagine(unsigned long number)
{
	uint64_t stamp = ((uint64_t)getpid() << 32 | number) * 0x9e3779b97f4a7c15;
	size_t size = 1 + (stamp >> 32) % SIZE_MAX_BYTES;

	for (size_t i = 0; i * 8 < size + EXCESS; i++)
		expected[i] = stamp + i;
	return size;
}

static void verify(const char *directory, unsigned long number, int flags)
{
	const char *path = path_of(directory, "file", number, "");
	size_t size = imagine(number), done = 0, got;

	fd = open(path, O_RDONLY | flags);
	if (fd < 0 && errno == ENOENT)
		errx(1, "%s is lost", path);
	TRY(fd);
	while ((got = TRY(read(fd, found + done, sizeof(found) - done))))
		done += got;
	if (done != size || memcmp(found, expected, size))
		errx(1, "%s is wrong: it has %zu bytes of %zu", path, done, size);
	TRY(close_file());
}

static void make_file(unsigned long number)
{
	static const int manners[] = { 0, O_SYNC, O_DIRECT };
	size_t size = imagine(number);

	TRY(mkdir(path_of(mounted, "work", number, ""), 0755));
	fd = TRY(open(path_of(mounted, "work", number, "/a"),
		      O_WRONLY | O_CREAT | O_EXCL | manners[number % 3], 0644));
	for (size_t done = 0; done < size + EXCESS;)
		done += TRY(write(fd, (char *)expected + done, size + EXCESS - done));
	TRY(fsync(fd));
	TRY(ftruncate(fd, size));
	TRY(close_file());
	TRY(link(path_of(mounted, "work", number, "/a"), path_of(mounted, "work", number, "/b")));
	TRY(rename(path_of(mounted, "work", number, "/a"), path_of(mounted, "file", number, "")));
	kept[number % KEPT] = number;
	TRY(unlink(path_of(mounted, "work", number, "/b")));
	TRY(rmdir(path_of(mounted, "work", number, "")));
}

static void add_one(void)
{
	struct flock whole_file = { .l_type = F_WRLCK };
	char text[32] = "";

	fd = TRY(open(counter, O_RDWR));
	TRY(fcntl(fd, F_SETLKW, &whole_file));
	TRY(read(fd, text, sizeof(text) - 1));
	tried++;
	TRY(pwrite(fd, text, sprintf(text, "%lu\n", strtoul(text, NULL, 10) + 1), 0));
	TRY(fsync(fd));
	added++;
	TRY(close_file());
}

static void run_round(unsigned long number)
{
	unsigned long oldest = kept[number % KEPT];

	if (oldest) {
		verify(mounted, oldest, O_DIRECT);
		kept[number % KEPT] = 0;
		TRY(unlink(path_of(mounted, "file", oldest, "")));
	}
	make_file(number);
	verify(mounted, number, O_DIRECT);
	if (counter)
		add_one();
	rounds++;
}

static void try_round(unsigned long number)
{
	if (!setjmp(round_failed)) {
		run_round(number);
		return;
	}
	close_file();
	/* So that few names are used up while an error lasts. */
	usleep(100000);
}

/* The line only ever grows. */
static void report(int status)
{
	char line[ERRORS * 20];
	int length = sprintf(line, "%lu %lu %lu", rounds, tried, added);

	for (int error = 1; error < ERRORS; error++)
		if (met[error])
			length += sprintf(line + length, " %s", strerrorname_np(error));
	line[length++] = '\n';
	if (pwrite(status, line, length, 0) != length)
		err(1, "status");
}

static void allow(const char *name)
{
	for (int error = 1; error < ERRORS; error++) {
		if (!strcmp(strerrorname_np(error) ?: "", name)) {
			allowed[error] = true;
			return;
		}
	}
	errx(2, "%s is no error", name);
}

int main(int argc, char **argv)
{
	int option, status, pause_ms = 0;
	char end[PATH_MAX];

	while ((option = getopt(argc, argv, "c:e:p:")) != -1) {
		if (option == 'c')
			counter = optarg;
		else if (option == 'e')
			allow(optarg);
		else if (option == 'p')
			pause_ms = atoi(optarg);
		else
			return 2;
	}
	if (argc - optind != 3)
		errx(2, "expected MOUNTED LOCAL STATUS");
	mounted = argv[optind];
	snprintf(end, sizeof(end), "%s.end", argv[optind + 2]);
	status = TRY(open(argv[optind + 2], O_WRONLY | O_CREAT, 0644));
	for (unsigned long number = 1; access(end, F_OK); number++) {
		try_round(number);
		report(status);
		usleep(pause_ms * 1000);
	}
	memset(allowed, 0, sizeof(allowed));
	for (int i = 0; i < KEPT; i++)
		if (kept[i])
			verify(argv[optind + 1], kept[i], 0);
	return 0;
}
