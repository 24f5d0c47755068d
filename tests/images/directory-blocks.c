// SPDX-License-Identifier: GPL-2.0
/*
 * Prints the 4 KiB blocks of an unindexed ext4 directory whose entries are
 * named from 000000 on, as many as the first argument says. They are links to
 * as many files as the second says. The script many-names sets the inode
 * numbers.
 */
#include <endian.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum {
	PER_BLOCK = 256
};
enum {
	ROOT_INODE = 2,
	DIRECTORY_INODE = 12,
	FIRST_FILE_INODE = 13
};
enum {
	TYPE_FILE = 1,
	TYPE_DIRECTORY = 2
};

struct entry {
	uint32_t inode;
	uint16_t size;
	uint8_t name_length, type;
	char name[8];
};

static void put(uint32_t inode, uint8_t type, const char *name)
{
	struct entry entry = { .inode = htole32(inode), .size = htole16(sizeof(entry)) };

	entry.type = type;
	entry.name_length = snprintf(entry.name, sizeof(entry.name), "%.7s", name);
	fwrite(&entry, sizeof(entry), 1, stdout);
}

int main(int argc, char **argv)
{
	int names, files;
	char name[12];

	if (argc != 3)
		return 2;
	names = atoi(argv[1]);
	files = atoi(argv[2]);
	if (names < 1 || names > 1000000 || files < 1)
		return 2;
	put(DIRECTORY_INODE, TYPE_DIRECTORY, ".");
	put(ROOT_INODE, TYPE_DIRECTORY, "..");
	for (int i = 0; i < names; i++) {
		snprintf(name, sizeof(name), "%06d", i);
		put(FIRST_FILE_INODE + i % files, TYPE_FILE, name);
	}
	for (int i = names + 2; i % PER_BLOCK; i++)
		put(0, 0, "");
	return fflush(stdout) || ferror(stdout);
}
