// SPDX-License-Identifier: GPL-2.0
/*
 * /proc/net/rpc/nfsd must count exactly the calls that were made, since
 * nfsstat and monitoring tools read it.
 */
#include <stdlib.h>

#include "client.h"

static char *snapshot(void)
{
	char *text = allocate(8 * KIB);

	text[0] = '\n';
	SYS(read(SYS(open("/proc/net/rpc/nfsd", O_RDONLY)), text + 1, 8 * KIB - 1));
	return text;
}

static long long counter(char *text, const char *label, unsigned int index)
{
	char *field = strstr(text, format_string("\n%s ", label));

	CHECK(field);
	field += strlen(label) + 1;
	while (index--)
		strtoll(field, &field, 10);
	return strtoll(field, NULL, 10);
}

static long long growth(char *before, const char *label, unsigned int index)
{
	return counter(snapshot(), label, index) - counter(before, label, index);
}

TEST(each_procedure_is_counted, SHORT)
{
	struct sample *samples;
	char *before;

	sample_files(".");
	samples = sample_calls(top(), handle("file"), handle("link"));
	before = snapshot();
	exchange(NULL_CALL());
	for (struct sample *sample = samples; sample->name; sample++)
		if (message_word(sample->call, WORD_PROGRAM) == NFS3_PROGRAM)
			exchange(sample->call);
	CHECK(!strncmp(before, "\nrc ", 4));
	CHECK_EQ(counter(before, "proc3", 0), 22);
	for (unsigned int procedure = 0; procedure < 22; procedure++) {
		test_context("procedure %u", procedure);
		CHECK_EQ(growth(before, "proc3", procedure + 1), 1);
	}
	test_context("totals");
	CHECK_EQ(growth(before, "rpc", 0), 22);
	CHECK_EQ(growth(before, "net", 2), 22);
	CHECK_EQ(growth(before, "io", 0), 10);
	CHECK_EQ(growth(before, "io", 1), 8);
}

TEST(repeats_and_bad_calls_are_counted)
{
	struct message call = NFS_CALL(MKDIR, at("dir"));
	struct connection *udp = CONNECT(.udp = true);
	char *before = snapshot();

	exchange_on(udp, call);
	exchange_on(udp, call);
	CHECK_EQ(growth(before, "rc", 0), 1);
	CHECK_EQ(growth(before, "rc", 1), 1);
	CHECK_EQ(growth(before, "net", 1), 2);
	message_set_word(call, WORD_FLAVOR, 99);
	exchange_on(CONNECT(), call);
	CHECK_EQ(growth(before, "rpc", 1), 1);
	CHECK_EQ(growth(before, "rpc", 3), 1);
	CHECK_EQ(growth(before, "net", 3), 1);
}
