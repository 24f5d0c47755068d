// SPDX-License-Identifier: GPL-2.0
/*
 * The odds of each argument. They lean towards calls that succeed, since one that
 * fails at the first check says little.
 */
#include <inttypes.h>
#include <string.h>

#include "../../../tools/load/chance.h"
#include "choose.h"

enum {
	DATA_SIZE = 32 * KIB
};

static uint64_t state;

void seed_choices(unsigned int seed)
{
	state = seed * 0x9e3779b97f4a7c15ULL;
}

uint32_t below(uint32_t limit)
{
	return chance_below(&state, limit);
}

bool percent(uint32_t chance)
{
	return below(100) < chance;
}

/* A server's cache of open files may keep a removed file alive for a while. */
bool is_usable(const struct object *object)
{
	return object->stat.st_nlink || object->opens || !S_ISREG(object->stat.st_mode);
}

static void describe(const char *prefix, const struct object *object)
{
	const struct stat *stat = &object->stat;

	ask("%s%s%s#%d(%04o,%u:%u)", prefix, stat->st_nlink ? "" : "removed-",
	    type_of(stat->st_mode), object->number, stat->st_mode & 07777, stat->st_uid,
	    stat->st_gid);
}

struct object *use_object(struct object *object)
{
	describe("", object);
	watch(object);
	return object;
}

static bool fits(const struct object *object, mode_t type)
{
	return !type || (object->stat.st_mode & S_IFMT) == type;
}

static struct object *pick(mode_t type)
{
	bool any_type = percent(3), even_removed = percent(3);

	for (int i = 0; i < 200; i++) {
		struct object *object = &objects[1 + below(object_count - 1)];

		if (is_usable(object) && (any_type || fits(object, type)) &&
		    (even_removed || object->stat.st_nlink))
			return object;
	}
	return &objects[1];
}

static struct object *use_as(struct object *object, mode_t type)
{
	if (!fits(object, type))
		ask("misfit");
	return use_object(object);
}

struct object *choose_object(mode_t type)
{
	return use_as(pick(type), type);
}

struct place choose_place(bool taken)
{
	int tries = percent(80) ? 10 : 1;
	struct place place;
	const char *name;

	do
		place = (struct place){ pick(S_IFDIR), below(NAMES) };
	while (--tries && !object_at(place) == taken);
	if (percent(2))
		place.name = ONE_OF(DOT, DOT_DOT);

	use_as(place.directory, S_IFDIR);
	name = shown(name_of(place.name), strlen(name_of(place.name)));
	if (object_at(place))
		describe(format_string("/%s:", name), object_at(place));
	else
		ask("/%s:free", name);
	watch_place(place);
	return place;
}

void choose_renaming(struct place *from, struct place *to)
{
	*from = choose_place(true);
	*to = choose_place(percent(40));
	if (object_at(*from) && object_at(*from) == object_at(*to))
		ask("itself");
}

mode_t choose_mode(void)
{
	mode_t mode = percent(15) ? S_ISUID : 0;

	mode |= percent(20) ? S_ISGID : 0;
	mode |= percent(15) ? S_ISVTX : 0;
	for (int shift = 0; shift < 9; shift += 3)
		mode |= (percent(60) ? 7 : below(8)) << shift;
	return mode;
}

uid_t choose_uid(void)
{
	return ONE_OF(0, USER, USER, USER, MEMBER, NOBODY);
}

gid_t choose_gid(void)
{
	return ONE_OF(0, GROUP, GROUP, GROUP, OTHER_GROUP, NOBODY);
}

static struct new_attributes asked(struct new_attributes attrs)
{
	static const char *const times[] = { [SERVER_TIME] = "now", [CLIENT_TIME] = "given" };

	step.truncates = attrs.has_size;
	if (attrs.has_mode)
		ask("mode=%04o", attrs.mode);
	if (attrs.has_uid)
		ask("uid=%u", attrs.uid);
	if (attrs.has_gid)
		ask("gid=%u", attrs.gid);
	if (attrs.has_size)
		ask("size=%" PRIu64, attrs.size);
	if (attrs.atime)
		ask("atime=%s", times[attrs.atime]);
	if (attrs.mtime)
		ask("mtime=%s", times[attrs.mtime]);
	return attrs;
}

