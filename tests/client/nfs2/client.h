/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv2 calls as one-liners. The macros take a procedure's name and the
 * initialiser of its arguments, as in OK(READ, file, offset, count)->ok.data.
 */
#ifndef CLIENT_H
#define CLIENT_H

#include <string.h>

#include <nfs2.h>

#include "call.h"
#include "local.h"

#pragma GCC diagnostic ignored "-Wmissing-braces"
#pragma GCC diagnostic ignored "-Woverride-init"

/* Declares a test for each transport. Debian's stock server has no NFSv2. */
#define TEST_BOTH(title, ...)                           \
	static void run_##title(void);                  \
	TEST(title##_over_tcp, NFSRV_ONLY, __VA_ARGS__) \
	{                                               \
		run_##title();                          \
	}                                               \
	TEST(title##_over_udp, NFSRV_ONLY, __VA_ARGS__) \
	{                                               \
		call_connection = CONNECT(.udp = true); \
		run_##title();                          \
	}                                               \
	static void run_##title(void)

#define NFS_CALL(proc, ...)                                                                   \
	({                                                                                    \
		proc##2args arguments = { __VA_ARGS__ };                                      \
		encode_call(NFS2_PROGRAM, NFS_V2, NFSPROC_##proc, XDRPROC(xdr_##proc##2args), \
			    &arguments);                                                      \
	})
/* Decodes a reply and checks its status. */
#define RESULT(status, proc, reply)                                                            \
	((proc##2res *)check_status(HERE ": " #proc, status, reply, XDRPROC(xdr_##proc##2res), \
				    sizeof(proc##2res)))
#define FAILS(status, proc, ...) RESULT(status, proc, exchange(NFS_CALL(proc, __VA_ARGS__)))
#define OK(proc, ...) FAILS(NFS_OK, proc, __VA_ARGS__)

/* A sattr that sets only the fields that are named. */
#define SET(...) ((struct sattr2){ ~0U, ~0U, ~0U, ~0U, { ~0U, ~0U }, { ~0U, ~0U }, __VA_ARGS__ })

void *check_status(const char *where, nfsstat2 expected, struct message reply, xdrproc_t decode,
		   size_t size);

/* Asks mountd, over the transport of call_connection. */
handle2 mount_export(const char *path);
/* The test's directory, and names in it. */
handle2 top(void);
handle2 handle(const char *name);
diropargs2 at(const char *name);
diropargs2 in(handle2 directory, const char *name);
bytes2 text(const char *string);
/* A string of @length letters. */
char *letters(size_t length);
handle2 new_file(const char *name, mode_t mode, size_t size);
handle2 new_directory(const char *name, mode_t mode);

/* Compares with what lstat() says of @path now. */
#define CHECK_ATTRIBUTES(attributes, path) check_attributes(HERE, attributes, path)
void check_attributes(const char *where, fattr2 got, const char *path);

#endif
