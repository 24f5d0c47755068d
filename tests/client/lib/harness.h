/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Declares tests and checks. Each test runs as root in a process of its own,
 * with umask 0, in a new directory of mode 0777 directly below $TEST_EXPORT.
 * A failed check ends the process, so tests free and close nothing.
 */
#ifndef HARNESS_H
#define HARNESS_H

#include <errno.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define KIB 1024U
#define MIB (1024U * KIB)

struct test {
	const char *file, *name;
	void (*run)(void);
	bool in_short; /* part of the short suite */
	bool is_long; /* runs only with --long */
	bool nfsrv_only; /* the stock server does not promise this */
	unsigned int seconds; /* time limit, if not the default */
	struct test *next;
};

#define SHORT .in_short = true
#define LONG .is_long = true
#define NFSRV_ONLY .nfsrv_only = true

/* A test belongs to the suite that is named after its source file. */
#define TEST(title, ...)                                                                   \
	static void test_##title(void);                                                    \
	static void __attribute__((constructor)) add_##title(void)                         \
	{                                                                                  \
		static struct test test = { __FILE__, #title, test_##title, __VA_ARGS__ }; \
		test_add(&test);                                                           \
	}                                                                                  \
	static void test_##title(void)

#define STRINGIFY(x) #x
#define AT_LINE(line) __FILE__ ":" STRINGIFY(line)
#define HERE AT_LINE(__LINE__)

#define FAIL(...) test_fail(HERE, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("false: %s", #condition))
#define CHECK_EQ(got, expected) check_equal(HERE, #got, got, expected)
/* Checks that a system call succeeds, and yields its result. */
#define SYS(call) check_system_call(HERE, #call, call)
/* Checks that a system call fails with this errno. */
#define SYS_FAILS(error, call) check_equal(HERE, "errno of " #call, (call) < 0 ? errno : 0, error)

void test_add(struct test *test);
_Noreturn void test_fail(const char *where, const char *format, ...);
void check_equal(const char *where, const char *what, long long got, long long expected);
long check_system_call(const char *where, const char *what, long result);

/* Says what the test is at, such as a loop's index, should it fail. */
void test_context(const char *format, ...);
/* Calls @undo when the test ends, even by failing or running out of time. */
void test_defer(void (*undo)(void));
/* By how much to stretch a limit on time, on a kernel that is slow. */
unsigned int test_slowdown(void);
const char *test_export(void);
/* The name of the test's directory within test_export(). */
const char *test_directory(void);

void *allocate(size_t size);
char *format_string(const char *format, ...);
/* Runs bash commands, which must succeed, with tests/guest/lib loaded. */
void shell(const char *commands);
void sleep_ms(unsigned int milliseconds);

#endif
