// SPDX-License-Identifier: GPL-2.0
/*
 * The two processes that run beside a flood: one measures the kernel's memory, and
 * the other is the ordinary client.
 */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>

#include "flood.h"

enum {
	SAMPLE_MS = 200,
	VISIT_EVERY_MS = 2000,
	/* The server gives stuck connections 10 s, and the host may be busy. */
	VISIT_MAX_MS = 45000,
	/* A client whose connection is closed makes another. */
	TRIES = 5,
	/* The lists of free pages that each CPU keeps, and other processes. */
	NOISE = 24 * MIB,
};

struct message large_file;

struct observations {
	int64_t peak, peak_in_sockets, slowest_visit;
	unsigned int visits, retries;
	bool ending;
};

static struct observations *seen;
static int64_t baseline, kills;
static pid_t meter, visitor;

static int64_t number_after(const char *content, const char *label)
{
	const char *place = strstr(content, label);

	CHECK(place);
	return atoll(place + strlen(label));
}

const char *flood_address(void)
{
	static char *address;

	if (!address)
		address = format_string("127.0.%d.%d", 1 + getpid() / 250 % 250,
					1 + getpid() % 250);
	return address;
}

unsigned int knob(const char *name)
{
	return atoi(read_text(format_string("/proc/sys/fs/nfsrv/%s", name)));
}

uint64_t ram(void)
{
	return KIB * number_after(read_text("/proc/meminfo"), "MemTotal:");
}

uint64_t bound_of_connections(unsigned int count)
{
	return 32ULL * KIB * count;
}

uint64_t bound_of_sockets(void)
{
	return getpagesize() * atoll(strrchr(read_text("/proc/sys/net/ipv4/tcp_mem"), '\t'));
}

uint64_t bound_of_requests(void)
{
	return 5ULL * MIB * knob("max_memory_mib") / 4;
}

uint64_t bound_of_state(void)
{
	return ram() * 9 / 32;
}

uint64_t bound_of_newcomers(void)
{
	return ram() / 16;
}

uint64_t bound_of_all(void)
{
	return ram() * 3 / 4 + bound_of_connections(knob("max_connections"));
}

/* All that is neither free, nor a process's, nor the contents of a file. */
static int64_t kernel_memory(void)
{
	static const char *const others[] = { "MemFree:", "\nActive:", "\nInactive:" };
	char *content = read_text("/proc/meminfo");
	int64_t left = number_after(content, "MemTotal:");

	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		left -= number_after(content, others[i]);
	free(content);
	return left * KIB;
}

static void measure(void)
{
	char *sockets = read_text("/proc/net/sockstat");
	int64_t in_sockets = getpagesize() * number_after(sockets, " mem "), all = kernel_memory();

	seen->peak = MAX(seen->peak, all - baseline);
	seen->peak_in_sockets = MAX(seen->peak_in_sockets, in_sockets);
	free(sockets);
}

static void keep_measuring(void)
{
	for (; !seen->ending; sleep_ms(SAMPLE_MS))
		measure();
}

static int64_t oom_kills(void)
{
	return number_after(read_text("/proc/vmstat"), "\noom_kill");
}

static pid_t spawn(void (*run)(void))
{
	pid_t child = SYS(fork());

	if (child)
		return child;
	SYS(prctl(PR_SET_PDEATHSIG, SIGKILL));
	run();
	_exit(0);
}

static bool succeeds(pid_t child)
{
	int status;

	SYS(waitpid(child, &status, 0));
	return !status;
}

static struct result *served(struct session *session, struct ops ops)
{
	struct reply *reply = persist(session, ops);

	CHECK_EQ(reply->status, NFS4_OK);
	return reply->last;
}

/* It needs a little of everything: a connection, long calls and replies, and all kinds of state. */
static void visit(void)
{
	struct client *client = new_identity();
	struct message data = sample(64 * KIB);
	struct session *session;
	struct result *opened;
	struct ops file;

	alarm(60 * test_slowdown());
	client->owner = format_string("visitor %d", getpid());
	session = join_server(client, OPTIONS(.no_back_channel = true));
	OK(session, RECLAIM_COMPLETE);
	opened = served(session, OPS(here(), OPEN("visited"), OP(GETFH)));
	file = putfh(opened->handle);
	OK(session, file, lock_first(opened[-1].stateid, "visitor", RANGE(READ_LT, 0, 1)));
	CHECK_EQ(OK(session, file, write_at(opened[-1].stateid, 0, UNSTABLE4, data))->count,
		 data.size);
	for (size_t done = 0, size; done < data.size; done += size) {
		struct message part = OK(session, file, read_at(ANONYMOUS, done, data.size))->data;

		size = part.size;
		CHECK(size && !memcmp(part.data, data.data + done, size));
	}
	OK(session, file, close_state(opened[-1].stateid));
	OK(session, OP(DESTROY_SESSION, session->id));
	BARE(NFS4_OK, session->connection, OP(DESTROY_CLIENTID, u64(client->id)));
}

static void keep_visiting(void)
{
	for (bool last = false; !last;) {
		int64_t start = now_ms();

		last = seen->ending;
		for (int tries = 1; !succeeds(spawn(visit)); tries++, seen->retries++)
			CHECK(tries < TRIES);
		seen->slowest_visit = MAX(seen->slowest_visit, now_ms() - start);
		seen->visits++;
		while (!seen->ending && now_ms() < start + VISIT_EVERY_MS)
			sleep_ms(SAMPLE_MS);
	}
}

void begin_flood(void)
{
	struct session *session;

	expire_clients();
	local_file("visited", 0666, 0);
	local_file("large", 0666, MIB);
	session = NEW_CLIENT(.no_back_channel = true);
	large_file = handle_of(session, at("large"));
	connection_close(session->connection);
	SYS(setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 100000, 100000 }));

	seen = mmap(NULL, sizeof(*seen), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
	CHECK(seen != MAP_FAILED);
	write_text("/proc/sys/vm/drop_caches", "2");
	baseline = kernel_memory();
	kills = oom_kills();
	meter = spawn(keep_measuring);
	visitor = spawn(keep_visiting);
}

void end_flood(uint64_t bound)
{
	bool client_was_served;

	measure();
	seen->ending = true;
	CHECK(succeeds(meter));
	client_was_served = succeeds(visitor);
	printf("# kernel memory grew by %ld MiB of %lu, bound %lu; TCP buffers held %ld MiB\n",
	       seen->peak / MIB, ram() / MIB, bound / MIB, seen->peak_in_sockets / MIB);
	printf("# %u visits, %u retries, the slowest %ld ms\n", seen->visits, seen->retries,
	       seen->slowest_visit);
	CHECK(client_was_served);
	CHECK(seen->slowest_visit < VISIT_MAX_MS * test_slowdown());
	CHECK_EQ(oom_kills(), kills);
	CHECK(seen->peak <= (int64_t)bound + NOISE);
}
