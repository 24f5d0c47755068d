/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A record of what the tests send, from which tests/fuzz/seeds makes seeds.
 */
#ifndef RECORD_H
#define RECORD_H

#include "connection.h"

/* If $TEST_RECORD names a directory, appends @message to its file @kind, as a TCP record. */
void record_sent(const char *kind, struct message message);

#endif
