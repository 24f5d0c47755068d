// SPDX-License-Identifier: GPL-2.0
/*
 * RPC messages and record marking (RFC 5531), in batches: the client's own
 * system calls would otherwise hide the cost of the server that it measures.
 */
#include <err.h>
#include <errno.h>
#include <limits.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "connection.h"

#define NFS_PROGRAM 100003
#define LAST_FRAGMENT 0x80000000u
#define MARK_SIZE 4
#define CALL_MAX 1024 /* without its payload */
#define RECORD_MAX (PAYLOAD_MAX + 4096)
#define RECEIVE_WINDOW (512 * 1024)
#define SILENCE_SECONDS 60

/* Words of a call's header that change, counted from the record mark. */
enum {
	WORD_MARK,
	WORD_XID,
	WORD_PROCEDURE = 6
};

struct connection {
	int fd;
	bool broken;

	int32_t header[WIRE_WORDS_MAX]; /* what every call starts with */
	uint32_t header_length;
	uint32_t serial;
	uint32_t xids[CALLS_IN_FLIGHT_MAX]; /* by tag; 0 if not in flight */

	struct wire call;
	int32_t out[CALLS_IN_FLIGHT_MAX * CALL_MAX / sizeof(int32_t)];
	size_t out_length;
	struct iovec pieces[2 * CALLS_IN_FLIGHT_MAX];
	size_t piece_count;

	struct wire reply;
	size_t in_start, in_end; /* the bytes received and not yet handed out */
	char in[RECORD_MAX + 2 * MARK_SIZE]; /* word-aligned, as XDR_INLINE needs */
};

/*
 * A periodic signal bounds every wait, where a socket timeout would arm a timer
 * in each one. This counts the signals since bytes last moved.
 */
static volatile sig_atomic_t silent_periods;

static void count_silence(int signal)
{
	(void)signal;
	silent_periods++;
}

static void watch_silence(void)
{
	const struct timeval period = { .tv_sec = SILENCE_SECONDS };

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = count_silence }, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){ period, period }, NULL);
}

static bool fail(struct connection *conn, const char *why)
{
	warnx("%s", why);
	conn->broken = true;
	return false;
}

/* Judges the result of a send or a receive: true if the connection lives. */
static bool survived(struct connection *conn, ssize_t result)
{
	if (result > 0) {
		silent_periods = 0;
		return true;
	}
	if (!result)
		return fail(conn, "the server closed the connection");
	if (errno != EINTR)
		return fail(conn, strerror(errno));
	return silent_periods < 2 || fail(conn, "the server does not answer");
}

static int connect_to(const char *host, const char *port)
{
	struct addrinfo hints = { .ai_socktype = SOCK_STREAM }, *list;
	int fd = -1, error = getaddrinfo(host, port, &hints, &list);

	if (error) {
		warnx("%s port %s: %s", host, port, gai_strerror(error));
		return -1;
	}
	for (struct addrinfo *at = list; at && fd < 0; at = at->ai_next) {
		struct sockaddr_storage local = { .ss_family = at->ai_family };

		fd = socket(at->ai_family, SOCK_STREAM, 0);
		if (fd < 0) {
			error = errno;
			continue;
		}
		/* Only root gets a reserved port; an "insecure" export needs none. */
		bindresvport_sa(fd, (struct sockaddr *)&local);
		if (connect(fd, at->ai_addr, at->ai_addrlen)) {
			error = errno;
			close(fd);
			fd = -1;
		}
	}
	freeaddrinfo(list);
	if (fd < 0)
		warnx("cannot connect to %s port %s: %s", host, port, strerror(error));
	return fd;
}

static void encode_header(struct connection *conn, uint32_t version)
{
	struct authunix_parms credential = {
		.aup_machname = "nfsrv-load",
		.aup_uid = geteuid(),
		.aup_gid = getegid(),
	};
	struct wire *wire = &conn->call;

	wire_init(wire, conn->header, sizeof(conn->header), XDR_ENCODE);
	wire_words(wire, 2); /* record mark, xid */
	put32(wire, CALL);
	put32(wire, RPC_MSG_VERSION);
	put32(wire, NFS_PROGRAM);
	put32(wire, version);
	wire_words(wire, 1); /* procedure */
	put32(wire, AUTH_SYS);
	put32(wire, xdr_sizeof((xdrproc_t)xdr_authunix_parms, &credential));
	xdr_authunix_parms(&wire->xdr, &credential);
	put32(wire, AUTH_NONE);
	put32(wire, 0);
	conn->header_length = XDR_GETPOS(&wire->xdr);
}

struct connection *connection_open(const char *host, const char *port, uint32_t version)
{
	struct connection *conn = calloc(1, sizeof(*conn));

	if (!conn) {
		warnx("out of memory");
		return NULL;
	}
	conn->fd = connect_to(host, port);
	if (conn->fd < 0) {
		free(conn);
		return NULL;
	}
	setsockopt(conn->fd, IPPROTO_TCP, TCP_NODELAY, &(int){ 1 }, sizeof(int));
	/* The server's reply cache may remember an earlier run from this port. */
	conn->serial = arc4random();
	encode_header(conn, version);
	watch_silence();
	return conn;
}

void connection_close(struct connection *conn)
{
	close(conn->fd);
	free(conn);
}

struct wire *call_begin(struct connection *conn, uint32_t tag, uint32_t procedure)
{
	int32_t *words = conn->out + conn->out_length / sizeof(int32_t);

	do
		conn->xids[tag] = conn->serial++ * CALLS_IN_FLIGHT_MAX + tag;
	while (!conn->xids[tag]);

