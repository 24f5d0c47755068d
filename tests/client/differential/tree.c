// SPDX-License-Identifier: GPL-2.0
/*
 * Plants a seed's tree, and follows it as the server changes it. A step looks only
 * at the files that it names; the last line of a seed has them all.
 */
#include <ftw.h>
#include <limits.h>
#include <linux/posix_acl_xattr.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

#include "choose.h"
#include "handle.h"

#define ABOVE "seed"

enum {
	FIRST_OBJECTS = 14,
	LONG_AGO = 1000000000,
	/* Of a longer file, only so much of each end is read. */
	WINDOW = 64 * KIB
};

struct object objects[MAX_OBJECTS];
int object_count;

static struct message export_root;
static struct object *watched[8];
static struct place watched_places[2];
static unsigned int watched_count, watched_place_count;

const char *name_of(unsigned int name)
{
	static char longest[NAME_MAX + 1];
	static const char *const names[] = { "a", "b", "c", "d", "e", longest, ".", ".." };

	if (!*longest)
		memset(longest, 'f', NAME_MAX);
	return names[name];
}

const char *shown(const char *name, size_t length)
{
	return length == NAME_MAX ? "long" : format_string("%.*s", (int)length, name);
}

const char *type_of(mode_t mode)
{
	static const char *const types[16] = {
		[S_IFREG >> 12] = "file",  [S_IFDIR >> 12] = "dir",	[S_IFLNK >> 12] = "link",
		[S_IFIFO >> 12] = "fifo",  [S_IFSOCK >> 12] = "socket", [S_IFCHR >> 12] = "char",
		[S_IFBLK >> 12] = "block",
	};

	return types[(mode & S_IFMT) >> 12] ?: "unknown";
}

static struct place place_of(const struct object *object)
{
	for (int i = 0; i < object_count; i++)
		for (unsigned int name = 0; name < NAMES; name++)
			if (objects[i].entries[name] == object)
				return (struct place){ &objects[i], name };
	return (struct place){};
}

struct object *object_at(struct place place)
{
	if (place.name == DOT_DOT)
		return place_of(place.directory).directory;
	return place.name == DOT ? place.directory : place.directory->entries[place.name];
}

static char *path_at(struct place place)
{
	char *directory = place.directory ? path_of(place.directory) : NULL;

	return directory ? format_string("%s/%s", directory, name_of(place.name)) : NULL;
}

char *path_of(const struct object *object)
{
	return object == objects ? ABOVE : path_at(place_of(object));
}

static struct object *add_object(const char *path)
{
	struct object *object = &objects[object_count];

	CHECK(object_count < MAX_OBJECTS);
	object->number = object_count++;
	object->handle = handle_within(export_root, path);
	object->stat = local_stat(path);
	return object;
}

/* A removed file's inode number may have gone to a later one. */
static struct object *object_with_inode(uint64_t inode)
{
	for (int i = object_count - 1; i >= 0; i--)
		if (objects[i].stat.st_ino == inode)
			return &objects[i];
	return NULL;
}

int number_of_inode(uint64_t inode)
{
	struct object *object = object_with_inode(inode);

	return object ? object->number : -1;
}

struct object *object_with_handle(struct message handle)
{
	for (int i = 0; i < object_count; i++)
		if (messages_equal(objects[i].handle, handle))
			return &objects[i];
	return NULL;
}

void note_handle(struct message handle)
{
	struct object *object = object_with_handle(handle);

	note("handle=#%d", object ? object->number : -1);
}

static void set_acl(const char *path, const char *name)
{
	struct acl acl = choose_acl();
	struct {
		struct posix_acl_xattr_header header;
		struct acl_entry entries[ARRAY_SIZE(acl.entries)];
	} value = { { POSIX_ACL_XATTR_VERSION } };

	memcpy(value.entries, acl.entries, sizeof(acl.entries));
	SYS(setxattr(path, name, &value, sizeof(value.header) + acl.count * sizeof(*acl.entries),
		     0));
}

