// SPDX-License-Identifier: GPL-2.0
/*
 * The files, names and handles that a round talks about, and the files outside the
 * export that some of them point at.
 */
#include <ftw.h>
#include <stdio.h>
#include <sys/param.h>
#include <sys/xattr.h>

#include "mutation.h"

static const char *const file_names[] = { "file", "other", "sparse" };
static struct message files[ARRAY_SIZE(file_names)], directories[2], links[2], learned[16];
static struct message departed;
static unsigned int learned_count;

static struct {
	char *path;
	struct stat before;
} outside[3];

/* The server may keep a removed file open for a moment, so its space is freed first. */
static int remove_entry(const char *path, const struct stat *attributes, int type,
			struct FTW *where)
{
	if (S_ISREG(attributes->st_mode) && truncate(path, 0))
		return -1;
	return where->level ? remove(path) : 0;
}

/* Calls whose sender has gone may still be running. */
static void empty(const char *directory)
{
	for (int tries = 0; nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS); sleep_ms(100))
		if (++tries == 100)
			FAIL("cannot empty %s: %s", directory, strerror(errno));
}

/* A directory that has left the export: its handle, and links to it, must lead nowhere. */
static void make_outside(struct session *session)
{
	outside[0].path = format_string("%s/..", test_export());
	outside[1].path = format_string("%s/outside", outside[0].path);
	outside[2].path = format_string("%s/secret", outside[1].path);
	if (local_exists(outside[1].path))
		empty(outside[1].path);

	SYS(mkdir("outside", 0777));
	local_file("outside/secret", 0666, 0);
	write_text("outside/secret", SECRET);
	departed = handle_of(session, at("outside"));
	SYS(rename("outside", outside[1].path));
	SYS(symlink(outside[1].path, "away"));
	SYS(symlink(outside[2].path, "escape"));
	for (size_t i = 0; i < ARRAY_SIZE(outside); i++)
		outside[i].before = local_age(outside[i].path);
}

void check_outside(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(outside); i++) {
		struct stat now = local_stat(outside[i].path);

		if (memcmp(&now.st_ctim, &outside[i].before.st_ctim, sizeof(now.st_ctim)))
			FAIL("%s has changed", outside[i].path);
	}
	CHECK(local_holds(outside[2].path, SECRET, strlen(SECRET)));
}

void make_files(void)
{
	char *top = format_string("%s/%s", test_export(), test_directory());
	struct session *session;

	expire_clients();
	empty(test_export());
	SYS(mkdir(top, 0777));
	SYS(chdir(top));
	session = NEW_CLIENT(.no_back_channel = true);
	make_outside(session);

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		local_file(file_names[i], 0666, 8 * KIB + 1 + i);
		SYS(setxattr(file_names[i], "user.a", "value", 5, 0));
		files[i] = handle_of(session, at(file_names[i]));
	}
	SYS(truncate("sparse", 2 * MIB));
	SYS(mkdir("dir", 0777));
	SYS(mkfifo("fifo", 0666));
	directories[0] = handle_of(session, here());
	directories[1] = handle_of(session, at("dir"));
	links[0] = handle_of(session, at("away"));
	links[1] = handle_of(session, at("escape"));
	learn_handle(handle_of(session, at("fifo")));
}

void learn_handle(struct message handle)
{
	learned[learned_count++ % ARRAY_SIZE(learned)] = handle;
}

struct message any_handle(void)
{
	switch (below(8)) {
	case 0:
		return departed;
	case 1:
		return ANY_OF(links);
	case 2:
		return ANY_OF(directories);
	case 3:
	case 4:
		return ANY_OF(files);
	default:
		return learned[below(MIN(learned_count, ARRAY_SIZE(learned)))];
	}
}

struct message any_file(void)
{
	return one_in(6) ? any_handle() : ANY_OF(files);
}

struct message any_directory(void)
{
	return one_in(6) ? any_handle() : directories[one_in(8)];
}

struct message any_link(void)
{
	return one_in(6) ? any_handle() : ANY_OF(links);
}

const char *any_name(void)
{
	static const char *const names[] = { "file",
					     "other",
					     "dir",
					     "fifo",
					     "a",
					     "away",
					     "escape",
					     ".",
					     "..",
					     "secret",
					     "outside",
					     "away/secret",
					     "../../outside/secret" };

	return ANY_OF(names);
}

const char *file_name(void)
{
	return one_in(6) ? spare_name() : ANY_OF(file_names);
}

const char *spare_name(void)
{
	static const char *const names[] = { "a", "bb", "ccc", "dddd" };

	return one_in(12) ? any_name() : ANY_OF(names);
}

uint32_t any_offset(void)
{
	return ANY(0, 0, 1, 4095, 4096, 8190, 8193, MIB);
}

uint32_t any_size(void)
{
	return ANY(0, 1, 2, 3, 100, 511, 4096, 8191);
}