/* @odds are in percent, for each attribute but the mode and the size. */
static struct new_attributes some_attributes(uint32_t odds)
{
	struct new_attributes attrs = { .mode = choose_mode() };

	attrs.has_uid = percent(odds);
	attrs.uid = choose_uid();
	attrs.has_gid = percent(odds);
	attrs.gid = choose_gid();
	attrs.size = percent(40) ? 0 : below(DATA_SIZE);
	if (percent(odds)) {
		attrs.atime = below(3);
		attrs.mtime = percent(50) ? attrs.atime : below(3);
	}
	return attrs;
}

struct new_attributes choose_changes(const struct object *object)
{
	struct new_attributes attrs = some_attributes(25);

	attrs.has_mode = percent(40);
	attrs.has_size = percent(S_ISREG(object->stat.st_mode) ? 35 : 2);
	if (percent(30))
		attrs.uid = object->stat.st_uid;
	if (percent(10) && S_ISREG(object->stat.st_mode))
		attrs.size = object->stat.st_size;
	if (attrs.has_size && !S_ISREG(object->stat.st_mode))
		ask("misfit");
	return asked(attrs);
}

struct new_attributes choose_first_attributes(mode_t type)
{
	struct new_attributes attrs = some_attributes(10);

	attrs.has_mode = percent(95);
	attrs.has_size = S_ISREG(type) && percent(25);
	return asked(attrs);
}

mode_t choose_special_type(void)
{
	return ONE_OF(S_IFIFO, S_IFIFO, S_IFSOCK, S_IFCHR, S_IFBLK);
}

/* As a time, in either byte order, each half is earlier than RECENT. */
uint64_t choose_verifier(void)
{
	uint64_t verifier = ONE_OF(0x1010101011111111, 0x1010101011111111, 0x2020202021212121);

	ask("verifier=%" PRIx64, verifier);
	return verifier;
}

struct extent choose_extent(void)
{
	struct extent extent;

	extent.offset = percent(50) ? below(6) * 4 * KIB : below(24 * KIB);
	extent.count = percent(40) ? below(3) * 4 * KIB : below(6 * KIB);
	if (percent(3))
		extent.offset = ONE_OF(UINT32_MAX - 100, INT64_MAX, UINT64_MAX - 8 * KIB);
	ask("offset=%" PRIu64 " count=%u%s", extent.offset, extent.count,
	    extent.offset >= INT64_MAX ? " beyond" : "");
	return extent;
}

struct message choose_data(uint32_t size)
{
	static char *data;

	data = data ?: pattern(DATA_SIZE + KIB);
	CHECK(size <= DATA_SIZE);
	return (struct message){ data + below(KIB), size };
}

static void add_entry(struct acl *acl, uint16_t tag, uint32_t id)
{
	acl->entries[acl->count++] = (struct acl_entry){ tag, percent(50) ? 7 : below(8), id };
}

struct acl choose_acl(void)
{
	struct acl acl = {};

	add_entry(&acl, ACL_USER_OBJ, 0);
	if (percent(30))
		add_entry(&acl, ACL_USER, USER);
	if (percent(40))
		add_entry(&acl, ACL_USER, STRANGER);
	add_entry(&acl, ACL_GROUP_OBJ, 0);
	if (percent(30))
		add_entry(&acl, ACL_GROUP, GROUP);
	if (percent(30))
		add_entry(&acl, ACL_GROUP, OTHER_GROUP);
	if (acl.count > 2 || percent(30))
		add_entry(&acl, ACL_MASK, 0);
	add_entry(&acl, ACL_OTHER, 0);
	return acl;
}

char *acl_text(const struct acl *acl)
{
	static const char letters[] = "uuggmo";
	char *text = allocate(16 * ARRAY_SIZE(acl->entries)), *end = text;

	for (unsigned int i = 0; i < acl->count; i++) {
		const struct acl_entry *entry = &acl->entries[i];
		uint32_t id = entry->tag & (ACL_USER | ACL_GROUP) ? entry->id : 0;
		char letter = letters[ffs(entry->tag) - 1];

		end += sprintf(end, "%s%c%.0d:%o", i ? "," : "", letter, id, entry->permissions);
	}
	return text;
}
