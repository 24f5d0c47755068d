// SPDX-License-Identifier: GPL-2.0
/*
 * "writer write FILE PROGRESS" holds a lock on FILE, and writes and verifies until
 * it gets SIGTERM. Any error ends it. "writer probe FILE" says if FILE is locked.
 */
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define BLOCK_WORDS 1024
#define BLOCK_BYTES ((off_t)sizeof(uint64_t) * BLOCK_WORDS)
#define BLOCKS_PER_ROUND 4
#define PAUSE_US 250000

static volatile sig_atomic_t stopping;
static struct flock whole_file = { .l_type = F_WRLCK };

static void stop(int number __attribute__((unused)))
{
	stopping = 1;
}

static long must(long result, const char *what)
{
	if (result < 0)
		err(1, "%s", what);
	return result;
}

static void fill(uint64_t *words, long block)
{
	for (int i = 0; i < BLOCK_WORDS; i++)
		words[i] = (block * BLOCK_WORDS + i + 1) * 0x9e3779b97f4a7c15;
}

/* @direct was opened with O_DIRECT, so this reads what the server has. */
static void verify(int direct, long first, long end)
{
	static uint64_t got[BLOCK_WORDS] __attribute__((aligned(4096))), expected[BLOCK_WORDS];

	for (long block = first; block < end; block++) {
		fill(expected, block);
		if (must(pread(direct, got, BLOCK_BYTES, block * BLOCK_BYTES), "read") !=
			    BLOCK_BYTES ||
		    memcmp(got, expected, BLOCK_BYTES))
			errx(1, "block %ld is wrong", block);
	}
}

static void write_round(int fd, long first)
{
	uint64_t words[BLOCK_WORDS];

	for (long block = first; block < first + BLOCKS_PER_ROUND; block++) {
		fill(words, block);
		if (must(pwrite(fd, words, BLOCK_BYTES, block * BLOCK_BYTES), "write") !=
		    BLOCK_BYTES)
			errx(1, "short write");
		must(sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE), "sync_file_range");
		usleep(PAUSE_US);
	}
	must(fsync(fd), "fsync");
}

static int write_until_stopped(const char *path, const char *progress_path)
{
	int progress = must(open(progress_path, O_WRONLY | O_CREAT, 0644), progress_path);
	int fd = must(open(path, O_RDWR | O_CREAT | O_EXCL, 0666), path);
	int direct = must(open(path, O_RDONLY | O_DIRECT), path);
	long blocks = 0;

	signal(SIGTERM, stop);
	must(fcntl(fd, F_SETLK, &whole_file), "lock");
	while (!stopping) {
		write_round(fd, blocks);
		verify(direct, blocks, blocks + BLOCKS_PER_ROUND);
		blocks += BLOCKS_PER_ROUND;
		must(pwrite(progress, "", 1, blocks / BLOCKS_PER_ROUND - 1), progress_path);
	}
	verify(direct, 0, blocks);
	must(close(direct), "close");
	must(close(fd), "close");
	printf("verified %ld blocks\n", blocks);
	return 0;
}

static int probe(const char *path)
{
	if (!fcntl(must(open(path, O_RDWR), path), F_SETLK, &whole_file))
		puts("free");
	else if (errno == EAGAIN)
		puts("locked");
	else
		err(1, "lock");
	return 0;
}

int main(int argc, char **argv)
{
	if (argc == 4 && !strcmp(argv[1], "write"))
		return write_until_stopped(argv[2], argv[3]);
	if (argc == 3 && !strcmp(argv[1], "probe"))
		return probe(argv[2]);
	errx(2, "usage: writer write FILE PROGRESS | writer probe FILE");
}
