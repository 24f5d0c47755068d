// SPDX-License-Identifier: GPL-2.0
/*
 * READDIR and READDIRPLUS: each name once, within the size asked for, with the
 * right end-of-file flag and cookies that last.
 */
#include <stdio.h>
#include <stdlib.h>

#include "listing.h"

enum {
	REPLY_HEADER = 28
}; /* up to and including the status */

static void count_entry(struct listing *listing, filename3 name, uint64_t cookie)
{
	char text[256] = {};
	unsigned int number;

	CHECK(name.len && name.len < sizeof(text));
	memcpy(text, name.val, name.len);
	listing->cookie = cookie;
	listing->cookie_bits |= cookie;
	listing->entries++;
	if (!strcmp(text, ".") || !strcmp(text, ".."))
		return;
	number = strtoul(text, NULL, 10);
	CHECK(number < listing->names);
	listing->seen[number]++;
}

struct listing *listing_start(nfs_fh3 directory, unsigned int names, bool plus)
{
	struct listing *listing = allocate(sizeof(*listing));

	*listing = (struct listing){ directory, plus, names, allocate(names) };
	return listing;
}

void listing_next(struct listing *listing, uint32_t size)
{
	unsigned int before = listing->entries;
	struct message reply;

	if (listing->plus) {
		READDIRPLUS3resok *result;

		reply = exchange(NFS_CALL(READDIRPLUS, listing->directory, listing->cookie,
					  listing->verifier, size, size));
		result = &RESULT(NFS3_OK, READDIRPLUS, reply)->resok;
		for (struct entryplus3 *entry = result->entries; entry; entry = entry->nextentry)
			count_entry(listing, entry->name, entry->cookie);
		listing->verifier = result->cookieverf;
		listing->eof = result->eof;
	} else {
		READDIR3resok *result;

		reply = exchange(NFS_CALL(READDIR, listing->directory, listing->cookie,
					  listing->verifier, size));
		result = &RESULT(NFS3_OK, READDIR, reply)->resok;
		for (struct entry3 *entry = result->entries; entry; entry = entry->nextentry)
			count_entry(listing, entry->name, entry->cookie);
		listing->verifier = result->cookieverf;
		listing->eof = result->eof;
	}
	listing->last_size = reply.size - REPLY_HEADER;
	CHECK(listing->eof || listing->entries > before);
}

void listing_finish(struct listing *listing, uint32_t size)
{
	while (!listing->eof)
		listing_next(listing, size);
	for (unsigned int i = 0; i < listing->names; i++)
		if (listing->seen[i] != 1)
			FAIL("name %u was listed %d times", i, listing->seen[i]);
	CHECK_EQ(listing->entries, listing->names + 2);
}

/* Name number N is N followed by N % 23 letters. */
static char *numbered(unsigned int number)
{
	return format_string("%u%.*s", number, (int)(number % 23), "abcdefghijklmnopqrstuvw");
}

static void make_names(unsigned int from, unsigned int to)
{
	for (unsigned int i = from; i < to; i++)
		SYS(mknod(numbered(i), S_IFREG | 0644, 0));
}

TEST(empty_directory_lists_only_dots, SHORT)
{
	for (int plus = 0; plus < 2; plus++) {
		struct listing *listing = listing_start(top(), 0, plus);

		listing_next(listing, 4096);
		CHECK(listing->eof);
		listing_next(listing, 4096);
		CHECK(listing->eof);
		CHECK_EQ(listing->entries, 2);
	}
	CHECK_POST_OP(OK(READDIR, top(), 0, 0, 4096)->dir_attributes, ".");
}

TEST(partial_listings_give_each_name_once, SHORT)
{
	static const uint32_t sizes[] = { 700, 4096, 9000, MIB, UINT32_MAX };

	make_names(0, 150);
	for (size_t i = 0; i < ARRAY_SIZE(sizes) * 2; i++) {
		test_context("size %u, plus %zu", sizes[i / 2], i % 2);
		listing_finish(listing_start(top(), 150, i % 2), sizes[i / 2]);
	}
}

/* Sizes from too small for the last few entries to just enough for all of them. */
static void list_at_every_size(bool bounded)
{
	make_names(0, 12);
	for (int plus = 0; plus < 2; plus++) {
		struct listing *whole = listing_start(top(), 12, plus);

		listing_finish(whole, 64 * KIB);
		for (uint32_t size = whole->last_size - 160; size < whole->last_size + 16;
		     size += 4) {
			struct listing *listing = listing_start(top(), 12, plus);

			test_context("size %u, plus %d", size, plus);
			listing_next(listing, size);
			CHECK(!bounded || listing->last_size <= size);
			listing_finish(listing, size);
		}
	}
}

TEST(exactly_full_listings_end_properly, SHORT)
{
	list_at_every_size(false);
}

