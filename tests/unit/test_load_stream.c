// SPDX-License-Identifier: GPL-2.0
/*
 * The record marking of nfsrv-load: fragments, which no Linux server sends, and
 * sends that stop anywhere.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#include <cmocka.h>

#include "../../tools/load/stream.c"

static struct channel channel;
static char buffer[64];
static int peer;

static int connect_pair(void **unused)
{
	int ends[2];

	if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends))
		return -1;
	channel = (struct channel){ .fd = ends[0], .in = buffer, .capacity = sizeof(buffer) };
	peer = ends[1];
	return 0;
}

static int close_pair(void **unused)
{
	return close(channel.fd) | close(peer);
}

static void *deliver(const char *bytes, size_t count, size_t *length)
{
	assert_int_equal(write(peer, bytes, count), count);
	assert_int_equal(stream_receive(&channel, 0), count);
	return stream_next(&channel, length);
}

static void fragments_are_joined_byte_by_byte(void **unused)
{
	static const char sent[] = "\0\0\0\0\0\0\0\3xyz\0\0\0\0\x80\0\0\5stuvw";
	size_t length, at;
	void *record;

	for (at = 0; at < sizeof(sent) - 2; at++)
		assert_null(deliver(sent + at, 1, &length));
	record = deliver(sent + at, 1, &length);
	assert_int_equal(length, 8);
	assert_memory_equal(record, "xyzstuvw", 8);
	assert_null(channel.fault);
}

static void a_part_of_a_record_is_kept(void **unused)
{
	size_t length;

	assert_memory_equal(deliver("\x80\0\0\4wxyz\x80\0\0\4st", 14, &length), "wxyz", 4);
	assert_null(stream_next(&channel, &length));
	assert_memory_equal(deliver("uv", 2, &length), "stuv", 4);
}

static void a_long_record_is_a_fault(void **unused)
{
	size_t length;

	assert_null(deliver("\x80\0\0\x40", 4, &length));
	assert_string_equal(channel.fault, "a reply is too long");
}

static void fragments_cannot_overflow_the_length(void **unused)
{
	size_t length;

	assert_null(deliver("\0\0\0\4wxyz\x7f\xff\xff\xfc", 12, &length));
	assert_string_equal(channel.fault, "a reply is too long");
}

static void a_ragged_record_is_a_fault(void **unused)
{
	size_t length;

	assert_null(deliver("\x80\0\0\1z", 5, &length));
	assert_string_equal(channel.fault, "a reply is not whole words");
}

/* More pieces than one sendmsg() takes, through a socket that holds few of them. */
static void calls_survive_short_sends(void **unused)
{
	static char wanted[CALLS_IN_FLIGHT_MAX * 1200], got[sizeof(wanted)];
	static struct call calls[CALLS_IN_FLIGHT_MAX];
	size_t total = 0, arrived = 0, refusals = 0;

	for (size_t i = 0; i < sizeof(wanted); i++)
		wanted[i] = i % 251;
	for (int i = 0; i < CALLS_IN_FLIGHT_MAX; i++) {
		calls[i].length = 100 + i % 7 * 60;
		memcpy(calls[i].words, wanted + total, calls[i].length);
		calls[i].payload = wanted + total + calls[i].length;
		calls[i].payload_length = i % 5 * 148;
		calls[i].next = i + 1 < CALLS_IN_FLIGHT_MAX ? &calls[i + 1] : NULL;
		total += calls[i].length + calls[i].payload_length;
	}
	setsockopt(channel.fd, SOL_SOCKET, SO_SNDBUF, &(int){ 5000 }, sizeof(int));
	for (channel.first = calls; arrived < total;) {
		if (channel.first && stream_send(&channel) > 0)
			continue;
		refusals += channel.first && errno == EAGAIN;
		arrived += read(peer, got + arrived, sizeof(got) - arrived);
	}
	assert_true(refusals > 10);
	assert_int_equal(arrived, total);
	assert_memory_equal(got, wanted, total);
}

#define ON_PAIR(test) cmocka_unit_test_setup_teardown(test, connect_pair, close_pair)

int main(void)
{
	const struct CMUnitTest tests[] = {
		ON_PAIR(fragments_are_joined_byte_by_byte),
		ON_PAIR(a_part_of_a_record_is_kept),
		ON_PAIR(a_long_record_is_a_fault),
		ON_PAIR(fragments_cannot_overflow_the_length),
		ON_PAIR(a_ragged_record_is_a_fault),
		ON_PAIR(calls_survive_short_sends),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
