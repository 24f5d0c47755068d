// SPDX-License-Identifier: GPL-2.0
/*
 * Floods of users and of addresses, each of which would be an entry in a cache of
 * sunrpc.ko and a question for rpc.mountd.
 */
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#include "flood.h"

enum {
	NFS3_GETATTR = 1,
	BATCH = 32,
	REFILL_MS = 128000,
};

static unsigned int entries_in(const char *cache)
{
	FILE *file = fopen(format_string("/proc/net/rpc/%s/content", cache), "r");
	unsigned int lines = 0;
	char line[256];

	CHECK(file);
	while (fgets(line, sizeof(line), file))
		lines += line[0] != '#' || line[1] == ' ';
	fclose(file);
	return lines;
}

/* Makes sure that the server has taken in all that was sent before. */
static void catch_up(void)
{
	static struct connection *connection;
	struct message call = rpc_call_of(3, 0, NOTHING);

	connection = connection ?: CONNECT(.source = flood_address(), .udp = true);
	for (int tries = 0; send_message(connection, call), !input_within(connection, 5000);)
		CHECK(++tries < 12);
	free(receive_message(connection).data);
}

/* All of 127.0.0.0/8 is this machine's. */
static void call_from(uint32_t address, uid_t uid)
{
	struct sockaddr_in from = { AF_INET, 0, { htonl(address) } };
	struct sockaddr_in to = { AF_INET, htons(2049), { htonl(INADDR_LOOPBACK) } };
	int fd = SYS(socket(AF_INET, SOCK_DGRAM, 0));
	struct message call;

	become(uid, GROUP);
	call = rpc_call_of(3, NFS3_GETATTR, opaque(large_file));
	SYS(bind(fd, (struct sockaddr *)&from, sizeof(from)));
	SYS(sendto(fd, call.data, call.size, 0, (struct sockaddr *)&to, sizeof(to)));
	close(fd);
}

/* Sends @times the @allowance, which then refills in REFILL_MS. */
static void flood(const char *cache, unsigned int allowance, unsigned int times, bool addresses)
{
	unsigned int before = entries_in(cache), added, first = arc4random_uniform(64) << 17;
	int64_t start = now_ms();

	begin_flood();
	for (unsigned int i = 0; i < times * allowance; i++) {
		if (addresses)
			call_from(INADDR_LOOPBACK + 0x10000 + first + i, 0);
		else
			call_from(ntohl(inet_addr(flood_address())), 100000 + first + i);
		if (i % BATCH == BATCH - 1)
			catch_up();
	}
	catch_up();
	added = entries_in(cache) - before;
	printf("# %u callers added %u entries to %s\n", times * allowance, added, cache);
	end_flood(bound_of_newcomers() + bound_of_requests());
	CHECK(added > allowance / 2);
	CHECK(added <= allowance + allowance * (now_ms() - start) / REFILL_MS + BATCH);
}

TEST(one_client_claims_many_users, SMALL_FLOOD)
{
	flood("auth.unix.gid", ram() / MIB, 3, false);
}

TEST(datagrams_come_from_many_addresses, FULL_FLOOD)
{
	flood("auth.unix.ip", 4 * (ram() / MIB), 8, true);
}
