// SPDX-License-Identifier: GPL-2.0
/*
 * Keeps the first short messages of each test. Each is one write to the end of the
 * file, so tests may run side by side.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "record.h"

enum {
	RECORDED_SIZE_MAX = 1024,
	RECORDED_MAX = 300
};

void record_sent(const char *kind, struct message message)
{
	const char *directory = getenv("TEST_RECORD");
	struct message record = {};
	static int recorded;
	int fd;

	if (!directory || message.size > RECORDED_SIZE_MAX || recorded == RECORDED_MAX)
		return;
	recorded++;
	add_fragment(&record, message.data, message.size, LAST_FRAGMENT);
	fd = SYS(
		open(format_string("%s/%s", directory, kind), O_WRONLY | O_CREAT | O_APPEND, 0666));
	CHECK_EQ(SYS(write(fd, record.data, record.size)), record.size);
	SYS(close(fd));
	free(record.data);
}
