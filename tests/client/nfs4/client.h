/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The steps that NFSv4.1 tests share, as in
 * OK(session, at("file"), read_at(ANONYMOUS, 0, 10))->eof.
 */
#ifndef CLIENT_H
#define CLIENT_H

#include <string.h>

#include "callback.h"
#include "local.h"

#define CHECK_SAME(a, b) CHECK(messages_equal(a, b))
#define CHECK_TEXT(got, expected) check_text(HERE, got, expected)
void check_text(const char *where, const char *got, const char *expected);

/* A new client with a session, past RECLAIM_COMPLETE. */
#define NEW_CLIENT(...) new_client(OPTIONS(__VA_ARGS__))
struct session *new_client(struct session_options options);
#define RECLAIM_COMPLETE OP(RECLAIM_COMPLETE, u32(false))

/* From the pseudo-root. */
struct ops at_absolute(const char *path);
/* The test's directory, and paths relative to it. A new client finds it. */
void find_here(struct session *session);
struct ops here(void);
struct ops at(const char *path);
struct message handle_of(struct session *session, struct ops place);
struct attributes *attributes_of(struct session *session, struct ops place, __uint128_t wanted);
uint64_t get_number(struct session *session, struct ops place, unsigned int attribute);

struct file {
	struct session *session;
	struct message handle, stateid, delegation;
	struct ops put; /* its PUTFH */
	struct result *result;
};

/* Opens a name in the test's directory. Without .create, it is made locally if missing. */
#define OPEN_FILE(session, ...) open_file(HERE, session, (struct open){ __VA_ARGS__ })
struct file open_file(const char *where, struct session *session, struct open open);
struct file open_file_with(const char *where, struct session *session, struct open open,
			   struct ops op);
/* The same, and a delegation of this type must come with it. */
#define DELEGATED(session, name, type) delegated(HERE, session, name, type)
struct file delegated(const char *where, struct session *session, const char *name, uint32_t type);
/* Waits for the CB_RECALL of this delegation. */
#define AWAIT_RECALL(file) await_recall(HERE ": CB_RECALL", file)
struct callback *await_recall(const char *where, struct file file);
void give_back(struct file file);
/* Returns the stateid of a new lock owner. */
struct message take_lock(struct file file, const char *owner, struct range range);
/* What TEST_STATEID says. */
uint32_t state_status(struct session *session, struct message stateid);
/* Repeats the operations while they end in NFS4ERR_DELAY. */
struct reply *persist(struct session *session, struct ops ops);
/* Uses the top slot until the table has @slots. */
void grow_slots(struct session *session, uint32_t slots);

/* A local process's lock. A @length of 0 runs to the end. */
int local_lock(int fd, short type, off_t start, off_t length);
char *read_text(const char *path);
void write_text(const char *path, const char *content);
/* Changes a file in /proc/sys/fs/nfsrv/ until the test ends. */
void set_sysctl(const char *name, const char *value);
/* The directory in /proc/fs/nfsd/clients/, or NULL. */
char *client_directory(const struct client *client);
/* Expires every client, such as those that earlier tests left. */
void expire_clients(void);
/* For a busy machine, and for a server that looks at its leases now and then. */
#define LEASE_SLACK_MS 5000
int lease_ms(void);
bool in_grace(void);
void await_end_of_grace(int milliseconds);

#endif
