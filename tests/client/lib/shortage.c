// SPDX-License-Identifier: GPL-2.0
/*
 * Failed allocations, through tests/guest/lib/allocations.sh.
 */
#include "shortage.h"

#define FAILSLAB "/sys/kernel/debug/failslab"

static void stop_failing(void)
{
	shell("injection_reset");
}

void fail_within(const char *function, int times)
{
	test_defer(stop_failing);
	shell(format_string("mapfile -t at < <(grep ' [tT] ' /proc/kallsyms | sort |\n"
			    "	grep -A1 -E ' %s(\\s|$)' | cut -d' ' -f1)\n"
			    "injection_reset; injection_aim 0x$at $((0x${at[1]} - 0x$at)) 32\n"
			    "cd " FAILSLAB "; echo %d >times; echo 100 >probability",
			    function, times));
}

void check_shortage_over(void)
{
	shell("expect_equal $(<" FAILSLAB "/times) 0");
}
