// SPDX-License-Identifier: GPL-2.0
/*
 * When a flush waits for company, and for how long: Juszczak, sections 6.6,
 * 6.10 and 8.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/types.h>

#include <cmocka.h>

#include "../../fs/vfs/procrastinate.c"

#define FLUSH_US 10000
#define MAX_US 8000

enum {
	ALICE = 11,
	BOB
};

static struct habits habits;

static int forget(void **unused)
{
	habits = (struct habits){};
	return 0;
}

static void join(u32 client, int calls)
{
	while (calls--)
		habits_join(&habits, client);
}

static u32 begin_wait(void)
{
	return habits_begin_wait(&habits, 50, MAX_US);
}

/* @meanwhile more of Alice's calls arrive while it runs. */
static void flush(int meanwhile)
{
	habits_begin_flush(&habits);
	join(ALICE, meanwhile);
	habits_end_flush(&habits, FLUSH_US);
}

static void lone_writer_never_waits(void **unused)
{
	for (int i = 0; i < 100; i++) {
		join(ALICE, 1);
		assert_int_equal(begin_wait(), 0);
		flush(0);
	}
}

static void lone_writer_does_not_wait_for_another_clients_company(void **unused)
{
	join(ALICE, 8);
	join(BOB, 1);
	flush(0);
	join(ALICE, 1);
	assert_true(begin_wait());
	join(BOB, 1);
	assert_false(habits_expect_company(&habits));
	assert_false(habits_end_wait(&habits));

	/* Nor is Alice blamed for the wait that he cut short. */
	flush(7);
	assert_true(begin_wait());
}

static void split_window_is_reunited(void **unused)
{
	join(ALICE, 3);
	assert_int_equal(begin_wait(), 0);
	flush(5);
	for (int missing = 3, round = 0; round < 10; round++, missing = 7) {
		assert_true(begin_wait());
		join(ALICE, missing - 1);
		assert_true(habits_expect_company(&habits));
		join(ALICE, 1);
		assert_false(habits_expect_company(&habits));
		assert_true(habits_end_wait(&habits));
		flush(0);
		join(ALICE, 1);
	}
}

static void wait_follows_the_devices_flush_time(void **unused)
{
	static const u32 flush_us[] = { 4000, 100, 1000000 }, wait_us[] = { 2000, 50, MAX_US };

	for (int device = 0; device < 3; device++) {
		for (int i = 0; i < 50; i++) {
			join(ALICE, 2);
			habits_begin_flush(&habits);
			habits_end_flush(&habits, flush_us[device]);
		}
		join(ALICE, 1);
		assert_in_range(begin_wait(), wait_us[device] - 2, wait_us[device]);
		assert_int_equal(habits_begin_wait(&habits, 0, MAX_US), 0);
	}
}

static void writer_that_turns_lone_waits_once(void **unused)
{
	join(ALICE, 8);
	flush(0);
	join(ALICE, 1);
	assert_true(begin_wait());
	assert_false(habits_end_wait(&habits));
	flush(0);
	lone_writer_never_waits(NULL);
}

/* Six calls come in the time of a flush, and so three in a wait, whatever is answered. */
static int waits_for_steady_arrivals(int flushes)
{
	int waits = 0;

	while (flushes--) {
		flush(6);
		if (!begin_wait())
			continue;
		waits++;
		join(ALICE, 3);
		assert_false(habits_end_wait(&habits));
	}
	return waits;
}

static void waits_that_fail_become_rare_but_are_tried_again(void **unused)
{
	int waits = 0;

	join(ALICE, 6);
	assert_in_range(waits_for_steady_arrivals(640), 10, 16);

	/* From here on she keeps eight outstanding. */
	flush(0);
	for (int i = 0; i < 100; i++) {
		bool waited;

		join(ALICE, 1);
		waited = begin_wait();
		join(ALICE, 7);
		waits += waited && habits_end_wait(&habits);
		flush(0);
	}
	assert_in_range(waits, 100 - 64, 100);
}

static void client_without_a_record_does_not_wait(void **unused)
{
	for (u32 client = 1; client <= HABIT_CLIENTS; client++)
		join(client, 2);
	flush(0);
	for (u32 client = 1; client <= HABIT_CLIENTS; client++)
		join(client, 1);
	assert_true(habits_expect_company(&habits));
	join(BOB, 1);
	assert_false(habits_expect_company(&habits));

	/* He gets one when another is idle. */
	flush(0);
	join(BOB, 2);
	flush(0);
	join(BOB, 1);
	assert_true(habits_expect_company(&habits));
}

static void only_a_client_with_calls_in_the_flush_is_held_behind_it(void **unused)
{
	join(BOB, 1);
	flush(0);
	join(ALICE, 1);
	habits_begin_flush(&habits);
	assert_true(habits_worth_holding(&habits, ALICE));
	assert_false(habits_worth_holding(&habits, BOB));
	assert_false(habits_worth_holding(&habits, BOB + 1));
}

#define TEST(name) cmocka_unit_test_setup(name, forget)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(lone_writer_never_waits),
		TEST(lone_writer_does_not_wait_for_another_clients_company),
		TEST(split_window_is_reunited),
		TEST(wait_follows_the_devices_flush_time),
		TEST(writer_that_turns_lone_waits_once),
		TEST(waits_that_fail_become_rare_but_are_tried_again),
		TEST(client_without_a_record_does_not_wait),
		TEST(only_a_client_with_calls_in_the_flush_is_held_behind_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
