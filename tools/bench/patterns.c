// SPDX-License-Identifier: GPL-2.0
/*
 * The file, web and mail servers of Chen et al., "Newer Is Sometimes Better",
 * section 6, with their threads and file sizes but fewer files. Every run makes
 * the same choices, and checks the length and stamps of all that it reads.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "../load/stamp.h"

#define KIB 1024
#define CHUNK (128 * KIB)
#define APPEND (16 * KIB)
#define PAGES_PER_VISIT 10
#define FILES_MAX 256
#define THREADS_MAX 100
#define THREAD_STACK (64 << 10)

struct player {
	pthread_t thread;
	int index;
	unsigned short random[3];
	/* Each open, close, read or write of a file, fsync, stat and unlink is one. */
	int operations;
	char data[CHUNK];
};

struct pattern {
	const char *name;
	int threads, files, mean_size, rounds;
	void (*round)(struct player *player);
};

static const struct pattern *pattern;
static struct player players[THREADS_MAX];
/* Only its owner changes a file, or its size here. */
static int sizes[FILES_MAX];

/* A gamma distribution of shape 1.5: an exponential, and half of a normal's square. */
static int draw_size(struct player *player)
{
	double exponential = -log(1 - erand48(player->random));
	double radius = -log(1 - erand48(player->random));
	double gamma = exponential + radius * pow(cos(M_PI * erand48(player->random)), 2);

	return (1 + (int)(gamma / 1.5 * pattern->mean_size / STAMP_UNIT)) * STAMP_UNIT;
}

static int own_file(struct player *player)
{
	long choice = nrand48(player->random) % (pattern->files / pattern->threads);

	return (int)choice * pattern->threads + player->index;
}

static const char *name_of(int file)
{
	static __thread char name[16];

	snprintf(name, sizeof(name), "%d", file);
	return name;
}

static int count(struct player *player, const char *operation, int file, int result)
{
	if (result < 0)
		err(1, "%s of file %d", operation, file);
	player->operations++;
	return result;
}

static int open_file(struct player *player, int file, int flags)
{
	return count(player, "open", file, open(name_of(file), flags, 0666));
}

static void close_file(struct player *player, int file, int fd, bool flush)
{
	if (flush)
		count(player, "fsync", file, fsync(fd));
	count(player, "close", file, close(fd));
}

static void read_all(struct player *player, int file, int fd)
{
	int offset = 0, got;

	for (; (got = (int)read(fd, player->data, sizeof(player->data))) > 0; offset += got)
		if (got % STAMP_UNIT || !stamp_check(player->data, offset, got, file + 1))
			errx(1, "file %d holds the wrong data", file);
	count(player, "read", file, got);
	if (offset != sizes[file])
		errx(1, "file %d has %d bytes, not %d", file, offset, sizes[file]);
}

static void append(struct player *player, int file, int fd, int length)
{
	while (length) {
		int part = length < CHUNK ? length : CHUNK;

		stamp_write(player->data, sizes[file], part, file + 1);
		if (pwrite(fd, player->data, part, sizes[file]) != part)
			err(1, "write of file %d", file);
		sizes[file] += part;
		length -= part;
	}
	player->operations++;
}

static void create_file(struct player *player, int file, int size, bool flush)
{
	int fd = open_file(player, file, O_WRONLY | O_CREAT | O_EXCL);

	sizes[file] = 0;
	append(player, file, fd, size);
	close_file(player, file, fd, flush);
}

static void replace_file(struct player *player, int file, bool flush)
{
	count(player, "unlink", file, unlink(name_of(file)));
	create_file(player, file, draw_size(player), flush);
}

static void read_file(struct player *player, int file)
{
	int fd = open_file(player, file, O_RDONLY);

	read_all(player, file, fd);
	close_file(player, file, fd, false);
}

static void serve_files(struct player *player)
{
	struct stat status;
	int file, fd;

	replace_file(player, own_file(player), false);
	file = own_file(player);
	fd = open_file(player, file, O_WRONLY);
	append(player, file, fd, APPEND);
	close_file(player, file, fd, false);
	read_file(player, own_file(player));
	file = own_file(player);
	count(player, "stat", file, stat(name_of(file), &status));
}

/* The log is the file after the last. */
static void serve_pages(struct player *player)
{
	int fd;

	for (int page = 0; page < PAGES_PER_VISIT; page++)
		read_file(player, (int)(nrand48(player->random) % pattern->files));
	fd = open_file(player, pattern->files, O_WRONLY | O_CREAT | O_APPEND);
	if (write(fd, player->data, (size_t)APPEND) != (ssize_t)APPEND)
		err(1, "write of the log");
	player->operations++;
	close_file(player, pattern->files, fd, false);
}

static void serve_mail(struct player *player)
{
	int file, fd;

	replace_file(player, own_file(player), true);
	file = own_file(player);
	fd = open_file(player, file, O_RDWR);
	read_all(player, file, fd);
	append(player, file, fd, APPEND);
	close_file(player, file, fd, true);
	read_file(player, own_file(player));
}

static const struct pattern patterns[] = {
	{ "file-server", 50, 100, 128 * KIB, 2, serve_files },
	{ "web-server", 100, 250, 16 * KIB, 1, serve_pages },
	{ "mail-server", 16, 128, 16 * KIB, 6, serve_mail },
};

static void *play_rounds(void *player)
{
	for (int round = 0; round < pattern->rounds; round++)
		pattern->round(player);
	return NULL;
}

static void play(void)
{
	struct timespec start, end;
	pthread_attr_t attributes;
	int operations = 0;

	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, THREAD_STACK);
	clock_gettime(CLOCK_MONOTONIC, &start);
	for (int i = 0; i < pattern->threads; i++) {
		errno = pthread_create(&players[i].thread, &attributes, play_rounds, &players[i]);
		if (errno)
			err(1, "pthread_create");
	}
	for (int i = 0; i < pattern->threads; i++) {
		pthread_join(players[i].thread, NULL);
		operations += players[i].operations;
	}
	clock_gettime(CLOCK_MONOTONIC, &end);
	printf("operations=%d ns=%lld\n", operations,
	       (end.tv_sec - start.tv_sec) * 1000000000LL + end.tv_nsec - start.tv_nsec);
}

int main(int argc, char **argv)
{
	for (size_t i = 0; argc == 4 && i < sizeof(patterns) / sizeof(*patterns); i++)
		if (!strcmp(argv[2], patterns[i].name))
			pattern = &patterns[i];
	if (!pattern || (strcmp(argv[1], "fill") != 0 && strcmp(argv[1], "play") != 0))
		errx(2, "usage: bench-patterns fill|play file-server|web-server|mail-server DIR");
	if (chdir(argv[3]))
		err(1, "%s", argv[3]);

	for (int i = 0; i < pattern->threads; i++) {
		players[i].index = i;
		players[i].random[1] = i + 1;
	}
	for (int file = 0; file < pattern->files; file++)
		sizes[file] = draw_size(players);
	if (!strcmp(argv[1], "play")) {
		play();
		return 0;
	}
	for (int file = 0; file < pattern->files; file++)
		create_file(players, file, sizes[file], false);
	return 0;
}
