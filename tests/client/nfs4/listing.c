// SPDX-License-Identifier: GPL-2.0
/*
 * READDIR (RFC 8881, section 18.23): sizes, cookies and the end of a listing.
 */
#include <stdio.h>
#include <stdlib.h>

#include "client.h"

enum {
	/* The verifier, the end of the list and the eof flag. */
	FRAME = 16,
	/* With a name of up to four bytes, and the type as its one attribute. */
	ENTRY = 36
};

static void make_names(int count)
{
	local_file("0", 0644, 0);
	for (int i = 1; i < count; i++)
		SYS(link("0", format_string("%d", i)));
}

static struct result *list_more(struct session *session, struct ops place, struct result *previous,
				uint32_t maxcount)
{
	uint64_t cookie = 0;

	for (struct entry *entry = previous ? previous->entries : NULL; entry; entry = entry->next)
		cookie = entry->cookie;
	return OK(session, place,
		  OP(READDIR, u64(cookie), u64(previous ? previous->verifier : 0), u32(0),
		     u32(maxcount), bitmap(BIT(A_TYPE))));
}

TEST(empty_directory_ends_at_once, SHORT)
{
	struct session *session = NEW_CLIENT();
	struct result *result = list_more(session, here(), NULL, 4096);

	CHECK(result->eof && !result->count);
}

TEST(entries_carry_attributes_and_handles, SHORT)
{
	struct session *session = NEW_CLIENT();
	__uint128_t wanted = BIT(A_SIZE) | BIT(A_RDATTR_ERROR) | BIT(A_FILEHANDLE) | BIT(A_FILEID);
	struct result *result;

	local_file("file", 0644, 77);
	SYS(mkdir("directory", 0755));
	SYS(symlink("nowhere", "link"));
	result = OK(session, here(), list_from(0, 4096, 4096, wanted | BIT(A_MIMETYPE)));
	CHECK(result->eof && result->count == 3);
	for (struct entry *entry = result->entries; entry; entry = entry->next) {
		CHECK(entry->cookie > 2 && entry->attributes->present == wanted);
		CHECK_EQ(number_of(entry->attributes, A_SIZE), local_stat(entry->name).st_size);
		CHECK_EQ(number_of(entry->attributes, A_FILEID), local_stat(entry->name).st_ino);
		CHECK_SAME(value_of(entry->attributes, A_FILEHANDLE),
			   opaque(handle_of(session, at(entry->name))));
	}
}

TEST(maxcount_is_kept_to_the_byte)
{
	struct session *session = NEW_CLIENT();

	make_names(5);
	FAILS(NFS4ERR_TOOSMALL, session, here(), list_from(0, 0, FRAME + ENTRY - 4, BIT(A_TYPE)));
	for (uint32_t size = FRAME + ENTRY + 8; size <= FRAME + 6 * ENTRY; size += 4) {
		struct result *result = list_more(session, here(), NULL, size);

		test_context("maxcount %u", size);
		CHECK(result->count && FRAME + result->count * ENTRY <= size);
		CHECK(result->count == 5 || !result->eof);
		CHECK(result->count == 5 || size < FRAME + 5 * ENTRY + 8);
		if (!result->eof && result->count == 5) {
			result = list_more(session, here(), result, size);
			CHECK(result->eof && !result->count);
		}
	}
}

TEST(dircount_of_zero_means_no_limit)
{
	struct session *session = NEW_CLIENT();
	struct result *result;

	make_names(300);
	result = OK(session, here(), list_from(0, 0, 64 * KIB, BIT(A_TYPE)));
	CHECK(result->eof && result->count == 300);
}

/* FreeBSD sends GETATTR after READDIR. */
TEST(reply_is_valid_at_every_alignment)
{
	struct session *session = NEW_CLIENT();
	char *name = allocate(255), *previous = "0";
	const int names = 106;

	make_names(names);
	for (int length = 4; length < 255; length += 4) {
		struct result *last;

		test_context("a name of %d bytes", length);
		memset(name, 'n', length);
		SYS(rename(previous, name));
		previous = strdup(name);
		last = OK(session, here(), list_from(0, 0, 16 * KIB, BIT(A_TYPE)),
			  getattr(BIT(A_FILEID)));
		CHECK(last[-1].eof && last[-1].count == names);
		CHECK_EQ(number_of(last->attributes, A_FILEID), local_stat(".").st_ino);
	}
}

TEST(cookies_work_after_the_directory_changes)
{
	struct session *session = NEW_CLIENT();
	struct result *result = NULL;
	int seen[400] = {}, round = 0;
	bool wide = false;

	make_names(ARRAY_SIZE(seen));
	do {
		result = list_more(session, here(), result, 1024);
		for (struct entry *entry = result->entries; entry; entry = entry->next) {
			wide |= entry->cookie > UINT32_MAX;
			if (*entry->name == 'n')
				continue;
			seen[atoi(entry->name)]++;
			SYS(unlink(entry->name));
		}
		local_file(format_string("new%d", round++), 0644, 0);
	} while (!result->eof);
	for (size_t i = 0; i < ARRAY_SIZE(seen); i++)
		CHECK_EQ(seen[i], 1);
	CHECK(wide);
}

TEST(readdir_refuses_what_it_cannot_do)
{
	struct session *session = NEW_CLIENT();

	local_file("file", 0644, 0);
	SYS(mkdir("private", 0711));
	FAILS(NFS4ERR_NOTDIR, session, at("file"), list_from(0, 0, 4096, 0));
	FAILS(NFS4ERR_BAD_COOKIE, session, here(), list_from(1, 0, 4096, 0));
	FAILS(NFS4ERR_BAD_COOKIE, session, here(), list_from(2, 0, 4096, 0));
	FAILS(NFS4ERR_INVAL, session, here(), list_from(0, 0, 4096, BIT(A_TIME_MODIFY_SET)));
	become(USER, GROUP);
	FAILS(NFS4ERR_ACCESS, session, at("private"), list_from(0, 0, 4096, 0));
}

TEST(unsearchable_directory_gives_no_attributes)
{
	struct session *session = NEW_CLIENT();
	struct reply *reply;

	SYS(mkdir("directory", 0744));
	local_file("directory/file", 0644, 0);
	become(USER, GROUP);
	reply = TRY(session, at("directory"),
		    list_from(0, 0, 4096, BIT(A_SIZE) | BIT(A_RDATTR_ERROR)));
	if (reply->status == NFS4ERR_ACCESS)
		return;
	CHECK(reply->status == NFS4_OK && reply->last->count == 1);
	CHECK(reply->last->entries->attributes->present == BIT(A_RDATTR_ERROR));
	CHECK_EQ(number_of(reply->last->entries->attributes, A_RDATTR_ERROR), NFS4ERR_ACCESS);
}

/* From tests/images/many-names. Cookies cut to 32 bits would collide. */
TEST(all_300000_names_are_listed_once, .seconds = 240)
{
	struct session *session = NEW_CLIENT();
	struct ops many = putfh(handle_of(session, at_absolute("/srv/large/many")));
	static bool seen[300000];
	struct result *result;
	uint64_t cookie = 0;
	size_t count = 0;

	do {
		result = OK(session, many, list_from(cookie, 0, 256 * KIB, 0));
		for (struct entry *entry = result->entries; entry; entry = entry->next) {
			size_t number = atoi(entry->name);

			CHECK(number < ARRAY_SIZE(seen) && !seen[number]);
			seen[number] = true;
			cookie = entry->cookie;
		}
		count += result->count;
	} while (!result->eof);
	CHECK_EQ(count, ARRAY_SIZE(seen));
}
