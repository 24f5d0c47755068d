// SPDX-License-Identifier: GPL-2.0
/*
 * Makes a fixture, sees whether it has changed, and puts it back. A node keeps its
 * inode, so its handle stays good.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/xattr.h>

#include "fixture.h"

const struct node_facts nodes[] = {
	[TOP] = { ".", S_IFDIR | 0755, 0, 0 },
	[REPORT] = { "report", S_IFREG | 0640, USER, OTHER_GROUP },
	[SHARED] = { "shared", S_IFREG | 0660, USER, OTHER_GROUP },
	[ROOTS] = { "roots", S_IFREG | 0660, 0, 0 },
	[NUMBERED] = { "numbered", S_IFREG | 0600, CHOSEN_UID, CHOSEN_GID },
	[ANYONES] = { "anyones", S_IFREG | 0666, USER, OTHER_GROUP },
	[SHELF] = { "shelf", S_IFDIR | 0750, USER, OTHER_GROUP },
	[TEAM] = { "team", S_IFDIR | 0770, USER, OTHER_GROUP },
	[PUBLIC] = { "public", S_IFDIR | 01777, 0, 0 },
	[PRIVATE] = { "private", S_IFDIR | 0700, USER, OTHER_GROUP },
	[INNER] = { "private/inner", S_IFREG | 0666, USER, OTHER_GROUP },
	[FILE_LINK] = { "file-link", S_IFLNK | 0777, 0, 0 },
	[DIRECTORY_LINK] = { "directory-link", S_IFLNK | 0777, 0, 0 },
};

#define MAY_CHANGE (MAY_WRITE | MAY_SEARCH)

/* In the order of the versions that brought them. */
const struct trial trials[] = {
	{ "GETATTR", GETATTR, REPORT },
	{ "STATFS", STATFS, SHELF },
	{ "LOOKUP", LOOKUP, SHELF, MAY_SEARCH, NO_EFFECT, SECRET },
	{ "READDIR", READDIR, SHELF, MAY_READ, DISCLOSES },
	{ "READLINK", READLINK, FILE_LINK },
	{ "READ", READ, REPORT, MAY_READ, DISCLOSES },
	{ "READ", READ, ROOTS, MAY_READ, DISCLOSES },
	{ "READ", READ, NUMBERED, MAY_READ, DISCLOSES },
	{ "READ", READ, INNER, MAY_READ, DISCLOSES },
	{ "WRITE", WRITE, REPORT, MAY_WRITE, CHANGES },
	{ "WRITE", WRITE, SHARED, MAY_WRITE, CHANGES },
	{ "truncate", TRUNCATE, SHARED, MAY_WRITE, CHANGES },
	{ "chmod", CHMOD, SHARED, IS_OWNER, CHANGES },
	{ "chown", CHOWN, SHARED, IS_ROOT, CHANGES },
	{ "CREATE", CREATE, PUBLIC, MAY_CHANGE, MAKES, "new" },
	{ "CREATE", CREATE, SHELF, MAY_CHANGE, MAKES, "new" },
	{ "MKDIR", MKDIR, TEAM, MAY_CHANGE, MAKES, "new" },
	{ "SYMLINK", SYMLINK, TEAM, MAY_CHANGE, MAKES, "new" },
	{ "MKNOD", MKNOD, PUBLIC, MAY_CHANGE | IS_ROOT, MAKES, "new" },
	{ "REMOVE", REMOVE, TEAM, MAY_CHANGE, CHANGES, SECRET },
	{ "REMOVE", REMOVE, PUBLIC, MAY_CHANGE | OWNS_ENTRY, CHANGES, SECRET },
	{ "RMDIR", RMDIR, TEAM, MAY_CHANGE, CHANGES, "empty" },
	{ "RENAME", RENAME, TEAM, MAY_CHANGE, CHANGES, "new", TEAM },
	{ "LINK", LINK, TEAM, MAY_CHANGE, CHANGES, "new", SHARED },
	{ "ACCESS", ACCESS, REPORT },
	{ "COMMIT", COMMIT, SHARED, MAY_WRITE },
	{ "GETACL", GETACL, REPORT },
	{ "SETACL", SETACL, SHARED, IS_OWNER, CHANGES },
	{ "OPEN to read", OPEN_TO_READ, REPORT, MAY_READ },
	{ "OPEN to write", OPEN_TO_WRITE, REPORT, MAY_WRITE },
	{ "LOCKT", LOCKT, REPORT, MAY_READ },
	{ "READ_PLUS", READ_PLUS, REPORT, MAY_READ, DISCLOSES },
	{ "SEEK", SEEK, REPORT, MAY_READ },
	{ "ALLOCATE", ALLOCATE, REPORT, MAY_WRITE, CHANGES },
	{ "DEALLOCATE", DEALLOCATE, REPORT, MAY_WRITE, CHANGES },
	{ "COPY", COPY, ANYONES, MAY_WRITE, CHANGES, .source = REPORT },
	{ "COPY", COPY, REPORT, MAY_WRITE, CHANGES, .source = ANYONES },
	{ "CLONE", CLONE, ANYONES, MAY_WRITE, CHANGES, .source = REPORT },
	{ "CLONE", CLONE, REPORT, MAY_WRITE, CHANGES, .source = ANYONES },
	{ "GETXATTR", GETXATTR, REPORT, MAY_READ, DISCLOSES },
	{ "LISTXATTRS", LISTXATTRS, REPORT, MAY_READ, DISCLOSES },
	{ "SETXATTR", SETXATTR, REPORT, MAY_WRITE, CHANGES },
	{ "REMOVEXATTR", REMOVEXATTR, REPORT, MAY_WRITE, CHANGES },
	{},
};

