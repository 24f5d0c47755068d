// SPDX-License-Identifier: GPL-2.0
/*
 * Floods of connections that idle, trickle or never read. The kernel's memory includes
 * the flooder's own sockets, so their buffers are kept small.
 */
#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "flood.h"

enum {
	NFS3_GETATTR = 1,
	NFS3_READ = 6,
	/* Long enough for the server to close stuck connections, and for others to replace them. */
	STUCK_MS = 15000,
};

static struct message record_of(struct message call)
{
	struct message record = {};

	add_fragment(&record, call.data, call.size, LAST_FRAGMENT);
	return record;
}

/* Sends what the socket takes at once. The server may have closed it. */
static void offer(int fd, struct message bytes)
{
	if (send(fd, bytes.data, bytes.size, MSG_DONTWAIT) < 0)
		CHECK(errno == EAGAIN || errno == EPIPE || errno == ECONNRESET);
}

static int dial(void)
{
	static struct sockaddr_in from = { AF_INET }, to = { AF_INET };
	int fd = SYS(socket(AF_INET, SOCK_STREAM, 0)), on = 1, small = 4 * KIB;

	from.sin_addr.s_addr = inet_addr(flood_address());
	to.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
	to.sin_port = htons(2049);
	SYS(setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){ 1 }, sizeof(struct linger)));
	SYS(setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &small, sizeof(small)));
	SYS(setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on)));
	SYS(setsockopt(fd, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, &on, sizeof(on)));
	SYS(bind(fd, (struct sockaddr *)&from, sizeof(from)));
	SYS(connect(fd, (struct sockaddr *)&to, sizeof(to)));
	return fd;
}

/* Each makes one good call first, since the server gives strangers less. */
static int *dial_many(unsigned int count)
{
	struct message call = record_of(rpc_call_of(3, NFS3_GETATTR, opaque(large_file)));
	int *fds = allocate(count * sizeof(*fds));
	char reply[256];

	for (unsigned int i = 0; i < count; i++) {
		fds[i] = dial();
		offer(fds[i], call);
		if (recv(fds[i], reply, sizeof(reply), 0) < 0)
			CHECK_EQ(errno, ECONNRESET);
	}
	return fds;
}

static unsigned int still_open(const int *fds, unsigned int count)
{
	unsigned int open = 0;
	char byte;

	for (unsigned int i = 0; i < count; i++)
		open += recv(fds[i], &byte, 1, MSG_DONTWAIT) < 0 && errno == EAGAIN;
	return open;
}

static void flood_with_idlers(void)
{
	unsigned int limit = knob("max_connections"), count = limit + limit / 8;
	int *fds;

	begin_flood();
	fds = dial_many(count);
	end_flood(bound_of_connections(limit));
	CHECK(still_open(fds, count) <= limit);
	CHECK(still_open(fds, count) > limit / 2);
}

TEST(some_idle, SMALL_FLOOD)
{
	set_sysctl("max_connections", "128");
	flood_with_idlers();
}

TEST(all_idle, FULL_FLOOD)
{
	flood_with_idlers();
}

/* Some announce the longest call, and the others the longest that always gets in. */
void flood_with_half_calls(unsigned int count)
{
	struct message part = { allocate(8 * KIB), 8 * KIB };
	int *fds = dial_many(count);

	for (unsigned int i = 0; i < count; i++) {
		message_set_word(part, 0, LAST_FRAGMENT | (i % 2 ? 8 * KIB : MIB));
		offer(fds[i], part);
	}
}

static uint64_t bound_of_traffic(unsigned int count)
{
	return bound_of_connections(count) + bound_of_sockets() + bound_of_requests();
}

TEST(some_send_half_a_call, SMALL_FLOOD)
{
	set_sysctl("max_memory_mib", "16");
	begin_flood();
	flood_with_half_calls(400);
	end_flood(bound_of_traffic(400));
}

TEST(all_send_half_a_call, FULL_FLOOD)
{
	unsigned int count = knob("max_connections") - 16;

	begin_flood();
	flood_with_half_calls(count);
	sleep_ms(STUCK_MS);
	end_flood(bound_of_traffic(count));
}

/*
 * A sender's bytes share pages of 32 KiB, as those from a network adapter do. So each piece
 * is followed by a call that fills the rest of its page, and that is freed at once.
 */
