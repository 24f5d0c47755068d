// SPDX-License-Identifier: GPL-2.0
/*
 * Running the system's own programs, without a shell and in the C locale.
 */
#include <err.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "child.h"

static void become(const char *const *argv, int output)
{
	sigset_t none;

	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	/* After a plain "su", PATH lacks these. */
	setenv("PATH", "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", 1);
	setenv("LC_ALL", "C", 1);
	if (output >= 0) {
		dup2(output, STDOUT_FILENO);
		dup2(output, STDERR_FILENO);
	}
	execvp(argv[0], (char *const *)argv);
	warn("%s", argv[0]);
	_exit(127);
}

static char *read_to_end(int fd)
{
	char *text = NULL, piece[4096];
	size_t length = 0;
	FILE *stream = open_memstream(&text, &length);
	ssize_t count;

	if (!stream)
		err(EXIT_FAILURE, "open_memstream");
	while ((count = read(fd, piece, sizeof(piece))) > 0)
		fwrite(piece, 1, count, stream);
	if (fclose(stream))
		err(EXIT_FAILURE, "open_memstream");
	if (length && text[length - 1] == '\n')
		text[length - 1] = '\0';
	return text;
}

bool child_run(const char *const *argv, char **output)
{
	int ends[2] = { -1, -1 }, status;
	pid_t child;

	if (output && pipe2(ends, O_CLOEXEC))
		err(EXIT_FAILURE, "pipe");
	fflush(stdout);
	child = fork();
	if (!child)
		become(argv, ends[1]);
	if (child < 0)
		warn("cannot run %s", argv[0]);
	if (output) {
		close(ends[1]);
		*output = read_to_end(ends[0]);
		close(ends[0]);
	}
	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

bool child_run_quietly(const char *const *argv)
{
	char *output;
	bool succeeded = child_run(argv, &output);

	free(output);
	return succeeded;
}
