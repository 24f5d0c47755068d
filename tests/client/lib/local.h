/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Prepares and inspects files behind the server's back, with system calls.
 * What a reply claims is checked against these.
 */
#ifndef LOCAL_H
#define LOCAL_H

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "harness.h"

enum {
	USER = 1234,
	GROUP = 2345,
	OTHER_USER = 3456,
	OTHER_GROUP = 4567,
	NOBODY = 65534
};

/* @size bytes that do not repeat; a shorter pattern is the start of a longer one. */
char *pattern(size_t size);
/* Makes a file of root's that holds pattern(@size). */
void local_file(const char *path, mode_t mode, size_t size);
bool local_holds(const char *path, const void *data, size_t size);
bool local_exists(const char *path);
struct stat local_stat(const char *path);
/* Counts names other than "." and "..". */
int local_count(const char *directory);
/* Sets the times far back, so that any change shows, and returns the attributes. */
struct stat local_age(const char *path);
/* Blocks all changes to the test's filesystem until local_thaw() or the test's end. */
void local_freeze(void);
void local_thaw(void);

#endif