static void plant(struct place place, mode_t type)
{
	char *path = path_at(place);
	uid_t uid = choose_uid();

	if (S_ISREG(type))
		local_file(path, 0600, below(12 * KIB));
	else if (S_ISDIR(type))
		SYS(mkdir(path, 0700));
	else if (S_ISLNK(type))
		SYS(symlink("a", path));
	else
		SYS(mknod(path, type, 0));
	SYS(lchown(path, uid, choose_gid()));
	if (!S_ISLNK(type) && percent(15))
		set_acl(path, "system.posix_acl_access");
	if (S_ISDIR(type) && percent(20))
		set_acl(path, "system.posix_acl_default");
	if ((S_ISDIR(type) || S_ISREG(type)) && percent(40))
		SYS(setxattr(path, "user.one", "first", 5, 0));
	if (!S_ISLNK(type))
		SYS(chmod(path, choose_mode()));
	place.directory->entries[place.name] = add_object(path);
}

static void set_back(struct object *object, const char *path)
{
	struct timespec times[] = { object->stat.st_atim, object->stat.st_mtim };

	for (size_t i = 0; i < ARRAY_SIZE(times); i++)
		if (times[i].tv_sec >= RECENT)
			times[i] = (struct timespec){ LONG_AGO };
	SYS(utimensat(AT_FDCWD, path, times, AT_SYMLINK_NOFOLLOW));
	object->stat = local_stat(path);
}

void plant_tree(uint32_t fsid)
{
	export_root = numbered_root(fsid);
	SYS(mkdir(ABOVE, 0755));
	plant((struct place){ add_object(ABOVE) }, S_IFDIR);
	plant((struct place){ &objects[1] }, S_IFDIR);
	plant((struct place){ &objects[1], 1 }, S_IFDIR);
	while (object_count < FIRST_OBJECTS) {
		struct place place = { &objects[1 + below(object_count - 1)] };

		place.name = below(NAMES);
		if (S_ISDIR(place.directory->stat.st_mode) && !object_at(place))
			plant(place, percent(60) ? S_IFREG : ONE_OF(S_IFDIR, S_IFLNK, S_IFIFO));
	}
	for (int i = 0; i < object_count; i++)
		set_back(&objects[i], path_of(&objects[i]));
}

static int remove_one(const char *path, const struct stat *stat, int kind, struct FTW *walk)
{
	return remove(path);
}

void remove_tree(void)
{
	SYS(nftw(ABOVE, remove_one, 16, FTW_DEPTH | FTW_PHYS));
}

void watch(struct object *object)
{
	for (unsigned int i = 0; i < watched_count; i++)
		if (watched[i] == object)
			return;
	CHECK(watched_count < ARRAY_SIZE(watched));
	object->before = object->stat;
	watched[watched_count++] = object;
}

void watch_place(struct place place)
{
	if (object_at(place))
		watch(object_at(place));
	if (place.name < NAMES && step.changes)
		watched_places[watched_place_count++] = place;
}

bool same_time(struct timespec a, struct timespec b)
{
	return a.tv_sec == b.tv_sec && a.tv_nsec == b.tv_nsec;
}

static const char *time_text(struct timespec time)
{
	if (time.tv_sec >= RECENT)
		return "now";
	return time.tv_sec == LONG_AGO ? "old" :
					 format_string("%ld.%09ld", time.tv_sec, time.tv_nsec);
}

static void note_stat(const char *group, const struct stat *stat)
{
	note("%s: is=%s#%d mode=%04o links=%lu owner=%u:%u size=%ld atime=%s mtime=%s", group,
	     type_of(stat->st_mode), number_of_inode(stat->st_ino), stat->st_mode & 07777,
	     stat->st_nlink, stat->st_uid, stat->st_gid, stat->st_size, time_text(stat->st_atim),
	     time_text(stat->st_mtim));
	if (stat->st_rdev)
		note("device=%u,%u", major(stat->st_rdev), minor(stat->st_rdev));
}

void note_attributes(const char *group, const struct stat *said)
{
	struct object *object = object_with_inode(said->st_ino);

	note_stat(group, said);
	if (object && object->stat.st_nlink &&
	    !(same_time(said->st_ctim, object->stat.st_ctim) &&
	      same_time(said->st_mtim, object->stat.st_mtim)))
		note("outdated=yes");
}

static void note_contents(const char *path, off_t size)
{
	static char data[WINDOW];
	int fd = SYS(open(path, O_RDONLY | O_NOATIME));

	note_bytes("data", data, SYS(pread(fd, data, WINDOW, 0)));
	if (size > WINDOW)
		note_bytes("end", data, SYS(pread(fd, data, WINDOW, size - WINDOW)));
	SYS(close(fd));
}

