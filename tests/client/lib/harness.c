// SPDX-License-Identifier: GPL-2.0
/*
 * The main function of every test program: it lists tests or runs the named
 * ones, each in a child process with a time limit.
 */
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "harness.h"

enum {
	DEFAULT_SECONDS = 60,
	SECONDS_TO_UNDO = 10
};

static struct test *tests, **last_test = &tests;
static char context[256];
static char *directory;
static void (*deferred)(void);
/* The test may fork, and a child's failure undoes nothing. */
static pid_t deferred_by;

void test_add(struct test *test)
{
	*last_test = test;
	last_test = &test->next;
}

static _Noreturn void finish(int status)
{
	void (*undo)(void) = deferred;

	deferred = NULL;
	if (undo && getpid() == deferred_by)
		undo();
	_exit(status);
}

void test_fail(const char *where, const char *format, ...)
{
	va_list arguments;

	printf("# %s: ", where);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	if (*context)
		printf(" (%s)", context);
	printf("\n");
	finish(1);
}

void check_equal(const char *where, const char *what, long long got, long long expected)
{
	if (got != expected)
		test_fail(where, "%s: expected %lld, got %lld", what, expected, got);
}

long check_system_call(const char *where, const char *what, long result)
{
	if (result < 0)
		test_fail(where, "%s: %s", what, strerror(errno));
	return result;
}

void test_context(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(context, sizeof(context), format, arguments);
	va_end(arguments);
}

void test_defer(void (*undo)(void))
{
	CHECK(!deferred || deferred == undo);
	deferred = undo;
	deferred_by = getpid();
}

static const char *setting(const char *name)
{
	const char *value = getenv(name);

	if (!value)
		FAIL("%s is not set: use tests/guest/run", name);
	return value;
}

unsigned int test_slowdown(void)
{
	return atoi(getenv("TEST_SLOWDOWN") ?: "1");
}

const char *test_export(void)
{
	return setting("TEST_EXPORT");
}

const char *test_directory(void)
{
	return directory;
}

void *allocate(size_t size)
{
	void *memory = calloc(1, size + 1);

	CHECK(memory);
	return memory;
}

char *format_string(const char *format, ...)
{
	va_list arguments;
	char *text;

	va_start(arguments, format);
	SYS(vasprintf(&text, format, arguments));
	va_end(arguments);
	return text;
}

void shell(const char *commands)
{
	pid_t child = SYS(fork());
	int status;

	if (!child) {
		execlp("bash", "bash", "-ec",
		       "cd /; for f in \"$TEST_LIB\"/*.sh; do . \"$f\"; done; eval \"$1\"", "bash",
		       commands, NULL);
		_exit(127);
	}
	SYS(waitpid(child, &status, 0));
	if (status)
		FAIL("failed: %s", commands);
}

void sleep_ms(unsigned int milliseconds)
{
	poll(NULL, 0, (int)milliseconds);
}

static void out_of_time(int signal)
{
	FAIL("out of time");
}

static _Noreturn void run_child(const struct test *test, unsigned int seconds)
{
	signal(SIGALRM, out_of_time);
	alarm(seconds);
	directory = format_string("%s.%d", test->name, getpid());
	SYS(chdir(test_export()));
	SYS(mkdir(directory, 0777));
	SYS(chdir(directory));
	test->run();
	finish(0);
}

static unsigned int time_limit(const struct test *test)
{
	unsigned int seconds = (test->seconds ?: DEFAULT_SECONDS) * test_slowdown();
	const char *most = getenv("TEST_MOST_SECONDS");

	return most && (unsigned int)atoi(most) < seconds ? (unsigned int)atoi(most) : seconds;
}

/* A child stuck in the kernel cannot be reaped, so the wait has a limit too. */
static bool passes(const struct test *test)
{
	unsigned int seconds = time_limit(test);
	struct pollfd ended = { .events = POLLIN };
	pid_t child = SYS(fork());
	int status = 1;

	if (!child)
		run_child(test, seconds);
	ended.fd = SYS(syscall(SYS_pidfd_open, child, 0));
	if (poll(&ended, 1, (int)(seconds + SECONDS_TO_UNDO) * 1000) == 1) {
		SYS(waitpid(child, &status, 0));
		if (WIFSIGNALED(status))
			printf("# %s\n", strsignal(WTERMSIG(status)));
	} else {
		printf("# stuck in the kernel\n");
		kill(child, SIGKILL);
	}
	close(ended.fd);
	return !status;
}

static char *full_name(const struct test *test)
{
	const char *suite = basename(test->file);

	return format_string("%.*s/%s", (int)strcspn(suite, "."), suite, test->name);
}

static const struct test *find(const char *name)
{
	for (const struct test *test = tests; test; test = test->next)
		if (!strcmp(basename(name), test->name) && !strcmp(name, full_name(test)))
			return test;
	FAIL("no test is called %s", name);
}

int main(int argc, char **argv)
{
	FILE *results;

	setlinebuf(stdout);
	if (argc == 2 && !strcmp(argv[1], "--list")) {
		for (const struct test *test = tests; test; test = test->next)
			printf("%s%s%s%s\n", full_name(test), test->in_short ? " short" : "",
			       test->is_long ? " long" : "", test->nfsrv_only ? " nfsrv-only" : "");
		return 0;
	}
	if (argc < 2) {
		fprintf(stderr, "usage: %s --list | SUITE/TEST...\n", argv[0]);
		return 2;
	}
	umask(0);
	signal(SIGPIPE, SIG_IGN);
	results = fopen(setting("TEST_RESULTS"), "ae");
	CHECK(results);
	setlinebuf(results);
	/* Failed tests are counted from the results; the exit status is the harness's own. */
	for (int i = 1; i < argc; i++) {
		const char *verdict = passes(find(argv[i])) ? "ok" : "not ok";

		printf("%s %s/%s\n", verdict, setting("TEST_GROUP"), argv[i]);
		fprintf(results, "%s %s/%s\n", verdict, setting("TEST_GROUP"), argv[i]);
	}
	return 0;
}
