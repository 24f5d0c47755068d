// SPDX-License-Identifier: GPL-2.0
/*
 * Prints the 4 KiB blocks of an unindexed ext4 directory whose entries are
 * named 000000 to 299999. The script many-names sets the inode numbers.
 */
#include <endian.h>
#include <stdint.h>
#include <stdio.h>

enum {
	NAMES = 300000,
	PER_BLOCK = 256
};
enum {
	ROOT_INODE = 2,
	DIRECTORY_INODE = 12,
	FIRST_FILE_INODE = 13,
	FILES = 5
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
	entry.name_length = snprintf(entry.name, sizeof(entry.name), "%s", name);
	fwrite(&entry, sizeof(entry), 1, stdout);
}

int main(void)
{
	char name[8];

	put(DIRECTORY_INODE, TYPE_DIRECTORY, ".");
	put(ROOT_INODE, TYPE_DIRECTORY, "..");
	for (int i = 0; i < NAMES; i++) {
		snprintf(name, sizeof(name), "%06d", i);
		put(FIRST_FILE_INODE + i % FILES, TYPE_FILE, name);
	}
	for (int i = NAMES + 2; i % PER_BLOCK; i++)
		put(0, 0, "");
	return fflush(stdout) || ferror(stdout);
}
