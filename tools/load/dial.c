// SPDX-License-Identifier: GPL-2.0
/*
 * Finds the address of the server that answers, and connects every later socket
 * to the same one.
 */
#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <unistd.h>

#include "console.h"
#include "dial.h"

#define CONNECT_SECONDS 20
#define DATAGRAM_BUFFER (16 << 20)

static struct sockaddr_storage server;
static socklen_t server_length;
static bool unprivileged;

bool dial_was_unprivileged(void)
{
	return unprivileged;
}

static void set_option(int fd, int level, int name, int value)
{
	setsockopt(fd, level, name, &value, sizeof(value));
}

static void tune(const struct endpoint *endpoint, int fd)
{
	const struct linger reset = { .l_onoff = true };

	if (endpoint->udp) {
		/* The second works only for root, and has no limit. */
		set_option(fd, SOL_SOCKET, SO_RCVBUF, DATAGRAM_BUFFER);
		set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, DATAGRAM_BUFFER);
		return;
	}
	set_option(fd, IPPROTO_TCP, TCP_NODELAY, true);
	/* In TIME_WAIT, many sockets would keep the reserved ports from this host's mounts. */
	if (endpoint->sockets > 1)
		setsockopt(fd, SOL_SOCKET, SO_LINGER, &reset, sizeof(reset));
}

/* 0, or a negative errno value. */
static int await_connection(const struct endpoint *endpoint, int fd)
{
	uint32_t seconds = endpoint->timeout < CONNECT_SECONDS ? endpoint->timeout :
								 CONNECT_SECONDS;
	const int last_tick = clock_ticks + (int)seconds * TICKS_PER_SECOND;
	struct pollfd watch = { .fd = fd, .events = POLLOUT };
	int error = 0;

	while (poll(&watch, 1, -1) < 0) {
		if (errno != EINTR || interrupted)
			return -errno;
		if (clock_ticks > last_tick)
			return -ETIMEDOUT;
	}
	getsockopt(fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){ sizeof(error) });
	return -error;
}

/* A socket, or a negative errno value. */
static int connect_to_server(const struct endpoint *endpoint, int type)
{
	struct sockaddr_storage local = { .ss_family = server.ss_family };
	int error = 0, fd = socket(server.ss_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;
	/* Only root gets one, and a search that fails is slow. */
	unprivileged = unprivileged || bindresvport_sa(fd, (struct sockaddr *)&local);
	if (connect(fd, (struct sockaddr *)&server, server_length))
		error = errno == EINPROGRESS ? await_connection(endpoint, fd) : -errno;
	if (error) {
		close(fd);
		return error;
	}
	fcntl(fd, F_SETFL, 0);
	tune(endpoint, fd);
	return fd;
}

static bool allow_sockets(uint32_t count)
{
	const rlim_t wanted = count + 32;
	struct rlimit limit;

	if (getrlimit(RLIMIT_NOFILE, &limit) || limit.rlim_cur >= wanted)
		return true;
	limit.rlim_cur = wanted;
	if (limit.rlim_max < wanted)
		limit.rlim_max = wanted;
	return !setrlimit(RLIMIT_NOFILE, &limit) ||
	       complain("%u connections are more open files than \"ulimit -Hn\" allows", count);
}

int dial(const struct endpoint *endpoint, int type)
{
	struct addrinfo hints = { .ai_socktype = type }, *list;
	int fd = -EADDRNOTAVAIL, error;

	if (server_length) {
		fd = connect_to_server(endpoint, type);
	} else {
		if (!allow_sockets(endpoint->sockets))
			return -1;
		error = getaddrinfo(endpoint->host, endpoint->port, &hints, &list);
		if (error) {
			complain("%s port %s: %s", endpoint->host, endpoint->port,
				 gai_strerror(error));
			return -1;
		}
		for (struct addrinfo *at = list; at && fd < 0; at = at->ai_next) {
			server_length = at->ai_addrlen;
			memcpy(&server, at->ai_addr, server_length);
			fd = connect_to_server(endpoint, type);
		}
		freeaddrinfo(list);
	}
	if (fd >= 0)
		return fd;
	complain("cannot connect to %s port %s: %s", endpoint->host, endpoint->port, strerror(-fd));
	return -1;
}