/* RFC 1813, section 3.3.16. The stock server leaves the attributes out of its sum. */
TEST(listings_stay_within_the_size_asked_for, NFSRV_ONLY)
{
	list_at_every_size(true);
}

/* Lengthens one name after another until the reply is well past a page. */
static void grow_across_a_page(bool plus)
{
	unsigned int names = plus ? 17 : 90, grown = 0;
	struct listing *listing;
	char *name = numbered(0);

	make_names(0, names);
	for (int step = 0;; step++) {
		char *longer;

		listing = listing_start(top(), names, plus);
		listing_finish(listing, 64 * KIB);
		test_context("after a reply of %u bytes", listing->last_size);
		CHECK(step || listing->last_size < 4096 - 64);
		if (listing->last_size > 4096 + 192)
			break;
		if (strlen(name) > 250)
			name = numbered(++grown);
		longer = format_string("%s----", name);
		SYS(rename(name, longer));
		name = longer;
	}
}

TEST(readdir_is_valid_at_every_alignment)
{
	grow_across_a_page(false);
}

TEST(readdirplus_is_valid_at_every_alignment)
{
	grow_across_a_page(true);
}

TEST(cookie_outlives_changes_to_the_directory, SHORT)
{
	struct listing *listing = listing_start(top(), 110, false);

	make_names(0, 100);
	listing_next(listing, 1024);
	CHECK(!listing->eof);
	/* Like "rm -r", remove what was listed, including the cookie's own entry. */
	for (unsigned int i = 0; i < 100; i++)
		if (listing->seen[i])
			SYS(unlink(numbered(i)));
	make_names(100, 110);
	while (!listing->eof)
		listing_next(listing, 1024);
	for (unsigned int i = 0; i < 100; i++) {
		test_context("name %u", i);
		CHECK_EQ(listing->seen[i], 1);
	}
}

TEST(readdirplus_gives_attributes_and_handles, SHORT)
{
	READDIRPLUS3resok *result;
	int count = 0;

	local_file("file", 0000, 10);
	SYS(mkdir("dir", 0700));
	SYS(symlink("nowhere", "link"));
	SYS(mkfifo("fifo", 0600));
	become(USER, GROUP);
	result = OK(READDIRPLUS, top(), 0, 0, 4096, 32768);
	CHECK_POST_OP(result->dir_attributes, ".");
	for (struct entryplus3 *entry = result->entries; entry; entry = entry->nextentry, count++) {
		char *name = strndup(entry->name.val, entry->name.len);

		test_context("%s", name);
		CHECK_EQ(entry->fileid, local_stat(name).st_ino);
		CHECK_POST_OP(entry->name_attributes, name);
		CHECK(entry->name_handle.follows);
		CHECK(same_handle(entry->name_handle.handle, handle(name)));
	}
	CHECK_EQ(count, 6);
	for (struct entry3 *entry = OK(READDIR, top(), 0, 0, 4096)->entries; entry;
	     entry = entry->nextentry)
		CHECK_EQ(entry->fileid,
			 local_stat(strndup(entry->name.val, entry->name.len)).st_ino);
}

TEST(listing_needs_a_readable_directory)
{
	nfs_fh3 file = new_file("file", 0777, 0), closed = new_directory("closed", 0700);

	FAILS(NFS3ERR_NOTDIR, READDIR, file, 0, 0, 4096);
	FAILS(NFS3ERR_NOTDIR, READDIRPLUS, file, 0, 0, 4096, 4096);
	become(USER, GROUP);
	FAILS(NFS3ERR_ACCES, READDIR, closed, 0, 0, 4096);
	FAILS(NFS3ERR_ACCES, READDIRPLUS, closed, 0, 0, 4096, 4096);
}

TEST(readdirplus_gives_no_handle_that_lookup_would_not)
{
	nfs_fh3 dir = new_directory("dir", 0744);
	READDIRPLUS3res *result;

	local_file("dir/secret", 0644, 10);
	become(USER, GROUP);
	result = FAILS_EITHER(NFS3_OK, NFS3ERR_ACCES, READDIRPLUS, dir, 0, 0, 4096, 4096);
	if (result->status)
		return;
	for (struct entryplus3 *entry = result->resok.entries; entry; entry = entry->nextentry)
		if (entry->name.val[0] != '.')
			CHECK(!entry->name_handle.follows && !entry->name_attributes.follows);
}

/* The stock server answers with an empty list, on which a client would loop. */
TEST(no_room_for_an_entry_is_toosmall, NFSRV_ONLY)
{
	FAILS(NFS3ERR_TOOSMALL, READDIR, top(), 0, 0, 16);
	FAILS(NFS3ERR_TOOSMALL, READDIRPLUS, top(), 0, 0, 16, 16);
}
