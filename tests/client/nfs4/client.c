// SPDX-License-Identifier: GPL-2.0
/*
 * Shared steps of the NFSv4.1 tests: finding and opening files, delegations,
 * and the server's control files.
 */
#include <glob.h>
#include <stdlib.h>

#include "client.h"

static struct message top;
static struct {
	char *path, *value;
} saved[8];
static size_t saved_count;

void check_text(const char *where, const char *got, const char *expected)
{
	if (strcmp(got, expected))
		test_fail(where, "expected \"%s\", got \"%s\"", expected, got);
}

void find_here(struct session *session)
{
	if (!top.size)
		top = handle_of(session, OPS(at_absolute(test_export()), lookup(test_directory())));
}

struct session *new_client(struct session_options options)
{
	struct session *session = join_server(new_identity(), options);

	OK(session, RECLAIM_COMPLETE);
	find_here(session);
	return session;
}

struct ops at_absolute(const char *path)
{
	return OPS(OP(PUTROOTFH), lookup(path));
}

struct ops here(void)
{
	CHECK(top.size);
	return putfh(top);
}

struct ops at(const char *path)
{
	return OPS(here(), lookup(path));
}

struct message handle_of(struct session *session, struct ops place)
{
	return OK(session, place, OP(GETFH))->handle;
}

struct attributes *attributes_of(struct session *session, struct ops place, __uint128_t wanted)
{
	struct attributes *attributes = OK(session, place, getattr(wanted))->attributes;

	CHECK(!(attributes->present & ~wanted));
	return attributes;
}

uint64_t get_number(struct session *session, struct ops place, unsigned int attribute)
{
	return number_of(attributes_of(session, place, BIT(attribute)), attribute);
}

struct file open_file_with(const char *where, struct session *session, struct open open,
			   struct ops op)
{
	struct result *last;

	if (!open.create.size && !local_exists(open.name))
		local_file(open.name, 0666, 100);
	last = check_end(where, NFS4_OK, NFS4_OK, START(session, here(), op, OP(GETFH)));
	return (struct file){
		.session = session,
		.handle = last->handle,
		.stateid = last[-1].stateid,
		.delegation = last[-1].delegation,
		.put = putfh(last->handle),
		.result = last - 1,
	};
}

struct file open_file(const char *where, struct session *session, struct open open)
{
	return open_file_with(where, session, open, open_op(open));
}

struct file delegated(const char *where, struct session *session, const char *name, uint32_t type)
{
	struct open open = { name, type == DELEGATE_READ ? READING : BOTH, .want = NO_PREFERENCE };
	struct file file = open_file(where, session, open);

	check_equal(where, "type of delegation", file.result->delegation_type, type);
	return file;
}

struct callback *await_recall(const char *where, struct file file)
{
	struct callback *recall = await_callback(where, file.session, OP_CB_RECALL);

	CHECK(same_state(recall->stateid, file.delegation));
	CHECK_SAME(recall->handle, file.handle);
	return recall;
}

void give_back(struct file file)
{
	OK(file.session, file.put, OP(DELEGRETURN, file.delegation));
}

struct message take_lock(struct file file, const char *owner, struct range range)
{
	return OK(file.session, file.put, lock_first(file.stateid, owner, range))->stateid;
}

uint32_t state_status(struct session *session, struct message stateid)
{
	struct result *result = OK(session, OP(TEST_STATEID, u32(1), stateid));

	CHECK_EQ(result->count, 1);
	return result->list[0];
}

struct reply *persist(struct session *session, struct ops ops)
{
	struct reply *reply;

	while ((reply = TRY(session, ops))->status == NFS4ERR_DELAY)
		idle(100);
	return reply;
}

void grow_slots(struct session *session, uint32_t slots)
{
	while (session->highest_slot + 1 < slots) {
		uint32_t before = session->highest_slot;

		ENDS(NFS4_OK, start_in_slot(session, before, NO_OPS));
		if (session->highest_slot <= before || session->target_slot <= before)
			FAIL("the table stays at %u slots", before + 1);
	}
}

int local_lock(int fd, short type, off_t start, off_t length)
{
	struct flock range = { .l_type = type, .l_start = start, .l_len = length };

	return fcntl(fd, F_OFD_SETLK, &range);
}

/* Returns NULL if the file is gone. */
static char *read_if_there(const char *path)
{
	int fd = open(path, O_RDONLY);
	size_t room = 16 * KIB, size = 0;
	char *content = allocate(room);
	ssize_t got;

	if (fd < 0)
		return NULL;
	while ((got = read(fd, content + size, room - size)) > 0)
		size += got;
	close(fd);
	return got ? NULL : content;
}

char *read_text(const char *path)
{
	char *content = read_if_there(path);

	if (!content)
		FAIL("cannot read %s", path);
	return content;
}

static bool try_write(const char *path, const char *content)
{
	int fd = open(path, O_WRONLY);
	bool written = fd >= 0 && write(fd, content, strlen(content)) > 0;

	close(fd);
	return written;
}

void write_text(const char *path, const char *content)
{
	if (!try_write(path, content))
		FAIL("cannot write \"%s\" to %s", content, path);
}

static void restore_sysctls(void)
{
	while (saved_count--)
		write_text(saved[saved_count].path, saved[saved_count].value);
}

void set_sysctl(const char *name, const char *value)
{
	char *path = format_string("/proc/sys/fs/nfsrv/%s", name);

	CHECK(saved_count < ARRAY_SIZE(saved));
	saved[saved_count].path = path;
	saved[saved_count].value = read_text(path);
	saved_count++;
	test_defer(restore_sysctls);
	write_text(path, value);
}

static char **client_directories(void)
{
	static char *none[1];
	glob_t found;

	return glob("/proc/fs/nfsd/clients/*", 0, NULL, &found) ? none : found.gl_pathv;
}

char *client_directory(const struct client *client)
{
	char *name = format_string("\nname: \"%s\"\n", client->owner);

	for (char **directory = client_directories(); *directory; directory++)
		if (strstr(read_if_there(format_string("%s/info", *directory)) ?: "", name))
			return *directory;
	return NULL;
}

void expire_clients(void)
{
	for (char **directory = client_directories(); *directory; directory++)
		CHECK(try_write(format_string("%s/ctl", *directory), "expire\n") ||
		      !local_exists(*directory));
}

int lease_ms(void)
{
	return 1000 * atoi(read_text("/proc/fs/nfsd/nfsv4leasetime"));
}

bool in_grace(void)
{
	return *read_text("/proc/fs/nfsd/v4_end_grace") == 'N';
}

void await_end_of_grace(int milliseconds)
{
	for (int64_t deadline = now_ms() + milliseconds; in_grace(); idle(50))
		CHECK(now_ms() < deadline);
}
