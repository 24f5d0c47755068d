// SPDX-License-Identifier: GPL-2.0
/*
 * Cuts the power while clients of all versions create, write, commit, truncate, rename
 * and remove files, and looks afterwards for every change that was acknowledged.
 *
 * $SEED (1) and the number of a cut give its clients, their calls and its time. A flush
 * for one client also saves what others have done, so half of the cuts have only one.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>

#include "changes.h"
#include "volatile.h"

enum {
	CLIENTS = 6,
	FILES = 64,
	BLOCKS = 8,
	BLOCK = 4096,
	WRITES_MAX = 5,
	CALLS_BEFORE_CUT_MAX = 30
};

enum kind {
	STABLE_BLOCK,
	COMMITTED_BLOCK,
	CREATE,
	TRUNCATE,
	RENAME,
	REMOVE,
	KINDS
};

static const char *const kind_names[] = { "stable blocks", "committed blocks", "creates",
					  "truncates",	   "renames",	       "removes" };

enum progress {
	UNTRIED,
	SENT,
	ACKNOWLEDGED
};

/* A block may hold any version from the last that is safe to the last that was sent. */
struct block {
	uint32_t safe, sent;
	enum kind saved_as;
};

/* The changes to a file come in the order of their kinds. */
struct model {
	enum progress progress[KINDS];
	uint32_t size;
	struct block blocks[BLOCKS];
};

/* Each client is a process. Its file 0 is its part of one that all of them write to. */
struct shared {
	char root[128];
	size_t root_size;
	bool cutting;
	struct model files[CLIENTS][FILES];
};

static struct shared *shared;

static unsigned int seed, cut, checked[KINDS], lost[KINDS];
static bool must_keep;
/* Gets a byte for each acknowledgement. */
static int acknowledgements[2];

/* Of the client that is running, or being checked. */
static unsigned int client;
static struct changer changer;

static unsigned int below(unsigned int limit)
{
	return random() % limit;
}

static char *name_of(unsigned int file, bool renamed)
{
	return file ? format_string("%u.%u%s", client, file, renamed ? ".new" : "") : "common";
}

static uint64_t offset_of(unsigned int file, unsigned int block)
{
	return (uint64_t)BLOCK * (file ? block : block * CLIENTS + client);
}

static struct message content(unsigned int file, unsigned int block, uint32_t version)
{
	static uint64_t words[BLOCK / sizeof(uint64_t)];
	uint64_t stamp = ((((uint64_t)cut * CLIENTS + client) * FILES + file) * BLOCKS + block);

	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		words[i] = stamp << 32 | version << 16 | i;
	return (struct message){ (char *)words, BLOCK };
}

/* A client ends at its first failure. */
static void answered(bool success)
{
	if (success) {
		SYS(write(acknowledgements[1], "", 1));
		return;
	}
	if (!__atomic_load_n(&shared->cutting, __ATOMIC_SEQ_CST))
		FAIL("status %u before the cut", changer.status);
	_exit(0);
}

#define ATTEMPT(model, kind, change)                    \
	do {                                            \
		(model)->progress[kind] = SENT;         \
		answered(change);                       \
		(model)->progress[kind] = ACKNOWLEDGED; \
	} while (0)

static void write_blocks(unsigned int file, struct target target)
{
	struct block *blocks = shared->files[client][file].blocks;
	uint64_t verifiers[BLOCKS] = {}, verifier;
	bool unstable = false;

	for (unsigned int left = 1 + below(WRITES_MAX); left; left--) {
		unsigned int index = below(BLOCKS);
		uint32_t stable = below(2) ? UNSTABLE4 : below(2) ? DATA_SYNC4 : FILE_SYNC4;
		struct block *block = &blocks[index];

		answered(change_write(&changer, target, offset_of(file, index),
				      content(file, index, ++block->sent), &stable,
				      &verifiers[index]));
		if (stable == UNSTABLE4)
			unstable = true;
		else
			*block = (struct block){ block->sent, block->sent, STABLE_BLOCK };
	}
	if (!unstable)
		return;
	answered(change_commit(&changer, target, &verifier));
	for (struct block *block = blocks; block < blocks + BLOCKS; block++)
		if (block->safe < block->sent && verifiers[block - blocks] == verifier)
			*block = (struct block){ block->sent, block->sent, COMMITTED_BLOCK };
}

static void use_file(unsigned int file)
{
	struct model *model = &shared->files[client][file];
	struct target target = {};

	ATTEMPT(model, CREATE, change_create(&changer, name_of(file, false), &target));
	write_blocks(file, target);
	if (below(2)) {
		model->size = below(BLOCKS) * BLOCK;
		ATTEMPT(model, TRUNCATE, change_size(&changer, target, model->size));
	}
	if (below(2))
		ATTEMPT(model, RENAME,
			change_name(&changer, name_of(file, false), name_of(file, true)));
	if (!below(4))
		ATTEMPT(model, REMOVE,
			change_remove(&changer, name_of(file, model->progress[RENAME])));
}

static void run_client(void)
{
	static const unsigned int versions[] = { 30, 40, 41, 30, 42 };
	struct session *anyone = connect_as(NULL);
	struct ops place = OPS(putfh((struct message){ shared->root, shared->root_size }),
			       lookup(format_string("%u", cut)));
	struct message directory = handle_of(anyone, place);
	struct target common = { handle_of(anyone, OPS(place, lookup("common"))), ANONYMOUS };

	changer = new_changer(format_string("%u.%u", cut, client),
			      versions[below(ARRAY_SIZE(versions))], directory);
	for (unsigned int file = 1; file < FILES; file++) {
		use_file(file);
		if (below(2))
			write_blocks(0, common);
	}
}