static void note_xattrs(const char *path)
{
	static const char acl_prefix[] = "system.posix_acl_";
	char names[KIB], value[4 * KIB];
	char *end = names + SYS(llistxattr(path, names, sizeof(names)));

	for (char *name = names; name < end; name += strlen(name) + 1) {
		size_t size = SYS(lgetxattr(path, name, value, sizeof(value)));
		struct acl acl = { .count = size / sizeof(*acl.entries) };

		if (!strncmp(name, "user.", strlen("user."))) {
			note_bytes(name, value, size);
		} else if (!strncmp(name, acl_prefix, strlen(acl_prefix))) {
			CHECK(acl.count <= ARRAY_SIZE(acl.entries));
			memcpy(acl.entries, value + sizeof(struct posix_acl_xattr_header),
			       acl.count * sizeof(*acl.entries));
			note("%s=%s", name + strlen(acl_prefix), acl_text(&acl));
		}
	}
}

static void observe_object(struct object *object, const char *group, bool closely)
{
	char *path = path_of(object), target[KIB];

	if (!path) {
		object->stat.st_nlink = 0;
		note("%s: is=removed#%d", group, object->number);
		return;
	}
	object->stat = local_stat(path);
	note_stat(group, &object->stat);
	if (!closely)
		return;
	note_xattrs(path);
	if (S_ISREG(object->stat.st_mode) && object->stat.st_size)
		note_contents(path, object->stat.st_size);
	if (S_ISLNK(object->stat.st_mode))
		note_bytes("target", target, SYS(readlink(path, target, sizeof(target))));
}

static struct object *find_entry(struct place place)
{
	char *path = path_at(place);
	struct object *object;
	struct stat stat;

	if (!path || !S_ISDIR(place.directory->stat.st_mode) || lstat(path, &stat))
		return NULL;
	object = object_with_inode(stat.st_ino);
	return object && object->stat.st_nlink ? object : add_object(path);
}

void observe(void)
{
	struct object *found[ARRAY_SIZE(watched_places)];

	/* A rename moves neither of its two directories, so their paths still hold. */
	for (unsigned int i = 0; i < watched_place_count; i++)
		found[i] = find_entry(watched_places[i]);
	note("tree:");
	for (unsigned int i = 0; i < watched_place_count; i++) {
		watched_places[i].directory->entries[watched_places[i].name] = found[i];
		note("name%u=#%d", i, found[i] ? found[i]->number : -1);
		if (found[i])
			watch(found[i]);
	}
	for (unsigned int i = 0; i < watched_count; i++)
		observe_object(watched[i], format_string("tree%u", i), step.changes);
	note("reply:");
}

/* Two intended differences are undone as well, so that the seed can go on. */
static void settle_object(struct object *object)
{
	struct stat *stat = &object->stat;
	bool set_id = step.truncates && S_ISREG(stat->st_mode) &&
		      stat->st_mode & (S_ISUID | S_ISGID);

	/* Reading a symbolic link has moved its atime since it was observed. */
	if (!set_id && stat->st_atime < RECENT && stat->st_mtime < RECENT &&
	    !S_ISLNK(stat->st_mode))
		return;
	if (set_id)
		SYS(chmod(path_of(object), stat->st_mode & ~(S_ISUID | S_ISGID)));
	if (!step.changes)
		stat->st_atim = object->before.st_atim;
	set_back(object, path_of(object));
}

void settle(void)
{
	for (unsigned int i = 0; i < watched_count; i++)
		if (watched[i]->stat.st_nlink)
			settle_object(watched[i]);
	watched_count = 0;
	watched_place_count = 0;
}

void observe_all(void)
{
	for (int i = 0; i < object_count; i++)
		if (objects[i].stat.st_nlink)
			observe_object(&objects[i], format_string("tree%d", i), true);
	for (int i = 0; i < object_count; i++) {
		int known = 0;

		if (!objects[i].stat.st_nlink || !S_ISDIR(objects[i].stat.st_mode))
			continue;
		for (unsigned int name = 0; name < NAMES; name++)
			known += !!objects[i].entries[name];
		CHECK_EQ(local_count(path_of(&objects[i])), known);
	}
}