struct request request_for(const struct trial *trial, const struct fixture *fixture)
{
	struct request request = {
		trial->action,
		{ fixture->handles[trial->target], text(trial->name ?: "") },
		{ fixture->handles[trial->source], text(SECRET) },
	};

	if (trial->action == OPEN_TO_READ || trial->action == OPEN_TO_WRITE)
		request.target = (struct operand){ fixture->handles[TOP],
						   text(nodes[trial->target].path) };
	return request;
}

void trial_context(const struct trial *trial, const char *what)
{
	test_context("%s over %s, %s of %s, %s", version_names[way.version],
		     transport_names[way.transport], trial->title, nodes[trial->target].path, what);
}

char *node_path(const struct fixture *fixture, enum node node, const char *name)
{
	return format_string("%s/%s%s%s", fixture->path, nodes[node].path, name ? "/" : "",
			     name ?: "");
}

static struct look look_at(const struct fixture *fixture, enum node node)
{
	char *path = node_path(fixture, node, NULL);
	struct look look = { local_stat(path), SYS(llistxattr(path, NULL, 0)) };

	free(path);
	return look;
}

/* The ctime alone would miss a change within one tick of the last. */
bool has_changed(const struct fixture *fixture, enum node node)
{
	struct look now = look_at(fixture, node);
	const struct stat *old = &fixture->looks[node].stat;

	return now.xattr_bytes != fixture->looks[node].xattr_bytes ||
	       now.stat.st_mode != old->st_mode || now.stat.st_uid != old->st_uid ||
	       now.stat.st_nlink != old->st_nlink || now.stat.st_size != old->st_size ||
	       now.stat.st_mtime != old->st_mtime ||
	       memcmp(&now.stat.st_ctim, &old->st_ctim, sizeof(old->st_ctim));
}

void check_untouched(const struct fixture *fixture)
{
	for (enum node node = TOP; node < NODES; node++)
		if (has_changed(fixture, node))
			FAIL("%s has changed", node_path(fixture, node, NULL));
}

static void restore_file(const char *path)
{
	int fd = SYS(open(path, O_WRONLY));

	SYS(pwrite(fd, SECRET, strlen(SECRET), 0));
	SYS(ftruncate(fd, strlen(SECRET)));
	SYS(fsetxattr(fd, "user." SECRET, SECRET, strlen(SECRET), 0));
	CHECK(!fremovexattr(fd, "user.new") || errno == ENODATA);
	SYS(close(fd));
}

static void restore_directory(const struct fixture *fixture, enum node node)
{
	char *secret = node_path(fixture, node, SECRET);

	CHECK(!remove(node_path(fixture, node, "new")) || errno == ENOENT);
	CHECK(!mkdir(node_path(fixture, node, "empty"), 0755) || errno == EEXIST);
	if (!mknod(secret, S_IFREG | 0666, 0))
		SYS(chown(secret, USER, OTHER_GROUP));
}

void restore(struct fixture *fixture, enum node node)
{
	static const struct timespec long_ago[] = { { 1000000000 }, { 1000000000 } };
	const struct node_facts *facts = &nodes[node];
	char *path = node_path(fixture, node, NULL);

	if (S_ISREG(facts->mode))
		restore_file(path);
	else if (S_ISDIR(facts->mode))
		restore_directory(fixture, node);
	SYS(lchown(path, facts->uid, facts->gid));
	if (!S_ISLNK(facts->mode))
		SYS(chmod(path, facts->mode));
	SYS(utimensat(AT_FDCWD, path, long_ago, AT_SYMLINK_NOFOLLOW));
	fixture->looks[node] = look_at(fixture, node);
}

struct fixture *seen_through(const struct fixture *fixture, struct message root)
{
	struct fixture *view = memcpy(allocate(sizeof(*view)), fixture, sizeof(*view));

	for (enum node node = TOP; node < NODES; node++)
		view->handles[node] = handle_within(root, node_path(view, node, NULL));
	return view;
}

struct fixture *make_fixture(const char *path, struct message root)
{
	struct fixture fixture = { path };

	CHECK(!mkdir(path, 0755) || errno == EEXIST);
	for (enum node node = TOP + 1; node < NODES; node++) {
		char *made = node_path(&fixture, node, NULL);
		mode_t mode = nodes[node].mode;

		if (S_ISLNK(mode))
			SYS(symlink(node == FILE_LINK ? "../shared" : "../team", made));
		else
			SYS(S_ISDIR(mode) ? mkdir(made, 0) : mknod(made, mode, 0));
		/* These handles name no parent, so subtree_check needs the files in the cache. */
		SYS(open(made, O_PATH | O_NOFOLLOW));
	}
	for (enum node node = NODES - 1; node >= TOP; node--)
		restore(&fixture, node);
	return seen_through(&fixture, root);
}

char *export_line(const char *directory, const char *client, uint32_t fsid, const char *options)
{
	return format_string(" '%s/%s/%s %s(%s,async,fsid=%u)'", test_export(), test_directory(),
			     directory, client ?: getenv("RDMA_ADDRESS"), options, fsid);
}

void export_lines(const char *lines)
{
	shell(format_string("server_export%s", lines));
}
