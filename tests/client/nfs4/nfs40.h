/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The steps that NFSv4.0 tests share. A client is a struct session with no id.
 */
#ifndef NFS40_H
#define NFS40_H

#include "client.h"

#define CALLBACK_IDENT 77

/* @address is a universal address for callbacks, or NULL. */
struct ops setclientid(const struct client *client, const char *address);
struct ops confirmation(const struct result *offer);
struct ops renew(struct session *session);
/* A connection for the client, which is not introduced yet. */
struct session *connect_as(struct client *client);
/* SETCLIENTID and its confirmation. */
struct session *establish(struct client *client, const char *address);
struct session *new_client_40(void);
/* Of any minor version, which becomes session_minor_version. It gets no delegations. */
struct session *uncallable_client(struct client *client, uint32_t minor_version,
				  struct connection *connection);

/* An open-owner or a lock-owner. Each operation that is built for it takes its next seqid. */
struct owner {
	struct session *session;
	const char *name;
	uint32_t seqid;
};

struct owner *new_owner(struct session *session, const char *name);
struct message owner_name(const struct owner *owner);
#define OPEN_AS(owner, ...) open_as(owner, (struct open){ __VA_ARGS__ })
struct ops open_as(struct owner *owner, struct open open);
struct ops confirm_as(struct owner *owner, struct message stateid);
struct ops close_as(struct owner *owner, struct message stateid);
struct ops lock_first_as(struct owner *opener, struct message open, struct owner *locker,
			 struct range range);
struct ops lock_more_as(struct owner *locker, struct message stateid, struct range range);
struct ops unlock_as(struct owner *locker, struct message stateid, struct range range);
struct ops lock_test_as(const struct owner *locker, struct range range);

/* Like OPEN_FILE(), with OPEN_CONFIRM if that is asked for. */
#define OPEN_CONFIRMED(owner, ...) open_confirmed(HERE, owner, (struct open){ __VA_ARGS__ })
struct file open_confirmed(const char *where, struct owner *owner, struct open open);

/* The client's end of a callback path. Nothing is answered unless the test does it. */
struct listener {
	int fd;
	char *address;
	struct connection *connection;
};

struct listener *listen_on(const char *host);
bool called_within(struct listener *listener, int milliseconds);
/* The next CB_RECALL, on a new connection if the last was closed. */
struct callback *next_recall(struct listener *listener);
void answer_recall(struct callback *recall, uint32_t status);
/* Answers CB_NULL, and waits until the server has seen that. */
void answer_probe(struct listener *listener, const struct client *client);
/* A confirmed open-owner of a new client whose callback path is up. */
struct owner *reachable_owner(struct listener *listener);
struct file read_delegation(struct owner *owner, const char *name);
void await_info(const struct client *client, const char *line);

#endif