static void trickle(unsigned int count, unsigned int pieces, size_t size)
{
	struct message filler = rpc_call_of(3, 0, (struct message){ allocate(32 * KIB), 32 * KIB });
	struct connection *busy = CONNECT(.source = flood_address());
	struct message piece = { allocate(size), size };
	int *fds;

	begin_flood();
	fds = dial_many(count);
	for (unsigned int i = 0; i < count; i++) {
		offer(fds[i], u32(LAST_FRAGMENT | (pieces * size + KIB)));
		for (unsigned int sent = 0; sent < pieces; sent++) {
			offer(fds[i], piece);
			free(exchange_on(busy, filler).data);
		}
	}
	end_flood(bound_of_connections(count) + bound_of_requests());
}

TEST(some_trickle_pieces_that_share_pages, SMALL_FLOOD)
{
	set_sysctl("max_memory_mib", "16");
	trickle(16, 160, KIB);
}

TEST(many_trickle_single_bytes, FULL_FLOOD)
{
	trickle(1500, 8, 1);
}

static struct message read_call(uint64_t offset, uint32_t size)
{
	return rpc_call_of(3, NFS3_READ, JOIN(opaque(large_file), u64(offset), u32(size)));
}

/* The server copies what a READ finds if an operation follows it. That fills a page of 32 KiB. */
TEST(some_leave_short_replies_unread_between_long_ones, SMALL_FLOOD)
{
	struct connection *busy = CONNECT(.source = flood_address());
	struct message filler, call;
	unsigned int count = 16;
	int *fds;

	set_sysctl("max_memory_mib", "16");
	begin_flood();
	filler = compound("", 0,
			  OPS(putfh(large_file), read_at(ANONYMOUS, 0, 32 * KIB), OP(GETFH)));
	call = record_of(rpc_call_of(3, NFS3_GETATTR, opaque(large_file)));
	fds = dial_many(count);
	for (unsigned int sent = 0; sent < 200 * count; sent++) {
		struct message reply;

		offer(fds[sent % count], call);
		reply = exchange_on(busy, filler);
		CHECK(reply.size > 32 * KIB);
		free(reply.data);
	}
	end_flood(bound_of_connections(count) + bound_of_requests());
}

TEST(unread_single_bytes_keep_no_page_of_their_file, SMALL_FLOOD)
{
	unsigned char cached[MIB / (4 * KIB)];
	unsigned int kept = 0;
	int deaf, file;
	void *mapping;

	begin_flood();
	deaf = *dial_many(1);
	for (size_t page = 0; page < sizeof(cached); page++)
		offer(deaf, record_of(read_call(page * 4 * KIB, 1)));
	end_flood(bound_of_traffic(1));

	file = SYS(open("large", O_RDONLY));
	mapping = mmap(NULL, MIB, PROT_READ, MAP_SHARED, file, 0);
	SYS(fsync(file));
	CHECK_EQ(posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED), 0);
	SYS(mincore(mapping, MIB, cached));
	for (size_t page = 0; page < sizeof(cached); page++)
		kept += cached[page] & 1;
	CHECK_EQ(kept, 0);
	CHECK_EQ(SYS(recv(deaf, cached, sizeof(cached), MSG_WAITALL)), sizeof(cached));
}

void flood_with_unread_replies(unsigned int count, unsigned int calls, uint32_t size)
{
	struct message call = read_call(0, size);
	struct message stream = {};
	int *fds = dial_many(count);

	while (calls--)
		add_fragment(&stream, call.data, call.size, LAST_FRAGMENT);
	for (unsigned int i = 0; i < count; i++)
		offer(fds[i], stream);
}

TEST(some_never_read, SMALL_FLOOD)
{
	set_sysctl("max_memory_mib", "16");
	begin_flood();
	flood_with_unread_replies(16, 500, MIB);
	end_flood(bound_of_traffic(16));
}

TEST(hundreds_never_read_long_replies, FULL_FLOOD)
{
	begin_flood();
	flood_with_unread_replies(300, 500, MIB);
	sleep_ms(STUCK_MS);
	end_flood(bound_of_traffic(300));
}

TEST(all_never_read, FULL_FLOOD)
{
	unsigned int count = knob("max_connections") - 16;

	begin_flood();
	flood_with_unread_replies(count, 16, 8 * KIB);
	sleep_ms(STUCK_MS);
	end_flood(bound_of_traffic(count));
}
