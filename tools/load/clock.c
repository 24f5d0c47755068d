// SPDX-License-Identifier: GPL-2.0
/*
 * The periodic signal, and the signals that ask the program to stop.
 */
#include <sys/prctl.h>
#include <sys/time.h>
#include <unistd.h>

#include "clock.h"
#include "console.h"

volatile sig_atomic_t clock_ticks, interrupted;

static void tick(int signal)
{
	(void)signal;
	clock_ticks++;
}

/* The first signal cleans up. A later one gives up, unless it is a mere echo of the first. */
static void interrupt(int signal)
{
	static time_t first;

	if (!interrupted)
		first = time(NULL);
	else if (time(NULL) > first + 1)
		_exit(128 + signal);
	interrupted = true;
}

void clock_start(void)
{
	const struct timeval period = { .tv_usec = 1000000 / TICKS_PER_SECOND };
	const struct sigaction stop = { .sa_handler = interrupt };
	struct sigaction hangup;

	sigaction(SIGINT, &stop, NULL);
	sigaction(SIGTERM, &stop, NULL);
	sigaction(SIGPIPE, &stop, NULL);
	sigaction(SIGHUP, NULL, &hangup);
	if (hangup.sa_handler != SIG_IGN) /* as nohup leaves it */
		sigaction(SIGHUP, &stop, NULL);
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = tick }, NULL);
	setitimer(ITIMER_REAL, &(struct itimerval){ period, period }, NULL);
	/* The default slack of 50 us would count as response time. */
	prctl(PR_SET_TIMERSLACK, 1);
}

void clock_stop(void)
{
	setitimer(ITIMER_REAL, &(struct itimerval){}, NULL);
}

bool goes_on(void)
{
	return !interrupted || complain("interrupted");
}
