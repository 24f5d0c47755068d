// SPDX-License-Identifier: GPL-2.0
/*
 * The connection of nfsrv-load over RDMA (RFC 8166), for NFSv3. The data of READ
 * and WRITE moves as a chunk of one segment, in memory that is registered once.
 */
#include <err.h>
#include <stdlib.h>
#include <unistd.h>

#include "../../load/chance.h"
#include "../../load/clock.h"
#include "../../load/connection.h"
#include "link.h"

#define NFS_PROGRAM 100003
#define NFSPROC3_READ 6
#define CALL_MAX 1024
#define SILENCE_MS 60000

struct region {
	const char *memory;
	uint32_t size, handle;
};

struct slot {
	uint32_t xid; /* 0 if not in flight */
	/* LINK_MESSAGE_MAX bytes for the reply, and right behind them the data of a READ. */
	char *reply;
	struct region sink, source;
};

struct connection {
	struct link *link;
	uint32_t version, uid, gid, serial, in_flight, credits;
	struct slot *slot, slots[CALLS_IN_FLIGHT_MAX];
	uint32_t procedure;
	struct wire call, reply;
	int32_t words[CALL_MAX / sizeof(int32_t)];
};

struct connection *connection_open(const struct endpoint *endpoint)
{
	const char *host = endpoint->host, *port = endpoint->port;
	struct connection *conn = calloc(1, sizeof(*conn));

	if (!conn)
		err(EXIT_FAILURE, "calloc");
	if (endpoint->version != 3 || endpoint->udp || endpoint->sockets > 1)
		errx(EXIT_FAILURE, "over RDMA this client speaks only NFSv3, on one connection");
	conn->link = link_open(host, port, (struct link_options){ .announce = true });
	if (!conn->link)
		errx(EXIT_FAILURE, "cannot connect to %s port %s", host, port);
	conn->version = endpoint->version;
	conn->uid = geteuid();
	conn->gid = getegid();
	conn->serial = chance_unique();
	conn->credits = 1;
	return conn;
}

void connection_close(struct connection *conn)
{
	link_close(conn->link);
	for (int tag = 0; tag < CALLS_IN_FLIGHT_MAX; tag++)
		free(conn->slots[tag].reply);
	free(conn);
}

bool connection_spread(struct connection *conn, bool (*greet)(void *context), void *context)
{
	(void)conn;
	(void)greet;
	(void)context;
	return true;
}

struct traffic connection_traffic(const struct connection *conn)
{
	(void)conn;
	errx(EXIT_FAILURE, "over RDMA this client runs no mix");
}

struct wire *call_begin(struct connection *conn, uint32_t tag, uint32_t procedure)
{
	const uint32_t xid = (conn->serial++ * CALLS_IN_FLIGHT_MAX + tag) | 1U << 31;
	/* The credential has a stamp, no machine name and no further groups. */
	const uint32_t header[] = { xid,
				    CALL,
				    RPC_MSG_VERSION,
				    NFS_PROGRAM,
				    conn->version,
				    procedure,
				    AUTH_SYS,
				    20,
				    0,
				    0,
				    conn->uid,
				    conn->gid,
				    0,
				    AUTH_NONE,
				    0 };

	conn->slot = &conn->slots[tag];
	conn->slot->xid = xid;
	conn->procedure = procedure;
	wire_init(&conn->call, conn->words, sizeof(conn->words), XDR_ENCODE);
	for (size_t i = 0; i < sizeof(header) / sizeof(header[0]); i++)
		put32(&conn->call, header[i]);
	return &conn->call;
}

static void put_segment(struct connection *conn, struct wire *out, struct region *region,
			const char *memory, uint32_t size)
{
	if (region->memory != memory || region->size < size)
		*region = (struct region){ memory, size,
					   link_expose(conn->link, (void *)memory, size) };
	put32(out, region->handle);
	put32(out, size);
	put64(out, (uintptr_t)memory);
}

void call_end(struct connection *conn, const void *payload, uint32_t length)
{
	int32_t message[LINK_MESSAGE_MAX / sizeof(int32_t)];
	uint32_t encoded = XDR_GETPOS(&conn->call.xdr);
	struct slot *slot = conn->slot;
	struct wire out;

	if (conn->call.failed)
		errx(EXIT_FAILURE, "a name is too long to send");
	if (++conn->in_flight > conn->credits)
		errx(EXIT_FAILURE, "the server grants only %u credits", conn->credits);
	wire_init(&out, message, sizeof(message), XDR_ENCODE);
	put32(&out, slot->xid);
	put32(&out, 1); /* version */
	put32(&out, LINK_DEPTH);
	put32(&out, 0); /* RDMA_MSG */
	if (length) {
		put32(&out, true);
		put32(&out, encoded);
		put_segment(conn, &out, &slot->source, payload, length);
	}
	put32(&out, false);
	if (conn->procedure == NFSPROC3_READ) {
		if (!slot->reply)
			slot->reply = aligned_alloc(LINK_MESSAGE_MAX,
						    LINK_MESSAGE_MAX + PAYLOAD_MAX);
		if (!slot->reply)
			err(EXIT_FAILURE, "aligned_alloc");
		put32(&out, true);
		put32(&out, 1);
		/* The count is the last argument. */
		put_segment(conn, &out, &slot->sink, slot->reply + LINK_MESSAGE_MAX,
			    word32(conn->words + encoded / sizeof(int32_t) - 1));
	}
	put64(&out, 0); /* the Write list ends, and there is no Reply chunk */
	put_fixed(&out, conn->words, encoded);
	link_send(conn->link, message, XDR_GETPOS(&out.xdr));
}

struct wire *reply_next(struct connection *conn, uint32_t *tag)
{
	struct wire *reply = &conn->reply;
	const int32_t *words;
	struct slot *slot;
	uint32_t placed;
	size_t size;
	char *message = link_receive(conn->link, &size, SILENCE_MS);

	if (!message)
		errx(EXIT_FAILURE, "the server closed the connection or does not answer");
	wire_init(reply, message, size, XDR_DECODE);
	words = wire_words(reply, 7);
	*tag = word32(words) % CALLS_IN_FLIGHT_MAX;
	slot = &conn->slots[*tag];
	if (!slot->xid || slot->xid != word32(words) || words[3] || (words[5] && !slot->reply))
		errx(EXIT_FAILURE, "a reply matches no call, or is an RDMA error");
	slot->xid = 0;
	conn->credits = word32(words + 2);
	conn->in_flight--;

	if (words[5]) {
		placed = word32(wire_words(reply, 6) + 1);
		if (reply->failed || placed > slot->sink.size)
			errx(EXIT_FAILURE, "a reply has a bad Write chunk");
		message += XDR_GETPOS(&reply->xdr);
		size -= XDR_GETPOS(&reply->xdr);
		wire_init(reply, memcpy(slot->reply + LINK_MESSAGE_MAX - size, message, size),
			  size + RNDUP(placed), XDR_DECODE);
	}
	words = wire_words(reply, 6);
	if (reply->failed || word32(words + 2) != MSG_ACCEPTED || words[4] || words[5])
		errx(EXIT_FAILURE, "the server did not run a call");
	return reply;
}

bool reply_before(struct connection *conn, uint64_t deadline, uint32_t *tag, struct wire **reply)
{
	if (deadline != NEVER)
		errx(EXIT_FAILURE, "over RDMA this client keeps no rate");
	*reply = reply_next(conn, tag);
	return true;
}