	memcpy(words, conn->header, sizeof(conn->header));
	words[WORD_XID] = (int32_t)htonl(conn->xids[tag]);
	words[WORD_PROCEDURE] = (int32_t)htonl(procedure);
	wire_init(&conn->call, (char *)words + conn->header_length, CALL_MAX - conn->header_length,
		  XDR_ENCODE);
	return &conn->call;
}

static void queue_piece(struct connection *conn, const void *bytes, size_t length)
{
	struct iovec *next = conn->pieces + conn->piece_count;

	if (conn->piece_count && (char *)next[-1].iov_base + next[-1].iov_len == bytes) {
		next[-1].iov_len += length;
		return;
	}
	*next = (struct iovec){ (void *)bytes, length };
	conn->piece_count++;
}

void call_end(struct connection *conn, const void *payload, uint32_t length)
{
	int32_t *words = conn->out + conn->out_length / sizeof(int32_t);
	uint32_t encoded = conn->header_length + XDR_GETPOS(&conn->call.xdr);

	if (conn->call.failed)
		fail(conn, "a name is too long to send");
	if (conn->broken)
		return;
	words[WORD_MARK] = (int32_t)htonl(LAST_FRAGMENT | (encoded - MARK_SIZE + length));
	conn->out_length += encoded;
	queue_piece(conn, words, encoded);
	if (length)
		queue_piece(conn, payload, length);
}

static bool send_queued(struct connection *conn)
{
	struct iovec *piece = conn->pieces, *end = piece + conn->piece_count;

	conn->piece_count = 0;
	conn->out_length = 0;
	while (piece < end) {
		struct msghdr message = {
			.msg_iov = piece,
			.msg_iovlen = end - piece < IOV_MAX ? end - piece : IOV_MAX,
		};
		ssize_t sent;

		if (end - piece == 1)
			sent = send(conn->fd, piece->iov_base, piece->iov_len, MSG_NOSIGNAL);
		else
			sent = sendmsg(conn->fd, &message, MSG_NOSIGNAL);
		if (!survived(conn, sent))
			return false;
		while (piece < end && sent >= (ssize_t)piece->iov_len)
			sent -= (ssize_t)piece++->iov_len;
		if (sent > 0) {
			piece->iov_base = (char *)piece->iov_base + sent;
			piece->iov_len -= sent;
		}
	}
	return true;
}

/*
 * Waits until @need bytes are buffered. Short records are read many at a time.
 * A long one is read just to its end, so that little is ever left to move.
 */
static bool receive(struct connection *conn, size_t need)
{
	size_t limit = need > RECEIVE_WINDOW ? need : RECEIVE_WINDOW;

	if (conn->in_end - conn->in_start >= need)
		return true;
	if (!send_queued(conn))
		return false;
	if (conn->in_start) {
		conn->in_end -= conn->in_start;
		memmove(conn->in, conn->in + conn->in_start, conn->in_end);
		conn->in_start = 0;
	}
	while (conn->in_end < need) {
		ssize_t got = recv(conn->fd, conn->in + conn->in_end, limit - conn->in_end, 0);

		if (!survived(conn, got))
			return false;
		if (got > 0)
			conn->in_end += got;
	}
	return true;
}

/* Points conn->reply at the next record, with its fragments joined. */
static bool receive_record(struct connection *conn)
{
	size_t length = 0;
	uint32_t mark;

	do {
		size_t at = length ? MARK_SIZE + length : 0;
		char *place;

		if (!receive(conn, at + MARK_SIZE))
			return false;
		place = conn->in + conn->in_start + at;
		memcpy(&mark, place, MARK_SIZE);
		mark = ntohl(mark);
		if (at || !mark) {
			conn->in_end -= MARK_SIZE;
			memmove(place, place + MARK_SIZE, conn->in + conn->in_end - place);
		}
		length += mark & ~LAST_FRAGMENT;
		if (length > RECORD_MAX)
			return fail(conn, "a reply is too long");
	} while (!(mark & LAST_FRAGMENT));

	if (length % BYTES_PER_XDR_UNIT)
		return fail(conn, "a reply is not whole words");
	if (!receive(conn, MARK_SIZE + length))
		return false;
	wire_init(&conn->reply, conn->in + conn->in_start + MARK_SIZE, length, XDR_DECODE);
	conn->in_start += MARK_SIZE + length;
	return true;
}

static bool decode_header(struct connection *conn, uint32_t *tag)
{
	struct wire *reply = &conn->reply;
	const int32_t *words = wire_words(reply, 5);
	uint32_t xid = word32(words), status;

	*tag = xid % CALLS_IN_FLIGHT_MAX;
	if (!xid || conn->xids[*tag] != xid || word32(words + 1) != REPLY)
		return fail(conn, "a reply matches no call");
	conn->xids[*tag] = 0;
	if (word32(words + 2) != MSG_ACCEPTED)
		return fail(conn, "the server rejected the credentials or the RPC version");
	if (words[4])
		wire_bytes(reply, word32(words + 4)); /* the verifier */
	status = get32(reply);
	if (status == PROG_UNAVAIL || status == PROG_MISMATCH)
		return fail(conn, "the server does not offer this version of NFS");
	if (status != SUCCESS || reply->failed)
		return fail(conn, "the server could not decode or run a call");
	return true;
}

struct wire *reply_next(struct connection *conn, uint32_t *tag)
{
	if (conn->broken || !receive_record(conn) || !decode_header(conn, tag))
		return NULL;
	return &conn->reply;
}

struct wire *call_wait(struct connection *conn)
{
	uint32_t tag;

	call_end(conn, NULL, 0);
	return reply_next(conn, &tag);
}
