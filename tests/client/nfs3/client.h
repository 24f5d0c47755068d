/* SPDX-License-Identifier: GPL-2.0 */
/*
 * NFSv3 calls as one-liners. The macros take a procedure's name and the
 * initialiser of its arguments, as in OK(READ, file, offset, count)->eof.
 */
#ifndef CLIENT_H
#define CLIENT_H

#include <string.h>

#include <mount3.h>
#include <nfs3.h>
#include <nfsacl3.h>

#include "call.h"
#include "local.h"

#pragma GCC diagnostic ignored "-Wmissing-braces"

#define CALL_OF(program, number, type, ...)                                   \
	({                                                                    \
		type given = { __VA_ARGS__ };                                 \
		encode_call(program, 3, number, XDRPROC(xdr_##type), &given); \
	})
#define NFS_CALL(proc, ...) CALL_OF(NFS3_PROGRAM, NFSPROC3_##proc, proc##3args, __VA_ARGS__)
#define NFSACL_CALL(proc, ...) CALL_OF(NFSACL3_PROGRAM, ACLPROC3_##proc, proc##3args, __VA_ARGS__)
#define NULL_CALL() encode_call(NFS3_PROGRAM, NFS_V3, NFSPROC3_NULL, NULL, NULL)

/* Decodes a reply and checks its status. */
#define RESULT(status, proc, reply)                                                            \
	((proc##3res *)check_status(HERE ": " #proc, status, reply, XDRPROC(xdr_##proc##3res), \
				    sizeof(proc##3res)))
#define FAILS(status, proc, ...) RESULT(status, proc, exchange(NFS_CALL(proc, __VA_ARGS__)))
#define OK(proc, ...) ({ &FAILS(NFS3_OK, proc, __VA_ARGS__)->resok; })
/* For cases in which RFC 1813 leaves a choice of errors. */
#define FAILS_EITHER(first, second, proc, ...)                                              \
	check_either(HERE ": " #proc, first, second, exchange(NFS_CALL(proc, __VA_ARGS__)), \
		     XDRPROC(xdr_##proc##3res), sizeof(proc##3res))

#define SET(field, ...) .field = { TRUE, { __VA_ARGS__ } }
#define SET_TIME(field, ...) .field = { SET_TO_CLIENT_TIME, { { __VA_ARGS__ } } }

void *check_status(const char *where, nfsstat3 expected, struct message reply, xdrproc_t decode,
		   size_t size);
void *check_either(const char *where, nfsstat3 first, nfsstat3 second, struct message reply,
		   xdrproc_t decode, size_t size);

/* Asks mountd, from the address of call_connection. */
mountres3 *try_mount(const char *path);
nfs_fh3 mount_export(const char *path);
/* The test's directory. */
nfs_fh3 top(void);
/* Looks up each component of @path in turn. */
nfs_fh3 walk(nfs_fh3 from, const char *path);
/* Paths are relative to the test's directory. */
nfs_fh3 handle(const char *path);
diropargs3 at(const char *path);
diropargs3 in(nfs_fh3 directory, const char *name);
nfspath3 link_text(const char *text);

nfs_fh3 new_file(const char *path, mode_t mode, size_t size);
nfs_fh3 new_directory(const char *path, mode_t mode);
nfs_fh3 new_symlink(const char *path, const char *target);
/* CREATE with mode 0644. */
CREATE3resok *create(diropargs3 where);
/* Writes pattern(@size), all of which must be taken. */
WRITE3resok *write_pattern(nfs_fh3 file, uint64_t offset, uint32_t size, stable_how stable);
bool same_handle(nfs_fh3 a, nfs_fh3 b);

/* Each compares with what lstat() says of @path now. */
#define CHECK_ATTRIBUTES(attributes, path) check_attributes(HERE, attributes, path)
#define CHECK_POST_OP(post_op, path) check_post_op(HERE, post_op, path)
#define CHECK_WCC(wcc, before, path) check_wcc(HERE, wcc, before, path)
void check_attributes(const char *where, fattr3 got, const char *path);
void check_post_op(const char *where, post_op_attr got, const char *path);
void check_wcc(const char *where, wcc_data got, struct stat before, const char *path);

struct sample {
	const char *name;
	struct message call;
	size_t header_size;
	bool changes; /* needs a writable export */
};

/*
 * A valid call of every NFS and NFSACL procedure but NULL, ended by an entry
 * without a name. Calls refer to the files within @directory,
 * that sample_files() makes locally, and all succeed if made in order.
 */
struct sample *sample_calls(nfs_fh3 directory, nfs_fh3 file, nfs_fh3 link);
void sample_files(const char *directory);
/* The status of any accepted NFS or NFSACL reply. */
nfsstat3 reply_status(struct message reply);

#endif
