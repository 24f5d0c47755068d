// SPDX-License-Identifier: GPL-2.0
/*
 * READDIR: each name once, within the size asked for, even where names share a
 * cookie of 32 bits.
 */
#include <stdlib.h>
#include <sys/param.h>

#include "client.h"

enum {
	REPLY_HEADER = 28, /* up to and including the status */
	MANY = 300000,
	MANY_ENTRY_SIZE = 24
};

/* Lists a directory whose names are the numbers below @names. Returns the entries in order. */
static entry2 **list_all(handle2 directory, unsigned int names, uint32_t size)
{
	entry2 **entries = allocate((names + 2) * sizeof(entry2 *));
	char *seen = allocate(names);
	uint32_t count = 0, cookie = 0;
	readdirok2 got = {};

	while (!got.eof) {
		struct message reply = exchange(NFS_CALL(READDIR, directory, cookie, size));

		got = RESULT(NFS_OK, READDIR, reply)->ok;
		CHECK(reply.size - REPLY_HEADER <= MIN(size, NFS2_MAXDATA));
		CHECK(got.entries || got.eof);
		for (struct entry2 *entry = got.entries; entry; entry = entry->nextentry) {
			unsigned int number = strtoul(entry->name, NULL, 10);

			if (entry->name[0] != '.' && (number >= names || seen[number]++))
				FAIL("%s is listed once too often", entry->name);
			CHECK(count < names + 2);
			entries[count++] = entry;
			cookie = entry->cookie;
		}
	}
	CHECK_EQ(count, names + 2);
	got = OK(READDIR, directory, cookie, size)->ok;
	CHECK(!got.entries && got.eof);
	return entries;
}

static void make_names(unsigned int count)
{
	for (unsigned int i = 0; i < count; i++)
		SYS(mknod(format_string("%u%s", i, letters(i % 9)), S_IFREG | 0644, 0));
}

TEST_BOTH(each_name_is_listed_once_at_every_size, SHORT)
{
	entry2 **entries;

	list_all(top(), 0, 4096);
	make_names(10);
	for (uint32_t size = 36; size < 320; size += 12) {
		test_context("size %u", size);
		list_all(top(), 10, size);
	}
	entries = list_all(top(), 10, UINT32_MAX);
	for (int i = 0; i < 12; i++)
		CHECK_EQ(entries[i]->fileid, local_stat(entries[i]->name).st_ino);
}

TEST_BOTH(cookie_outlives_its_entry)
{
	entry2 **entries;
	int i = 0;

	make_names(10);
	entries = list_all(top(), 10, 4096);
	while (entries[i]->name[0] == '.')
		i++;
	SYS(unlink(entries[i]->name));
	CHECK(!strcmp(OK(READDIR, top(), entries[i]->cookie, 4096)->ok.entries->name,
		      entries[i + 1]->name));
}

TEST_BOTH(readdir_errors)
{
	handle2 private = new_directory("private", 0711);

	FAILS(NFSERR_NOTDIR, READDIR, new_file("file", 0644, 0), 0, 4096);
	FAILS(NFSERR_INVAL, READDIR, top(), 0, 24);
	become(USER, GROUP);
	FAILS(NFSERR_ACCES, READDIR, private, 0, 4096);
}

/* About 20 pairs of this many names share a hash. The chance of none is one in a billion. */
TEST(all_300000_names_are_listed_once, NFSRV_ONLY, .seconds = 240)
{
	handle2 many = OK(LOOKUP, in(mount_export("/srv/many"), "many"))->ok.file;
	entry2 **entries = list_all(many, MANY, NFS2_MAXDATA);
	int pairs = 0;

	for (int i = 4; i < MANY; i++) {
		entry2 *got;

		if (entries[i]->cookie != entries[i - 1]->cookie ||
		    entries[i - 1]->cookie == entries[i - 2]->cookie ||
		    entries[i - 2]->cookie == entries[i - 3]->cookie)
			continue;
		/* There is room for the first of the pair, but no way to go on after it. */
		got = OK(READDIR, many, entries[i - 2]->cookie, 2 * MANY_ENTRY_SIZE + 8)
			      ->ok.entries;
		CHECK(!strcmp(got->name, entries[i - 1]->name) && !got->nextentry);
		pairs++;
	}
	CHECK(pairs);
}