/* Only children call the server, so that each draws its own xids. */
static void spawn(void (*run)(void))
{
	unsigned int own_seed = random();

	if (SYS(fork()))
		return;
	srandom(own_seed);
	run();
	_exit(0);
}

static void reap(void)
{
	int status;

	while (wait(&status) > 0)
		CHECK_EQ(status, 0);
}

static void judge(enum kind kind, bool kept)
{
	if (!kept && must_keep)
		FAIL("one of the %s is lost", kind_names[kind]);
	checked[kind]++;
	lost[kind] += !kept;
}

static bool holds_block(int fd, unsigned int file, unsigned int index)
{
	const struct block *block = &shared->files[client][file].blocks[index];
	char found[BLOCK];

	if (pread(fd, found, BLOCK, offset_of(file, index)) != BLOCK)
		return false;
	for (uint32_t version = block->safe; version <= block->sent; version++)
		if (!memcmp(found, content(file, index, version).data, BLOCK))
			return true;
	return false;
}

static void check_file(int directory, unsigned int file)
{
	const struct model *model = &shared->files[client][file];
	const enum progress *progress = model->progress;
	int old = openat(directory, name_of(file, false), O_RDONLY);
	int new = progress[RENAME] ? openat(directory, name_of(file, true), O_RDONLY) : -1;
	int fd = new >= 0 ? new : old;

	test_context("seed %u, cut %u, file %s of %ld bytes", seed, cut, name_of(file, false),
		     lseek(fd, 0, SEEK_END));
	if (progress[REMOVE] == ACKNOWLEDGED)
		judge(REMOVE, fd < 0);
	if (progress[REMOVE] && fd < 0)
		return;
	if (progress[CREATE] == ACKNOWLEDGED)
		judge(CREATE, fd >= 0);
	if (progress[RENAME] == ACKNOWLEDGED)
		judge(RENAME, new >= 0 && old < 0);
	if (progress[TRUNCATE] == ACKNOWLEDGED)
		judge(TRUNCATE, lseek(fd, 0, SEEK_END) == model->size);
	for (unsigned int i = 0; i < BLOCKS; i++)
		if (model->blocks[i].safe && !(progress[TRUNCATE] && i * BLOCK >= model->size))
			judge(model->blocks[i].saved_as, holds_block(fd, file, i));
	close(old);
	close(new);
}

/* Clients go on through the cut, and every acknowledgement counts, however late. */
static void work_until_cut(unsigned int clients)
{
	char byte;

	SYS(pipe(acknowledgements));
	for (client = 0; client < clients; client++)
		spawn(run_client);
	close(acknowledgements[1]);
	for (unsigned int left = clients * (1 + below(CALLS_BEFORE_CUT_MAX)); left; left--)
		CHECK_EQ(read(acknowledgements[0], &byte, 1), 1);
	usleep(below(2) * below(5000));
	__atomic_store_n(&shared->cutting, true, __ATOMIC_SEQ_CST);
	power_cut();
	reap();
	close(acknowledgements[0]);
}

static void cut_once(const char *type)
{
	char *path = format_string(POWER_ROOT "/%u", cut);
	unsigned int clients = below(2) ? 1 : 2 + below(CLIENTS - 1);
	int directory;

	memset(shared->files, 0, sizeof(shared->files));
	shared->cutting = false;
	SYS(mkdir(path, 0777));
	local_file(format_string("%s/common", path), 0644, 0);
	directory = SYS(open(path, O_RDONLY));
	SYS(syncfs(directory));
	close(directory);

	work_until_cut(clients);
	power_restore(type);

	directory = SYS(open(path, O_RDONLY));
	for (client = 0; client < clients; client++)
		for (unsigned int file = 0; file < FILES; file++)
			if (!file || shared->files[client][file].progress[CREATE])
				check_file(directory, file);
	close(directory);
}

static void find_root(void)
{
	struct message root = handle_of(connect_as(NULL), at_absolute(POWER_ROOT));

	memcpy(shared->root, root.data, root.size);
	shared->root_size = root.size;
}

static void cut_often(const char *type, const char *options, unsigned int cuts)
{
	seed = atoi(getenv("SEED") ?: "1");
	must_keep = !strcmp(options, "sync");
	shell(format_string("power_new %s %s", type, options));
	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	CHECK(shared != MAP_FAILED);
	spawn(find_root);
	reap();
	for (cut = 0; cut < cuts; cut++) {
		test_context("seed %u, cut %u", seed, cut);
		srandom(seed << 16 | *type << 8 | cut);
		cut_once(type);
	}
	printf("# %u cuts; lost", cuts);
	for (int kind = 0; kind < KINDS; kind++) {
		printf("%s %u of %u %s", kind ? "," : "", lost[kind], checked[kind],
		       kind_names[kind]);
		CHECK(checked[kind]);
	}
	printf("\n");
}

TEST(ext4_keeps_every_change, NFSRV_ONLY, .seconds = 300)
{
	cut_often("ext4", "sync", 6);
}

TEST(xfs_keeps_every_change, NFSRV_ONLY, .seconds = 300)
{
	cut_often("xfs", "sync", 6);
}

/* The control: this is the same server without its flushes. A file that is lost looks removed. */
TEST(async_export_loses_changes, NFSRV_ONLY, .seconds = 300)
{
	cut_often("ext4", "async", 6);
	for (int kind = 0; kind < REMOVE; kind++)
		CHECK(lost[kind]);
}

TEST(ext4_keeps_every_change_in_100_cuts, LONG, NFSRV_ONLY, .seconds = 3000)
{
	cut_often("ext4", "sync", 100);
}

TEST(xfs_keeps_every_change_in_100_cuts, LONG, NFSRV_ONLY, .seconds = 3000)
{
	cut_often("xfs", "sync", 100);
}
