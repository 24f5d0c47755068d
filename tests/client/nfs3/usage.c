// SPDX-License-Identifier: GPL-2.0
/*
 * What nfsrvctl shows of the load, its limits, and the bounds on all that clients
 * can make the server remember.
 */
#include <stdio.h>
#include <stdlib.h>
#include <sys/klog.h>
#include <time.h>

#include "client.h"
#include "views.h"

#define SYSLOG_READ_ALL 3

static double seconds(void)
{
	struct timespec now;

	SYS(clock_gettime(CLOCK_MONOTONIC, &now));
	return now.tv_sec + now.tv_nsec / 1e9;
}

/* A sample that is not there counts as 0. */
static long long metric(const char *metrics, const char *name)
{
	const char *line = strstr(metrics, format_string("\nnfsrv_%s ", name));

	return line ? atoll(strchr(line, ' ')) : 0;
}

static long long client_metric(const char *name, const char *client)
{
	return metric(nfsrvctl("metrics"), format_string("client_%s{client=\"%s\"}", name, client));
}

static void forget_limits(void)
{
	nfsrvctl("limit --load /dev/null");
}

/* Sends them all at once, and returns how long the replies took. Each must be a success. */
static double time_reads(const char *source, nfs_fh3 file, int count, uint32_t size)
{
	struct connection *connection = CONNECT(.source = source);
	double start = seconds();

	for (int i = 0; i < count; i++)
		send_message(connection, NFS_CALL(READ, file, 0, size));
	for (int i = 0; i < count; i++)
		CHECK_EQ(RESULT(NFS3_OK, READ, receive_message(connection))->resok.count, size);
	return seconds() - start;
}

#define READS "{program=\"nfs\",version=\"3\",operation=\"READ\""

TEST(calls_and_bytes_are_counted_exactly, SHORT, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 1000);
	struct connection *connection = CONNECT(.source = "127.9.0.1");
	struct message call = NFS_CALL(READ, file, 0, 1000), reply = {};
	char *before = nfsrvctl("metrics"), *after;
	static const char *const grow[] = {
		"client_calls_total{client=\"127.9.0.1\"}",
		"export_calls_total{export=\"/srv/export\"}",
		"operation_calls_total" READS "}",
		"operation_latency_seconds_count" READS "}",
		"operation_latency_seconds_bucket" READS ",le=\"+Inf\"}",
	};

	for (int i = 0; i < 7; i++)
		reply = exchange_on(connection, NFS_CALL(READ, file, 0, 1000));
	after = nfsrvctl("metrics");
	for (size_t i = 0; i < ARRAY_SIZE(grow); i++) {
		test_context("%s", grow[i]);
		CHECK_EQ(metric(after, grow[i]) - metric(before, grow[i]), 7);
	}
	CHECK_SAYS(
		nfsrvctl("top --totals --json"),
		format_string(
			"{\"name\":\"127.9.0.1\",\"calls\":7,\"bytes_received\":%zu,\"bytes_sent\":%zu,",
			7 * call.size, 7 * reply.size),
		"{\"name\":\"/srv/export\",", "{\"name\":\"nfs3 READ\",");
	CHECK(!strstr(nfsrvctl("metrics --no-clients"), "127.9.0.1"));
}

TEST(top_shows_only_what_happened_between_two_readings, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 1000);
	char *line = NULL;
	size_t size = 0;
	long calls = 0;
	FILE *top;

	time_reads("127.9.0.2", file, 5, 1000);
	top = popen("exec \"$TEST_BUILD/bin/nfsrvctl\" top --json --count 0 --interval 0.1 2>&1",
		    "r");
	CHECK(top && getline(&line, &size, top) > 0);
	CHECK_SAYS(line, "\"clients\":[],\"exports\":[],\"operations\":[]");
	time_reads("127.9.0.2", file, 9, 1000);
	while (calls < 9) {
		const char *name = "\"127.9.0.2\",\"calls\":", *row;

		CHECK(getline(&line, &size, top) > 0);
		row = strstr(line, name);
		calls += row ? atol(row + strlen(name)) : 0;
	}
	CHECK_EQ(calls, 9);
	pclose(top);
}

