// SPDX-License-Identifier: GPL-2.0
/*
 * An NFSv4.0 client for the tests (RFC 7530): its client ID, its owners' sequence
 * ids, and the listener that the server calls back.
 */
#include <arpa/inet.h>
#include <poll.h>

#include "nfs40.h"

struct ops setclientid(const struct client *client, const char *address)
{
	return OP(SETCLIENTID, u64(client->verifier), string(client->owner), u32(CALLBACK_PROGRAM),
		  string("tcp"), string(address ?: "0.0.0.0.0.0"), u32(CALLBACK_IDENT));
}

struct ops confirmation(const struct result *offer)
{
	return OP(SETCLIENTID_CONFIRM, u64(offer->client), u64(offer->verifier));
}

struct ops renew(struct session *session)
{
	return OP(RENEW, u64(session->client->id));
}

struct session *connect_as(struct client *client)
{
	struct session *session = allocate(sizeof(*session));

	session->client = client;
	session->connection = new_connection();
	return session;
}

static void set_up(struct session *session, const char *address)
{
	struct result *offer = OK(session, setclientid(session->client, address));

	OK(session, confirmation(offer));
	session->client->id = offer->client;
}

struct session *establish(struct client *client, const char *address)
{
	struct session *session = connect_as(client);

	set_up(session, address);
	find_here(session);
	return session;
}

struct session *uncallable_client(struct client *client, uint32_t minor_version,
				  struct connection *connection)
{
	struct session *session;

	session_minor_version = minor_version;
	if (minor_version) {
		session = join_server(client,
				      OPTIONS(.no_back_channel = true, .connection = connection));
		OK(session, RECLAIM_COMPLETE);
		return session;
	}
	session = allocate(sizeof(*session));
	session->client = client;
	session->connection = connection;
	set_up(session, "");
	return session;
}

struct session *new_client_40(void)
{
	return establish(new_identity(), NULL);
}

struct owner *new_owner(struct session *session, const char *name)
{
	struct owner *owner = allocate(sizeof(*owner));

	*owner = (struct owner){ session, name };
	return owner;
}

struct message owner_name(const struct owner *owner)
{
	return JOIN(u64(owner->session->client->id), string(owner->name));
}

struct ops open_as(struct owner *owner, struct open open)
{
	if (open.name)
		open.claim = JOIN(u32(CLAIM_NULL), string(open.name));
	return OP(OPEN, u32(owner->seqid++), u32(open.access ?: BOTH), u32(open.deny),
		  owner_name(owner), u32(open.create.size > 0), open.create, open.claim);
}

struct ops confirm_as(struct owner *owner, struct message stateid)
{
	return OP(OPEN_CONFIRM, stateid, u32(owner->seqid++));
}

struct ops close_as(struct owner *owner, struct message stateid)
{
	return OP(CLOSE, u32(owner->seqid++), stateid);
}

struct ops lock_first_as(struct owner *opener, struct message open, struct owner *locker,
			 struct range range)
{
	return lock_by(JOIN(u32(true), u32(opener->seqid++), open, u32(locker->seqid++),
			    owner_name(locker)),
		       range);
}

struct ops lock_more_as(struct owner *locker, struct message stateid, struct range range)
{
	return lock_by(JOIN(u32(false), stateid, u32(locker->seqid++)), range);
}

struct ops unlock_as(struct owner *locker, struct message stateid, struct range range)
{
	return OP(LOCKU, u32(range.type), u32(locker->seqid++), stateid, u64(range.offset),
		  u64(range.length));
}

struct ops lock_test_as(const struct owner *locker, struct range range)
{
	return OP(LOCKT, u32(range.type), u64(range.offset), u64(range.length), owner_name(locker));
}

struct file open_confirmed(const char *where, struct owner *owner, struct open open)
{
	struct file file = open_file_with(where, owner->session, open, open_as(owner, open));

	if (file.result->flags & NFS4_OPEN_RESULT_CONFIRM)
		file.stateid = OK(file.session, file.put, confirm_as(owner, file.stateid))->stateid;
	return file;
}

struct listener *listen_on(const char *host)
{
	struct listener *listener = allocate(sizeof(*listener));
	struct sockaddr_in address = { AF_INET, 0, { inet_addr(host) } };
	socklen_t size = sizeof(address);
	uint16_t port;

	listener->fd = SYS(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
	SYS(bind(listener->fd, (struct sockaddr *)&address, size));
	SYS(listen(listener->fd, 8));
	SYS(getsockname(listener->fd, (struct sockaddr *)&address, &size));
	port = ntohs(address.sin_port);
	listener->address = format_string("%s.%u.%u", host, port >> 8, port & 0xff);
	return listener;
}

bool called_within(struct listener *listener, int milliseconds)
{
	struct pollfd input = { listener->fd, POLLIN };

	return SYS(poll(&input, 1, milliseconds));
}

static XDR *next_call(struct listener *listener, struct callback *callback, uint32_t procedure)
{
	XDR *xdr;

	if (!listener->connection || listener->connection->fd < 0) {
		CHECK(called_within(listener, PATIENCE_MS));
		listener->connection = allocate(sizeof(*listener->connection));
		listener->connection->fd = SYS(accept(listener->fd, NULL, NULL));
	}
	callback->connection = listener->connection;
	xdr = reader(receive_message(listener->connection));
	CHECK_EQ(get_callback_header(xdr, callback), procedure);
	CHECK_EQ(callback->program, CALLBACK_PROGRAM);
	return xdr;
}

struct callback *next_recall(struct listener *listener)
{
	struct callback *callback = allocate(sizeof(*callback));
	XDR *xdr = next_call(listener, callback, 1);

	CHECK_EQ(callback->flavor, AUTH_SYS);
	callback->tag = get_opaque(xdr);
	CHECK_EQ(get_u32(xdr), 0);
	CHECK_EQ(get_u32(xdr), CALLBACK_IDENT);
	CHECK_EQ(get_u32(xdr), 1);
	get_callback_operation(xdr, callback);
	CHECK_EQ(callback->op, OP_CB_RECALL);
	return callback;
}

void answer_recall(struct callback *recall, uint32_t status)
{
	send_callback_reply(recall, JOIN(u32(status), opaque(recall->tag), u32(1),
					 u32(OP_CB_RECALL), u32(status)));
}

void await_info(const struct client *client, const char *line)
{
	char *path = format_string("%s/info", client_directory(client));

	for (int64_t deadline = now_ms() + PATIENCE_MS; !strstr(read_text(path), line); idle(20))
		if (now_ms() > deadline)
			FAIL("no \"%s\" in: %s", line, read_text(path));
}

void answer_probe(struct listener *listener, const struct client *client)
{
	struct callback probe = {};

	next_call(listener, &probe, NULLPROC);
	send_callback_reply(&probe, NOTHING);
	await_info(client, "callback state: UP");
}

struct owner *reachable_owner(struct listener *listener)
{
	struct owner *owner = new_owner(establish(new_identity(), listener->address), "owner");

	answer_probe(listener, owner->session->client);
	OPEN_CONFIRMED(owner, "first");
	return owner;
}

struct file read_delegation(struct owner *owner, const char *name)
{
	struct file file = OPEN_CONFIRMED(owner, name, READING);

	CHECK_EQ(file.result->delegation_type, DELEGATE_READ);
	return file;
}
