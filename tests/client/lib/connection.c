// SPDX-License-Identifier: GPL-2.0
/*
 * Sockets and record marking (RFC 5531, section 11) for the test clients.
 * Every wait is bounded, and fails the test when it runs out.
 */
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "connection.h"
#include "record.h"

enum {
	PATIENCE_MS = 30000,
	FIRST_PORT = 200,
	PORTS = 400
};

static struct addrinfo *address(const char *host, uint16_t port)
{
	const struct addrinfo hints = { .ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
					.ai_socktype = SOCK_STREAM };
	struct addrinfo *found;

	CHECK_EQ(getaddrinfo(host, format_string("%u", port), &hints, &found), 0);
	return found;
}

static void bind_source(struct connection *connection)
{
	struct route *route = &connection->route;
	bool choose = !route->source_port;

	for (int i = 0; i < PORTS; i++) {
		struct addrinfo *source;

		if (choose)
			route->source_port = (route->unprivileged ? 10000 : FIRST_PORT) +
					     arc4random_uniform(PORTS);
		source = address(route->source, route->source_port);
		if (!bind(connection->fd, source->ai_addr, source->ai_addrlen))
			return;
		if (!choose)
			sleep_ms(10);
	}
	FAIL("cannot bind to %s: %s", route->source, strerror(errno));
}

struct connection *connection_open(struct route route)
{
	struct connection *connection = allocate(sizeof(*connection));
	struct addrinfo *server = address(route.server ?: "127.0.0.1", route.port ?: 2049);
	const struct linger reset = { .l_onoff = 1 };
	const int on = 1;
	int fd;

	if (!route.source)
		route.source = server->ai_family == AF_INET ? "127.0.0.1" : "::1";
	fd = SYS(socket(server->ai_family, (route.udp ? SOCK_DGRAM : SOCK_STREAM) | SOCK_CLOEXEC,
			0));
	if (!route.udp) {
		SYS(setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset)));
		SYS(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)));
	}
	*connection = (struct connection){ fd, route };
	bind_source(connection);
	SYS(connect(fd, server->ai_addr, server->ai_addrlen));
	return connection;
}

void connection_close(struct connection *connection)
{
	SYS(close(connection->fd));
	connection->fd = -1;
}

void send_bytes(struct connection *connection, const void *data, size_t size)
{
	CHECK_EQ(SYS(send(connection->fd, data, size, 0)), size);
}

void add_fragment(struct message *stream, const void *data, size_t size, uint32_t flags)
{
	uint32_t mark = htonl(size | flags);

	stream->data = realloc(stream->data, stream->size + sizeof(mark) + size);
	CHECK(stream->data);
	memcpy(mempcpy(stream->data + stream->size, &mark, sizeof(mark)), data, size);
	stream->size += sizeof(mark) + size;
}

struct message (*filter_outgoing)(struct message), (*filter_incoming)(struct message);

void send_message(struct connection *connection, struct message message)
{
	struct message record = {};

	if (filter_outgoing)
		message = filter_outgoing(message);
	record_sent("rpc", message);
	if (connection->route.udp) {
		send_bytes(connection, message.data, message.size);
		return;
	}
	add_fragment(&record, message.data, message.size, LAST_FRAGMENT);
	send_bytes(connection, record.data, record.size);
	free(record.data);
}

bool input_within(struct connection *connection, int milliseconds)
{
	struct pollfd input = { .fd = connection->fd, .events = POLLIN };

	return SYS(poll(&input, 1, milliseconds));
}

static void await_input(struct connection *connection)
{
	if (!input_within(connection, PATIENCE_MS))
		FAIL("nothing from the server in %d s", PATIENCE_MS / 1000);
}

static size_t receive_some(struct connection *connection, void *data, size_t size)
{
	await_input(connection);
	size = SYS(recv(connection->fd, data, size, 0));
	if (!size)
		FAIL("the server closed the connection");
	return size;
}

static void receive_all(struct connection *connection, void *data, size_t size)
{
	for (size_t done = 0; done < size;)
		done += receive_some(connection, (char *)data + done, size - done);
}

static struct message receive_record(struct connection *connection)
{
	struct message message = {};
	uint32_t mark = 0;

	if (connection->route.udp) {
		message.data = allocate(UINT16_MAX);
		message.size = receive_some(connection, message.data, UINT16_MAX);
		return message;
	}
	while (!(mark & LAST_FRAGMENT)) {
		size_t size;

		receive_all(connection, &mark, sizeof(mark));
		mark = ntohl(mark);
		size = mark & ~LAST_FRAGMENT;
		CHECK(message.size + size <= 2 * MIB);
		message.data = realloc(message.data, message.size + size + 1);
		CHECK(message.data);
		receive_all(connection, message.data + message.size, size);
		message.size += size;
	}
	return message;
}

/* Under "lab --poisoned", memory holds these until it is written (include/linux/poison.h). */
void check_no_poison(struct message message)
{
	const uint32_t *words = (const uint32_t *)message.data;

	for (size_t i = 1; i < message.size / 4; i++) {
		switch (words[i]) {
		case 0x5a5a5a5a: /* a new slab */
		case 0x6b6b6b6b: /* a slab object */
		case 0xaaaaaaaa: /* a page */
		case 0xcccccccc: /* past the end of a slab object */
			FAIL("uninitialized memory, %#x, at byte %zu of %zu", words[i], 4 * i,
			     message.size);
		}
	}
}

struct message receive_message(struct connection *connection)
{
	struct message message = receive_record(connection);

	if (filter_incoming)
		message = filter_incoming(message);
	check_no_poison(message);
	return message;
}

bool server_closes(struct connection *connection)
{
	char byte;

	await_input(connection);
	return recv(connection->fd, &byte, 1, MSG_PEEK) <= 0;
}

bool messages_equal(struct message a, struct message b)
{
	return a.size == b.size && !memcmp(a.data, b.data, a.size);
}

static uint32_t *word_at(struct message message, int index)
{
	int words = (int)(message.size / 4);

	CHECK(index >= -words && index < words);
	return (uint32_t *)message.data + (index < 0 ? words + index : index);
}

uint32_t message_word(struct message message, int index)
{
	return ntohl(*word_at(message, index));
}

void message_set_word(struct message message, int index, uint32_t value)
{
	*word_at(message, index) = htonl(value);
}