/* A busy machine can only make these take longer, so no check has an upper bound. */
TEST(limit_on_calls_slows_one_client_without_errors, SHORT, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 10);

	test_defer(forget_limits);
	nfsrvctl("limit set 127.9.1.0/24 ops=5");
	nfsrvctl("limit set 127.9.1.2 unlimited");
	CHECK(time_reads("127.9.1.1", file, 10, 10) > 1.8);
	CHECK(client_metric("delayed_replies_total", "127.9.1.1") > 0);

	time_reads("127.9.1.2", file, 10, 10);
	nfsrvctl("limit remove 127.9.1.0/24");
	time_reads("127.9.1.3", file, 10, 10);
	CHECK_EQ(client_metric("calls_total", "127.9.1.2"), 10);
	CHECK_EQ(client_metric("delayed_replies_total", "127.9.1.2"), 0);
	CHECK_EQ(client_metric("delayed_replies_total", "127.9.1.3"), 0);
}

TEST(limit_on_bytes_slows_an_export_without_errors, NFSRV_ONLY)
{
	nfs_fh3 file = new_file("file", 0644, 8 * KIB);

	test_defer(forget_limits);
	nfsrvctl("limit set %s/ bytes=32K", test_export());
	CHECK(time_reads("127.9.2.1", file, 8, 8 * KIB) > 1.8);
	CHECK(metric(nfsrvctl("metrics"), "export_delayed_replies_total{export=\"/srv/export\"}"));
}

/* Paying for it in full would take two hours. */
TEST(reply_waits_no_longer_than_a_lease_allows, NFSRV_ONLY, .seconds = 120)
{
	nfs_fh3 file = new_file("file", 0644, 8 * KIB);

	test_defer(forget_limits);
	nfsrvctl("limit set 127.9.3.1 bytes=1");
	CHECK(time_reads("127.9.3.1", file, 1, 8 * KIB) > 19);
}

/* More than a connection or the datagram socket may hold back. */
TEST(flood_from_a_limited_client_holds_up_nobody_else, NFSRV_ONLY, .seconds = 120)
{
	struct connection *datagrams = CONNECT(.source = "127.9.4.1", .udp = true);
	struct connection *other = CONNECT(.source = "127.9.4.2", .udp = true);
	struct connection *stream = CONNECT(.source = "127.9.4.1");
	nfs_fh3 file = new_file("file", 0644, 10);

	test_defer(forget_limits);
	nfsrvctl("limit set 127.9.4.1 bytes=1");
	for (int i = 0; i < 300; i++) {
		send_message(stream, NFS_CALL(GETATTR, file));
		send_message(datagrams, NFS_CALL(GETATTR, file));
		RESULT(NFS3_OK, GETATTR, exchange_on(other, NFS_CALL(GETATTR, file)));
	}
	CHECK(client_metric("delayed_replies_total", "127.9.4.1") > 256);
	forget_limits();
	for (int i = 0; i < 300; i++)
		RESULT(NFS3_OK, GETATTR, receive_message(stream));
}

static unsigned int refusals_in_log(void)
{
	char *log = allocate(MIB + 1);

	log[SYS(klogctl(SYSLOG_READ_ALL, log, MIB))] = '\0';
	return occurrences(log, "nfsrv: refused");
}

/* The test answers for mountd, which would take minutes over so many addresses. */
TEST(many_clients_fill_no_table_and_no_log, NFSRV_ONLY, .seconds = 600)
{
	int channel = SYS(open("/proc/net/rpc/auth.unix.ip/channel", O_WRONLY));
	long long refused = metric(nfsrvctl("metrics"), "refusals_total{kind=\"bad_handle\"}");
	unsigned int logged = refusals_in_log(), accounts;
	nfs_fh3 foreign = { 4, "\x09\0\0" };
	double start = seconds();
	const int count = 4400;
	char *metrics;

	for (int i = 0; i < count; i++) {
		char *source = format_string("127.10.%d.%d", i / 200, i % 200 + 1);

		SYS(dprintf(channel, "nfsd %s %ld *\n", source, time(NULL) + 600));
		call_connection = CONNECT(.source = source, .udp = true, .unprivileged = true);
		FAILS(NFS3ERR_BADHANDLE, GETATTR, foreign);
		connection_close(call_connection);
	}
	CHECK(refusals_in_log() - logged <= 10 * (2 + (seconds() - start) / 60));
	CHECK_EQ(occurrences(nfsrvctl("why"), "Fix:"), 256);
	metrics = nfsrvctl("metrics --no-clients");
	CHECK_EQ(metric(metrics, "refusals_total{kind=\"bad_handle\"}") - refused, count);
	accounts = occurrences(nfsrvctl("top --totals"), "  127.");
	CHECK(accounts >= 4096 && accounts <= 4097);
}
